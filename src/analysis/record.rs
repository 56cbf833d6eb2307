//! What the analysis hands on: a frame, a run of noise, or a notice.

use std::sync::Arc;
use std::time::Duration;

use super::{Code, DeviceId, DisplayId, Finding, FrameInfo, PendingRequest, Reads, Severity};
use crate::event::{Channel, Close, Controller, Position, Stream, StreamId};
use crate::notation;
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Direction, FieldValue, Frame, Mask, Message, Secrets, Value};
use crate::text::{counted, pushed};
use crate::time::Time;

/// A record borrows everything; its text is built only when asked for.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    /// Counts all records from 1.
    pub n: u64,
    /// The time and place of its first byte.
    pub at: Position,
    pub stream: &'a Arc<Stream>,
    pub stream_id: StreamId,
    pub channel: Channel,
    pub body: Body<'a>,
    pub detail: Detail<'a>,
    /// `None` past the limit of devices.
    pub device: Option<DeviceId>,
    /// The display, or the group of displays, that it concerns.
    pub display: Option<DisplayId>,
    pub reply_to: Option<Pairing>,
    pub findings: &'a [Finding],
    pub secrets: Secrets,
}

/// What the analysis knew when it made a record, for the stages that follow the site's history.
/// No output shows it, and a stored record has none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Detail<'a> {
    pub info: Option<&'a FrameInfo>,
    /// The controller of its stream.
    pub controller: Controller,
    /// Whether its frame is too damaged to be believed.
    pub is_corrupt: bool,
    /// The request that a reply answers, or the requests that a notice gives up.
    pub requests: &'a [PendingRequest],
    /// How the connection ended, for a notice about that.
    pub close: Option<Close>,
    pub reads: Option<&'a Reads>,
}

#[derive(Clone, Copy, Debug)]
pub enum Body<'a> {
    /// If `rebuilt`, the framing bytes were not in the source, so nothing in them was checked.
    Frame { frame: Frame<'a>, message: Message<'a>, rebuilt: bool },
    /// Bytes outside any frame.
    Noise(&'a [u8]),
    /// Something that has no bytes: a timeout, a reset, a gap. `about` is a record's `n`.
    Notice { about: Option<u64>, address: Option<Address> },
}

/// The request that a reply answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pairing {
    pub n: u64,
    /// From the first byte of the request to the first byte of the reply.
    pub latency: Option<Duration>,
}

/// A frame's check code, as far as it is known and may be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bcc {
    pub received: Option<u8>,
    pub computed: Option<u8>,
    /// `None` when there was nothing to check.
    pub valid: Option<bool>,
}

impl<'a> Body<'a> {
    #[inline]
    pub fn frame(frame: Frame<'a>, rebuilt: bool) -> Self {
        Self::Frame { frame, message: Message::decode(&frame), rebuilt }
    }

    /// The same to or from a display of this `model`.
    #[inline]
    pub fn on(mut self, model: Model) -> Self {
        if let Self::Frame { message, .. } = &mut self {
            *message = message.on(model);
        }
        self
    }
}

