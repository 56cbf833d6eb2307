//! The literals in a filter: how each type is parsed, and compared with a value of a record.

use std::cmp::Ordering;

use super::error::with_suggestion;
use super::field_literal::FieldLiteral;
use super::key::FilterKey;
use super::time_literal::TimeLiteral;
use super::value::{Datum, ValueType, contains, is_same, number, quantity};
use crate::analysis::Severity;
use crate::protocol::Address;
use crate::text::simplify;

/// An error message lists the allowed words if there are at most this many.
const MAX_LISTED_WORDS: usize = 6;

#[derive(Clone)]
pub enum Literal {
    Number(f64),
    Flag(bool),
    /// In lower case.
    Text(String),
    Time(TimeLiteral),
    Severity(Severity),
    Field(Box<FieldLiteral>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Contains,
}

impl Operator {
    fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual | Self::Contains)
    }

    pub fn apply(self, datum: Datum<'_>, literal: &Literal) -> bool {
        match self {
            Self::Equal => literal.equals(datum),
            Self::NotEqual => !literal.equals(datum),
            Self::Less => literal.order(datum).is_some_and(Ordering::is_lt),
            Self::LessOrEqual => literal.order(datum).is_some_and(Ordering::is_le),
            Self::Greater => literal.order(datum).is_some_and(Ordering::is_gt),
            Self::GreaterOrEqual => literal.order(datum).is_some_and(Ordering::is_ge),
            Self::Contains => literal.is_contained_in(datum),
        }
    }
}

impl Literal {
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_lowercase())
    }

    /// Parses the literal after `key` and `operator`. The error says what is expected there.
    pub fn parse(text: &str, key: FilterKey, operator: Operator) -> Result<Self, String> {
        let name = key.name();
        let takes = |what: &str| format!("{name} takes {what}");
        match (key.value_type(), operator) {
            (ValueType::Field, _) if operator.is_ordering() && quantity(text).is_none() => {
                Err("expected a number, or an amount such as 40C".into())
            }
            (ValueType::Field, _) => Ok(Self::Field(Box::new(FieldLiteral::new(text)))),
            (ValueType::Hex, _) if !operator.is_ordering() => {
                spaced_hex(text).map(Self::Text).ok_or_else(|| takes("bytes such as \"01 30 41\""))
            }
            (
                ValueType::Text | ValueType::Word(_) | ValueType::Address | ValueType::Code,
                Operator::Contains,
            ) => Ok(Self::text(text)),
            (_, Operator::Contains) => Err(format!("{name} is not text: compare it with ==")),
            (ValueType::Number, _) => number(text).map(Self::Number).ok_or_else(|| {
                match (name, text.parse::<Address>()) {
                    ("monitor", Ok(_)) => takes(&format!("a number. Try address == {text}")),
                    _ => takes("a number such as 3 or 0x0D"),
                }
            }),
            (ValueType::Milliseconds, _) => match quantity(text) {
                Some((amount, unit)) if unit.is_empty() || unit == "ms" => Ok(Self::Number(amount)),
                Some((amount, unit)) if unit == "s" => Ok(Self::Number(amount * 1000.0)),
                _ => Err(takes("a time such as 500, 500ms or 1.5s")),
            },
            (ValueType::Time, _) => TimeLiteral::parse(text)
                .map(Self::Time)
                .ok_or_else(|| takes("09:41, 09:41:08.698, 2026-03-17T09:41:08, or seconds")),
            (ValueType::Severity, _) => Ok(Self::Severity(match word(text, key)? {
                "error" => Severity::Error,
                "warning" => Severity::Warning,
                _ => Severity::Info,
            })),
            _ if operator.is_ordering() => Err(format!("{name} has no order: compare it with ==")),
            (ValueType::Flag, _) => match text {
                "0" | "1" => Ok(Self::Flag(text == "1")),
                _ => Ok(Self::Flag(word(text, key)? == "true")),
            },
            (ValueType::Word(_), _) => word(text, key).map(Self::text),
            (ValueType::Address, _) => address(text)
                .map(|address| Self::text(&address))
                .ok_or_else(|| takes("a monitor ID, group-a to group-j, all or controller")),
            (ValueType::Code, _) => match text.strip_prefix("0x").unwrap_or(text) {
                code if code.bytes().all(|it| it.is_ascii_hexdigit()) => Ok(Self::text(code)),
                _ => Err(takes("hex digits such as 0010. For a word, use name")),
            },
            (ValueType::Text | ValueType::Hex, _) => Ok(Self::text(text)),
        }
    }

    fn equals(&self, datum: Datum<'_>) -> bool {
        match (self, datum) {
            (Self::Flag(wanted), Datum::Flag(flag)) => *wanted == flag,
            (Self::Text(wanted), Datum::Text(text)) => is_same(text, wanted),
            (Self::Time(literal), Datum::Time(time)) => literal.covers(time),
            (Self::Field(literal), Datum::Field(field, value)) => literal.equals(field, value),
            _ => self.order(datum) == Some(Ordering::Equal),
        }
    }

    /// The order of `datum` relative to this, if the two can be ordered.
    fn order(&self, datum: Datum<'_>) -> Option<Ordering> {
        match (self, datum) {
            (Self::Number(bound), Datum::Number(number)) => number.partial_cmp(bound),
            (Self::Severity(bound), Datum::Severity(severity)) => Some(severity.cmp(bound)),
            (Self::Time(literal), Datum::Time(time)) => literal.order(time),
            (Self::Field(literal), Datum::Field(field, value)) => literal.order(field, value),
            _ => None,
        }
    }

    fn is_contained_in(&self, datum: Datum<'_>) -> bool {
        match (self, datum) {
            (Self::Text(part), Datum::Text(text)) => contains(text, part),
            (Self::Field(literal), Datum::Field(field, value)) => {
                literal.is_contained_in(field, value)
            }
            _ => false,
        }
    }

    /// Whether a range from this to `high` is reversed.
    pub fn exceeds(&self, high: &Self) -> bool {
        match (self, high) {
            (Self::Number(low), Self::Number(high)) => low > high,
            (Self::Severity(low), Self::Severity(high)) => low > high,
            (Self::Time(low), Self::Time(high)) => low.is_after(high),
            (Self::Field(low), Self::Field(high)) => low.quantity > high.quantity,
            _ => false,
        }
    }

    pub fn is_time_of_day(&self) -> bool {
        matches!(self, Self::Time(literal) if literal.is_time_of_day())
    }
}

