//! What the splitters of structured files share.

use crate::input::log::lines::{Each, LogLine, Splitter};
use crate::input::log::row::Cell;

/// The most text of one row, or of one value in it.
pub const MAX_ROW: usize = 1 << 20;
/// The name of a cell whose text has none in the file.
pub const LOOSE_TEXT: &[u8] = b"(line)";

/// A syntax whose entries are rows.
pub struct Structure {
    pub name: &'static str,
    pub splitter: Box<dyn Splitter>,
    /// Plain lines cannot have this look by chance.
    pub is_certain: bool,
}

pub fn row_at(number: u64, text: &[u8]) -> LogLine<'_> {
    LogLine { number, text, continued: false, ends_with_cr: false }
}

/// Passes on a line of text that stands among the rows, as a row of one cell.
pub fn loose_line(number: u64, text: &[u8], each: Each) {
    let mut row = Vec::new();
    Cell::named(LOOSE_TEXT, text).push_to(&mut row);
    each(row_at(number, &row));
}
