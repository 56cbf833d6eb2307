//! The table of the Displays tab.

use unicode_width::UnicodeWidthStr;

use self::DisplayColumn::*;
use super::canvas::Canvas;
use super::header::list_status;
use super::table::{Column, TableLayout};
use crate::analysis::{Display, DisplayId};
use crate::text::printable;
use crate::tui::details::known_values;
use crate::tui::state::layout::{Areas, after};
use crate::tui::state::{App, SortOrder};
use crate::tui::text::{Tone, amount, clip_start, milliseconds, sparkline};

#[derive(Clone, Copy, PartialEq, Eq)]
enum DisplayColumn {
    Stream,
    Monitor,
    Model,
    Serial,
    Power,
    Input,
    LastHeard,
    Requests,
    Unanswered,
    Median,
    Recent,
    Values,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let displays = &app.displays;
    let order = match displays.order {
        SortOrder::Address => None,
        SortOrder::Unanswered => Some((Tone::Accent, "most unanswered first".to_owned())),
        SortOrder::Latency => Some((Tone::Accent, "slowest first".to_owned())),
    };
    let count = (Tone::Plain, amount(displays.rows.len() as u64, "display"));
    canvas.rule(areas.list_rule, order.as_slice(), &list_status(app, count));
    if displays.rows.is_empty() {
        canvas
            .write(after(areas.list, 3), &[(Tone::Plain, "No single display has been addressed.")]);
        return;
    }
    let rows = displays.rows.iter().skip(displays.cursor.top).take(areas.list.height.into());
    let shown: Vec<_> = rows.collect();
    let table = table(app, &shown, areas);
    table.heading(areas.heading, canvas);
    for (row, display) in areas.list.rows().zip(shown) {
        for (column, cell) in table.cells(row) {
            canvas.cell(column, cell, &[cell_text(app, display, column.key, column.width)]);
        }
    }
}

fn table(app: &App, shown: &[&(DisplayId, Display)], areas: &Areas) -> TableLayout<DisplayColumn> {
    let is_wide = areas.list.width >= 110;
    let max_width = usize::from(areas.list.width) / 5;
    let width = |key, max_width| {
        let widths = shown
            .iter()
            .map(|display| printable(&cell_text(app, display, key, max_width).1).width());
        widths.max().unwrap_or(0).min(max_width)
    };
    let text = |key, title| Column::text(key, title, width(key, max_width));
    let number = |key, long, short| {
        Column::number(key, if is_wide { long } else { short }, width(key, max_width))
    };
    let columns = vec![
        text(Stream, "Stream"),
        number(Monitor, "Monitor", "ID"),
        text(Model, "Model"),
        text(Serial, "Serial"),
        text(Power, "Power"),
        text(Input, "Input"),
        Column::text(
            LastHeard,
            if is_wide { "Last heard" } else { "Heard" },
            width(LastHeard, usize::MAX),
        ),
        number(Requests, "Requests", "Req"),
        number(Unanswered, "Unanswered", "Unans"),
        number(Median, "Median ms", "ms"),
        Column::text(Recent, "Latency", if is_wide { 16 } else { 7 }),
        Column::text(Values, "Other values", 16),
    ];
    let table = |elastic| {
        let optional = [Values, Serial, Recent, Model, Median, Input, Requests, LastHeard];
        TableLayout::fit(columns.clone(), &optional, elastic, areas.list)
    };
    Some(table(Values)).filter(|it| it.has(Values)).unwrap_or_else(|| table(Recent))
}

fn cell_text(
    app: &App,
    row: &(DisplayId, Display),
    key: DisplayColumn,
    width: usize,
) -> (Tone, String) {
    let ((id, display), [power, input]) = (row, app.displays.state(row));
    let known = |text: Option<&str>| match text {
        Some(text) => (Tone::Plain, text.to_owned()),
        None => (Tone::Faint, "-".to_owned()),
    };
    match key {
        Stream => (Tone::Plain, clip_start(display.stream.device.short_name(), width)),
        Monitor => (Tone::Plain, display.address.brief()),
        Model => known(display.model.as_deref()),
        Serial => known(display.serial.as_deref()),
        Power => match power {
            Some(power) if app.displays.is_lost(*id) => (Tone::ERROR, power.into()),
            Some(power) if !display.is_asleep() => (Tone::Good, power.into()),
            other => known(other.as_deref()),
        },
        Input => known(input.as_deref()),
        LastHeard
            if display.never_answered() || display.replies == 0 && app.displays.is_lost(*id) =>
        {
            (Tone::ERROR, "never".to_owned())
        }
        LastHeard => known(display.last_heard.map(|time| app.moment(time)).as_deref()),
        Requests => (Tone::Plain, display.requests.to_string()),
        Unanswered if display.unanswered == 0 => (Tone::Faint, "0".to_owned()),
        Unanswered => (Tone::ERROR, display.unanswered.to_string()),
        Median => known(display.latencies.percentile(50).map(milliseconds).as_deref()),
        Recent => {
            let recent: Vec<_> = display.latencies.recent().collect();
            (Tone::Request, sparkline(&recent[recent.len().saturating_sub(width)..]))
        }
        Values => {
            let values = known_values(display).map(|(name, value)| format!("{name} {value}"));
            (Tone::Faint, values.collect::<Vec<_>>().join(", "))
        }
    }
}
