//! The simulated displays on one line, and which of them a frame reaches.

use std::time::Duration;

use super::display::{ReplyPayload, SimulatedDisplay};
use crate::protocol::catalog::{Command, Model};
use crate::protocol::{Address, Direction, Frame, Message, Role, Value, encode};
use crate::time::Time;

/// How long Auto ID and Auto Tile Matrix take to send their completion notice.
pub const COMPLETION_TIME: Duration = Duration::from_millis(500);

/// Bytes to send, and how long after the request.
#[derive(PartialEq, Eq)]
pub struct TimedReply {
    pub after: Duration,
    pub bytes: Vec<u8>,
}

pub struct Chain(Vec<SimulatedDisplay>);

impl Chain {
    /// A display for each of `ids`, and all of them in `groups`.
    pub fn new(ids: impl IntoIterator<Item = u8>, groups: &[Address], model: Model) -> Self {
        let groups =
            groups.iter().filter_map(|it| it.group()).fold(0, |all, it| all | 1 << (it - 1));
        Self(ids.into_iter().map(|id| SimulatedDisplay::new(id, groups, model)).collect())
    }

    /// What the displays send in answer to `frame`. A damaged request gets the null message.
    pub fn answer(&mut self, frame: &Frame<'_>, now: Time) -> Vec<TimedReply> {
        if !frame.is_valid() {
            return self.decline(frame);
        }
        let request = Message::decode(frame);
        let mut sent = self.each(frame, |display| display.answer(&request.on(display.model), now));
        let notice = sent.first().and_then(|first| completion(&Frame::parse(&first.bytes)));
        sent.extend(notice);
        sent
    }

    /// The null message of each display that `frame` reaches. None of them acts on it.
    pub fn decline(&mut self, frame: &Frame<'_>) -> Vec<TimedReply> {
        self.each(frame, |_| vec![ReplyPayload::null()])
    }

    /// Collects the replies of each display that `frame` is addressed to.
    fn each(
        &mut self,
        frame: &Frame<'_>,
        mut answer: impl FnMut(&mut SimulatedDisplay) -> Vec<ReplyPayload>,
    ) -> Vec<TimedReply> {
        // Without its CR, a display is still waiting for the end of the request.
        let is_request = frame.has_cr() && Message::decode(frame).role() == Role::Request;
        let Some(destination) = frame.destination().filter(|_| is_request) else {
            return Vec::new();
        };
        let mut sent = Vec::new();
        for display in self.0.iter_mut().filter(|display| display.is_addressed_by(destination)) {
            // Read these first, because the request may change both.
            let (source, replies) = (display.address(), display.replies_to(destination));
            let answers = answer(display).into_iter().filter(|_| replies);
            let frames = answers.filter_map(|it| encode::frame(source, it.kind, &it.payload).ok());
            sent.extend(frames.map(|bytes| TimedReply { after: Duration::ZERO, bytes }));
        }
        sent
    }
}

/// The notice that follows `reply`. The manuals and the SDK disagree on its form; this is the
/// SDK's, the only one that a published client accepts: type B, a code and one byte.
fn completion(reply: &Frame<'_>) -> Option<TimedReply> {
    let message = Message::decode(reply);
    let code = message.subject().command()?.completion.filter(|_| !message.is_refusal())?;
    let notice = Command::with_code(code)?;
    let bare = notice.layouts(Direction::Request).find(|layout| layout.result.is_none());
    let layout = bare.or_else(|| notice.layouts(Direction::Reply).next())?;
    let payload = encode::command(layout, |_| Some(Value::Number(0))).ok()?;
    let bytes = encode::frame(reply.source()?, message.message_type()?, &payload).ok()?;
    Some(TimedReply { after: COMPLETION_TIME, bytes })
}
