//! The columns that give the time of a row.

use crate::input::log::context::{Context, Heading, Lexer, Timestamp, mentions};
use crate::input::log::row;
use crate::time::SECOND;

/// Excel counts days. These are the years 2000 to 2099.
const EXCEL_DAYS: std::ops::Range<i64> = 36_526 * SECOND..73_050 * SECOND;

#[derive(Clone, Debug, Default)]
pub struct TimeColumns {
    /// Each column, after the text that joins it to the one before.
    parts: Vec<(&'static [u8], Vec<u8>)>,
    /// The nanoseconds in one unit, if the time is a plain number.
    unit: Option<f64>,
}

impl TimeColumns {
    pub fn columns(&self) -> impl Iterator<Item = &[u8]> {
        self.parts.iter().map(|part| &part.1[..])
    }

    pub fn stamp(&self, row: &[u8], scratch: &mut Context, lexer: &mut Lexer) -> Timestamp {
        scratch.clear();
        for (joint, column) in &self.parts {
            let text = row::text_of(row, column).unwrap_or_default().trim_ascii();
            scratch.text.extend(joint.iter().chain(text).take(128));
        }
        if let Some(unit) = self.unit {
            let number = String::from_utf8_lossy(&scratch.text).replace(',', ".").parse::<f64>();
            let nanos =
                number.ok().map(|it| (it * unit).round()).filter(|it| (0.0..4e18).contains(it));
            return Timestamp { seconds: nanos.map(|it| it as i64), ..Timestamp::default() };
        }
        lexer.push_all(&scratch.text, 0, &mut scratch.tokens);
        scratch.classify(0);
        scratch.stamp
    }

    fn stamps(&self, rows: &[&[u8]]) -> Vec<Timestamp> {
        let (mut scratch, mut lexer) = (Context::default(), Lexer::default());
        let has = |row: &[u8]| self.columns().all(|column| row::text_of(row, column).is_some());
        rows.iter()
            .filter(|row| has(row))
            .map(|row| self.stamp(row, &mut scratch, &mut lexer))
            .collect()
    }

    fn with(&self, joint: &'static [u8], column: &[u8]) -> Self {
        let mut longer = self.clone();
        longer.parts.push((joint, column.to_vec()));
        longer
    }

    /// The times that `rows` have among `columns`, in the order of the columns. Only those of the
    /// best kind count. `are_named` is set if the user chose the columns.
    pub fn find(columns: &[&[u8]], rows: &[&[u8]], are_named: bool) -> Vec<Self> {
        let most = |time: &Self, has: &dyn Fn(&Timestamp) -> bool| {
            let stamps = time.stamps(rows);
            stamps.iter().filter(|stamp| has(stamp)).count() * 2 > stamps.len()
        };
        let alone = |column: &[u8]| Self::default().with(b"", column);
        let all = |column: &[u8], is: &dyn Fn(&[u8]) -> bool| {
            let mut texts = rows.iter().filter_map(|row| row::text_of(row, column)).peekable();
            texts.peek().is_some() && texts.all(|text| is(text.trim_ascii()))
        };
        let is_date = |stamp: &Timestamp| stamp.date.is_some() && stamp.clock.is_none();
        let date = columns.iter().find(|column| most(&alone(column), &is_date));
        let mut found: Vec<(u8, Self)> = Vec::new();
        for (index, &column) in columns.iter().enumerate().filter(|it| Some(it.1) != date) {
            let heading = if are_named { Heading::Time } else { Heading::of(column) };
            let mut time = match date {
                Some(date) if !most(&alone(column), &|it| it.date.is_some()) => {
                    alone(date).with(b" ", column)
                }
                _ => alone(column),
            };
            if most(&time, &|stamp| stamp.clock.is_some()) {
                let is_half =
                    |text: &[u8]| matches!(text, [b'A' | b'P' | b'a' | b'p', b'M' | b'm']);
                let is_whole = |it: &Timestamp| it.clock.is_some_and(|it| it.nanos % SECOND == 0);
                match columns.get(index + 1) {
                    Some(next) if all(next, &is_half) => time = time.with(b" ", next),
                    // A decimal comma without quotes has split the time in two.
                    Some(next)
                        if (!row::is_heading(next) || mentions(next, "ms millis msec"))
                            && all(next, &is_millis)
                            && most(&time, &is_whole) =>
                    {
                        time = time.with(b".", next);
                    }
                    _ => {}
                }
                // A column that never changes is the start of the log, not the time of a row.
                let stamps = time.stamps(rows);
                let changes = stamps.iter().any(|stamp| *stamp != stamps[0]);
                let is_dated = most(&time, &|stamp| stamp.date.is_some());
                let is_plain = heading != Heading::Other && all(column, &|text| text.len() <= 48);
                found.push((
                    2 + 4 * u8::from(changes) + 2 * u8::from(is_dated) + u8::from(is_plain),
                    time,
                ));
            } else if matches!(heading, Heading::Time | Heading::Unknown) {
                let time = alone(column);
                if most(&time, &|stamp| stamp.unix().is_some()) {
                    found.push((5 + u8::from(heading == Heading::Time), time));
                } else if let Some(time) = time.into_elapsed(heading, rows) {
                    found.push((u8::from(heading == Heading::Time), time));
                }
            }
        }
        let best = found.iter().map(|it| it.0).max();
        found.into_iter().filter(|it| Some(it.0) == best).map(|it| it.1).collect()
    }

    /// This column as a time since the start, if it grows like one.
    fn into_elapsed(mut self, heading: Heading, rows: &[&[u8]]) -> Option<Self> {
        let column = self.parts[0].1.clone();
        let units =
            [("ms millis msec milliseconds", 1e6), ("us µs micros usec", 1e3), ("ns nanos", 1.0)];
        let unit = units.iter().find(|(names, _)| mentions(&column, names)).map(|it| it.1);
        let has = |marks: &[u8]| {
            let mut texts = rows.iter().filter_map(|row| row::text_of(row, &column));
            texts.any(|text| text.iter().any(|byte| marks.contains(byte)))
        };
        if !has(b":") {
            // A whole number could be in any unit, or be a counter.
            let in_seconds = has(b".,") || mentions(&column, "s sec seconds");
            self.unit = Some(unit.or(in_seconds.then_some(1e9))?);
        }
        let seconds: Vec<i64> = self.stamps(rows).iter().filter_map(|it| it.seconds).collect();
        let steps = |sign| seconds.windows(2).filter(|it| (it[1] - it[0]).signum() == sign).count();
        let (&first, &last) = seconds.first().zip(seconds.last())?;
        let is_days =
            EXCEL_DAYS.contains(&first) && last - first < seconds.len() as i64 * SECOND / 1000;
        let least = if heading == Heading::Time { 0 } else { seconds.len() / 2 + 1 };
        (steps(1) >= least.max(steps(-1) * 4) && !is_days).then_some(self)
    }
}

/// Whether a column of times also has a name or a direction in it.
pub fn says_more(column: &[u8], rows: &[&[u8]]) -> bool {
    let mut lexer = Lexer::default();
    let texts = rows.iter().filter_map(|row| row::text_of(row, column));
    texts.map(|text| Context::of(text, 0, &mut lexer)).any(|it| it.has_name || it.has_direction)
}

/// Whether `text` starts with three digits, which no more of a number or a word follows.
fn is_millis(text: &[u8]) -> bool {
    text.split_at_checked(3).is_some_and(|(digits, rest)| {
        digits.iter().all(u8::is_ascii_digit)
            && rest.first().is_none_or(|it| b" ])\t:;".contains(it))
    })
}
