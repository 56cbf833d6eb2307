//! One record, dissected for someone who is writing frames by hand.

use std::fmt::Write;
use std::ops::Range;

use super::Palette;
use super::prose::labelled;
use super::text::format_finding;
use super::tree::{self, Row};
use crate::analysis::{Body, Code, Record, Severity};
use crate::lint::Item;
use crate::notation::{Style, control};
use crate::protocol::catalog::CommandId;
use crate::protocol::{Direction, Frame, FramePart, Given, Mask, Message, Secrets, Slot, wire};
use crate::text::printable;

const BYTES_PER_LINE: usize = 8;
const CELL_WIDTH: usize = 4;

pub struct Explanation<'a> {
    pub item: &'a Item,
    pub record: &'a Record<'a>,
    /// The notation to write corrected frames in.
    pub style: &'a Style,
    /// The frame for another display or in another notation, if that was asked for.
    pub converted: Option<&'a [u8]>,
    pub palette: Palette,
    pub width: usize,
}

impl Explanation<'_> {
    pub fn render(&self) -> String {
        let record = self.record;
        let mut text = headline(self.item, record, self.palette) + "\n\n";
        match record.frame() {
            Some(frame) => text += &(self.fields(&self.rows()) + &self.hints(frame)),
            None => text += &self.bytes(0..record.bytes().len()),
        }
        text += &self.findings();
        if let Some(frame) = self.converted {
            let peer = peer(&Frame::parse(frame));
            text += &format!("\nConverted{peer}:\n{}", self.frame(frame));
        }
        text
    }

    /// The fields. Of a completed frame, those that were not written are marked.
    fn rows(&self) -> Vec<Row> {
        let Some(frame) = self.record.frame() else { return Vec::new() };
        let mut rows = tree::rows(&Record {
            body: Body::frame(*frame, false).on(self.item.model),
            ..*self.record
        });
        if self.record.has(Code::IncompleteFrame) || self.record.has(Code::MistypedByte) {
            rows.retain(|row| !row.range.is_empty());
        }
        for row in &mut rows {
            let remark = match self.item.given.get(row.range.start) {
                Some(Given::Variable) => "for the variable",
                Some(Given::Absent) => "added",
                _ => continue,
            };
            row.text = format!("{} [{remark}]", row.text.trim_end_matches(", valid"));
        }
        rows
    }

    /// Blocks of bytes, each with its fields marked beneath.
    fn fields(&self, rows: &[Row]) -> String {
        let mut text = String::new();
        let mut rows = rows;
        while let Some(first) = rows.first() {
            let start =
                rows.iter().find(|row| !row.range.is_empty()).map_or(0, |row| row.range.start);
            let fits = |row: &&Row| {
                row.section == first.section
                    && (row.section == tree::Section::Header
                        || row.range.end <= start + BYTES_PER_LINE)
            };
            let (block, rest) = rows.split_at(rows.iter().take_while(fits).count().max(1));
            let end = block.iter().map(|row| row.range.end).max().unwrap_or(start).max(start);
            text += &self.bytes(start..end);
            for row in block {
                let marked = (start..end)
                    .take(BYTES_PER_LINE)
                    .map(|index| if row.range.contains(&index) { "^^  " } else { "    " });
                let marks =
                    format!("{:<1$}", marked.collect::<String>(), BYTES_PER_LINE * CELL_WIDTH);
                let marks = self.palette.request(&marks);
                _ = writeln!(text, "  {marks} {:<13} {}", row.label, row.text);
            }
            rows = rest;
        }
        text
    }

    /// Lines of hex, each with its characters beneath.
    fn bytes(&self, range: Range<usize>) -> String {
        let (bytes, mask, mut text) = (self.record.bytes(), self.record.mask(), String::new());
        let per_line = if range.len() == BYTES_PER_LINE + 1 { range.len() } else { BYTES_PER_LINE };
        for line in range.collect::<Vec<_>>().chunks(per_line) {
            let row = |name: fn(u8) -> String| {
                let cells = line
                    .iter()
                    .map(|&it| if mask.hides(it) { "**".into() } else { name(bytes[it]) });
                let row: String = cells.map(|cell| format!("{cell:<CELL_WIDTH$}")).collect();
                row.trim_end().to_owned()
            };
            let hex = self.palette.strong(&row(|byte| format!("{byte:02X}")));
            _ = writeln!(text, "  {hex}\n  {}", self.palette.faint(&row(character)));
        }
        text
    }

    /// The calculation of the BCC of `frame`, which must be the one that is shown just before it.
    fn bcc_calculation(&self, frame: &Frame<'_>) -> String {
        let is_shown = frame.has_etx() && Mask::find(frame.bytes(), self.record.secrets).is_empty();
        let Some(computed) = frame.computed_bcc().filter(|_| is_shown) else {
            return String::new();
        };
        let covered =
            &frame.bytes()[frame.part(FramePart::Soh).len()..frame.range(FramePart::Bcc).start];
        let sum = format!("{} = {computed:02X}", Mask::default().hex(covered).replace(' ', " ^ "));
        format!(
            "\nThe BCC is the XOR of every byte after SOH, up to and including ETX:\n{}",
            labelled("  ", &sum, self.width)
        )
    }

    /// Notes on what is allowed, but is often not what was meant.
    fn hints(&self, frame: &Frame<'_>) -> String {
        let mut text = String::new();
        let mut note = |note: &str| text += &format!("\n{}", labelled("Note: ", note, self.width));
        let is_power =
            |it: &&Message<'_>| it.subject().command_id() == Some(CommandId::PowerControl);
        if let Some(2 | 3) = self.record.message().filter(is_power).and_then(|it| it.number("mode"))
        {
            note("the manuals allow only on (0001) and off (0004) in a power command.");
        }
        if let Some((address, fix)) = frame.destination().zip(frame.to_monitor_of_group()) {
            let (digit, id) = (char::from(address.0), address.group().unwrap_or(0));
            note(&format!(
                "the character '{digit}' addresses {address}. If monitor {id} was meant, send:"
            ));
            text += &self.frame(&fix);
        }
        text
    }

    fn findings(&self) -> String {
        let (typos, findings): (Vec<_>, Vec<_>) =
            self.record.findings.iter().partition(|it| it.code == Code::PossibleTypo);
        let (mut text, fix) = (String::new(), self.item.fix().map(Frame::parse));
        let own = self.record.frame();
        // If the fix changes what the BCC covers, the calculation is shown for the fix.
        let covered =
            |frame: &Frame<'_>| frame.bytes()[..frame.range(FramePart::Bcc).start].to_vec();
        let is_for_fix = fix.as_ref().is_some_and(|fix| {
            !self.item.given.is_empty() || own.map(covered) != Some(covered(fix))
        });
        if !is_for_fix {
            text.extend(own.map(|frame| self.bcc_calculation(frame)));
        }
        for finding in &findings {
            // A list of values runs to several lines. Any other message is left whole, to search for.
            let line = format_finding(finding, true, self.palette);
            let is_list = finding.code == Code::UnlistedValue;
            text += &format!(
                "\n{}",
                if is_list { labelled("", &line, self.width) } else { line + "\n" }
            );
            let is_right = finding.code == Code::BadLength
                && fix.zip(own).is_some_and(|(fix, own)| fix.length() == own.length());
            if !is_right && finding.code != Code::IncompleteFrame {
                text += &labelled("  ", &finding.help_for_text().join(" "), self.width);
            }
        }
        match (fix, own) {
            (Some(fix), _) => {
                let heading = fix_heading(self.item, fix.bytes());
                text += &format!("\n{heading}:\n{}", self.frame(fix.bytes()));
                text.extend(is_for_fix.then(|| self.bcc_calculation(&fix)));
            }
            (None, Some(own)) if own.is_sound() => {
                let is_doubted = self.record.has(Code::UnlistedValue)
                    || self.record.has(Code::ValueOutOfRange)
                    || self.record.has(Code::MisleadingName);
                let verdict =
                    if is_doubted { "The framing is right." } else { "The frame is valid." };
                _ = writeln!(text, "\n{}", self.palette.good(verdict));
            }
            (None, Some(_)) if self.record.severity() == Some(Severity::Error) => {
                text += "\nNo correction is offered: the bytes do not tell for certain what was meant.\n";
            }
            _ => {}
        }
        text.extend((is_for_fix && !typos.is_empty()).then_some('\n'));
        for (typo, fix) in typos.iter().filter_map(|typo| Some((typo, typo.fix.as_ref()?))) {
            text += &format!("{}:\n{}", typo.message, self.frame(fix));
        }
        text
    }

    fn frame(&self, bytes: &[u8]) -> String {
        format!("  {}\n", self.palette.good(&copyable(bytes, self.style, self.record.secrets)))
    }
}

