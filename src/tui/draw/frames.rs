//! The record list of the Frames tab.

use std::cmp::Reverse;

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use self::FrameColumn::*;
use super::canvas::{Canvas, styled_width};
use super::header::list_status;
use super::table::{Column, TableLayout};
use crate::analysis::{Body, Record, Severity};
use crate::event::Note;
use crate::protocol::Direction;
use crate::sort::Sort;
use crate::time::{Clock, SECOND, Time, TimeStyle};
use crate::tui::state::layout::{Areas, after, trim_right};
use crate::tui::state::{App, TimeFormat};
use crate::tui::text::{self, StyledText, Tone, amount, clip_start, grouped, symbol};

/// Other columns are dropped to keep the meaning column this wide.
const MIN_MEANING_WIDTH: usize = 24;
/// The findings get their own column once the meaning and the findings can have these widths.
const FULL_MEANING_WIDTH: usize = 44;
const MIN_FINDINGS_WIDTH: usize = 24;
const MAX_MEANING_WIDTH: usize = 72;
/// A stream is named by both its ends only if that leaves this width for the other columns.
const WIDTH_BESIDE_STREAM: usize = 112;

#[derive(Clone, Copy, PartialEq, Eq)]
enum FrameColumn {
    Number,
    Timestamp,
    Stream,
    Device,
    Monitor,
    Meaning,
    Latency,
    Findings,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    canvas.rule(areas.list_rule, &title(app), &list_status(app, count(app)));
    let (frames, table) = (&app.frames, table(app, areas.list));
    if frames.len() == 0 {
        let width = usize::from(areas.list.width).saturating_sub(6);
        let lines = text::wrap_paragraphs(&[(Tone::Plain, empty_list_text(app))], width);
        return canvas.write_lines(after(areas.list, 3), &lines);
    }
    table.heading(areas.heading, canvas);
    let time_in = |index| app.store.get(frames.row(index)?)?.record().at.time;
    let top = time_in(frames.cursor().top).filter(|_| app.time_format == TimeFormat::Absolute);
    table.name_zone(Timestamp, top.and_then(|it| app.times.zone_name(it)), areas.heading, canvas);
    let pair = frames.selected().zip(app.selected_record().and_then(|stored| stored.partner()));
    for (row, index) in areas.list.rows().zip(frames.cursor().top..) {
        let Some(stored) = frames.row(index).and_then(|n| app.store.get(n)) else { break };
        let record = stored.record();
        let since = match app.time_format {
            TimeFormat::Absolute => None,
            TimeFormat::Relative => app.store.start,
            TimeFormat::Delta => time_in(index.saturating_sub(1)).or(record.at.time),
        };
        let time = record.at.time.map(|time| format_time(time, since, &app.times, areas.list));
        draw_row(&record, time.unwrap_or_default(), &table, row, canvas);
        canvas.write(row, &[(Tone::Accent, pair.map_or("", |pair| bracket(record.n, pair)))]);
    }
}

/// The piece beside record `n` of the bracket that joins the selected record to its partner.
fn bracket(n: u64, (selected, partner): (u64, u64)) -> &'static str {
    let (upper, lower) = (selected.min(partner), selected.max(partner));
    match n {
        _ if n == upper => "╭─",
        _ if n == lower => "╰─",
        _ if (upper..lower).contains(&n) => "│",
        _ => "",
    }
}

fn title(app: &App) -> StyledText {
    let criteria = &app.frames.criteria;
    let scope = criteria.scope.as_ref().map(|scope| ("only ", scope.title()));
    let filter = (!criteria.filter.is_blank()).then(|| ("filter ", criteria.filter.text()));
    let parts = scope.into_iter().chain(filter).flat_map(|(label, text)| {
        [(Tone::Faint, " · "), (Tone::Plain, label), (Tone::Accent, text)]
    });
    parts.skip(1).map(|(tone, text)| (tone, text.to_owned())).collect()
}

fn count(app: &App) -> (Tone, String) {
    let (frames, all) = (&app.frames, amount(app.frames.total(), "record"));
    let shown = grouped(frames.len() as u64);
    match frames.progress() {
        Some(part) => (Tone::Accent, format!("{shown} so far, filtering {:.0}%", part * 100.0)),
        None if frames.criteria.is_blank() => (Tone::Plain, all),
        None => (Tone::Plain, format!("{shown} of {all}")),
    }
}

fn empty_list_text(app: &App) -> String {
    let contents = app.source.notes.iter().find_map(|note| match note {
        Note::Contents(text) => Some(format!(" It holds {text}.")),
        _ => None,
    });
    match app.frames.total() {
        _ if app.frames.progress().is_some() => String::new(),
        0 if app.source.is_live() => "Waiting for traffic…".into(),
        0 if app.source.is_running() => "Looking for display traffic…".into(),
        0 => format!(
            "There are no NEC display frames in this source.{}",
            contents.unwrap_or_default()
        ),
        _ => "No record matches. Press f to change the filter, or Esc to clear it.".into(),
    }
}

