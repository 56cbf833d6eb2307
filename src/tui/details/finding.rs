//! The details of a diagnosis, or of a finding code.

use super::node::Node;
use crate::analysis::Code;
use crate::diagnosis::Diagnosis;
use crate::tui::text::{Tone, grouped};

/// How many of a diagnosis's displays are listed by name. The rest are counted.
const MAX_NAMES: usize = 12;

pub fn of_diagnosis(diagnosis: &Diagnosis) -> Vec<Node> {
    let Diagnosis { displays, frames, evidence, reason, advice, fix, .. } = diagnosis;
    let mut affected = displays[..displays.len().min(MAX_NAMES)].join(", ");
    if displays.len() > MAX_NAMES {
        affected += &format!(" and {} more", grouped((displays.len() - MAX_NAMES) as u64));
    }
    let frames: Vec<_> = frames.iter().map(|n| format!("#{n}")).collect();
    let mut nodes = vec![
        Node::new("evidence", evidence),
        Node::new("why", reason),
        Node::new("advice", advice).with_tone(Tone::Strong),
    ];
    nodes.extend(fix.iter().map(|fix| Node::new("send", fix).with_tone(Tone::Good)));
    nodes.extend([Node::new("displays", affected), Node::new("first at", frames.join(" "))]);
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
