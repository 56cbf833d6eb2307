//! Compact JSON that is safe on a terminal too.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use crate::text::{has_byte, is_active, is_unusual};

pub fn to_string(value: &impl Serialize) -> String {
    let mut text = Vec::with_capacity(256);
    write(value, usize::MAX, &mut text).expect("plain data is written to memory");
    String::from_utf8(text).expect("JSON is UTF-8")
}

/// Appends a string, whose text `push` appends.
#[inline]
pub fn push_string(out: &mut String, push: impl FnOnce(&mut String)) {
    out.push('"');
    let start = out.len();
    push(out);
    if has_byte(&out[start..], |it| is_unusual(it) | (it == b'"') | (it == b'\\')) {
        escape_from(start, out);
    }
    out.push('"');
}

#[inline(never)]
fn escape_from(start: usize, out: &mut String) {
    if out[start..].contains(|it| it == '"' || it == '\\' || is_active(it)) {
        let quoted = to_string(&&out[start..]);
        out.replace_range(start.., &quoted[1..quoted.len() - 1]);
    }
}

/// Writes `value`. In its outermost lists after the first `inline_lists`, each item starts a line.
pub fn write(value: &impl Serialize, inline_lists: usize, out: impl Write) -> io::Result<()> {
    let formatter = SafeFormatter { inline_lists, depth: 0 };
    Ok(value.serialize(&mut Serializer::with_formatter(out, formatter))?)
}

struct SafeFormatter {
    inline_lists: usize,
    /// The number of open lists.
    depth: usize,
}

impl Formatter for SafeFormatter {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b"," })?;
        out.write_all(if (self.depth, self.inline_lists) == (1, 0) { b"\n" } else { b"" })
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        self.inline_lists = self.inline_lists.saturating_sub((self.depth == 0).into());
        out.write_all(b"]")
    }

    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        write_escaped(text, out)
    }
}

/// Escapes DEL, the C1 controls and the bidirectional marks, which serde leaves as they are.
pub fn write_escaped(text: &str, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    if text.bytes().all(|byte| byte <= b'~') {
        return out.write_all(text.as_bytes());
    }
    text.chars().try_for_each(|c| match is_active(c) {
        true => write!(out, "\\u{:04x}", u32::from(c)),
        false => write!(out, "{c}"),
    })
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn a_pushed_string_is_a_serialised_one(text in "[a-z]{0,40}(?s:.|\"|\\\\)?[a-z]{0,20}") {
        assert_eq!(crate::text::pushed(|out| push_string(out, |out| out.push_str(&text))), to_string(&text));
    }
}
