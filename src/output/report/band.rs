//! The states that one display went through, in a bounded number of spans.

use crate::analysis::{FrameInfo, StateChange};
use crate::protocol::catalog::OpCode;

/// The silence after the last reply is shown as not known if it is this many times as long as any
/// before it, and also longer than this part of the chart.
const SILENCE_FACTOR: i64 = 2;
const SILENCE_PARTS: i64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Unknown,
    /// It answers, and this is what it last said.
    Heard {
        power: Option<u16>,
        input: Option<u16>,
    },
    Lost,
    /// It changed more often than there is room to keep.
    Mixed {
        was_lost: bool,
    },
}

/// Positions are those of an [`Axis`](super::axis::Axis).
#[derive(Clone, Debug, Default)]
pub struct Band {
    /// Each state with its start, in order. It lasts until the next.
    spans: Vec<(i64, State)>,
    power: Option<u16>,
    input: Option<u16>,
    last_heard: Option<i64>,
    longest_silence: i64,
}

impl Band {
    /// Takes an intact reply, and keeps at most `room` spans.
    pub fn on_reply(&mut self, at: i64, reply: &FrameInfo, room: usize) {
        if self.spans.last().is_some_and(|it| it.1 == State::Lost) {
            // Anything may have happened to it meanwhile.
            (self.power, self.input) = (None, None);
        } else if let Some(earlier) = self.last_heard {
            self.longest_silence = self.longest_silence.max(at.saturating_sub(earlier));
        }
        self.last_heard = Some(at);
        match reply.change {
            _ if reply.is_failure => {}
            StateChange::Power(mode) | StateChange::PowerSet(mode) => self.power = Some(mode),
            StateChange::Value(it) | StateChange::ValueSet(it) if it.code == OpCode::INPUT => {
                self.input = Some(it.value)
            }
            _ => {}
        }
        self.enter(at, State::Heard { power: self.power, input: self.input }, room);
    }

    pub fn enter(&mut self, at: i64, state: State, room: usize) {
        match self.spans.last() {
            Some(last) if last.1 == state => {}
            // The clock may have stepped back.
            last => self.spans.push((last.map_or(at, |last| at.max(last.0)), state)),
        }
        coarsen(&mut self.spans, room);
    }

    /// At most `room` spans that cover `start..end`, each with its start and end. `is_lost` says
    /// that a diagnosis has found the display out of contact in the end.
    pub fn spans(
        &self,
        (start, end): (i64, i64),
        is_lost: bool,
        room: usize,
    ) -> Vec<(i64, i64, State)> {
        let mut band = self.clone();
        if let Some(heard) =
            band.last_heard.filter(|_| band.spans.last().is_some_and(|it| it.1 != State::Lost))
        {
            let usual = self.longest_silence.saturating_mul(SILENCE_FACTOR);
            let stale = heard.saturating_add(usual.max(end.saturating_sub(start) / SILENCE_PARTS));
            let (at, state) = if is_lost { (heard, State::Lost) } else { (stale, State::Unknown) };
            band.enter(at, state, usize::MAX);
        }
        let first = band.spans.iter().rfind(|it| it.0 <= start).map_or(State::Unknown, |it| it.1);
        let mut spans = vec![(start, first)];
        spans.extend(band.spans.iter().filter(|it| start < it.0 && it.0 <= end));
        coarsen(&mut spans, room);
        let ends = spans.iter().skip(1).map(|it| it.0).chain([end]);
        spans.iter().zip(ends).map(|(&(from, state), to)| (from, to, state)).collect()
    }
}

/// Joins the neighbours that are shortest together, until there is room. The last span stays.
fn coarsen(spans: &mut Vec<(i64, State)>, room: usize) {
    while spans.len() > room.max(2) {
        let length = |&index: &usize| spans[index + 2].0.saturating_sub(spans[index].0);
        let index = (0..spans.len() - 2).min_by_key(length).unwrap_or(0);
        let was_lost = [spans[index].1, spans.remove(index + 1).1]
            .iter()
            .any(|it| matches!(it, State::Lost | State::Mixed { was_lost: true }));
        spans[index].1 = State::Mixed { was_lost };
        spans.dedup_by_key(|it| it.1);
    }
}
