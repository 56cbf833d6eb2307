//! nom parsers for the dates and times that logs write.

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::character::complete::{alpha0, alpha1, digit1};
use nom::combinator::{cond, map_opt, not, opt, peek, value, verify};
use nom::sequence::{delimited, preceded, terminated};

use self::DateStyle::{Ambiguous, Certain, Dotted, ShortYear};
use super::national::{self, Sign};
use crate::protocol::parser::IResult;
use crate::time::SECOND;

/// Unix times that a log can have: from 2001 to 2096.
const UNIX_SECONDS: std::ops::Range<i64> = 1_000_000_000..4_000_000_000;
const YEARS: std::ops::Range<i64> = 1970..2200;

/// The parts of a time stamp that one line has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timestamp {
    pub date: Option<Date>,
    pub clock: Option<TimeOfDay>,
    /// A plain number of seconds, in nanoseconds.
    pub seconds: Option<i64>,
}

impl Timestamp {
    pub fn is_none(&self) -> bool {
        self.clock.is_none() && self.seconds.is_none()
    }

    /// The plain seconds, if they count from the Unix epoch.
    pub fn unix(&self) -> Option<i64> {
        self.seconds.filter(|nanos| UNIX_SECONDS.contains(&(nanos / SECOND)))
    }
}

/// A date whose `first` and `second` numbers are month and day, perhaps not in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    pub year: Option<i16>,
    pub first: i8,
    pub second: i8,
    pub style: DateStyle,
    /// The day if a counter comes first, which is the 14th in `5 May 14`, or else 0.
    day_after_counter: i8,
}

impl Date {
    /// What it is if its first number only counts the lines, in front of a syslog date.
    pub fn after_counter(self) -> Option<Self> {
        valid_date(None, self.first.into(), self.day_after_counter.into(), Certain)
    }

    pub fn in_year(self, year: Option<i16>) -> Self {
        Self { year, ..self }
    }
}

/// What the form of a date says about its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateStyle {
    /// The month is first: it had a name, or followed the year.
    Certain,
    /// `17.03.2026`, which by custom has the day first.
    Dotted,
    /// `03/04/2026`
    Ambiguous,
    /// `26-03-17`, whose year may be first or last.
    ShortYear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeOfDay {
    /// Nanoseconds since midnight.
    pub nanos: i64,
    /// Minutes ahead of UTC.
    pub offset: Option<i16>,
    pub has_nine_decimals: bool,
}

/// Like nom's `satisfy`, which is not inlined across crates and is too slow for every line.
fn satisfy<'a>(test: impl Fn(char) -> bool) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    #[inline(always)]
    move |input: &'a [u8]| match *input {
        [byte, ref rest @ ..] if test(byte.into()) => Ok((rest, byte.into())),
        _ => Err(nom::Err::Error(())),
    }
}

fn char<'a>(mark: char) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    satisfy(move |next| next == mark)
}

fn one_of<'a>(marks: &'static str) -> impl Fn(&'a [u8]) -> IResult<'a, char> {
    satisfy(move |next| marks.bytes().any(|mark| char::from(mark) == next))
}

/// A whole run of digits, if its length is from `min` to `max`.
fn digits<'a>(min: usize, max: usize) -> impl Fn(&'a [u8]) -> IResult<'a, &'a [u8]> {
    #[inline(always)]
    move |input: &'a [u8]| match input.iter().take_while(|it| it.is_ascii_digit()).count() {
        size if (min..=max).contains(&size) => Ok((&input[size..], &input[..size])),
        _ => Err(nom::Err::Error(())),
    }
}

fn number<'a>(min: usize, max: usize) -> impl Fn(&'a [u8]) -> IResult<'a, i64> {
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
fn two_digits(input: &[u8]) -> IResult<'_, i64> {
    match *input {
        [_, _, b'0'..=b'9', ..] => Err(nom::Err::Error(())),
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9', ref rest @ ..] => {
            Ok((rest, decimal(&[tens, ones])))
        }
        _ => Err(nom::Err::Error(())),
    }
}

#[inline(always)]
fn decimal(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
}

/// The digits after a decimal mark, as nanoseconds, and their number.
#[inline(always)]
fn fraction(input: &[u8]) -> IResult<'_, (i64, usize)> {
    const UNITS: [i64; 10] =
        [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let (rest, digits) = digits(1, 20)(input)?;
    let significant = &digits[..digits.len().min(9)];
    Ok((rest, (decimal(significant) * UNITS[significant.len()], digits.len())))
}

