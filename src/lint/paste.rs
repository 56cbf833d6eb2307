//! Whatever someone pastes: bytes, part of a frame, a line of code, or a table.

use super::source::{self, Spanned};
use super::{Item, Language, Options, part};
use crate::analysis::{self, Code, Finding};
use crate::event::Origin;
use crate::notation::{self, Pasted, ReadError, Style};
use crate::protocol::wire::{self, SOH};
use crate::protocol::{Given, complete};
use crate::text::printable;

/// The frames and other bytes in `text`.
///
/// Text that is nothing but bytes is read as it would be sent, with every byte accounted for. In
/// any other, the frames are found as in a source file.
pub fn explain(text: &str, options: Options) -> Result<Vec<Item>, ReadError> {
    let found = source::find(text, Language::Other, options);
    let found = match notation::read(text) {
        Ok(pasted) => choose(text, &pasted, found, options),
        Err(error) => match (&found[..], visible(text, options)) {
            ([], visible) if !visible.is_empty() => visible,
            ([], _) => foreign(text, options).ok_or(error)?,
            ([(_, only)], _) if only.has(Code::MistypedByte) || is_only_a_start(only) => {
                return Err(error);
            }
            _ => found,
        },
    };
    Ok(source::place(text, found, options))
}

/// The bytes that `text` stands for, unchanged. They are `None` if it has variables.
pub fn literal_bytes(text: &str) -> Result<Option<Vec<u8>>, ReadError> {
    let literals = notation::scan(text.as_bytes(), false);
    let has_variables =
        literals.iter().any(|it| it.mistyped.is_none() && !it.pasted.placeholders.is_empty());
    if has_variables {
        return Ok(None);
    }
    // Read as nothing but bytes, a line of code may give other bytes than the frames in it.
    let frames: Vec<u8> = literals.iter().flat_map(|it| it.pasted.bytes.iter().copied()).collect();
    let is_whole = frames.ends_with(&[wire::CR]) && literals.iter().all(|it| it.mistyped.is_none());
    let has_frames = |pasted: &Pasted| {
        literals.iter().all(|it| memchr::memmem::find(&pasted.bytes, &it.pasted.bytes).is_some())
    };
    match notation::read(text) {
        read if is_whole && !read.as_ref().is_ok_and(has_frames) => Ok(Some(frames)),
        read => read.map(|pasted| pasted.placeholders.is_empty().then_some(pasted.bytes)),
    }
}

/// `text` as a message of another protocol, if it is one.
fn foreign(text: &str, options: Options) -> Option<Vec<Spanned>> {
    let items = as_sent(&notation::read_as_text(text), options);
    let is_foreign = matches!(&items[..], [only] if only.has(Code::ForeignProtocol));
    is_foreign.then(|| items.into_iter().map(|item| (0..0, item)).collect())
}

fn is_only_a_start(item: &Item) -> bool {
    item.given.is_empty() && item.has(Code::IncompleteFrame)
}

/// Chooses between the text as plain bytes, and the frames that were `found` in it.
fn choose(text: &str, pasted: &Pasted, found: Vec<Spanned>, options: Options) -> Vec<Spanned> {
    let plain = as_sent(pasted, options);
    let is_unknown = |item: &Item| {
        !item.is_frame
            && item.findings.iter().all(|it| matches!(it.code, Code::Noise | Code::WrongBaud))
    };
    let is_unknown = plain.iter().all(is_unknown);
    let visible = if found.is_empty() && is_unknown { visible(text, options) } else { Vec::new() };
    if !visible.is_empty() {
        return visible;
    }
    let size: usize = found.iter().map(|it| written_size(&it.1)).sum();
    // Outside quotes, the scan cannot tell the characters before the first escape from prose.
    let lacks_start = found.len() == 1 && plain.len() == 1 && pasted.bytes.len() > size;
    if (found.is_empty() && is_unknown || lacks_start)
        && pasted.bytes[0] != SOH
        && let Some(whole) = complete(&pasted.cells(), options.display)
    {
        return vec![(0..0, part::item(whole, &pasted.style, options))];
    }
    let squeezed = |text: &str| text.replace(char::is_whitespace, "").to_ascii_lowercase();
    let is_all_bytes = squeezed(text).contains(&squeezed(&pasted.style.write(&pasted.bytes)));
    let is_same =
        plain.len() == found.len() && plain.iter().zip(&found).all(|(a, b)| a.bytes == b.1.bytes);
    let is_plain = match &found[..] {
        [] => true,
        [(_, only)]
            if is_only_a_start(only)
                || asks_for_bcc(text, pasted, only)
                || is_damaged(only, &plain) =>
        {
            true
        }
        _ if found.iter().any(|it| it.1.given.contains(&Given::Variable)) => false,
        _ => is_same || is_all_bytes && pasted.bytes.len() > size,
    };
    if !is_plain {
        return found;
    }
    // Each frame gets the place of the next literal with its bytes, and other bytes that of the last.
    let (mut rest, mut end) = (&found[..], 0);
    let spanned = |item: Item| {
        let index = rest.iter().take(4).position(|it| it.1.bytes == item.bytes);
        let span = index.map_or(end..end, |index| rest[index].0.clone());
        (rest, end) = (&rest[index.map_or(0, |it| it + 1)..], span.end);
        (span, item)
    };
    plain.into_iter().map(spanned).collect()
}

