//! What is wrong with a filter, and where.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// How many characters are shown on either side of the start of the error.
const CONTEXT: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub message: String,
    /// The bytes of the filter that are at fault; empty where something is missing.
    pub span: Range<usize>,
    pub(super) filter: String,
}

impl Error {
    /// Counts characters from 1.
    pub fn column(&self) -> usize {
        self.filter[..self.span.start].chars().count() + 1
    }
}

/// The message, then the filter with carets under the error.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let excerpt = |range: Range<usize>, skipped: usize| -> String {
            let plain = |c: char| if c.is_control() { ' ' } else { c };
            self.filter[range].chars().skip(skipped).take(CONTEXT).map(plain).collect()
        };
        let before = excerpt(0..self.span.start, self.column().saturating_sub(CONTEXT + 1));
        let rest = excerpt(self.span.start..self.filter.len(), 0);
        let carets = "^".repeat(excerpt(self.span.clone(), 0).width().max(1));
        writeln!(f, "filter, column {}: {}", self.column(), self.message)?;
        write!(f, "  {before}{rest}\n  {}{carets}", " ".repeat(before.width()))
    }
}

impl std::error::Error for Error {}

/// Appends to `message` a suggestion of the name that is nearest to `wanted`.
pub fn with_suggestion<'a>(
    message: String,
    wanted: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> String {
    match crate::text::nearest(wanted, names).first() {
        Some(nearest) => format!("{message}. Did you mean {nearest}?"),
        None => message,
    }
}
