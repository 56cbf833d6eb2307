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
    /// Rows wait for their outer nodes to close, because values may come after them.
    held: Vec<(u64, Vec<u8>)>,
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
        Cell::named(if path.is_empty() { b"text" } else { &path }, text).push_to(&mut self.cells);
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
            for (_, row) in self.held.iter_mut().skip(node.held) {
                row.extend_from_slice(later);
                self.held_size += later.len();
            }
        }
        // A node may have bytes of its own as well as records.
        let is_row = node.is_record || self.nodes.is_empty();
        if is_row && (node.after_records.is_none() || self.has_own_frame(&node)) {
            let inherited = if node.cells <= MAX_INHERITED { node.cells } else { 0 };
            let row = [&self.cells[node.cells..], &self.cells[..inherited]].concat();
            self.held_size += row.len() + size_of::<(u64, Vec<u8>)>();
            self.held.push((node.line, row));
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

    /// Whether `node` has a frame outside its records. If so they are only its details, and are
    /// dropped, since they would each repeat the frame.
    fn has_own_frame(&mut self, node: &Node) -> bool {
        let mut own = row::cells(&self.cells[node.cells..]);
        let has_frame = own.any(|cell| notation::find(cell.text).is_some());
        if has_frame {
            self.held.truncate(node.held);
        }
        has_frame
    }

    pub fn close_all(&mut self, each: Each) {
        self.too_deep = 0;
        while !self.nodes.is_empty() {
            self.close(each);
        }
    }

    pub fn flush(&mut self, each: Each) {
        for (line, row) in self.held.drain(..).filter(|(_, row)| !row.is_empty()) {
            each(row_at(line, &row));
        }
        self.held_size = 0;
        self.nodes.iter_mut().for_each(|node| node.held = 0);
    }
}
