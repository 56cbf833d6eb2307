//! The details of a diagnosis, or of a finding code.

use super::node::Node;
use crate::analysis::Code;
use crate::diagnosis::Diagnosis;
use crate::output::report::{affected, controllers, quoted_frames};
use crate::time::TimeStyle;
use crate::tui::text::Tone;

/// How many of a diagnosis's displays are listed by name. The rest are counted.
const MAX_NAMES: usize = 6;

pub fn of_diagnosis(diagnosis: &Diagnosis, times: &TimeStyle) -> Vec<Node> {
    let Diagnosis { evidence, reason, advice, fix, .. } = diagnosis;
    let sender = controllers(diagnosis).map_or(String::new(), |it| format!("; requests from {it}"));
    let mut nodes = vec![
        Node::new("when", diagnosis.period(times)),
        Node::new("where", affected(diagnosis, MAX_NAMES) + &sender),
        Node::new("evidence", evidence),
        Node::new("why", reason),
        Node::new("advice", advice).with_tone(Tone::Strong),
    ];
    nodes.extend(fix.iter().map(|fix| Node::new("send", fix).with_tone(Tone::Good)));
    nodes.push(Node::new("first at", quoted_frames(diagnosis)));
    nodes.retain(|node| !node.text.is_empty());
    nodes
}

pub fn of_code(code: Code) -> Vec<Node> {
    vec![
        Node::new("why", code.explanation()),
        Node::new("advice", code.advice()).with_tone(Tone::Strong),
        Node::new("filter", format!("finding == {}", code.name())),
    ]
}
