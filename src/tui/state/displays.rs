//! The table of displays.

use std::cmp::Reverse;

use super::Cursor;
use crate::analysis::{Display, DisplayId};
use crate::event::Transport;

#[derive(Default)]
pub struct Displays {
    pub rows: Vec<(DisplayId, Display)>,
    pub cursor: Cursor,
    pub order: Order,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    Address,
    Unanswered,
    Latency,
}

impl Displays {
    pub fn selected(&self) -> Option<&(DisplayId, Display)> {
        self.rows.get(self.cursor.index)
    }

    /// The selection stays on its display, unless it is at the top.
    pub fn replace(&mut self, rows: Vec<(DisplayId, Display)>) {
        let selected = self.selected().map(|row| row.0).filter(|_| self.cursor.index > 0);
        self.rows = rows;
        self.sort();
        self.cursor.index = self.rows.iter().position(|row| Some(row.0) == selected).unwrap_or(0);
    }

    pub fn next_order(&mut self) {
        self.order = match self.order {
            Order::Address => Order::Unanswered,
            Order::Unanswered => Order::Latency,
            Order::Latency => Order::Address,
        };
        self.sort();
        self.cursor = Cursor::default();
    }

    fn sort(&mut self) {
        let order = self.order;
        self.rows.sort_by_cached_key(|(_, display)| {
            let worst_first = Reverse(match order {
                Order::Address => 0,
                Order::Unanswered => display.unanswered.into(),
                Order::Latency => display.latencies.percentile(50).unwrap_or_default().as_micros(),
            });
            let place = match display.stream.transport {
                Transport::Tcp(ends) | Transport::Udp(ends) => Ok(ends.display),
                Transport::Serial => Err(display.stream.name.to_lowercase()),
            };
            (worst_first, place, display.address)
        });
    }

    /// Whether what identifies the display in row `index` contains `text`, which is in lower case.
    pub fn mentions(&self, index: usize, text: &str) -> bool {
        let display = &self.rows[index].1;
        let [model, serial] =
            [&display.model, &display.serial].map(|it| it.as_deref().unwrap_or(""));
        let [power, input] = [display.power(), display.input()].map(Option::unwrap_or_default);
        format!("{display} {model} {serial} {power} {input}").to_lowercase().contains(text)
    }
}
