//! JSON and JSON Lines. serde_json decodes the strings. The brackets are followed here, so that a
//! document of any size is streamed, and a damaged line costs only itself.

use std::borrow::Cow;

use memchr::{memchr, memchr3};

use super::structure::{MAX_ROW, Structure, loose_line};
use super::tree::Tree;
use crate::input::log::buffer::InputState;
use crate::input::log::lines::{BOM, Each, LineStore, Splitter};
use crate::protocol::wire::LF;

/// A longer value in an array is not one byte of a list: `0x01` is.
const MAX_LIST_ITEM: usize = 4;
const MAX_DEPTH: usize = 128;

pub fn detect(start: &[u8], sample: &LineStore) -> Option<Structure> {
    let is_document = match start {
        [b'{', rest @ ..] => rest.trim_ascii_start().starts_with(b"\""),
        [b'[', b'"', ..] => false,
        [b'[', rest @ ..] => match rest.trim_ascii_start() {
            [b'[', inner @ ..] => inner.trim_ascii_start().starts_with(b"\""),
            rest => matches!(rest, [b'{' | b'"', ..]),
        },
        _ => false,
    };
    let objects = sample.iter().filter(|line| line.text.starts_with(b"{\"")).count();
    (is_document || objects * 2 > sample.iter().len()).then(|| Structure {
        name: "JSON",
        splitter: Box::<Json>::default(),
        is_certain: true,
    })
}

#[derive(Clone)]
enum Container {
    /// The key whose value comes next, once it has been read.
    Object(Option<Vec<u8>>),
    /// Its key, and its short values so far, joined as a list.
    Array(Vec<u8>, Vec<u8>),
    /// An array in an array, and the number of its cells so far.
    Row(usize),
}

#[derive(Clone, Default)]
struct Json {
    open: Vec<Container>,
    /// How many brackets are open beyond [`MAX_DEPTH`]. What they hold is left out.
    too_deep: usize,
    tree: Tree,
    lines: u64,
    is_mid_line: bool,
}

impl Json {
    /// The key of the value that starts now.
    fn take_key(&mut self) -> Vec<u8> {
        match self.open.last_mut() {
            Some(Container::Object(key)) => key.take().unwrap_or_default(),
            Some(Container::Array(key, _)) => key.clone(),
            Some(Container::Row(count)) => {
                *count += 1;
                count.to_string().into_bytes()
            }
            None => Vec::new(),
        }
    }

    fn open(&mut self, bracket: u8) {
        let is_item = matches!(self.open.last(), Some(Container::Array(..)));
        let key = self.take_key();
        // Some exports number their records as the keys of an object.
        let is_numbered = matches!(self.open.last(), Some(Container::Object(_)))
            && key.first().is_some_and(u8::is_ascii_digit);
        let is_record = is_item || bracket == b'{' && (is_numbered || self.open.is_empty());
        self.tree.open(&key, is_record, self.lines + 1);
        self.open.push(match bracket {
            b'{' => Container::Object(None),
            _ if is_item => Container::Row(0),
            _ => Container::Array(key, Vec::new()),
        });
    }

    fn close(&mut self, each: Each) {
        if let Some(Container::Array(_, list)) = self.open.pop() {
            self.tree.value(b"", &list);
        }
        self.tree.close(each);
    }

    fn scalar(&mut self, text: &[u8], each: Each) {
        match self.open.last_mut() {
            _ if self.too_deep > 0 => {}
            Some(Container::Object(key @ None)) => *key = Some(text.to_vec()),
            Some(Container::Array(_, list)) if text.len() <= MAX_LIST_ITEM => {
                if list.len() > MAX_ROW {
                    self.tree.broken_line.get_or_insert(self.lines + 1);
                } else {
                    list.extend((!list.is_empty()).then_some(b','));
                    list.extend_from_slice(text);
                }
            }
            Some(Container::Array(key, _)) => {
                self.tree.open(key, true, self.lines + 1);
                self.tree.value(b"", text);
                self.tree.close(each);
            }
            _ => {
                let key = self.take_key();
                self.tree.value(&key, text);
            }
        }
    }

    fn close_all(&mut self, each: Each) {
        self.too_deep = 0;
        while !self.open.is_empty() {
            self.close(each);
        }
    }

