//! Routes events to their conversations, and keeps the time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use super::channels::{Cut, Lanes};
use super::conversation::{Conversation, Turn};
use super::gist::Gists;
use super::ledger::{Emit, Ledger};
use super::{Counts, Displays};
use crate::event::{Batch, Channel, Ending, Event, Loss, Position, StreamId};
use crate::protocol::Secrets;
use crate::time::Time;

/// What the user may say about the analysis.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How long a request may wait for its reply.
    pub timeout: Duration,
    /// The least time between two requests to one display.
    pub min_gap: Option<Duration>,
    pub secrets: Secrets,
    /// No event is taken after this many frames.
    pub max_frames: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(10),
            min_gap: None,
            secrets: Secrets::Hide,
            max_frames: u64::MAX,
        }
    }
}

/// The place of one [`StreamId`].
#[derive(Clone, Debug, Default)]
struct Seat {
    stream: Option<(Lanes, Conversation)>,
    /// Whether it has an entry in `alarms`. One entry each keeps the heap small, and nearly always
    /// leaves it alone: an alarm that rings too early is simply set again.
    has_alarm: bool,
}

/// Turns events into records.
pub struct Analyzer {
    ledger: Ledger,
    gists: Gists,
    seats: Vec<Seat>,
    alarms: BinaryHeap<Reverse<(i64, StreamId)>>,
    first: Option<Time>,
    latest: Option<Position>,
}

impl Analyzer {
    pub fn new(settings: Settings) -> Self {
        Self {
            ledger: Ledger::new(settings),
            gists: Gists::default(),
            seats: Vec::new(),
            alarms: BinaryHeap::new(),
            first: None,
            latest: None,
        }
    }

    pub fn counts(&self) -> &Counts {
        &self.ledger.counts
    }

    pub fn displays(&self) -> &Displays {
        &self.ledger.displays
    }

    /// The times of the first and the latest event, if the source has times.
    pub fn span(&self) -> Option<(Time, Time)> {
        self.first.zip(self.latest?.time)
    }

    /// Whether [`Settings::max_frames`] is reached.
    pub fn is_full(&self) -> bool {
        self.ledger.is_full()
    }

    pub fn batch(&mut self, batch: &Batch, emit: Emit<'_>) {
        self.events(&batch.events, batch, emit);
    }

    /// Takes one event of `batch`.
    pub fn event(&mut self, event: &Event, batch: &Batch, emit: Emit<'_>) {
        self.events(std::slice::from_ref(event), batch, emit);
    }

    fn events(&mut self, events: &[Event], batch: &Batch, emit: Emit<'_>) {
        let mut latest = None;
        for event in events {
            if self.is_full() {
                break;
            }
            match event {
                Event::Data { id, channel, at, bytes, ending } => {
                    latest = Some(at);
                    self.keep_time(at, emit);
                    self.data(*id, *channel, at, batch.bytes(bytes), *ending, emit);
                }
                Event::Gap { at, .. } | Event::End { at, .. } | Event::Tick { at, .. } => {
                    latest = Some(at);
                    self.keep_time(at, emit);
                    self.other(event, emit);
                }
                Event::Open { .. } | Event::Learn { .. } => self.other(event, emit),
            }
        }
        self.first = self.first.or_else(|| events.iter().find_map(|it| it.position()?.time));
        self.latest = latest.copied().or(self.latest);
    }

    #[inline(always)]
    fn keep_time(&mut self, at: &Position, emit: Emit<'_>) {
        if let Some(now) =
            at.time.filter(|now| self.alarms.peek().is_some_and(|it| it.0.0 < now.nanos))
        {
            self.ring_alarms(*at, now, emit);
        }
    }

    #[inline(always)]
    fn data(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: &Position,
        bytes: &[u8],
        ending: Ending,
        emit: Emit<'_>,
    ) {
        self.visit(id, emit, |channels, turn, gists| {
            turn.talk.activity.note(channel, at.time);
            match gists.get(bytes) {
                Some(gist) if ending != Ending::Rebuilt && channels.bypass(channel) => {
                    turn.frame(bytes, gist, channel, at, Cut::Wire);
                }
                _ => channels.push(
                    (channel, *at),
                    bytes,
                    ending,
                    !turn.talk.open.is_empty(),
                    &mut |it| {
                        turn.take(it, gists);
                        !turn.talk.open.is_empty()
                    },
                ),
            }
        });
    }

