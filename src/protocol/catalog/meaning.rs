//! Converts between a number on the wire and its meaning.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::RangeInclusive;

use crate::text::{push_number, simplify};

pub type Labels = &'static [(u32, &'static str)];

/// How to read a number, and which numbers the manuals allow.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    rule: Rule,
    /// The choices, the bits, or the special values that override the rule.
    labels: Labels,
    /// The label for 0, if a shared table lacks it.
    zero: Option<&'static str>,
    limits: Option<(u32, u32)>,
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    Number,
    Choice,
    /// A choice among the inputs, which differ from family to family.
    Input,
    Flags,
    /// `offset + step * value`, shown with `decimals` places.
    Scale {
        offset: f64,
        step: f64,
        decimals: usize,
        unit: &'static str,
        signed: bool,
    },
    /// Hex like every other number, but some manuals print it as decimal digits.
    MaybeDecimal,
    /// No number, but text that some models send as pairs of hex digits.
    MaybeHexText,
    Custom(fn(u32) -> String),
}

pub const NUMBER: Meaning = Meaning { rule: Rule::Number, labels: &[], zero: None, limits: None };

pub const MAYBE_HEX_TEXT: Meaning = Meaning { rule: Rule::MaybeHexText, ..NUMBER };

pub const fn input(labels: Labels) -> Meaning {
    Meaning { rule: Rule::Input, labels, ..NUMBER }
}

pub const fn choice(labels: Labels) -> Meaning {
    Meaning { rule: Rule::Choice, labels, ..NUMBER }
}

/// `labels` holds the weight of each bit.
pub const fn flags(labels: Labels) -> Meaning {
    Meaning { rule: Rule::Flags, labels, ..NUMBER }
}

pub const fn scale(offset: f64, step: f64, decimals: usize, unit: &'static str) -> Meaning {
    Meaning { rule: Rule::Scale { offset, step, decimals, unit, signed: false }, ..NUMBER }
}

/// A 16-bit two's complement number of `step`s.
pub const fn signed(step: f64, decimals: usize, unit: &'static str) -> Meaning {
    Meaning { rule: Rule::Scale { offset: 0.0, step, decimals, unit, signed: true }, ..NUMBER }
}

pub const fn unit(unit: &'static str) -> Meaning {
    scale(0.0, 1.0, 0, unit)
}

pub const fn maybe_decimal(low: u32, high: u32) -> Meaning {
    Meaning { rule: Rule::MaybeDecimal, ..NUMBER }.within(low, high)
}

pub const fn custom(describe: fn(u32) -> String) -> Meaning {
    Meaning { rule: Rule::Custom(describe), ..NUMBER }
}

impl Meaning {
    pub const fn within(self, low: u32, high: u32) -> Self {
        Self { limits: Some((low, high)), ..self }
    }

    pub const fn except(self, labels: Labels) -> Self {
        Self { labels, ..self }
    }

    pub const fn with_zero(self, label: &'static str) -> Self {
        Self { zero: Some(label), ..self }
    }

    /// The same rule with `labels` in place of all its own.
    pub(super) fn with_labels(self, labels: Labels) -> Self {
        Self { labels, zero: None, ..self }
    }

    pub fn limits(&self) -> Option<RangeInclusive<u32>> {
        self.limits.map(|(low, high)| low..=high)
    }

    pub fn is_choice(&self) -> bool {
        matches!(self.rule, Rule::Choice | Rule::Input)
    }

    pub fn is_input(&self) -> bool {
        matches!(self.rule, Rule::Input)
    }

    pub fn may_be_decimal(&self) -> bool {
        matches!(self.rule, Rule::MaybeDecimal)
    }

    pub fn may_be_hex_text(&self) -> bool {
        matches!(self.rule, Rule::MaybeHexText)
    }

    pub fn is_flags(&self) -> bool {
        matches!(self.rule, Rule::Flags)
    }

    /// Whether it is a bare number, with no unit, choices or bits.
    pub fn is_plain(&self) -> bool {
        matches!(self.rule, Rule::Number)
    }

    /// The values that have a name, with their names.
    pub fn labels(&self) -> impl DoubleEndedIterator<Item = (u32, &'static str)> + use<> {
        self.zero.map(|label| (0, label)).into_iter().chain(self.labels.iter().copied())
    }

