//! nom parsers for the dates that logs write.

use nom::Parser;
use nom::bytes::complete::{tag, take};
use nom::character::complete::alpha1;
use nom::combinator::{cond, map_opt, not, opt, peek, verify};
use nom::sequence::{delimited, preceded, terminated};

use self::DateStyle::{Ambiguous, Certain, Dotted, ShortYear};
use super::parts::{char, decimal, digits, number, one_of, satisfy, sign};
use super::time::compact_time;
use crate::input::log::context::national::{self, Sign};
use crate::protocol::parser::IResult;

const YEARS: std::ops::Range<i64> = 1970..2200;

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

/// `2026年3月17日`.
pub fn worded_date(input: &[u8]) -> IResult<'_, Date> {
    let part = |min, max, word| terminated(number(min, max), sign(word));
    let parts = (opt(part(4, 4, Sign::Year)), part(1, 2, Sign::Month), part(1, 2, Sign::Day));
    map_opt(parts, |(year, month, day)| valid_date(year, month, day, Certain)).parse(input)
}

/// A year after a day or month. Two digits before a colon are the hour instead.
fn year(input: &[u8]) -> IResult<'_, i64> {
    let short = terminated(number(2, 2), not(char(':'))).map(|year| 2000 + year);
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
fn compact_date(input: &[u8]) -> IResult<'_, Date> {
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

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn an_iso_date_is_read_as_any_date(text in "(19|20|22)[0-9]{2}-[01][0-9]-[0-3][0-9][ T1]{0,2}") {
            let (fast, general) = (iso_date(text.as_bytes()), date(text.as_bytes()));
            assert_eq!(fast.ok(), general.ok());
        }
    }
}
