//! The timeline: a line for each change, as text, JSON Lines, CSV or a workbook.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use serde::Serialize;

use super::csv::Csv;
use super::numbers::push_spaces;
use super::table::{Column, Table};
use super::xlsx::Workbook;
use super::{Palette, json};
use crate::analysis::Severity;
use crate::text::{printable, push_number, width_of};
use crate::time::{Clock, DAY, TimeStyle};
use crate::timeline::{Change, What};

/// The columns of a table, which are the keys of a [`Row`].
const COLUMNS: [Column; 10] = [
    Column::text("time", 28),
    Column::number("n", 8),
    Column::text("device", 22),
    Column::number("monitor", 9),
    Column::text("what", 18),
    Column::text("from", 16),
    Column::text("to", 16),
    Column::text("by", 22),
    Column::text("last_seen", 28),
    Column::text("note", 40),
];
const TIME_WIDTH: usize = 8;
const NUMBER_WIDTH: usize = 7;
/// The room for the words of a change, before its trigger.
const CHANGE_WIDTH: usize = 32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum TimelineFormat {
    #[default]
    Text,
    Jsonl,
    Csv,
    Xlsx,
}

#[derive(Serialize)]
struct Row<'a> {
    time: Option<String>,
    n: u64,
    device: &'a str,
    monitor: Option<u8>,
    what: Cow<'static, str>,
    from: Option<Cow<'static, str>>,
    to: Cow<'static, str>,
    by: Option<String>,
    last_seen: Option<String>,
    note: Option<&'static str>,
}

pub enum TimelineWriter<W: Write> {
    Text(TextLines, BufWriter<W>),
    Jsonl(BufWriter<W>),
    Table(Box<dyn Table>),
}

pub struct TextLines {
    palette: Palette,
    times: TimeStyle,
    /// The same with dates.
    dated: TimeStyle,
    /// The column only ever grows, so that the lines need no look ahead.
    display_width: usize,
    line: String,
}

impl<W: Write + 'static> TimelineWriter<W> {
    pub fn new(format: TimelineFormat, out: W, palette: Palette, times: TimeStyle) -> Self {
        match format {
            TimelineFormat::Text => {
                let (dated, line) = (TimeStyle { has_dates: true, ..times.clone() }, String::new());
                let lines = TextLines { palette, times, dated, display_width: 0, line };
                Self::Text(lines, BufWriter::new(out))
            }
            TimelineFormat::Jsonl => Self::Jsonl(BufWriter::new(out)),
            TimelineFormat::Csv => Self::Table(Box::new(Csv::new(COLUMNS.into(), Box::new(out)))),
            TimelineFormat::Xlsx => {
                Self::Table(Box::new(Workbook::new(COLUMNS.into(), Box::new(out))))
            }
        }
    }

    pub fn change(&mut self, change: &Change) -> io::Result<()> {
        match self {
            Self::Text(lines, out) => out.write_all(lines.line(change).as_bytes()),
            Self::Jsonl(out) => writeln!(out, "{}", json::to_string(&Row::of(change))),
            Self::Table(table) => table.row(&mut Row::of(change).cells().into_iter()),
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Text(_, out) | Self::Jsonl(out) => out.flush(),
            Self::Table(table) => table.flush(),
        }
    }

    /// Ends the file. No change may follow.
    pub fn finish(&mut self) -> io::Result<()> {
        match self {
            Self::Table(table) => table.finish(),
            _ => self.flush(),
        }
    }
}

impl<'a> Row<'a> {
    fn of(change: &'a Change) -> Self {
        let (from, to) = change.states();
        Self {
            time: change.at.time.map(|time| time.to_string()),
            n: change.at.n,
            device: change.device.name(),
            monitor: change.address.monitor(),
            what: change.name(),
            from,
            to,
            by: change.by().map(|by| by.to_string()),
            last_seen: change.last_seen.and_then(|it| it.time).map(|time| time.to_string()),
            note: change.note(),
        }
    }

    fn cells(self) -> [Option<String>; COLUMNS.len()] {
        [
            self.time,
            Some(self.n.to_string()),
            Some(self.device.into()),
            self.monitor.map(|it| it.to_string()),
            Some(self.what.into()),
            self.from.map(Into::into),
            Some(self.to.into()),
            self.by,
            self.last_seen,
            self.note.map(Into::into),
        ]
    }
}

impl TextLines {
    fn line(&mut self, change: &Change) -> &str {
        let Self { palette, times, dated, display_width, line } = self;
        line.clear();
        if let Some(time) = change.at.time {
            // The end is not known yet, so a date is given wherever there is one.
            let is_first_day = time.clock == Clock::TimeOfDay && time.nanos < DAY;
            (if is_first_day { &*times } else { &*dated }).push_moment(time, line);
            align_right(0, TIME_WIDTH, line);
            if let Some(zone) = times.zone_name(time) {
                line.extend([" ", &zone]);
            }
            line.push_str("  ");
        }
        palette.push_faint(line, |line| {
            let start = line.len();
            line.push('#');
            push_number(change.at.n, line);
            align_right(start, NUMBER_WIDTH, line);
        });
        line.push_str("  ");

        let start = line.len();
        line.extend([&*printable(change.device.name()), " "]);
        change.address.push_name(line);
        let width = width_of(&line[start..]);
        *display_width = width.max(*display_width);
        push_spaces(*display_width - width + 2, line);

        let words = |line: &mut String| {
            let start = line.len();
            change.push_summary(line);
            push_spaces(CHANGE_WIDTH.saturating_sub(line[start..].chars().count()), line);
        };
        match (change.what, change.by()) {
            (What::ContactLost, _) => palette.push_severity(Severity::Error, line, words),
            (What::ContactRegained, _) => palette.push_good(line, words),
            (What::Setting { .. }, None) => palette.push_severity(Severity::Warning, line, words),
            (What::Setting { .. }, Some(_)) => words(line),
        }
        line.push_str("  ");
        change.push_explanation(times, line);
        line.push('\n');
        line
    }
}

/// Pads the ASCII text from `start` on with spaces in front, until it fills `width` columns.
fn align_right(start: usize, width: usize, line: &mut String) {
    while line.len() - start < width {
        line.insert(start, ' ');
    }
}
