//! A diagnosis, or a kind of finding, in full.

use super::Node;
use crate::analysis::Code;
use crate::diagnosis::Diagnosis;
use crate::tui::text::{Tone, grouped};

/// The displays of a diagnosis that are named; the rest are counted.
const NAMED: usize = 12;

pub fn of_diagnosis(diagnosis: &Diagnosis) -> Vec<Node> {
    let Diagnosis { displays, frames, evidence, reason, advice, fix, .. } = diagnosis;
    let mut affected = displays[..displays.len().min(NAMED)].join(", ");
    if displays.len() > NAMED {
        affected += &format!(" and {} more", grouped((displays.len() - NAMED) as u64));
    }
    let frames: Vec<_> = frames.iter().map(|n| format!("#{n}")).collect();
    let mut nodes = vec![
        Node::new("evidence", evidence),
        Node::new("why", reason),
        Node::new("advice", advice).toned(Tone::Strong),
    ];
    nodes.extend(fix.iter().map(|fix| Node::new("send", fix).toned(Tone::Good)));
    nodes.extend([Node::new("displays", affected), Node::new("first at", frames.join(" "))]);
    nodes.retain(|node| !node.text.is_empty());
    nodes
}

pub fn of_code(code: Code) -> Vec<Node> {
    vec![
        Node::new("why", code.explanation()),
        Node::new("advice", code.advice()).toned(Tone::Strong),
        Node::new("filter", format!("finding == {}", code.name())),
    ]
}
