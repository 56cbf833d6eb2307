//! Dates and times as logs write them. Each parser gives its value and the length it used.

use crate::time::SECOND;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// Unix times that a log can have: from 2001 to 2096.
const UNIX_SECONDS: std::ops::Range<i64> = 1_000_000_000..4_000_000_000;

/// All that a line says about its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moment {
    pub date: Option<Date>,
    pub clock: Option<Reading>,
    /// A plain number of seconds, in nanoseconds.
    pub seconds: Option<i64>,
}

impl Moment {
    pub fn is_none(&self) -> bool {
        self.clock.is_none() && self.seconds.is_none()
    }

    /// Its plain seconds, if they count from the Unix epoch.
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
    pub notated: Notated,
}

/// What the form of a date says about its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notated {
    /// The month is first: it had a name, or followed the year.
    Certain,
    /// `17.03.2026`, which by custom has the day first.
    Dotted,
    /// `03/04/2026`
    Ambiguous,
}

/// What a clock showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// Since midnight.
    pub nanos: i64,
    /// Minutes ahead of UTC.
    pub offset: Option<i16>,
    pub has_nine_decimals: bool,
}

/// A place in a text.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    /// A whole run of digits, if its length is from `least` to `most`.
    #[inline]
    fn number(&mut self, least: usize, most: usize) -> Option<i64> {
        let (mut value, mut size) = (0, 0);
        while let Some(digit @ b'0'..=b'9') = self.text.get(self.at + size) {
            if size == most {
                return None;
            }
            value = value * 10 + i64::from(digit - b'0');
            size += 1;
        }
        (size >= least).then(|| self.at += size)?;
        Some(value)
    }

    #[inline]
    fn any_of(&mut self, marks: &[u8]) -> Option<u8> {
        let mark = *self.rest().first().filter(|next| marks.iter().any(|mark| mark == *next))?;
        self.at += 1;
        Some(mark)
    }

    /// Runs `parse`, and stays in place if it fails.
    #[inline]
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        parse(&mut ahead).inspect(|_| *self = ahead)
    }

    fn word(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let size = rest.iter().take_while(|next| next.is_ascii_alphabetic()).count();
        self.at += size;
        &rest[..size]
    }

    fn month(&mut self) -> Option<i64> {
        let word = self.word();
        let starts = |name: &str| {
            name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        (1..).zip(MONTHS).find(|(_, name)| word.len() >= 3 && starts(name)).map(|(month, _)| month)
    }

    /// A year after a day or month. A number that a colon and minutes follow is the hour.
    fn year(&mut self) -> Option<i64> {
        let start = self.at;
        let year = self.number(2, 4)?;
        match self.at - start {
            2 if !self.rest().starts_with(b":") => Some(2000 + year),
            4 => Some(year),
            _ => None,
        }
    }

    /// The digits after a decimal mark, as nanoseconds, and how many there were.
    #[inline]
    fn fraction(&mut self) -> Option<(i64, usize)> {
        let start = self.at;
        let value = self.number(1, 12)?;
        let size = self.at - start;
        Some((value * 10_i64.pow(12 - size as u32) / 1000, size))
    }
}

fn checked(year: Option<i64>, first: i64, second: i64, notated: Notated) -> Option<Date> {
    let month = if notated == Notated::Certain { first } else { first.min(second) };
    let is_day = |day| (1..=31).contains(&day);
    let is_year = year.is_none_or(|year| (1970..2200).contains(&year));
    (is_day(first) && is_day(second) && month <= 12 && is_year).then(|| Date {
        year: year.map(|year| year as i16),
        first: first as i8,
        second: second as i8,
        notated,
    })
}

/// `2026-03-17`, `17.03.2026`, `3/17/26`, `17 Mar 2026` or `20260317`, with any `T` after it.
#[inline]
pub fn date(text: &[u8]) -> Option<(Date, usize)> {
    let mut cursor = Cursor { text, at: 0 };
    let first = cursor.number(1, 8)?;
    let width = cursor.at;
    let date = if width == 8 {
        matches!(cursor.rest(), [b'T' | b' ' | b'-' | b'_', _, _, b':', ..]).then_some(())?;
        checked(Some(first / 10_000), first / 100 % 100, first % 100, Notated::Certain)?
    } else {
        let mark = cursor.any_of(b"-/. ")?;
        let named = cursor.rest().first()?.is_ascii_alphabetic();
        let second =
            if named { cursor.month()? } else { cursor.number(1, 2).filter(|_| mark != b' ')? };
        cursor.any_of(&[mark])?;
        match (width, named, mark) {
            (4, ..) => checked(Some(first), second, cursor.number(1, 2)?, Notated::Certain)?,
            (_, true, _) => checked(cursor.attempt(Cursor::year), second, first, Notated::Certain)?,
            (.., b'.') => checked(Some(cursor.year()?), first, second, Notated::Dotted)?,
            _ => checked(Some(cursor.year()?), first, second, Notated::Ambiguous)?,
        }
    };
    if let [b'T' | b't', b'0'..=b'9', ..] = cursor.rest() {
        cursor.at += 1;
    }
    Some((date, cursor.at))
}

/// `Mar 17` or `March 17, 2026`.
pub fn named_date(text: &[u8]) -> Option<(Date, usize)> {
    let mut cursor = Cursor { text, at: 0 };
    let month = cursor.month()?;
    cursor.any_of(b" -/")?;
    cursor.any_of(b" ");
    let day = cursor.number(1, 2)?;
    let year = cursor.attempt(|cursor| {
        cursor.any_of(b",");
        cursor.any_of(b" -/")?;
        cursor.number(4, 4)
    });
    Some((checked(year, month, day, Notated::Certain)?, cursor.at))
}

