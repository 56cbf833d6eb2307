//! Pasted text with escapes in it: `\x010A0A06\x02`, `[01][30]`, `<SOH>0A0A06`.

use super::pasted::{OffsetError, Pasted};
use crate::notation::item::placeholder;
use crate::notation::style::Printable;
use crate::notation::{Escape, Style};
use crate::protocol::wire::{CR, ETX, SOH, bcc};

/// The escape that `text` uses, and whether it is certain that `text` is not a list.
pub fn escape_of(text: &[u8]) -> Option<(Escape, bool)> {
    let escapes = || {
        (0..text.len()).flat_map(|at| {
            let step = move |escape: Escape| Some((escape, at, escape.parse(&text[at..])?));
            Escape::marked_by(text[at]).filter_map(step)
        })
    };
    // `Chr(1)` is a call, and `[1]` a list.
    let is_code = |escape| matches!(escape, Escape::Bracket(b'(') | Escape::BracketDecimal(b'('));
    let in_text = |&(escape, at, (byte, size)): &(Escape, usize, (u8, usize))| {
        let rest = &text[at + size..];
        let goes_on = rest.first().is_some_and(u8::is_ascii_alphanumeric);
        byte == SOH && (goes_on || escape.parse(rest).is_some() || escape == Escape::None)
    };
    let certain = escapes().find(in_text).map(|(escape, ..)| (escape, true));
    certain
        .or_else(|| escapes().map(|(escape, ..)| (escape, false)).find(|found| !is_code(found.0)))
}

pub fn read(text: &[u8], escape: Escape) -> Result<Pasted, OffsetError> {
    let escape = escape.resolve_radix(text);
    let (mut bytes, mut placeholders) = (Vec::new(), Vec::new());
    let mut style = None;
    let (mut has_text, mut lower_case, mut short_cr) = (false, false, false);
    let is_raw = text.contains(&SOH);
    let mut at = text.len() - text.trim_ascii_start().len();
    while at < text.len() {
        let rest = &text[at..];
        let at_bcc = bytes.last() == Some(&ETX) && placeholders.last() != Some(&bytes.len());
        if let Some(size) = placeholder(rest).filter(|_| at_bcc) {
            placeholders.push(bytes.len());
            at += size;
            continue;
        }
        let padding = match rest {
            b"\n" if is_raw => 1,
            _ if is_raw => 0,
            [b' ', next @ ..]
                if at_bcc && escape.parse(next).is_some_and(|(byte, _)| byte == CR) =>
            {
                0
            }
            _ => padding(rest, has_text && bytes.last() != Some(&CR)),
        };
        if padding > 0 {
            at += padding;
            continue;
        }
        let ((mut byte, size), escaped) = escape.step(rest, &bytes);
        let written = &rest[..size];
        if escaped {
            style.get_or_insert_with(|| Style::escaped(escape, written));
            short_cr |= written == br"\r";
            lower_case |= size > 2 && written[size - 2..].iter().any(|c| matches!(c, b'a'..=b'f'));
        } else if escape == Escape::MEDIALON && byte == b'@' {
            let start = bytes.iter().rposition(|&byte| byte == SOH).map_or(0, |soh| soh + 1);
            byte = bcc(&bytes[start..]);
        } else if byte == escape.marker()
            && escape != Escape::None
            && (!is_in_field(&bytes) || rest.starts_with(br"\x"))
        {
            let shown: String = String::from_utf8_lossy(rest).chars().take(4).collect();
            return Err((at, format!("{shown:?} is not an escape for a byte")));
        } else {
            has_text = true;
        }
        bytes.push(byte);
        at += size;
    }
    let printable = if has_text { Printable::Text } else { Printable::Number };
    let style = Style { printable, lower_case, short_cr, ..style.unwrap_or_default() };
    Ok(Pasted { bytes, placeholders, style })
}

/// The length of the white space at the start of `text` that is not data. White space is data
/// only if it is spaces between text on one line.
fn padding(text: &[u8], in_text: bool) -> usize {
    let size = text.len() - text.trim_ascii_start().len();
    let is_data = in_text && size < text.len() && text[..size].iter().all(|&next| next == b' ');
    if is_data { 0 } else { size }
}

/// Whether the next byte is an address or a BCC, which may be any character.
fn is_in_field(before: &[u8]) -> bool {
    matches!(before, [.., ETX] | [.., SOH, _] | [.., SOH, _, _])
}
