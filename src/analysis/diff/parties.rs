//! Which display of one capture is which of the other.
//!
//! The monitor ID must be the same. Where several displays have it, the best evidence decides.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::gist::Gist;
use super::transcript::FrameId;
use super::{Party, Transcript};

/// All that was said to and by one party.
pub struct Thread<'a> {
    pub party: &'a Party,
    /// Indexes into the transcript's exchanges.
    pub exchanges: Vec<usize>,
    pub gists: Vec<Gist>,
    serial_number: Option<u32>,
}

#[derive(Clone, Copy)]
enum Evidence {
    Device,
    SerialNumber,
    Host,
    Conversation,
    Questions,
    /// The order of first appearance.
    Order,
}

/// The parties that have exchanges, in order of first appearance.
pub fn threads<'a>(transcript: &'a Transcript, gists: &[Gist]) -> Vec<Thread<'a>> {
    let new = |party| Thread { party, exchanges: vec![], gists: vec![], serial_number: None };
    let mut threads: Vec<_> = transcript.parties.iter().map(new).collect();
    let tells_serial_number: Vec<_> = (0..transcript.frames.len() as u32)
        .map(|id| transcript.message(FrameId(id)).subject().is("serial_number_read"))
        .collect();
    for (index, (exchange, &gist)) in transcript.exchanges.iter().zip(gists).enumerate() {
        let thread = &mut threads[exchange.party()];
        thread.exchanges.push(index);
        thread.gists.push(gist);
        if exchange.replies.iter().any(|reply| tells_serial_number[reply.frame.0 as usize]) {
            thread.serial_number.get_or_insert(gist.answer);
        }
    }
    threads.retain(|thread| !thread.exchanges.is_empty());
    threads
}

/// Every thread of either side, with its counterpart if it has one.
pub fn pair_up<'t, 'a>(
    old: &'t [Thread<'a>],
    new: &'t [Thread<'a>],
) -> Vec<[Option<&'t Thread<'a>>; 2]> {
    use Evidence::*;
    let mut partners = vec![None; old.len()];
    let mut is_taken = vec![false; new.len()];
    for evidence in [Device, SerialNumber, Host, Conversation, Questions, Order] {
        let mut groups: FxHashMap<_, [Vec<usize>; 2]> = FxHashMap::default();
        let free_old = (0..old.len()).filter(|&it| partners[it].is_none()).map(|it| (0, it));
        let free_new = (0..new.len()).filter(|&it| !is_taken[it]).map(|it| (1, it));
        for (side, index) in free_old.chain(free_new) {
            let thread = &[old, new][side][index];
            if let Some(mark) = evidence.of(thread) {
                groups.entry((thread.party.address, mark)).or_default()[side].push(index);
            }
        }
        for [old, new] in groups.into_values() {
            // Several ports of one host say nothing about which is which.
            if !matches!(evidence, Host) || (old.len(), new.len()) == (1, 1) {
                for (old, new) in old.into_iter().zip(new) {
                    (partners[old], is_taken[new]) = (Some(new), true);
                }
            }
        }
    }
    let known = old.iter().zip(partners).map(|(old, it)| [Some(old), it.map(|it| &new[it])]);
    let added = new.iter().zip(is_taken).filter(|it| !it.1).map(|(new, _)| [None, Some(new)]);
    known.chain(added).collect()
}

impl Evidence {
    fn of(self, thread: &Thread<'_>) -> Option<u64> {
        Some(match self {
            Self::Device => digest(&thread.party.device),
            Self::SerialNumber => thread.serial_number?.into(),
            Self::Host => digest(thread.party.host()),
            Self::Conversation => digest(&thread.gists),
            Self::Questions => {
                digest(thread.gists.iter().map(|it| it.question).collect::<Vec<_>>())
            }
            Self::Order => 0,
        })
    }
}

fn digest(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}
