//! The list of the Findings tab.

use self::DiagnosisColumn::*;
use super::canvas::{Canvas, styled_width};
use super::header::list_status;
use super::table::{Column, GUTTER, TableLayout};
use crate::analysis::Severity;
use crate::diagnosis::Diagnosis;
use crate::output::report::controllers;
use crate::tui::state::layout::{Areas, after, first, trim_right};
use crate::tui::state::{App, FindingRow};
use crate::tui::text::{StyledText, Tone, alert, amount, grouped};

/// In a wider line, a count or a time would be too far from its title.
const MAX_LINE_WIDTH: usize = 130;
/// Other columns are dropped to keep the titles this wide.
const MIN_TITLE_WIDTH: usize = 46;

#[derive(Clone, Copy, PartialEq, Eq)]
enum DiagnosisColumn {
    Title,
    Began,
    Ended,
    Controllers,
}

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let findings = &app.findings;
    let counts =
        [(Severity::Error, "error"), (Severity::Warning, "warning"), (Severity::Info, "note")]
            .map(|(severity, noun)| amount(findings.count(severity), noun));
    canvas.rule(areas.list_rule, &[], &list_status(app, (Tone::Plain, counts.join(", "))));
    let shown: Vec<_> =
        findings.rows().skip(findings.cursor.top).take(areas.list.height.into()).collect();
    let table = table(&shown, app, areas);
    table.heading(areas.heading, canvas);

    for (row, item) in areas.list.rows().zip(shown) {
        let line = after(trim_right(first(row, MAX_LINE_WIDTH), 1), GUTTER);
        match item {
            FindingRow::Diagnosis(it) => {
                for (column, cell) in table.cells(row) {
                    canvas.cell(column, cell, &cell_text(it, column.key, app));
                }
            }
            FindingRow::Code(code, count) => {
                let rest =
                    canvas.write_right(line, &[(Tone::Plain, format!(" {}", grouped(count)))]);
                let badge = badge(code.severity(), code.severity().name());
                let name = (Tone::Accent, format!("{:22}", code.name()));
                canvas.write(rest, &[badge, name, (Tone::Plain, code.title().to_owned())]);
            }
            FindingRow::Heading => _ = canvas.write(line, &[(Tone::Strong, "Findings by code")]),
            FindingRow::Healthy => _ = canvas.write(line, &[healthy_text(app)]),
        }
    }
}

/// A column in which nothing is known is left out.
fn table(shown: &[FindingRow<'_>], app: &App, areas: &Areas) -> TableLayout<DiagnosisColumn> {
    let column = |(key, title)| {
        let widths = shown.iter().map(|row| match row {
            FindingRow::Diagnosis(it) => styled_width(&cell_text(it, key, app)),
            _ => 0,
        });
        widths.max().filter(|&width| width > 0).map(|width| Column::text(key, title, width))
    };
    let mut columns = vec![Column::text(Title, "Diagnosis, worst first", MIN_TITLE_WIDTH)];
    let others = [(Began, "Began"), (Ended, "Ended"), (Controllers, "Controller")];
    columns.extend(others.into_iter().filter_map(column));
    TableLayout::fit(
        columns,
        &[Controllers, Ended, Began],
        Title,
        first(areas.list, MAX_LINE_WIDTH),
    )
}

fn cell_text(diagnosis: &Diagnosis, key: DiagnosisColumn, app: &App) -> StyledText {
    let moment = |time| app.moment(time);
    let is_note = diagnosis.severity == Severity::Info;
    let text = match key {
        Title => {
            let badge = badge(diagnosis.severity, diagnosis.label());
            return vec![badge, (Tone::Plain, diagnosis.title.clone())];
        }
        Began => diagnosis.began.map_or(format!("#{}", diagnosis.frames[0]), moment),
        Ended if diagnosis.is_ongoing => "goes on".to_owned(),
        Ended => diagnosis.ended.map_or("over".to_owned(), moment),
        Controllers => controllers(diagnosis).unwrap_or_default(),
    };
    vec![(if is_note { Tone::Faint } else { Tone::Plain }, text)]
}

fn badge(severity: Severity, label: &str) -> (Tone, String) {
    alert(severity, &format!("{label:8}"))
}

fn healthy_text(app: &App) -> (Tone, String) {
    match app.source.frames {
        0 => (Tone::Plain, "There is no frame to judge".to_owned()),
        _ if app.source.is_running() => (Tone::Good, "✓ Nothing is wrong so far".to_owned()),
        frames => (Tone::Good, format!("✓ Nothing is wrong in {}", amount(frames, "frame"))),
    }
}