/// The name of a month, or at least its first three letters, with any dot after them.
fn month(input: &[u8]) -> IResult<'_, i64> {
    let size =
        input.iter().take(24).take_while(|it| it.is_ascii_alphabetic() || !it.is_ascii()).count();
    let (word, rest) = input.split_at(size);
    // Other languages have names such as `out` and `set`, so those need a year or a time too.
    let next = rest.strip_prefix(b".").unwrap_or(rest);
    let next = next.strip_prefix(b" de").unwrap_or(next);
    let is_dated = matches!(
        next,
        [_, b'2', b'0', b'0'..=b'9', b'0'..=b'9', ..] | [b' ', _, _, b':', _, _, b':', ..]
    );
    let month = if is_dated { national::month(word) } else { national::english_month(word) };
    let month = month.ok_or(nom::Err::Error(()))?;
    Ok((&rest[usize::from(rest.starts_with(b". "))..], month))
}

/// A word such as `年` or `h` that has this meaning, with any spaces around it.
fn sign<'a>(wanted: Sign) -> impl Fn(&'a [u8]) -> IResult<'a, ()> {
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

/// `2026年3月17日`.
pub fn worded_date(input: &[u8]) -> IResult<'_, Date> {
    let part = |min, max, word| terminated(number(min, max), sign(word));
    let parts = (opt(part(4, 4, Sign::Year)), part(1, 2, Sign::Month), part(1, 2, Sign::Day));
    map_opt(parts, |(year, month, day)| valid_date(year, month, day, Certain)).parse(input)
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

/// A year after a day or month. Two digits before a colon are the hour instead.
fn year(input: &[u8]) -> IResult<'_, i64> {
    let short = terminated(two_digits, not(char(':'))).map(|year| 2000 + year);
    number(4, 4).or(short).parse(input)
}

#[inline]
fn valid_date(year: Option<i64>, first: i64, second: i64, style: DateStyle) -> Option<Date> {
    let month = if style == Certain { first } else { first.min(second) };
    let is_day = |day| (1..=31).contains(&day);
    let is_year = year.is_none_or(|year| YEARS.contains(&year));
    let (year, is_valid) = (year.map(|year| year as i16), is_day(first) && is_day(second));
    let date = Date { year, first: first as i8, second: second as i8, style, day_after_counter: 0 };
    (is_valid && month <= 12 && is_year).then_some(date)
}

/// `2026-03-17`, `17.03.2026`, `3/17/26`, `17 Mar 2026` or `20260317`, with any `T` after it.
pub fn date(input: &[u8]) -> IResult<'_, Date> {
    let (rest, date) = separated_date.or(compact_date).parse(input)?;
    Ok((after_time_designator(rest), date))
}

#[inline(always)]
fn after_time_designator(input: &[u8]) -> &[u8] {
    if let [b'T' | b't', b'0'..=b'9', ..] = input { &input[1..] } else { input }
}

/// `2026-03-17`, as most logs have it. This is a fast path in front of [`date`].
#[inline(always)]
pub fn iso_date(input: &[u8]) -> IResult<'_, Date> {
    let [y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2, ref rest @ ..] = *input else {
        return Err(nom::Err::Error(()));
    };
    let is_whole = [y1, y2, y3, y4, m1, m2, d1, d2].iter().all(u8::is_ascii_digit)
        && !rest.first().is_some_and(u8::is_ascii_digit);
    if !is_whole {
        return Err(nom::Err::Error(()));
    }
    let (year, month, day) = (decimal(&[y1, y2, y3, y4]), decimal(&[m1, m2]), decimal(&[d1, d2]));
    let date = valid_date(Some(year), month, day, Certain).ok_or(nom::Err::Error(()))?;
    Ok((after_time_designator(rest), date))
}

/// `20260317`, which is a date only before a time.
pub fn compact_date(input: &[u8]) -> IResult<'_, Date> {
    let rest = take(8usize)(input)?.0;
    let time = opt(one_of("T -_")).parse(rest)?.0;
    peek((take(2usize), char(':'))).map(|_| ()).or(compact_time.map(|_| ())).parse(time)?;
    let date = |date| valid_date(Some(date / 10_000), date / 100 % 100, date % 100, Certain);
    Ok((rest, map_opt(number(8, 8), date).parse(&input[..8])?.1))
}

