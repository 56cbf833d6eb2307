//! Frames: recognising them, cutting them from a stream, and finding their parts despite damage.

mod address;
mod damaged;
mod framer;
mod header;
mod message_type;
pub mod parser;
#[cfg(test)]
mod tests;
pub mod wire;

use std::ops::Range;

pub use address::Address;
pub use framer::{Framer, Piece};
use header::HeaderShape;
pub use header::Slot;
pub use message_type::{Direction, MessageType};
use wire::{CR, ETX, HEADER_SIZE, TRAILER_SIZE};

/// The bytes of a frame, and where its parts are.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    bytes: &'a [u8],
    header: HeaderShape,
    payload_start: u8,
    payload_end: u16,
    /// In a damaged frame, the BCC may be missing or take two bytes.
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
    /// Wraps bytes that [`parser::frame`] has accepted.
    #[inline]
    fn valid(bytes: &'a [u8]) -> Self {
        let payload_end = (bytes.len() - TRAILER_SIZE) as u16;
        let (bcc_start, bcc_end) = (payload_end + 1, payload_end + 2);
        let (header, payload_start) = (HeaderShape::Regular, HEADER_SIZE as u8);
        Self { bytes, header, payload_start, payload_end, bcc_start, bcc_end, valid: true }
    }

    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The same frame over a copy of its bytes. With empty `bytes` it can be cached.
    #[inline]
    pub fn with_bytes<'b>(&self, bytes: &'b [u8]) -> Frame<'b> {
        let Self { header, payload_start, payload_end, bcc_start, bcc_end, valid, .. } = *self;
        Frame { bytes, header, payload_start, payload_end, bcc_start, bcc_end, valid }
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

    /// The offset of a header byte that belongs to no field, if there is one.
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

    /// The message type, in upper or lower case.
    #[inline]
    pub fn message_type(&self) -> Option<MessageType> {
        MessageType::from_byte(self.header_byte(Slot::MessageType)?.to_ascii_uppercase())
    }

    /// The type takes priority over the addresses, which some manuals print swapped in replies.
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

    /// The length field, if it is two hex digits.
    pub fn length(&self) -> Option<u8> {
        self.header.length(self.bytes)
    }

    /// What the length field would have to say for the payload that is there.
    pub fn actual_length(&self) -> usize {
        self.payload().len() + 2
    }

    #[inline]
    pub fn payload_range(&self) -> Range<usize> {
        self.payload_start.into()..self.payload_end.into()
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

    /// The BCC that was sent, unless it is missing or takes two bytes.
    #[inline]
    pub fn received_bcc(&self) -> Option<u8> {
        (self.bcc_end == self.bcc_start + 1).then(|| self.bytes[usize::from(self.bcc_start)])
    }

    /// The BCC computed over the received bytes, unless the payload is cut short.
    pub fn computed_bcc(&self) -> Option<u8> {
        let start = usize::from(self.header.position(Slot::Soh).is_some());
        (!self.is_cut_short()).then(|| wire::bcc(&self.bytes[start..self.bcc_start.into()]))
    }

    /// The bytes of `part`, which are empty if it is missing.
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
