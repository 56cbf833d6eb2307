//! The diagnosis for a terminal, short enough for one screen.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::summary::{COLUMNS, FIRST_NUMBER, Report, affected, controllers, quoted_frames};
use crate::analysis::Severity;
use crate::diagnosis::Diagnosis;
use crate::output::TextOptions;
use crate::output::prose::labelled;
use crate::text::{counted, printable};

/// Without `-v`: the most errors and warnings in full, and the most diagnoses, displays and names.
const MAX_ERRORS: usize = 4;
const MAX_WARNINGS: usize = 3;
const MAX_DIAGNOSES: usize = 16;
const MAX_DISPLAYS: usize = 12;
const MAX_AFFECTED: usize = 3;
/// Longer texts from the capture are cut in the table.
const CELL_WIDTH: usize = 46;

pub fn render(report: &Report<'_>, options: &TextOptions, width: usize) -> String {
    let (palette, most) =
        (options.palette, |usual| if options.verbose { usize::MAX } else { usual });
    let verdict = match report.severity() {
        Some(severity) => palette.severity(severity, &report.verdict()),
        None => palette.good(&report.verdict()),
    };
    let mut text = format!(
        "{}: {}. {verdict}.\n",
        palette.strong(&printable(&report.source)),
        report.extent()
    );
    let in_full = |rank: usize, diagnosis: &Diagnosis| match diagnosis.severity {
        Severity::Error => rank < most(MAX_ERRORS),
        Severity::Warning => rank < most(MAX_WARNINGS),
        Severity::Info => options.verbose,
    };
    let (mut is_abridged, mut follows_full) = (false, true);
    for (rank, diagnosis) in report.diagnoses.iter().enumerate().take(most(MAX_DIAGNOSES)) {
        let label = format!("{}:", diagnosis.label());
        let gap = if follows_full { "\n" } else { "" };
        let (label, title) =
            (palette.severity(diagnosis.severity, &label), printable(&diagnosis.title));
        _ = write!(text, "{gap}{label} {}", palette.strong(&title));
        follows_full = in_full(rank, diagnosis);
        is_abridged |= !follows_full;
        match (follows_full, diagnosis.severity) {
            (true, _) => text += &details(report, diagnosis, most(MAX_AFFECTED), options, width),
            (_, Severity::Info) => {
                let first = if diagnosis.frames.len() > 1 { "first: " } else { "" };
                _ = writeln!(text, " ({first}#{})", diagnosis.frames[0]);
            }
            _ => {
                let (place, period) = (affected(diagnosis, 1), diagnosis.period(&report.times));
                _ = writeln!(text, " ({}, {period})", printable(&place));
            }
        }
    }
    if let Some(more @ 1..) = report.diagnoses.len().checked_sub(most(MAX_DIAGNOSES)) {
        _ = writeln!(text, "And {more} more.");
    }
    if !report.displays.is_empty() {
        text += &table(report, most(MAX_DISPLAYS), options, width);
    }
    if let Some(controllers) = report.controllers_line(most(MAX_AFFECTED)) {
        _ = write!(text, "\n{}", labelled("", &controllers, width));
    }
    let hidden = report.displays.len().saturating_sub(most(MAX_DISPLAYS));
    let footnotes = [
        (hidden > 0).then(|| format!("-v lists the other {}.", counted(hidden, "display"))),
        is_abridged.then(|| "-v gives every diagnosis in full.".to_owned()),
        report.start_line(),
        report.notes_line(),
    ];
    let footnotes: Vec<_> = footnotes.into_iter().flatten().collect();
    if !footnotes.is_empty() {
        _ = writeln!(
            text,
            "\n{}",
            palette.faint(labelled("", &footnotes.join(" "), width).trim_end())
        );
    }
    text
}

fn details(
    report: &Report<'_>,
    diagnosis: &Diagnosis,
    most_affected: usize,
    options: &TextOptions,
    width: usize,
) -> String {
    let paragraph = |label: &str, text: &str| {
        let label = format!("  {label:<5} ");
        labelled(&label, &printable(text), width).replacen(
            &label,
            &options.palette.faint(&label),
            1,
        )
    };
    let mut text = "\n".to_owned();
    let sender = controllers(diagnosis).map_or(String::new(), |it| format!("; requests from {it}"));
    text += &paragraph("Where", &(affected(diagnosis, most_affected) + &sender));
    let (mut period, frames) = (diagnosis.period(&report.times), quoted_frames(diagnosis));
    period[..1].make_ascii_uppercase();
    text += &paragraph("When", &format!("{period}; see {frames}"));
    text += &paragraph("Seen", &diagnosis.evidence);
    text += &paragraph("Why", &diagnosis.reason);
    text += &paragraph("Do", &diagnosis.advice);
    if let Some(fix) = &diagnosis.fix {
        // On one line whatever the width, to be copied.
        _ = writeln!(text, "{} {}", options.palette.faint("  Send "), options.palette.good(fix));
    }
    text
}

fn table(report: &Report<'_>, most: usize, options: &TextOptions, width: usize) -> String {
    let clip = |cell: String| printable(&cell).chars().take(CELL_WIDTH).collect::<String>();
    let mut rows = vec![COLUMNS.map(str::to_owned)];
    let listed = report.listed_displays(most).into_iter();
    rows.extend(listed.map(|(id, display)| report.cells(id, display).map(clip)));
    // A column in which nothing is known is left out.
    let is_known = |&column: &usize| rows[1..].iter().any(|row| row[column] != "-");
    let columns: Vec<_> = (0..COLUMNS.len()).filter(is_known).collect();
    let measure = |rows: &[[String; COLUMNS.len()]], column: usize| {
        rows.iter().map(|row| row[column].width()).max().unwrap_or(0)
    };
    let is_tight = columns.iter().map(|&it| measure(&rows, it) + 2).sum::<usize>() > width + 2;
    if is_tight {
        rows[0][FIRST_NUMBER..FIRST_NUMBER + 2].iter_mut().for_each(|heading| heading.truncate(3));
    }
    let widths: Vec<_> = columns.iter().map(|&column| measure(&rows, column)).collect();
    let mut text = "\n".to_owned();
    for (index, row) in rows.iter().enumerate() {
        let cells = columns.iter().zip(&widths).map(|(&column, width)| {
            let (cell, padding) = (&row[column], " ".repeat(width - row[column].width()));
            if column < FIRST_NUMBER {
                format!("{cell}{padding}")
            } else {
                format!("{padding}{cell}")
            }
        });
        let line = cells.collect::<Vec<_>>().join(if is_tight { " " } else { "  " });
        _ = writeln!(text, "{}", if index == 0 { options.palette.strong(&line) } else { line });
    }
    text
}
