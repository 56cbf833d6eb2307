//! Reads raw serial bytes, which may follow the banner of the terminal that saved them.

use memchr::memchr;

use crate::event::{
    Channel, Ending, EventSink, Fact, Loss, Note, Origin, Position, Stream, StreamId,
};
use crate::input::Error;
use crate::input::log::buffer::{InputBuffer, InputState};
use crate::input::log::frame_tracker::{Traffic, etx_offset};
use crate::input::log::layout::split_at;
use crate::input::log::lines::BOM;
use crate::input::log::route::UNLABELLED;
use crate::protocol::wire::{CR, ETX, LF, MAX_FRAME, RESERVED, SOH, bcc};

const CHANNEL: Channel = Channel::Unknown(0);
/// Titles that terminal programs write above the bytes.
const BANNERS: [&str; 4] = ["PuTTY log", "Termite log", "Script started", "MobaXterm log"];
const MAX_BANNER: usize = 512;

/// The length of the banner or byte-order mark that `bytes` start with.
pub fn banner_size(bytes: &[u8]) -> usize {
    let bom = if bytes.starts_with(BOM) { BOM.len() } else { 0 };
    let mut size = bom;
    let mut is_banner = false;
    for line in bytes[bom..bytes.len().min(MAX_BANNER)].split_inclusive(|&byte| byte == LF) {
        let is_title = BANNERS.iter().any(|banner| split_at(line, banner).is_some());
        let is_rule = line.trim_ascii().iter().all(|byte| b"*=~-".contains(byte));
        if !line.ends_with(&[LF]) || line.contains(&SOH) || !is_title && !is_rule {
            break;
        }
        is_banner |= is_title;
        size += line.len();
    }
    if is_banner { size } else { bom }
}

/// Delivers all of `input` after its first `skipped` bytes.
pub fn read(input: &mut InputBuffer, skipped: usize, sink: &mut EventSink) -> Result<(), Error> {
    input.consume(skipped);
    let traffic = Traffic::of(input.bytes());
    let name = &input.opened.name;
    // A display always sends its CR, so if no reply has one, the terminal has stripped them.
    let is_stripped = traffic.replies.without_cr > 1 && memchr(CR, input.bytes()).is_none();
    let kind = match (traffic.frames(), skipped) {
        (0, _) => "read as raw serial bytes, though no frame was seen at its start",
        (_, ..=3) => "raw serial bytes",
        _ => "raw serial bytes, after a terminal's banner",
    };
    sink.note(Note::Info(format!("{name}: {kind}")));
    if is_stripped {
        sink.note(Note::Warning(format!(
            "{name}: the terminal that saved it dropped every CR, and any BCC that it took for a \
             control character, so no frame is whole. Record in hex instead (minicom -H)"
        )));
    }
    let id = sink.open(Stream::serial(UNLABELLED));
    if traffic.has_both_sides() {
        sink.learn(id, Fact::BothSides);
    }
    let mut offset = skipped as u64;
    loop {
        let file = input.opened.file;
        let at = |start: usize| Position {
            time: None,
            origin: Origin::Offset(offset + start as u64),
            file,
        };
        let bytes = input.bytes();
        let size = if is_stripped {
            push_stripped(bytes, input.state() != InputState::Flowing, id, at, sink)
        } else {
            if !bytes.is_empty() {
                sink.data(id, CHANNEL, at(0), bytes, Ending::Open);
            }
            bytes.len()
        };
        if input.silence().is_some() {
            sink.tick(at(size), true);
        }
        offset += size as u64;
        input.consume(size);
        if input.state() == InputState::Ended {
            return Ok(());
        }
        input.fill(sink)?;
    }
}

/// Delivers frames that have lost their CR and perhaps their BCC, and returns the length consumed.
fn push_stripped(
    bytes: &[u8],
    is_complete: bool,
    id: StreamId,
    at: impl Fn(usize) -> Position,
    sink: &mut EventSink,
) -> usize {
    let limit = if is_complete { bytes.len() } else { bytes.len().saturating_sub(MAX_FRAME + 2) };
    let mut start = 0;
    while start < limit {
        let rest = &bytes[start..];
        let etx = etx_offset(rest).filter(|&etx| rest.get(etx) == Some(&ETX));
        let (size, ending, is_lost) = match etx {
            Some(etx) => match rest[etx + 1..] {
                [SOH, SOH, ..] | [SOH] if bcc(&rest[1..=etx]) == SOH => {
                    (etx + 2, Ending::CrStripped, false)
                }
                [] | [SOH, RESERVED, ..] => (etx + 1, Ending::Open, true),
                [_, CR, ..] => (etx + 3, Ending::Open, false),
                _ => (etx + 2, Ending::CrStripped, false),
            },
            None => (memchr(SOH, &rest[1..]).map_or(rest.len(), |at| at + 1), Ending::Open, false),
        };
        sink.data(id, CHANNEL, at(start), &rest[..size], ending);
        start += size;
        if is_lost {
            sink.gap(id, CHANNEL, at(start), Some(2), Loss::Logger);
        }
    }
    start
}
