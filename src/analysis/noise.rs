//! What a run of bytes outside any frame might be.

use super::channels::{After, Arrival, Cut};
use super::{Code, Finding, baud, foreign};
use crate::event::Loss;
use crate::notation;
use crate::protocol::wire::{CR, ETX, LF};
use crate::text::counted;

/// How many bytes of earlier noise are kept.
const GARBLE: usize = 32;

/// `from_start` says whether the stream is recorded from its beginning. `garble` gathers its
/// noise, because at a far too low baud rate a whole frame leaves only a byte or two.
pub fn classify(arrival: &Arrival<'_>, from_start: bool, garble: &mut Vec<u8>) -> Finding {
    let bytes = arrival.piece.bytes();
    if let Some(undone) = notation::undo(bytes) {
        let message = format!("Not a frame, but the spelling of one: {}", undone.mistake);
        return Finding::new(Code::FrameAsText, message).with_fix(Some(undone.frame));
    }
    if let Some(protocol) = foreign::recognise(bytes) {
        return Finding::new(Code::ForeignProtocol, format!("This looks like {protocol}"));
    }
    if arrival.proven || bytes.len() > GARBLE {
        garble.clear();
    } else {
        garble.drain(..(garble.len() + bytes.len()).saturating_sub(GARBLE));
        garble.extend_from_slice(bytes);
    }
    let size = counted(bytes.len(), "byte");
    let is_tail = matches!(bytes, [.., ETX, _, CR] | [_, CR] | [CR]);
    let (code, message) = match arrival.after {
        _ if arrival.cut == Cut::Lost(Loss::Logger) => {
            (Code::DroppedByLogger, format!("{size} of a frame whose end the logger dropped"))
        }
        _ if matches!(arrival.cut, Cut::Lost(_)) => {
            (Code::CaptureGap, format!("{size} of a frame that the capture has truncated"))
        }
        After::Gap(Loss::Logger) => {
            (Code::DroppedByLogger, format!("{size} of a frame whose start the logger dropped"))
        }
        After::Gap(_) => {
            (Code::CaptureGap, format!("{size} of a frame whose start is not in the capture"))
        }
        After::Start if is_tail && !from_start => (
            Code::Noise,
            format!("{size}, probably the end of a frame that began before the recording"),
        ),
        After::Frame if bytes.iter().all(|byte| [CR, LF, 0].contains(byte)) => (
            Code::Noise,
            "A line ending or padding follows the frame; nothing may follow its CR".into(),
        ),
        _ if bytes.starts_with(b"0130") && bytes.iter().all(u8::is_ascii_hexdigit) => {
            (Code::Noise, "Perhaps the start of a frame sent as hex text: the characters 0 and 1, not the byte 01".into())
        }
        _ => match baud::suspect(bytes, arrival.proven).or_else(|| baud::suspect(garble, false)) {
            Some(hint) => (Code::WrongBaud, format!("Probably a wrong baud rate: {hint}")),
            None => (Code::Noise, format!("{size} outside any frame")),
        },
    };
    Finding::new(code, message)
}
