//! Classifies a run of bytes outside any frame.

mod baud;
mod foreign;
pub mod parity;

use super::{Cause, Code, Finding};
use crate::analysis::framing::{Boundary, Framed, Preceding};
use crate::event::Loss;
use crate::notation;
use crate::protocol::Frame;
use crate::protocol::wire::{CR, ETX, LF};
use crate::text::counted;

/// How many bytes of earlier noise are kept.
const MAX_RECENT_NOISE: usize = 32;

/// `from_start` says whether the stream is recorded from its beginning. `recent_noise` collects
/// its noise, because at a far too low baud rate a whole frame leaves only a byte or two.
pub fn classify(framed: &Framed<'_>, from_start: bool, recent_noise: &mut Vec<u8>) -> Finding {
    let bytes = framed.piece.bytes();
    if let Some(finding) = as_text(bytes) {
        return finding;
    }
    if let Some(protocol) = foreign::recognise(bytes) {
        return Finding::new(Code::ForeignProtocol, format!("This looks like {protocol}"));
    }
    if framed.has_valid_frame || bytes.len() > MAX_RECENT_NOISE {
        recent_noise.clear();
    } else {
        recent_noise.drain(..(recent_noise.len() + bytes.len()).saturating_sub(MAX_RECENT_NOISE));
        recent_noise.extend_from_slice(bytes);
    }
    let size = counted(bytes.len(), "byte");
    let is_tail = matches!(bytes, [.., ETX, _, CR] | [_, CR] | [CR]);
    let (code, message) = match framed.preceding {
        _ if framed.boundary == Boundary::Lost(Loss::Logger) => {
            (Code::DroppedByLogger, format!("{size} of a frame whose end the logger dropped"))
        }
        _ if matches!(framed.boundary, Boundary::Lost(_)) => {
            (Code::CaptureGap, format!("{size} of a frame that the capture has truncated"))
        }
        Preceding::Omission => {
            (Code::DroppedByLogger, format!("{size} of a frame whose start the logger dropped"))
        }
        Preceding::Gap => {
            (Code::CaptureGap, format!("{size} of a frame whose start is not in the capture"))
        }
        Preceding::Start if is_tail && !from_start => {
            let text = format!("{size}, probably the end of a frame that began before the recording");
            return Finding::new(Code::Noise, text).because(Cause::CutEnd(Code::Noise));
        }
        Preceding::Frame if bytes.iter().all(|byte| [CR, LF, 0].contains(byte)) => (
            Code::Noise,
            "A line ending or padding follows the frame; nothing may follow its CR".into(),
        ),
        _ if bytes.starts_with(b"0130") && bytes.iter().all(u8::is_ascii_hexdigit) => {
            (Code::Noise, "Perhaps the start of a frame sent as hex text: the characters 0 and 1, not the byte 01".into())
        }
        _ => match baud::suspect(bytes, framed.has_valid_frame).or_else(|| baud::suspect(recent_noise, false)) {
            Some(hint) => (Code::WrongBaud, format!("Probably a wrong baud rate: {hint}")),
            None => (Code::Noise, format!("{size} outside any frame")),
        },
    };
    match parity::recognise(bytes) {
        Some(setting) => Finding::new(code, format!("A frame sent as {setting}, not as 8N1")),
        None => Finding::new(code, message),
    }
}

/// The finding for `bytes` that are a frame garbled by a mistake of notation.
pub fn as_text(bytes: &[u8]) -> Option<Finding> {
    let undone = notation::undo(bytes)?;
    let message = format!("Not a frame, but the spelling of one: {}", undone.mistake);
    Some(Finding::new(Code::FrameAsText, message).with_fix(Frame::parse(&undone.frame).repaired()))
}
