//! The details pane: the field tree of a record, or the details of another row.

use super::canvas::Canvas;
use crate::tui::state::layout::{Areas, first, trim_right};
use crate::tui::state::{App, Pane, Tab};
use crate::tui::text::Tone;

pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) {
    let has_focus = app.focus == Pane::Details;
    let (details, cursor) = (app.visible_details(areas), app.details.cursor);
    let title = details.title.map(|it| (if has_focus { Tone::Selected } else { Tone::Strong }, it));
    let rule = first(areas.details_rule, areas.details.width.into());
    canvas.rule(rule, title.as_slice(), &[]);

    for (row, line) in areas.details.rows().zip(details.lines.iter().skip(cursor.top)) {
        let node = &details.nodes[line.node];
        canvas.write(row, &[(node.label_tone, &line.label), (node.tone, &line.text)]);
        if app.tab == Tab::Frames && app.focus != Pane::List && line.node == cursor.index {
            canvas.select(trim_right(row, 1), has_focus);
        }
    }
    canvas.scrollbar(areas.details, cursor.top, details.lines.len());
}
