//! The fields of a message, with their values and meanings.

use std::fmt::Write;
use std::ops::Range;

use super::value::{self, Value};
use super::{Message, Subject};
use crate::protocol::MessageType;
use crate::protocol::catalog::{Meaning, PlacedField};
use crate::text::pushed;

/// One field of one message.
#[derive(Clone, Debug)]
pub struct FieldValue {
    pub name: &'static str,
    /// Its position in the payload.
    pub range: Range<usize>,
    pub value: Value,
    /// This is `None` if the number must not be interpreted.
    pub meaning: Option<&'static Meaning>,
    /// Whether it is left out of summaries, as a result, a reserved byte or a PIN is.
    pub minor: bool,
}

impl FieldValue {
    /// The meaning, with its unit, if that says more than the value.
    pub fn text(&self) -> Option<String> {
        let mut text = String::new();
        self.push_text(&mut text).then_some(text)
    }

    /// Appends its [`text`](Self::text), and says whether there is any.
    #[inline]
    pub fn push_text(&self, out: &mut String) -> bool {
        match (&self.value, self.meaning) {
            (Value::Number(number), Some(meaning)) => meaning.push_description(*number, out),
            (Value::List(numbers), Some(meaning)) if meaning.is_choice() => {
                push_choices(numbers, meaning, out);
                !numbers.is_empty()
            }
            (Value::Text(digits), Some(meaning)) if meaning.may_be_hex_text() => {
                value::spelled(digits).inspect(|text| out.push_str(text)).is_some()
            }
            _ => false,
        }
    }

    /// The meaning if there is one, else the value, in a form that is safe to print.
    pub fn formatted(&self) -> String {
        pushed(|out| self.push_formatted(out))
    }

    pub fn push_formatted(&self, out: &mut String) {
        if !self.push_text(out) {
            self.value.push(out);
        }
    }

    /// Its one number, or those of its list.
    pub fn numbers(&self) -> &[u32] {
        match &self.value {
            Value::Number(number) => std::slice::from_ref(number),
            Value::List(numbers) => numbers,
            Value::Text(_) => &[],
        }
    }

    /// Whether some manual describes this value.
    pub fn is_known(&self) -> bool {
        match (&self.value, self.meaning) {
            (Value::Number(number), Some(meaning)) => meaning.knows(*number),
            _ => true,
        }
    }
}

fn push_choices(numbers: &[u32], meaning: &Meaning, out: &mut String) {
    for (index, &number) in numbers.iter().enumerate() {
        out.push_str(if index > 0 { "; " } else { "" });
        if !meaning.push_description(number, out) {
            _ = write!(out, "code {number:02X}");
        }
    }
}

impl Message<'_> {
    /// The fields that the payload reaches, in order. An unknown command has one, `payload`.
    pub fn fields(&self) -> impl Iterator<Item = FieldValue> {
        let known = self.layout().into_iter().flat_map(|layout| &layout.fields);
        let whole = (self.layout().is_none() && !self.payload().is_empty()).then(|| FieldValue {
            name: "payload",
            range: 0..self.payload().len(),
            value: value::undecoded(self.payload()),
            meaning: None,
            minor: false,
        });
        known.filter_map(|placed| self.read(placed)).chain(whole)
    }

    pub fn field(&self, name: &str) -> Option<FieldValue> {
        let Some(layout) = self.layout() else { return self.fields().find(|it| it.name == name) };
        layout.fields.iter().filter(|it| it.field.name == name).find_map(|it| self.read(it))
    }

    /// Whether the catalogue knows the code and every value, and the payload has no flaw.
    pub fn is_familiar(&self) -> bool {
        self.subject.name().is_some()
            && self.flaw().is_none()
            && !self.has_lower_case()
            && self.fields().all(|field| field.is_known())
    }

    #[inline]
    fn read(&self, placed: &'static PlacedField) -> Option<FieldValue> {
        let (field, payload) = (placed.field, self.payload());
        let short_value = || self.value().filter(|_| self.message_type() == Some(MessageType::Set));
        let (range, value) = match self.span(placed) {
            Some(range) => (range.clone(), value::decode(field.form, &payload[range])),
            None => (placed.offset..payload.len(), Value::Number(short_value()?)),
        };
        let meaning = match self.subject() {
            // What follows a failing result is not documented.
            Subject::Parameter(_) if self.is_refusal() && field.name != "result" => None,
            Subject::Parameter(code) if field.name == "value" => self.model().meaning(code),
            _ => Some(self.meaning_of(field)),
        };
        let minor = field.default.is_some() || field.name.starts_with("pin");
        Some(FieldValue { name: field.name, range, value, meaning, minor })
    }
}
