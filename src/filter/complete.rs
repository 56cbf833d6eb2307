//! Completion of a filter that is being typed.

use super::key::FilterKey;
use super::syntax::{is_word_character, quote};
use crate::sort::Sort;
use crate::text::simplify;

const OPERATORS: [&str; 8] = ["==", "!=", "contains", "in", "<", "<=", ">", ">="];
const WORD_OPERATORS: [&str; 8] = ["contains", "in", "eq", "ne", "lt", "le", "gt", "ge"];

#[derive(Default, PartialEq, Eq)]
pub struct Completions {
    /// Where the word that they would replace begins.
    pub start: usize,
    /// Those that begin with the word, then those that contain it.
    pub words: Vec<String>,
}

/// What the grammar expects next.
#[derive(Clone, Copy)]
enum Expected<'a> {
    Name,
    Operator(&'a str),
    Value(&'a str),
    Member(&'a str),
    Connective,
}

/// The completions of `typed`, the text before the cursor.
pub fn complete(typed: &str) -> Completions {
    let before = typed.trim_end_matches(is_word_character);
    let words = match expected(before) {
        None => Vec::new(),
        Some(Expected::Name) => FilterKey::names().collect(),
        Some(Expected::Operator(name)) if FilterKey::named(name).is_ok() => OPERATORS.to_vec(),
        Some(Expected::Operator(_) | Expected::Connective) => vec!["&&", "||"],
        Some(Expected::Value(name) | Expected::Member(name)) => {
            FilterKey::named(name).map(FilterKey::words).unwrap_or_default()
        }
    };
    let part = simplify(&typed[before.len()..]);
    let mut ranked: Vec<_> = words
        .into_iter()
        .filter_map(|word| Some((simplify(word).find(&part)? > 0, word)))
        .collect();
    ranked.order_by_key(|it| it.0);
    let quoted = |word: &str| match word.contains([' ', '(', ',', '\'']) {
        true => quote(word),
        false => word.to_owned(),
    };
    Completions { start: before.len(), words: ranked.into_iter().map(|it| quoted(it.1)).collect() }
}

/// Follows the grammar loosely, since the filter is unfinished. Nothing is expected in a string.
fn expected(text: &str) -> Option<Expected<'_>> {
    let (mut expected, mut rest) = (Expected::Name, text.trim_start());
    while let Some(first) = rest.chars().next() {
        let size = match first {
            '"' | '\'' => rest[1..].find(first)? + 2,
            _ => rest.find(|c| !is_word_character(c)).unwrap_or(rest.len()).max(1),
        };
        let (token, after) = rest.split_at(size);
        expected = match (expected, token) {
            (_, "&" | "|" | "(" | "and" | "or") | (Expected::Name, "!" | "not") => Expected::Name,
            (_, ")" | "}") => Expected::Connective,
            (Expected::Name, name) => Expected::Operator(name),
            (Expected::Operator(name) | Expected::Value(name), "=" | "!" | "<" | ">" | "~") => {
                Expected::Value(name)
            }
            (Expected::Operator(name), _) if WORD_OPERATORS.contains(&token) => {
                Expected::Value(name)
            }
            (Expected::Value(name), "{") | (Expected::Member(name), _) => Expected::Member(name),
            _ => Expected::Connective,
        };
        rest = after.trim_start();
    }
    Some(expected)
}

#[test]
fn every_name_that_is_offered_is_known() {
    FilterKey::names().for_each(|name| assert!(FilterKey::named(name).is_ok(), "{name}"));
}
