//! One stream's state, and the records that it makes.

use std::sync::Arc;

use super::channels::{After, Arrival, Cut};
use super::conduct::Past;
use super::display::{DeviceId, MAX_DISPLAYS};
use super::gist::{Gist, Gists};
use super::inspect::{inspect, is_framing};
use super::ledger::{Emit, Ledger};
use super::pairing::Open;
use super::{Body, Cause, Code, DisplayId, Finding, Pairing, Record, noise};
use crate::event::{Channel, Fact, Position, Stream, StreamId};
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
    notice: Option<Box<Past>>,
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

/// A frame as it has arrived.
pub struct Seen<'a> {
    pub bytes: &'a [u8],
    pub gist: &'a Gist,
    pub channel: Channel,
    pub at: &'a Position,
    pub display: Option<DisplayId>,
    /// Whether it is too damaged to be believed.
    pub garbled: bool,
}

impl<'a> Seen<'a> {
    #[inline]
    pub fn frame(&self) -> Frame<'a> {
        self.gist.frame(self.bytes)
    }

    #[inline]
    pub fn message(&self) -> Message<'a> {
        self.gist.message(&self.frame())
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

    /// The next record, as far as all kinds are alike.
    #[inline]
    fn record<'a>(
        &'a self,
        at: Position,
        body: Body<'a>,
        findings: &'a [Finding],
        ledger: &Ledger,
    ) -> Record<'a> {
        Record {
            n: ledger.next_n(),
            at,
            stream: &self.stream,
            stream_id: self.id,
            channel: Channel::Unknown(0),
            body,
            device: self.device,
            display: None,
            reply_to: None,
            findings,
            secrets: ledger.settings.secrets,
        }
    }
}

impl Turn<'_> {
    /// Makes the record of a piece, and any notices that it brings about.
    pub fn take(&mut self, arrival: &Arrival<'_>, gists: &mut Gists) {
        match &arrival.piece {
            Piece::Frame(frame) if frame.is_valid() || !self.is_fragment(frame, arrival) => {
                self.frame(
                    frame.bytes(),
                    gists.get_or_insert_with(Some(frame), || Gist::of(frame)),
                    arrival.channel,
                    &arrival.at,
                    arrival.cut,
                );
            }
            _ => self.noise(arrival),
        }
    }

    #[inline]
    pub fn frame(&mut self, bytes: &[u8], gist: &Gist, channel: Channel, at: &Position, cut: Cut) {
        if self.ledger.is_full() {
            return;
        }
        let display = gist.address.and_then(|address| self.display_at(address, at));
        let (mut seen, mut found) =
            (Seen { bytes, gist, channel, at, display, garbled: false }, Vec::new());
        if !gist.is_plain || cut == Cut::Rebuilt {
            inspect(&seen.frame(), &seen.message(), cut, self.ledger.settings.secrets, &mut found);
            seen.garbled = seen.frame().is_cut_short() || found.iter().any(|it| spoils(it.code));
        }
        let reply_to = match gist.role() {
            Role::Request => {
                self.request(&seen, &mut found);
                None
            }
            Role::Reply | Role::Null => self.reply(&seen, &mut found),
            Role::Notice | Role::NoticeAnswer => self.completion(&seen),
        };

        let body = Body::Frame {
            frame: seen.frame(),
            message: seen.message(),
            rebuilt: cut == Cut::Rebuilt,
        };
        let record = Record {
            channel,
            display,
            reply_to,
            ..self.talk.record(*at, body, &found, self.ledger)
        };
        self.ledger.enter(&record, self.emit);
    }

    /// A completion notice needs no request, and its answer is welcome but not owed.
    #[cold]
    fn completion(&mut self, seen: &Seen<'_>) -> Option<Pairing> {
        let (time, topic) = (seen.at.time, seen.gist.topic);
        if seen.gist.role() == Role::Notice {
            self.talk.notice = Some(Box::new(Past { n: self.ledger.next_n(), time, topic }));
            return None;
        }
        let notice = self.talk.notice.take_if(|notice| notice.topic.subject == topic.subject)?;
        Some(Pairing::between(notice.n, notice.time, time))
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
        let (findings, body) = ([finding], Body::Noise(arrival.piece.bytes()));
        let record = Record {
            channel: arrival.channel,
            ..self.talk.record(arrival.at, body, &findings, self.ledger)
        };
        self.ledger.enter(&record, self.emit);
    }

    /// What the noise since record `n` suggests as a cause.
    pub fn noise_since(&self, n: u64) -> Option<Cause> {
        self.talk.noise.filter(|noise| noise.0 > n).map(|noise| Cause::Finding(noise.1))
    }

    #[inline]
    fn display_at(&mut self, address: Address, at: &Position) -> Option<DisplayId> {
        match self.talk.recent {
            Some((recent, display)) if recent == address => display,
            _ => self.find_display(address, *at),
        }
    }

    fn find_display(&mut self, address: Address, at: Position) -> Option<DisplayId> {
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
    pub fn notice(&mut self, at: Position, request: Option<&Open>, findings: &[Finding]) {
        let body = Body::Notice {
            about: request.map(|it| it.n),
            address: request.and_then(|it| it.address),
        };
        let display = request.and_then(|request| request.display);
        let record = Record { display, ..self.talk.record(at, body, findings, self.ledger) };
        self.ledger.enter(&record, self.emit);
    }
}

/// Whether a frame with this finding cannot be believed.
fn spoils(code: Code) -> bool {
    (is_framing(code) && code != Code::MissingCr) || code == Code::BadPayload
}

impl Pairing {
    #[inline]
    pub(super) fn between(n: u64, asked: Option<Time>, answered: Option<Time>) -> Self {
        Self { n, latency: answered.zip(asked).map(|(answered, asked)| answered.since(asked)) }
    }
}
