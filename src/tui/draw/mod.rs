//! The state drawn, a file for each pane. Only what is in sight is ever built.

mod bytes;
mod canvas;
mod details;
mod displays;
mod findings;
mod footer;
mod frames;
mod header;
mod table;

use ratatui::Frame;
use ratatui::layout::Margin;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Clear, Widget};

use canvas::Canvas;
pub use canvas::Theme;

use super::layout::Areas;
use super::overlay::Panel;
use super::state::{App, Tab};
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
    }
    let (cursor, len) = app.list();
    canvas.scrollbar(areas.list, cursor.top, len);
    details::draw(app, &areas, canvas);
    bytes::draw(app, &areas, canvas);
    let caret = footer::draw(app, &areas, canvas);
    if let Some((overlay, top)) = app.overlay {
        panel(&Panel::of(app, overlay, screen), top, canvas);
    }
    if let Some(caret) = caret {
        frame.set_cursor_position(caret);
    }
}

fn panel(panel: &Panel, top: usize, canvas: &mut Canvas<'_>) {
    Clear.render(panel.area, canvas.buffer);
    Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(canvas.theme.style(Tone::Accent))
        .title(format!(" {} ", panel.title))
        .title_bottom(Line::from(" Esc closes ").right_aligned())
        .render(panel.area, canvas.buffer);
    let inner = panel.area.inner(Margin::new(2, 1));
    for (row, line) in inner.rows().zip(panel.lines.iter().skip(top)) {
        canvas.write(row, line);
    }
    canvas.scrollbar(panel.area.inner(Margin::new(1, 1)), top, panel.lines.len());
}
