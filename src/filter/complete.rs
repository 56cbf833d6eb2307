//! What could be typed next.

use super::key::Key;
use super::syntax::{is_word_character, quote};
use crate::text::simplify;

const OPERATORS: [&str; 8] = ["==", "!=", "contains", "in", "<", "<=", ">", ">="];
const WORD_OPERATORS: [&str; 8] = ["contains", "in", "eq", "ne", "lt", "le", "gt", "ge"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// Where the word that they would replace begins.
    pub start: usize,
    /// Those that begin with the word, then those that contain it.
    pub words: Vec<String>,
}

/// What the text so far calls for.
#[derive(Clone, Copy)]
enum Wanted<'a> {
    Name,
    Operator(&'a str),
    Value(&'a str),
    Member(&'a str),
    Joint,
}

/// The ways to go on from `typed`, the text before the cursor.
pub fn complete(typed: &str) -> Completions {
    let before = typed.trim_end_matches(is_word_character);
    let words = match wanted(before) {
        None => Vec::new(),
        Some(Wanted::Name) => Key::names().collect(),
        Some(Wanted::Operator(name)) if Key::named(name).is_ok() => OPERATORS.to_vec(),
        Some(Wanted::Operator(_) | Wanted::Joint) => vec!["&&", "||"],
        Some(Wanted::Value(name) | Wanted::Member(name)) => {
            Key::named(name).map(Key::words).unwrap_or_default()
        }
    };
    let part = simplify(&typed[before.len()..]);
    let mut ranked: Vec<_> = words
        .into_iter()
        .filter_map(|word| Some((simplify(word).find(&part)? > 0, word)))
        .collect();
    ranked.sort_by_key(|it| it.0);
    let spelled = |word: &str| match word.contains([' ', '(', ',', '\'']) {
        true => quote(word),
        false => word.to_owned(),
    };
    Completions { start: before.len(), words: ranked.into_iter().map(|it| spelled(it.1)).collect() }
}

/// Follows the grammar loosely, since the filter is unfinished. Nothing is wanted in a string.
fn wanted(text: &str) -> Option<Wanted<'_>> {
    let (mut wanted, mut rest) = (Wanted::Name, text.trim_start());
    while let Some(first) = rest.chars().next() {
        let size = match first {
            '"' | '\'' => rest[1..].find(first)? + 2,
            _ => rest.find(|c| !is_word_character(c)).unwrap_or(rest.len()).max(1),
        };
        let (token, after) = rest.split_at(size);
        wanted = match (wanted, token) {
            (_, "&" | "|" | "(" | "and" | "or") | (Wanted::Name, "!" | "not") => Wanted::Name,
            (_, ")" | "}") => Wanted::Joint,
            (Wanted::Name, name) => Wanted::Operator(name),
            (Wanted::Operator(name) | Wanted::Value(name), "=" | "!" | "<" | ">" | "~") => {
                Wanted::Value(name)
            }
            (Wanted::Operator(name), _) if WORD_OPERATORS.contains(&token) => Wanted::Value(name),
            (Wanted::Value(name), "{") | (Wanted::Member(name), _) => Wanted::Member(name),
            _ => Wanted::Joint,
        };
        rest = after.trim_start();
    }
    Some(wanted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offers_what_fits_the_place() {
        for (typed, first) in [
            ("", "monitor"),
            ("n > 1 && !bcc.v", "bcc.valid"),
            ("(lat", "latency_ms"),
            ("fields.val", "fields.value"),
            ("name con", "contains"),
            ("finding == bad-b", "bad-bcc"),
            ("finding in {retry, null", "null-reply"),
            ("name==backl", "backlight"),
            ("input != hdmi1", "\"HDMI 1\""),
            ("monitor == 3 ", "&&"),
        ] {
            assert_eq!(complete(typed).words.first().map(String::as_str), Some(first), "{typed}");
        }
        assert_eq!(complete("type == A || sev").start, 13);
        assert!(complete("summary contains \"mon").words.is_empty());
    }
}
