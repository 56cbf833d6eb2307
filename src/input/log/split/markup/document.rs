//! The paragraphs and tables of a web page or a Word document.

use quick_xml::events::BytesStart;

use super::parse::Handler;
use crate::input::log::buffer::InputState;
use crate::input::log::lines::{Each, plain};
use crate::input::log::split::grid::Grid;
use crate::input::log::split::structure::{MAX_ROW, loose_line};

#[derive(Clone, Default)]
pub struct Document {
    grid: Grid,
    /// The finished cells of the open row.
    cells: Vec<String>,
    /// The open cell or line.
    text: String,
    /// The size of the open row or line so far, and where it began.
    size: usize,
    line: u64,
    in_cell: bool,
    is_hidden: bool,
    /// In Word, which has no lines, the number of paragraphs so far.
    paragraphs: Option<u64>,
    broken_line: Option<u64>,
}

impl Document {
    pub fn word() -> Self {
        Self { paragraphs: Some(0), ..Self::default() }
    }

    fn push(&mut self, text: &str, line: u64) {
        if self.size == 0 {
            self.line = self.paragraphs.map_or(line, |count| count + 1);
        }
        self.size += text.len();
        if self.size > MAX_ROW {
            self.broken_line.get_or_insert(line);
        } else {
            self.text.push_str(text);
        }
    }

    fn end_line(&mut self, each: Each) {
        if self.in_cell {
            return self.push("\n", self.line);
        }
        if !self.text.trim().is_empty() {
            loose_line(self.line, &plain(self.text.as_bytes()), each);
        }
        self.text.clear();
        if self.cells.is_empty() {
            self.size = 0;
        }
    }

    fn end_cell(&mut self, each: Each) {
        if std::mem::take(&mut self.in_cell) && self.size <= MAX_ROW {
            self.cells.push(self.text.trim().to_owned());
            self.size += size_of::<String>();
            self.text.clear();
        }
        self.end_line(each);
    }

    /// HTML lets the end tags of cells and rows be left out, so a start tag ends them too.
    fn tag(&mut self, name: &str, is_start: bool, line: u64, each: Each) {
        match &*name.to_ascii_lowercase() {
            "style" | "title" | "instrtext" | "deltext" | "ppr" => self.is_hidden = is_start,
            "td" | "th" | "tc" => {
                self.end_cell(each);
                self.in_cell = is_start;
                self.push("", line);
            }
            name @ ("tr" | "table" | "tbl") => {
                self.end_cell(each);
                let cells: Vec<&[u8]> = self.cells.iter().map(String::as_bytes).collect();
                if !cells.is_empty() {
                    self.grid.row(self.line, &cells, None, each);
                }
                self.cells.clear();
                self.size = 0;
                if name != "tr" {
                    self.grid.restart();
                }
            }
            "tab" if is_start && !self.is_hidden => self.push("\t", line),
            "br" if !is_start => {}
            name @ ("p" | "br" | "div" | "li" | "pre" | "h1" | "h2" | "h3" | "h4") => {
                self.end_line(each);
                self.paragraphs =
                    self.paragraphs.map(|it| it + u64::from(name == "p" && !is_start));
            }
            _ => {}
        }
    }
}

impl Handler for Document {
    fn start(&mut self, tag: &BytesStart, line: u64, each: Each) {
        self.tag(tag.local_name().as_ref(), true, line, each);
    }

    fn end(&mut self, name: &str, line: u64, each: Each) {
        self.tag(name, false, line, each);
    }

    fn text(&mut self, text: &str, line: u64, each: Each) {
        if self.is_hidden {
            return;
        }
        for (number, part) in (line..).zip(text.split('\n')) {
            if number > line {
                self.end_line(each);
            }
            self.push(part, number);
        }
    }

    fn pause(&mut self, state: InputState, each: Each) {
        if state == InputState::Ended {
            self.tag("table", false, self.line, each);
        }
    }

    fn broken_line(&self) -> Option<u64> {
        self.broken_line
    }
}
