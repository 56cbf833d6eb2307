//! The findings that one frame shows by itself.

use super::{Cause, Code, Finding};
use crate::analysis::framing::Boundary;
use crate::event::Loss;
use crate::protocol::{
    Address, Direction, Flaw, Frame, FramePart, Mask, Message, Role, Secrets, Slot, Subject, wire,
};
use crate::text::counted;

/// All findings of `frame` that need no other frame.
///
/// For a valid frame that has none, this is called once and the answer is cached.
#[inline]
pub fn frame_findings(
    frame: &Frame<'_>,
    message: &Message<'_>,
    boundary: Boundary,
    secrets: Secrets,
) -> Vec<Finding> {
    let secret = !Mask::find(frame.bytes(), secrets).is_empty();
    Inspection { frame, message, secret, findings: Vec::new() }.run(boundary)
}

struct Inspection<'a> {
    frame: &'a Frame<'a>,
    message: &'a Message<'a>,
    /// Whether the frame holds a PIN, so that messages must not quote its payload or BCC.
    secret: bool,
    findings: Vec<Finding>,
}

impl Inspection<'_> {
    fn run(mut self, boundary: Boundary) -> Vec<Finding> {
        let frame = self.frame;
        let recording_loss = recording_loss(frame, boundary);
        if frame.is_valid() {
            self.addresses();
        } else {
            self.header();
            self.trailer(recording_loss.is_some(), boundary);
        }
        if !frame.is_cut_short() && !frame.has_cut_header() {
            self.payload();
        }
        let damage = self
            .findings
            .first()
            .filter(|_| !frame.is_valid())
            .map(|first| self.cause(first, boundary));
        let fix =
            self.findings.first().and_then(|_| frame.repaired()).filter(|fix| fix != frame.bytes());
        for finding in self.findings.iter_mut() {
            finding.cause = damage.unwrap_or(finding.cause);
            let is_repaired = finding.code.is_framing()
                || matches!(finding.code, Code::BadPayload | Code::LowercaseHex);
            finding.fix = fix.clone().filter(|_| is_repaired);
        }
        self.findings.extend(recording_loss);
        self.findings
    }

    /// All that is wrong with a damaged frame goes back to its `first` fault.
    fn cause(&self, first: &Finding, boundary: Boundary) -> Cause {
        let (frame, code) = (self.frame, first.code);
        // A flipped bit can turn the type of a reply into that of a request.
        let is_reply = frame.direction() == Some(Direction::Reply)
            || frame.destination() == Some(Address::CONTROLLER)
                && frame.source().is_some_and(|it| it.monitor().is_some())
                && !has_valid_bcc(frame);
        // The BCC covers neither SOH nor CR.
        let is_as_sent = has_valid_bcc(frame)
            && frame.has_cr()
            && frame.header_byte(Slot::Soh) == Some(wire::SOH);
        match code {
            Code::Truncated if trimmed_bcc(frame).is_some() => Cause::TrimmedBcc,
            Code::Truncated | Code::MissingCr
                if boundary == Boundary::EndOfInput
                    && frame.part(FramePart::Delimiter).is_empty() =>
            {
                Cause::CutEnd(code)
            }
            _ if !is_reply || !code.is_framing() => first.cause,
            _ if is_as_sent => Cause::MalformedReply(code),
            _ => Cause::DamagedReplies,
        }
    }

    fn add(&mut self, code: Code, message: impl Into<String>) {
        self.findings.push(Finding::new(code, message));
    }

    fn addresses(&mut self) {
        let [to, from] =
            [self.frame.destination(), self.frame.source()].map(|it| it.unwrap_or(Address(0)));
        if !self.frame.is_well_addressed(self.message.role()) {
            let rule = "a request goes from the controller (0) to a display, and a reply back";
            self.add(Code::BadHeader, format!("It is addressed from {from} to {to}; {rule}"));
        }
    }

    fn header(&mut self) {
        let frame = self.frame;
        if frame.has_cut_header() {
            return;
        }
        let stray = frame.stray_byte().map(|index| (index, frame.bytes()[index]));
        let length_digits = [Slot::LengthHigh, Slot::LengthLow];
        let wrong = Slot::ALL
            .into_iter()
            .filter(|slot| !length_digits.contains(slot))
            .find(|&slot| !frame.header_byte(slot).is_some_and(|byte| slot.admits(byte)));
        if let Some((index, byte)) = stray {
            self.add(
                Code::BadHeader,
                format!("The header has a byte too many ({byte:02X} at offset {index})"),
            );
        } else if let Some(slot) = wrong {
            let (what, expected) = slot_rule(slot);
            let message = match frame.header_byte(slot) {
                Some(byte) => format!("The {what} is {byte:02X}; it must be {expected}"),
                None => format!("The {what} is missing; it must be {expected}"),
            };
            self.add(Code::BadHeader, message);
        } else {
            self.addresses();
        }

        let actual = frame.actual_length();
        match frame.length() {
            None => {
                let found = Mask::default().hex(frame.part(FramePart::Length));
                let message = format!("The length field holds {found}, not two ASCII hex digits");
                self.add(Code::BadLength, message);
            }
            Some(length)
                if usize::from(length) != actual && !frame.is_cut_short() && stray.is_none() =>
            {
                let fits =
                    self.message.layout().is_some_and(|it| it.size + 2 == usize::from(length));
                let is_right = fits && self.message.flaw().is_some();
                let remark = if is_right { ", which is right for this message" } else { "" };
                let message = format!(
                    "The length field says {length:02X}{remark}, but STX to ETX is {actual:02X}"
                );
                self.add(Code::BadLength, message);
            }
            Some(_) => {}
        }
    }

    /// `is_recording_loss` says that a missing end was lost by the recording, not by the sender.
    fn trailer(&mut self, is_recording_loss: bool, boundary: Boundary) {
        let frame = self.frame;
        let [etx, bcc, delimiter] =
            [FramePart::Etx, FramePart::Bcc, FramePart::Delimiter].map(|it| frame.part(it));
        if bcc.is_empty() && delimiter.is_empty() && (etx.is_empty() || frame.has_etx()) {
            if is_recording_loss {
            } else if let Some((bcc, name)) = trimmed_bcc(frame) {
                let text = format!(
                    "The BCC and CR are missing. The BCC is {bcc:02X}, {name}, so it was probably trimmed with the CR"
                );
                self.add(
                    Code::Truncated,
                    if self.secret { "The BCC and CR are missing".into() } else { text },
                );
            } else {
                let size = counted(frame.bytes().len(), "byte");
                let place = if frame.has_etx() { ", before its BCC" } else { "" };
                let subject = if boundary == Boundary::EndOfInput {
                    "The input ends inside a frame,"
                } else {
                    "The frame stops"
                };
                self.add(Code::Truncated, format!("{subject} after {size}{place}"));
            }
            return;
        }
        if !frame.has_etx() {
            let remark = if etx.starts_with(b"x03") {
                ": x03 is an escape without its backslash"
            } else {
                ""
            };
            self.add(Code::MissingEtx, format!("No ETX (03) follows the payload{remark}"));
        }
        self.bcc();
        match delimiter {
            [] if is_recording_loss || bcc.is_empty() => {}
            [] => self.add(Code::MissingCr, "No CR (0D) follows the BCC"),
            [wire::CR] => {}
            [other, ..] => self
                .add(Code::MissingCr, format!("The frame ends with {other:02X}, not with CR (0D)")),
        }
    }

    fn bcc(&mut self) {
        let frame = self.frame;
        let Some(computed) = frame.computed_bcc() else { return };
        // A BCC that fits the repaired frame was not to blame for the fault found before it.
        let repaired = self.findings.first().and_then(|_| frame.repaired());
        let right =
            |bcc| bcc == computed || repaired.as_ref().is_some_and(|it| it[it.len() - 2] == bcc);
        let problem = match *frame.part(FramePart::Bcc) {
            [received] if right(received) => return,
            [] if !frame.has_cr() => return,
            [] => "The BCC is missing".to_owned(),
            [_] if self.secret => "The BCC is wrong".to_owned(),
            [received] => format!("The BCC is {received:02X}"),
            _ => "The BCC is sent as two characters, not as one raw byte".to_owned(),
        };
        let hint = match repaired.map(|it| it[it.len() - 2]).filter(|&bcc| bcc != computed) {
            _ if self.secret => String::new(),
            Some(bcc) => {
                format!("; computed {computed:02X}, and {bcc:02X} for the corrected frame")
            }
            None => format!("; computed {computed:02X}"),
        };
        self.add(Code::BadBcc, problem + &hint);
    }

    fn payload(&mut self) {
        let (frame, message) = (self.frame, self.message);
        let mistake = message.flaw().and_then(|_| frame.payload_mistake());
        let mistake = mistake.map(|it| format!(". {it}")).unwrap_or_default();
        match message.flaw() {
            Some(Flaw::Size { expected }) => {
                let size = counted(message.payload().len(), "character");
                let open = message.layout().is_none_or(|layout| layout.tail.is_some());
                let more = if open { " and then whole items" } else { "" };
                self.add(
                    Code::BadPayload,
                    format!("The payload has {size}; this message takes {expected}{more}{mistake}"),
                );
            }
            Some(Flaw::NotHex { offset }) => {
                let place = frame.payload_range().start + offset;
                self.add(
                    Code::BadPayload,
                    format!("The byte at offset {place} is not a hex digit{mistake}"),
                );
            }
            None if message.subject().name().is_none() => {
                let what =
                    if message.subject() == Subject::Unknown { "Command" } else { "Op code" };
                let code = message.code().unwrap_or("?".into());
                self.add(Code::Uncatalogued, format!("{what} {code} is not in the catalogue"));
            }
            None => {}
        }
        if has_lower_case(frame, message) {
            let text = match message.has_lower_case() {
                true if self.secret => "The payload".to_owned(),
                true => Mask::default().text(message.payload(), 0..message.payload().len()),
                false => "The length field".to_owned(),
            };
            self.add(Code::LowercaseHex, format!("{text} has lower-case hex digits"));
        }
        if message.role() == Role::Request
            && let Some((placed, number)) = message.out_of_range()
            && let Some(limits) = placed.field.meaning.limits()
        {
            let (name, low, high) = (placed.field.name, limits.start(), limits.end());
            let number = if self.secret { "out of range".to_owned() } else { number.to_string() };
            self.add(
                Code::ValueOutOfRange,
                format!("The field {name} is {number}; the manuals allow {low} to {high}"),
            );
        }
    }
}

