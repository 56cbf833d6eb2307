//! One comparison.

use std::cmp::Ordering;

use super::key::{Datum, Key, Sort};
use super::literal::Literal;
use crate::analysis::Record;

/// Where a bare word is looked for.
const SEARCHED: [&str; 6] = ["summary", "name", "code", "stream", "finding", "message"];

#[derive(Clone, Debug)]
pub struct Condition {
    pub key: Key,
    pub check: Check,
    /// Where its verdict on a frame is remembered, or 0.
    pub memo_bit: u64,
}

#[derive(Clone, Debug)]
pub enum Check {
    Present,
    Flag(bool),
    Compare(Operator, Literal),
    /// Values, and ranges with their upper ends.
    Among(Vec<(Literal, Option<Literal>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
}

impl Operator {
    pub fn orders(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal | Self::Contains)
    }

    /// Whether it holds between `datum` and `literal`.
    fn holds(self, datum: Datum<'_>, literal: &Literal) -> bool {
        let ordered = |wanted| literal.order(datum).is_some_and(wanted);
        match self {
            Self::Equal => literal.equals(datum),
            Self::Unequal => !literal.equals(datum),
            Self::Less => ordered(Ordering::is_lt as fn(_) -> _),
            Self::AtMost => ordered(Ordering::is_le),
            Self::Greater => ordered(Ordering::is_gt),
            Self::AtLeast => ordered(Ordering::is_ge),
            Self::Contains => literal.is_within(datum),
        }
    }
}

impl Check {
    /// What the name of `key` asks on its own.
    pub fn presence(key: Key) -> Self {
        if matches!(key.sort(), Sort::Flag) { Self::Flag(true) } else { Self::Present }
    }

    fn accepts(&self, datum: Datum<'_>) -> bool {
        match self {
            Self::Present => true,
            Self::Flag(wanted) => matches!(datum, Datum::Flag(flag) if flag == *wanted),
            Self::Compare(operator, literal) => operator.holds(datum, literal),
            Self::Among(items) => items.iter().any(|(low, high)| {
                let Some(high) = high else { return low.equals(datum) };
                let above = Operator::AtLeast.holds(datum, low);
                let below = Operator::AtMost.holds(datum, high);
                // Only a range of times of day may be the wrong way round: it spans midnight.
                if low.is_beyond(high) { above || below } else { above && below }
            }),
        }
    }
}

impl Condition {
    pub fn new(key: Key, check: Check) -> Self {
        Self { key, check, memo_bit: 0 }
    }

    /// The conditions of which one holds if `text` is anywhere in a record's text.
    pub fn search(text: &str) -> impl Iterator<Item = Self> {
        let check = Check::Compare(Operator::Contains, Literal::text(text));
        SEARCHED
            .into_iter()
            .filter_map(Key::of_record)
            .map(move |key| Self::new(key, check.clone()))
    }

    /// Of several values one must pass, but for `!=` all must. A record that has none fails.
    pub fn holds(&self, record: &Record<'_>) -> bool {
        let any = self.key.any(record, &mut |datum| self.check.accepts(datum));
        match self.check {
            Check::Compare(Operator::Unequal, _) if any => {
                !self.key.any(record, &mut |datum| !self.check.accepts(datum))
            }
            _ => any,
        }
    }
}
