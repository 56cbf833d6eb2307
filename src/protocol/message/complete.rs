//! Makes a whole frame of part of one, or of one with variables in it.

use super::{Message, Subject};
use crate::protocol::wire::{self, CR, ETX, HEADER_SIZE, MAX_PAYLOAD, RESERVED, SOH, STX};
use crate::protocol::{Address, Direction, Frame, MessageType, Slot};

/// The bytes of a header before its STX.
const HEAD: usize = HEADER_SIZE - 1;

/// Nothing tells a get reply from a set reply, so the first stands for both.
const TYPES: [MessageType; 5] = {
    use MessageType::*;
    [Command, CommandReply, Get, Set, GetReply]
};

/// Where a byte of a completed frame comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Given {
    Written,
    Variable,
    Absent,
}

/// A part with all that it lacked filled in. What was written is kept, right or wrong.
#[derive(Debug, Default)]
pub struct Completion {
    pub bytes: Vec<u8>,
    pub given: Vec<Given>,
    /// The bytes that it was made from.
    pub part: Vec<u8>,
    /// Whether the BCC is a constant although the monitor ID or the value is a variable.
    pub has_fixed_bcc: bool,
}

/// A byte, or `None` for a variable, which may stand for several.
type Cell = Option<u8>;
type Head = [Result<u8, Given>; HEAD];

/// Completes `part`. The frame is for `display` unless the part says otherwise.
pub fn complete(part: &[Cell], display: Address) -> Option<Completion> {
    let bytes: Vec<u8> = part.iter().copied().flatten().collect();
    let whole = match part.iter().take(HEADER_SIZE + 1).position(|cell| *cell == Some(STX)) {
        Some(stx) => fill(&part[..stx], &part[stx + 1..], display),
        None if bytes.len() == part.len() => from_visible(&bytes, display),
        None => None,
    };
    Some(Completion { part: bytes, ..whole? })
}

/// Completes a payload alone, or a frame as a terminal shows it: without its control bytes.
fn from_visible(text: &[u8], display: Address) -> Option<Completion> {
    let cells: Vec<Cell> = text.iter().copied().map(Some).collect();
    let with_header = (3..HEAD).rev().find_map(|size| {
        let length = wire::hex_byte(*text.get(size - 2)?, *text.get(size - 1)?)?;
        let end = size + usize::from(length).checked_sub(2)?;
        let trailer = cells.get(end..).filter(|it| it.len() < 2 || it[1..] == [Some(CR)])?;
        text[size..end].iter().all(u8::is_ascii_hexdigit).then_some(())?;
        let body = [&cells[size..end], &[Some(ETX)], trailer].concat();
        let mut whole = fill(&cells[..size], &body, display)?;
        whole.given[HEADER_SIZE + end - size] = Given::Absent;
        Some(whole).filter(|it| size == HEAD - 1 || it.message().is_familiar())
    });
    let alone = || {
        let whole = fill(&[], &cells, display)?;
        let is_telling = text.len() >= 4 || text == b"BE";
        let is_as_written = !whole.given[HEADER_SIZE..].contains(&Given::Variable)
            && whole.message().payload() == text;
        Some(whole).filter(|it| is_telling && is_as_written && it.message().flaw().is_none())
    };
    let mut whole = with_header.or_else(alone)?;
    whole.given[HEAD] = Given::Absent;
    Some(whole)
}

