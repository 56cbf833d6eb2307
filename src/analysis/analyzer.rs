//! Gives each event to its stream, and runs the streams' timers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dispatch::{info_of, on_frame, on_piece};
use super::frame_info::FrameInfo;
use super::framing::{Boundary, Framers};
use super::shared::Shared;
use super::stream::{StreamContext, StreamState};
use super::{Counts, Displays, Emit, Settings, connection, pairing};
use crate::event::{Batch, Channel, Ending, Event, Loss, PackedBatch, Position, StreamId};
use crate::protocol::{FrameCache, Piece};
use crate::time::Time;

type Cache = FrameCache<FrameInfo>;

/// The deadline of a stream that waits for nothing.
const NEVER: i64 = i64::MAX;

/// The place of one [`StreamId`].
#[derive(Clone, Debug)]
struct StreamSlot {
    stream: Option<(Framers, StreamState)>,
    /// When its entry in `timers` is due, which is never after the stream's first deadline. It is
    /// not moved when a request is answered: a timer that fires too early is set again.
    timer: i64,
}

/// Turns events into records.
pub struct Analyzer {
    shared: Shared,
    cache: Cache,
    slots: Vec<StreamSlot>,
    /// An entry that is not the `timer` of its slot has been replaced, and is ignored.
    timers: BinaryHeap<Reverse<(i64, StreamId)>>,
    first: Option<Time>,
    latest: Option<Position>,
}

impl Analyzer {
    pub fn new(settings: Settings) -> Self {
        Self {
            shared: Shared::new(settings),
            cache: Cache::default(),
            slots: Vec::new(),
            timers: BinaryHeap::new(),
            first: None,
            latest: None,
        }
    }

    pub fn counts(&self) -> &Counts {
        &self.shared.counts
    }

    pub fn displays(&self) -> &Displays {
        &self.shared.displays
    }

    /// The times of the first and the latest event, if the source has times.
    pub fn span(&self) -> Option<(Time, Time)> {
        self.first.zip(self.latest?.time)
    }

    /// Whether [`Settings::max_frames`] is reached.
    pub fn is_full(&self) -> bool {
        self.shared.is_full()
    }

    pub fn batch(&mut self, batch: &Batch, emit: Emit<'_>) {
        batch.events.iter().for_each(|event| self.event(event, batch, emit));
    }

    pub fn packed_batch(&mut self, batch: &PackedBatch, emit: Emit<'_>) {
        batch.for_each(
            #[inline(always)]
            |event, batch| self.take(event, batch, emit),
        );
    }

    /// Takes one event of `batch`.
    pub fn event(&mut self, event: &Event, batch: &Batch, emit: Emit<'_>) {
        self.take(event, batch, emit);
    }

    #[inline(always)]
    fn take(&mut self, event: &Event, batch: &Batch, emit: Emit<'_>) {
        match event {
            _ if self.is_full() => {}
            Event::Data { id, channel, at, bytes, ending } => {
                self.advance_clock(at, emit);
                self.on_data(*id, *channel, at, batch.bytes(bytes), *ending, emit);
                self.reach(at);
            }
            _ => self.on_other(event, emit),
        }
    }

    #[inline(always)]
    fn reach(&mut self, at: &Position) {
        if self.first.is_none() {
            self.first = at.time;
        }
        self.latest = Some(*at);
    }

    #[inline(always)]
    fn advance_clock(&mut self, at: &Position, emit: Emit<'_>) {
        if let Some(now) =
            at.time.filter(|now| self.timers.peek().is_some_and(|it| it.0.0 < now.nanos))
        {
            self.fire_timers(*at, now, emit);
        }
    }

    #[inline(always)]
    fn on_data(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: &Position,
        bytes: &[u8],
        ending: Ending,
        emit: Emit<'_>,
    ) {
        self.with_stream(
            id,
            emit,
            #[inline(always)]
            |framers, cx, cache| {
                cx.state.idle.on_data(channel, at.time);
                // Most reads are one whole frame, and need no framing.
                let info = match cache.get(bytes) {
                    None => Piece::whole_frame(bytes).map(|frame| info_of(&frame, cache)),
                    known => known,
                };
                match info {
                    Some(info) if ending != Ending::Rebuilt && framers.bypass(channel) => {
                        on_frame(cx, bytes, info, channel, at, None);
                    }
                    _ => framers.push(
                        (channel, *at),
                        bytes,
                        ending,
                        !cx.state.pending.is_empty(),
                        &mut |it| {
                            on_piece(cx, it, cache);
                            !cx.state.pending.is_empty()
                        },
                    ),
                }
            },
        );
    }

