//! Which findings of one capture are news to the other.

use std::collections::BTreeMap;

use crate::analysis::{Code, Severity};
use crate::transcript::{Exchange, Transcript};

/// A set of finding codes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Codes(u64);

const _: () = assert!(Code::ALL.len() <= u64::BITS as usize);

impl Codes {
    pub fn has(self, code: Code) -> bool {
        self.0 >> code as u32 & 1 == 1
    }

    pub fn insert(&mut self, code: Code) {
        self.0 |= 1 << code as u32;
    }

    /// The errors and warnings among them.
    pub fn faults(self) -> impl Iterator<Item = Code> {
        let all = if self.0 == 0 { &[] } else { Code::ALL };
        all.iter().copied().filter(move |&it| self.has(it) && it.severity() > Severity::Info)
    }
}

/// How often a finding occurs.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    pub code: Code,
    pub count: u64,
    /// The number of the first record, or of the first exchange, that has it.
    pub first: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Tallies(BTreeMap<Code, Tally>);

impl Tallies {
    pub fn add(&mut self, code: Code, n: u64) {
        let tally = self.0.entry(code).or_insert(Tally { code, count: 0, first: n });
        (tally.count, tally.first) = (tally.count + 1, tally.first.min(n));
    }
}

/// What a finding tells about.
#[derive(PartialEq)]
enum Nature {
    /// How a frame is written. It is compared exchange by exchange.
    Frame,
    /// The line, the pace or the connections. These vary from run to run, so only a first
    /// occurrence is news.
    Line,
    Pace,
    Connection,
    /// It follows from what was asked and answered, which is compared anyway.
    Consequence,
    /// The recording, and not the traffic.
    Recording,
}

fn nature(code: Code) -> Nature {
    use Code::*;
    match code {
        _ if code.severity() == Severity::Info => Nature::Recording,
        CaptureGap | OneSided | LimitReached => Nature::Recording,
        NoReply | NullReply | Refused | UnrequestedReply | Retry | ValueOutOfRange
        | ValueNotApplied | DuplicateId | DisplayFault => Nature::Consequence,
        BusyPeriod | ShortGap | OverlappingRequest => Nature::Pace,
        ConnectionRefused | ConnectionUnanswered | ConnectionReset | ClosedBeforeReply
        | IdleDisconnect => Nature::Connection,
        Noise | WrongBaud | Echo | ForeignProtocol | FrameAsText => Nature::Line,
        _ => Nature::Frame,
    }
}

/// The findings that one side has and the other lacks, outside the exchanges that differ anyway.
pub struct News {
    found: Tallies,
    /// All that the other side has anywhere.
    known: Codes,
    /// Whether both sides could show faults of pace, and of connections.
    compares_pace: bool,
    compares_connections: bool,
}

impl News {
    pub fn new(ours: &Transcript, theirs: &Transcript, timing: bool) -> Self {
        let mut known = Codes(theirs.exchanges.iter().fold(0, |all, it| all | it.findings.0));
        theirs.loose.0.keys().for_each(|&code| known.insert(code));
        let mut news = Self {
            found: Tallies::default(),
            known,
            compares_pace: timing && ours.resolution.is_some() && theirs.resolution.is_some(),
            compares_connections: ours.has_connections && theirs.has_connections,
        };
        let loose = ours.loose.0.iter().filter(|(code, _)| news.counts(**code, known));
        news.found = Tallies(loose.map(|(&code, &tally)| (code, tally)).collect());
        news
    }

    /// Takes two exchanges that mean the same.
    pub fn add(&mut self, ours: &Exchange, theirs: &Exchange) {
        for code in ours.findings.faults() {
            if self.counts(code, theirs.findings) {
                self.found.add(code, ours.n);
            }
        }
    }

    pub fn finish(self) -> Vec<Tally> {
        self.found.0.into_values().collect()
    }

    fn counts(&self, code: Code, counterpart: Codes) -> bool {
        match nature(code) {
            Nature::Frame => !counterpart.has(code),
            Nature::Line => !self.known.has(code),
            Nature::Pace => self.compares_pace && !self.known.has(code),
            Nature::Connection => self.compares_connections && !self.known.has(code),
            Nature::Consequence | Nature::Recording => false,
        }
    }
}
