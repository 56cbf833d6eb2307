//! Columns that give way, the least useful first, as the screen narrows.

use ratatui::layout::Rect;

use super::canvas::Canvas;
use crate::tui::layout::{after, first};
use crate::tui::text::Tone;

/// The columns before the first of a table, for the marks of the selection.
pub const GUTTER: usize = 3;

#[derive(Clone, Copy)]
pub struct Column<K> {
    pub key: K,
    pub title: &'static str,
    pub width: usize,
    pub is_number: bool,
}

pub struct Table<K> {
    columns: Vec<Column<K>>,
    gap: usize,
}

impl<K> Column<K> {
    pub fn text(key: K, title: &'static str, width: usize) -> Self {
        Self { key, title, width: width.max(title.chars().count()), is_number: false }
    }

    pub fn number(key: K, title: &'static str, width: usize) -> Self {
        Self { is_number: true, ..Self::text(key, title, width) }
    }
}

impl<K: Copy + PartialEq> Table<K> {
    /// Drops the columns in `spare` in turn until the rest fit in `area`. `elastic` then takes up
    /// what is left, or gives up what is lacking.
    pub fn fit(mut columns: Vec<Column<K>>, spare: &[K], elastic: K, area: Rect) -> Self {
        let gap = if area.width >= 110 { 2 } else { 1 };
        let room = usize::from(area.width).saturating_sub(GUTTER + 1) + gap;
        let total = |columns: &[Column<K>]| columns.iter().map(|it| it.width + gap).sum::<usize>();
        for &key in spare {
            if total(&columns) > room {
                columns.retain(|column| column.key != key);
            }
        }
        let used = total(&columns);
        if let Some(column) = columns.iter_mut().find(|column| column.key == elastic) {
            column.width = (column.width + room).saturating_sub(used);
        }
        Self { columns, gap }
    }

    pub fn has(&self, key: K) -> bool {
        self.columns.iter().any(|column| column.key == key)
    }

    /// The columns, each with its part of `row`.
    pub fn cells(&self, row: Rect) -> impl Iterator<Item = (Column<K>, Rect)> {
        self.columns.iter().scan(after(row, GUTTER), |rest, &column| {
            let cell = first(*rest, column.width);
            *rest = after(*rest, column.width + self.gap);
            Some((column, cell))
        })
    }

    pub fn heading(&self, row: Rect, canvas: &mut Canvas<'_>) {
        for (column, cell) in self.cells(row) {
            canvas.cell(column, cell, &[(Tone::Strong, column.title)]);
        }
    }
}

impl Canvas<'_> {
    pub fn cell<K>(&mut self, column: Column<K>, cell: Rect, phrase: &[(Tone, impl AsRef<str>)]) {
        if column.is_number {
            self.write_right(cell, phrase)
        } else {
            self.write(cell, phrase)
        };
    }

    /// Marks the selected row of a table.
    pub fn select_row(&mut self, row: Rect, has_focus: bool) {
        self.write(after(row, 1), &[(Tone::Accent, "▶")]);
        self.select(after(first(row, usize::from(row.width).saturating_sub(1)), 2), has_focus);
    }
}