    pub fn label(&self, value: u32) -> Option<&'static str> {
        self.labels().find(|label| label.0 == value).map(|label| label.1)
    }

    /// The value that turns it off, whichever word the manual has for that.
    pub fn off(&self) -> Option<u32> {
        self.labelled(OFF)
    }

    /// Whether `value` is within the documented limits. Unlisted choices pass: models differ.
    #[inline]
    pub fn allows(&self, value: u32) -> bool {
        self.limits().is_none_or(|limits| {
            limits.contains(&value)
                || (!self.is_choice() && self.label(value).is_some())
                || self.as_decimal(value).is_some()
        })
    }

    /// Whether some manual describes `value`.
    pub fn knows(&self, value: u32) -> bool {
        self.allows(value) && (!self.is_choice() || self.label(value).is_some())
    }

    /// The meaning of `value`, if it says more than the number.
    pub fn describe(&self, value: u32) -> Option<Cow<'static, str>> {
        self.label(value).map(Cow::from).or_else(|| {
            let mut text = String::new();
            self.push_by_rule(value, &mut text).then(|| text.into())
        })
    }

    /// Appends what [`describe`](Self::describe) gives, and says whether there is any.
    #[inline]
    pub fn push_description(&self, value: u32, out: &mut String) -> bool {
        let label = self.label(value).inspect(|label| out.push_str(label));
        label.is_some() || !self.is_plain() && self.push_by_rule(value, out)
    }

    fn push_by_rule(&self, value: u32, out: &mut String) -> bool {
        match self.rule {
            Rule::Number | Rule::Choice | Rule::Input | Rule::MaybeHexText => return false,
            Rule::Flags if value == 0 => out.push_str("none"),
            Rule::Flags => out.push_str(&self.flag_names(value).join(", ")),
            Rule::Scale { offset, step, decimals, unit, signed } => {
                let steps = if signed { f64::from(value as i16) } else { f64::from(value) };
                push_decimal(offset + step * steps, decimals, out);
                out.extend([" ", unit].into_iter().filter(|_| !unit.is_empty()));
            }
            Rule::MaybeDecimal => match self.as_decimal(value).filter(|&it| it != value) {
                Some(decimal) => _ = write!(out, "{decimal} if decimal, {value} if hex"),
                None => return false,
            },
            Rule::Custom(describe) => out.push_str(&describe(value)),
        }
        true
    }

    /// The names of the bits that are set.
    pub fn flag_names(&self, value: u32) -> Vec<Cow<'static, str>> {
        let bits = (0..32).filter(|bit| value >> bit & 1 == 1);
        bits.map(|bit| self.label(1 << bit).map_or_else(|| format!("bit {bit}").into(), Cow::from))
            .collect()
    }

    /// Reads a label, a list of bit names, a quantity with its unit, or the number on the wire.
    pub fn parse(&self, text: &str) -> Option<u32> {
        if let Ok(number) = text.parse::<u32>() {
            // A year is typed as 2026, not as 26.
            let unscaled = (!self.allows(number)).then(|| self.unscale(number.into())).flatten();
            return Some(unscaled.filter(|&value| self.allows(value)).unwrap_or(number));
        }
        if let Some(value) = self.parse_label(text) {
            return Some(value);
        }
        match self.rule {
            Rule::Flags if simplify(text) == "none" => Some(0),
            Rule::Flags => text
                .split([',', '+'])
                .try_fold(0, |bits, name| Some(bits | self.parse_label(name)?)),
            Rule::Scale { unit, .. } => {
                let digits = text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c));
                let (amount, suffix) = text.split_at(digits.unwrap_or(text.len()));
                let fits = suffix.trim().is_empty() || simplify(suffix) == simplify(unit);
                self.unscale(amount.parse().ok().filter(|_| fits)?)
            }
            Rule::Custom(describe) => self.limits()?.find(|&value| describe(value) == text),
            _ => None,
        }
    }

    /// An exact label wins, and a loose match must be unique. If two values have the same label,
    /// the last is used.
    fn parse_label(&self, text: &str) -> Option<u32> {
        if let Some((value, _)) = self.labels().rfind(|it| it.1.eq_ignore_ascii_case(text)) {
            return Some(value);
        }
        let abbreviations: [fn(&str) -> &str; 3] = [
            |label| label,
            |label| label.split(['(', ',']).next().unwrap_or(label),
            // "hdmi" is HDMI 1, but "sensor" is not sensor 21.
            |label| label.strip_suffix(" 1").unwrap_or(label),
        ];
        // A sign or a decimal point may be left out, but one that is typed must match.
        let wanted = simplify_keeping_numbers(text);
        let is_match =
            |label| wanted == simplify(label) || wanted == simplify_keeping_numbers(label);
        for abbreviate in abbreviations {
            let mut matches = self.labels().rev().filter(|it| is_match(abbreviate(it.1)));
            if let Some((value, label)) = matches.next() {
                return matches.all(|other| other.1 == label).then_some(value);
            }
        }
        if let Some(number) = wanted.strip_prefix("dp") {
            return self.parse_label(&format!("displayport{number}"));
        }
        self.labelled([OFF, ON].into_iter().find(|it| it.contains(&&*wanted))?)
    }

    fn labelled(&self, words: [&str; 3]) -> Option<u32> {
        let is_meant = |label: &str| words.iter().any(|word| word.eq_ignore_ascii_case(label));
        self.labels().find(|it| is_meant(it.1)).map(|it| it.0)
    }

    fn unscale(&self, amount: f64) -> Option<u32> {
        let Rule::Scale { offset, step, signed, .. } = self.rule else { return None };
        let steps = (amount - offset) / step;
        let whole =
            Some(steps.round() as i64).filter(|&whole| (steps - whole as f64).abs() < 1e-6)?;
        if signed {
            Some((i16::try_from(whole).ok()? as u16).into())
        } else {
            whole.try_into().ok()
        }
    }

    /// The digits of `value` read as decimal, if they may be, and that is within the limits.
    pub fn as_decimal(&self, value: u32) -> Option<u32> {
        let (limits, decimal) = (self.limits()?, (value >> 4) * 10 + (value & 0xF));
        let applies = self.may_be_decimal() && value & 0xF < 10;
        (applies && limits.contains(&decimal)).then_some(decimal)
    }
}

