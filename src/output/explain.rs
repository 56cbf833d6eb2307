//! One record, dissected for someone who is writing frames by hand.

use std::fmt::Write;
use std::ops::Range;

use super::Palette;
use super::prose::labelled;
use super::text::format_finding;
use super::tree::{self, Row};
use crate::analysis::{Code, Record, Severity};
use crate::notation::{Style, control};
use crate::protocol::catalog::CommandId;
use crate::protocol::{Direction, Frame, FramePart, Mask, Message, wire};
use crate::text::printable;

const BYTES_PER_LINE: usize = 8;
const CELL_WIDTH: usize = 4;

pub struct Explanation<'a> {
    pub record: &'a Record<'a>,
    /// The notation to write corrected frames in.
    pub style: &'a Style,
    pub palette: Palette,
    pub width: usize,
}

impl Explanation<'_> {
    pub fn render(&self) -> String {
        let record = self.record;
        let peer = match (record.direction(), record.address()) {
            (Some(Direction::Request), Some(address)) => format!(" (request to {address})"),
            (Some(Direction::Reply), Some(address)) => format!(" (reply from {address})"),
            _ => String::new(),
        };
        let mut text = format!("{}{peer}\n\n", self.palette.strong(&record.summary()));
        match record.frame() {
            Some(frame) => {
                text += &self.fields(&tree::rows(record));
                text += &self.bcc_calculation(frame);
                text += &self.hints(frame);
            }
            None => text += &self.bytes(0..record.bytes().len()),
        }
        text + &self.findings()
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

    fn bcc_calculation(&self, frame: &Frame<'_>) -> String {
        let Some(computed) = self.record.bcc().and_then(|bcc| bcc.computed) else {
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
        let mut text = String::new();
        for finding in &findings {
            _ = writeln!(text, "\n{}", format_finding(finding, true, self.palette));
            let mut advice = finding.help().join(" ");
            if finding.code == Code::MissingCr {
                advice += " If this is from a log, the logger may have dropped it.";
            }
            text += &labelled("  ", &advice, self.width);
        }
        match findings.iter().find_map(|finding| finding.fix.as_ref()) {
            Some(fix) => {
                let meaning = Message::decode(&Frame::parse(fix)).summary();
                text += &format!("\nCorrected ({meaning}):\n{}", self.frame(fix));
            }
            None if self.record.frame().is_some()
                && self.record.severity() != Some(Severity::Error) =>
            {
                _ = writeln!(text, "\n{}", self.palette.good("The frame is valid."));
            }
            None => {}
        }
        for (typo, fix) in typos.iter().filter_map(|typo| Some((typo, typo.fix.as_ref()?))) {
            text += &format!("{}:\n{}", typo.message, self.frame(fix));
        }
        text
    }

    /// A line to copy. One that holds a PIN is shown as masked hex, whatever the notation.
    fn frame(&self, bytes: &[u8]) -> String {
        let written = match Mask::find(bytes, self.record.secrets).is_empty() {
            true => self.style.write(bytes),
            false => format!("{} (--show-secrets shows the PIN)", self.record.hex_of(bytes)),
        };
        format!("  {}\n", self.palette.good(&printable(&written)))
    }
}

/// Only the control characters that a frame may hold are named, to keep the columns narrow.
fn character(byte: u8) -> String {
    let is_shown = matches!(byte, 0..=wire::ETX | wire::LF | wire::CR | b' '..=b'~');
    control::symbol(byte).filter(|_| is_shown).unwrap_or_else(|| ".".into())
}
