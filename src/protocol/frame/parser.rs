//! The nom parsers that recognise a header or a frame at the start of their input.
//!
//! All are streaming: input that stops too soon gives [`nom::Err::Incomplete`].

use nom::branch::alt;
use nom::bytes::streaming::take_while_m_n;
use nom::combinator::{map_opt, peek, verify};
use nom::{Needed, Parser};

use super::wire::{self, CR, ETX, HEADER_SIZE, RESERVED, SOH, STX, TRAILER_SIZE};
use super::{Address, Frame, MessageType};

pub type IResult<'a, T> = nom::IResult<&'a [u8], T, ()>;

/// A valid header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub destination: Address,
    pub source: Address,
    pub message_type: MessageType,
    /// The length field, which counts the payload, STX and ETX.
    pub length: u8,
}

impl Header {
    #[inline]
    pub fn payload_size(self) -> usize {
        usize::from(self.length) - 2
    }
}

/// Like nom's streaming `u8`, which is not inlined across crates and is too slow for every frame.
#[inline(always)]
fn byte(input: &[u8]) -> IResult<'_, u8> {
    let (&first, rest) = input.split_first().ok_or(nom::Err::Incomplete(Needed::new(1)))?;
    Ok((rest, first))
}

#[inline(always)]
fn literal<'a>(wanted: u8) -> impl Parser<&'a [u8], Output = u8, Error = ()> {
    verify(byte, move |&it| it == wanted)
}

/// Parses the first five bytes of a valid header into the destination, source and message type.
#[inline(always)]
fn header_start(input: &[u8]) -> IResult<'_, (Address, Address, MessageType)> {
    let address = || verify(byte, |&it| wire::is_address(it)).map(Address);
    let (rest, _) = (literal(SOH), literal(RESERVED)).parse(input)?;
    let (rest, (destination, source)) = (address(), address()).parse(rest)?;
    let (rest, message_type) = map_opt(byte, MessageType::from_byte).parse(rest)?;
    Ok((rest, (destination, source, message_type)))
}

/// Parses a valid header, from SOH to STX.
#[inline]
pub fn header(input: &[u8]) -> IResult<'_, Header> {
    let (rest, (destination, source, message_type)) = header_start(input)?;
    let length = |(high, low)| wire::hex_byte(high, low).filter(|&it| it >= 2);
    let (rest, length) = map_opt((byte, byte), length).parse(rest)?;
    let (rest, _) = literal(STX).parse(rest)?;
    Ok((rest, Header { destination, source, message_type, length }))
}

/// Recognises a header that may be damaged or cut short, and consumes nothing.
///
/// Either its start is valid and has the controller at one end, or it has an STX near the right
/// place with a hex digit after it.
pub fn lax_header(input: &[u8]) -> IResult<'_, ()> {
    let addressed =
        verify(header_start, |&(to, from, _)| [to, from].contains(&Address::CONTROLLER));
    let fields = take_while_m_n(3, HEADER_SIZE - 1, |it| it != STX);
    let digit = verify(byte, u8::is_ascii_hexdigit);
    let delimited = (literal(SOH), literal(RESERVED), fields, literal(STX), digit);
    peek(alt((addressed.map(drop), delimited.map(drop)))).parse(input)
}

/// Parses a valid frame.
///
/// The length field alone says where it ends, because a BCC can be CR, SOH or NUL.
#[inline]
pub fn frame(input: &[u8]) -> IResult<'_, Frame<'_>> {
    let (_, header) = header(input)?;
    let size = HEADER_SIZE + header.payload_size() + TRAILER_SIZE;
    let missing = || nom::Err::Incomplete(Needed::new(size - input.len()));
    let (bytes, rest) = input.split_at_checked(size).ok_or_else(missing)?;
    match bytes[size - TRAILER_SIZE..] == [ETX, wire::bcc(&bytes[1..size - 2]), CR] {
        true => Ok((rest, Frame::valid(bytes))),
        false => Err(nom::Err::Error(())),
    }
}

/// The valid frames in `bytes`, whatever lies between them.
pub fn valid_frames(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            bytes = &bytes[memchr::memchr(SOH, bytes)?..];
            if let Ok((rest, frame)) = frame(bytes) {
                bytes = rest;
                return Some(frame.bytes());
            }
            bytes = &bytes[1..];
        }
    })
}
