//! A literal that is compared with a decoded field: as a number, a quantity, a label or text,
//! whichever suits the field.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::value::{contains, is_same, quantity};
use crate::protocol::catalog::Meaning;
use crate::protocol::{FieldValue, Value};
use crate::text::simplify;

/// Limits the search for a better label among those that are computed, such as time zones.
const MAX_COMPUTED_LABELS: usize = 256;

#[derive(Clone)]
pub struct FieldLiteral {
    lower: String,
    simplified: String,
    /// An amount and its unit. With no unit, it is the number on the wire.
    pub quantity: Option<(f64, String)>,
}

/// How closely a literal matches a label, the closest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Closeness {
    Exact,
    /// Punctuation differs, but not in signs or decimal points.
    SameSigns,
    Simplified,
    /// It matches a part between commas, as `off` does in `Off, frame shown`.
    Part,
}

impl FieldLiteral {
    pub fn new(text: &str) -> Self {
        Self { lower: text.to_lowercase(), simplified: simplify(text), quantity: quantity(text) }
    }

    pub fn equals(&self, field: &FieldValue, value: Option<&Value>) -> bool {
        match (value, self.wire_number(field)) {
            (Some(Value::Text(text)), _) => is_same(text.trim(), self.lower.trim()),
            (Some(&Value::Number(number)), Some(wanted)) => f64::from(number) == wanted,
            (Some(Value::List(list)), Some(wanted)) => {
                list.iter().any(|&it| f64::from(it) == wanted)
            }
            _ => self.equals_meaning(field),
        }
    }

    /// The order of the field relative to this, if the two can be ordered.
    pub fn order(&self, field: &FieldValue, value: Option<&Value>) -> Option<Ordering> {
        match (value, self.wire_number(field)) {
            (Some(&Value::Number(number)), Some(bound)) => f64::from(number).partial_cmp(&bound),
            _ => self.order_of_quantity(&field.text()?),
        }
    }

    pub fn is_contained_in(&self, field: &FieldValue, value: Option<&Value>) -> bool {
        let in_value = value.is_some_and(|it| match it {
            Value::Text(text) => contains(text, &self.lower),
            _ => self.equals(field, value),
        });
        in_value || field.text().is_some_and(|text| contains(&text, &self.lower))
    }

    /// A number without a unit, unless it has decimals and is meant as a label, such as gamma `1.0`.
    fn wire_number(&self, field: &FieldValue) -> Option<f64> {
        let has_label = |meaning: &Meaning| meaning.labels().any(|it| it.1 == self.lower);
        let shows_number = || field.text().is_some_and(|text| text.parse::<f64>().is_ok());
        let is_label =
            self.lower.contains('.') && (shows_number() || field.meaning.is_some_and(has_label));
        self.quantity.as_ref().filter(|it| it.1.is_empty() && !is_label).map(|it| it.0)
    }

    fn order_of_quantity(&self, text: &str) -> Option<Ordering> {
        let ((bound, wanted_unit), (amount, unit)) = (self.quantity.as_ref()?, quantity(text)?);
        amount.partial_cmp(bound).filter(|_| unit == *wanted_unit)
    }

    /// Whether it is the field's meaning, or one item of a list or a bit mask.
    fn equals_meaning(&self, field: &FieldValue) -> bool {
        let Some((meaning, text)) = field.meaning.zip(field.text()) else { return false };
        if let Some(order) = self.order_of_quantity(&text) {
            return order.is_eq();
        }
        let items = text.split(if meaning.is_flags() { ", " } else { "; " });
        items.chain([&*text]).any(|label| self.selects(label, meaning))
    }

    /// Whether it matches `label` more closely than any other label of `meaning`. Only a part may
    /// select several labels.
    fn selects(&self, label: &str, meaning: &Meaning) -> bool {
        let Some(own) = self.closeness(label) else { return false };
        let is_rival = |other: Cow<'_, str>| {
            let closeness = self.closeness(&other).filter(|&it| it != Closeness::Part);
            other != label && closeness.is_some_and(|it| it <= own)
        };
        own == Closeness::Exact || !labels(meaning).any(is_rival)
    }

    fn closeness(&self, label: &str) -> Option<Closeness> {
        let signs = |text: &str| text.replace(|c| !"+-.".contains(c), "");
        if is_same(label, &self.lower) {
            Some(Closeness::Exact)
        } else if simplify(label) != self.simplified {
            label.split(',').any(|it| simplify(it) == self.simplified).then_some(Closeness::Part)
        } else if signs(label) == signs(&self.lower) {
            Some(Closeness::SameSigns)
        } else {
            Some(Closeness::Simplified)
        }
    }
}

/// The listed labels of `meaning`, and those that it computes.
fn labels(meaning: &Meaning) -> impl Iterator<Item = Cow<'static, str>> {
    let values = meaning.limits().into_iter().flatten().take(MAX_COMPUTED_LABELS);
    meaning.labels().map(|it| it.1.into()).chain(values.filter_map(|it| meaning.describe(it)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::field::all_fields;
    use crate::protocol::catalog;

    #[test]
    fn every_label_matches_its_own_value_and_no_other() {
        let parameters = catalog::parameters().map(|it| &it.meaning);
        for meaning in parameters.chain(all_fields().map(|it| &it.field.meaning)) {
            let field = |number| {
                let (value, meaning) = (Value::Number(number), Some(meaning));
                FieldValue { name: "", range: 0..0, value, meaning, minor: false }
            };
            // The range is that of the time zones, which have computed labels.
            let numbers = (0..=48).filter(|_| meaning.limits().is_some() && !meaning.is_flags());
            let fields = numbers.chain(meaning.labels().map(|it| it.0)).map(field);
            let fields: Vec<_> = fields.filter_map(|it| Some((it.text()?, it))).collect();
            for (label, _) in &fields {
                let literal = FieldLiteral::new(label);
                for (other, field) in &fields {
                    // A whole number means the number on the wire, except after `.text`.
                    let value = Some(&field.value).filter(|_| label.parse::<i64>().is_err());
                    assert_eq!(literal.equals(field, value), label == other, "{label}, {other}");
                }
            }
        }
    }
}
