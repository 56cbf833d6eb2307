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

/// The structures that a file may have, if it starts with `text`, whose lines are `sample`.
pub fn structures(text: &[u8], sample: &LineStore) -> Vec<Structure> {
    let start = text.strip_prefix(BOM).unwrap_or(text).trim_ascii_start();
    let certain = json::detect(start, sample).or_else(|| markup::detect(start));
    match certain.or_else(|| pairs::detect(sample)).or_else(|| fields::detect(sample)) {
        Some(structure) => vec![structure],
        None => delimited::detect(text, sample),
    }
}
