//! Bytes as they were on the line, perhaps under the banner of the terminal that saved them.

use memchr::memchr;

use super::buffer::{More, Pump};
use crate::event::{
    Channel, Ending, EventSink, Fact, Loss, Note, Origin, Position, Stream, StreamId,
};
use crate::input::Error;
use crate::input::log::conversation::UNLABELLED;
use crate::input::log::layout::split_at;
use crate::input::log::progress::Tally;
use crate::protocol::wire::{
    CR, ETX, HEADER_SIZE, LF, MAX_FRAME, RESERVED, SOH, bcc, valid_header,
};

const LANE: Channel = Channel::Unknown(0);
/// What terminal programs write above the bytes.
const BANNERS: [&str; 4] = ["PuTTY log", "Termite log", "Script started", "MobaXterm log"];
const MAX_BANNER: usize = 512;

/// The length of the banner or byte-order mark that `bytes` start with.
pub fn banner(bytes: &[u8]) -> usize {
    let mark = if bytes.starts_with("\u{FEFF}".as_bytes()) { 3 } else { 0 };
    let mut size = mark;
    let mut is_banner = false;
    for line in bytes[mark..bytes.len().min(MAX_BANNER)].split_inclusive(|&byte| byte == LF) {
        let is_title = BANNERS.iter().any(|banner| split_at(line, banner).is_some());
        let is_rule = line.trim_ascii().iter().all(|byte| b"*=~-".contains(byte));
        if !line.ends_with(&[LF]) || line.contains(&SOH) || !is_title && !is_rule {
            break;
        }
        is_banner |= is_title;
        size += line.len();
    }
    if is_banner { size } else { mark }
}

/// Feeds all of `pump`, after its first `skipped` bytes.
pub fn read(pump: &mut Pump, skipped: usize, sink: &mut EventSink) -> Result<(), Error> {
    pump.consume(skipped);
    let tally = Tally::of(pump.bytes());
    let name = &pump.opened.name;
    // A display always sends its CR, so if none has one, the terminal has taken them out.
    let is_filtered = tally.replies.without_cr > 1 && memchr(CR, pump.bytes()).is_none();
    sink.note(match (tally.frames(), skipped) {
        (0, _) => Note::Info(format!(
            "{name}: read as raw serial bytes, though no frame was seen at its start"
        )),
        (_, ..=3) => Note::Info(format!("{name}: raw serial bytes")),
        _ => Note::Info(format!("{name}: raw serial bytes, after a terminal's banner")),
    });
    if is_filtered {
        sink.note(Note::Warning(format!(
            "{name}: the terminal that saved it dropped every CR, and any BCC that it took for a \
             control character, so no frame is whole. Record in hex instead (minicom -H)"
        )));
    }
    let id = sink.open(Stream::serial(UNLABELLED));
    if tally.has_both_sides() {
        sink.learn(id, Fact::BothSides);
    }
    let mut offset = skipped as u64;
    loop {
        let file = pump.opened.file;
        let at = |start: usize| Position {
            time: None,
            origin: Origin::Offset(offset + start as u64),
            file,
        };
        let bytes = pump.bytes();
        let size = if is_filtered {
            filtered(bytes, pump.more() != More::Coming, id, at, sink)
        } else {
            if !bytes.is_empty() {
                sink.data(id, LANE, at(0), bytes, Ending::Open);
            }
            bytes.len()
        };
        if pump.silence().is_some() {
            sink.tick(at(size), true);
        }
        offset += size as u64;
        pump.consume(size);
        if pump.more() == More::Ended {
            return Ok(());
        }
        pump.fill(sink)?;
    }
}

/// Feeds frames that have lost their CR and perhaps their BCC, and gives the length used.
fn filtered(
    bytes: &[u8],
    is_all: bool,
    id: StreamId,
    at: impl Fn(usize) -> Position,
    sink: &mut EventSink,
) -> usize {
    let limit = if is_all { bytes.len() } else { bytes.len().saturating_sub(MAX_FRAME + 2) };
    let mut start = 0;
    while start < limit {
        let rest = &bytes[start..];
        let etx = valid_header(rest).ok().map(|(_, payload)| HEADER_SIZE + payload);
        let (size, ending, is_lost) = match etx.filter(|&etx| rest.get(etx) == Some(&ETX)) {
            Some(etx) => match rest[etx + 1..] {
                [SOH, SOH, ..] | [SOH] if bcc(&rest[1..=etx]) == SOH => {
                    (etx + 2, Ending::CrStripped, false)
                }
                [] | [SOH, RESERVED, ..] => (etx + 1, Ending::Open, true),
                [_, CR, ..] => (etx + 3, Ending::Open, false),
                _ => (etx + 2, Ending::CrStripped, false),
            },
            None => {
                (memchr(SOH, &rest[1..]).map_or(rest.len(), |next| next + 1), Ending::Open, false)
            }
        };
        sink.data(id, LANE, at(start), &rest[..size], ending);
        start += size;
        if is_lost {
            sink.gap(id, LANE, at(start), Some(2), Loss::Logger);
        }
    }
    start
}