    #[inline(never)]
    fn other(&mut self, event: &Event, emit: Emit<'_>) {
        match *event {
            Event::Open { id, ref stream } => {
                self.seats.resize_with(self.seats.len().max(id.index() + 1), Seat::default);
                let talk = Conversation::new(id, stream.clone(), &mut self.ledger);
                self.seats[id.index()].stream = Some((Lanes::default(), talk));
            }
            Event::Learn { id, fact } => {
                self.visit(id, emit, |_, turn, _| turn.talk.sides.learn(fact))
            }
            Event::Gap { id, channel, at, size, loss } => {
                self.visit(id, emit, |channels, turn, gists| {
                    channels.gap(channel, loss, &mut |it| turn.take(it, gists));
                    turn.gap(channel, at, size, loss);
                })
            }
            Event::End { id, at, close } => {
                self.visit(id, emit, |channels, turn, gists| {
                    channels.flush(Cut::Wire, &mut |it| turn.take(it, gists));
                    turn.end(at, close);
                });
                self.seats.get_mut(id.index()).and_then(|seat| seat.stream.take());
            }
            Event::Tick { at: Position { time: Some(now), .. }, live: true } => {
                self.visit_all(emit, |channels, turn, gists| {
                    channels.settle(now, &mut |it| turn.take(it, gists))
                });
            }
            Event::Data { .. } | Event::Tick { .. } => {}
        }
    }

    /// A gap for each frame that is under way, for when the listening stops in the middle of it.
    pub fn interruptions(&self) -> Vec<Event> {
        let streams = self.seats.iter().filter_map(|seat| seat.stream.as_ref());
        let channels = streams
            .flat_map(|(channels, talk)| channels.under_way().map(|channel| (talk.id, channel)));
        let gap = |(id, channel)| {
            Some(Event::Gap { id, channel, at: self.latest?, size: None, loss: Loss::Capture })
        };
        channels.filter_map(gap).collect()
    }

    /// Ends the input. A request that is still within its time is no fault.
    pub fn finish(&mut self, emit: Emit<'_>) {
        let Some(at) = self.latest else { return };
        self.visit_all(emit, |channels, turn, gists| {
            channels.flush(Cut::EndOfInput, &mut |it| turn.take(it, gists));
            turn.conclude(at);
        });
        self.seats.clear();
        self.alarms.clear();
    }

    #[inline(never)]
    fn ring_alarms(&mut self, at: Position, now: Time, emit: Emit<'_>) {
        while let Some(&Reverse((_, id))) = self.alarms.peek().filter(|alarm| alarm.0.0 < now.nanos)
        {
            self.alarms.pop();
            self.seats[id.index()].has_alarm = false;
            // Streams take turns in order of deadline, so that notices come out in order of time.
            let next = self.alarms.peek().map_or(now.nanos, |alarm| alarm.0.0.saturating_add(1));
            let until = Time::new(now.clock, next.min(now.nanos));
            self.visit(id, emit, |channels, turn, gists| {
                let timeout = turn.ledger.settings.timeout;
                if channels
                    .waiting_since()
                    .is_some_and(|since| since.plus(timeout).nanos < until.nanos)
                {
                    channels.flush(Cut::Wire, &mut |it| turn.take(it, gists));
                }
                if turn.talk.first_due(until).is_some() {
                    // A reply that lacks its CR is still a reply.
                    channels.settle(until, &mut |it| turn.take(it, gists));
                    turn.expire(at, until);
                }
            });
        }
    }

    fn visit_all(
        &mut self,
        emit: Emit<'_>,
        mut work: impl FnMut(&mut Lanes, &mut Turn<'_>, &mut Gists),
    ) {
        for id in (0..self.seats.len() as u32).map(StreamId) {
            self.visit(id, emit, &mut work);
        }
    }

    /// Lets `work` loose on a stream, then sets its alarm if it is waiting for anything.
    #[inline(always)]
    fn visit(
        &mut self,
        id: StreamId,
        emit: Emit<'_>,
        work: impl FnOnce(&mut Lanes, &mut Turn<'_>, &mut Gists),
    ) {
        let Some(Seat { stream: Some((channels, talk)), has_alarm }) =
            self.seats.get_mut(id.index())
        else {
            return;
        };
        work(channels, &mut Turn { talk, ledger: &mut self.ledger, emit }, &mut self.gists);
        if !*has_alarm {
            let stalled = channels
                .waiting_since()
                .map(|since| since.plus(self.ledger.settings.timeout).nanos);
            let deadline = talk.open.iter().map(|open| open.deadline).chain(stalled).min();
            if let Some(deadline) = deadline.filter(|&deadline| deadline < i64::MAX) {
                self.alarms.push(Reverse((deadline, id)));
                *has_alarm = true;
            }
        }
    }
}
