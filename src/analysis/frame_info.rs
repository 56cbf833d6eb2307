//! What the analysis needs to know of a frame, in a form that can be cached by its bytes.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::finding::frame_findings;
use super::framing::Boundary;
use super::id::DisplayId;
use super::match_key::MatchKey;
use super::state_change::{StateChange, commanded_value};
use crate::event::{Channel, Position};
use crate::protocol::catalog::{OpCode, Parameter};
use crate::protocol::{Address, Frame, Message, Role, Secrets};

#[derive(Clone, Copy, Debug)]
pub struct FrameInfo {
    /// The frame and its message, without their bytes.
    frame: Frame<'static>,
    message: Message<'static>,
    pub address: Option<Address>,
    pub key: MatchKey,
    /// A hash of its bytes, to recognise a repeat without keeping them.
    pub digest: u32,
    pub change: StateChange,
    /// Whether it is valid, and [`frame_findings`] has nothing to say about it on any model.
    pub is_clean: bool,
    /// Whether it is the null message, or has a failing result.
    pub is_failure: bool,
    pub is_read: bool,
    pub is_trigger: bool,
    /// The value that a set or a power command asks for.
    pub command: Option<(OpCode, u16)>,
    /// Whether it sets a choice that the common entry does not list.
    pub sets_unlisted_choice: bool,
    /// The last record that a range read asks for, or the one that a reply to it carries.
    pub record: Option<u16>,
}

/// One frame in its place in a stream.
pub struct FrameRef<'a> {
    pub bytes: &'a [u8],
    pub info: &'a FrameInfo,
    pub channel: Channel,
    pub at: &'a Position,
    pub display: Option<DisplayId>,
    /// Whether it is too damaged to be believed.
    pub is_corrupt: bool,
}

impl FrameInfo {
    pub fn of(frame: &Frame<'_>) -> Self {
        let message = Message::decode(frame);
        let command = commanded_value(&message);
        let is_range = message.subject().command().is_some_and(|it| it.has_many_replies);
        let record = is_range.then(|| message.number("last").or(message.number("number")));
        Self {
            frame: frame.with_bytes(&[]),
            message: message.with_payload(&[]),
            address: frame.display(),
            key: MatchKey::of(&message),
            digest: FxBuildHasher.hash_one(frame.bytes()) as u32,
            change: StateChange::of(&message),
            is_clean: frame.is_valid()
                && frame_findings(frame, &message, Boundary::Wire, Secrets::Show).is_empty(),
            is_failure: message.role() == Role::Null || message.is_refusal(),
            is_read: message.is_read(),
            is_trigger: message.is_trigger(),
            command,
            sets_unlisted_choice: command.is_some_and(|(code, value)| {
                Parameter::with_code(code)
                    .is_some_and(|it| it.meaning.is_choice() && !it.meaning.knows(value.into()))
            }),
            record: record.flatten().map(|number| number as u16),
        }
    }

    #[inline]
    pub fn role(&self) -> Role {
        self.message.role()
    }
}

impl<'a> FrameRef<'a> {
    #[inline]
    pub fn frame(&self) -> Frame<'a> {
        self.info.frame.with_bytes(self.bytes)
    }

    #[inline]
    pub fn message(&self) -> Message<'a> {
        self.info.message.with_payload(self.frame().payload())
    }
}
