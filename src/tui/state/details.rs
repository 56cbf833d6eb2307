//! The lower panes: the details of the selected row, and its bytes.

use std::ops::Range;

use super::app::{App, DetailsState};
use super::cursor::Motion;
use super::findings::FindingRow;
use super::layout::Areas;
use super::mode::{Pane, Tab};
use crate::tui::details::{self, Branch, DetailLine, Node};
use crate::tui::store::StoredRecord;
use crate::tui::text::display_name;

/// In a pane of at least this height, the header and the trailer start unfolded.
const UNFOLD_HEIGHT: u16 = 20;

/// The visible contents of the details pane.
pub struct Details {
    pub title: Option<String>,
    pub nodes: Vec<Node>,
    pub lines: Vec<DetailLine>,
}

impl App {
    /// The title and all nodes, folded or not, for the selected row.
    fn describe_selection(&self) -> Option<(String, Vec<Node>)> {
        Some(match self.tab {
            Tab::Frames => {
                let stored = self.selected_record()?;
                let partner = stored.partner().and_then(|n| self.store.get(n));
                let (record, partner) =
                    (stored.record(), partner.as_ref().map(StoredRecord::record));
                let (initial, rest) = record.kind().split_at(1);
                let title = format!("{}{rest} #{}", initial.to_uppercase(), record.n);
                let files = &self.source.info.names;
                (title, details::of_record(&record, partner.as_ref(), files, &self.times))
            }
            Tab::Displays => {
                let (id, display) = self.displays.selected()?;
                let title = display_name(&display.stream.device, display.address);
                let (is_lost, diagnoses) = (self.displays.is_lost(*id), &self.findings.diagnoses);
                (title, details::of_display(*id, display, is_lost, diagnoses, &self.times))
            }
            Tab::Findings => match self.findings.selected()? {
                FindingRow::Diagnosis(it) => {
                    (it.title.clone(), details::of_diagnosis(it, &self.times))
                }
                FindingRow::Code(code, _) => (code.title().to_owned(), details::of_code(code)),
                FindingRow::Healthy | FindingRow::Heading => return None,
            },
            Tab::Timeline => {
                let change = self.timeline.selected()?;
                let title = display_name(&change.device, change.address);
                (title, details::of_change(change, &self.store, &self.times))
            }
        })
    }

    fn is_open(&self, branch: Branch, areas: &Areas) -> bool {
        self.details.is_open.get(&branch).copied().unwrap_or_else(|| match branch {
            Branch::Message => true,
            Branch::Header | Branch::Trailer => areas.details.height >= UNFOLD_HEIGHT,
            Branch::Finding(_) | Branch::Record => {
                self.selected_record().is_some_and(|it| it.record().frame().is_none())
            }
        })
    }

    pub fn visible_details(&self, areas: &Areas) -> Details {
        let (title, nodes) = self.describe_selection().unzip();
        let mut nodes = nodes.unwrap_or_default();
        nodes.retain(|it| {
            it.is_parent || it.branch.is_none_or(|branch| self.is_open(branch, areas))
        });
        let lines =
            details::lay_out(&nodes, areas.details.width.into(), |it| self.is_open(it, areas));
        Details { title, nodes, lines }
    }

    /// The node under the cursor, while the lower panes have the focus.
    pub fn selected_node(&self) -> Option<Node> {
        let has_cursor = self.tab == Tab::Frames && self.focus != Pane::List;
        let nodes = has_cursor.then(|| self.visible_details(&self.areas()).nodes)?;
        nodes.into_iter().nth(self.details.cursor.index)
    }

    pub(super) fn move_in_details(&mut self, motion: Motion) {
        let areas = self.areas();
        let (details, height) = (self.visible_details(&areas), areas.details.height.into());
        let cursor = &mut self.details.cursor;
        match self.tab {
            Tab::Frames => cursor.index = motion.apply(cursor.index, details.nodes.len(), height),
            _ => cursor.top = motion.apply(cursor.top, details.lines.len(), height),
        }
    }

    /// Folds, unfolds or, given `None`, toggles the branch that the cursor is in.
    pub(super) fn fold(&mut self, open: Option<bool>) {
        let Some(branch) = self.selected_node().and_then(|node| node.branch) else { return };
        let areas = self.areas();
        let open = open.unwrap_or(!self.is_open(branch, &areas));
        self.details.is_open.insert(branch, open);
        if !open {
            self.select_node(|node| node.branch == Some(branch));
        }
    }

    /// Selects a byte and the field that contains it. One row of `motion` is `stride` bytes.
    pub(super) fn move_in_bytes(&mut self, motion: Motion, stride: usize) {
        let size = self.selected_record().map_or(0, |stored| stored.record().bytes().len());
        let areas = self.areas();
        let byte = match motion {
            Motion::Rows(rows) => Motion::Rows(rows * stride as isize),
            other => other,
        }
        .apply(self.details.byte, size, areas.byte_rows() * areas.bytes_per_row());
        self.details.byte = byte;
        let (_, nodes) = self.describe_selection().unwrap_or_default();
        if let Some(owner) = nodes.iter().rfind(|node| node.bytes.contains(&byte)) {
            self.details.is_open.extend(owner.branch.map(|branch| (branch, true)));
            self.select_node(|node| node == owner);
        }
    }

    fn select_node(&mut self, is_wanted: impl Fn(&Node) -> bool) {
        if let Some(index) = self.visible_details(&self.areas()).nodes.iter().position(is_wanted) {
            self.details.cursor.index = index;
        }
    }

    pub(super) fn scroll_details(&mut self, areas: &Areas) {
        if self.tab == Tab::Frames && self.focus == Pane::List {
            return (self.details.cursor.top, self.details.byte_top) = (0, 0);
        }
        let Details { nodes, lines, .. } = self.visible_details(areas);
        let height = areas.details.height.into();
        let DetailsState { cursor, byte, byte_top, .. } = &mut self.details;
        cursor.top = cursor.top.min(lines.len().saturating_sub(height));
        cursor.index = cursor.index.min(nodes.len().saturating_sub(1));
        let Some(node) = nodes.get(cursor.index).filter(|_| self.tab == Tab::Frames) else {
            return;
        };
        let start = lines.partition_point(|line| line.node < cursor.index);
        let end = lines.partition_point(|line| line.node <= cursor.index);
        scroll(&mut cursor.top, start..end, height);

        if self.focus == Pane::Details && !node.bytes.is_empty() {
            *byte = node.bytes.start;
        }
        let last = if self.focus == Pane::Details { node.bytes.end.saturating_sub(1) } else { 0 };
        let row = |byte| byte / areas.bytes_per_row();
        scroll(byte_top, row(*byte)..row(last.max(*byte)) + 1, areas.byte_rows());
    }
}

/// Moves `top` just enough to show `rows`, or their start if they do not all fit.
fn scroll(top: &mut usize, rows: Range<usize>, height: usize) {
    *top = (*top).max(rows.end.saturating_sub(height)).min(rows.start);
}
