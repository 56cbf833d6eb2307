//! The position of every pane on the screen, shared by drawing, scrolling and the mouse.

use ratatui::layout::Rect;

use super::app::App;
use super::mode::{Pane, Tab};
use crate::analysis::Severity;
use crate::tui::text::{StyledText, Tone, grouped, symbol, wrap};

/// The columns of one byte in the hex pane, and of the offset before a row.
pub const BYTE_WIDTH: u16 = 4;
pub const OFFSET_WIDTH: u16 = 4;
/// The minimum width of the field tree beside the hex pane.
const MIN_TREE_WIDTH: u16 = 34;
/// The details pane's share of the height in percent, and the limit of that share in rows.
const DETAILS_PERCENT: u16 = 48;
const MAX_DETAILS_HEIGHT: u16 = 24;
/// A change has few details, so its list gets the rest.
const CHANGE_DETAILS_HEIGHT: u16 = 7;
const MAX_BANNER_HEIGHT: usize = 3;

#[derive(Clone, Copy, Default)]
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

impl App {
    pub fn areas(&self) -> Areas {
        Areas::of(self, self.screen)
    }

    /// The reason why the source failed, wrapped for a screen of `width` columns.
    pub fn banner(&self, width: u16) -> Vec<String> {
        let width = usize::from(width).saturating_sub(4);
        let lines = self.source.failure().into_iter().flat_map(|failure| wrap(failure, width));
        lines.take(MAX_BANNER_HEIGHT).collect()
    }
}

impl Areas {
    pub fn of(app: &App, screen: Rect) -> Self {
        let (tabs, rest) = split_top(screen, 1);
        let (rest, footer) = split_top(rest, rest.height.saturating_sub(1));
        let (banner, body) = split_top(rest, app.banner(screen.width).len() as u16);

        let share = (body.height.min(100) * DETAILS_PERCENT / 100).min(MAX_DETAILS_HEIGHT);
        // A short table leaves its spare rows to the details.
        let spare = |rows: usize| usize::from(body.height).saturating_sub(rows.max(3) + 3) as u16;
        let lower = match app.tab {
            _ if app.is_zoomed => u16::from(app.focus != Pane::List) * body.height,
            Tab::Frames => share,
            Tab::Displays => share.max(spare(app.displays.rows.len())),
            Tab::Findings => share.max(spare(app.findings.len())),
            Tab::Timeline => share.min(CHANGE_DETAILS_HEIGHT),
        };
        let (upper, lower) = split_top(body, body.height.saturating_sub(lower));
        let (list_rule, upper) = split_top(upper, 1);
        let (heading, list) = split_top(upper, 1);
        let (details_rule, lower) = split_top(lower, 1);

        let width_for = |bytes: u16| OFFSET_WIDTH + bytes * BYTE_WIDTH;
        let bytes = match lower.width {
            _ if app.tab != Tab::Frames => 0,
            width if width >= 2 * width_for(16) => width_for(16),
            width if width >= width_for(8) + MIN_TREE_WIDTH => width_for(8),
            width if app.focus == Pane::Bytes => width,
            _ => 0,
        };
        let divider = u16::from(bytes > 0 && bytes < lower.width);
        let (details, rest) = split_left(lower, lower.width - bytes - divider);
        let (divider, bytes) = split_left(rest, divider);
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
pub fn split_top(area: Rect, rows: u16) -> (Rect, Rect) {
    let height = rows.min(area.height);
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}

fn split_left(area: Rect, columns: u16) -> (Rect, Rect) {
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

/// `area` without its last `columns`.
pub fn trim_right(area: Rect, columns: usize) -> Rect {
    first(area, usize::from(area.width).saturating_sub(columns))
}

/// The label of `tab` in the top line. The labels start at the left edge, with no gaps.
pub fn tab_label(app: &App, tab: Tab) -> StyledText {
    let (name, counts) = match tab {
        Tab::Frames => ("Frames", Vec::new()),
        Tab::Displays => {
            let count = grouped(app.displays.rows.len() as u64);
            ("Displays", vec![(Tone::Faint, format!("({count}) "))])
        }
        Tab::Findings => {
            let counts = [Severity::Error, Severity::Warning].into_iter().filter_map(|severity| {
                let count = match app.findings.count(severity) {
                    0 => return None,
                    count @ ..10_000 => count.to_string(),
                    count => format!("{}k", count / 1000),
                };
                Some((Tone::Alert(severity), format!("{}{count} ", symbol(severity))))
            });
            ("Findings", counts.collect())
        }
        Tab::Timeline => ("Timeline", Vec::new()),
    };
    let tone = if tab == app.tab { Tone::Selected } else { Tone::Plain };
    let counts = counts.into_iter().map(|it| if tab == app.tab { (tone, it.1) } else { it });
    [(tone, format!(" {} {name} ", tab as u8 + 1))].into_iter().chain(counts).collect()
}
