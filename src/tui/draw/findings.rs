//! The list of diagnoses and findings.

use ratatui::layout::Rect;

use super::canvas::Canvas;
use super::header::absences;
use super::table::GUTTER;
use crate::analysis::Severity;
use crate::tui::layout::{Areas, after, first};
use crate::tui::state::{App, Focus, Item};
use crate::tui::text::{Tone, amount, grouped, sign};

/// Beyond this, counts would stand too far from what they count.
const LINE_WIDTH: usize = 110;

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let findings = &app.findings;
    let [errors, warnings] =
        [Severity::Error, Severity::Warning].map(|it| amount(findings.count(it), it.name()));
    let counts = (Tone::Plain, format!("{errors}, {warnings}"));
    canvas.rule(areas.list_rule, &[], &[absences(app), vec![counts]].concat());
    let inner = |row: Rect| {
        after(first(row, LINE_WIDTH.min(usize::from(row.width).saturating_sub(1))), GUTTER)
    };
    canvas.write(inner(areas.heading), &[(Tone::Strong, "Diagnosis, worst first")]);

    let items = findings.items().enumerate().skip(findings.cursor.top);
    for (row, (index, item)) in areas.list.rows().zip(items) {
        let alert = |it: Severity| (Tone::Alert(it), format!("{} {:8}", sign(it), it.name()));
        let (phrase, count) = match item {
            Item::Diagnosis(it) => {
                (vec![alert(it.severity), (Tone::Plain, it.title.clone())], it.count())
            }
            Item::Code(code, count) => {
                let name = (Tone::Accent, format!("{:22}", code.name()));
                (vec![alert(code.severity()), name, (Tone::Plain, code.title().to_owned())], count)
            }
            Item::Heading => (vec![(Tone::Strong, "Findings by code".to_owned())], 0),
            Item::Healthy => (vec![verdict(app)], 0),
        };
        let count = (count > 0).then(|| (Tone::Plain, format!(" {}", grouped(count))));
        let rest = canvas.write_right(inner(row), count.as_slice());
        canvas.write(rest, &phrase);
        if index == findings.cursor.index {
            canvas.select_row(row, app.focus == Focus::List);
        }
    }
}

fn verdict(app: &App) -> (Tone, String) {
    match app.source.frames {
        0 => (Tone::Plain, "There is no frame to judge".to_owned()),
        _ if app.source.is_running() => (Tone::Good, "✓ Nothing is wrong so far".to_owned()),
        frames => (Tone::Good, format!("✓ Nothing is wrong in {}", amount(frames, "frame"))),
    }
}
