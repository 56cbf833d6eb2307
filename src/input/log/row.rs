//! A row of named cells. It is packed into bytes, so that it can travel as the text of a line.

/// The bytes before a cell's name: its place, and the sizes of its name and text.
const HEAD: usize = 7;

/// A cell that is not empty.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    /// The heading of its column, or else its place in digits.
    pub name: &'a [u8],
    /// Its place in a table's row, from 1. It is 0 where cells have only names.
    pub place: u16,
    pub text: &'a [u8],
}

impl<'a> Cell<'a> {
    pub fn named(name: &'a [u8], text: &'a [u8]) -> Self {
        Self { name, place: 0, text }
    }

    pub fn push_to(self, row: &mut Vec<u8>) {
        if !self.text.is_empty() {
            // The end of a long path says the most.
            let name = &self.name[self.name.len().saturating_sub(u8::MAX.into())..];
            row.extend_from_slice(&self.place.to_le_bytes());
            row.push(name.len() as u8);
            row.extend_from_slice(&(self.text.len() as u32).to_le_bytes());
            row.extend_from_slice(name);
            row.extend_from_slice(self.text);
        }
    }
}

/// Whether the name of a cell is a heading, and not the place of a column that has none.
pub fn is_heading(name: &[u8]) -> bool {
    !name.first().is_some_and(u8::is_ascii_digit)
}

pub fn cells(mut row: &[u8]) -> impl Iterator<Item = Cell<'_>> + Clone {
    std::iter::from_fn(move || {
        let (&[low, high, name_size, ref size @ ..], rest) = row.split_first_chunk::<HEAD>()?;
        let (name, rest) = rest.split_at_checked(name_size.into())?;
        let (text, rest) = rest.split_at_checked(u32::from_le_bytes(*size) as usize)?;
        row = rest;
        Some(Cell { name, place: u16::from_le_bytes([low, high]), text })
    })
}

/// The text of the first cell with this name.
pub fn text_of<'a>(row: &'a [u8], name: &[u8]) -> Option<&'a [u8]> {
    cells(row).find(|cell| cell.name == name).map(|cell| cell.text)
}
