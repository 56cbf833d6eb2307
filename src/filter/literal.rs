//! The values in a filter: read to suit their key, and compared with a record's.

use std::cmp::Ordering;

use super::condition::Operator;
use super::error::with_nearest;
use super::key::{Datum, Key, Sort};
use super::moment::Moment;
use crate::analysis::Severity;
use crate::protocol::{Address, FieldValue, Value};
use crate::text::simplify;

/// With no more words than this, a message lists them all.
const FEW: usize = 6;

#[derive(Clone, Debug)]
pub enum Literal {
    Number(f64),
    Flag(bool),
    /// In lower case.
    Text(String),
    Time(Moment),
    Severity(Severity),
    /// What a decoded field is compared with depends on the frame that it is in.
    Field(Box<Loose>),
}

/// The ways in which a word can be read.
#[derive(Clone, Debug)]
pub struct Loose {
    lower: String,
    simple: String,
    /// An amount and its unit. With no unit, it is the number on the wire.
    quantity: Option<(f64, String)>,
}

impl Literal {
    pub fn text(text: &str) -> Self {
        Self::Text(text.to_lowercase())
    }

    /// Reads what stands after `key` and `operator`, or says what should.
    pub fn read(text: &str, key: Key, operator: Operator) -> Result<Self, String> {
        let name = key.name();
        let takes = |what: &str| format!("{name} takes {what}");
        match (key.sort(), operator) {
            (Sort::Field, _) => {
                let quantity = quantity(text);
                if operator.orders() && quantity.is_none() {
                    return Err("expected a number, or an amount such as 40C".into());
                }
                let (lower, simple) = (text.to_lowercase(), simplify(text));
                Ok(Self::Field(Box::new(Loose { lower, simple, quantity })))
            }
            (Sort::Hex, _) if !operator.orders() => {
                spaced_hex(text).map(Self::Text).ok_or_else(|| takes("bytes such as \"01 30 41\""))
            }
            (Sort::Text | Sort::Word(_) | Sort::Address | Sort::Code, Operator::Contains) => {
                Ok(Self::text(text))
            }
            (_, Operator::Contains) => Err(format!("{name} is not text: compare it with ==")),
            (Sort::Number, _) => number(text).map(Self::Number).ok_or_else(|| {
                match (name, text.parse::<Address>()) {
                    ("monitor", Ok(_)) => takes(&format!("a number. Try address == {text}")),
                    _ => takes("a number such as 3 or 0x0D"),
                }
            }),
            (Sort::Milliseconds, _) => match quantity(text) {
                Some((amount, unit)) if unit.is_empty() || unit == "ms" => Ok(Self::Number(amount)),
                Some((amount, unit)) if unit == "s" => Ok(Self::Number(amount * 1000.0)),
                _ => Err(takes("a time such as 500, 500ms or 1.5s")),
            },
            (Sort::Time, _) => Moment::read(text)
                .map(Self::Time)
                .ok_or_else(|| takes("09:41, 09:41:08.698, 2026-03-17T09:41:08, or seconds")),
            (Sort::Severity, _) => Ok(Self::Severity(match word(text, key)? {
                "error" => Severity::Error,
                "warning" => Severity::Warning,
                _ => Severity::Info,
            })),
            _ if operator.orders() => Err(format!("{name} has no order: compare it with ==")),
            (Sort::Flag, _) => match text {
                "0" | "1" => Ok(Self::Flag(text == "1")),
                _ => Ok(Self::Flag(word(text, key)? == "true")),
            },
            (Sort::Word(_), _) => word(text, key).map(Self::text),
            (Sort::Address, _) => address(text)
                .map(|address| Self::text(&address))
                .ok_or_else(|| takes("a monitor ID, group-a to group-j, all or controller")),
            (Sort::Code, _) => match text.strip_prefix("0x").unwrap_or(text) {
                code if code.bytes().all(|it| it.is_ascii_hexdigit()) => Ok(Self::text(code)),
                _ => Err(takes("hex digits such as 0010. For a word, use name")),
            },
            (Sort::Text | Sort::Hex, _) => Ok(Self::text(text)),
        }
    }

    pub fn equals(&self, datum: Datum<'_>) -> bool {
        match (self, datum) {
            (Self::Flag(wanted), Datum::Flag(flag)) => *wanted == flag,
            (Self::Text(wanted), Datum::Text(text)) => is_same(text, wanted),
            (Self::Time(moment), Datum::Time(time)) => moment.covers(time),
            (Self::Field(loose), Datum::Text(text)) => loose.means(text),
            (Self::Field(loose), Datum::Field(field)) => loose.equals(field),
            _ => self.order(datum) == Some(Ordering::Equal),
        }
    }

    /// How `datum` stands to this, if the two can be ordered.
    pub fn order(&self, datum: Datum<'_>) -> Option<Ordering> {
        match (self, datum) {
            (Self::Number(bound), Datum::Number(number)) => number.partial_cmp(bound),
            (Self::Severity(bound), Datum::Severity(severity)) => Some(severity.cmp(bound)),
            (Self::Time(moment), Datum::Time(time)) => moment.order(time),
            (Self::Field(loose), Datum::Text(text)) => loose.order_of_meaning(text),
            (Self::Field(loose), Datum::Field(field)) => match (loose.number(), &field.value) {
                (Some(bound), &Value::Number(number)) => f64::from(number).partial_cmp(&bound),
                _ => loose.order_of_meaning(&field.text()?),
            },
            _ => None,
        }
    }

