//! One frame taken apart, as far as its damage allows.

use std::ops::Range;

use super::header::{Header, Slot, Window};
use super::wire::{self, CR, ETX, HEADER_SIZE, TRAILER_SIZE};
use super::{Address, Direction, Kind};

/// The bytes of a frame, and where its parts are.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    bytes: &'a [u8],
    header: Header,
    /// Where the payload ends, and where what stands for the BCC begins and ends.
    payload_end: u16,
    bcc_start: u16,
    bcc_end: u16,
    sound: bool,
}

/// A part of the framing, for showing its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Soh,
    Reserved,
    Destination,
    Source,
    Kind,
    Length,
    Stx,
    Payload,
    Etx,
    Bcc,
    Delimiter,
}

impl<'a> Frame<'a> {
    /// Wraps bytes that [`wire::sound_frame`] has accepted.
    #[inline]
    pub(super) fn sound(bytes: &'a [u8]) -> Self {
        let payload_end = (bytes.len() - TRAILER_SIZE) as u16;
        let (bcc_start, bcc_end) = (payload_end + 1, payload_end + 2);
        Self { bytes, header: Header::Regular, payload_end, bcc_start, bcc_end, sound: true }
    }

    /// Reads `bytes`, which the framer has cut out, as one frame.
    pub fn parse(bytes: &'a [u8]) -> Self {
        if let Ok(([], _)) = wire::sound_frame(bytes) {
            return Self::sound(bytes);
        }
        let header = Header::recognise(Window { bytes, closed: true }).ok().flatten();
        let mut header = header.unwrap_or(Header::Cut(Slot::Soh));
        let declared = header.length(bytes).and_then(|length| usize::from(length).checked_sub(2));
        // An STX that is left out looks like a wrong one, until the ETX turns up a byte early.
        if header == Header::Wrong(Slot::Stx)
            && declared.is_some_and(|size| bytes.get(HEADER_SIZE + size - 1) == Some(&ETX))
        {
            header = Header::Lost(Slot::Stx);
        }
        let [payload_end, bcc_start, bcc_end] =
            find_trailer(bytes, header.size(), declared).map(|index| index as u16);
        Self { bytes, header, payload_end, bcc_start, bcc_end, sound: false }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The same reading of a copy of its bytes, or of none so as to keep it.
    #[inline]
    pub fn with_bytes<'b>(&self, bytes: &'b [u8]) -> Frame<'b> {
        let Self { header, payload_end, bcc_start, bcc_end, sound, .. } = *self;
        Frame { bytes, header, payload_end, bcc_start, bcc_end, sound }
    }

    /// Whether nothing is wrong with the framing.
    #[inline]
    pub fn is_sound(&self) -> bool {
        self.sound
    }

    #[inline]
    pub fn header_byte(&self, slot: Slot) -> Option<u8> {
        self.header.byte(slot, self.bytes)
    }

    /// Where a byte stands in the header that belongs to no field.
    pub fn stray_byte(&self) -> Option<usize> {
        if let Header::Stray(slot) = self.header { Some(slot as usize) } else { None }
    }

    /// Whether the frame breaks off inside its header.
    pub fn has_cut_header(&self) -> bool {
        matches!(self.header, Header::Cut(_))
    }

    #[inline]
    pub fn destination(&self) -> Option<Address> {
        self.header_byte(Slot::Destination).map(Address)
    }

    #[inline]
    pub fn source(&self) -> Option<Address> {
        self.header_byte(Slot::Source).map(Address)
    }

    /// The message type, forgiving lower case.
    #[inline]
    pub fn kind(&self) -> Option<Kind> {
        Kind::from_byte(self.header_byte(Slot::Kind)?.to_ascii_uppercase())
    }

    /// By the type first, because some manuals print replies with the addresses in request order.
    #[inline]
    pub fn direction(&self) -> Option<Direction> {
        self.kind().map(Kind::direction).or_else(|| match self.destination()? {
            Address::CONTROLLER => Some(Direction::Reply),
            _ => Some(Direction::Request),
        })
    }

    /// The address that is not the controller's.
    #[inline]
    pub fn display(&self) -> Option<Address> {
        let ends = match self.direction()? {
            Direction::Request => [self.destination(), self.source()],
            Direction::Reply => [self.source(), self.destination()],
        };
        ends.into_iter().flatten().find(|&address| address != Address::CONTROLLER)
    }

    /// The length field, where it is two hex digits.
    pub fn length(&self) -> Option<u8> {
        self.header.length(self.bytes)
    }

    /// What the length field would have to say for the payload that is there.
    pub fn actual_length(&self) -> usize {
        self.payload().len() + 2
    }

    #[inline]
    pub fn payload_range(&self) -> Range<usize> {
        self.header.size()..self.payload_end.into()
    }

    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        &self.bytes[self.payload_range()]
    }

    pub fn has_etx(&self) -> bool {
        self.part(Part::Etx) == [ETX]
    }

    pub fn has_cr(&self) -> bool {
        self.part(Part::Delimiter) == [CR]
    }

    /// Whether the bytes stop before the payload is complete.
    pub fn is_cut_short(&self) -> bool {
        let ended = usize::from(self.payload_end) < self.bytes.len();
        !ended && self.length().is_none_or(|length| self.actual_length() < length.into())
    }

    /// The check code, where one byte stands for it.
    #[inline]
    pub fn received_bcc(&self) -> Option<u8> {
        (self.bcc_end == self.bcc_start + 1).then(|| self.bytes[usize::from(self.bcc_start)])
    }

    /// The check code of the bytes as they stand, once the payload is complete.
    pub fn computed_bcc(&self) -> Option<u8> {
        let start = usize::from(self.header.position(Slot::Soh).is_some());
        (!self.is_cut_short()).then(|| wire::bcc(&self.bytes[start..self.bcc_start.into()]))
    }

    /// The bytes of `part`; none where it is missing.
    pub fn part(&self, part: Part) -> &'a [u8] {
        &self.bytes[self.range(part)]
    }

    pub fn range(&self, part: Part) -> Range<usize> {
        let slots = |slots: &[Slot]| {
            let mut positions = slots.iter().filter_map(|&slot| self.header.position(slot));
            let first = positions.next();
            first.map_or(0..0, |first| first..positions.next_back().unwrap_or(first) + 1)
        };
        match part {
            Part::Soh => slots(&[Slot::Soh]),
            Part::Reserved => slots(&[Slot::Reserved]),
            Part::Destination => slots(&[Slot::Destination]),
            Part::Source => slots(&[Slot::Source]),
            Part::Kind => slots(&[Slot::Kind]),
            Part::Length => slots(&[Slot::LengthHigh, Slot::LengthLow]),
            Part::Stx => slots(&[Slot::Stx]),
            Part::Payload => self.payload_range(),
            Part::Etx => self.payload_end.into()..self.bcc_start.into(),
            Part::Bcc => self.bcc_start.into()..self.bcc_end.into(),
            Part::Delimiter => self.bcc_end.into()..self.bytes.len(),
        }
    }
}

