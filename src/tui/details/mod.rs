//! What the lower pane says about the selected record, display or finding.

mod display;
mod finding;
mod record;

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

pub use display::{known_values, of_display};
pub use finding::{of_code, of_diagnosis};
pub use record::of_record;

use super::text::{Tone, wrap};
use crate::text::printable;

/// The indent of the further lines of a node in a narrow pane.
const NARROW_HANG: usize = 5;
/// Longer lines of prose are hard to read.
const PROSE_WIDTH: usize = 110;

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub label: String,
    pub text: String,
    pub tone: Tone,
    /// Its bytes in the record.
    pub bytes: Range<usize>,
    /// The branch that it heads, or lies in.
    pub branch: Option<Branch>,
    pub is_head: bool,
    /// A filter for the records that are like this one in this respect.
    pub filter: Option<String>,
}

/// A part of the field tree that can be folded. It stays so from one record to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Branch {
    Finding(usize),
    Header,
    Message,
    Trailer,
    Record,
}

/// One line on the screen. The text of a node may take several, and only the first has the label.
pub struct Strip {
    pub node: usize,
    pub label: String,
    pub text: String,
}

impl Node {
    fn new(label: impl Into<String>, text: impl Into<String>) -> Self {
        Self { label: label.into(), text: text.into(), ..Self::default() }
    }

    fn toned(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    fn found_by(self, filter: impl Into<Option<String>>) -> Self {
        Self { filter: filter.into(), ..self }
    }
}

/// Lays `nodes` out in `width` columns. The labels of neighbours line up.
pub fn strips(nodes: &[Node], width: usize, is_open: impl Fn(Branch) -> bool) -> Vec<Strip> {
    let mut strips = Vec::new();
    let mut index = 0;
    for run in nodes.chunk_by(|a, b| a.branch == b.branch && a.is_head == b.is_head) {
        let label_width = run.iter().map(|node| node.label.width()).max().unwrap_or(0).max(7);
        for node in run {
            let lead = match node.branch {
                Some(branch) if node.is_head => {
                    if is_open(branch) {
                        " ▾ "
                    } else {
                        " ▸ "
                    }
                }
                Some(_) => "     ",
                None => " ",
            };
            let label = format!("{lead}{:label_width$}  ", node.label);
            let room = width.min(PROSE_WIDTH).saturating_sub(1);
            // In a narrow pane the text goes on under the label rather than beside it.
            let hang = if label.width() * 3 > room { NARROW_HANG } else { label.width() };
            let (first, rest) = first_line(&node.text, room.saturating_sub(label.width()));
            strips.push(Strip { node: index, label, text: first });
            let rest =
                wrap(&rest, room.saturating_sub(hang)).into_iter().filter(|it| !it.is_empty());
            strips.extend(rest.map(|text| Strip { node: index, label: " ".repeat(hang), text }));
            index += 1;
        }
    }
    strips
}

/// The whole words of `text` that fit in `width` columns, and the rest.
fn first_line(text: &str, width: usize) -> (String, String) {
    let text = printable(text);
    let ends = text.match_indices(' ').map(|it| it.0).chain([text.len()]);
    let end = ends.take_while(|&end| text[..end].width() <= width).last().unwrap_or(0);
    (text[..end].to_owned(), text[end..].trim_start().to_owned())
}
