//! A finding on one record, and its probable cause.

use super::Code;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Finding {
    pub code: Code,
    /// Printable, and free of PINs.
    pub message: String,
    /// The corrected frame. It may hold a PIN: show it through [`Record::hex_of`](crate::analysis::Record::hex_of).
    pub fix: Option<Vec<u8>>,
    pub cause: Cause,
}

/// What a finding is probably a symptom of. Findings with one cause make one diagnosis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    /// The fault that this code names.
    Finding(Code),
    /// Replies, rather than requests, are damaged.
    DamagedReplies,
    /// The display has not answered since it was switched off.
    EcoStandby,
    /// The display is off, and takes only some requests.
    Asleep,
    /// The reply came after the request was given up.
    SlowReplies,
    /// One ID never answers, while others on its chain do.
    SilentId,
    /// Nothing on the line ever answers.
    DeadLine,
    /// A group is addressed by the digit that was meant as a monitor ID.
    GroupForMonitor,
    /// The driver loses replies whose BCC is CR or white space.
    SplitOnCr,
}

impl Finding {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), fix: None, cause: Cause::Finding(code) }
    }

    /// Sets the probable `cause`, if there is one.
    pub fn because(self, cause: impl Into<Option<Cause>>) -> Self {
        Self { cause: cause.into().unwrap_or(self.cause), ..self }
    }

    pub fn with_fix(self, fix: Option<Vec<u8>>) -> Self {
        Self { fix, ..self }
    }
}

impl Cause {
    /// A stable name: that of a finding, or one of its own.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finding(code) => code.name(),
            Self::DamagedReplies => "damaged-replies",
            Self::EcoStandby => "eco-standby",
            Self::Asleep => "display-off",
            Self::SlowReplies => "slow-replies",
            Self::SilentId => "silent-id",
            Self::DeadLine => "dead-line",
            Self::GroupForMonitor => "group-for-monitor",
            Self::SplitOnCr => "split-on-cr",
        }
    }
}
