//! The evidence for one fault, in a size that does not grow with the capture.

use std::sync::Arc;

use smallvec::{Array, SmallVec};

use crate::analysis::{Cause, Code, DeviceId, DisplayId, Displays, Finding, Record};
use crate::event::Controller;
use crate::protocol::{Address, Frame, Message, MessageType, Role, Subject};
use crate::sort::Sort;
use crate::timeline::Mark;

/// The most record numbers, and the most controllers, that are kept.
const MAX_KEPT: usize = 8;
/// The most bytes of a foreign answer that are quoted.
const MAX_QUOTED: usize = 48;

/// What a symptom concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Display(DisplayId),
    Device(DeviceId),
    /// A display or device beyond the limit.
    Untracked,
}

#[derive(Clone, Debug, Default)]
pub struct Symptoms {
    pub count: u64,
    /// The lost requests that closely followed another to their display.
    pub close_losses: u64,
    pub first: Mark,
    pub last: Mark,
    /// Findings with their counts.
    pub findings: SmallVec<[(Code, u64); 1]>,
    /// The numbers of the first records.
    pub frames: SmallVec<[u64; 2]>,
    pub controllers: SmallVec<[Controller; 1]>,
    pub example: Option<Arc<Example>>,
}

/// The first symptom in full.
#[derive(Clone, Debug, Default)]
pub struct Example {
    pub n: u64,
    /// What the request asked for, such as "get backlight".
    pub action: Option<String>,
    /// What there is to add to the counts.
    pub remark: Option<String>,
    /// The frame to send instead, as hex.
    pub fix: Option<String>,
    /// A one-character change that fits a wrong BCC: its meaning and its hex.
    pub typo: Option<(String, String)>,
    /// The address, type and subject of the request.
    pub request: Option<(Address, Option<MessageType>, Subject)>,
    /// The value that the request sets.
    pub value: Option<u32>,
}

impl Place {
    pub fn of(record: &Record<'_>) -> Self {
        record
            .display
            .map(Self::Display)
            .or(record.device.map(Self::Device))
            .unwrap_or(Self::Untracked)
    }

    pub fn display(self) -> Option<DisplayId> {
        if let Self::Display(id) = self { Some(id) } else { None }
    }

    pub fn device(self, displays: &Displays) -> Option<DeviceId> {
        match self {
            Self::Display(id) => Some(displays[id].device),
            Self::Device(id) => Some(id),
            Self::Untracked => None,
        }
    }

    pub fn name(self, displays: &Displays) -> String {
        match self {
            Self::Display(id) => displays[id].to_string(),
            Self::Device(id) => displays.device(id).name().to_owned(),
            Self::Untracked => "displays beyond the limit".to_owned(),
        }
    }
}

impl Symptoms {
    /// Adds what `record` shows about the frame `at`. `code` is `None` for a sign that is no finding.
    pub fn add(&mut self, record: &Record<'_>, at: Mark, code: Option<Code>) {
        self.cover(at, at);
        self.count += 1;
        if let Some(code) = code {
            self.add_finding(code, 1);
        }
        if let (Some(Code::NoReply), [request]) = (code, record.detail.requests) {
            self.close_losses += u64::from(request.follows_closely);
        }
        add_new(&mut self.frames, at.n);
        add_new(&mut self.controllers, record.detail.controller);
    }

    pub fn merge(&mut self, other: &Self) {
        if other.count == 0 {
            return;
        }
        self.cover(other.first, other.last);
        self.count += other.count;
        self.close_losses += other.close_losses;
        other.findings.iter().for_each(|&(code, count)| self.add_finding(code, count));
        other.controllers.iter().for_each(|&it| add_new(&mut self.controllers, it));
        self.frames.extend_from_slice(&other.frames);
        self.frames.order_by(Ord::cmp);
        self.frames.dedup();
        self.frames.truncate(MAX_KEPT);
        let examples = [self.example.take(), other.example.clone()];
        self.example = examples.into_iter().flatten().min_by_key(|it| it.n);
    }

    pub fn count_of(&self, code: Code) -> u64 {
        self.findings.iter().find(|it| it.0 == code).map_or(0, |it| it.1)
    }

    pub fn add_finding(&mut self, code: Code, count: u64) {
        match self.findings.iter_mut().find(|it| it.0 == code) {
            Some(finding) => finding.1 += count,
            None => {
                self.findings.reserve_exact(1);
                self.findings.push((code, count));
            }
        }
    }

    fn cover(&mut self, first: Mark, last: Mark) {
        self.first = if self.count == 0 { first } else { self.first.min(first) };
        self.last = self.last.max(last);
    }
}

/// Whether `bytes` could be a line of text. Some devices put a NUL before theirs.
pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|it| matches!(it, 0 | b'\t' | b'\n' | b'\r' | b' '..=b'~'))
}

fn add_new<A: Array<Item: PartialEq>>(list: &mut SmallVec<A>, item: A::Item) {
    if list.len() < MAX_KEPT && !list.contains(&item) {
        list.reserve_exact(1);
        list.push(item);
    }
}

impl Example {
    /// The example of `finding` on `record`, which is about the frame `at`.
    pub fn of(record: &Record<'_>, at: Mark, finding: &Finding) -> Self {
        let request = record.detail.requests.iter().find(|it| it.n == at.n);
        let own = record.message().filter(|it| it.role() == Role::Request);
        let may_be_typo = finding.cause == Cause::Finding(Code::BadBcc) && record.mask().is_empty();
        let typo = record
            .frame()
            .filter(|_| may_be_typo)
            .and_then(|it| it.typo_repairs().into_iter().next());
        // These say nothing that their count and their request do not.
        let is_bare = [
            Code::NoReply,
            Code::NullReply,
            Code::Refused,
            Code::ClosedBeforeReply,
            Code::ConnectionRefused,
            Code::ConnectionUnanswered,
            Code::ConnectionReset,
            Code::IdleDisconnect,
        ];
        let remark = match finding.code {
            code if is_bare.contains(&code) => None,
            Code::ForeignProtocol if is_text(record.bytes()) => {
                let text =
                    record.mask().text(record.bytes(), 0..record.bytes().len().min(MAX_QUOTED));
                Some(format!("{}. It reads \"{text}\"", finding.message))
            }
            Code::Noise | Code::ForeignProtocol => {
                Some(format!("{}. {}", finding.message, record.summary()))
            }
            _ => Some(finding.message.clone()),
        };
        Self {
            n: at.n,
            action: request.map(|it| it.action()).or(own.map(|it| it.action())),
            remark,
            fix: finding.fix.as_ref().map(|fix| record.hex_of(fix)),
            typo: typo.map(|it| {
                (
                    Message::decode(&Frame::parse(&it)).on(record.model()).summary(),
                    record.hex_of(&it),
                )
            }),
            request: request.and_then(|it| Some((it.address?, it.key.reply_type, it.key.subject))),
            value: request.and_then(|it| it.value()),
        }
    }

    /// An example that is no finding.
    pub fn remark(at: Mark, remark: String) -> Self {
        Self { n: at.n, remark: Some(remark), ..Self::default() }
    }
}