    /// Reads the token at the start of `text`, and returns its length if all of it is there.
    fn token(&mut self, text: &[u8], is_all: bool, each: Each) -> Option<usize> {
        let or_all = |end: Option<usize>| end.or(is_all.then_some(text.len()));
        match (text[0], self.open.last()) {
            (LF, _) => self.lines += 1,
            (b' ' | b'\t' | b'\r' | b',' | b':', _) => {}
            _ if text.starts_with(BOM) => return Some(BOM.len()),
            (b'{', _) if text.len() == 1 && !is_all => return None,
            // The line above was cut short.
            (b'{', Some(Container::Object(_)))
                if !self.is_mid_line && text.get(1) == Some(&b'"') =>
            {
                self.close_all(each);
                self.open(b'{');
            }
            (b'{' | b'[', _) if self.open.len() == MAX_DEPTH => {
                self.too_deep += 1;
                self.take_key();
                self.tree.broken_line.get_or_insert(self.lines + 1);
            }
            (b'[', None) if !starts_array(&text[1..], is_all)? => {
                return self.plain_line(text, is_all, each);
            }
            (bracket @ (b'{' | b'['), _) => self.open(bracket),
            (b'}' | b']', _) if self.too_deep > 0 => self.too_deep -= 1,
            (b'}' | b']', _) => self.close(each),
            (_, None) => return self.plain_line(text, is_all, each),
            (b'"', _) => {
                let size = or_all(string_end(text))?;
                self.scalar(&unescaped(&text[..size]), each);
                return Some(size);
            }
            _ => {
                let is_end = |byte: &u8| b",:]}".contains(byte) || byte.is_ascii_whitespace();
                let size = or_all(text.iter().position(is_end))?.max(1);
                self.scalar(if &text[..size] == b"null" { b"" } else { &text[..size] }, each);
                return Some(size);
            }
        }
        Some(1)
    }

    /// Passes on a line that stands between the records.
    fn plain_line(&mut self, text: &[u8], is_all: bool, each: Each) -> Option<usize> {
        let size = memchr(LF, text).or(is_all.then_some(text.len()))?;
        loose_line(self.lines + 1, &text[..size], each);
        Some(size)
    }
}

/// Whether `text`, which follows a bracket, is an array and not a line such as `[09:41] …`.
fn starts_array(text: &[u8], is_all: bool) -> Option<bool> {
    let first = text.trim_ascii_start().first();
    first.map(|first| b"{[\"]".contains(first)).or(is_all.then_some(true))
}

/// The length of the string at the start of `text`. It cannot go on past its line.
fn string_end(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr3(b'"', b'\\', LF, text.get(at..)?)?;
        match text[at..] {
            [b'"', ..] => return Some(at + 1),
            [LF, ..] => return Some(at),
            [_, LF, ..] => return Some(at + 1),
            _ => at += 2,
        }
    }
}

/// A string with an escape that JSON lacks, such as `\x01`, is left as it is written.
fn unescaped(quoted: &[u8]) -> Cow<'_, [u8]> {
    let written = quoted[1..].strip_suffix(b"\"").unwrap_or(&quoted[1..]);
    let decoded = written.contains(&b'\\').then(|| serde_json::from_slice::<String>(quoted).ok());
    decoded.flatten().map_or(written.into(), |text| text.into_bytes().into())
}

impl Splitter for Json {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut rest = text;
        while !rest.is_empty() {
            let is_all = state == InputState::Ended || rest.len() > MAX_ROW;
            let Some(size) = self.token(&rest[..rest.len().min(MAX_ROW)], is_all, each) else {
                break;
            };
            if size == MAX_ROW {
                self.tree.broken_line.get_or_insert(self.lines + 1);
            }
            self.is_mid_line = rest[0] != LF;
            rest = &rest[size..];
        }
        match state {
            InputState::Flowing => {}
            InputState::Idle => self.tree.flush(each),
            InputState::Ended => self.close_all(each),
        }
        text.len() - rest.len()
    }

    fn lines(&self) -> u64 {
        self.lines
    }

    fn broken_line(&self) -> Option<u64> {
        self.tree.broken_line
    }
}
