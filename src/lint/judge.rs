//! Decides what a literal is: a frame, part of one, or something else that only looks like one.

use super::{Item, Options, part};
use crate::analysis::{Code, Finding, Severity, as_text, written_findings};
use crate::notation::{Literal, Pasted};
use crate::protocol::wire::{CR, ETX, HEADER_SIZE, RESERVED, SOH, STX};
use crate::protocol::{Completion, Direction, Frame, Given, Mask, Piece, Slot, complete, parser};
use crate::text::printable;

/// The fewest characters of a payload that count as a known code.
const MIN_CODE: usize = 4;

/// What the rest of a file says about the frames in it.
#[derive(Clone, Copy, Default)]
pub struct Conventions {
    /// Whether the program seems to compute an XOR, so that a BCC of 00 is only a reserved place.
    pub computes_bcc: bool,
    /// Whether most frames lack their CR, which the program must then add.
    pub adds_cr: bool,
}

pub fn judge(
    literal: &Literal,
    text: &str,
    conventions: Conventions,
    options: Options,
) -> Option<Item> {
    let Pasted { bytes, placeholders, style } = &literal.pasted;
    let mut cells = literal.pasted.cells();
    if let Some(typo) = literal.mistyped.clone() {
        return mistyped(&cells, text.get(typo)?, literal, options);
    }
    let is_constant = placeholders.is_empty() && bytes.first() == Some(&SOH);
    let is_closed = matches!(bytes[..], [.., ETX, _] | [.., ETX, _, _] | [.., CR]);
    if is_constant && is_closed {
        let frame = Frame::parse(bytes);
        if conventions.computes_bcc
            && !frame.is_valid()
            && matches!(bytes[..], [.., ETX, 0 | 0xFF, CR])
        {
            cells.iter_mut().filter(|it| matches!(it, Some(0 | 0xFF))).for_each(|it| *it = None);
        } else if !(lacks_only_cr(bytes) && (conventions.adds_cr || is_reply(&frame))) {
            return whole(&literal.pasted, options);
        }
    }
    let Some(completion) = complete(&cells, options.display) else {
        return is_constant.then(|| unfinished(&literal.pasted, options))?;
    };
    let is_credible = is_credible(&completion);
    let item = part::item(completion, style, options);
    // Without the first bytes of a header, only a closed message is blamed for its faults.
    let may_be_faulty = bytes.starts_with(&[SOH, RESERVED]) || bytes.contains(&ETX);
    (is_credible && (may_be_faulty || item.severity() < Some(Severity::Warning))).then_some(item)
}

/// Whether enough of a part is written to tell it from a table of numbers, or another protocol.
fn is_credible(whole: &Completion) -> bool {
    let is_written = |slot: Slot| whole.given[slot as usize] == Given::Written;
    let (frame, message) = (Frame::parse(&whole.bytes), whole.message());
    let code = frame.payload_range().take_while(|&it| whole.given[it] == Given::Written).count();
    let is_known = message.subject().name().is_some() && code >= MIN_CODE;
    let has_start = is_written(Slot::Soh) && is_written(Slot::Reserved);
    let is_closed = whole.part.contains(&ETX);
    if is_written(Slot::MessageType) {
        has_start || is_known || is_closed && frame.is_sound()
    } else {
        let is_whole = is_closed || message.is_familiar() && code == message.payload().len();
        is_known && message.flaw().is_none() && (has_start || is_whole)
    }
}

pub fn lacks_only_cr(bytes: &[u8]) -> bool {
    Frame::parse(&[bytes, &[CR]].concat()).is_valid()
}

fn is_reply(frame: &Frame<'_>) -> bool {
    frame.direction() == Some(Direction::Reply)
}

/// A literal that has both of its ends.
fn whole(Pasted { bytes, style, .. }: &Pasted, options: Options) -> Option<Item> {
    if let Some(Piece::Frame(frame)) = Piece::all(bytes).next()
        && (parser::header(bytes).is_ok()
            || frame.payload().get(..2).is_some_and(|it| it.iter().all(u8::is_ascii_hexdigit)))
    {
        let findings = written_findings(&frame, options.secrets, options.model);
        return Some(Item::new(frame.bytes().to_vec(), true, findings, style, options.model));
    }
    let finding = as_text(bytes).or_else(|| lost_header(bytes, options))?;
    Some(Item::new(bytes.clone(), false, vec![finding], style, options.model))
}

/// The finding for a known message behind a header with several faults.
fn lost_header(bytes: &[u8], options: Options) -> Option<Finding> {
    let stx = bytes.iter().position(|&it| it == STX).filter(|_| bytes[1] == RESERVED)?;
    let etx = bytes.iter().skip(stx).position(|&it| it == ETX)? + stx;
    let block: Vec<_> = bytes[stx..=etx].iter().copied().map(Some).collect();
    let whole = complete(&block, options.display).filter(|it| it.message().is_familiar())?;
    let message =
        format!("The header has several faults; the correction is for {}", options.display);
    Some(Finding::new(Code::BadHeader, message).with_fix(Frame::parse(&whole.bytes).repaired()))
}

/// A literal that starts as a frame does, and cannot be completed.
fn unfinished(pasted: &Pasted, options: Options) -> Option<Item> {
    let bytes = &pasted.bytes;
    let frame = Frame::parse(bytes);
    let declared = frame.length().filter(|_| bytes.len() >= HEADER_SIZE - 1).map(usize::from);
    if bytes.contains(&ETX) && bytes.len() > HEADER_SIZE + 2 {
        // Its header is damaged, and the program adds the BCC and CR.
        let mut item = whole(pasted, options)?;
        item.findings.retain(|it| it.code != Code::Truncated);
        return Some(item);
    }
    if parser::header(bytes).is_ok()
        && declared.is_some_and(|it| bytes.len() > HEADER_SIZE + it - 2)
    {
        return whole(pasted, options);
    }
    declared.filter(|_| {
        parser::lax_header(bytes).is_ok() && bytes.len() <= frame.payload_range().end
    })?;
    let message = "Only the start of a frame is here, so the whole frame cannot be known";
    Some(Item::new(
        bytes.clone(),
        true,
        vec![Finding::new(Code::IncompleteFrame, message)],
        &pasted.style,
        options.model,
    ))
}

fn mistyped(cells: &[Option<u8>], typo: &str, literal: &Literal, options: Options) -> Option<Item> {
    let mut start: Vec<u8> = cells.iter().map_while(|cell| *cell).collect();
    let is_known = complete(cells, options.display).is_some_and(|it| it.message().is_familiar());
    if !is_known && parser::header(&start).is_err() {
        return None;
    }
    let is_secret = !Mask::find(&start, options.secrets).is_empty();
    let message = match typo.as_bytes() {
        _ if is_secret => "An item is not a byte".to_owned(),
        [digit] if digit.is_ascii_hexdigit() => "The number of hex digits is odd".to_owned(),
        _ => format!("\"{}\" is not a byte", printable(typo)),
    };
    // Beyond the code, the digits may be out of step.
    start.truncate(if is_secret { start.len() } else { HEADER_SIZE + 4 });
    let is_frame = start.first() == Some(&SOH);
    Some(Item::new(
        start,
        is_frame,
        vec![Finding::new(Code::MistypedByte, message)],
        &literal.pasted.style,
        options.model,
    ))
}
