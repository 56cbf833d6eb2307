//! The fields of a message, with their values and meanings.

use std::borrow::Cow;
use std::fmt;
use std::net::IpAddr;
use std::ops::Range;

use super::catalog::{Form, Meaning, Placed};
use super::{Mask, Message, MessageType, Subject, wire};

/// What a field holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(untagged)]
pub enum Value {
    /// The number on the wire.
    Number(u32),
    /// Decoded text, an address, or characters that could not be decoded. It comes from the
    /// capture, so it may hold anything.
    Text(String),
    /// Several numbers on the wire.
    List(Vec<u32>),
}

/// One field of one message.
#[derive(Clone, Debug)]
pub struct FieldValue {
    pub name: &'static str,
    /// Its place in the payload.
    pub range: Range<usize>,
    pub value: Value,
    /// `None` where the number must not be interpreted.
    pub meaning: Option<&'static Meaning>,
    /// Whether it is a result, reserved, or otherwise too dull for a summary.
    pub minor: bool,
}

impl FieldValue {
    /// The meaning, with its unit, where that says more than the value.
    pub fn text(&self) -> Option<Cow<'static, str>> {
        let meaning = self.meaning?;
        match &self.value {
            Value::Number(number) => meaning.describe(*number),
            Value::List(numbers) if meaning.is_choice() && !numbers.is_empty() => {
                let name =
                    |&n| meaning.describe(n).unwrap_or_else(|| format!("code {n:02X}").into());
                Some(numbers.iter().map(name).collect::<Vec<_>>().join("; ").into())
            }
            _ => None,
        }
    }

    /// The meaning if there is one, else the value, in a form that is safe to print.
    pub fn formatted(&self) -> String {
        self.text().map_or_else(|| self.value.to_string(), Cow::into_owned)
    }

    /// Whether some manual describes this value.
    pub fn is_known(&self) -> bool {
        match (&self.value, self.meaning) {
            (Value::Number(number), Some(meaning)) => meaning.knows(*number),
            _ => true,
        }
    }
}

/// Text is quoted, with its control characters escaped.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(numbers) => write!(f, "{numbers:?}"),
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
            value: raw(self.payload()),
            meaning: None,
            minor: false,
        });
        known.filter_map(|placed| self.read(placed)).chain(whole)
    }

    pub fn field(&self, name: &str) -> Option<FieldValue> {
        self.fields().find(|field| field.name == name)
    }

    fn read(&self, placed: &'static Placed) -> Option<FieldValue> {
        let (field, payload) = (placed.field, self.payload());
        let short_value = || self.value().filter(|_| self.message_type() == Some(MessageType::Set));
        let (range, value) = match self.span(placed) {
            Some(range) => (range.clone(), decode(field.form, &payload[range])),
            None => (placed.offset..payload.len(), Value::Number(short_value()?)),
        };
        let meaning = match self.subject() {
            // What follows a failing result is not documented.
            Subject::Parameter(_) if self.is_refusal() && field.name != "result" => None,
            Subject::Parameter(_) if field.name == "value" => {
                self.subject().parameter().map(|parameter| &parameter.meaning)
            }
            _ => Some(&field.meaning),
        };
        let minor = field.default.is_some() || field.name.starts_with("pin");
        Some(FieldValue { name: field.name, range, value, meaning, minor })
    }
}

fn decode(form: Form, digits: &[u8]) -> Value {
    let decoded = match form {
        Form::Number(_) => wire::hex_number(digits).map(Value::Number),
        Form::List(size) => numbers(digits, size.into()).map(Value::List),
        Form::RawText => Some(text(digits)),
        Form::HexText => bytes(until_nul(digits)).map(|bytes| text(&bytes)),
        Form::Pin => bytes(digits).and_then(|once| bytes(&once)).map(|twice| text(&twice)),
        Form::Mac => bytes(digits).map(|bytes| Value::Text(colon_hex(&bytes))),
        Form::Ip => bytes(digits).map(|bytes| {
            let v4 = <[u8; 4]>::try_from(&bytes[..]).map(IpAddr::from);
            let address = v4.or(<[u8; 16]>::try_from(&bytes[..]).map(IpAddr::from));
            Value::Text(address.map_or_else(|_| colon_hex(&bytes), |address| address.to_string()))
        }),
    };
    decoded.unwrap_or_else(|| raw(digits))
}

fn numbers(digits: &[u8], size: usize) -> Option<Vec<u32>> {
    digits.chunks(size).map(|item| wire::hex_number(item).filter(|_| item.len() == size)).collect()
}

fn bytes(digits: &[u8]) -> Option<Vec<u8>> {
    Some(numbers(digits, 2)?.into_iter().map(|number| number as u8).collect())
}

fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// The manuals know only ASCII; Latin-1 keeps any other byte recognisable.
fn text(bytes: &[u8]) -> Value {
    Value::Text(until_nul(bytes).iter().copied().map(char::from).collect())
}

fn raw(bytes: &[u8]) -> Value {
    Value::Text(Mask::default().text(bytes, 0..bytes.len()))
}

fn colon_hex(bytes: &[u8]) -> String {
    Mask::default().hex(bytes).replace(' ', ":")
}
