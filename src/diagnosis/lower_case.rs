//! Finds the first null message that answers a request in lower case, and what came before it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::example::Example;
use crate::analysis::{Cause, Code, DisplayId, ON, Record, StateChange};

/// How far back a reply can look for its lower-case request.
const MAX_REQUESTS: usize = 256;

#[derive(Clone, Debug, Default)]
pub struct LowerCase {
    /// The latest requests in lower case, newest first.
    requests: VecDeque<Example>,
    /// For each display that has accepted lower case, the request that has switched it on since.
    accepted: FxHashMap<DisplayId, Option<u64>>,
    pub first_null: Option<LowerCaseNull>,
}

#[derive(Clone, Debug)]
pub struct LowerCaseNull {
    pub request: Example,
    /// The request that switched the display on, if lower case had worked until then and not since.
    pub worked_until: Option<u64>,
}

impl LowerCase {
    #[inline]
    pub fn add(&mut self, record: &Record<'_>, is_selected: bool) {
        if self.first_null.is_none() && !(self.requests.is_empty() && record.findings.is_empty()) {
            self.follow(record, is_selected);
        }
    }

    fn follow(&mut self, record: &Record<'_>, is_selected: bool) -> Option<()> {
        let symptom = |code| {
            let mut findings = record.findings.iter().filter(|_| is_selected);
            findings.find(|it| it.code == code && it.cause == Cause::Finding(Code::LowercaseHex))
        };
        if let Some(finding) = symptom(Code::LowercaseHex) {
            self.requests.truncate(MAX_REQUESTS - 1);
            self.requests.push_front(Example::of(record, finding));
        }
        let (info, display, n) = (record.info?, record.display?, record.reply_to?.n);
        let request = self.requests.iter().find(|request| request.n == n);
        if symptom(Code::NullReply).is_some() {
            let worked_until = self.accepted.get(&display).copied().flatten();
            self.first_null = Some(LowerCaseNull { request: request?.clone(), worked_until });
        } else if info.is_failure {
        } else if request.is_some() {
            self.accepted.insert(display, None);
        } else if let StateChange::PowerSet(mode) = info.change {
            *self.accepted.get_mut(&display)? = Some(n).filter(|_| mode == ON);
        }
        Some(())
    }
}
