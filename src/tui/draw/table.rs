//! A table that drops its least useful columns as the screen narrows.

use ratatui::layout::Rect;

use super::canvas::Canvas;
use crate::tui::state::layout::{after, first};
use crate::tui::text::Tone;

/// The width to the left of a table, for the selection arrow and the pairing bracket.
pub const GUTTER: usize = 3;

#[derive(Clone, Copy)]
pub struct Column<K> {
    pub key: K,
    pub title: &'static str,
    pub width: usize,
    pub is_number: bool,
}

pub struct TableLayout<K> {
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

impl<K: Copy + PartialEq> TableLayout<K> {
    /// Drops the `optional` columns in order until the rest fit in `area`. The `elastic` column
    /// then grows or shrinks to fill the width.
    pub fn fit(mut columns: Vec<Column<K>>, optional: &[K], elastic: K, area: Rect) -> Self {
        let gap = if area.width >= 110 { 2 } else { 1 };
        let room = usize::from(area.width).saturating_sub(GUTTER + 1) + gap;
        let total = |columns: &[Column<K>]| columns.iter().map(|it| it.width + gap).sum::<usize>();
        for &key in optional {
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

    /// Adds `(CET)` to the heading of column `key`, if the zone is known and has room.
    pub fn name_zone(&self, key: K, zone: Option<String>, row: Rect, canvas: &mut Canvas<'_>) {
        let Some((column, cell)) = self.cells(row).find(|it| it.0.key == key) else { return };
        let title = zone.map(|zone| format!("{} ({zone})", column.title));
        if let Some(title) = title.filter(|title| title.len() <= column.width) {
            canvas.write(cell, &[(Tone::Strong, title)]);
        }
    }
}

impl Canvas<'_> {
    pub fn cell<K>(&mut self, column: Column<K>, cell: Rect, styled: &[(Tone, impl AsRef<str>)]) {
        if column.is_number {
            self.write_right(cell, styled)
        } else {
            self.write(cell, styled)
        };
    }
}
