//! The details of a change.

use super::node::Node;
use crate::time::TimeStyle;
use crate::timeline::{Change, Mark};
use crate::tui::store::RecordStore;
use crate::tui::text::Tone;

pub fn of_change(change: &Change, store: &RecordStore, times: &TimeStyle) -> Vec<Node> {
    let record = |label, Mark { n, time }| {
        let time = time.map_or(String::new(), |time| format!(" at {}", times.moment(time)));
        let summary = store.get(n).map(|stored| stored.record().summary());
        let summary = summary.as_deref().unwrap_or("it has left the history");
        Node::new(label, format!("#{n}{time}: {summary}"))
    };
    let nodes = [
        Node::new("change", change.summary()).with_tone(Tone::Strong),
        Node::new("how", change.explanation(times)),
        record("record", change.at),
    ];
    nodes.into_iter().chain(change.last_seen.map(|mark| record("before", mark))).collect()
}
