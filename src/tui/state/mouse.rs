//! Clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;
use unicode_width::UnicodeWidthStr;

use super::cursor::Motion;
use super::keys::Action;
use super::{App, Cursor, Effect, Focus, Tab};
use crate::tui::layout::{self, BYTE_WIDTH, OFFSET_WIDTH};

/// The rows that one notch of the wheel moves.
const NOTCH: isize = 3;

impl App {
    pub(super) fn mouse(&mut self, mouse: MouseEvent) -> Effect {
        let at = Position::new(mouse.column, mouse.row);
        match mouse.kind {
            _ if self.prompt.is_some() => return Effect::Ignored,
            MouseEventKind::ScrollUp => self.wheel(at, -1),
            MouseEventKind::ScrollDown => self.wheel(at, 1),
            MouseEventKind::Down(MouseButton::Left) if self.overlay.is_some() => {
                self.overlay = None
            }
            MouseEventKind::Down(MouseButton::Left) => self.click(at),
            _ => return Effect::Ignored,
        }
        self.message = None;
        Effect::Changed
    }

    /// The cursor of the list in this tab, and the number of its rows.
    pub fn list(&self) -> (Cursor, usize) {
        match self.tab {
            Tab::Frames => (self.view.cursor(), self.view.len()),
            Tab::Displays => (self.displays.cursor, self.displays.rows.len()),
            Tab::Findings => (self.findings.cursor, self.findings.len()),
        }
    }

    fn wheel(&mut self, at: Position, step: isize) {
        let areas = self.areas();
        let (focus, rows) = match () {
            () if self.overlay.is_some() => (self.focus, NOTCH),
            () if areas.details.contains(at) => (Focus::Details, 1),
            () if areas.bytes.contains(at) => (Focus::Bytes, 1),
            () => (Focus::List, NOTCH),
        };
        self.focus_on(focus);
        self.go(Motion::Rows(step * rows));
    }

    fn click(&mut self, at: Position) {
        let areas = self.areas();
        if areas.tabs.contains(at) {
            let mut end = 0;
            let hit = Tab::ALL.into_iter().find(|&tab| {
                end += layout::tab_label(self, tab).iter().map(|it| it.1.width()).sum::<usize>();
                usize::from(at.x) < end
            });
            self.show(hit.unwrap_or(self.tab));
        } else if areas.list.contains(at) {
            let ((cursor, len), row) = (self.list(), usize::from(at.y - areas.list.y));
            let height = usize::from(areas.list.height);
            let on_scrollbar = at.x + 1 == areas.list.right() && len > height;
            let index =
                if on_scrollbar { (len - 1) * row / (height - 1).max(1) } else { cursor.top + row };
            self.focus = Focus::List;
            match index {
                _ if index >= len => {}
                _ if index == cursor.index && self.tab != Tab::Frames => {
                    drop(self.act(Action::Enter))
                }
                _ => self.move_in_list(Motion::To(index)),
            }
        } else if areas.details.contains(at) {
            let (sheet, row) = (self.sheet(&areas), usize::from(at.y - areas.details.y));
            self.focus_on(Focus::Details);
            if let Some(strip) = sheet.strips.get(self.inspector.cursor.top + row) {
                self.inspector.cursor.index = strip.node;
                // Only the sign of a branch folds it, so that a click elsewhere shows its bytes.
                if sheet.nodes[strip.node].is_head && at.x < 3 {
                    self.fold(None);
                }
            }
        } else if areas.bytes.contains(at) {
            let row = self.inspector.byte_top + usize::from(at.y - areas.bytes.y) / 2;
            let column =
                usize::from((at.x - areas.bytes.x).saturating_sub(OFFSET_WIDTH) / BYTE_WIDTH);
            self.inspector.byte = row * areas.bytes_per_row() + column;
            self.focus_on(Focus::Bytes);
        }
    }
}
