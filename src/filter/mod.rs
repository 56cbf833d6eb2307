//! The filter language, shared by `-Y` and the terminal interface.
//!
//! A filter sees a record only as the outputs do, so it cannot be used to guess a masked PIN.

mod complete;
mod condition;
mod error;
mod field;
mod key;
mod literal;
mod memo;
mod moment;
mod syntax;
#[cfg(test)]
mod tests;

pub use complete::complete;
use condition::Condition;
pub use error::Error;
use memo::{Memo, Verdicts};
pub use syntax::quote;

use crate::analysis::Record;

/// Says which records are wanted. The default wants all.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    text: String,
    root: Option<Expression>,
    memo: Memo,
}

#[derive(Clone, Debug)]
enum Expression {
    Any(Vec<Self>),
    All(Vec<Self>),
    Not(Box<Self>),
    Test(Condition),
}

impl Filter {
    /// Reads a filter. A blank one matches every record.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Ok(Self::new(text.trim(), syntax::parse(text)?))
    }

    /// Matches the records that have `text` anywhere in their text, in either case.
    pub fn search(text: &str) -> Self {
        Self::new(&quote(text), Some(Expression::search(text)))
    }

    fn new(text: &str, mut root: Option<Expression>) -> Self {
        if let Some(root) = &mut root {
            root.assign_memo_bits(&mut 1);
        }
        Self { text: text.to_owned(), root, memo: Memo::default() }
    }

    /// The filter as it was written.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_blank(&self) -> bool {
        self.root.is_none()
    }

    #[inline]
    pub fn matches(&self, record: &Record<'_>) -> bool {
        let Some(root) = &self.root else { return true };
        self.memo.with(record, |verdicts| root.holds(record, verdicts))
    }
}

impl Expression {
    fn search(text: &str) -> Self {
        Self::Any(Condition::search(text).map(Self::Test).collect())
    }

    fn holds(&self, record: &Record<'_>, verdicts: &mut Verdicts) -> bool {
        match self {
            Self::Any(terms) => terms.iter().any(|term| term.holds(record, verdicts)),
            Self::All(terms) => terms.iter().all(|term| term.holds(record, verdicts)),
            Self::Not(term) => !term.holds(record, verdicts),
            Self::Test(test) => verdicts.recall(test.memo_bit, || test.holds(record)),
        }
    }

    /// Hands out bits until they run out; any further conditions are judged anew each time.
    fn assign_memo_bits(&mut self, next: &mut u64) {
        match self {
            Self::Any(terms) | Self::All(terms) => {
                terms.iter_mut().for_each(|term| term.assign_memo_bits(next));
            }
            Self::Not(term) => term.assign_memo_bits(next),
            Self::Test(test) if test.key.follows_from_bytes() => {
                test.memo_bit = std::mem::replace(next, *next << 1);
            }
            Self::Test(_) => {}
        }
    }
}
