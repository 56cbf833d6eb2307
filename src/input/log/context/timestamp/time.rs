//! nom parsers for the times that logs write.

use nom::Parser;
use nom::bytes::complete::tag;
use nom::character::complete::{alpha0, alpha1, digit1};
use nom::combinator::{cond, map_opt, not, opt, peek, value, verify};
use nom::sequence::{delimited, preceded, terminated};

use super::UNIX_SECONDS;
use super::parts::{char, decimal, digits, fraction, number, one_of, sign};
use crate::input::log::context::national::{self, Sign};
use crate::protocol::parser::IResult;
use crate::time::SECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeOfDay {
    /// Nanoseconds since midnight.
    pub nanos: i64,
    /// Minutes ahead of UTC.
    pub offset: Option<i16>,
    pub has_nine_decimals: bool,
}

/// `14時41分07秒` or `14h41m07.250s`.
pub fn worded_time(input: &[u8], is_pm: Option<bool>) -> IResult<'_, TimeOfDay> {
    let part = |word| terminated(number(1, 2), sign(word));
    let (rest, (hour, minute, second)) =
        (part(Sign::Hour), part(Sign::Minute), number(1, 2)).parse(input)?;
    let end_sign = || opt(terminated(sign(Sign::Second), not(alpha1)));
    let (rest, time) = end_of_time(end_sign().parse(rest)?.0, [hour, minute, second], is_pm)?;
    Ok((end_sign().parse(rest)?.0, time))
}

/// `094107` or `094107250`, as it follows a date without separators.
pub fn compact_time(input: &[u8]) -> IResult<'_, TimeOfDay> {
    let (rest, digits) =
        verify(digits(6, 12), |it: &[u8]| it.len().is_multiple_of(3)).parse(input)?;
    let parts = [0, 2, 4].map(|at| decimal(&digits[at..at + 2]));
    let (rest, time) = end_of_time(rest, parts, None)?;
    let nanos = fraction(&digits[6..]).map_or(0, |(_, (nanos, _))| nanos);
    Ok((rest, TimeOfDay { nanos: time.nanos + nanos, ..time }))
}

/// `9:41:07`, with `mark` for the colons, and with any fraction, AM or PM, and zone.
#[inline(always)]
pub fn time_of_day(input: &[u8], mark: char, is_pm: Option<bool>) -> IResult<'_, TimeOfDay> {
    let (rest, hour) = number(1, 2)(input)?;
    let (rest, minute) = number(2, 2)(char(mark)(rest)?.0)?;
    let (rest, second) = number(2, 2)(char(mark)(rest)?.0)?;
    end_of_time(rest, [hour, minute, second], is_pm)
}

#[inline(always)]
fn end_of_time(
    rest: &[u8],
    [mut hour, minute, second]: [i64; 3],
    is_pm: Option<bool>,
) -> IResult<'_, TimeOfDay> {
    if hour >= 24 || minute >= 60 || second > 60 {
        return Err(nom::Err::Error(()));
    }
    let (rest, (fraction, decimals)) = subseconds(rest).unwrap_or((rest, (0, 0)));
    // Most times end here, before a bracket, a separator or a number.
    let (rest, (suffix, offset)) = match rest {
        [] | [b']' | b',' | b';' | b'"' | b'\t', ..] | [b' ', b'[' | b'0'..=b'9', ..] => {
            (rest, (None, None))
        }
        _ => (cond(is_pm.is_none(), opt(am_pm)), opt(zone)).parse(rest)?,
    };
    if let (Some(is_pm), 0..=12) = (is_pm.or(suffix.flatten()), hour) {
        hour = hour % 12 + if is_pm { 12 } else { 0 };
    }
    let nanos = ((hour * 60 + minute) * 60 + second) * SECOND + fraction;
    Ok((rest, TimeOfDay { nanos, offset, has_nine_decimals: decimals == 9 }))
}

#[inline(always)]
fn subseconds(input: &[u8]) -> IResult<'_, (i64, usize)> {
    let (rest, mark) = one_of(".,:")(input)?;
    let (rest, (nanos, size)) = fraction(rest)?;
    // After a comma or colon, a number of another length may be the next field.
    let is_last = matches!(
        rest,
        [] | [b';' | b'\t' | b']', ..] | [b' ', b'G'..=b'Z' | b'[' | b'<' | b'>', ..]
    );
    let is_fraction = mark == '.' || matches!(size, 3 | 6 | 7 | 9) || is_last;
    if is_fraction { Ok((rest, (nanos, size))) } else { Err(nom::Err::Error(())) }
}

