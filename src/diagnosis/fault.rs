//! One fault of the site, with its evidence and advice.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::analysis::{Cause, Code, DisplayId, Record, Severity};

/// One cause, with all its symptoms.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub cause: Cause,
    /// The severity of its worst symptom.
    pub severity: Severity,
    pub title: String,
    /// The displays or devices affected. Their names come from the capture: escape them.
    pub displays: Vec<String>,
    /// The findings that it accounts for, the most significant first.
    pub findings: Vec<(Code, u64)>,
    /// The counts in words, and one symptom in full.
    pub evidence: String,
    /// The first records concerned.
    pub frames: Vec<u64>,
    pub reason: String,
    pub advice: String,
    /// What to send instead, as hex.
    pub fix: Option<String>,
    pub(super) members: BTreeSet<(Cause, Option<DisplayId>)>,
}

impl Diagnosis {
    /// Whether `record` is one of its symptoms.
    pub fn covers(&self, record: &Record<'_>) -> bool {
        let causes = record.findings.iter().map(|finding| finding.cause);
        self.frames.contains(&record.n) || self.accounts_for(causes, record.display)
    }

    /// Whether it accounts for a record of `display` whose findings have these causes.
    pub fn accounts_for(
        &self,
        causes: impl Iterator<Item = Cause>,
        display: Option<DisplayId>,
    ) -> bool {
        causes.chain([Cause::GroupForMonitor]).any(|cause| self.members.contains(&(cause, display)))
    }

    /// The displays that it concerns.
    pub fn display_ids(&self) -> impl Iterator<Item = DisplayId> {
        self.members.iter().filter_map(|member| member.1)
    }

    /// The number of its symptoms.
    pub fn count(&self) -> u64 {
        self.findings.iter().map(|&(_, count)| count).sum()
    }

    /// Whether it does harm, unlike a bad habit or a flaw of the recording.
    pub fn is_harmful(&self) -> bool {
        self.severity == Severity::Error
            || self.findings.is_empty()
            || self.findings.iter().any(|&(code, _)| is_failure(code) || code == Code::DisplayFault)
    }

    /// Sorts the worst first.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        let is_about_recording = matches!(
            self.cause,
            Cause::Finding(Code::OneSided | Code::CaptureGap | Code::LimitReached)
        );
        let is_hardware = self.cause == Cause::Finding(Code::DisplayFault);
        Reverse((self.severity, is_hardware, self.is_harmful(), !is_about_recording, self.count()))
    }
}

/// Whether `code` says that a request did not do its job.
pub fn is_failure(code: Code) -> bool {
    matches!(code, Code::NoReply | Code::NullReply | Code::Refused | Code::ValueNotApplied)
}
