//! One stream's state, and the records that it makes.

use std::sync::Arc;

use super::conduct::Past;
use super::display::{DeviceId, MAX_DISPLAYS};
use super::inspect::inspect;
use super::lanes::{After, Arrival, Cut};
use super::ledger::{Emit, Ledger};
use super::pairing::{Open, Topic};
use super::{Body, Cause, Code, DisplayId, Finding, Pairing, Record, noise};
use crate::input::{Fact, Lane, Stamp, Stream, StreamId};
use crate::protocol::{Address, Frame, Message, Piece, Role, Slot, Subject};
use crate::time::Time;

/// Everything about a stream but its framers.
#[derive(Clone, Debug)]
pub struct Conversation {
    pub id: StreamId,
    pub stream: Arc<Stream>,
    pub device: Option<DeviceId>,
    /// The display of the latest frame, which is nearly always that of the next.
    recent: Option<(Address, Option<DisplayId>)>,
    pub open: Vec<Open>,
    pub sides: Sides,
    /// The latest completion notice, which the controller may answer.
    pub notice: Option<Past>,
    /// The latest noise, and its kind.
    pub noise: Option<(u64, Code)>,
    /// The latest bytes of noise, while there has been no frame.
    garble: Vec<u8>,
    /// Whether a request may have been lost in a gap since the last exchange.
    pub missed_request: bool,
    pub limit_reported: bool,
    /// The times of the latest bytes, and of those before the latest long silence.
    pub activity: Activity,
}

/// How much of the conversation is in the recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sides {
    pub from_start: bool,
    pub both: bool,
    pub certainly_one: bool,
    pub requests: u64,
    /// Requests to a single display, which must be answered.
    pub owed: u64,
    pub replies: u64,
    /// Requests that got no reply while it was unknown whether replies are recorded.
    pub doubted: u64,
    pub reported: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    pub latest: Option<Time>,
    /// Whether the controller has spoken after a silence long enough for the display to hang up,
    /// and the display has not.
    pub woke: bool,
}

impl Sides {
    pub fn learn(&mut self, fact: Fact) {
        match fact {
            Fact::FromStart => self.from_start = true,
            Fact::BothSides => self.both = true,
            Fact::OneSide => self.certainly_one = true,
        }
    }

    /// Whether a missing reply was really not sent.
    #[inline]
    pub fn hears_replies(&self) -> bool {
        self.both || self.replies > 0
    }
}

/// A conversation at work, with what it needs to make records.
pub struct Turn<'a> {
    pub talk: &'a mut Conversation,
    pub ledger: &'a mut Ledger,
    pub emit: Emit<'a>,
}

impl Conversation {
    pub fn new(id: StreamId, stream: Arc<Stream>, ledger: &mut Ledger) -> Self {
        ledger.counts.streams += 1;
        Self {
            id,
            device: ledger.displays.device_of(&stream),
            stream,
            recent: None,
            open: Vec::new(),
            sides: Sides::default(),
            notice: None,
            noise: None,
            garble: Vec::new(),
            missed_request: false,
            limit_reported: false,
            activity: Activity::default(),
        }
    }
}