/// The finding for a frame whose end is missing through no fault of its sender.
fn recording_loss(frame: &Frame<'_>, boundary: Boundary) -> Option<Finding> {
    let unfinished = || frame.part(FramePart::Delimiter).is_empty();
    let size = || counted(frame.bytes().len(), "byte");
    let (code, message) = match boundary {
        Boundary::Rebuilt => (
            Code::DroppedByLogger,
            "The log has no SOH, STX, ETX, BCC or CR; they are rebuilt, not checked".into(),
        ),
        Boundary::Wire | Boundary::EndOfInput => return None,
        _ if !unfinished() => return None,
        Boundary::CrStripped if frame.part(FramePart::Bcc).is_empty() => (
            Code::DroppedByLogger,
            "The logger dropped the CR, and with it a BCC that must have been 0D".into(),
        ),
        Boundary::CrStripped => (Code::DroppedByLogger, "The logger dropped the closing CR".into()),
        Boundary::Lost(Loss::Logger) => {
            (Code::DroppedByLogger, format!("The logger kept only the first {}", size()))
        }
        Boundary::Lost(_) => {
            (Code::CaptureGap, format!("Truncated by the capture after {}", size()))
        }
    };
    Some(Finding::new(code, message))
}

fn has_valid_bcc(frame: &Frame<'_>) -> bool {
    frame.received_bcc().is_some_and(|bcc| frame.computed_bcc() == Some(bcc))
}

