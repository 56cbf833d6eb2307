//! One frame taken apart, as far as its damage allows.

pub mod parser;

use std::ops::Range;

use super::header::{HeaderShape, Slot, Window};
use super::wire::{self, CR, ETX, HEADER_SIZE, TRAILER_SIZE};
use super::{Address, Direction, MessageType};

/// The bytes of a frame, and where its parts are.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    bytes: &'a [u8],
    header: HeaderShape,
    /// Where the payload ends, and where what stands for the BCC begins and ends.
    payload_end: u16,
    bcc_start: u16,
    bcc_end: u16,
    valid: bool,
}

/// A part of the framing, for showing its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FramePart {
    Soh,
    Reserved,
    Destination,
    Source,
    MessageType,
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
    pub(super) fn valid(bytes: &'a [u8]) -> Self {
        let payload_end = (bytes.len() - TRAILER_SIZE) as u16;
        let (bcc_start, bcc_end) = (payload_end + 1, payload_end + 2);
        Self { bytes, header: HeaderShape::Regular, payload_end, bcc_start, bcc_end, valid: true }
    }

    /// Reads `bytes`, which the framer has cut out, as one frame.
    pub fn parse(bytes: &'a [u8]) -> Self {
        if let Ok(([], _)) = wire::valid_frame(bytes) {
            return Self::valid(bytes);
        }
        let header = HeaderShape::recognise(Window { bytes, closed: true }).ok().flatten();
        let mut header = header.unwrap_or(HeaderShape::Cut(Slot::Soh));
        let declared = header.length(bytes).and_then(|length| usize::from(length).checked_sub(2));
        // An STX that is left out looks like a wrong one, until the ETX turns up a byte early.
        if header == HeaderShape::Wrong(Slot::Stx)
            && declared.is_some_and(|size| bytes.get(HEADER_SIZE + size - 1) == Some(&ETX))
        {
            header = HeaderShape::Lost(Slot::Stx);
        }
        let [payload_end, bcc_start, bcc_end] =
            find_trailer(bytes, header.size(), declared).map(|index| index as u16);
        Self { bytes, header, payload_end, bcc_start, bcc_end, valid: false }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The same reading of a copy of its bytes, or of none so as to keep it.
    #[inline]
    pub fn with_bytes<'b>(&self, bytes: &'b [u8]) -> Frame<'b> {
        let Self { header, payload_end, bcc_start, bcc_end, valid: sound, .. } = *self;
        Frame { bytes, header, payload_end, bcc_start, bcc_end, valid: sound }
    }

    /// Whether nothing is wrong with the framing.
    #[inline]
    pub fn is_valid(&self) -> bool {
        self.valid
    }

    #[inline]
    pub fn header_byte(&self, slot: Slot) -> Option<u8> {
        self.header.byte(slot, self.bytes)
    }

    /// Where a byte stands in the header that belongs to no field.
    pub fn stray_byte(&self) -> Option<usize> {
        if let HeaderShape::Stray(slot) = self.header { Some(slot as usize) } else { None }
    }

    /// Whether the frame breaks off inside its header.
    pub fn has_cut_header(&self) -> bool {
        matches!(self.header, HeaderShape::Cut(_))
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
    pub fn message_type(&self) -> Option<MessageType> {
        MessageType::from_byte(self.header_byte(Slot::MessageType)?.to_ascii_uppercase())
    }

    /// By the type first, because some manuals print replies with the addresses in request order.
    #[inline]
    pub fn direction(&self) -> Option<Direction> {
        self.message_type().map(MessageType::direction).or_else(|| match self.destination()? {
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
        self.part(FramePart::Etx) == [ETX]
    }

    pub fn has_cr(&self) -> bool {
        self.part(FramePart::Delimiter) == [CR]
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
    pub fn part(&self, part: FramePart) -> &'a [u8] {
        &self.bytes[self.range(part)]
    }

    pub fn range(&self, part: FramePart) -> Range<usize> {
        let slots = |slots: &[Slot]| {
            let mut positions = slots.iter().filter_map(|&slot| self.header.position(slot));
            let first = positions.next();
            first.map_or(0..0, |first| first..positions.next_back().unwrap_or(first) + 1)
        };
        match part {
            FramePart::Soh => slots(&[Slot::Soh]),
            FramePart::Reserved => slots(&[Slot::Reserved]),
            FramePart::Destination => slots(&[Slot::Destination]),
            FramePart::Source => slots(&[Slot::Source]),
            FramePart::MessageType => slots(&[Slot::MessageType]),
            FramePart::Length => slots(&[Slot::LengthHigh, Slot::LengthLow]),
            FramePart::Stx => slots(&[Slot::Stx]),
            FramePart::Payload => self.payload_range(),
            FramePart::Etx => self.payload_end.into()..self.bcc_start.into(),
            FramePart::Bcc => self.bcc_start.into()..self.bcc_end.into(),
            FramePart::Delimiter => self.bcc_end.into()..self.bytes.len(),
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
