//! The nodes of the details tree, and their layout as lines.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::analysis::Severity;
use crate::text::printable;
use crate::tui::text::{Tone, alert, wrap};

/// The indent of a node's continuation lines in a narrow pane.
const NARROW_INDENT: usize = 5;
/// Longer lines of prose are hard to read.
const MAX_LINE_WIDTH: usize = 110;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Node {
    pub label: String,
    pub label_tone: Tone,
    pub text: String,
    pub tone: Tone,
    /// Its bytes in the record.
    pub bytes: Range<usize>,
    /// The branch of which it is the parent or a child.
    pub branch: Option<Branch>,
    pub is_parent: bool,
    /// A filter for the records that have the same value in this field.
    pub filter: Option<String>,
}

/// A part of the field tree that can be folded. It stays folded from one record to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Branch {
    Finding(usize),
    Header,
    Message,
    Trailer,
    Record,
}

/// One line on the screen. The text of a node may take several, and only the first has the label.
pub struct DetailLine {
    pub node: usize,
    pub label: String,
    pub text: String,
}

impl Node {
    pub(super) fn new(label: &str, text: impl Into<String>) -> Self {
        Self { label: label.into(), label_tone: Tone::Faint, text: text.into(), ..Self::default() }
    }

    /// Only the label is coloured, because a whole sentence in colour is hard to read.
    pub(super) fn alert(severity: Severity, name: &str, text: &str) -> Self {
        let (label_tone, label) = alert(severity, name);
        Self { label_tone, ..Self::new(&label, text) }
    }

    pub(super) fn with_tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    pub(super) fn with_filter(self, filter: String) -> Self {
        Self { filter: Some(filter), ..self }
    }
}

/// Lays `nodes` out in `width` columns, with the labels of neighbouring nodes aligned.
pub fn lay_out(nodes: &[Node], width: usize, is_open: impl Fn(Branch) -> bool) -> Vec<DetailLine> {
    let (mut lines, mut index) = (Vec::new(), 0);
    let room = width.min(MAX_LINE_WIDTH).saturating_sub(1);
    for run in nodes.chunk_by(|a, b| a.branch == b.branch && a.is_parent == b.is_parent) {
        let label_width = run.iter().map(|node| node.label.width()).max().unwrap_or(0).max(7);
        for node in run {
            let prefix = match node.branch {
                None => " ",
                Some(_) if !node.is_parent => "     ",
                Some(branch) if is_open(branch) => " ▾ ",
                Some(_) => " ▸ ",
            };
            let label = format!("{prefix}{:label_width$}  ", node.label);
            // In a narrow pane the text continues under the label rather than beside it.
            let indent = if label.width() * 3 > room { NARROW_INDENT } else { label.width() };
            let (first, rest) = first_line(&node.text, room.saturating_sub(label.width()));
            lines.push(DetailLine { node: index, label, text: first });
            for text in wrap(&rest, room.saturating_sub(indent)) {
                let label = " ".repeat(indent);
                lines.extend((!text.is_empty()).then_some(DetailLine { node: index, label, text }));
            }
            index += 1;
        }
    }
    lines
}

/// The whole words of `text` that fit in `width` columns, and the rest.
fn first_line(text: &str, width: usize) -> (String, String) {
    let text = printable(text);
    let ends = text.match_indices(' ').map(|it| it.0).chain([text.len()]);
    let end = ends.take_while(|&end| text[..end].width() <= width).last().unwrap_or(0);
    (text[..end].to_owned(), text[end..].trim_start().to_owned())
}
