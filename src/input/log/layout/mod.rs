//! Layouts: how the entries of a log hold its bytes. The general layout reads nearly all lines, and
//! the table layout all rows. The others are for tools whose lines cannot be read one at a time.

pub mod general;
pub mod table;
pub mod tools;

use super::context::FieldId;
use super::lines::LogLine;
use super::sink::LogSink;

pub trait LogLayout {
    /// A name for the user, such as "text log, hex in brackets".
    fn describe(&self) -> String;

    /// Reads the next line, and returns how many lines that has used, counting headings.
    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64;

    /// Called at the end of the log.
    fn finish(&mut self, _sink: &mut dyn LogSink) {}

    /// A copy that has read no lines yet.
    fn fresh(&self) -> Box<dyn LogLayout>;

    /// What its entries are called.
    fn entry(&self) -> &'static str {
        "line"
    }

    /// The fields of the label, if they are known without evidence.
    fn label_fields(&self) -> Option<Vec<FieldId>> {
        None
    }

    /// A time stamp that was not understood.
    fn unread_time(&self) -> Option<String> {
        None
    }

    /// What may have been misread so far, as clauses.
    fn doubts(&self) -> Vec<String> {
        Vec::new()
    }

    /// A row with its parts marked, and with `bytes` in place of its bytes.
    fn marked(&self, _row: &[u8], _label: &[FieldId], _bytes: &str) -> Option<String> {
        None
    }
}

/// The text before and after the first `mark`.
pub fn split_at<'a>(text: &'a [u8], mark: &str) -> Option<(&'a [u8], &'a [u8])> {
    let first = *mark.as_bytes().first()?;
    let at =
        memchr::memchr_iter(first, text).find(|&at| text[at..].starts_with(mark.as_bytes()))?;
    Some((&text[..at], &text[at + mark.len()..]))
}

/// The decimal number at the start of `text`, after any spaces.
pub fn leading_number(text: &[u8]) -> Option<u32> {
    let digits = text.trim_ascii_start().split(|byte| !byte.is_ascii_digit()).next()?;
    str::from_utf8(digits).ok()?.parse().ok()
}
