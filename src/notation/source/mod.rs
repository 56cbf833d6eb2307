//! Finds the frames, whole or in part, that are written in source code, tables and prose.
//!
//! It knows no language. At each place where bytes may begin it tries every [`Reading`], and keeps
//! the one that looks most like a frame. A reading gives up within a few bytes unless they start a
//! frame, and sees only a window of the text, so the time is in proportion to the size.

mod joint;
mod list;
mod run;
mod text;
mod token;

pub use self::run::Literal;
use self::run::{Reading, Run};
use super::Escape;
use super::item::Bare;
use crate::protocol::wire::{SOH, STX};

/// Enough text for the longest frame, with a comment on each of its bytes.
pub const MAX_LITERAL: usize = 32 * 1024;
/// Enough text for the bytes of a header that come before its first escape.
const MAX_LEAD: usize = 24;

/// The literals of `text`, in order. `is_lua` says that `\013` is more likely decimal than octal.
pub fn scan(text: &[u8], is_lua: bool) -> Vec<Literal> {
    let (mut literals, mut run, mut readings) = (Vec::new(), Run::new(), Vec::new());
    let mut at = 0;
    while at < text.len() {
        let word = token::word(&text[at..]).len();
        find_readings(text, at, word, is_lua, &mut readings);
        let mut best = None;
        for reading in readings.drain(..) {
            run.restart(&text[..text.len().min(at + MAX_LITERAL)], at, reading);
            if reading.is_bare_text {
                text::read(&mut run, None);
            } else {
                list::read(&mut run);
            }
            let score = run.finish();
            if score > best.as_ref().map(|(score, _)| *score) {
                best = score.map(|score| (score, run.literal()));
            }
        }
        at = best.as_ref().map_or(at + word.max(1), |(_, literal)| literal.span.end);
        literals.extend(best.map(|(_, literal)| literal));
    }
    literals
}

/// The ways in which a frame could start at `at`, the likeliest first.
fn find_readings(text: &[u8], at: usize, word: usize, is_lua: bool, readings: &mut Vec<Reading>) {
    let rest = &text[at..];
    let escape = if is_lua { Escape::BackslashDecimal } else { Escape::Backslash };
    let list = |bare| Reading { bare, escape, is_bare_text: false };
    let escapes = |marker: u8| {
        let is_backslash = marker == b'\\';
        let (first, last) = (is_lua && is_backslash, !is_lua && is_backslash);
        let decimal = |is_wanted: bool| is_wanted.then_some(Escape::BackslashDecimal);
        decimal(first).into_iter().chain(Escape::marked_by(marker)).chain(decimal(last))
    };
    match rest[0] {
        b'0'..=b'9' if matches!(rest, [b'0', b'x' | b'X', ..]) => {
            readings.push(list(Bare::Decimal))
        }
        // In a program, numbers without a prefix are decimal.
        b'0'..=b'9' if word == 1 || text[..at].last().is_some_and(|it| b"{[(".contains(it)) => {
            readings.extend([Bare::Decimal, Bare::Hex].map(list))
        }
        b'0'..=b'9' => readings.extend([Bare::Hex, Bare::Decimal].map(list)),
        quote @ (b'"' | b'\'' | b'`') => {
            let lead = rest[1..].iter().take(MAX_LEAD).take_while(|&&it| it != quote);
            let marker = lead.copied().find(|&it| Escape::marked_by(it).next().is_some());
            let quoted = |escape| Reading { escape, ..list(Bare::Decimal) };
            readings.extend((marker != Some(b'\\')).then_some(list(Bare::Decimal)));
            readings.extend(marker.into_iter().flat_map(escapes).map(quoted));
        }
        _ if word > 0 => match token::control_name(&rest[..word]) {
            Some(SOH | STX) => readings.extend([Bare::Decimal, Bare::Hex, Bare::Text].map(list)),
            _ if token::wrapper(rest).is_some() => readings.push(list(Bare::Decimal)),
            _ => {}
        },
        marker @ (b'\\' | b'$' | b'%' | b'!' | b'~' | b'#' | b'&' | b'^' | b'(' | b'[' | b'{'
        | b'<' | SOH | STX | 0xE2) => {
            if let Some(constant) = token::constant(rest, Bare::Decimal) {
                readings.push(list(Bare::Decimal));
                readings.extend(constant.is_name.then_some(list(Bare::Text)));
            }
            let applies = |escape: &Escape| escape.parse(rest).is_some();
            let bare = |escape| Reading { escape, is_bare_text: true, bare: Bare::Text };
            readings.extend(escapes(marker).filter(applies).map(bare));
        }
        _ => {}
    }
}
