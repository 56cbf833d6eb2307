//! The values that a filter reads from a record, and their types.

use crate::analysis::Severity;
use crate::protocol::{FieldValue, Value};
use crate::time::Time;

/// One value that a key has in a record. A key may have none, or several.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Number(f64),
    Flag(bool),
    Text(&'a str),
    Time(Time),
    Severity(Severity),
    /// A decoded field, and its value unless only its meaning is to be compared.
    Field(&'a FieldValue, Option<&'a Value>),
}

/// Is called with each value of a key until it accepts one by returning `Some`.
pub type Predicate<'a> = &'a dyn Fn(Datum<'_>) -> Option<()>;

/// What a key may be compared with.
#[derive(Clone, Copy)]
pub enum ValueType {
    Number,
    Milliseconds,
    Flag,
    Text,
    /// One of a known list.
    Word(fn() -> Vec<&'static str>),
    Address,
    Code,
    Hex,
    Time,
    Severity,
    Field,
}

/// Parses a finite decimal number, or hex after `0x`.
pub fn number(text: &str) -> Option<f64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(|number| number as f64),
        None => text.parse().ok().filter(|number: &f64| number.is_finite()),
    }
}

/// Parses an amount and its unit: `-25.0 °C` gives -25 and `c`.
pub fn quantity(text: &str) -> Option<(f64, String)> {
    number(text).map(|number| (number, String::new())).or_else(|| {
        let (amount, unit) = text.split_at(text.find(|c: char| !"0123456789+-.".contains(c))?);
        Some((number(amount)?, unit.replace([' ', '°'], "").to_lowercase()))
    })
}

pub fn is_same(text: &str, lower: &str) -> bool {
    if lower.is_ascii() { text.eq_ignore_ascii_case(lower) } else { text.to_lowercase() == lower }
}

pub fn contains(text: &str, lower: &str) -> bool {
    let Some(&first) = lower.as_bytes().first() else { return true };
    if !lower.is_ascii() {
        return !text.is_ascii() && text.to_lowercase().contains(lower);
    }
    memchr::memchr2_iter(first, first.to_ascii_uppercase(), text.as_bytes()).any(|start| {
        text.get(start..start + lower.len()).is_some_and(|it| it.eq_ignore_ascii_case(lower))
    })
}
