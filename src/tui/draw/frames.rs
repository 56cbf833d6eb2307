//! The list of records.

use std::cmp::Reverse;

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::canvas::{Canvas, width_of};
use super::header::absences;
use super::table::{Column, Table};
use crate::analysis::{Body, Record, Severity};
use crate::event::Note;
use crate::protocol::Direction;
use crate::time::{Clock, SECOND, Time};
use crate::tui::layout::{Areas, after, first};
use crate::tui::state::{App, Focus, Times};
use crate::tui::text::{self, Phrase, Tone, amount, clip_start, grouped, sign};

/// What the meaning keeps for itself before other columns give way, what it takes before the
/// findings get a column of their own, and what it grows to.
const LEAST_MEANING: usize = 24;
const FULL_MEANING: usize = 44;
const MOST_MEANING: usize = 72;
const LEAST_FINDINGS: usize = 24;
/// What all other columns get before a stream is named by both its ends.
const BESIDE_STREAM: usize = 112;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Number,
    Time,
    Stream,
    Device,
    Monitor,
    Meaning,
    Latency,
    Findings,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    canvas.rule(areas.list_rule, &title(app), &[absences(app), vec![count(app)]].concat());
    let (view, table) = (&app.view, table(app, areas.list));
    if view.len() == 0 {
        let lines = text::wrap(&emptiness(app), usize::from(areas.list.width).saturating_sub(6));
        for (row, line) in areas.list.rows().zip(lines) {
            canvas.write(after(row, 3), &[(Tone::Plain, line)]);
        }
        return;
    }
    table.heading(areas.heading, canvas);
    let cursor = view.cursor();
    let pair = view.selected().zip(app.selected_record().and_then(|stored| stored.partner()));
    let time_in = |index| app.store.get(view.row(index)?)?.record().at.time;
    for (row, index) in areas.list.rows().zip(cursor.top..) {
        let Some(stored) = view.row(index).and_then(|n| app.store.get(n)) else { break };
        let record = stored.record();
        let since = match app.times {
            Times::Absolute => None,
            Times::Relative => app.store.start,
            Times::Delta => time_in(index.saturating_sub(1)).or(record.at.time),
        };
        line(&record, since, &table, row, canvas);
        canvas.write(row, &[(Tone::Accent, pair.map_or("", |pair| bracket(record.n, pair)))]);
        if index == cursor.index {
            canvas.select_row(row, app.focus == Focus::List);
        }
    }
}

/// The part of the bracket between the selected record and its partner that stands beside `n`.
fn bracket(n: u64, (selected, partner): (u64, u64)) -> &'static str {
    let (upper, lower) = (selected.min(partner), selected.max(partner));
    match n {
        _ if n == upper => "╭─",
        _ if n == lower => "╰─",
        _ if (upper..lower).contains(&n) => "│",
        _ => "",
    }
}

fn title(app: &App) -> Phrase {
    let criteria = &app.view.criteria;
    let scope = criteria.scope.as_ref().map(|scope| ("only ", scope.title()));
    let filter = (!criteria.filter.is_blank()).then(|| ("filter ", criteria.filter.text()));
    let parts = scope.into_iter().chain(filter).flat_map(|(label, text)| {
        [(Tone::Faint, " · "), (Tone::Plain, label), (Tone::Accent, text)]
    });
    parts.skip(1).map(|(tone, text)| (tone, text.to_owned())).collect()
}

fn count(app: &App) -> (Tone, String) {
    let (view, all) = (&app.view, amount(app.view.choice(), "record"));
    let shown = grouped(view.len() as u64);
    match view.progress() {
        Some(part) => (Tone::Accent, format!("{shown} so far, filtering {:.0}%", part * 100.0)),
        None if view.criteria.is_blank() => (Tone::Plain, all),
        None => (Tone::Plain, format!("{shown} of {all}")),
    }
}

fn emptiness(app: &App) -> String {
    let contents = app.source.notes.iter().find_map(|note| match note {
        Note::Contents(text) => Some(format!(" It holds {text}.")),
        _ => None,
    });
    match app.view.choice() {
        _ if app.view.progress().is_some() => String::new(),
        0 if app.source.is_live() => "Waiting for traffic…".into(),
        0 if app.source.is_running() => "Looking for display traffic…".into(),
        0 => format!(
            "There are no NEC display frames in this source.{}",
            contents.unwrap_or_default()
        ),
        _ => "No record matches. Press f to change the filter, or Esc to clear it.".into(),
    }
}

