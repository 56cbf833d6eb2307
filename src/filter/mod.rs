//! The filter language, shared by `-Y` and the terminal interface.
//!
//! A filter sees a record only as the outputs do, so it cannot be used to guess a masked PIN.

mod complete;
mod error;
mod expression;
mod field;
mod field_literal;
mod key;
mod literal;
mod syntax;
mod time_literal;
mod value;

use std::cell::RefCell;

pub use complete::complete;
pub use error::Error;
use expression::{CachedResults, Expression};
pub use syntax::quote;

use crate::analysis::Record;
use crate::protocol::{FrameCache, Secrets};
use crate::time::TimeStyle;

/// Selects records. The default filter matches every record.
#[derive(Clone, Default)]
pub struct Filter {
    text: String,
    root: Option<Expression>,
    /// The results for each frame with secrets hidden, and with secrets shown.
    cache: RefCell<Box<FrameCache<[CachedResults; 2]>>>,
}

impl Filter {
    /// Parses a filter. A blank one matches every record.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Ok(Self::new(text.trim(), syntax::parse(text)?, 1))
    }

    /// Takes its times to be in the zone of `times`, unless they name their own offset.
    pub fn in_zone(mut self, times: &TimeStyle) -> Self {
        self.root.iter_mut().for_each(|root| root.set_zone(times));
        self
    }

    /// Matches the records that have `text` anywhere in their text, ignoring case.
    pub fn search(text: &str) -> Self {
        Self::new(&quote(text), Some(Expression::search(text)), 1)
    }

    /// A copy that evaluates every condition for every record, to check the cache against.
    #[cfg(feature = "fuzzing")]
    pub fn uncached(&self) -> Self {
        Self::new(&self.text, self.root.clone(), 0)
    }

    fn new(text: &str, mut root: Option<Expression>, mut cache_bit: u64) -> Self {
        if let Some(root) = &mut root {
            root.assign_cache_bits(&mut cache_bit);
        }
        Self { text: text.to_owned(), root, cache: RefCell::default() }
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
        self.root.as_ref().is_none_or(|root| self.evaluate(root, record))
    }

    fn evaluate(&self, root: &Expression, record: &Record<'_>) -> bool {
        let mut cache = self.cache.borrow_mut();
        let results = cache.get_or_insert_with(record.cache_key(), |_| Default::default());
        root.matches(record, &mut results[usize::from(record.secrets == Secrets::Show)])
    }
}
