//! Lines that name their own parts, as in logfmt, or whose parts the user's pattern names.

use regex_lite::Regex;

use super::structure::{LOOSE_TEXT, Structure, row_at};
use crate::input::log::buffer::InputState;
use crate::input::log::context::decoded;
use crate::input::log::lines::{Each, LineSplitter, LineStore, Splitter};
use crate::input::log::row::Cell;

pub fn detect(sample: &LineStore) -> Option<Structure> {
    let is_pairs = |text: &[u8]| {
        let keys = text.split(|&byte| byte == b' ').filter(|word| key_size(word).is_some());
        key_size(text).is_some() && keys.count() > 1
    };
    let count = sample.iter().filter(|line| is_pairs(line.text)).count();
    let splitter = Box::new(Pairs { pattern: None, lines: LineSplitter::default() });
    (count * 2 > sample.iter().len()).then_some(Structure {
        name: "logfmt",
        splitter,
        is_certain: false,
    })
}

/// Lines whose cells are the named groups of `pattern`.
pub fn by_pattern(pattern: &Regex) -> Structure {
    let pairs = Pairs { pattern: Some(pattern.clone()), lines: LineSplitter::default() };
    Structure { name: "text log by your pattern", splitter: Box::new(pairs), is_certain: true }
}

#[derive(Clone)]
struct Pairs {
    pattern: Option<Regex>,
    lines: LineSplitter,
}

impl Splitter for Pairs {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut row = Vec::new();
        self.lines.split(text, state, &mut |line| {
            row.clear();
            match &self.pattern {
                Some(pattern) => push_groups(pattern, &decoded(line.text), &mut row),
                None => push_pairs(line.text, &mut row),
            }
            each(row_at(line.number, &row));
        })
    }

    fn lines(&self) -> u64 {
        self.lines.lines()
    }
}

fn push_groups(pattern: &Regex, line: &str, row: &mut Vec<u8>) {
    let Some(groups) = pattern.captures(line) else { return };
    for name in pattern.capture_names().flatten() {
        let text = groups.name(name).map_or("", |group| group.as_str());
        Cell::named(name.as_bytes(), text.as_bytes()).push_to(row);
    }
}

/// The length of the key, if `text` starts with `key=`.
fn key_size(text: &[u8]) -> Option<usize> {
    let is_key = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_.-@".contains(byte);
    let size = text.iter().take_while(is_key).count();
    (text.get(size) == Some(&b'=') && size > 0 && !text[0].is_ascii_digit()).then_some(size)
}

fn push_pairs(mut text: &[u8], row: &mut Vec<u8>) {
    while let Some(size) = key_size(text) {
        let (key, rest) = (&text[..size], &text[size + 1..]);
        let (value, end) = if let [b'"', quoted @ ..] = rest {
            let mut is_escaped = false;
            let is_end = |&byte: &u8| {
                let was_escaped = is_escaped;
                is_escaped = !was_escaped && byte == b'\\';
                !was_escaped && byte == b'"'
            };
            let size = quoted.iter().position(is_end).unwrap_or(quoted.len());
            (&quoted[..size], size + 2)
        } else {
            // A value may have spaces though it has no quotes.
            let mut spaces = memchr::memchr_iter(b' ', rest);
            let size = spaces.find(|&at| key_size(&rest[at + 1..]).is_some()).unwrap_or(rest.len());
            (&rest[..size], size)
        };
        Cell::named(key, value).push_to(row);
        text = rest.get(end..).unwrap_or_default().trim_ascii_start();
    }
    Cell::named(LOOSE_TEXT, text).push_to(row);
}
