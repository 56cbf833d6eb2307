//! The result of reading pasted text.

use crate::notation::Style;

/// The bytes that a pasted text decodes to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pasted {
    pub bytes: Vec<u8>,
    /// The indexes in `bytes` before which a word such as `BCC` stood for the BCC.
    pub placeholders: Vec<usize>,
    pub style: Style,
}

/// An offset in the text being read, and what is wrong there.
pub type OffsetError = (usize, String);