fn table(app: &App, area: Rect) -> TableLayout<FrameColumn> {
    let (width, widths) = (usize::from(area.width), app.widths);
    let time = app.store.start.map(|start| match (app.time_format, start.clock) {
        (TimeFormat::Absolute, Clock::Elapsed) => Column::number(Timestamp, "Time", 12),
        (TimeFormat::Absolute, _) => {
            // `day 9` may be followed by `day 10`.
            let spare = usize::from(app.times.has_dates && start.clock == Clock::TimeOfDay);
            Column::text(
                Timestamp,
                "Time",
                format_time(start, None, &app.times, area).len() + spare,
            )
        }
        (TimeFormat::Relative, _) => Column::number(Timestamp, "Since start", 12),
        (TimeFormat::Delta, _) => Column::number(Timestamp, "Since above", 12),
    });
    let digits = (app.frames.end() - 1).to_string().len();
    let stream = match widths.stream + WIDTH_BESIDE_STREAM <= width {
        true => Column::text(Stream, "Stream", widths.stream),
        false => Column::text(Device, "Stream", widths.device.min(width / 5)),
    };
    let mut columns = vec![Column::number(Number, "No.", digits)];
    columns.extend(time);
    columns.extend([stream, Column::text(Monitor, "Mon", 2 + widths.address.max(3))]);
    let latency = time.map(|_| Column::number(Latency, "ms", 5));
    let used: usize = columns.iter().chain(&latency).map(|column| column.width + 2).sum();
    if let Some(spare) = width.checked_sub(used + FULL_MEANING_WIDTH + MIN_FINDINGS_WIDTH + 6) {
        let meaning = (FULL_MEANING_WIDTH + spare / 2).min(MAX_MEANING_WIDTH);
        columns.push(Column::text(Meaning, "Meaning", meaning));
        columns.extend(latency.into_iter().chain([Column::text(Findings, "Findings", 0)]));
        return TableLayout::fit(columns, &[], Findings, area);
    }
    columns
        .extend([Column::text(Meaning, "Meaning", MIN_MEANING_WIDTH)].into_iter().chain(latency));
    TableLayout::fit(columns, &[Timestamp, Latency, Device, Stream], Meaning, area)
}

fn draw_row(
    record: &Record<'_>,
    time: String,
    table: &TableLayout<FrameColumn>,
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
        let content = match column.key {
            Number => (Tone::Plain, record.n.to_string()),
            Timestamp => (Tone::Faint, time.clone()),
            Stream => (Tone::Faint, record.stream.name.to_string()),
            Device => (Tone::Faint, clip_start(record.stream.device.short_name(), column.width)),
            Monitor => {
                let address = record.address().map(|address| address.brief()).unwrap_or_default();
                (tone, format!("{arrow} {address}"))
            }
            Meaning if table.has(Findings) => (tone, record.summary()),
            Meaning => {
                // The findings have no column, so they use the space that the meaning leaves.
                let summary = record.summary();
                let kept = MIN_MEANING_WIDTH / if record.frame().is_some() { 1 } else { 2 };
                let room = column.width.saturating_sub(summary.width().min(kept) + 1);
                let tags = tags(record, room);
                let gap = usize::from(!tags.is_empty());
                let rest = canvas.write_right(cell, &tags);
                canvas.write(trim_right(rest, gap), &[(tone, summary)]);
                continue;
            }
            Latency => {
                let latency = record.reply_to.and_then(|request| request.latency);
                let fitting = |it| match text::milliseconds(it) {
                    text if text.len() <= column.width => text,
                    _ => format!("{}s", it.as_secs()),
                };
                (Tone::Plain, latency.map(fitting).unwrap_or_default())
            }
            Findings => {
                canvas.write(cell, &tags(record, column.width));
                continue;
            }
        };
        canvas.cell(column, cell, &[content]);
    }
}

/// The time is shown relative to `since`, if that is given.
fn format_time(time: Time, since: Option<Time>, times: &TimeStyle, list: Rect) -> String {
    if let Some(since) = since {
        return format!("{:.3}", time.nanos.saturating_sub(since.nanos) as f64 / SECOND as f64);
    }
    let clock = times.local(time).brief();
    let Some(day) = times.day(time).filter(|_| times.has_dates) else { return clock.to_string() };
    text::fit_date(format!("{day} {clock}"), list.width)
}

/// The findings of `record`, worst first: by name while they fit in `room`, then only by symbol.
fn tags(record: &Record<'_>, room: usize) -> StyledText {
    let mut codes: Vec<_> = record.findings.iter().map(|finding| finding.code).collect();
    codes.order_by_key(|code| Reverse(code.severity()));
    let (mut tags, mut shows_names) = (StyledText::new(), true);
    for (index, code) in codes.iter().enumerate() {
        let (symbol, gap) = (symbol(code.severity()), if index == 0 { "" } else { " " });
        let named = format!("{gap}{symbol} {}", code.name());
        let left = room.saturating_sub(styled_width(&tags) + 2 * (codes.len() - index - 1));
        let is_worth_clipping = index == 0 && left >= 8 && code.severity() > Severity::Info;
        shows_names &= named.width() <= left || is_worth_clipping;
        let tag = if shows_names { text::clip(&named, left) } else { format!("{gap}{symbol}") };
        tags.push((Tone::Alert(code.severity()), tag));
    }
    tags
}
