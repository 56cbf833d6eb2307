//! Structured files, built from the fuzzer's bytes.

use quick_xml::escape::escape;
use serde_json::Value;
use zip::CompressionMethod::Stored;

use super::plan::{Plan, zip};
use crate::protocol::wire;

const MAX_EXCHANGES: usize = 16;
/// What remarks are made of: the characters that some syntax must quote. They cannot spell a frame.
const MARKS: [&str; 18] =
    ["x", " ", ",", ";", "|", "\"", "'", "<", ">", "&", "\\", "{", "}", "[", "]", "=", "é", "\n"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Delimited(&'static str),
    JsonLines,
    Json,
    Logfmt,
    Xml,
    Html,
    Excel,
    Word,
}

pub struct Table {
    pub syntax: Syntax,
    pub file: Vec<u8>,
    /// The frames in it, if they are known.
    pub frames: Option<Vec<Vec<u8>>>,
}

impl Table {
    /// The file that `data` stands for, if it starts with one of these words.
    ///
    /// - `XLSX`: the XML of a sheet, of the shared strings and of the styles, with form feeds between.
    /// - `DOCX`: the XML of a Word document.
    /// - `ROWS`: a plan of the syntax, the notation, the columns and the exchanges of a log.
    pub fn of(data: &[u8]) -> Option<Self> {
        let (syntax, file) = match data.split_first_chunk()? {
            (b"XLSX", parts) => (Syntax::Excel, workbook(parts)),
            (b"DOCX", text) => (Syntax::Word, document(text)),
            (b"ROWS", plan) => return Some(Self::planned(Plan(plan))),
            _ => return None,
        };
        Some(Self { syntax, file, frames: None })
    }

    fn planned(mut plan: Plan) -> Self {
        use Syntax::*;
        let delimited = [",", ";", "\t"].map(Delimited);
        let others = [JsonLines, Json, Logfmt, Xml, Html, Excel, Word];
        let syntax = plan.pick(&[&delimited[..], &others].concat());
        let (prefix, gap) = plan.pick(&[("", " "), ("", ""), ("0x", ", "), ("\\x", ""), ("", "-")]);
        let (omitted, turns) = (plan.byte() & 0b1111, plan.below(5));
        let arrange = |cells: [String; 5]| {
            let kept = (0..).zip(cells).filter(|(column, _)| omitted >> column & 1 == 0);
            let mut row: Vec<String> = kept.map(|(_, cell)| cell).collect();
            let count = row.len();
            row.rotate_left(turns % count);
            row
        };

        let headings = arrange(["time", "device", "direction", "remark", "data"].map(String::from));
        let (mut rows, mut frames) = (Vec::new(), Vec::new());
        while frames.len() < 4 || !plan.0.is_empty() && frames.len() < 2 * MAX_EXCHANGES {
            let (room, id, value) = (plan.below(3), b'A' + plan.byte() % 100, plan.byte());
            let request = wire::assemble(id, b'0', b'C', b"0010");
            let reply =
                wire::assemble(b'0', id, b'D', format!("0000100000FF{value:04X}").as_bytes());
            for (direction, frame) in [("TX", request), ("RX", reply)] {
                let bytes: Vec<_> =
                    frame.iter().map(|byte| format!("{prefix}{byte:02X}")).collect();
                rows.push(arrange([
                    format!("2026-03-17 09:41:{:02}.250", frames.len()),
                    format!("Room {room}"),
                    direction.to_owned(),
                    (0..plan.below(8)).map(|_| plan.pick(&MARKS)).collect(),
                    bytes.join(gap),
                ]));
                frames.push(frame);
            }
        }
        Self { syntax, file: syntax.write(&headings, &rows), frames: Some(frames) }
    }
}

impl Syntax {
    fn write(self, headings: &[String], rows: &[Vec<String>]) -> Vec<u8> {
        let has_heading_row =
            !matches!(self, Self::JsonLines | Self::Json | Self::Logfmt | Self::Xml);
        let rows =
            has_heading_row.then_some(headings).into_iter().chain(rows.iter().map(|it| &it[..]));
        let row = |texts: &[String]| {
            let cells: Vec<_> =
                headings.iter().zip(texts).map(|it| self.cell(it.0, it.1)).collect();
            match self {
                Self::Delimited(delimiter) => cells.join(delimiter) + "\r\n",
                Self::JsonLines | Self::Json => format!("{{{}}}\n", cells.join(",")),
                Self::Logfmt => cells.join(" ") + "\n",
                Self::Xml | Self::Excel => format!("<row>{}</row>\n", cells.concat()),
                Self::Html | Self::Word => format!("<tr>{}</tr>\n", cells.concat()),
            }
        };
        let rows: Vec<String> = rows.map(row).collect();
        let text = rows.join(if self == Self::Json { "," } else { "" });
        match self {
            Self::Delimited(_) | Self::JsonLines | Self::Logfmt => text.into(),
            Self::Json => format!("{{\"log\":[{text}]}}").into(),
            Self::Xml => format!("<?xml version=\"1.0\"?><log>{text}</log>").into(),
            Self::Html => format!("<html><table>{text}</table></html>").into(),
            Self::Excel => {
                workbook(format!("<worksheet><sheetData>{text}</sheetData></worksheet>").as_bytes())
            }
            Self::Word => document(format!("<document><tbl>{text}</tbl></document>").as_bytes()),
        }
    }

    fn cell(self, heading: &str, text: &str) -> String {
        match self {
            Self::Delimited(_) => format!("\"{}\"", text.replace('"', "\"\"")),
            Self::JsonLines | Self::Json => format!("\"{heading}\":{}", Value::from(text)),
            Self::Logfmt => format!("{heading}={}", Value::from(text)),
            Self::Xml => format!("<{heading}>{}</{heading}>", escape(text)),
            Self::Html => format!("<td>{}</td>", escape(text)),
            Self::Excel => format!("<c t=\"inlineStr\"><is><t>{}</t></is></c>", escape(text)),
            Self::Word => format!("<tc><p><t>{}</t></p></tc>", escape(text)),
        }
    }
}

fn workbook(parts: &[u8]) -> Vec<u8> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{TYPES}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let links = [link("officeDocument", "xl/workbook.xml"), link("worksheet", "worksheets/1.xml")];
    let mut files = vec![
        ("_rels/.rels", links[0].as_bytes()),
        ("xl/_rels/workbook.xml.rels", links[1].as_bytes()),
        (
            "xl/workbook.xml",
            br#"<workbook><sheets><sheet name="Log" r:id="r"/></sheets></workbook>"#,
        ),
    ];
    let names = ["xl/worksheets/1.xml", "xl/sharedStrings.xml", "xl/styles.xml"];
    files.extend(names.into_iter().zip(parts.split(|&byte| byte == b'\x0C')));
    zip(&files, Stored, false)
}

fn document(text: &[u8]) -> Vec<u8> {
    zip(&[("word/document.xml", text)], Stored, false)
}
