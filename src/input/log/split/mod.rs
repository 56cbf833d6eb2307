//! The splitters that give something other than plain lines: the rows of a structured file, or
//! lines with their wrapping undone.

mod delimited;
mod fields;
mod grid;
mod json;
mod markup;
pub mod office;
mod pairs;
mod structure;
mod tree;
pub mod wrap;

pub use self::pairs::by_pattern;
pub use self::structure::Structure;
use super::lines::{BOM, LineStore};
use crate::notation;
use crate::protocol::wire::LF;

/// The structures that a file may have, if it starts with `text`, whose lines are `sample`.
pub fn structures(text: &[u8], sample: &LineStore) -> Vec<Structure> {
    let start = text.strip_prefix(BOM).unwrap_or(text).trim_ascii_start();
    let document = |start| json::detect(start, sample).or_else(|| markup::detect(start));
    if let Some(structure) = document(start) {
        return vec![structure];
    }
    // A document may also follow a few words, as in a mail or after the command that fetched it.
    let later = block_of_first_frame(text).and_then(document);
    let others = match pairs::detect(sample).or_else(|| fields::detect(sample)) {
        Some(structure) => vec![structure],
        None => delimited::detect(text, sample),
    };
    later.map(|it| Structure { is_certain: false, ..it }).into_iter().chain(others).collect()
}

/// The rest of `text` from the last line that is not indented, at or above its first frame.
fn block_of_first_frame(text: &[u8]) -> Option<&[u8]> {
    let (mut block, mut rest) = (text, text);
    for line in text.split_inclusive(|&byte| byte == LF) {
        if !line[0].is_ascii_whitespace() {
            block = rest;
        }
        if notation::find(line).is_some() {
            return Some(block);
        }
        rest = &rest[line.len()..];
    }
    None
}
