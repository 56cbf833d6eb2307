//! Text with escapes, inside quotes or outside, which may be a template or a regular expression.

use super::run::{Cell, Run};
use super::token;
use crate::notation::Escape;
use crate::notation::item::{Bare, placeholder};
use crate::protocol::wire::CR;

/// Reads up to and including `quote`. Gives `None` if the run ends before that.
pub fn read(run: &mut Run<'_>, quote: Option<u8>) -> Option<()> {
    let escape = run.reading.escape;
    let mut plain = 0;
    loop {
        let rest = run.rest();
        let next = *rest.first()?;
        if Some(next) == quote {
            run.at += 1;
            return Some(());
        }
        // The BCC may be any character, even one that would end the text.
        let is_bcc = run.is_at_bcc() && escape.parse(&rest[1..]).is_some_and(|it| it.0 == CR);
        let ((byte, size), is_escaped) = escape.step(rest, &run.bytes);
        if next == b'\n' && !(is_bcc && escape == Escape::None)
            || rest.starts_with(b"\r\n") && !is_escaped
        {
            if quote.is_some() {
                return None;
            }
            skip_to_escape(run)?;
        } else if is_escaped {
            let (written, habits) = (&rest[..size], &mut run.habits);
            habits.example.get_or_insert((run.at..run.at + size, 0..0));
            habits.short_cr |= written == br"\r";
            habits.lower_case |=
                size > 2 && written[size - 2..].iter().any(|it| matches!(it, b'a'..=b'f'));
            run.push(Cell::Byte(byte), size)?;
        } else if escape == Escape::MEDIALON && next == b'@' {
            run.push(run.bcc().map_or(Cell::Variable, Cell::Byte), 1)?;
        } else if let Some((byte, size)) = interpolated(rest) {
            run.push(Cell::Byte(byte), size)?;
        } else if is_bcc && (next != b'.' || run.bcc() == Some(next)) {
            run.push(Cell::Byte(byte), size)?;
        } else if let Some(size) = blank(run, quote) {
            run.push(Cell::Variable, size)?;
        } else if let [b'\\', b'\r' | b'\n', ..] = rest {
            run.at += rest.len() - rest[1..].trim_ascii_start().len();
        } else if quote.is_none() && next.is_ascii_whitespace() {
            skip_to_escape(run)?;
        } else if quote.is_none() && b"\"'`,;|)]}<".contains(&next) && run.cells.len() != 2 {
            return None;
        } else {
            plain += 1;
            run.habits.longest_text = run.habits.longest_text.max(plain);
            run.push(Cell::Byte(byte), size)?;
        }
    }
}

/// Outside quotes, the text goes on after white space only with another escape.
fn skip_to_escape(run: &mut Run<'_>) -> Option<()> {
    let next = run.rest().trim_ascii_start();
    run.reading.escape.parse(next).filter(|_| next.len() < run.rest().len())?;
    (run.at, run.is_doubtful) = (run.text.len() - next.len(), true);
    Some(())
}

/// A constant in a template: `{STX}`, `${STX}`, or PowerShell's `$([char]2)` and `` `r ``.
fn interpolated(text: &[u8]) -> Option<(u8, usize)> {
    if text.starts_with(b"`r") {
        return Some((CR, 2));
    }
    if let [b'{', inner @ ..] | [b'$', b'{', inner @ ..] = text {
        let size = token::variable(inner).filter(|&size| inner.get(size) == Some(&b'}'))?;
        return Some((token::control_name(&inner[..size])?, text.len() - inner.len() + size + 1));
    }
    let inner = text.strip_prefix(b"$(").filter(|it| it.starts_with(b"["))?;
    let constant = token::constant(inner, Bare::Decimal)?;
    (inner.get(constant.size) == Some(&b')')).then_some((constant.byte, constant.size + 3))
}

/// The length of what stands here for bytes that the program fills in, or matches.
fn blank(run: &Run<'_>, quote: Option<u8>) -> Option<usize> {
    let rest = run.rest();
    let size = match rest {
        [b'.', ..] => 1,
        [b'\\', b'd' | b'w' | b's' | b'S', ..] | [b'%', b'w', ..] => 2,
        [b'\\', b'\\', b'd' | b'w' | b's' | b'S', ..] => 3,
        // An address may be the letter X.
        [first, ..] if first.is_ascii_alphabetic() && !run.is_in_payload() && !run.is_at_bcc() => {
            return None;
        }
        _ => placeholder(rest).filter(|_| run.is_at_bcc()).or_else(|| token::field(rest))?,
    };
    // A bracket may be an address, and its partner lie beyond the string.
    let is_call = rest[0] == b'$' || rest[..size].contains(&b'(');
    if !is_call && rest[..size].iter().any(|&it| Some(it) == quote) {
        return None;
    }
    Some(size + rest[size..].iter().take(2).take_while(|it| b"+*?".contains(it)).count())
}
