//! The findings that one capture has and the other lacks.

use crate::analysis::{Code, Severity};
use crate::transcript::{CodeSet, Exchange, FindingTable, Occurrences, Transcript};

/// What a finding is about, which decides how it is compared.
enum FindingClass {
    /// How a frame is written. It is compared exchange by exchange.
    Frame,
    /// The line, the timing or the connections. These vary from run to run, so they count only
    /// if the other capture has none.
    Line,
    Timing,
    Connection,
    /// It follows from what was asked and answered, which is compared anyway.
    Consequence,
    /// The recording, and not the traffic.
    Recording,
}

fn classify(code: Code) -> FindingClass {
    use Code::*;
    match code {
        _ if code.severity() == Severity::Info => FindingClass::Recording,
        CaptureGap | OneSided | LimitReached => FindingClass::Recording,
        NoReply | NullReply | Refused | UnrequestedReply | Retry | ValueOutOfRange
        | ValueNotApplied | DuplicateId | DisplayFault => FindingClass::Consequence,
        BusyPeriod | ShortGap | OverlappingRequest => FindingClass::Timing,
        ConnectionRefused | ConnectionUnanswered | ConnectionReset | ClosedBeforeReply
        | IdleDisconnect => FindingClass::Connection,
        Noise | WrongBaud | Echo | ForeignProtocol | FrameAsText => FindingClass::Line,
        _ => FindingClass::Frame,
    }
}

/// The findings that one side has and the other lacks, outside the exchanges that differ anyway.
pub struct UniqueFindings {
    found: FindingTable,
    /// Every code that the other side has anywhere.
    known: CodeSet,
    /// Whether both sides could show faults of timing, and of connections.
    compares_timing: bool,
    compares_connections: bool,
}

impl UniqueFindings {
    pub fn new(ours: &Transcript, theirs: &Transcript, timing: bool) -> Self {
        let mut known = CodeSet(theirs.exchanges.iter().fold(0, |all, it| all | it.findings.0));
        theirs.unattached.0.iter().for_each(|it| known.insert(it.code));
        let mut unique = Self {
            found: FindingTable::default(),
            known,
            compares_timing: timing && ours.resolution.is_some() && theirs.resolution.is_some(),
            compares_connections: ours.has_connections && theirs.has_connections,
        };
        let unattached = ours.unattached.0.iter().filter(|it| unique.counts(it.code, known));
        unique.found = FindingTable(unattached.copied().collect());
        unique
    }

    /// Compares the findings of two exchanges that have the same fingerprint.
    pub fn add(&mut self, ours: &Exchange, theirs: &Exchange) {
        for code in ours.findings.faults() {
            if self.counts(code, theirs.findings) {
                self.found.add(code, ours.n);
            }
        }
    }

    pub fn finish(self) -> Vec<Occurrences> {
        self.found.0
    }

    fn counts(&self, code: Code, counterpart: CodeSet) -> bool {
        match classify(code) {
            FindingClass::Frame => !counterpart.has(code),
            FindingClass::Line => !self.known.has(code),
            FindingClass::Timing => self.compares_timing && !self.known.has(code),
            FindingClass::Connection => self.compares_connections && !self.known.has(code),
            FindingClass::Consequence | FindingClass::Recording => false,
        }
    }
}