/// Where the payload ends, and where the BCC begins and ends, in a frame that is not sound.
fn find_trailer(bytes: &[u8], payload_start: usize, declared: Option<usize>) -> [usize; 3] {
    let size = bytes.len();
    let declared_end = declared.map(|payload| payload_start + payload);
    let tail = size.saturating_sub(TRAILER_SIZE + 1).max(payload_start)..size;
    let etx = declared_end.filter(|end| tail.contains(end)).into_iter().chain(tail);
    if let Some(etx) = etx.into_iter().find(|&index| bytes[index] == ETX) {
        let bcc_size = match bytes[etx + 1..] {
            [] => 0,
            [CR] => usize::from(wire::bcc(&bytes[1..=etx]) == CR),
            [_, _, _] => 2,
            _ => 1,
        };
        return [etx, etx + 1, etx + 1 + bcc_size];
    }
    let has_cr = size > payload_start && bytes[size - 1] == CR;
    match declared_end {
        Some(end) if has_cr && end + 3 == size => [end, end + 1, end + 2],
        Some(end) if has_cr && end + 1 == size => [end, end, end],
        _ if has_cr => {
            let end = (size - 2).max(payload_start);
            [end, end, size - 1]
        }
        Some(end) if end < size => [end, size, size],
        _ => [size; 3],
    }
}
