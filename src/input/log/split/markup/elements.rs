//! XML whose records are elements.

use quick_xml::events::BytesStart;
use rustc_hash::FxHashSet;

use super::parse::{Handler, parse, unescaped};
use crate::input::log::buffer::InputState;
use crate::input::log::lines::Each;
use crate::input::log::split::structure::MAX_ROW;
use crate::input::log::split::tree::Tree;
use crate::notation;

const MAX_DEPTH: usize = 32;
/// Elements that hold one value each, and may have its name in an attribute.
const GENERIC: [&str; 6] = ["data", "field", "property", "param", "column", "attribute"];

/// The name of an element, and its other attributes.
fn parts(tag: &BytesStart) -> (String, Vec<(String, String)>) {
    let mut attributes: Vec<(String, String)> = (tag.html_attributes().flatten())
        .filter(|it| !it.key.0.starts_with("xmlns"))
        .map(|it| (it.key.local_name().as_ref().to_owned(), unescaped(&it.value).into_owned()))
        .collect();
    let name = tag.local_name().as_ref().to_owned();
    let is_generic = GENERIC.iter().any(|generic| generic.eq_ignore_ascii_case(&name));
    let is_name = |key: &str| key.eq_ignore_ascii_case("name") || key.eq_ignore_ascii_case("key");
    match attributes.iter().position(|(key, _)| is_generic && is_name(key)) {
        Some(at) if attributes.len() <= 2 => (attributes.remove(at).1, attributes),
        _ => (name, attributes),
    }
}

#[derive(Clone, Default)]
pub struct Elements {
    /// The names of the elements that are records.
    records: FxHashSet<String>,
    tree: Tree,
    text: String,
    /// How many cells a row has had so far, where they all have the name `Cell`.
    cells: usize,
}

impl Elements {
    /// Finds the records of `sample`: around each frame, the innermost element that is repeated.
    pub fn learn(sample: &[u8]) -> Self {
        let mut outline = Outline { open: vec![Default::default()], ..Outline::default() };
        parse(sample, false, &mut 0, &mut outline, &mut |_| {});
        let record = |path: &Vec<String>| {
            let repeated = path.iter().rfind(|name| outline.repeated.contains(*name));
            repeated.or(path.get(1)).or(path.first()).cloned()
        };
        let mut records: FxHashSet<String> =
            outline.around_frames.iter().filter_map(record).collect();
        if records.is_empty() {
            records = outline.repeated;
        }
        Self { records, ..Self::default() }
    }

    fn end_text(&mut self) {
        // A CR at the end may be the last byte of a frame.
        let text =
            self.text.trim_matches([' ', '\t', '\n']).trim_start_matches(['\r', '\n', ' ', '\t']);
        let is_raw = text.contains(['\x01', '\x03']);
        self.tree.value(b"", if is_raw { text } else { text.trim_end() }.as_bytes());
        self.text.clear();
    }
}

impl Handler for Elements {
    fn start(&mut self, tag: &BytesStart, line: u64, _: Each) {
        self.end_text();
        let (mut name, attributes) = parts(tag);
        let is_record = self.records.contains(&name);
        self.cells = if is_record { 0 } else { self.cells + usize::from(is_cell(&name)) };
        if is_cell(&name) {
            name = self.cells.to_string();
        }
        self.tree.open(name.as_bytes(), is_record, line);
        attributes.iter().for_each(|(key, text)| self.tree.value(key.as_bytes(), text.as_bytes()));
    }

    fn end(&mut self, _: &str, _: u64, each: Each) {
        self.end_text();
        self.tree.close(each);
    }

    fn text(&mut self, text: &str, line: u64, _: Each) {
        if self.text.len() > MAX_ROW {
            self.tree.broken_line.get_or_insert(line);
        } else {
            self.text.push_str(text);
        }
    }

    fn pause(&mut self, state: InputState, each: Each) {
        match state {
            InputState::Flowing => {}
            InputState::Idle => self.tree.flush(each),
            InputState::Ended => {
                self.end_text();
                self.tree.close_all(each);
            }
        }
    }

    fn broken_line(&self) -> Option<u64> {
        self.tree.broken_line
    }
}

/// Whether elements of this name are the cells of a row, as in Excel's XML.
fn is_cell(name: &str) -> bool {
    ["cell", "col", "td"].iter().any(|cell| cell.eq_ignore_ascii_case(name))
}

/// Which elements of a sample are repeated, and which have frames in them.
#[derive(Default)]
struct Outline {
    /// The name of each open element, and those of its children so far. The first is the document.
    open: Vec<(String, FxHashSet<String>)>,
    repeated: FxHashSet<String>,
    /// How many elements are open beyond [`MAX_DEPTH`].
    too_deep: usize,
    around_frames: FxHashSet<Vec<String>>,
}

impl Handler for Outline {
    fn start(&mut self, tag: &BytesStart, line: u64, each: Each) {
        if self.open.len() > MAX_DEPTH {
            self.too_deep += 1;
            return;
        }
        let (name, attributes) = parts(tag);
        if self.open.last_mut().is_some_and(|it| !it.1.insert(name.clone())) && !is_cell(&name) {
            self.repeated.insert(name.clone());
        }
        self.open.push((name, FxHashSet::default()));
        attributes.iter().for_each(|(_, text)| self.text(text, line, each));
    }

    fn end(&mut self, _: &str, _: u64, _: Each) {
        match self.too_deep {
            0 => self.open.truncate(self.open.len().max(2) - 1),
            _ => self.too_deep -= 1,
        }
    }

    fn text(&mut self, text: &str, _: u64, _: Each) {
        if notation::find(text.as_bytes()).is_some() {
            let path = self.open[1..].iter();
            self.around_frames.insert(path.map(|it| it.0.chars().take(64).collect()).collect());
        }
    }

    fn broken_line(&self) -> Option<u64> {
        None
    }
}
