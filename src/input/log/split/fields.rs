//! Records with one `key: value` to a line, as in YAML and PowerShell's lists.

use super::structure::{MAX_ROW, Structure, row_at};
use crate::input::log::buffer::InputState;
use crate::input::log::context::{Heading, mentions};
use crate::input::log::lines::{Each, LineSplitter, LineStore, LogLine, Splitter};
use crate::input::log::row::{self, Cell};
use crate::notation;

const MAX_KEY: usize = 32;
const MAX_FIELDS: usize = 64;
/// The keys that bytes have in a record. Under any other, a line is an entry of its own.
const BYTE_KEYS: &str = "data hex bytes payload raw message msg text ascii frame packet buffer";

/// The key and the value of a line.
fn field(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.trim_ascii_start();
    let text = text.strip_prefix(b"- ").unwrap_or(text);
    let size = text.iter().take_while(|it| it.is_ascii_alphabetic() || b"_ ".contains(it)).count();
    let (key, value) = (text[..size].trim_ascii_end(), text[size..].strip_prefix(b":")?);
    let is_field = (1..=MAX_KEY).contains(&key.len()) && matches!(value, [] | [b' ', ..]);
    is_field.then_some((key, value.trim_ascii()))
}

pub fn detect(sample: &LineStore) -> Option<Structure> {
    let lines = || sample.iter().take(256);
    let framed = || lines().filter(|line| notation::find(line.text).is_some());
    let has_key = |line: LogLine| {
        field(line.text)
            .is_some_and(|(key, _)| mentions(key, BYTE_KEYS) && Heading::direction(key).is_none())
    };
    let others =
        lines().filter(|line| field(line.text).is_some()).count().saturating_sub(framed().count());
    let is_list = others * 3 > lines().len() && framed().next().is_some() && framed().all(has_key);
    is_list.then(|| Structure {
        name: "list of fields",
        splitter: Box::<Fields>::default(),
        is_certain: false,
    })
}

#[derive(Clone, Default)]
struct Fields {
    lines: LineSplitter,
    /// The open record, its first line, and its last field, which the next line may continue.
    row: Vec<u8>,
    line: u64,
    key: Vec<u8>,
    value: Vec<u8>,
}

impl Fields {
    fn push(&mut self, line: LogLine, each: Each) {
        let Some((key, value)) = field(line.text) else {
            if line.text[0] == b' ' && self.value.len() < MAX_ROW {
                self.value.extend(b"\n".iter().chain(line.text.trim_ascii()));
            } else {
                self.end_record(each);
            }
            return;
        };
        self.end_field();
        let is_item = line.text.trim_ascii_start().starts_with(b"- ");
        if is_item
            || row::text_of(&self.row, key).is_some()
            || row::cells(&self.row).count() == MAX_FIELDS
        {
            self.end_record(each);
        }
        if self.row.is_empty() {
            self.line = line.number;
        }
        (self.key, self.value) = (key.to_vec(), value.to_vec());
    }

    fn end_field(&mut self) {
        let value = match self.value.trim_ascii() {
            [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
            value => value,
        };
        if !self.key.is_empty() {
            Cell::named(&self.key, value).push_to(&mut self.row);
        }
        self.key.clear();
        self.value.clear();
    }

    fn end_record(&mut self, each: Each) {
        self.end_field();
        if !self.row.is_empty() {
            each(row_at(self.line, &self.row));
        }
        self.row.clear();
    }
}

impl Splitter for Fields {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut lines = std::mem::take(&mut self.lines);
        let size = lines.split(text, state, &mut |line| self.push(line, each));
        self.lines = lines;
        if state != InputState::Flowing {
            self.end_record(each);
        }
        size
    }

    fn lines(&self) -> u64 {
        self.lines.lines()
    }
}
