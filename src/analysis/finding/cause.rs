//! A finding on one record, and its probable cause.

use smallvec::SmallVec;

use super::Code;

/// The findings of a record that is being made. It seldom has more than one.
pub type Findings = SmallVec<[Finding; 1]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Finding {
    pub code: Code,
    /// Printable, and free of PINs.
    pub message: String,
    /// The corrected frame. It may hold a PIN: show it through [`Record::hex_of`](crate::analysis::Record::hex_of).
    pub fix: Option<Vec<u8>>,
    pub cause: Cause,
}

/// What a finding is probably a symptom of. Diagnosis weighs it against the history.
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
    /// A reply is malformed although its BCC is right, so it was sent that way.
    MalformedReply(Code),
    /// The recording began or ended inside this frame.
    CutEnd(Code),
    /// The frame lacks a BCC that is white space, and the CR after it.
    TrimmedBcc,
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

impl Finding {
    /// Why it happens and what to do, as far as one frame can tell.
    pub fn help(&self) -> [&'static str; 2] {
        match self.cause {
            Cause::TrimmedBcc => [
                "Code that trims white space from a reply takes such a BCC away with the CR. The \
                 sender did nothing wrong.",
                "Take the reply as bytes, and find its end from the length field.",
            ],
            _ => [self.code.explanation(), self.code.advice()],
        }
    }

    /// The same, for bytes that someone wrote or pasted, where no cable is to blame.
    pub fn help_for_text(&self) -> [&'static str; 2] {
        match self.code {
            _ if self.cause == Cause::TrimmedBcc => self.help(),
            Code::Noise => [
                "A frame starts with the bytes 01 30, and ends with ETX, the BCC and CR.",
                "Check the notation, and that all of the frame and nothing else was copied.",
            ],
            Code::Truncated => [
                "The text ends before the frame does.",
                "Check that all of it was copied. A C string ends at a BCC of 00, so send by length.",
            ],
            Code::MissingCr => [
                self.code.explanation(),
                "Add the CR, unless the program does, or this is from a log that dropped it.",
            ],
            _ => self.help(),
        }
    }
}
