//! Simulated displays. Only the [server](serve) does I/O or reads the clock.

mod chain;
mod commands;
mod display;
mod factory;
mod faults;
mod proof_of_play;
mod script;
mod server;
mod store;
#[cfg(test)]
mod tests;

pub use chain::Chain;
use chain::TimedReply;
pub use faults::Faults;
pub use script::Script;
pub use server::serve;

use crate::protocol::Frame;
use crate::time::Time;

pub struct Simulator {
    pub chain: Chain,
    /// Captured replies, which replace those of the chain.
    pub script: Option<Script>,
    pub faults: Faults,
    /// The time of the first request.
    pub started: Option<Time>,
}

impl Simulator {
    fn answer(&mut self, request: &Frame<'_>, connection: u64, now: Time) -> Vec<TimedReply> {
        let elapsed = now.since(*self.started.get_or_insert(now));
        let replies = if self.faults.concern(request, elapsed) && self.faults.declines() {
            self.chain.decline(request)
        } else {
            // The chain gets every request, so that its state is current if the script has no reply.
            let modelled = self.chain.answer(request, now);
            self.script.as_mut().and_then(|it| it.answer(request, connection)).unwrap_or(modelled)
        };
        let is_faulty = |it: &TimedReply| self.faults.concern(&Frame::parse(&it.bytes), elapsed);
        let (faulty, mut sent): (Vec<_>, Vec<_>) = replies.into_iter().partition(is_faulty);
        sent.extend(self.faults.apply(faulty));
        sent
    }
}