/// `9:41:07`, with any fraction, half of the day and zone.
#[inline]
pub fn clock(text: &[u8], mut is_pm: Option<bool>) -> Option<(Reading, usize)> {
    let mut cursor = Cursor { text, at: 0 };
    let mut hour = cursor.number(1, 2).filter(|&hour| hour < 24)?;
    cursor.any_of(b":")?;
    let minute = cursor.number(2, 2).filter(|&minute| minute < 60)?;
    cursor.any_of(b":")?;
    let second = cursor.number(2, 2).filter(|&second| second <= 60)?;
    let fraction = cursor.attempt(|cursor| {
        let (mark, (nanos, size)) = (cursor.any_of(b".,:")?, cursor.fraction()?);
        // After a comma or colon, a number of another length is the next field.
        let is_last = matches!(
            cursor.rest(),
            [b';' | b'\t' | b']', ..] | [b' ', b'G'..=b'Z' | b'[' | b'<' | b'>', ..]
        );
        (mark == b'.' || matches!(size, 3 | 6) || is_last).then_some((nanos, size))
    });
    let (fraction, decimals) = fraction.unwrap_or_default();
    is_pm = is_pm.or_else(|| cursor.attempt(half_of_day));
    if let (Some(is_pm), 1..=12) = (is_pm, hour) {
        hour = hour % 12 + if is_pm { 12 } else { 0 };
    }
    let nanos = ((hour * 60 + minute) * 60 + second) * SECOND + fraction;
    let offset = cursor.attempt(zone);
    Some((Reading { nanos, offset, has_nine_decimals: decimals == 9 }, cursor.at))
}

/// What is a time only after a date: `09.41.07` or `09-41-07`.
pub fn loose_clock(text: &[u8]) -> Option<(Reading, usize)> {
    let [_, _, mark @ (b'.' | b'-'), _, _, again, _, _, ref rest @ ..] = *text else { return None };
    if mark != again || rest.starts_with(b"-") {
        return None;
    }
    let mut usual = text[..text.len().min(32)].to_vec();
    (usual[2], usual[5]) = (b':', b':');
    clock(&usual, None)
}

#[inline]
fn half_of_day(cursor: &mut Cursor) -> Option<bool> {
    cursor.any_of(b" ");
    // Newer versions of Java, macOS and browsers put a narrow space here.
    if cursor.rest().starts_with("\u{202F}".as_bytes()) {
        cursor.at += 3;
    }
    let half = cursor.any_of(b"AaPp")?;
    let dotted = cursor.any_of(b".");
    cursor.word().eq_ignore_ascii_case(b"m").then_some(())?;
    dotted.and_then(|_| cursor.any_of(b"."));
    Some(half.eq_ignore_ascii_case(&b'p'))
}

#[inline]
fn zone(cursor: &mut Cursor) -> Option<i16> {
    let is_apart = cursor.any_of(b" ").is_some();
    let is_utc = match cursor.rest().first()? {
        b'Z' | b'z' if !is_apart => cursor.word().len() == 1,
        b'U' | b'G' => matches!(cursor.word(), b"UTC" | b"GMT").then_some(true)?,
        b'+' | b'-' => false,
        _ => return None,
    };
    let offset = cursor.attempt(|cursor| {
        let sign = if cursor.any_of(b"+-")? == b'+' { 1 } else { -1 };
        let colon = cursor.attempt(|cursor| {
            let hours = cursor.number(2, 2)?;
            cursor.any_of(b":")?;
            Some(hours * 100 + cursor.number(2, 2)?)
        });
        let amount = colon.or_else(|| cursor.number(4, 4))?;
        let is_zone = amount <= 1400 && amount % 100 % 15 == 0;
        let is_whole = !matches!(cursor.rest(), [b'.' | b':', b'0'..=b'9', ..]);
        (is_zone && is_whole).then_some((sign * (amount / 100 * 60 + amount % 100)) as i16)
    });
    offset.or(is_utc.then_some(0))
}

/// `12.042`, `41:07.250`, or a Unix time in whole seconds, milli-, micro- or nanoseconds.
#[inline]
pub fn seconds(text: &[u8]) -> Option<(i64, usize)> {
    let mut cursor = Cursor { text, at: 0 };
    let mut whole =
        cursor.number(1, 18).or_else(|| Cursor { text: text.get(..18)?, at: 0 }.number(18, 18))?;
    let width = text.iter().take_while(|next| next.is_ascii_digit()).count();
    cursor.at = width;
    if let Some(second) =
        cursor.attempt(|cursor| cursor.any_of(b":").and(cursor.number(2, 2)).filter(|_| width <= 2))
    {
        whole = whole * 60 + second;
    }
    let fraction = cursor.attempt(|cursor| {
        let (mark, fraction) = (cursor.any_of(b".,")?, cursor.fraction()?);
        // A comma is a decimal mark where the fields are parted by something else.
        (mark == b'.' || matches!(cursor.rest(), [b';' | b'\t', ..])).then_some(fraction)
    });
    let nanos = match (width, fraction) {
        (13 | 16 | 19, _) | (10, None) if text[0] != b'1' => return None,
        (13, _) => whole * 1_000_000 + fraction.map_or(0, |(nanos, _)| nanos / 1000),
        (16, None) => whole * 1000,
        (19, None) => whole * 10 + i64::from(text[18] - b'0'),
        (10, None) => whole * SECOND,
        (_, Some((nanos, _))) if whole < UNIX_SECONDS.end => whole * SECOND + nanos,
        _ => return None,
    };
    Some((nanos, cursor.at))
}
