//! Redacts PINs.
//!
//! A PIN is found by its command code and not by a layout, so that a damaged frame or a
//! fragment does not reveal it either.

use std::fmt::Write;
use std::ops::Range;

use crate::protocol::wire::{self, CR, ETX};
use crate::text::pushed;

/// Whether PINs may be shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Secrets {
    #[default]
    Hide,
    Show,
}

/// Which of some bytes must not be shown: a PIN, and the BCC that depends on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mask {
    hidden: Range<usize>,
    /// The ETX between the two, which need not be hidden.
    etx: Option<usize>,
}

impl Mask {
    /// The mask for bytes that may hold a PIN anywhere.
    pub fn find(bytes: &[u8], secrets: Secrets) -> Self {
        if secrets == Secrets::Show {
            return Self::default();
        }
        let start = memchr::memchr2_iter(b'C', b'c', bytes).find_map(|index| {
            let is = |code: &[u8]| {
                bytes.get(index..index + code.len()).is_some_and(|it| it.eq_ignore_ascii_case(code))
            };
            match () {
                () if is(b"CA0C02") => None,
                () if is(b"CA0C01") => Some(index + 10),
                // The whole password family is treated as secret, even its unknown commands.
                () if is(b"C21D") || is(b"CA0C") => Some(index + 6),
                () => None,
            }
        });
        let Some(start) = start else { return Self::default() };
        let etx = (start..bytes.len()).find(|&index| bytes[index] == ETX);
        // A CR right after ETX may be the BCC.
        let delimited = bytes.ends_with(&[CR]) && etx != Some(bytes.len() - 2);
        Self { hidden: start..bytes.len() - usize::from(delimited), etx }
    }

    /// The mask that hides all of `size` bytes.
    pub fn everything(size: usize) -> Self {
        Self { hidden: 0..size, etx: None }
    }

    pub fn is_empty(&self) -> bool {
        self.hidden.is_empty()
    }

    pub fn hides(&self, index: usize) -> bool {
        self.hidden.contains(&index) && self.etx != Some(index)
    }

    pub fn hides_any(&self, mut range: Range<usize>) -> bool {
        !self.is_empty() && range.any(|index| self.hides(index))
    }

    /// `01 30 41`, with `**` for each hidden byte.
    pub fn hex(&self, bytes: &[u8]) -> String {
        pushed(|out| self.push_hex(bytes, out))
    }

    pub fn push_hex(&self, bytes: &[u8], out: &mut String) {
        const ROW: usize = 32;
        let start = out.len();
        for row in bytes.chunks(ROW) {
            let mut cells = [[b' '; 3]; ROW];
            for (cell, &byte) in cells.iter_mut().zip(row) {
                cell[..2].copy_from_slice(&wire::hex_pair(byte));
            }
            // Whole words are checked the fastest, so the unused cells are checked too.
            out.push_str(&str::from_utf8(cells.as_flattened()).expect("ASCII")[..3 * row.len()]);
        }
        for index in self.hidden.clone().filter(|&it| it < bytes.len() && self.hides(it)) {
            out.replace_range(start + 3 * index..start + 3 * index + 2, "**");
        }
        out.truncate(out.len() - usize::from(!bytes.is_empty()));
    }

    /// `range` of `bytes` as text: printable ASCII as it is, `<0D>` for the rest, `*` if hidden.
    pub fn text(&self, bytes: &[u8], range: Range<usize>) -> String {
        let mut text = String::with_capacity(range.len());
        for index in range {
            match bytes[index] {
                _ if self.hides(index) => text.push('*'),
                byte @ b' '..=b'~' => text.push(byte.into()),
                byte => _ = write!(text, "<{byte:02X}>"),
            }
        }
        text
    }
}
