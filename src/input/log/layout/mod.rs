//! Layouts: how the lines of a log hold its bytes. One general reader takes nearly all; the
//! others are for tools whose lines cannot be read one at a time.

mod ends;
mod follow;
mod general;
mod headings;
mod learn;
mod portmon;
mod rows;
mod scanner;
mod sdk;
mod shapes;

pub use general::General;

use super::context::Context;
use super::progress::Progress;
use super::read::lines::{Kept, Line};

/// Bytes that a layout found.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub line: u64,
    pub context: &'a Context,
    pub bytes: &'a [u8],
    pub end: End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Open,
    /// The logger left out the rest, of this size if it said.
    Cut(Option<u32>),
    /// The bytes are a frame put together from its fields.
    Rebuilt,
}

/// Takes the pieces of a log.
pub trait Sink {
    /// Where the bytes so far have left the speaker of `context`.
    fn progress(&mut self, context: &Context) -> Progress;

    /// Takes a piece, and says whether it was display traffic.
    fn take(&mut self, piece: Piece) -> bool;
}

pub trait Layout {
    /// What to call it: "text log, hex in brackets".
    fn describe(&self) -> String;

    /// Reads the next line, and gives the number of lines that it has now made use of.
    fn line(&mut self, line: Line, sink: &mut dyn Sink) -> u64;

    /// The log has ended.
    fn finish(&mut self, _sink: &mut dyn Sink) {}

    /// One like it that has read nothing yet.
    fn fresh(&self) -> Box<dyn Layout>;
}

/// The layout of one particular tool, if `sample` bears its mark.
pub fn of_tool(sample: &Kept) -> Option<Box<dyn Layout>> {
    sample.iter().find_map(|line| -> Option<Box<dyn Layout>> {
        if follow::is_marked(line.text) {
            Some(Box::<follow::Follow>::default())
        } else if portmon::is_marked(line.text) {
            Some(Box::<portmon::Portmon>::default())
        } else if sdk::is_marked(line.text) {
            Some(Box::<sdk::Sdk>::default())
        } else {
            None
        }
    })
}

/// The text before and after the first `mark`.
pub fn split_at<'a>(text: &'a [u8], mark: &str) -> Option<(&'a [u8], &'a [u8])> {
    let first = *mark.as_bytes().first()?;
    let at =
        memchr::memchr_iter(first, text).find(|&at| text[at..].starts_with(mark.as_bytes()))?;
    Some((&text[..at], &text[at + mark.len()..]))
}

/// The decimal number at the start of `text`, after any spaces.
fn leading_number(text: &[u8]) -> Option<u32> {
    let digits = text.trim_ascii_start().split(|next| !next.is_ascii_digit()).next()?;
    str::from_utf8(digits).ok()?.parse().ok()
}