fn separated_date(input: &[u8]) -> IResult<'_, Date> {
    let (rest, leading) = digits(1, 7)(input)?;
    let (rest, mark) = one_of("-/. ")(rest)?;
    // Several languages write `17. 3. 2026`, and others `17 de marzo de 2026`.
    let gap = |rest| cond(matches!(mark, '.' | ' '), opt(tag(" ").or(tag("de ")))).parse(rest);
    let (rest, _) = gap(rest)?;
    let is_named = mark == ' ' || !rest.first().is_some_and(u8::is_ascii_digit);
    let (rest, second) = if is_named { month(rest)? } else { number(1, 2)(rest)? };
    let (rest, _) = satisfy(|next| next == mark || is_named && next == ' ')(rest)?;
    let (rest, _) = gap(rest)?;
    let (first, style) = (decimal(leading), if mark == '.' { Dotted } else { Ambiguous });
    // In `5 May 14 2026`, the first number can only be a counter.
    let full_year = verify(number(4, 4), |year| YEARS.contains(year));
    cond(mark == ' ', not((number(1, 2), opt(char(',')), char(' '), full_year))).parse(rest)?;
    let mut day = terminated(number(1, 2), char(' '));
    let day_after_counter =
        if mark == ' ' { day.parse(rest).map_or(0, |it| it.1 as i8) } else { 0 };
    let certain =
        |year, day| Some(Date { day_after_counter, ..valid_date(year, second, day, Certain)? });
    if leading.len() == 4 {
        map_opt(number(1, 2), |day| certain(Some(first), day)).parse(rest)
    } else if is_named {
        map_opt(opt(year), |year| certain(year, first)).parse(rest)
    } else {
        let is_short = digits(2, 2)(rest).is_ok() && first >= 20 && mark != '.';
        let style = |year| if is_short && year < 2000 + first { ShortYear } else { style };
        map_opt(year, |year| valid_date(Some(year), first, second, style(year))).parse(rest)
    }
}

/// `Mar 17` or `March 17, 2026`.
pub fn named_date(input: &[u8]) -> IResult<'_, Date> {
    let ordinal = opt(tag("st").or(tag("nd")).or(tag("rd")).or(tag("th")));
    let day = delimited((one_of(" -/"), opt(char(' '))), number(1, 2), ordinal);
    let year = opt(preceded((opt(char(',')), one_of(" -/")), number(4, 4)));
    let month = map_opt(alpha1, national::english_month);
    map_opt((month, day, year), |(month, day, year)| valid_date(year, month, day, Certain))
        .parse(input)
}

/// `9:41:07`, with `mark` for the colons, and with any fraction, AM or PM, and zone.
#[inline(always)]
pub fn time_of_day(input: &[u8], mark: char, is_pm: Option<bool>) -> IResult<'_, TimeOfDay> {
    let (rest, hour) = number(1, 2)(input)?;
    let (rest, minute) = two_digits(char(mark)(rest)?.0)?;
    let (rest, second) = two_digits(char(mark)(rest)?.0)?;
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
    let with_colon = (two_digits, char(':'), two_digits).map(|(hh, _, mm)| hh * 100 + mm);
    let hhmm = verify(with_colon.or(number(4, 4)), |hhmm| *hhmm <= 1400 && hhmm % 100 % 15 == 0);
    let (rest, (sign, hhmm, ())) =
        (one_of("+-"), hhmm, not((one_of(".:"), digit1))).parse(input)?;
    let minutes = (hhmm / 100 * 60 + hhmm % 100) as i16;
    Ok((rest, if sign == '+' { minutes } else { -minutes }))
}

/// `12.042`, `41:07.250`, or a Unix time in seconds, milli-, micro- or nanoseconds.
pub fn seconds(input: &[u8]) -> IResult<'_, i64> {
    let (rest, leading) = digit1(input)?;
    let second = cond(leading.len() <= 2, opt(preceded(char(':'), two_digits)));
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
        fn an_iso_date_is_read_as_any_date(text in "(19|20|22)[0-9]{2}-[01][0-9]-[0-3][0-9][ T1]{0,2}") {
            let (fast, general) = (iso_date(text.as_bytes()), date(text.as_bytes()));
            assert_eq!(fast.ok(), general.ok());
        }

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
