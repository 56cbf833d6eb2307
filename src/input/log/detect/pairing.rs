//! Measures how well a sample pairs, if its entries are grouped into displays in a given way.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::log::context::hash;
use crate::input::log::frame_tracker::{Expects, FrameTracker, Traffic};
use crate::protocol::wire::{HEADER_SIZE, SOH, is_address};

/// How many unanswered requests of a group are remembered.
const MAX_PENDING: usize = 32;

/// The bytes of one entry, with the group and channel that a reading gives them.
pub struct Grouped<'a> {
    pub group: u64,
    pub channel: usize,
    pub bytes: &'a [u8],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Pairing {
    /// How many groups have frames.
    pub groups: usize,
    pub frames: usize,
    /// Broken frames, requests with no reply, and replies with no request.
    pub faults: usize,
    /// Among those, requests that were sent again, and replies with no request.
    pub repeated: usize,
    pub unrequested: usize,
    /// How often a value was read again, and how often it had then changed.
    pub rereads: usize,
    pub changes: usize,
    /// How many kinds of request each group gets, added up.
    pub subjects: usize,
    /// Some request goes to several groups. If none does, the groups are kinds of request.
    pub shares_subjects: bool,
    /// Each group has a monitor ID of its own, so the frames tell the displays apart anyway.
    pub follows_ids: bool,
    /// Some group comes back after another has had a turn.
    pub interleaves: bool,
}

/// The monitor ID, the type and the code of a request.
type Request = (u8, u8, [u8; 4]);

#[derive(Default)]
struct Group {
    channels: [(FrameTracker, Vec<u8>); 3],
    pending: Vec<Request>,
    ids: FxHashSet<u8>,
    subjects: FxHashSet<(u8, [u8; 4])>,
    /// A hash of the last reply about each monitor ID and code.
    values: FxHashMap<(u8, [u8; 4]), u64>,
}

impl Group {
    /// Takes a frame from its SOH to its ETX.
    fn frame(&mut self, frame: &[u8], pairing: &mut Pairing) {
        let (&[_, _, to, from, kind, ..], Some(payload)) = (frame, frame.get(HEADER_SIZE..)) else {
            return;
        };
        let code = |at: usize| {
            payload.get(at..).and_then(|it| it.first_chunk()).copied().unwrap_or_default()
        };
        pairing.frames += 1;
        if matches!(kind, b'A' | b'C' | b'E') {
            let request = (to, kind, code(0));
            self.ids.insert(to);
            self.subjects.insert((kind, code(0)));
            // Nobody needs to answer a request to a group or to all.
            if is_address(to) && to >= b'A' {
                let count = self.pending.len();
                self.pending.retain(|&earlier| earlier != request);
                pairing.repeated += count - self.pending.len();
                self.pending.drain(..self.pending.len().saturating_sub(MAX_PENDING));
                pairing.faults += count - self.pending.len();
                self.pending.push(request);
            }
            return;
        }
        self.ids.insert(from);
        let is_null = payload.starts_with(b"BE");
        let fits = |&(id, asked, subject): &Request| {
            id == from && (is_null || asked + 1 == kind && (asked == b'A' || subject == code(2)))
        };
        let Some(at) = self.pending.iter().position(fits) else {
            pairing.unrequested += 1;
            pairing.faults += 1;
            return;
        };
        // A display answers in order, so the older requests to it are lost.
        let (subject, count) = (self.pending[at].2, self.pending.len());
        let later = self.pending.split_off(at + 1);
        self.pending.retain(|request| request.0 != from);
        self.pending.extend(later);
        pairing.faults += count - self.pending.len() - 1;
        let value = hash(payload);
        if let (Some(last), b'B' | b'D') = (self.values.insert((from, subject), value), kind) {
            pairing.rereads += 1;
            pairing.changes += usize::from(last != value);
        }
    }

    fn push(&mut self, channel: usize, bytes: &[u8], pairing: &mut Pairing) {
        let (mut tracker, mut frame) = std::mem::take(&mut self.channels[channel]);
        for &byte in bytes {
            if byte == SOH && tracker.expects != Expects::Bcc {
                pairing.faults += usize::from(tracker.expects == Expects::Body && frame.len() > 4);
                frame.clear();
            }
            if tracker.expects == Expects::Bcc && byte == tracker.bcc {
                self.frame(&frame, pairing);
            } else if tracker.expects == Expects::Bcc {
                pairing.faults += 1;
            }
            tracker.advance(&[byte], &mut Traffic::default());
            frame.extend(tracker.is_open().then_some(byte));
        }
        self.channels[channel] = (tracker, frame);
    }
}

impl Pairing {
    pub fn of(entries: &mut dyn Iterator<Item = Grouped>) -> Self {
        let (mut pairing, mut groups) = (Self::default(), FxHashMap::<u64, Group>::default());
        let mut last = None;
        for Grouped { group: key, channel, bytes } in entries {
            let group = groups.entry(key).or_default();
            let (is_known, frames) = (!group.ids.is_empty(), pairing.frames);
            group.push(channel, bytes, &mut pairing);
            if pairing.frames > frames {
                pairing.interleaves |= last.replace(key) != Some(key) && is_known;
            }
        }
        groups.retain(|_, group| !group.ids.is_empty());
        let (mut ids, mut subjects) = (FxHashSet::default(), FxHashSet::default());
        pairing.groups = groups.len();
        pairing.follows_ids = true;
        for group in groups.values() {
            pairing.faults += group.pending.len();
            pairing.subjects += group.subjects.len();
            group.ids.iter().for_each(|&id| pairing.follows_ids &= ids.insert(id));
            group.subjects.iter().for_each(|&it| pairing.shares_subjects |= !subjects.insert(it));
        }
        pairing.shares_subjects |= subjects.is_empty();
        pairing
    }
}
