//! The Displays tab: one row for each display, in the chosen order.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::cursor::{ListCursor, cycle};
use crate::analysis::{Display, DisplayId};
use crate::event::Transport;
use crate::sort::Sort;

#[derive(Default)]
pub struct DisplayList {
    pub rows: Vec<(DisplayId, Display)>,
    pub cursor: ListCursor,
    pub order: SortOrder,
    lost: FxHashSet<DisplayId>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SortOrder {
    #[default]
    Address,
    Unanswered,
    Latency,
}

impl DisplayList {
    pub fn selected(&self) -> Option<&(DisplayId, Display)> {
        self.rows.get(self.cursor.index)
    }

    /// Replaces the rows. The selection moves with its display, unless it is on the first row.
    pub fn replace(&mut self, rows: Vec<(DisplayId, Display)>, lost: FxHashSet<DisplayId>) {
        let selected = self.selected().map(|row| row.0).filter(|_| self.cursor.index > 0);
        (self.rows, self.lost) = (rows, lost);
        self.sort();
        self.cursor.index = self.rows.iter().position(|row| Some(row.0) == selected).unwrap_or(0);
    }

    pub fn next_order(&mut self) {
        let all = [SortOrder::Address, SortOrder::Unanswered, SortOrder::Latency];
        self.order = cycle(&all, self.order, 1);
        self.sort();
        self.cursor = ListCursor::default();
    }

    fn sort(&mut self) {
        let order = self.order;
        self.rows.order_by_key(|(_, display)| {
            let worst_first = Reverse(match order {
                SortOrder::Address => 0,
                SortOrder::Unanswered => display.unanswered.into(),
                SortOrder::Latency => {
                    display.latencies.percentile(50).unwrap_or_default().as_micros()
                }
            });
            let device = match display.stream.transport {
                Transport::Tcp(ends) | Transport::Udp(ends) => Ok(ends.display),
                Transport::Serial => Err(display.stream.name.to_lowercase()),
            };
            (worst_first, device, display.address)
        });
    }

    /// Whether a display is out of contact, so that its last known state may no longer hold.
    pub fn is_lost(&self, id: DisplayId) -> bool {
        self.lost.contains(&id)
    }

    /// The power and the input of a display as they are now.
    pub fn state(&self, (id, display): &(DisplayId, Display)) -> [Option<Cow<'static, str>>; 2] {
        if self.is_lost(*id) && display.replies > 0 {
            [Some("lost".into()), None]
        } else {
            [display.power(), display.input()]
        }
    }

    /// The text of a row that a search looks at.
    pub fn search_text(&self, index: usize) -> String {
        let Some(row @ (_, display)) = self.rows.get(index) else { return String::new() };
        let [model, serial] =
            [&display.model, &display.serial].map(|it| it.as_deref().unwrap_or(""));
        let [power, input] = self.state(row).map(Option::unwrap_or_default);
        format!("{display} {model} {serial} {power} {input}")
    }
}