fn table(app: &App, area: Rect) -> Table<Key> {
    let (width, widths) = (usize::from(area.width), app.widths);
    let time = app.store.start.map(|start| match (app.times, start.clock) {
        (Times::Absolute, Clock::Utc) => Column::text(Key::Time, "Time (UTC)", 12),
        (Times::Absolute, Clock::Elapsed) => Column::number(Key::Time, "Time", 12),
        (Times::Absolute, _) => Column::text(Key::Time, "Time", 12),
        (Times::Relative, _) => Column::number(Key::Time, "Since start", 12),
        (Times::Delta, _) => Column::number(Key::Time, "Since above", 12),
    });
    let digits = (app.view.end() - 1).to_string().len();
    let stream = match widths.stream + BESIDE_STREAM <= width {
        true => Column::text(Key::Stream, "Stream", widths.stream),
        false => Column::text(Key::Device, "Stream", widths.device.min(width / 5)),
    };
    let mut columns = vec![Column::number(Key::Number, "No.", digits)];
    columns.extend(time);
    columns.extend([stream, Column::text(Key::Monitor, "Mon", 2 + widths.address.max(3))]);
    let latency = time.map(|_| Column::number(Key::Latency, "ms", 5));
    let used: usize = columns.iter().chain(&latency).map(|column| column.width + 2).sum();
    if let Some(spare) = width.checked_sub(used + FULL_MEANING + LEAST_FINDINGS + 6) {
        let meaning = (FULL_MEANING + spare / 2).min(MOST_MEANING);
        columns.push(Column::text(Key::Meaning, "Meaning", meaning));
        columns.extend(latency.into_iter().chain([Column::text(Key::Findings, "Findings", 0)]));
        return Table::fit(columns, &[], Key::Findings, area);
    }
    columns
        .extend([Column::text(Key::Meaning, "Meaning", LEAST_MEANING)].into_iter().chain(latency));
    Table::fit(columns, &[Key::Time, Key::Latency, Key::Device, Key::Stream], Key::Meaning, area)
}

/// Times count from `since`, if that is given.
fn line(
    record: &Record<'_>,
    since: Option<Time>,
    table: &Table<Key>,
    row: Rect,
    canvas: &mut Canvas<'_>,
) {
    let (arrow, tone) = match (record.direction(), record.body) {
        (_, Body::Notice { .. }) => ('!', record.severity().map_or(Tone::Plain, Tone::Alert)),
        (Some(Direction::Request), _) => ('→', Tone::Request),
        (Some(Direction::Reply), _) => ('←', Tone::Plain),
        (None, _) => ('?', Tone::Plain),
    };
    for (column, cell) in table.cells(row) {
        let piece = match column.key {
            Key::Number => (Tone::Plain, record.n.to_string()),
            Key::Time => {
                (Tone::Faint, record.at.time.map(|it| clock(it, since)).unwrap_or_default())
            }
            Key::Stream => (Tone::Faint, record.stream.name.clone()),
            Key::Device => {
                (Tone::Faint, clip_start(record.stream.device.short_name(), column.width))
            }
            Key::Monitor => {
                let address = record.address().map(|address| address.brief()).unwrap_or_default();
                (tone, format!("{arrow} {address}"))
            }
            Key::Meaning if table.has(Key::Findings) => (tone, record.summary()),
            Key::Meaning => {
                // The findings share the column, in what the meaning leaves of it.
                let summary = record.summary();
                let kept = if record.frame().is_some() { LEAST_MEANING } else { LEAST_MEANING / 2 };
                let room = column.width.saturating_sub(summary.width().min(kept) + 1);
                let tags = tags(record, room);
                let gap = usize::from(!tags.is_empty());
                let rest = canvas.write_right(cell, &tags);
                canvas.write(
                    first(rest, usize::from(rest.width).saturating_sub(gap)),
                    &[(tone, summary)],
                );
                continue;
            }
            Key::Latency => {
                let latency = record.reply_to.and_then(|request| request.latency);
                let fitting = |it| match text::milliseconds(it) {
                    text if text.len() <= column.width => text,
                    _ => format!("{}s", it.as_secs()),
                };
                (Tone::Plain, latency.map(fitting).unwrap_or_default())
            }
            Key::Findings => {
                canvas.write(cell, &tags(record, column.width));
                continue;
            }
        };
        canvas.cell(column, cell, &[piece]);
    }
}

fn clock(time: Time, since: Option<Time>) -> String {
    match since {
        Some(since) => {
            format!("{:.3}", time.nanos.saturating_sub(since.nanos) as f64 / SECOND as f64)
        }
        None => time.brief().to_string(),
    }
}

/// The findings of `record`, worst first: by name while `room` lasts, then by their signs alone.
fn tags(record: &Record<'_>, room: usize) -> Phrase {
    let mut codes: Vec<_> = record.findings.iter().map(|finding| finding.code).collect();
    codes.sort_by_key(|code| Reverse(code.severity()));
    let (mut tags, mut is_naming) = (Phrase::new(), true);
    for (index, code) in codes.iter().enumerate() {
        let (sign, gap) = (sign(code.severity()), if index == 0 { "" } else { " " });
        let named = format!("{gap}{sign} {}", code.name());
        let left = room.saturating_sub(width_of(&tags) + 2 * (codes.len() - index - 1));
        let is_worth_clipping = index == 0 && left >= 8 && code.severity() > Severity::Info;
        is_naming &= named.width() <= left || is_worth_clipping;
        let tag = if is_naming { text::clip(&named, left) } else { format!("{gap}{sign}") };
        tags.push((Tone::Alert(code.severity()), tag));
    }
    tags
}
