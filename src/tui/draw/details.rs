//! The lower pane: the field tree, or all about a display or a finding.

use super::canvas::Canvas;
use crate::tui::layout::{Areas, first};
use crate::tui::state::{App, Focus, Item, Tab};
use crate::tui::text::Tone;

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let has_focus = app.focus == Focus::Details;
    let title =
        title(app).map(|title| (if has_focus { Tone::Selected } else { Tone::Strong }, title));
    let rule = first(areas.details_rule, areas.details.width.into());
    canvas.rule(rule, title.as_slice(), &[]);

    let (sheet, cursor) = (app.sheet(areas), app.inspector.cursor);
    for (row, strip) in areas.details.rows().zip(sheet.strips.iter().skip(cursor.top)) {
        let node = &sheet.nodes[strip.node];
        let tones = match node.tone {
            Tone::Plain if node.is_head => [Tone::Strong, Tone::Plain],
            // A sign and a name in colour are enough; whole sentences are hard to read so.
            tone @ Tone::Alert(_) if node.bytes.is_empty() && node.label.contains(' ') => {
                [tone, Tone::Plain]
            }
            tone if node.is_head => [tone, tone],
            tone => [Tone::Faint, tone],
        };
        canvas.write(row, &[(tones[0], &strip.label), (tones[1], &strip.text)]);
        if app.tab == Tab::Frames && app.focus != Focus::List && strip.node == cursor.index {
            canvas.select(first(row, usize::from(row.width).saturating_sub(1)), has_focus);
        }
    }
    canvas.scrollbar(areas.details, cursor.top, sheet.strips.len());
}

fn title(app: &App) -> Option<String> {
    Some(match app.tab {
        Tab::Frames => {
            let stored = app.selected_record()?;
            let record = stored.record();
            let (initial, rest) = record.kind().split_at(1);
            format!("{}{rest} #{}", initial.to_uppercase(), record.n)
        }
        Tab::Displays => {
            let (_, display) = app.displays.selected()?;
            format!("{} {}", display.stream.device.short_name(), display.address)
        }
        Tab::Findings => match app.findings.selected()? {
            Item::Diagnosis(diagnosis) => diagnosis.title.clone(),
            Item::Code(code, _) => code.title().to_owned(),
            Item::Healthy | Item::Heading => return None,
        },
    })
}