fn fill(head: &[Cell], body: &[Cell], display: Address) -> Option<Completion> {
    let head = place_head(head)?;
    let etx = body.iter().position(|cell| *cell == Some(ETX));
    let (payload, mut trailer) = body.split_at(etx.unwrap_or_else(|| end_of_payload(body)));
    let written_kind = head[Slot::MessageType as usize].ok().and_then(MessageType::from_byte);
    let declared = head[5].ok().zip(head[6].ok()).and_then(|(high, low)| wire::hex_byte(high, low));
    let kinds = written_kind.as_ref().map_or(&TYPES[..], std::slice::from_ref);
    let is_open = etx.is_none() && trailer.iter().all(|cell| cell.is_none_or(|it| it == CR));
    let (kind, payload) = match payload.iter().copied().collect::<Option<Vec<u8>>>() {
        Some(bytes) => {
            // Without an ETX, the program may add the value.
            let lacks_value = is_open && declared.is_some_and(|it| bytes.len() + 2 < it.into());
            let kind = written_kind.or_else(|| likely_type(&bytes));
            let is_whole = |kind| Message::of(kind, &bytes).flaw().is_none();
            match kind
                .filter(|&kind| !lacks_value && (!is_open || is_whole(kind) || bytes.len() < 4))
            {
                Some(kind) => (kind, bytes.into_iter().map(Ok).collect()),
                None if is_open => {
                    trailer = trailer.strip_prefix(&[None]).unwrap_or(trailer);
                    example(kinds, &[payload, &[None]].concat())?
                }
                None => return None,
            }
        }
        None => example(kinds, payload)?,
    };
    if payload.len() > MAX_PAYLOAD {
        return None;
    }

    let mut whole = Completion::default();
    let (to, from) = match kind.direction() {
        Direction::Request => (display, Address::CONTROLLER),
        Direction::Reply => (Address::CONTROLLER, display),
    };
    let [high, low] = wire::hex_pair(payload.len() as u8 + 2);
    for (cell, usual) in head.into_iter().zip([SOH, RESERVED, to.0, from.0, kind as u8, high, low])
    {
        whole.push(cell.unwrap_or(usual), cell.err().unwrap_or(Given::Written));
    }
    whole.push(STX, Given::Written);
    for cell in payload {
        whole.push(cell.unwrap_or_else(|it| it), cell.map_or(Given::Variable, |_| Given::Written));
    }
    whole.end(if etx.is_some() { &trailer[1..] } else { trailer }, etx.is_some(), kind);
    Some(whole)
}

/// Where the payload ends in a body that has no ETX. Variables at its end may be the trailer.
fn end_of_payload(body: &[Cell]) -> usize {
    match body {
        [.., Some(_), Some(CR)] => body.len() - 2,
        _ => body.iter().rposition(|cell| cell.is_some_and(|it| it != CR)).map_or(0, |it| it + 1),
    }
}

/// Gives each cell of the start of a header its slot.
fn place_head(cells: &[Cell]) -> Option<Head> {
    fn place(cells: &[Cell], slot: usize, head: &mut Head) -> bool {
        match cells {
            _ if slot == HEAD => cells.is_empty(),
            [] => false,
            [Some(byte), rest @ ..] => {
                head[slot] = Ok(*byte);
                Slot::ALL[slot].admits(*byte) && place(rest, slot + 1, head)
            }
            [None, rest @ ..] => {
                head[slot] = Err(Given::Variable);
                place(rest, slot + 1, head) || place(cells, slot + 1, head)
            }
        }
    }
    let placed = (0..=HEAD).rev().find_map(|first| {
        let mut head = [Err(Given::Absent); HEAD];
        place(cells, first, &mut head).then_some(head)
    });
    // A header of the right size keeps its faults, for the analysis to name.
    let whole = <[Cell; HEAD]>::try_from(cells).ok().filter(|it| it[0] == Some(SOH));
    placed.or(whole.map(|cells| cells.map(|cell| cell.ok_or(Given::Variable))))
}

/// The message type under which `payload` means the most.
fn likely_type(payload: &[u8]) -> Option<MessageType> {
    let tests: [fn(&Message<'_>) -> bool; 3] = [
        |it| it.is_familiar(),
        |it| it.subject().name().is_some() && it.flaw().is_none(),
        |it| it.mended().is_some_and(|it| Message::of(it.kind, &it.payload).is_familiar()),
    ];
    // A refusal may stop short, so almost anything would pass for one.
    let messages = TYPES.map(|kind| Message::of(kind, payload));
    let is_credible = |it: &&Message<'_>| {
        !it.is_refusal() || it.layout().is_some_and(|it| it.fits(payload)) && it.result() == Some(1)
    };
    tests
        .iter()
        .find_map(|test| messages.iter().filter(is_credible).find(|it| test(it))?.message_type())
}

