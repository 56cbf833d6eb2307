//! The timeline: a line for each change, as text, JSON Lines, CSV or a workbook.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::csv::Csv;
use super::table::{Column, Table};
use super::xlsx::Workbook;
use super::{Palette, json};
use crate::analysis::Severity;
use crate::text::printable;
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
    /// The column only ever grows, so that the lines need no look ahead.
    display_width: usize,
}

impl<W: Write + 'static> TimelineWriter<W> {
    pub fn new(format: TimelineFormat, out: W, palette: Palette, times: TimeStyle) -> Self {
        match format {
            TimelineFormat::Text => {
                Self::Text(TextLines { palette, times, display_width: 0 }, BufWriter::new(out))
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
            Self::Text(lines, out) => writeln!(out, "{}", lines.line(change)),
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
    fn line(&mut self, change: &Change) -> String {
        // The end is not known yet, so a date is given wherever there is one.
        let time = change.at.time.map_or(String::new(), |time| {
            let is_later_day = time.clock == Clock::TimeOfDay && time.nanos >= DAY;
            let has_dates = time.date().is_some() || is_later_day;
            let moment = TimeStyle { has_dates, ..self.times.clone() }.moment(time);
            let zone = self.times.zone_name(time).map_or(String::new(), |it| format!(" {it}"));
            format!("{moment:>8}{zone}  ")
        });
        let display = format!("{} {}", printable(change.device.name()), change.address);
        self.display_width = self.display_width.max(display.width());
        let gap = " ".repeat(self.display_width - display.width());
        let words = format!("{:CHANGE_WIDTH$}", change.summary());
        let words = match change.what {
            What::ContactLost => self.palette.severity(Severity::Error, &words),
            What::ContactRegained => self.palette.good(&words),
            What::Setting { .. } if change.by().is_none() => {
                self.palette.severity(Severity::Warning, &words)
            }
            What::Setting { .. } => words,
        };
        let number = self.palette.faint(&format!("{:>7}", format!("#{}", change.at.n)));
        format!("{time}{number}  {display}{gap}  {words}  {}", change.explanation(&self.times))
    }
}