/// A word for AM or PM in another language. Returns true for PM.
#[inline]
pub fn half_of_day(input: &[u8]) -> IResult<'_, bool> {
    let input = input.strip_prefix("\u{202F}".as_bytes()).unwrap_or(input);
    match input {
        [half @ (b'A' | b'P'), b'M', rest @ ..] => return Ok((rest, *half == b'P')),
        // Vietnamese, unless it is the start of `CH 1`.
        [b'C', b'H', rest @ ..] | [b'S', b'A', rest @ ..]
            if matches!(
                rest,
                [] | [b']' | b',' | b';' | b'\t', ..] | [b' ', b'A'..=0xFF, b'A'..=0xFF, ..]
            ) =>
        {
            return Ok((rest, input[0] == b'C'));
        }
        _ => {}
    }
    match national::sign(input) {
        Some((half @ (Sign::Morning | Sign::Afternoon), rest)) => {
            Ok((rest, half == Sign::Afternoon))
        }
        _ => Err(nom::Err::Error(())),
    }
}

/// Returns true for PM.
fn am_pm(input: &[u8]) -> IResult<'_, bool> {
    if let Ok((rest, is_pm)) = half_of_day(input.strip_prefix(b" ").unwrap_or(input))
        && rest.first().is_none_or(|next| next.is_ascii() && !next.is_ascii_alphabetic())
    {
        return Ok((rest, is_pm));
    }
    // Newer versions of Java, macOS and browsers put a narrow space here.
    let space = (opt(char(' ')), opt(tag("\u{202F}")));
    let m = verify(alpha1, |word: &[u8]| word.eq_ignore_ascii_case(b"m"));
    let (rest, (_, half, dot, _)) = (space, one_of("AaPp"), opt(char('.')), m).parse(input)?;
    value(matches!(half, 'P' | 'p'), cond(dot.is_some(), opt(char('.')))).parse(rest)
}

/// `Z`, `UTC`, `GMT+01:00` or `-0500`, as minutes ahead of UTC.
fn zone(input: &[u8]) -> IResult<'_, i16> {
    // This rules out most other text at once.
    one_of("Zz UG+-")(input)?;
    let zulu = preceded(one_of("Zz"), alpha0).map(<[u8]>::is_empty);
    let utc = opt(verify(alpha1, |word: &[u8]| matches!(word, b"UTC" | b"GMT")));
    let is_utc = zulu.or(preceded(opt(char(' ')), utc).map(|word| word.is_some()));
    map_opt((is_utc, opt(utc_offset)), |(is_utc, offset)| offset.or(is_utc.then_some(0)))
        .parse(input)
}

fn utc_offset(input: &[u8]) -> IResult<'_, i16> {
    let with_colon = (number(2, 2), char(':'), number(2, 2)).map(|(hh, _, mm)| hh * 100 + mm);
    let hhmm = verify(with_colon.or(number(4, 4)), |hhmm| *hhmm <= 1400 && hhmm % 100 % 15 == 0);
    let (rest, (sign, hhmm, ())) =
        (one_of("+-"), hhmm, not((one_of(".:"), digit1))).parse(input)?;
    let minutes = (hhmm / 100 * 60 + hhmm % 100) as i16;
    Ok((rest, if sign == '+' { minutes } else { -minutes }))
}

/// `12.042`, `41:07.250`, or a Unix time in seconds, milli-, micro- or nanoseconds.
pub fn seconds(input: &[u8]) -> IResult<'_, i64> {
    let (rest, leading) = digit1(input)?;
    let second = cond(leading.len() <= 2, opt(preceded(char(':'), number(2, 2))));
    // A comma is a decimal mark only where something else separates the fields.
    let with_comma = delimited(char(','), fraction, peek(one_of(";\t")));
    let decimals = opt(preceded(char('.'), fraction).or(with_comma));
    // More digits could overflow.
    let whole = decimal(&leading[..leading.len().min(18)]);
    let nanos = |(second, fraction): (Option<Option<i64>>, Option<(i64, usize)>)| {
        let whole = second.flatten().map_or(whole, |second| whole * 60 + second);
        Some(match (leading.len(), fraction) {
            (13 | 16 | 19, _) | (10, None) if leading[0] != b'1' => return None,
            (13, _) => whole * 1_000_000 + fraction.map_or(0, |(nanos, _)| nanos / 1000),
            (16, None) => whole * 1000,
            (19, None) => decimal(leading),
            (10, None) => whole * SECOND,
            (_, Some((nanos, _))) if whole < UNIX_SECONDS.end => whole * SECOND + nanos,
            _ => return None,
        })
    };
    map_opt((second, decimals), nanos).parse(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn a_time_keeps_any_half_of_day_and_zone(rest in r#"[\],;"\t 0-9\[+AMPZ-]{0,7}"#) {
            let text = format!("9:41:07.250 {rest}");
            for text in [text.clone(), text.replacen(' ', "", 1)] {
                let after = subseconds(&text.as_bytes()[7..]).unwrap().0;
                let (end, (is_pm, offset)) = (opt(am_pm), opt(zone)).parse(after).unwrap();
                let (found_end, time) = time_of_day(text.as_bytes(), ':', None).unwrap();
                assert_eq!((found_end, time.offset), (end, offset));
                assert_eq!(time.nanos > 12 * 3600 * SECOND, is_pm == Some(true));
            }
        }
    }
}
