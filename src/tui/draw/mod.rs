//! Draws the state, with one file for each pane. Only the visible rows are ever formatted.

mod bytes;
mod canvas;
mod details;
mod displays;
mod findings;
mod footer;
mod frames;
mod header;
mod table;
mod timeline;

use ratatui::Frame;
use ratatui::layout::Margin;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Widget};

use canvas::Canvas;
pub use canvas::Theme;

use super::state::layout::{Areas, after, trim_right};
use super::state::{App, OverlayPanel, Pane, Tab};
use super::text::Tone;

pub fn screen(app: &App, theme: Theme, frame: &mut Frame<'_>) {
    let screen = frame.area();
    let areas = Areas::of(app, screen);
    let canvas = &mut Canvas { buffer: frame.buffer_mut(), theme };
    header::draw(app, &areas, canvas);
    match app.tab {
        Tab::Frames => frames::draw(app, &areas, canvas),
        Tab::Displays => displays::draw(app, &areas, canvas),
        Tab::Findings => findings::draw(app, &areas, canvas),
        Tab::Timeline => timeline::draw(app, &areas, canvas),
    }
    let (cursor, len) = app.list_cursor();
    let selected = cursor.index.checked_sub(cursor.top).filter(|_| len > 0);
    if let Some(row) = selected.and_then(|offset| areas.list.rows().nth(offset)) {
        canvas.write(after(row, 1), &[(Tone::Accent, "▶")]);
        canvas.select(after(trim_right(row, 1), 2), app.focus == Pane::List);
    }
    canvas.scrollbar(areas.list, cursor.top, len);
    details::draw(app, &areas, canvas);
    bytes::draw(app, &areas, canvas);
    let caret = footer::draw(app, &areas, canvas);
    if let Some((overlay, top)) = app.overlay {
        panel(&OverlayPanel::of(app, overlay, screen), top, canvas);
    }
    if let Some(caret) = caret {
        frame.set_cursor_position(caret);
    }
}

fn panel(panel: &OverlayPanel, top: usize, canvas: &mut Canvas<'_>) {
    Clear.render(panel.area, canvas.buffer);
    Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(canvas.theme.style(Tone::Accent))
        .title(format!(" {} ", panel.title))
        .title_bottom(Line::from(" Esc closes ").right_aligned())
        .render(panel.area, canvas.buffer);
    canvas.write_lines(
        panel.area.inner(Margin::new(2, 1)),
        panel.lines.get(top..).unwrap_or_default(),
    );
    canvas.scrollbar(panel.area.inner(Margin::new(1, 1)), top, panel.lines.len());
}