    #[inline(never)]
    fn on_other(&mut self, event: &Event, emit: Emit<'_>) {
        if let Some(at) = event.position() {
            self.advance_clock(&at, emit);
            self.reach(&at);
        }
        match *event {
            Event::Open { id, ref stream } => {
                let vacant = StreamSlot { stream: None, timer: NEVER };
                self.slots.resize(self.slots.len().max(id.index() + 1), vacant);
                let state = StreamState::new(id, stream.clone(), &mut self.shared);
                self.slots[id.index()].stream = Some((Framers::default(), state));
            }
            Event::Learn { id, fact } => {
                self.with_stream(id, emit, |_, cx, _| cx.state.coverage.learn(fact))
            }
            Event::Gap { id, channel, at, size, loss } => {
                self.with_stream(id, emit, |framers, cx, cache| {
                    framers.gap(channel, loss, &mut |it| on_piece(cx, it, cache));
                    connection::on_gap(cx, channel, at, size, loss);
                })
            }
            Event::End { id, at, close } => {
                self.with_stream(id, emit, |framers, cx, cache| {
                    framers.flush(Boundary::Wire, &mut |it| on_piece(cx, it, cache));
                    connection::on_end(cx, at, close);
                });
                self.slots.get_mut(id.index()).and_then(|slot| slot.stream.take());
            }
            Event::Tick { at: Position { time: Some(now), .. }, live: true } => {
                self.with_each_stream(emit, |framers, cx, cache| {
                    framers.settle(now, &mut |it| on_piece(cx, it, cache))
                });
            }
            Event::Data { .. } | Event::Tick { .. } => {}
        }
    }

    /// A gap for each unfinished frame, to be analysed when the user stops a live source.
    pub fn interruptions(&self) -> Vec<Event> {
        let streams = self.slots.iter().filter_map(|slot| slot.stream.as_ref());
        let channels = streams
            .flat_map(|(framers, state)| framers.mid_frame().map(|channel| (state.id, channel)));
        let gap = |(id, channel)| {
            Some(Event::Gap { id, channel, at: self.latest?, size: None, loss: Loss::Capture })
        };
        channels.filter_map(gap).collect()
    }

    /// Ends the input. A request that is still within its time is no fault.
    pub fn finish(&mut self, emit: Emit<'_>) {
        let Some(at) = self.latest else { return };
        self.with_each_stream(emit, |framers, cx, cache| {
            framers.flush(Boundary::EndOfInput, &mut |it| on_piece(cx, it, cache));
            connection::check_coverage(cx, at);
        });
        // A report may need their memory.
        (self.slots, self.timers) = Default::default();
    }

    /// Handles the deadlines before `now`, earliest first, so that notices come out in order of time.
    ///
    /// When a timer was set depends on how the bytes were cut into reads, and no record may. So a
    /// timer acts only if it is its stream's deadline, and never between two events of one instant.
    #[inline(never)]
    fn fire_timers(&mut self, at: Position, now: Time, emit: Emit<'_>) {
        if self.latest.is_some_and(|latest| latest.time == at.time) {
            return;
        }
        while let Some(&Reverse((due, id))) =
            self.timers.peek().filter(|timer| timer.0.0 < now.nanos)
        {
            self.timers.pop();
            let timer = &mut self.slots[id.index()].timer;
            if *timer != due {
                continue;
            }
            *timer = NEVER;
            self.with_stream(id, emit, |framers, cx, cache| {
                if first_deadline(framers, cx) != due {
                    return;
                }
                if stall_deadline(framers, cx) < now.nanos {
                    framers.flush(Boundary::Wire, &mut |it| on_piece(cx, it, cache));
                }
                // A reply that lacks its CR is still a reply.
                framers.settle(now, &mut |it| on_piece(cx, it, cache));
                pairing::expire(cx, at, Time::new(now.clock, due + 1));
            });
        }
    }

    fn with_each_stream(
        &mut self,
        emit: Emit<'_>,
        mut work: impl FnMut(&mut Framers, &mut StreamContext<'_>, &mut Cache),
    ) {
        for id in (0..self.slots.len() as u32).map(StreamId) {
            self.with_stream(id, emit, &mut work);
        }
    }

    /// Runs `work` on a stream, then sets its timer if a request or a frame is unfinished.
    #[inline(always)]
    fn with_stream(
        &mut self,
        id: StreamId,
        emit: Emit<'_>,
        work: impl FnOnce(&mut Framers, &mut StreamContext<'_>, &mut Cache),
    ) {
        let Some(StreamSlot { stream: Some((framers, state)), timer }) =
            self.slots.get_mut(id.index())
        else {
            return;
        };
        let cx = &mut StreamContext { state, shared: &mut self.shared, emit };
        work(framers, cx, &mut self.cache);
        let deadline = first_deadline(framers, cx);
        if deadline < *timer {
            self.set_timer(id, deadline);
        }
    }

    #[inline(never)]
    fn set_timer(&mut self, id: StreamId, due: i64) {
        self.slots[id.index()].timer = due;
        self.timers.push(Reverse((due, id)));
        // A clock that keeps stepping back would pile up the timers that it replaces.
        if self.timers.len() > 4 * self.slots.len() {
            let timers = self.slots.iter().map(|slot| slot.timer).zip((0..).map(StreamId));
            self.timers = timers.filter(|&(due, _)| due != NEVER).map(Reverse).collect();
        }
    }
}

/// When the first request or unfinished frame of a stream runs out of time.
#[inline(always)]
fn first_deadline(framers: &Framers, cx: &StreamContext<'_>) -> i64 {
    let requests = cx.state.pending.iter().map(|request| request.deadline);
    requests.fold(stall_deadline(framers, cx), i64::min)
}

#[inline(always)]
fn stall_deadline(framers: &Framers, cx: &StreamContext<'_>) -> i64 {
    framers.waiting_since().map_or(NEVER, |since| since.nanos.saturating_add(cx.shared.timeout))
}
