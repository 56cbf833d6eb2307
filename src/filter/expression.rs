//! A parsed filter, and its evaluation.

use super::key::FilterKey;
use super::literal::{Literal, Operator};
use super::value::{Datum, ValueType};
use crate::analysis::Record;
use crate::time::TimeStyle;

/// The keys in which a bare word is searched for.
const SEARCHED_KEYS: [&str; 6] = ["summary", "name", "code", "stream", "finding", "message"];

#[derive(Clone)]
pub enum Expression {
    Any(Vec<Self>),
    All(Vec<Self>),
    Not(Box<Self>),
    /// One condition. Its bit in [`CachedResults`] is 0 if its result is not cached.
    Test {
        key: FilterKey,
        criterion: Criterion,
        cache_bit: u64,
    },
}

/// What a condition requires of the values of its key.
#[derive(Clone)]
pub enum Criterion {
    Present,
    Flag(bool),
    Compare(Operator, Literal),
    /// Values, and ranges with their upper ends.
    In(Vec<(Literal, Option<Literal>)>),
}

/// The results of the conditions that have been evaluated on one frame, a bit for each.
#[derive(Clone, Copy, Default)]
pub struct CachedResults {
    known: u64,
    matched: u64,
}

impl Expression {
    pub fn test(key: FilterKey, criterion: Criterion) -> Self {
        Self::Test { key, criterion, cache_bit: 0 }
    }

    /// The meaning of a name with no operator: the flag is set, or the record has the key.
    pub fn bare_name(key: FilterKey) -> Self {
        let is_flag = matches!(key.value_type(), ValueType::Flag);
        Self::test(key, if is_flag { Criterion::Flag(true) } else { Criterion::Present })
    }

    /// Matches if `text` is anywhere in a record's text.
    pub fn search(text: &str) -> Self {
        let criterion = Criterion::Compare(Operator::Contains, Literal::text(text));
        let keys = SEARCHED_KEYS.into_iter().filter_map(FilterKey::of_record);
        Self::Any(keys.map(|key| Self::test(key, criterion.clone())).collect())
    }

    pub fn matches(&self, record: &Record<'_>, cached: &mut CachedResults) -> bool {
        match self {
            Self::Any(terms) => terms.iter().any(|term| term.matches(record, cached)),
            Self::All(terms) => terms.iter().all(|term| term.matches(record, cached)),
            Self::Not(term) => !term.matches(record, cached),
            Self::Test { cache_bit: bit, .. } if cached.known & bit != 0 => {
                cached.matched & bit != 0
            }
            Self::Test { key, criterion, cache_bit } => {
                let is_match = criterion.matches(*key, record);
                cached.known |= cache_bit;
                cached.matched |= if is_match { *cache_bit } else { 0 };
                is_match
            }
        }
    }

    pub fn set_zone(&mut self, times: &TimeStyle) {
        let set = |literal: &mut Literal| {
            if let Literal::Time(time) = literal {
                time.set_zone(times);
            }
        };
        match self {
            Self::Any(terms) | Self::All(terms) => {
                terms.iter_mut().for_each(|term| term.set_zone(times));
            }
            Self::Not(term) => term.set_zone(times),
            Self::Test { criterion: Criterion::Compare(_, literal), .. } => set(literal),
            Self::Test { criterion: Criterion::In(items), .. } => {
                items
                    .iter_mut()
                    .flat_map(|(low, high)| [Some(low), high.as_mut()])
                    .flatten()
                    .for_each(set);
            }
            Self::Test { .. } => {}
        }
    }

    /// Gives a bit to each condition that can be cached, until the 64 bits run out.
    pub fn assign_cache_bits(&mut self, next: &mut u64) {
        match self {
            Self::Any(terms) | Self::All(terms) => {
                terms.iter_mut().for_each(|term| term.assign_cache_bits(next));
            }
            Self::Not(term) => term.assign_cache_bits(next),
            Self::Test { key, cache_bit, .. } if key.depends_only_on_bytes() => {
                *cache_bit = std::mem::replace(next, *next << 1);
            }
            Self::Test { .. } => {}
        }
    }
}

impl Criterion {
    /// One of the key's values must pass, but for `!=` all must. A record that has none fails.
    fn matches(&self, key: FilterKey, record: &Record<'_>) -> bool {
        let needs_all = matches!(self, Self::Compare(Operator::NotEqual, _));
        key.any(record, |datum| self.accepts(datum))
            && !(needs_all && key.any(record, |datum| !self.accepts(datum)))
    }

    fn accepts(&self, datum: Datum<'_>) -> bool {
        match self {
            Self::Present => true,
            Self::Flag(wanted) => matches!(datum, Datum::Flag(flag) if flag == *wanted),
            Self::Compare(operator, literal) => operator.apply(datum, literal),
            Self::In(items) => items.iter().any(|(low, high)| {
                let Some(high) = high else { return Operator::Equal.apply(datum, low) };
                let above = Operator::GreaterOrEqual.apply(datum, low);
                let below = Operator::LessOrEqual.apply(datum, high);
                // Only a range of times of day may be reversed: it spans midnight.
                if low.exceeds(high) { above || below } else { above && below }
            }),
        }
    }
}
