//! The elements that a payload is made of.

use super::meaning::{Meaning, NUMBER};

/// How a field is written on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A number of this many hex digits.
    Number(u8),
    /// Numbers of this many hex digits each, up to ETX.
    List(u8),
    /// Text with two hex digits a character, up to ETX.
    HexText,
    /// Text with one byte a character, up to ETX.
    RawText,
    /// The bytes of a MAC address, up to ETX.
    Mac,
    /// The bytes of an IPv4 or IPv6 address, up to ETX.
    Ip,
    /// Four digits, each hex-encoded twice: `5` is `3335`.
    Pin,
}

impl Form {
    /// Its size in characters, unless it runs up to ETX.
    pub fn size(self) -> Option<usize> {
        match self {
            Self::Number(digits) => Some(digits.into()),
            Self::Pin => Some(16),
            _ => None,
        }
    }

    /// The size of one item of a form that runs up to ETX.
    pub fn stride(self) -> usize {
        match self {
            Self::List(digits) => digits.into(),
            Self::RawText => 1,
            _ => 2,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: &'static str,
    pub form: Form,
    pub meaning: Meaning,
    /// What is sent when the user gives no value. Such fields stay out of summaries.
    pub default: Option<u32>,
}

/// One element of a layout.
#[derive(Clone, Copy, Debug)]
pub enum Element {
    /// Characters that identify the command.
    Code(&'static str),
    Field(Field),
    Group(&'static [Element]),
    /// A condition, which takes no space: the layout applies only if the field before it has one of these bits.
    OnlyIf(u32),
}

pub const fn field(name: &'static str, form: Form, meaning: Meaning) -> Element {
    Element::Field(Field { name, form, meaning, default: None })
}

pub const fn byte(name: &'static str, meaning: Meaning) -> Element {
    field(name, Form::Number(2), meaning)
}

pub const fn word(name: &'static str, meaning: Meaning) -> Element {
    field(name, Form::Number(4), meaning)
}

pub const fn list(name: &'static str, meaning: Meaning) -> Element {
    field(name, Form::List(2), meaning)
}

/// A field that has no labels, unit or limits.
pub const fn plain(name: &'static str, form: Form) -> Element {
    field(name, form, NUMBER)
}

/// A byte that is reserved, and zero.
pub const fn spare(name: &'static str) -> Element {
    byte(name, NUMBER).or(0)
}

impl Element {
    /// Gives a field its default.
    pub const fn or(self, default: u32) -> Self {
        match self {
            Self::Field(field) => Self::Field(Field { default: Some(default), ..field }),
            other => other,
        }
    }
}