/// Takes each record as it is made.
pub type Emit<'a> = &'a mut dyn FnMut(&Record<'_>);

impl Pairing {
    #[inline]
    pub(super) fn between(n: u64, asked: Option<Time>, answered: Option<Time>) -> Self {
        Self { n, latency: answered.zip(asked).map(|(answered, asked)| answered.since(asked)) }
    }

    /// The latency to the nearest microsecond.
    #[inline]
    pub fn latency_micros(self) -> Option<u64> {
        self.latency
            .map(|it| it.as_secs() * 1_000_000 + u64::from((it.subsec_nanos() + 500) / 1000))
    }
}

impl<'a> Record<'a> {
    /// `frame`, `noise` or `notice`.
    pub fn kind(&self) -> &'static str {
        match self.body {
            Body::Frame { .. } => "frame",
            Body::Noise(_) => "noise",
            Body::Notice { .. } => "notice",
        }
    }

    #[inline]
    pub fn frame(&self) -> Option<&Frame<'a>> {
        if let Body::Frame { frame, .. } = &self.body { Some(frame) } else { None }
    }

    /// Its frame and model, as a key for a [`FrameCache`](crate::protocol::FrameCache). A rebuilt
    /// frame has the bytes of a valid one and shows differently, so it gives `None`.
    #[inline]
    pub fn cache_key(&self) -> Option<(&Frame<'a>, Model)> {
        let Body::Frame { frame, message, rebuilt: false } = &self.body else { return None };
        Some((frame, message.model()))
    }

    /// The model by which its frame is read: what was known when the record was made.
    #[inline]
    pub fn model(&self) -> Model {
        self.message().map_or(Model::UNKNOWN, Message::model)
    }

    #[inline]
    pub fn message(&self) -> Option<&Message<'a>> {
        if let Body::Frame { message, .. } = &self.body { Some(message) } else { None }
    }

    /// Its bytes, with any PIN in the clear. Show them through [`mask`](Self::mask).
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        match self.body {
            Body::Frame { frame, .. } => frame.bytes(),
            Body::Noise(bytes) => bytes,
            Body::Notice { .. } => &[],
        }
    }

    /// The record that a notice concerns.
    pub fn about(&self) -> Option<u64> {
        if let Body::Notice { about, .. } = self.body { about } else { None }
    }

    /// A frame's direction by its type; that of noise by the side that sent it.
    pub fn direction(&self) -> Option<Direction> {
        let by_channel = match self.channel {
            Channel::Controller => Some(Direction::Request),
            Channel::Display => Some(Direction::Reply),
            Channel::Unknown(_) => None,
        };
        match self.body {
            Body::Frame { frame, .. } => frame.direction().or(by_channel),
            Body::Noise(_) => by_channel,
            Body::Notice { .. } => None,
        }
    }

    /// The address that is not the controller's.
    pub fn address(&self) -> Option<Address> {
        match self.body {
            Body::Frame { frame, .. } => frame.display(),
            Body::Noise(_) => None,
            Body::Notice { address, .. } => address,
        }
    }

    pub fn monitor(&self) -> Option<u8> {
        self.address()?.monitor()
    }

    /// The name of its command or parameter.
    pub fn name(&self) -> Option<&'static str> {
        self.message()?.subject().name()
    }

    pub fn latency_ms(&self) -> Option<f64> {
        Some(self.reply_to?.latency_micros()? as f64 / 1000.0)
    }

    /// The severity of its worst finding.
    pub fn severity(&self) -> Option<Severity> {
        self.findings.iter().map(|finding| finding.code.severity()).max()
    }

    pub fn has(&self, code: Code) -> bool {
        self.findings.iter().any(|finding| finding.code == code)
    }

    /// One printable line on what it means.
    pub fn summary(&self) -> String {
        pushed(|out| self.push_summary(out))
    }

    #[inline]
    pub fn push_summary(&self, out: &mut String) {
        match &self.body {
            Body::Frame { message, .. } => message.push_summary(out),
            Body::Noise(bytes) => out.push_str(&noise_summary(bytes, &self.mask())),
            Body::Notice { .. } => out.extend(self.findings.first().map(|it| &*it.message)),
        }
    }

    /// Which of its bytes must not be shown.
    pub fn mask(&self) -> Mask {
        let spelled = self.has(Code::FrameAsText).then(|| notation::undo(self.bytes())).flatten();
        if spelled.is_some_and(|it| !Mask::find(&it.frame, self.secrets).is_empty()) {
            return Mask::everything(self.bytes().len());
        }
        Mask::find(self.bytes(), self.secrets)
    }

    /// Its bytes as spaced hex, with `**` for what is secret.
    pub fn hex(&self) -> String {
        self.mask().hex(self.bytes())
    }

    /// A corrected frame as spaced hex, with `**` for what is secret.
    pub fn hex_of(&self, fix: &[u8]) -> String {
        Mask::find(fix, self.secrets).hex(fix)
    }

    /// The fields of its payload, with secrets masked and ranges counted from the frame's start.
    pub fn fields(&self) -> Vec<FieldValue> {
        let mut fields = Vec::new();
        self.for_each_field(|field| fields.push(field));
        fields
    }

    #[inline]
    pub fn for_each_field(&self, mut take: impl FnMut(FieldValue)) {
        let Body::Frame { frame, message, .. } = &self.body else { return };
        let (mask, start) = (self.mask(), frame.payload_range().start);
        message.fields().for_each(|mut field| {
            field.range = start + field.range.start..start + field.range.end;
            if mask.hides_any(field.range.clone()) {
                field.value = Value::Text(match field.name {
                    "pin" => "****".into(),
                    _ => mask.text(frame.bytes(), field.range.clone()),
                });
            }
            take(field);
        });
    }

    pub fn bcc(&self) -> Option<Bcc> {
        let Body::Frame { frame, rebuilt, .. } = self.body else { return None };
        let (received, computed) =
            (frame.received_bcc().filter(|_| !rebuilt), frame.computed_bcc());
        let valid = match received.zip(computed) {
            Some((received, computed)) => Some(received == computed),
            None => self.has(Code::BadBcc).then_some(false),
        };
        let is_unmasked = self.mask().is_empty();
        let shown = |byte: Option<u8>| byte.filter(|_| is_unmasked);
        Some(Bcc { received: shown(received), computed: shown(computed), valid })
    }
}

fn noise_summary(bytes: &[u8], mask: &Mask) -> String {
    const SHOWN: usize = 24;
    let is_text = bytes.iter().all(|it| it.is_ascii_graphic() || b" \r\n".contains(it));
    let shown = bytes.len().min(if is_text { SHOWN } else { SHOWN / 2 });
    let start = if is_text { mask.text(bytes, 0..shown) } else { mask.hex(&bytes[..shown]) };
    let more = if bytes.len() > shown { " ..." } else { "" };
    format!("Not a frame, {}: {start}{more}", counted(bytes.len(), "byte"))
}