/// "Set volume to 20 (request to monitor 1)". It names no display that was not written.
pub fn headline(item: &Item, record: &Record<'_>, palette: Palette) -> String {
    let is_addressed = [Slot::Destination, Slot::Source]
        .iter()
        .all(|&slot| item.given.get(slot as usize).is_none_or(|it| *it == Given::Written));
    let peer = match (record.frame(), record.direction()) {
        (Some(frame), _) if is_addressed => peer(frame),
        (_, Some(direction)) => format!(" ({})", direction.name()),
        _ => String::new(),
    };
    palette.strong(&record.summary()) + &peer
}

fn peer(frame: &Frame<'_>) -> String {
    match (frame.direction(), frame.display()) {
        (Some(Direction::Request), Some(address)) => format!(" (request to {address})"),
        (Some(Direction::Reply), Some(address)) => format!(" (reply from {address})"),
        _ => String::new(),
    }
}

/// The words before the corrected or completed frame.
pub fn fix_heading(item: &Item, fix: &[u8]) -> String {
    let frame = Frame::parse(fix);
    let meaning = Message::decode(&frame).on(item.model).summary();
    let first = item.findings.iter().find(|it| it.fix.as_deref() == Some(fix));
    match (first.map(|it| it.code), frame.display()) {
        (Some(Code::IncompleteFrame), Some(display)) => {
            format!("Whole frame for {display} ({meaning})")
        }
        (Some(Code::UnlistedValue | Code::ValueOutOfRange), _) => format!("Perhaps ({meaning})"),
        _ => format!("Corrected ({meaning})"),
    }
}

/// A frame to copy. One that holds a PIN is shown as masked hex, whatever the notation.
pub fn copyable(bytes: &[u8], style: &Style, secrets: Secrets) -> String {
    match Mask::find(bytes, secrets) {
        mask if mask.is_empty() => printable(&style.write(bytes)).into_owned(),
        mask => format!("{} (--show-secrets shows the PIN)", mask.hex(bytes)),
    }
}

/// Only the control characters that a frame may hold are named, to keep the columns narrow.
fn character(byte: u8) -> String {
    let is_shown = matches!(byte, 0..=wire::ETX | wire::LF | wire::CR | b' '..=b'~');
    control::symbol(byte).filter(|_| is_shown).unwrap_or_else(|| ".".into())
}
