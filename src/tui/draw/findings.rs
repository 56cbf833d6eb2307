//! The list of the Findings tab.

use super::canvas::Canvas;
use super::header::list_status;
use super::table::GUTTER;
use crate::analysis::Severity;
use crate::tui::state::layout::{Areas, after, first, trim_right};
use crate::tui::state::{App, FindingRow};
use crate::tui::text::{Tone, alert, amount, grouped};

/// In a wider line, a count would be too far from its title.
const MAX_LINE_WIDTH: usize = 110;

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let findings = &app.findings;
    let [errors, warnings] =
        [Severity::Error, Severity::Warning].map(|it| amount(findings.count(it), it.name()));
    let counts = (Tone::Plain, format!("{errors}, {warnings}"));
    canvas.rule(areas.list_rule, &[], &list_status(app, counts));
    let inner = |row| after(first(trim_right(row, 1), MAX_LINE_WIDTH), GUTTER);
    canvas.write(inner(areas.heading), &[(Tone::Strong, "Diagnosis, worst first")]);

    for (row, item) in areas.list.rows().zip(findings.rows().skip(findings.cursor.top)) {
        let badge = |it: Severity| alert(it, &format!("{:8}", it.name()));
        let (styled, count) = match item {
            FindingRow::Diagnosis(it) => {
                (vec![badge(it.severity), (Tone::Plain, it.title.clone())], it.count())
            }
            FindingRow::Code(code, count) => {
                let name = (Tone::Accent, format!("{:22}", code.name()));
                (vec![badge(code.severity()), name, (Tone::Plain, code.title().to_owned())], count)
            }
            FindingRow::Heading => (vec![(Tone::Strong, "Findings by code".to_owned())], 0),
            FindingRow::Healthy => (vec![healthy_text(app)], 0),
        };
        let count = (count > 0).then(|| (Tone::Plain, format!(" {}", grouped(count))));
        let rest = canvas.write_right(inner(row), count.as_slice());
        canvas.write(rest, &styled);
    }
}

fn healthy_text(app: &App) -> (Tone, String) {
    match app.source.frames {
        0 => (Tone::Plain, "There is no frame to judge".to_owned()),
        _ if app.source.is_running() => (Tone::Good, "✓ Nothing is wrong so far".to_owned()),
        frames => (Tone::Good, format!("✓ Nothing is wrong in {}", amount(frames, "frame"))),
    }
}
