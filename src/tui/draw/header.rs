//! The top line: the tabs, and how the source is doing.

use std::path::Path;

use super::canvas::{Canvas, width_of};
use crate::analysis::Severity;
use crate::event::Note;
use crate::tui::layout::{Areas, tab_label};
use crate::tui::state::{App, Phase, Source, Tab};
use crate::tui::text::{Phrase, Tone, clip, grouped, sign};

const WARNING: Tone = Tone::Alert(Severity::Warning);
const ERROR: Tone = Tone::Alert(Severity::Error);

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let labels: Phrase = Tab::ALL.into_iter().flat_map(|tab| tab_label(app, tab)).collect();
    let rest = canvas.write(areas.tabs, &labels);
    let state = state(app);
    let room = usize::from(rest.width).saturating_sub(width_of(&state) + 2);
    let name = (Tone::Strong, clip(&name(&app.source), room) + " ");
    canvas.write_right(rest, &[vec![name], state].concat());

    for (index, (row, line)) in areas.banner.rows().zip(app.banner(areas.banner.width)).enumerate()
    {
        let sign = if index == 0 { sign(Severity::Error) } else { ' ' };
        canvas.write(row, &[(ERROR, format!(" {sign} {line}"))]);
    }
}

fn name(source: &Source) -> String {
    let names = &source.about.names;
    let first = names.first().map_or("", String::as_str);
    let file = Path::new(first).file_name().filter(|_| source.about.size.is_some());
    let first = file.map_or(first.into(), |name| name.to_string_lossy());
    if names.len() > 1 { format!("{first} +{}", names.len() - 1) } else { first.into() }
}

fn state(app: &App) -> Phrase {
    let source = &app.source;
    let mut state = match source.phase {
        Phase::Failed(_) => vec![(ERROR, "failed ".to_owned())],
        Phase::Running if source.about.live => {
            let rate = source.rate();
            let rate = if rate < 10.0 { format!("{rate:.1}") } else { grouped(rate as u64) };
            vec![(Tone::Good, "● live ".to_owned()), (Tone::Plain, format!("{rate}/s "))]
        }
        Phase::Running => {
            let part = source.progress().map(|part| format!("{:.0}% ", part * 100.0));
            vec![(Tone::Accent, format!("loading {}", part.unwrap_or_default()))]
        }
        Phase::Ended if source.about.live => vec![(Tone::Faint, "ended ".to_owned())],
        Phase::Ended => Vec::new(),
    };
    let warnings = source.notes.iter().filter(|note| matches!(note, Note::Warning(_))).count();
    if warnings > 0 {
        state.push((WARNING, format!("{} notes (i) ", sign(Severity::Warning))));
    }
    state
}

/// What is not in the list, and why: for the rule above it.
pub fn absences(app: &App) -> Phrase {
    let mut parts = Vec::new();
    if app.view.is_paused() {
        let waiting = app.store.numbers().end - app.view.end();
        parts.push((Tone::Selected, format!(" paused, {} new ", grouped(waiting))));
    }
    match app.source.totals.drops {
        0 if app.source.counts_drops => parts.push((Tone::Faint, "0 dropped".to_owned())),
        0 => {}
        drops => parts.push((WARNING, format!("{} dropped", grouped(drops)))),
    }
    if app.store.evicted() > 0 {
        parts.push((WARNING, format!("{} evicted", grouped(app.store.evicted()))));
    }
    parts.into_iter().flat_map(|part| [part, (Tone::Faint, " · ".to_owned())]).collect()
}
