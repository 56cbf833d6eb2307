//! The values in a payload, and the nom parsers that read them.

use std::fmt::{self, Write};
use std::net::IpAddr;

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::combinator::{all_consuming, map_opt, opt, rest, verify};
use nom::multi::many0;
use nom::sequence::{preceded, terminated};

use super::Mask;
use crate::protocol::catalog::{Form, OpCode};
use crate::protocol::{Direction, wire};
use crate::text::push_number;

/// What a field holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(untagged)]
pub enum Value {
    /// The number on the wire.
    Number(u32),
    /// Decoded text, an address, or characters that could not be decoded. It comes from the
    /// capture, so it may hold anything.
    Text(String),
    /// Several numbers on the wire.
    List(Vec<u32>),
}

/// Text is quoted, with its control characters escaped.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(numbers) => write!(f, "{numbers:?}"),
        }
    }
}

impl Value {
    /// Appends what `Display` gives.
    #[inline]
    pub fn push(&self, out: &mut String) {
        match self {
            Self::Number(number) => push_number(*number, out),
            _ => _ = write!(out, "{self}"),
        }
    }
}

/// Decodes all of `input` as a value of `form`. Characters that do not parse are kept as text.
#[inline]
pub fn decode(form: Form, input: &[u8]) -> Value {
    let value = match form {
        Form::Number(digits) => whole(number(digits.into()), input).map(Value::Number),
        _ => sequence(form, input),
    };
    value.unwrap_or_else(|| undecoded(input))
}

/// The value of any form that is more than one number.
fn sequence(form: Form, input: &[u8]) -> Option<Value> {
    let bytes = || many0(byte());
    let nul_padding = opt((tag(&[0][..]), rest));
    let pin_digit = map_opt((byte(), byte()), |(high, low)| wire::hex_byte(high, low));
    match form {
        Form::Number(digits) | Form::List(digits) => {
            whole(many0(number(digits.into())), input).map(Value::List)
        }
        Form::RawText => Some(text(input.to_vec())),
        Form::HexText => whole(terminated(bytes(), nul_padding), input).map(text),
        Form::Pin => whole(many0(pin_digit), input).map(text),
        Form::Mac => whole(bytes(), input).map(|bytes| hex_pairs(&bytes, ":")),
        Form::Ip => whole(bytes(), input).map(ip_address),
    }
}

/// The printable text that `digits` spell as hex pairs, if they do.
pub fn spelled(digits: &str) -> Option<String> {
    let Value::Text(text) = text(whole(many0(byte()), digits.as_bytes())?) else { return None };
    let is_printable = text.len() > 2 && text.bytes().all(|it| (b' '..=b'~').contains(&it));
    is_printable.then(|| text.trim().to_owned())
}

/// The op code of a get or a set, or of their reply, where it follows the result.
#[inline]
pub fn op_code(direction: Direction, payload: &[u8]) -> Option<OpCode> {
    let offset = if direction == Direction::Reply { 2 } else { 0 };
    number_at(payload, offset, 4).map(|code| OpCode(code as u16))
}

/// The value of a set. It should have four digits, but people often send two.
#[inline]
pub fn set_value(payload: &[u8]) -> Option<u32> {
    let digits = verify(rest, |digits: &[u8]| (1..=4).contains(&digits.len()));
    whole(preceded(take(4usize), map_opt(digits, wire::hex_number)), payload)
}

#[inline]
pub fn number_at(payload: &[u8], offset: usize, digits: usize) -> Option<u32> {
    number(digits).parse(payload.get(offset..)?).ok().map(|(_, number)| number)
}

/// Parses a number of exactly this many hex digits.
#[inline]
fn number<'a>(digits: usize) -> impl Parser<&'a [u8], Output = u32, Error = ()> {
    // nom's own `take` makes two calls into its crate, which cost more than the digits do.
    move |input: &'a [u8]| {
        let (digits, rest) = input.split_at_checked(digits).ok_or(nom::Err::Error(()))?;
        Ok((rest, wire::hex_number(digits).ok_or(nom::Err::Error(()))?))
    }
}

fn byte<'a>() -> impl Parser<&'a [u8], Output = u8, Error = ()> {
    number(2).map(|number| number as u8)
}

/// Applies a parser that must consume all of `input`.
fn whole<'a, P: Parser<&'a [u8], Error = ()>>(parser: P, input: &'a [u8]) -> Option<P::Output> {
    all_consuming(parser).parse(input).ok().map(|(_, output)| output)
}

/// The text up to the first NUL. The manuals use only ASCII; Latin-1 keeps other bytes readable.
fn text(bytes: Vec<u8>) -> Value {
    Value::Text(bytes.into_iter().take_while(|&byte| byte != 0).map(char::from).collect())
}

fn hex_pairs(bytes: &[u8], separator: &str) -> Value {
    Value::Text(Mask::default().hex(bytes).replace(' ', separator))
}

/// An address of any size but 4 or 16 bytes is shown as hex with hyphens. With colons, eight bytes
/// would read as an IPv6 address.
fn ip_address(bytes: Vec<u8>) -> Value {
    let v4 = <[u8; 4]>::try_from(&bytes[..]).map(IpAddr::from);
    let address = v4.or(<[u8; 16]>::try_from(&bytes[..]).map(IpAddr::from));
    address.map_or_else(|_| hex_pairs(&bytes, "-"), |it| Value::Text(it.to_string()))
}

pub fn undecoded(bytes: &[u8]) -> Value {
    Value::Text(Mask::default().text(bytes, 0..bytes.len()))
}
