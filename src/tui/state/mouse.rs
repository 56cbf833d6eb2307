//! Handles mouse clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;
use unicode_width::UnicodeWidthStr;

use super::actions::UiEffect;
use super::app::App;
use super::cursor::Motion;
use super::keys::Action;
use super::layout::{self, BYTE_WIDTH, OFFSET_WIDTH};
use super::mode::{Pane, Tab};

/// The rows that one notch of the wheel moves.
const WHEEL_ROWS: isize = 3;

impl App {
    pub(super) fn handle_mouse(&mut self, mouse: MouseEvent) -> UiEffect {
        let at = Position::new(mouse.column, mouse.row);
        match mouse.kind {
            _ if self.prompt.is_some() => return UiEffect::Ignored,
            MouseEventKind::ScrollUp => self.wheel(at, -1),
            MouseEventKind::ScrollDown => self.wheel(at, 1),
            MouseEventKind::Down(MouseButton::Left) if self.overlay.is_some() => {
                self.overlay = None
            }
            MouseEventKind::Down(MouseButton::Left) => self.click(at),
            _ => return UiEffect::Ignored,
        }
        self.message = None;
        UiEffect::Changed
    }

    fn wheel(&mut self, at: Position, step: isize) {
        let areas = self.areas();
        let (focus, rows) = match () {
            () if self.overlay.is_some() => (self.focus, WHEEL_ROWS),
            () if areas.details.contains(at) => (Pane::Details, 1),
            () if areas.bytes.contains(at) => (Pane::Bytes, 1),
            () => (Pane::List, WHEEL_ROWS),
        };
        self.focus_on(focus);
        self.move_selection(Motion::Rows(step * rows));
    }

    fn click(&mut self, at: Position) {
        let areas = self.areas();
        if areas.tabs.contains(at) {
            let mut end = 0;
            let hit = Tab::ALL.into_iter().find(|&tab| {
                end += layout::tab_label(self, tab).iter().map(|it| it.1.width()).sum::<usize>();
                usize::from(at.x) < end
            });
            self.show_tab(hit.unwrap_or(self.tab));
        } else if areas.list.contains(at) {
            let ((cursor, len), row) = (self.list_cursor(), usize::from(at.y - areas.list.y));
            let height = usize::from(areas.list.height);
            let on_scrollbar = at.x + 1 == areas.list.right() && len > height;
            let index =
                if on_scrollbar { (len - 1) * row / (height - 1).max(1) } else { cursor.top + row };
            self.focus = Pane::List;
            match index {
                _ if index >= len => {}
                _ if index == cursor.index && self.tab != Tab::Frames => {
                    drop(self.act(Action::Enter))
                }
                _ => self.move_in_list(Motion::To(index)),
            }
        } else if areas.details.contains(at) {
            let (details, row) =
                (self.visible_details(&areas), usize::from(at.y - areas.details.y));
            self.focus_on(Pane::Details);
            if let Some(line) = details.lines.get(self.details.cursor.top + row) {
                self.details.cursor.index = line.node;
                // Only a click on the arrow folds a branch, so that one elsewhere shows its bytes.
                if details.nodes[line.node].is_parent && at.x < 3 {
                    self.fold(None);
                }
            }
        } else if areas.bytes.contains(at) {
            let row = self.details.byte_top + usize::from(at.y - areas.bytes.y) / 2;
            let column =
                usize::from((at.x - areas.bytes.x).saturating_sub(OFFSET_WIDTH) / BYTE_WIDTH);
            self.details.byte = row * areas.bytes_per_row() + column;
            self.focus_on(Pane::Bytes);
        }
    }
}