/// The BCC and its name, if `frame` is a reply that ends at its ETX and the BCC is white space.
pub fn trimmed_bcc(frame: &Frame<'_>) -> Option<(u8, &'static str)> {
    let ends_at_etx = frame.has_etx() && frame.range(FramePart::Etx).end == frame.bytes().len();
    let is_reply = frame.direction() == Some(Direction::Reply);
    let bcc = frame.computed_bcc().filter(|_| ends_at_etx && is_reply)?;
    let names = [
        (b'\t', "a tab"),
        (wire::LF, "a line feed"),
        (0x0B, "a vertical tab"),
        (0x0C, "a form feed"),
        (wire::CR, "a carriage return"),
        (b' ', "a space"),
    ];
    names.into_iter().find(|name| name.0 == bcc)
}

fn has_lower_case(frame: &Frame<'_>, message: &Message<'_>) -> bool {
    let is_lower = |slot| frame.header_byte(slot).is_some_and(|byte| (b'a'..=b'f').contains(&byte));
    message.has_lower_case() || is_lower(Slot::LengthHigh) || is_lower(Slot::LengthLow)
}

fn slot_rule(slot: Slot) -> (&'static str, &'static str) {
    const ADDRESS: &str = "30 for the controller, 41 to A4 for monitors 1 to 100, a group or ALL";
    match slot {
        Slot::Soh => ("first byte", "SOH (01)"),
        Slot::Reserved => ("reserved byte", "the digit 0 (30)"),
        Slot::Destination => ("destination", ADDRESS),
        Slot::Source => ("source", ADDRESS),
        Slot::MessageType => ("message type", "an upper-case letter from A to F"),
        Slot::LengthHigh | Slot::LengthLow => ("length", "two hex digits"),
        Slot::Stx => ("byte after the length", "STX (02)"),
    }
}
