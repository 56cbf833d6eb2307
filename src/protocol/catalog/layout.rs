//! The layout of a payload, compiled from the tables into fields at fixed offsets.

use super::field::{Element, Field};
use crate::protocol::wire;

/// A field and its offset in the payload.
#[derive(Clone, Copy, Debug)]
pub struct PlacedField {
    pub field: &'static Field,
    pub offset: usize,
    /// Whether a reply repeats it from the request.
    pub echoed: bool,
}

/// One form of one payload.
#[derive(Debug, Default)]
pub struct Layout {
    pub fields: Vec<PlacedField>,
    /// The pieces of the command code, with their offsets.
    pub codes: Vec<(usize, &'static str)>,
    /// The command code in one piece.
    pub code: String,
    /// Its size without the last field, if that runs up to ETX.
    pub size: usize,
    /// The last field, if it runs up to ETX.
    pub tail: Option<&'static Field>,
    /// The offset of the result, if it has one.
    pub result: Option<usize>,
    /// The offset of a byte, and a mask. The layout applies only if the byte has one of its bits.
    condition: Option<(usize, u32)>,
}

impl Layout {
    pub(super) fn compile(elements: &'static [Element], echo: &[&str]) -> Self {
        let mut layout = Self::default();
        layout.extend(elements, echo);
        layout
    }

    fn extend(&mut self, elements: &'static [Element], echo: &[&str]) {
        for element in elements {
            match element {
                Element::Code(code) => {
                    self.codes.push((self.size, code));
                    self.code.push_str(code);
                    self.size += code.len();
                }
                Element::Field(field) => {
                    let echoed = echo.contains(&field.name);
                    self.fields.push(PlacedField { field, offset: self.size, echoed });
                    if field.name == "result" {
                        self.result = Some(self.size);
                    }
                    match field.form.size() {
                        Some(size) => self.size += size,
                        None => self.tail = Some(field),
                    }
                }
                Element::Group(elements) => self.extend(elements, echo),
                Element::OnlyIf(bits) => self.condition = Some((self.size - 2, *bits)),
            }
        }
    }

    /// Whether `payload` has a size that this layout can fill.
    #[inline]
    pub fn fits(&self, payload: &[u8]) -> bool {
        let sized = match (payload.len().checked_sub(self.size), self.tail) {
            (Some(rest), Some(tail)) => rest % tail.form.stride() == 0,
            (rest, _) => rest == Some(0),
        };
        sized
            && self.condition.is_none_or(|(offset, bits)| {
                wire::hex_number(&payload[offset..offset + 2]).is_some_and(|it| it & bits != 0)
            })
    }
}
