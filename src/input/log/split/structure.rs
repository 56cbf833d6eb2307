//! What the splitters of structured files share.

use crate::input::log::lines::{LogLine, Splitter};
use crate::protocol::wire::LF;

/// The most text of one row, or of one value in it.
pub const MAX_ROW: usize = 1 << 20;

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

pub fn line_ends(text: &[u8]) -> u64 {
    memchr::memchr_iter(LF, text).count() as u64
}