    /// Whether `datum` contains this.
    pub fn is_within(&self, datum: Datum<'_>) -> bool {
        match (self, datum) {
            (Self::Text(part), Datum::Text(text)) => contains(text, part),
            (Self::Field(loose), Datum::Text(text)) => contains(text, &loose.lower),
            (Self::Field(loose), Datum::Field(field)) => {
                let in_value = match &field.value {
                    Value::Text(text) => contains(text, &loose.lower),
                    _ => loose.equals(field),
                };
                in_value || field.text().is_some_and(|text| contains(&text, &loose.lower))
            }
            _ => false,
        }
    }

    /// Whether a range from this to `high` is the wrong way round.
    pub fn is_beyond(&self, high: &Self) -> bool {
        match (self, high) {
            (Self::Number(low), Self::Number(high)) => low > high,
            (Self::Severity(low), Self::Severity(high)) => low > high,
            (Self::Time(low), Self::Time(high)) => low.is_after(high),
            (Self::Field(low), Self::Field(high)) => low.quantity > high.quantity,
            _ => false,
        }
    }

    pub fn is_time_of_day(&self) -> bool {
        matches!(self, Self::Time(moment) if moment.is_time_of_day())
    }
}

impl Loose {
    fn number(&self) -> Option<f64> {
        self.quantity.as_ref().filter(|it| it.1.is_empty()).map(|it| it.0)
    }

    fn equals(&self, field: &FieldValue) -> bool {
        match (&field.value, self.number()) {
            (Value::Text(text), _) => is_same(text.trim(), self.lower.trim()),
            (&Value::Number(number), Some(wanted)) => f64::from(number) == wanted,
            (Value::List(list), Some(wanted)) => list.iter().any(|&it| f64::from(it) == wanted),
            _ => field.text().is_some_and(|text| self.means(&text)),
        }
    }

    /// Whether it is the meaning `text`, or one of those that `text` lists.
    fn means(&self, text: &str) -> bool {
        match self.order_of_meaning(text) {
            Some(order) => order.is_eq(),
            None => text.split([',', ';']).chain([text]).any(|it| simplify(it) == self.simple),
        }
    }

    fn order_of_meaning(&self, text: &str) -> Option<Ordering> {
        let ((bound, wanted_unit), (amount, unit)) = (self.quantity.as_ref()?, quantity(text)?);
        amount.partial_cmp(bound).filter(|_| unit == *wanted_unit)
    }
}

fn number(text: &str) -> Option<f64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(|number| number as f64),
        None => text.parse().ok().filter(|number: &f64| number.is_finite()),
    }
}

/// `-25.0 °C` as -25 and `c`.
fn quantity(text: &str) -> Option<(f64, String)> {
    number(text).map(|number| (number, String::new())).or_else(|| {
        let (amount, unit) = text.split_at(text.find(|c: char| !"0123456789+-.".contains(c))?);
        Some((number(amount)?, unit.replace([' ', '°'], "").to_lowercase()))
    })
}

/// The one of the words of `key` that `text` spells.
fn word(text: &str, key: Key) -> Result<&'static str, String> {
    let (words, simple) = (key.words(), simplify(text));
    let exact = words.iter().find(|word| word.eq_ignore_ascii_case(text));
    let found = exact.or_else(|| words.iter().find(|word| simplify(word) == simple));
    found.copied().ok_or_else(|| match words.len() {
        ..=FEW => format!("{} takes one of {}", key.name(), words.join(", ")),
        _ => with_nearest(format!("there is no {} {text:?}", key.name()), text, words),
    })
}

/// An address as records spell it.
fn address(text: &str) -> Option<String> {
    let lower = text.to_lowercase();
    if lower == "controller" || lower.starts_with("undefined ") {
        return Some(lower);
    }
    let id = lower.strip_prefix("monitor").map_or(&*lower, |id| id.trim_start_matches(['-', '_']));
    id.parse::<Address>().ok().map(|address| address.to_string())
}

/// `0130`, `01:30` or `01 30` as `01 30`.
fn spaced_hex(text: &str) -> Option<String> {
    let lower = text.to_lowercase().replace("0x", " ");
    let pairs = lower.split([' ', ':', '-', ',']).flat_map(|group| group.as_bytes().chunks(2));
    let pairs = pairs.map(|pair| {
        let is_byte = pair.len() == 2 && (pair.iter().all(u8::is_ascii_hexdigit) || pair == b"**");
        str::from_utf8(pair).ok().filter(|_| is_byte)
    });
    Some(pairs.collect::<Option<Vec<_>>>()?.join(" ")).filter(|hex| !hex.is_empty())
}

fn is_same(text: &str, lower: &str) -> bool {
    if lower.is_ascii() { text.eq_ignore_ascii_case(lower) } else { text.to_lowercase() == lower }
}

fn contains(text: &str, lower: &str) -> bool {
    let Some(&first) = lower.as_bytes().first() else { return true };
    if !lower.is_ascii() {
        return !text.is_ascii() && text.to_lowercase().contains(lower);
    }
    memchr::memchr2_iter(first, first.to_ascii_uppercase(), text.as_bytes()).any(|start| {
        text.get(start..start + lower.len()).is_some_and(|it| it.eq_ignore_ascii_case(lower))
    })
}