/// A payload with a known value in place of its variables. The digits that were made up are `Err`.
fn example(kinds: &[MessageType], cells: &[Cell]) -> Option<(MessageType, Vec<Result<u8, u8>>)> {
    const MAX_TRIED: u32 = 0x20;
    let start: Vec<u8> = cells.iter().map_while(|cell| *cell).collect();
    let mut end: Vec<u8> = cells.iter().rev().map_while(|cell| *cell).collect();
    end.reverse();
    kinds.iter().find_map(|&kind| {
        let message = Message::of(kind, &start);
        let is_known = message.subject().name().is_some()
            || kinds.len() == 1 && matches!(message.subject(), Subject::Parameter(_));
        let layout = message.layout().filter(|_| is_known)?;
        let written = start.len() + end.len();
        let size = if layout.tail.is_some() { layout.size.max(written + 2) } else { layout.size };
        let width = size.checked_sub(written).filter(|&width| width > 0)?;
        let with = |value: u32| [&start, format!("{value:0width$X}").as_bytes(), &end].concat();
        let is_familiar = |payload: &Vec<u8>| Message::of(kind, payload).is_familiar();
        let mut payload = (1..MAX_TRIED).map(with).find(is_familiar).unwrap_or_else(|| with(0));
        let made_up = start.len()..payload.len() - end.len();
        for placed in &layout.fields {
            let usual = placed.field.default.or((placed.field.name == "maximum").then_some(100));
            let Some((usual, size)) = usual.zip(placed.field.form.size()) else { continue };
            let digits = (placed.offset..).zip(format!("{usual:0size$X}").into_bytes());
            digits.filter(|it| made_up.contains(&it.0)).for_each(|(at, digit)| payload[at] = digit);
        }
        let mark = |(index, byte)| if made_up.contains(&index) { Err(byte) } else { Ok(byte) };
        let is_sound = Message::of(kind, &payload).flaw().is_none();
        is_sound.then(|| (kind, payload.into_iter().enumerate().map(mark).collect()))
    })
}

impl Completion {
    fn push(&mut self, byte: u8, given: Given) {
        self.bytes.push(byte);
        self.given.push(given);
    }

    /// Adds ETX, BCC and CR. `trailer` is what was written after the ETX, or in its place.
    fn end(&mut self, trailer: &[Cell], has_etx: bool, kind: MessageType) {
        let has_variable = self.given.contains(&Given::Variable);
        let other = if trailer.contains(&None) { Given::Variable } else { Given::Absent };
        if has_etx || !matches!(trailer, [Some(_), Some(CR)]) {
            self.push(ETX, if has_etx { Given::Written } else { other });
        }
        let (bcc, delimiter) = match *trailer {
            [Some(bcc), ref rest @ ..] if has_etx || !rest.is_empty() => (Some(bcc), rest.last()),
            [None] => (None, None),
            _ => (None, trailer.last()),
        };
        let id =
            if kind.direction() == Direction::Request { Slot::Destination } else { Slot::Source };
        let (id, difference) = (id as usize, bcc.map(|bcc| bcc ^ wire::bcc(&self.bytes[1..])));
        let implied = difference.map(|it| Address(self.bytes[id] ^ it));
        let has_type = self.given[Slot::MessageType as usize] == Given::Written;
        self.has_fixed_bcc = bcc.is_some()
            && (self.given[id] == Given::Variable
                || self.given[HEADER_SIZE..].contains(&Given::Variable));
        match (bcc, implied) {
            (Some(bcc), _)
                if !has_variable && (self.given[id] == Given::Written || difference == Some(0)) =>
            {
                self.push(bcc, Given::Written)
            }
            // The BCC tells the address that was left out.
            (Some(bcc), Some(implied))
                if !has_variable
                    && has_type
                    && (implied.monitor().is_some() || implied == Address::ALL) =>
            {
                self.bytes[id] = implied.0;
                self.push(bcc, Given::Written)
            }
            _ => self.push(wire::bcc(&self.bytes[1..]), other),
        }
        match delimiter {
            Some(&Some(byte)) => self.push(byte, Given::Written),
            Some(None) => self.push(CR, Given::Variable),
            None => self.push(CR, Given::Absent),
        }
    }

    pub fn message(&self) -> Message<'_> {
        Message::decode(&Frame::parse(&self.bytes))
    }
}
