//! The two sides of a change, as both formats describe them.

use crate::diff::{Change, Comparison};
use crate::protocol::{Address, Frame, Message};
use crate::transcript::{Exchange, Transcript};

/// An exchange with the transcript that holds its frames.
#[derive(Clone, Copy)]
pub struct ExchangeRef<'a>(pub &'a Transcript, pub &'a Exchange);

pub fn change_name(change: Change<'_>) -> &'static str {
    match change {
        Change::Added(_) => "added",
        Change::Missing(_) => "missing",
        Change::Changed(..) => "changed",
    }
}

/// The old and the new exchange of a change.
pub fn sides<'a>(found: &Comparison<'a>, change: Change<'a>) -> [Option<ExchangeRef<'a>>; 2] {
    let (old, new) = (|it| Some(ExchangeRef(found.old, it)), |it| Some(ExchangeRef(found.new, it)));
    match change {
        Change::Added(added) => [None, new(added)],
        Change::Missing(missing) => [old(missing), None],
        Change::Changed(before, after) => [old(before), new(after)],
    }
}

impl ExchangeRef<'_> {
    pub fn address(self) -> Option<Address> {
        self.0.target(self.1).address
    }

    pub fn name(self) -> Option<&'static str> {
        let first = self.1.request.or(self.1.replies.first().map(|reply| reply.frame))?;
        self.0.message(first).subject().name()
    }

    pub fn request(self) -> String {
        self.1.request.map_or("A reply without a request".into(), |id| self.0.message(id).summary())
    }

    pub fn replies(self, describe: impl Fn(&Frame<'_>, &Message<'_>) -> String) -> String {
        let is_broadcast = self.address().is_some_and(Address::is_broadcast);
        let replies =
            self.1.replies.iter().map(|it| (self.0.frame(it.frame), self.0.message(it.frame)));
        let replies =
            replies.map(|(frame, message)| match frame.display().filter(|_| is_broadcast) {
                Some(source) => format!("{source}: {}", describe(&frame, &message)),
                None => describe(&frame, &message),
            });
        match self.1.replies.len() {
            0 if self.1.is_concluded() || is_broadcast => "No reply".into(),
            0 => "No reply was recorded".into(),
            _ => replies.collect::<Vec<_>>().join("; "),
        }
    }
}
