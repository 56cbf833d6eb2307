//! The diagnosis for a terminal, short enough for one screen.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::summary::{COLUMNS, FIRST_NUMBER, Report, affected, cells, quoted_frames};
use crate::diagnosis::Diagnosis;
use crate::output::TextOptions;
use crate::output::prose::labelled;
use crate::text::printable;

/// Without `-v`, the most harmful and harmless diagnoses in full, and the most displays named.
const MAX_HARMFUL: usize = 4;
const MAX_HARMLESS: usize = 2;
const MAX_DISPLAYS: usize = 12;
const MAX_AFFECTED: usize = 3;
/// Longer texts from the capture are cut in the table.
const CELL_WIDTH: usize = 46;

pub fn render(report: &Report<'_>, options: TextOptions, width: usize) -> String {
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
    let in_full = |rank: usize, diagnosis: &Diagnosis| {
        rank < most(if diagnosis.is_harmful() { MAX_HARMFUL } else { MAX_HARMLESS })
    };
    let (mut is_abridged, mut follows_full) = (false, true);
    for (rank, diagnosis) in report.diagnoses.iter().enumerate() {
        let severity =
            palette.severity(diagnosis.severity, &format!("{}:", diagnosis.severity.name()));
        let gap = if follows_full { "\n" } else { "" };
        _ = write!(text, "{gap}{severity} {}", palette.strong(&diagnosis.title));
        follows_full = in_full(rank, diagnosis);
        is_abridged |= !follows_full;
        match follows_full {
            true => text += &details(diagnosis, most(MAX_AFFECTED), options, width),
            false => _ = writeln!(text, " ({})", printable(&affected(diagnosis, 1))),
        }
    }
    if !report.displays.is_empty() {
        text += &table(report, most(MAX_DISPLAYS), options, width);
    }
    let hidden = report.displays.len().saturating_sub(most(MAX_DISPLAYS));
    let footnotes = [
        (hidden > 0).then(|| format!("And {hidden} more displays; -v lists them all.")),
        is_abridged.then(|| "-v gives every diagnosis in full.".to_owned()),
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
    diagnosis: &Diagnosis,
    most_affected: usize,
    options: TextOptions,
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
    text += &paragraph(
        "Where",
        &format!("{}, at {}", affected(diagnosis, most_affected), quoted_frames(diagnosis)),
    );
    text += &paragraph("Seen", &diagnosis.evidence);
    text += &paragraph("Why", &diagnosis.reason);
    text += &paragraph("Do", &diagnosis.advice);
    if let Some(fix) = &diagnosis.fix {
        // On one line whatever the width, to be copied.
        _ = writeln!(text, "{} {}", options.palette.faint("  Send "), options.palette.good(fix));
    }
    text
}

fn table(report: &Report<'_>, most: usize, options: TextOptions, width: usize) -> String {
    let clip = |cell: String| printable(&cell).chars().take(CELL_WIDTH).collect::<String>();
    let mut rows = vec![COLUMNS.map(str::to_owned)];
    rows.extend(
        report.listed_displays(most).into_iter().map(|(_, display)| cells(display).map(clip)),
    );
    let measure = |rows: &[[String; COLUMNS.len()]]| -> [usize; COLUMNS.len()] {
        std::array::from_fn(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0))
    };
    let is_tight = measure(&rows).iter().sum::<usize>() + 2 * (COLUMNS.len() - 1) > width;
    if is_tight {
        rows[0][FIRST_NUMBER..FIRST_NUMBER + 2].iter_mut().for_each(|heading| heading.truncate(3));
    }
    let widths = measure(&rows);
    let mut text = "\n".to_owned();
    for (index, row) in rows.iter().enumerate() {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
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
