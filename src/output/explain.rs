//! One record, taken apart for someone who is writing frames by hand.

use std::fmt::Write;
use std::ops::Range;

use super::Palette;
use super::prose::labelled;
use super::text::remark;
use super::tree;
use super::tree::Row;
use crate::analysis::{Code, Record, Severity};
use crate::notation::Style;
use crate::protocol::{Direction, Frame, FramePart, Mask, wire};
use crate::text::printable;

const BYTES_PER_LINE: usize = 8;
const CELL: usize = 4;

pub struct Explanation<'a> {
    pub record: &'a Record<'a>,
    /// The notation to write corrected frames in.
    pub style: &'a Style,
    pub paint: Palette,
    pub width: usize,
}

impl Explanation<'_> {
    pub fn render(&self) -> String {
        let record = self.record;
        let party = match (record.direction(), record.address()) {
            (Some(Direction::Request), Some(address)) => format!(" (request to {address})"),
            (Some(Direction::Reply), Some(address)) => format!(" (reply from {address})"),
            _ => String::new(),
        };
        let mut text = format!("{}{party}\n\n", self.paint.strong(&record.summary()));
        match record.frame() {
            Some(frame) => {
                text += &self.fields(&tree::rows(record));
                text += &self.arithmetic(frame);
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
                let marks = format!("{:<1$}", marked.collect::<String>(), BYTES_PER_LINE * CELL);
                _ = writeln!(
                    text,
                    "  {} {:<13} {}",
                    self.paint.request(&marks),
                    row.label,
                    row.text
                );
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
            let spell = |name: fn(u8) -> String| {
                let cell = |&index: &usize| {
                    if mask.hides(index) { "**".to_owned() } else { name(bytes[index]) }
                };
                line.iter()
                    .map(|index| format!("{:<CELL$}", cell(index)))
                    .collect::<String>()
                    .trim_end()
                    .to_owned()
            };
            let (hex, characters) = (spell(|byte| format!("{byte:02X}")), spell(character));
            _ = writeln!(
                text,
                "  {}\n  {}",
                self.paint.strong(&hex),
                self.paint.faint(&characters)
            );
        }
        text
    }

    fn arithmetic(&self, frame: &Frame<'_>) -> String {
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

    /// What is allowed, but often not what was meant.
    fn hints(&self, frame: &Frame<'_>) -> String {
        let mut text = String::new();
        let mut note = |note: &str| text += &format!("\n{}", labelled("Note: ", note, self.width));
        if self.record.message().is_some_and(|it| {
            it.subject().is("power_control") && matches!(it.number("mode"), Some(2 | 3))
        }) {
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
            _ = writeln!(text, "\n{}", remark(finding, true, self.paint));
            let advice = if finding.code == Code::MissingCr {
                " If this is from a log, the logger may have dropped it."
            } else {
                ""
            };
            text += &labelled(
                "  ",
                &format!("{} {}{advice}", finding.code.explanation(), finding.code.advice()),
                self.width,
            );
        }
        match findings.iter().find_map(|finding| finding.fix.as_ref()) {
            Some(fix) => {
                let meaning = crate::protocol::Message::decode(&Frame::parse(fix)).summary();
                text += &format!("\nCorrected ({meaning}):\n{}", self.frame(fix));
            }
            None if self.record.frame().is_some()
                && self.record.severity() != Some(Severity::Error) =>
            {
                _ = writeln!(text, "\n{}", self.paint.good("The frame is valid."));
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
        let spelled = match Mask::find(bytes, self.record.secrets).is_empty() {
            true => self.style.write(bytes),
            false => format!("{} (--show-secrets shows the PIN)", self.record.hex_of(bytes)),
        };
        format!("  {}\n", self.paint.good(&printable(&spelled)))
    }
}

fn character(byte: u8) -> String {
    match byte {
        0 => "NUL".into(),
        wire::SOH => "SOH".into(),
        wire::STX => "STX".into(),
        wire::ETX => "ETX".into(),
        wire::LF => "LF".into(),
        wire::CR => "CR".into(),
        b' ' => "SP".into(),
        b'!'..=b'~' => char::from(byte).into(),
        _ => ".".into(),
    }
}
