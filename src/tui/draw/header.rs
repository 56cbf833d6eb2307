//! The top line: the tabs, and the state of the source.

use std::path::Path;

use super::canvas::{Canvas, styled_width};
use crate::analysis::Severity;
use crate::event::Note;
use crate::tui::loader::SourceState;
use crate::tui::state::layout::{Areas, tab_label};
use crate::tui::state::{App, SourceStatus, Tab};
use crate::tui::text::{StyledText, Tone, alert, clip, grouped, symbol};

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let labels: StyledText = Tab::ALL.into_iter().flat_map(|tab| tab_label(app, tab)).collect();
    let rest = canvas.write(areas.tabs, &labels);
    let state = state(app);
    let room = usize::from(rest.width).saturating_sub(styled_width(&state) + 2);
    let name = (Tone::Strong, clip(&name(&app.source), room) + " ");
    canvas.write_right(rest, &[vec![name], state].concat());

    for (index, (row, line)) in areas.banner.rows().zip(app.banner(areas.banner.width)).enumerate()
    {
        let symbol = if index == 0 { symbol(Severity::Error) } else { ' ' };
        canvas.write(row, &[(Tone::ERROR, format!(" {symbol} {line}"))]);
    }
}

fn name(source: &SourceStatus) -> String {
    let names = &source.info.names;
    let first = names.first().map_or("", String::as_str);
    let file = Path::new(first).file_name().filter(|_| source.info.size.is_some());
    let first = file.map_or(first.into(), |name| name.to_string_lossy());
    if names.len() > 1 { format!("{first} +{}", names.len() - 1) } else { first.into() }
}

fn state(app: &App) -> StyledText {
    let source = &app.source;
    let mut state = match source.state {
        SourceState::Failed(_) => vec![(Tone::ERROR, "failed ".to_owned())],
        SourceState::Running if source.info.live => {
            let rate = source.rate();
            let rate = if rate < 10.0 { format!("{rate:.1}") } else { grouped(rate as u64) };
            vec![(Tone::Good, "● live ".to_owned()), (Tone::Plain, format!("{rate}/s "))]
        }
        SourceState::Running => {
            let part = source.progress().map(|part| format!("{:.0}% ", part * 100.0));
            vec![(Tone::Accent, format!("loading {}", part.unwrap_or_default()))]
        }
        SourceState::Ended if source.info.live => vec![(Tone::Faint, "ended ".to_owned())],
        SourceState::Ended => Vec::new(),
    };
    if source.notes.iter().any(|note| matches!(note, Note::Warning(_))) {
        state.push(alert(Severity::Warning, "notes (i) "));
    }
    state
}

/// The status above a list: how many records are held back, dropped or evicted, then `count`.
pub fn list_status(app: &App, count: (Tone, String)) -> StyledText {
    let mut parts = Vec::new();
    if app.frames.is_paused {
        let waiting = app.store.numbers().end - app.frames.end();
        parts.push((Tone::Selected, format!(" paused, {} new ", grouped(waiting))));
    }
    match app.source.totals.drops {
        0 if app.source.counts_drops => parts.push((Tone::Faint, "0 dropped".to_owned())),
        0 => {}
        drops => parts.push((Tone::WARNING, format!("{} dropped", grouped(drops)))),
    }
    if app.store.evicted > 0 {
        parts.push((Tone::WARNING, format!("{} evicted", grouped(app.store.evicted))));
    }
    parts
        .into_iter()
        .flat_map(|part| [part, (Tone::Faint, " · ".to_owned())])
        .chain([count])
        .collect()
}
