//! nom parsers for the marks and numbers that dates and times are made of.

use crate::input::log::context::national::{self, Sign};
use crate::protocol::parser::IResult;

/// Like nom's `satisfy`, which is not inlined across crates and is too slow for every line.
pub fn satisfy<'a>(test: impl Fn(char) -> bool) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    #[inline(always)]
    move |input: &'a [u8]| match *input {
        [byte, ref rest @ ..] if test(byte.into()) => Ok((rest, byte.into())),
        _ => Err(nom::Err::Error(())),
    }
}

pub fn char<'a>(mark: char) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    satisfy(move |next| next == mark)
}

pub fn one_of<'a>(marks: &'static str) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    satisfy(move |next| marks.bytes().any(|mark| char::from(mark) == next))
}

/// A whole run of digits, if its length is from `min` to `max`.
pub fn digits<'a>(min: usize, max: usize) -> impl Fn(&'a [u8]) -> IResult<'a, &'a [u8]> {
    #[inline(always)]
    move |input: &'a [u8]| match input.iter().take_while(|it| it.is_ascii_digit()).count() {
        size if (min..=max).contains(&size) => Ok((&input[size..], &input[..size])),
        _ => Err(nom::Err::Error(())),
    }
}

pub fn number<'a>(min: usize, max: usize) -> impl Fn(&'a [u8]) -> IResult<'a, i64> {
    #[inline(always)]
    move |input: &'a [u8]| {
        // One digit more than `max` is enough to show that the run is too long.
        let run = input.iter().take(max + 1).take_while(|it| it.is_ascii_digit());
        match run
            .fold((0, 0), |(size, value), digit| (size + 1, value * 10 + i64::from(digit - b'0')))
        {
            (size, value) if (min..=max).contains(&size) => Ok((&input[size..], value)),
            _ => Err(nom::Err::Error(())),
        }
    }
}

#[inline(always)]
pub fn decimal(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

/// The digits after a decimal mark, as nanoseconds, and their number.
#[inline(always)]
pub fn fraction(input: &[u8]) -> IResult<'_, (i64, usize)> {
    const UNITS: [i64; 10] =
        [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let (rest, digits) = digits(1, 20)(input)?;
    let significant = &digits[..digits.len().min(9)];
    Ok((rest, (decimal(significant) * UNITS[significant.len()], digits.len())))
}

/// A word such as `年` or `h` that has this meaning, with any spaces around it.
pub fn sign<'a>(wanted: Sign) -> impl Fn(&'a [u8]) -> IResult<'a, ()> {
    move |input| match national::sign(input.strip_prefix(b" ").unwrap_or(input)) {
        Some((sign, [b' ', rest @ ..]))
            if sign == wanted && rest.first().is_some_and(u8::is_ascii_digit) =>
        {
            Ok((rest, ()))
        }
        Some((sign, rest)) if sign == wanted => Ok((rest, ())),
        _ => Err(nom::Err::Error(())),
    }
}
