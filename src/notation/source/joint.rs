//! What may stand between two items of a list: punctuation, line ends, comments and statements.

use memchr::{memchr, memmem};

use super::token::spaces;

/// The most text between two items.
const MAX_JOINT: usize = 2048;
/// How far back the start of a line or a statement is looked for.
const MAX_LEAD: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// White space, or nothing.
    Space,
    /// A comma, or the step from one statement to the next.
    Comma,
    /// An operator that joins strings.
    Plus,
    /// Other punctuation: `01-30`, `01:30`.
    Mark,
}

pub struct Joint {
    pub kind: Kind,
    pub size: usize,
    pub is_multiline: bool,
}

/// The joint at `at`, in a list that began at `start`.
pub fn joint(text: &[u8], start: usize, at: usize) -> Option<Joint> {
    let text = &text[..text.len().min(at + MAX_JOINT)];
    let before = blank(text, start, at)?;
    let (kind, size) = match text[before..] {
        [b',', ..] => (Kind::Comma, 1),
        [b'&', b'H' | b'h', digit, ..] if digit.is_ascii_hexdigit() => (Kind::Space, 0),
        [b'.', b'.', b'.', ..] => return None,
        [b'.', b'.', ..] => (Kind::Plus, 2),
        [b'+' | b'&', ..] | [b'.', b' ', ..] => (Kind::Plus, 1),
        [b'-' | b':' | b';' | b'|' | b'.', ..] => (Kind::Mark, 1),
        // The dashes of word processors and PDF manuals.
        [0xE2, 0x80, 0x90..=0x94, ..] => (Kind::Mark, 3),
        _ => (Kind::Space, 0),
    };
    let end = blank(text, start, before + size)?;
    Some(Joint { kind, size: end - at, is_multiline: text[at..end].contains(&b'\n') })
}

/// The end of the white space and comments at `at`.
fn blank(text: &[u8], start: usize, mut at: usize) -> Option<usize> {
    loop {
        let rest = &text[at..];
        at += match rest {
            [b' ' | b'\t' | b'\r', ..] | [b'\\' | b'_' | b'`', b'\r' | b'\n', ..] => 1,
            [0xC2, 0xA0, ..] => 2,
            // A list that begins in a comment goes on only in that comment.
            [b'\n', next @ ..] => {
                let (indent, margin) = (spaces(next), margin(text, start));
                next[indent..].starts_with(margin).then_some(1 + indent + margin.len())?
            }
            [b'#', high, low, after, ..]
                if high.is_ascii_hexdigit()
                    && low.is_ascii_hexdigit()
                    && !after.is_ascii_alphabetic() =>
            {
                return Some(at);
            }
            [b'\'', b' ', b'\'', ..] | [b'#', b'{' | b'#', ..] => return Some(at),
            [b'/', b'/', ..] | [b'#', ..] | [b'-', b'-', ..] => memchr(b'\n', rest)?,
            [b'\'', b' ', ..] if text[at - 1] == b' ' => memchr(b'\n', rest)?,
            [b'/', b'*', ..] => memmem::find(rest, b"*/")? + 2,
            [b'(', b'*', ..] => memmem::find(rest, b"*)")? + 2,
            _ => return Some(at),
        };
    }
}

/// The text before `start`, back to the nearest of `stops`.
fn lead<'a>(text: &'a [u8], start: usize, stops: &[u8]) -> &'a [u8] {
    let before = &text[start.saturating_sub(MAX_LEAD)..start];
    before.rsplit(|next| stops.contains(next)).next().unwrap_or_default().trim_ascii_start()
}

/// The mark of a comment or a quotation with which the line of `start` begins.
fn margin(text: &[u8], start: usize) -> &[u8] {
    let line = lead(text, start, b"\n");
    let size = match line {
        [b'/', b'/', b'/', ..] => 3,
        [b'/', b'/', ..] | [b'-', b'-', ..] => 2,
        [b'#' | b'\'' | b'*' | b'>' | b';', b' ', ..] | [b'#'] => 1,
        _ => 0,
    };
    &line[..size]
}

/// The joint at `at`, if it leads to another statement like the one at `start`, as in
/// `Serial.write(1); Serial.write(48);` and `frame[0] = 1; frame[1] = 48;`. The next item is
/// number `index` of the list.
pub fn next_statement(text: &[u8], start: usize, at: usize, index: usize) -> Option<Joint> {
    let text = &text[..text.len().min(at + MAX_JOINT)];
    let closers = text[at..].iter().take(2).take_while(|it| matches!(it, b')' | b';')).count();
    if closers == 0 && !matches!(text.get(at), Some(b'\r' | b'\n')) {
        return None;
    }
    let first = lead(text, start, b"\n;{").trim_ascii_end();
    let expected = match first {
        [name @ .., b'('] => {
            let name = name.to_ascii_lowercase();
            let verbs = ["write", "writebyte", "add", "append", "push", "push_back", "put", "putc"];
            verbs.iter().any(|verb| name.ends_with(verb.as_bytes())).then(|| first.to_vec())?
        }
        [.., b'+', b'+', b']', b' ', b'='] | [.., b'+', b'='] => first.to_vec(),
        [.., b'='] => {
            let zero = memmem::rfind(first, b"[0]").or(memmem::rfind(first, b"(0)"))? + 1;
            [&first[..zero], index.to_string().as_bytes(), &first[zero + 1..]].concat()
        }
        _ => return None,
    };
    let mut end = blank(text, start, at + closers)?;
    for wanted in expected.iter().filter(|it| **it != b' ') {
        end += spaces(&text[end..]);
        end += (text.get(end) == Some(wanted)).then_some(1)?;
    }
    Some(Joint { kind: Kind::Comma, size: end + spaces(&text[end..]) - at, is_multiline: true })
}
