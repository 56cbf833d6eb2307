//! The hex pane: each byte, with its character or its name under it.

use std::ops::Range;

use ratatui::layout::Rect;

use super::canvas::Canvas;
use crate::analysis::{Record, Severity};
use crate::diagnosis::Diagnosis;
use crate::notation::control;
use crate::protocol::FramePart;
use crate::tui::state::layout::{Areas, BYTE_WIDTH, OFFSET_WIDTH, after, first, split_top};
use crate::tui::state::{App, Pane};
use crate::tui::text::{Tone, alert, amount, wrap_paragraphs};

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    if areas.bytes.is_empty() {
        return;
    }
    canvas.fill(areas.divider, Tone::Faint, "│");
    let rule = after(areas.details_rule, areas.details.width.into());
    canvas.fill(first(rule, areas.divider.width.into()), Tone::Faint, "┬");
    let rule = after(rule, areas.divider.width.into());
    let Some(stored) = app.selected_record() else { return canvas.rule(rule, &[], &[]) };
    let record = stored.record();

    let tone = if app.focus == Pane::Bytes { Tone::Selected } else { Tone::Strong };
    let title = (tone, amount(record.bytes().len() as u64, "byte"));
    let bcc_error = record.bcc().filter(|bcc| bcc.valid == Some(false)).map(|bcc| {
        let both = bcc.received.zip(bcc.computed);
        let text =
            both.map(|(received, computed)| format!("{received:02X}, computed {computed:02X}"));
        alert(Severity::Error, &format!("BCC {}", text.as_deref().unwrap_or("is wrong")))
    });
    canvas.rule(rule, &[title], bcc_error.as_slice());

    let highlighted = app.selected_node().map_or(0..0, |node| node.bytes);
    let rows = record.bytes().len().div_ceil(areas.bytes_per_row());
    grid(app, &record, &highlighted, areas, canvas);
    canvas.scrollbar(areas.bytes, 2 * app.details.byte_top, 2 * rows);
    advice(app, &record, areas.bytes, 2 * rows, canvas);
}

fn grid(
    app: &App,
    record: &Record<'_>,
    highlighted: &Range<usize>,
    areas: &Areas,
    canvas: &mut Canvas<'_>,
) {
    let (bytes, mask, per_row) = (record.bytes(), record.mask(), areas.bytes_per_row());
    let part = |part| record.frame().map_or(0..0, |frame| frame.range(part));
    let (payload, bcc) = (part(FramePart::Payload), part(FramePart::Bcc));
    let is_bcc_wrong = record.bcc().is_some_and(|bcc| bcc.valid == Some(false));
    let starts = (app.details.byte_top * per_row..bytes.len()).step_by(per_row);
    for (line, row) in areas.bytes.rows().enumerate() {
        let Some(start) = starts.clone().nth(line / 2) else { break };
        let is_digits = line % 2 == 0;
        if is_digits {
            canvas.write_right(
                first(row, usize::from(OFFSET_WIDTH) - 1),
                &[(Tone::Faint, format!("{start:02X}"))],
            );
        }
        for (column, index) in (start..bytes.len()).take(per_row).enumerate() {
            let text = match bytes[index] {
                _ if mask.hides(index) => if is_digits { "**" } else { "" }.to_owned(),
                byte if is_digits => format!("{byte:02X}"),
                _ if bcc.contains(&index) => "BCC".to_owned(),
                byte => control::symbol(byte).unwrap_or_else(|| "·".into()),
            };
            let tone = match () {
                () if highlighted.contains(&index) => Tone::Selected,
                () if bcc.contains(&index) && is_bcc_wrong => Tone::ERROR,
                () if payload.contains(&index) && !is_digits => Tone::Accent,
                () if is_digits => Tone::Plain,
                () => Tone::Faint,
            };
            // A highlighted field is one bar, without gaps between its bytes.
            let width = usize::from(BYTE_WIDTH)
                - usize::from(!highlighted.contains(&(index + 1)) || column + 1 == per_row);
            let cell = first(
                after(row, usize::from(OFFSET_WIDTH) + column * usize::from(BYTE_WIDTH)),
                width,
            );
            canvas.write(cell, &[(tone, format!("{text:width$}"))]);
            if app.focus == Pane::Bytes && index == app.details.byte {
                let cursor = first(cell, usize::from(BYTE_WIDTH) - 1);
                canvas.select(cursor, true);
                canvas.underline(cursor);
            }
        }
    }
}

/// Draws the record's diagnosis below the first `used` lines of `area`, if all of it fits.
fn advice(app: &App, record: &Record<'_>, area: Rect, used: usize, canvas: &mut Canvas<'_>) {
    let is_faulty = record.severity() > Some(Severity::Info);
    let diagnosis = app.findings.diagnoses.iter().find(|it| is_faulty && it.covers(record));
    let Some(Diagnosis { severity, title, reason, advice, .. }) = diagnosis else { return };
    let mut paragraphs = vec![
        alert(*severity, title),
        (Tone::Plain, reason.clone()),
        (Tone::Strong, advice.clone()),
    ];
    if let Some(fix) = record.findings.iter().find_map(|finding| finding.fix.as_ref()) {
        paragraphs.push((Tone::Faint, "The corrected frame, which c copies:".to_owned()));
        paragraphs.push((Tone::Good, record.hex_of(fix)));
    }
    let lines = wrap_paragraphs(&paragraphs, usize::from(area.width).saturating_sub(2));
    let skipped = used + usize::from(used > 0);
    if skipped + lines.len() <= area.height.into() {
        canvas.write_lines(after(split_top(area, skipped as u16).1, 1), &lines);
    }
}