/// Appends `amount` with this many `decimals`. Formatting a float would take ten times as long.
fn push_decimal(amount: f64, decimals: usize, out: &mut String) {
    let one = 10u64.pow(decimals as u32);
    let units = (amount * one as f64).round() as i64;
    out.extend((units < 0).then_some('-'));
    push_number(units.unsigned_abs() / one, out);
    if decimals > 0 {
        out.push('.');
        out.push_str(&itoa::Buffer::new().format(one + units.unsigned_abs() % one)[1..]);
    }
}

/// The words that the manuals use for one another.
const OFF: [&str; 3] = ["off", "disable", "no"];
const ON: [&str; 3] = ["on", "enable", "yes"];

/// Like [`simplify`], but keeps the signs and decimal points of numbers.
fn simplify_keeping_numbers(text: &str) -> String {
    let padded = [b" ", text.as_bytes(), b" "].concat();
    let kept = padded.windows(3).filter(|window| match **window {
        [before, b'-', b'0'..=b'9'] => !before.is_ascii_alphanumeric(),
        [before, b'.', b'0'..=b'9'] => !before.is_ascii_alphabetic(),
        _ => window[1] == b'+' || window[1].is_ascii_alphanumeric(),
    });
    kept.map(|window| char::from(window[1].to_ascii_lowercase())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn temperatures_are_signed_half_degrees() {
        let temperature = signed(0.5, 1, "°C");
        for (value, text) in [(0x0032, "25.0 °C"), (0xFFFF, "-0.5 °C"), (0xFFCE, "-25.0 °C")] {
            assert_eq!(temperature.describe(value).unwrap(), text);
            assert_eq!(temperature.parse(text), Some(value));
        }
    }

    proptest::proptest! {
        #[test]
        fn decimals_are_those_of_a_formatted_float(steps in -70_000..70_000, decimals in 0..4usize) {
            let amount = f64::from(steps) * 0.1f64.powi(decimals as i32);
            let text = crate::text::pushed(|out| push_decimal(amount, decimals, out));
            assert_eq!(text, format!("{amount:.decimals$}"));
        }
    }

    #[test]
    fn a_doubtful_number_is_shown_both_ways() {
        let month = maybe_decimal(1, 12);
        assert_eq!(month.describe(0x0C), None);
        assert_eq!(month.describe(0x12).unwrap(), "12 if decimal, 18 if hex");
        assert!(month.allows(0x12) && !month.allows(0x13));
    }

    #[test]
    fn bits_are_named_even_when_unknown() {
        let days = flags(&[(1, "Monday"), (4, "Wednesday")]);
        assert_eq!(days.describe(0x85).unwrap(), "Monday, Wednesday, bit 7");
        assert_eq!(days.parse("monday+Wednesday"), Some(5));
    }
}