impl Turn<'_> {
    /// Makes the record of a piece, and any notices that it brings about.
    #[inline]
    pub fn take(&mut self, arrival: &Arrival<'_>) {
        let frame = match &arrival.piece {
            _ if self.ledger.is_full() => return,
            Piece::Frame(frame) if frame.is_sound() || !self.is_fragment(frame, arrival) => frame,
            _ => return self.noise(arrival),
        };
        let message = Message::decode(frame);
        let mut found = std::mem::take(&mut self.ledger.found);
        inspect(frame, &message, arrival.cut, self.ledger.settings.secrets, &mut found);
        let display = frame.display().and_then(|address| self.display_at(address, arrival.at));
        let reply_to = match message.role() {
            Role::Request => {
                self.request(arrival, frame, &message, display, &mut found);
                None
            }
            Role::Reply | Role::Null => self.reply(arrival, frame, &message, display, &mut found),
            Role::Notice => {
                self.talk.notice = Some(Past {
                    n: self.ledger.next_n(),
                    time: arrival.at.time,
                    topic: Topic::of(&message),
                });
                None
            }
            Role::NoticeAnswer => {
                let notice =
                    self.talk.notice.take_if(|notice| notice.topic.subject == message.subject());
                notice.map(|notice| Pairing::between(notice.n, notice.time, arrival.at.time))
            }
        };
        let body = Body::Frame { frame: *frame, message, rebuilt: arrival.cut == Cut::Rebuilt };
        self.record(arrival.at, arrival.lane, body, display, reply_to, &found);
        found.clear();
        self.ledger.found = found;
    }

    /// Whether the recording has left too little of `frame` to call it one.
    fn is_fragment(&self, frame: &Frame<'_>, arrival: &Arrival<'_>) -> bool {
        let lost_start = match arrival.after {
            After::Start => !self.talk.sides.from_start,
            After::Gap(_) => true,
            After::Frame | After::Noise => false,
        };
        let lost_end = matches!(arrival.cut, Cut::Lost(_)) && frame.is_cut_short();
        (lost_start && frame.header_byte(Slot::Soh).is_none())
            || (lost_end && Message::decode(frame).subject() == Subject::Unknown)
    }

    fn noise(&mut self, arrival: &Arrival<'_>) {
        let finding = noise::classify(arrival, self.talk.sides.from_start, &mut self.talk.garble);
        self.talk.noise = Some((self.ledger.next_n(), finding.code));
        self.record(
            arrival.at,
            arrival.lane,
            Body::Noise(arrival.piece.bytes()),
            None,
            None,
            &[finding],
        );
    }

    /// What the noise since record `n` suggests as a cause.
    pub fn noise_since(&self, n: u64) -> Option<Cause> {
        self.talk.noise.filter(|noise| noise.0 > n).map(|noise| Cause::Plain(noise.1))
    }

    #[inline]
    fn display_at(&mut self, address: Address, at: Stamp) -> Option<DisplayId> {
        if let Some((_, display)) = self.talk.recent.filter(|recent| recent.0 == address) {
            return display;
        }
        let Conversation { device, stream, .. } = &*self.talk;
        let display = device.and_then(|device| self.ledger.displays.at(device, address, stream));
        if display.is_none() && !std::mem::replace(&mut self.ledger.overflow_reported, true) {
            let text = format!(
                "More than {MAX_DISPLAYS} displays: further ones are decoded and paired, but not tracked"
            );
            self.notice(at, None, &[Finding::new(Code::LimitReached, text)]);
        }
        self.talk.recent = Some((address, display));
        display
    }

    /// Makes a notice, about `request` if there is one.
    pub fn notice(&mut self, at: Stamp, request: Option<&Open>, findings: &[Finding]) {
        let body = Body::Notice {
            about: request.map(|it| it.n),
            address: request.and_then(|it| it.address),
        };
        self.record(at, Lane::Unknown(0), body, request.and_then(|it| it.display), None, findings);
    }

    #[inline]
    fn record(
        &mut self,
        at: Stamp,
        lane: Lane,
        body: Body<'_>,
        display: Option<DisplayId>,
        reply_to: Option<Pairing>,
        findings: &[Finding],
    ) {
        let (n, secrets) = (self.ledger.next_n(), self.ledger.settings.secrets);
        let (stream, stream_id) = (&self.talk.stream, self.talk.id);
        let record =
            Record { n, at, stream, stream_id, lane, body, display, reply_to, findings, secrets };
        self.ledger.enter(&record, self.talk.device, self.emit);
    }
}

impl Pairing {
    #[inline]
    pub(super) fn between(n: u64, asked: Option<Time>, answered: Option<Time>) -> Self {
        Self { n, latency: answered.zip(asked).map(|(answered, asked)| answered.since(asked)) }
    }
}