/// Finds `text` among the words of `key`, exactly or else ignoring punctuation.
fn word(text: &str, key: FilterKey) -> Result<&'static str, String> {
    let (words, simple) = (key.words(), simplify(text));
    let exact = words.iter().find(|word| word.eq_ignore_ascii_case(text));
    let found = exact.or_else(|| words.iter().find(|word| simplify(word) == simple));
    found.copied().ok_or_else(|| match words.len() {
        ..=MAX_LISTED_WORDS => format!("{} takes one of {}", key.name(), words.join(", ")),
        _ => with_suggestion(format!("there is no {} {text:?}", key.name()), text, words),
    })
}

/// Normalises an address to the form that records show.
fn address(text: &str) -> Option<String> {
    let lower = text.to_lowercase();
    if lower == "controller" || lower.starts_with("undefined ") {
        return Some(lower);
    }
    let id = lower.strip_prefix("monitor").map_or(&*lower, |id| id.trim_start_matches(['-', '_']));
    id.parse::<Address>().ok().map(|address| address.to_string())
}

/// Normalises `0130`, `01:30` or `01 30` to `01 30`.
fn spaced_hex(text: &str) -> Option<String> {
    let lower = text.to_lowercase().replace("0x", " ");
    let pairs = lower.split([' ', ':', '-', ',']).flat_map(|group| group.as_bytes().chunks(2));
    let pairs = pairs.map(|pair| {
        let is_byte = pair.len() == 2 && (pair.iter().all(u8::is_ascii_hexdigit) || pair == b"**");
        str::from_utf8(pair).ok().filter(|_| is_byte)
    });
    Some(pairs.collect::<Option<Vec<_>>>()?.join(" ")).filter(|hex| !hex.is_empty())
}
