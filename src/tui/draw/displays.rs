//! The table of displays.

use unicode_width::UnicodeWidthStr;

use super::canvas::Canvas;
use super::header::absences;
use super::table::{Column, Table};
use crate::analysis::{Display, Severity};
use crate::text::printable;
use crate::tui::details::known_values;
use crate::tui::layout::{Areas, after};
use crate::tui::state::{App, Focus, Order};
use crate::tui::text::{Tone, amount, clip_start, milliseconds, sparkline};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Stream,
    Monitor,
    Model,
    Serial,
    Power,
    Input,
    Requests,
    Unanswered,
    Median,
    Recent,
    Values,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let displays = &app.displays;
    let order = match displays.order {
        Order::Address => None,
        Order::Unanswered => Some((Tone::Accent, "most unanswered first".to_owned())),
        Order::Latency => Some((Tone::Accent, "slowest first".to_owned())),
    };
    let count = (Tone::Plain, amount(displays.rows.len() as u64, "display"));
    canvas.rule(areas.list_rule, order.as_slice(), &[absences(app), vec![count]].concat());
    if displays.rows.is_empty() {
        canvas
            .write(after(areas.list, 3), &[(Tone::Plain, "No single display has been addressed.")]);
        return;
    }
    let rows = displays.rows.iter().skip(displays.cursor.top).take(areas.list.height.into());
    let shown: Vec<_> = rows.map(|row| &row.1).collect();
    let table = table(&shown, areas);
    table.heading(areas.heading, canvas);
    for ((row, display), index) in areas.list.rows().zip(shown).zip(displays.cursor.top..) {
        for (column, cell) in table.cells(row) {
            canvas.cell(column, cell, &[piece(display, column.key, column.width)]);
        }
        if index == displays.cursor.index {
            canvas.select_row(row, app.focus == Focus::List);
        }
    }
}

fn table(shown: &[&Display], areas: &Areas) -> Table<Key> {
    let is_wide = areas.list.width >= 110;
    let most = usize::from(areas.list.width) / 5;
    let width = |key| {
        let widths = shown.iter().map(|display| printable(&piece(display, key, most).1).width());
        widths.max().unwrap_or(0).min(most)
    };
    let text = |key, title| Column::text(key, title, width(key));
    let number =
        |key, long, short| Column::number(key, if is_wide { long } else { short }, width(key));
    let columns = vec![
        text(Key::Stream, "Stream"),
        number(Key::Monitor, "Monitor", "ID"),
        text(Key::Model, "Model"),
        text(Key::Serial, "Serial"),
        text(Key::Power, "Power"),
        text(Key::Input, "Input"),
        number(Key::Requests, "Requests", "Req"),
        number(Key::Unanswered, "Unanswered", "Unans"),
        number(Key::Median, "Median ms", "ms"),
        Column::text(Key::Recent, "Latency", if is_wide { 16 } else { 7 }),
        Column::text(Key::Values, "Other values", 16),
    ];
    let table = |elastic| {
        let spare = [Key::Values, Key::Serial, Key::Recent, Key::Model, Key::Input, Key::Median];
        Table::fit(columns.clone(), &spare, elastic, areas.list)
    };
    Some(table(Key::Values)).filter(|it| it.has(Key::Values)).unwrap_or_else(|| table(Key::Recent))
}

fn piece(display: &Display, key: Key, width: usize) -> (Tone, String) {
    let known = |text: Option<&str>| match text {
        Some(text) => (Tone::Plain, text.to_owned()),
        None => (Tone::Faint, "-".to_owned()),
    };
    match key {
        Key::Stream => (Tone::Plain, clip_start(display.stream.device.short_name(), width)),
        Key::Monitor => (Tone::Plain, display.address.brief()),
        Key::Model => known(display.model.as_deref()),
        Key::Serial => known(display.serial.as_deref()),
        Key::Power => match display.power().as_deref() {
            Some("on") => (Tone::Good, "on".to_owned()),
            other => known(other),
        },
        Key::Input => known(display.input().as_deref()),
        Key::Requests => (Tone::Plain, display.requests.to_string()),
        Key::Unanswered if display.unanswered == 0 => (Tone::Faint, "0".to_owned()),
        Key::Unanswered => (Tone::Alert(Severity::Error), display.unanswered.to_string()),
        Key::Median => known(display.latencies.percentile(50).map(milliseconds).as_deref()),
        Key::Recent => {
            let recent: Vec<_> = display.latencies.recent().collect();
            (Tone::Request, sparkline(&recent[recent.len().saturating_sub(width)..]))
        }
        Key::Values => {
            let values = known_values(display).map(|(name, value)| format!("{name} {value}"));
            (Tone::Faint, values.collect::<Vec<_>>().join(", "))
        }
    }
}
