//! Turns the nested values of JSON and XML into rows. Each record is a row, which also has the
//! values of the nodes around it, such as the name of the display whose entries it is among.

use super::structure::{MAX_ROW, row_at};
use crate::input::log::lines::Each;
use crate::input::log::row::{self, Cell};
use crate::notation;

/// Deeper nodes count as part of the node at this depth.
const MAX_DEPTH: usize = 32;
/// The most bytes of values that a record takes from the nodes around it.
const MAX_INHERITED: usize = 2048;

/// The most records that can be only the details of the record around them.
const MAX_DETAILS: usize = 12;

/// A row that waits for its outer nodes to close, because values may come after it.
#[derive(Clone)]
struct Held {
    line: u64,
    row: Vec<u8>,
    /// The size of the cells that it did not inherit, which come first.
    own: usize,
}

fn has_frame(cells: &[u8]) -> bool {
    row::cells(cells).any(|cell| notation::find(cell.text).is_some())
}

#[derive(Clone, Default)]
struct Node {
    is_record: bool,
    line: u64,
    /// The sizes of the tree's `path`, `cells` and `held` when it opened.
    path: usize,
    cells: usize,
    held: usize,
    /// The size of `cells` after the last record inside it, if there was one.
    after_records: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Tree {
    nodes: Vec<Node>,
    too_deep: usize,
    /// The names of the open nodes, each followed by a dot.
    path: Vec<u8>,
    cells: Vec<u8>,
    held: Vec<Held>,
    held_size: usize,
    pub broken_line: Option<u64>,
}

impl Tree {
    pub fn open(&mut self, name: &[u8], is_record: bool, line: u64) {
        if self.nodes.len() == MAX_DEPTH {
            self.too_deep += 1;
            return;
        }
        let (path, cells, held) = (self.path.len(), self.cells.len(), self.held.len());
        self.nodes.push(Node { is_record, line, path, cells, held, after_records: None });
        if is_record {
            // Its name may be that of a display or a direction.
            Cell::named(format!("(name {})", self.nodes.len()).as_bytes(), name)
                .push_to(&mut self.cells);
        } else if !name.is_empty() {
            self.path.extend(name.iter().take(u8::MAX.into()).chain(b"."));
        }
    }

    /// Adds a value of the open node. Without a name, it is the node's own text.
    pub fn value(&mut self, name: &[u8], text: &[u8]) {
        if self.cells.len() > MAX_ROW {
            self.broken_line = self.broken_line.or(self.nodes.last().map(|node| node.line));
            return;
        }
        let record = self.nodes.iter().rfind(|node| node.is_record);
        let mut path = [&self.path[record.map_or(0, |node| node.path)..], name].concat();
        path.pop_if(|last| *last == b'.');
        // Values with numbers for names are in order, like the cells of a table.
        let index = str::from_utf8(name).ok().and_then(|name| name.parse::<u16>().ok());
        let place = index.map_or(0, |index| index.saturating_add(1));
        let name: &[u8] = if path.is_empty() { b"text" } else { &path };
        Cell { name, place, text }.push_to(&mut self.cells);
    }

    pub fn close(&mut self, each: Each) {
        if self.too_deep > 0 {
            self.too_deep -= 1;
            return;
        }
        let Some(node) = self.nodes.pop() else { return };
        self.path.truncate(node.path);
        let later = &self.cells[node.after_records.unwrap_or(node.cells)..];
        if node.after_records.is_some() && later.len() <= MAX_INHERITED {
            for Held { row, .. } in self.held.iter_mut().skip(node.held) {
                row.extend_from_slice(later);
                self.held_size += later.len();
            }
        }
        let is_row = node.is_record || self.nodes.is_empty();
        if is_row && (node.after_records.is_none() || self.take_details(&node)) {
            let inherited = if node.cells <= MAX_INHERITED { node.cells } else { 0 };
            let row = [&self.cells[node.cells..], &self.cells[..inherited]].concat();
            self.held_size += row.len() + size_of::<Held>();
            self.held.push(Held { line: node.line, row, own: self.cells.len() - node.cells });
        }
        if is_row || node.after_records.is_some() {
            self.cells.truncate(node.cells);
            if let Some(parent) = self.nodes.last_mut() {
                parent.after_records = Some(self.cells.len());
            }
        }
        if self.nodes.is_empty() || self.held_size > MAX_ROW {
            self.flush(each);
        }
    }

    /// Makes the records inside `node` cells of its own row, if they are only its details, such as
    /// tags or attributes. Returns whether they are.
    fn take_details(&mut self, node: &Node) -> bool {
        let inner = self.held.get(node.held..).unwrap_or_default();
        let is_few = (1..=MAX_DETAILS).contains(&inner.len());
        let is_own = is_few || has_frame(&self.cells[node.cells..]);
        if !is_own || inner.iter().any(|held| has_frame(&held.row[..held.own])) {
            return false;
        }
        for held in self.held.drain(node.held.min(self.held.len())..).take(MAX_DETAILS) {
            let cells = row::cells(&held.row[..held.own]).filter(|it| !it.name.starts_with(b"("));
            let key = cells.clone().find(|cell| matches!(cell.name, b"key" | b"name"));
            match key.zip(cells.clone().find(|cell| cell.name.starts_with(b"value"))) {
                Some((key, value)) => Cell::named(key.text, value.text).push_to(&mut self.cells),
                None => cells.for_each(|cell| cell.push_to(&mut self.cells)),
            }
        }
        true
    }

    pub fn close_all(&mut self, each: Each) {
        self.too_deep = 0;
        while !self.nodes.is_empty() {
            self.close(each);
        }
    }

    pub fn flush(&mut self, each: Each) {
        for Held { line, row, .. } in self.held.drain(..).filter(|held| !held.row.is_empty()) {
            each(row_at(line, &row));
        }
        self.held_size = 0;
        self.nodes.iter_mut().for_each(|node| node.held = 0);
    }
}
