//! The interface that CSV and workbooks share.

use std::io;

/// Rows under a header, which is written even if no row follows.
pub trait Table {
    fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    /// Ends the table. No row may follow.
    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    /// In characters, for a workbook.
    pub width: u8,
    /// Whether its cells may hold more than digits and necscope's own plain words.
    pub is_free_text: bool,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Number,
    Boolean,
}

impl Column {
    pub const fn text(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Text, width, is_free_text: true }
    }

    pub const fn words(name: &'static str, width: u8) -> Self {
        Self { is_free_text: false, ..Self::text(name, width) }
    }

    pub const fn number(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Number, width, is_free_text: false }
    }

    pub const fn boolean(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Boolean, width, is_free_text: false }
    }
}
