//! A symptom kept in full, to be quoted.

use crate::analysis::{Cause, Code, Finding, Record};
use crate::protocol::{Frame, Message, Role};

#[derive(Clone, Debug)]
pub struct Example {
    pub n: u64,
    /// What it asks for, if it is a request.
    pub summary: Option<String>,
    pub message: String,
    pub fix: Option<String>,
    /// A one-character change that fits a wrong BCC: its meaning and its hex.
    pub typo: Option<(String, String)>,
}

impl Example {
    pub fn of(record: &Record<'_>, finding: &Finding) -> Self {
        let may_be_typo = finding.cause == Cause::Finding(Code::BadBcc) && record.mask().is_empty();
        let typo = record
            .frame()
            .filter(|_| may_be_typo)
            .and_then(|frame| frame.typo_repairs().into_iter().next());
        Self {
            n: record.about().unwrap_or(record.n),
            summary: record.message().filter(|it| it.role() == Role::Request).map(Message::summary),
            message: finding.message.clone(),
            fix: finding.fix.as_ref().map(|fix| record.hex_of(fix)),
            typo: typo.map(|bytes| {
                (Message::decode(&Frame::parse(&bytes)).summary(), record.hex_of(&bytes))
            }),
        }
    }

    /// A request to a group, with the same request to the monitor of that number as its fix.
    pub fn readdressed(record: &Record<'_>) -> Self {
        let fix = record
            .frame()
            .and_then(|frame| frame.to_monitor_of_group())
            .map(|fix| record.hex_of(&fix));
        Self {
            n: record.n,
            summary: Some(record.summary()),
            message: "no reply".into(),
            fix,
            typo: None,
        }
    }
}
