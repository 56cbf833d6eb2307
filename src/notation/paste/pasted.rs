//! The result of reading pasted text.

use crate::notation::Style;

/// The bytes that a pasted text decodes to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pasted {
    pub bytes: Vec<u8>,
    /// The indexes in `bytes` before which a variable, or a word such as `BCC`, stood.
    pub placeholders: Vec<usize>,
    pub style: Style,
}

impl Pasted {
    /// Its bytes, with `None` for each placeholder.
    pub fn cells(&self) -> Vec<Option<u8>> {
        let mut cells: Vec<_> = self.bytes.iter().copied().map(Some).collect();
        self.placeholders.iter().rev().for_each(|&index| cells.insert(index, None));
        cells
    }
}

/// An offset in the text being read, and what is wrong there.
pub type OffsetError = (usize, String);
