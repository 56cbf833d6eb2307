//! The table of the Timeline tab.

use unicode_width::UnicodeWidthStr;

use self::ChangeColumn::*;
use super::canvas::Canvas;
use super::header::list_status;
use super::table::{Column, GUTTER, TableLayout};
use crate::analysis::Severity;
use crate::text::printable;
use crate::timeline::{Change, What};
use crate::tui::state::App;
use crate::tui::state::layout::{Areas, after};
use crate::tui::text::{Tone, alert, amount, clip_start, grouped, wrap_paragraphs};

/// The room for `Time (CEST)`.
const MIN_TIME_WIDTH: usize = 11;
/// The room for `by 192.0.2.100`.
const MIN_HOW_WIDTH: usize = 14;
/// Most changes fit in this, so that the columns seldom move while the list scrolls.
const MIN_CHANGE_WIDTH: usize = 24;
/// A narrower list gives a change only its time.
const MIN_WIDTH_FOR_NUMBER: usize = 110;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ChangeColumn {
    Number,
    Timestamp,
    Device,
    Monitor,
    Summary,
    How,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let timeline = &app.timeline;
    let title = [(Tone::Plain, "filter ".into()), (Tone::Accent, timeline.filter.text().into())];
    let title = if timeline.filter.is_blank() { &[][..] } else { &title };
    canvas.rule(areas.list_rule, title, &list_status(app, count(app)));
    let indexes = (timeline.cursor.top..).take(areas.list.height.into());
    let shown: Vec<_> = indexes.map_while(|index| timeline.row(index)).collect();
    let Some(first) = shown.first() else {
        let text = match timeline.total() {
            0 => "No change has been seen. One shows only where a value is set, or is read twice.",
            _ if app.frames.is_paused => "The view is paused.",
            _ => "No change matches. Press f to change the filter, or Esc to clear it.",
        };
        let width = usize::from(areas.list.width).saturating_sub(6);
        let lines = wrap_paragraphs(&[(Tone::Plain, text.to_owned())], width);
        return canvas.write_lines(after(areas.list, 3), &lines);
    };
    let table = table(&shown, app, areas);
    table.heading(areas.heading, canvas);
    let zone = first.at.time.and_then(|time| app.times.zone_name(time));
    table.name_zone(Timestamp, zone, areas.heading, canvas);
    for (row, change) in areas.list.rows().zip(shown) {
        for (column, cell) in table.cells(row) {
            canvas.cell(column, cell, &[cell_text(change, column.key, column.width, app)]);
        }
    }
}

fn count(app: &App) -> (Tone, String) {
    let timeline = &app.timeline;
    let mut text = amount(timeline.total() as u64, "change");
    if timeline.evicted > 0 {
        text = format!("the latest {text}");
    }
    if !timeline.filter.is_blank() {
        text = format!("{} of {text}", grouped(timeline.len() as u64));
    }
    (Tone::Plain, text)
}

fn table(shown: &[&Change], app: &App, areas: &Areas) -> TableLayout<ChangeColumn> {
    let screen = usize::from(areas.list.width);
    let width = |key, most: usize| {
        let widths = shown.iter().map(|it| printable(&cell_text(it, key, most, app).1).width());
        widths.max().unwrap_or(0).min(most)
    };
    let time = width(Timestamp, screen);
    let mut columns = vec![Column::number(Number, "No.", width(Number, screen))];
    if time > 0 {
        columns.retain(|_| screen >= MIN_WIDTH_FOR_NUMBER);
        columns.push(Column::text(Timestamp, "Time", time.max(MIN_TIME_WIDTH)));
    }
    columns.push(Column::text(Device, "Stream", width(Device, screen / 5)));
    columns.push(Column::number(Monitor, "ID", width(Monitor, screen)));
    let used: usize = columns.iter().map(|column| column.width + 1).sum();
    let room = screen.saturating_sub(GUTTER + used + MIN_HOW_WIDTH + 2);
    columns.push(Column::text(
        Summary,
        "Change",
        width(Summary, room).max(room.min(MIN_CHANGE_WIDTH)),
    ));
    columns.push(Column::text(How, "How", 0));
    TableLayout::fit(columns, &[], How, areas.list)
}

fn cell_text(change: &Change, key: ChangeColumn, width: usize, app: &App) -> (Tone, String) {
    match key {
        Number => (Tone::Plain, { change.at.n }.to_string()),
        Timestamp => (Tone::Plain, change.at.time.map(|it| app.moment(it)).unwrap_or_default()),
        Device => (Tone::Faint, clip_start(change.device.short_name(), width)),
        Monitor => (Tone::Plain, change.address.brief()),
        Summary => match (change.what, change.by()) {
            (What::ContactLost, _) => alert(Severity::Error, &change.summary()),
            (What::ContactRegained, _) => (Tone::Good, format!("✓ {}", change.summary())),
            (_, None) => alert(Severity::Warning, &change.summary()),
            (_, Some(_)) => (Tone::Plain, format!("  {}", change.summary())),
        },
        How => (Tone::Plain, change.explanation(&app.times)),
    }
}
