//! Where everything is on the screen. Drawing, scrolling and the mouse all go by it.

use ratatui::layout::Rect;

use super::state::{App, Focus, Tab};
use super::text::{Phrase, Tone, grouped, sign};
use crate::analysis::Severity;

/// The columns of one byte in the hex pane, and of the offset before a row.
pub const BYTE_WIDTH: u16 = 4;
pub const OFFSET_WIDTH: u16 = 4;
/// The least that the field tree is left with beside the hex pane.
const TREE_WIDTH: u16 = 34;
/// The share of the height that the details get, in percent, and the most that they need.
const DETAILS_SHARE: u16 = 48;
const DETAILS_HEIGHT: u16 = 24;

#[derive(Clone, Copy, Debug, Default)]
pub struct Areas {
    pub tabs: Rect,
    /// Why the source failed, if it has.
    pub banner: Rect,
    pub list_rule: Rect,
    pub heading: Rect,
    pub list: Rect,
    pub details_rule: Rect,
    pub details: Rect,
    /// The line between the details and the bytes.
    pub divider: Rect,
    pub bytes: Rect,
    pub footer: Rect,
}

impl Areas {
    pub fn of(app: &App, screen: Rect) -> Self {
        let (tabs, rest) = top(screen, 1);
        let (rest, footer) = top(rest, rest.height.saturating_sub(1));
        let (banner, body) = top(rest, app.banner(screen.width).len() as u16);

        let share = (body.height.min(100) * DETAILS_SHARE / 100).min(DETAILS_HEIGHT);
        // A short table leaves its spare rows to the details.
        let spare = |rows: usize| usize::from(body.height).saturating_sub(rows.max(3) + 3) as u16;
        let lower = match app.tab {
            _ if app.is_zoomed => u16::from(app.focus != Focus::List) * body.height,
            Tab::Frames => share,
            Tab::Displays => share.max(spare(app.displays.rows.len())),
            Tab::Findings => share.max(spare(app.findings.len())),
        };
        let (upper, lower) = top(body, body.height.saturating_sub(lower));
        let (list_rule, upper) = top(upper, 1);
        let (heading, list) = top(upper, 1);
        let (details_rule, lower) = top(lower, 1);

        let width_for = |bytes: u16| OFFSET_WIDTH + bytes * BYTE_WIDTH;
        let bytes = match lower.width {
            _ if app.tab != Tab::Frames => 0,
            width if width >= 2 * width_for(16) => width_for(16),
            width if width >= width_for(8) + TREE_WIDTH => width_for(8),
            width if app.focus == Focus::Bytes => width,
            _ => 0,
        };
        let divider = u16::from(bytes > 0 && bytes < lower.width);
        let (details, rest) = left(lower, lower.width - bytes - divider);
        let (divider, bytes) = left(rest, divider);
        Self {
            tabs,
            banner,
            list_rule,
            heading,
            list,
            details_rule,
            details,
            divider,
            bytes,
            footer,
        }
    }

    pub fn bytes_per_row(&self) -> usize {
        (self.bytes.width.saturating_sub(OFFSET_WIDTH) / BYTE_WIDTH).max(1).into()
    }

    /// A row of bytes takes two lines: the digits, and the characters under them.
    pub fn byte_rows(&self) -> usize {
        (self.bytes.height / 2).max(1).into()
    }
}

/// The first `rows` of `area`, and the rest.
fn top(area: Rect, rows: u16) -> (Rect, Rect) {
    let height = rows.min(area.height);
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}

fn left(area: Rect, columns: u16) -> (Rect, Rect) {
    (first(area, columns.into()), after(area, columns.into()))
}

/// `area` without its first `columns`.
pub fn after(area: Rect, columns: usize) -> Rect {
    let columns = columns.min(area.width.into()) as u16;
    Rect { x: area.x + columns, width: area.width - columns, ..area }
}

/// The first `columns` of `area`.
pub fn first(area: Rect, columns: usize) -> Rect {
    Rect { width: columns.min(area.width.into()) as u16, ..area }
}

/// What stands for `tab` in the top line. The labels follow each other from the left edge.
pub fn tab_label(app: &App, tab: Tab) -> Phrase {
    let (key, name, counts) = match tab {
        Tab::Frames => (1, "Frames", Vec::new()),
        Tab::Displays => {
            let count = grouped(app.displays.rows.len() as u64);
            (2, "Displays", vec![(Tone::Faint, format!("({count}) "))])
        }
        Tab::Findings => {
            let counts = [Severity::Error, Severity::Warning].into_iter().filter_map(|severity| {
                let count = match app.findings.count(severity) {
                    0 => return None,
                    count @ ..10_000 => count.to_string(),
                    count => format!("{}k", count / 1000),
                };
                Some((Tone::Alert(severity), format!("{}{count} ", sign(severity))))
            });
            (3, "Findings", counts.collect())
        }
    };
    let tone = if tab == app.tab { Tone::Selected } else { Tone::Plain };
    let counts = counts.into_iter().map(|it| if tab == app.tab { (tone, it.1) } else { it });
    [(tone, format!(" {key} {name} "))].into_iter().chain(counts).collect()
}