fn written_size(item: &Item) -> usize {
    item.part.as_ref().unwrap_or(&item.bytes).len()
}

/// Whether a word such as `BCC` stands in a frame that is otherwise whole, as in the manuals. That
/// is no template: the frame cannot be sent until someone fills it in.
fn asks_for_bcc(text: &str, pasted: &Pasted, item: &Item) -> bool {
    let others = item.given.iter().filter(|it| **it != Given::Written).count();
    let is_spelled = ["BCC", "XX", "??", "CS"].iter().any(|it| text.contains(it));
    pasted.placeholders.len() == 1 && others == 1 && is_spelled && !text.contains(['{', '='])
}

/// Whether `item` starts as a frame, stops short, and is not simply what a program goes on from.
fn is_damaged(item: &Item, plain: &[Item]) -> bool {
    let has_error = item.severity() == Some(analysis::Severity::Error);
    let lacks_only_cr = item.given.iter().rev().skip(1).all(|it| *it == Given::Written);
    matches!(plain, [only] if only.bytes[0] == SOH && only.bytes.len() == written_size(item))
        && !item.given.contains(&Given::Variable)
        && (has_error || lacks_only_cr)
}

/// The pieces of `pasted`, as an analysis of the wire would cut them.
fn as_sent(pasted: &Pasted, options: Options) -> Vec<Item> {
    let mut items = Vec::new();
    let Pasted { bytes, placeholders, style } = pasted;
    analysis::analyze_standalone(
        bytes,
        placeholders,
        options.secrets,
        options.model,
        &mut |record| {
            let (bytes, findings) = (record.bytes().to_vec(), record.findings.to_vec());
            let mut item =
                Item::new(bytes, record.frame().is_some(), findings, style, record.model());
            item.reply_to = record.reply_to;
            if let Origin::Offset(offset) = record.at.origin {
                item.place.offset = Some(offset);
            }
            if let [finding] = &mut item.findings[..] {
                respell(finding, &item.bytes, style);
            }
            items.push(item);
        },
    );
    items
}

/// Shows the bytes that were meant, where hex digits were taken for characters.
fn respell(finding: &mut Finding, bytes: &[u8], style: &Style) {
    /// The header is enough to show the way, and holds no PIN.
    const SHOWN: usize = wire::HEADER_SIZE;
    let pairs = bytes.chunks_exact(2).take(SHOWN).map(|it| wire::hex_byte(it[0], it[1]));
    if let Some(meant) = pairs.collect::<Option<Vec<u8>>>()
        && finding.code == Code::Noise
        && meant.starts_with(&[SOH, wire::RESERVED])
    {
        finding.message += &format!(". As bytes, it begins {}", printable(&style.write(&meant)));
    }
}

/// The payloads, and the frames without their control bytes, that the lines of `text` spell.
fn visible(text: &str, options: Options) -> Vec<Spanned> {
    let is_part = |it: char| it.is_ascii_alphanumeric() || it == '*';
    let read = |text: &str| {
        let cells: Vec<_> = text.bytes().map(Some).collect();
        complete(&cells, options.display)
    };
    let (mut found, mut start) = (Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let mut words = line.split(|it| !is_part(it)).filter(|word| is_code(word));
        let word = words.next().filter(|_| words.next().is_none());
        let whole = read(line.trim())
            .or_else(|| read(&line.replace(|it| !is_part(it), "")))
            .or_else(|| read(word?));
        if let Some(whole) = whole {
            let word = word.unwrap_or(line.trim());
            let at = start + line.find(word).unwrap_or(0);
            found.push((at..at + word.len(), part::item(whole, &Style::plain(), options)));
        }
        start += line.len();
    }
    found
}

/// Whether `word` starts as a payload or a header does. Of those, only an address is no hex digit.
fn is_code(word: &str) -> bool {
    let others = word.bytes().take(6).filter(|it| !it.is_ascii_hexdigit()).count();
    word.len() >= 4 && others <= 1 && word.contains(|it: char| it.is_ascii_digit())
}
