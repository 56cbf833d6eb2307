//! The lower panes: the details of the selection, and its bytes.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::cursor::Motion;
use super::{App, Cursor, Focus, Item, Tab};
use crate::tui::details::{self, Branch, Node, Strip};
use crate::tui::layout::Areas;
use crate::tui::store::Stored;

/// From this height on, the header and the trailer are unfolded to begin with.
const ROOMY: u16 = 20;

#[derive(Debug, Default)]
pub struct Inspector {
    /// Its index is a node; its top is a line.
    pub cursor: Cursor,
    /// The selected byte, and the first row of bytes that is shown.
    pub byte: usize,
    pub byte_top: usize,
    /// The branches that the user has folded or unfolded.
    choices: FxHashMap<Branch, bool>,
}

/// The details as they are shown.
pub struct Sheet {
    pub nodes: Vec<Node>,
    pub strips: Vec<Strip>,
}

impl App {
    pub fn selected_record(&self) -> Option<Stored<'_>> {
        self.store.get(self.view.selected()?)
    }

    fn all_nodes(&self) -> Option<Vec<Node>> {
        Some(match self.tab {
            Tab::Frames => {
                let stored = self.selected_record()?;
                let partner = stored.partner().and_then(|n| self.store.get(n));
                let partner = partner.as_ref().map(Stored::record);
                details::of_record(&stored.record(), partner.as_ref(), &self.source.about.names)
            }
            Tab::Displays => {
                let (id, display) = self.displays.selected()?;
                details::of_display(*id, display, &self.findings.diagnoses)
            }
            Tab::Findings => match self.findings.selected()? {
                Item::Diagnosis(diagnosis) => details::of_diagnosis(diagnosis),
                Item::Code(code, _) => details::of_code(code),
                Item::Healthy | Item::Heading => return None,
            },
        })
    }

    fn is_open(&self, branch: Branch, areas: &Areas) -> bool {
        self.inspector.choices.get(&branch).copied().unwrap_or_else(|| match branch {
            Branch::Message => true,
            Branch::Header | Branch::Trailer => areas.details.height >= ROOMY,
            Branch::Finding(_) | Branch::Record => {
                self.selected_record().is_some_and(|it| it.record().frame().is_none())
            }
        })
    }

    pub fn sheet(&self, areas: &Areas) -> Sheet {
        let mut nodes = self.all_nodes().unwrap_or_default();
        nodes.retain(|it| it.is_head || it.branch.is_none_or(|branch| self.is_open(branch, areas)));
        let strips =
            details::strips(&nodes, areas.details.width.into(), |it| self.is_open(it, areas));
        Sheet { nodes, strips }
    }

    /// The node under the cursor, while the lower panes have the focus.
    pub fn selected_node(&self) -> Option<Node> {
        let has_cursor = self.tab == Tab::Frames && self.focus != Focus::List;
        let nodes = has_cursor.then(|| self.sheet(&self.areas()).nodes)?;
        nodes.into_iter().nth(self.inspector.cursor.index)
    }

    pub(super) fn move_in_details(&mut self, motion: Motion) {
        let areas = self.areas();
        let (sheet, height) = (self.sheet(&areas), areas.details.height.into());
        let cursor = &mut self.inspector.cursor;
        match self.tab {
            Tab::Frames => cursor.index = motion.from(cursor.index, sheet.nodes.len(), height),
            _ => cursor.top = motion.from(cursor.top, sheet.strips.len(), height),
        }
    }

    /// Folds, unfolds or, given `None`, toggles the branch that the cursor is in.
    pub(super) fn fold(&mut self, open: Option<bool>) {
        let Some(branch) = self.selected_node().and_then(|node| node.branch) else { return };
        let areas = self.areas();
        let open = open.unwrap_or(!self.is_open(branch, &areas));
        self.inspector.choices.insert(branch, open);
        if !open {
            self.select_node(|node| node.branch == Some(branch));
        }
    }

    /// Selects a byte, and the field that it belongs to.
    pub(super) fn move_in_bytes(&mut self, motion: Motion, stride: usize) {
        let size = self.selected_record().map_or(0, |stored| stored.record().bytes().len());
        let areas = self.areas();
        let byte = match motion {
            Motion::Rows(rows) => Motion::Rows(rows * stride as isize),
            other => other,
        }
        .from(self.inspector.byte, size, areas.byte_rows() * areas.bytes_per_row());
        self.inspector.byte = byte;
        let nodes = self.all_nodes().unwrap_or_default();
        if let Some(owner) = nodes.iter().rfind(|node| node.bytes.contains(&byte)) {
            self.inspector.choices.extend(owner.branch.map(|branch| (branch, true)));
            self.select_node(|node| node.bytes == owner.bytes && node.label == owner.label);
        }
    }

    fn select_node(&mut self, is_wanted: impl Fn(&Node) -> bool) {
        if let Some(index) = self.sheet(&self.areas()).nodes.iter().position(is_wanted) {
            self.inspector.cursor.index = index;
        }
    }

    pub(super) fn settle_details(&mut self, areas: &Areas) {
        if self.tab == Tab::Frames && self.focus == Focus::List {
            return (self.inspector.cursor.top, self.inspector.byte_top) = (0, 0);
        }
        let (Sheet { nodes, strips }, height) = (self.sheet(areas), areas.details.height.into());
        let Inspector { cursor, byte, byte_top, .. } = &mut self.inspector;
        cursor.top = cursor.top.min(strips.len().saturating_sub(height));
        cursor.index = cursor.index.min(nodes.len().saturating_sub(1));
        let Some(node) = nodes.get(cursor.index).filter(|_| self.tab == Tab::Frames) else {
            return;
        };
        let start = strips.partition_point(|strip| strip.node < cursor.index);
        let end = strips.partition_point(|strip| strip.node <= cursor.index);
        scroll(&mut cursor.top, start..end, height);

        if self.focus == Focus::Details && !node.bytes.is_empty() {
            *byte = node.bytes.start;
        }
        let last = if self.focus == Focus::Details { node.bytes.end.saturating_sub(1) } else { 0 };
        let row = |byte| byte / areas.bytes_per_row();
        scroll(byte_top, row(*byte)..row(last.max(*byte)) + 1, areas.byte_rows());
    }
}

/// Moves `top` as little as will show `rows`, or failing that their start.
fn scroll(top: &mut usize, rows: Range<usize>, height: usize) {
    *top = (*top).max(rows.end.saturating_sub(height)).min(rows.start);
}
