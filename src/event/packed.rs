//! A batch in a compact form, for passing to another thread.
//!
//! Moving memory between cores can cost more than decoding it, and nearly every event is a little
//! data from one packet or line. Such an event takes 24 bytes here, a third of an [`Event`].

use super::{Batch, Channel, Ending, Event, Note, Origin, Position, StreamId, Totals};
use crate::time::{Clock, Time};

#[derive(Default)]
pub struct PackedBatch {
    /// `None` stands for the next event of `rest`.
    order: Vec<Option<PackedData>>,
    /// The events that have no compact form, and the bytes of all events.
    rest: Batch,
}

/// An [`Event::Data`] from a packet or a line. Its bytes follow those of the previous data event.
#[derive(Clone, Copy)]
struct PackedData {
    nanos: i64,
    /// The number of the packet, or of the line.
    number: u32,
    is_line: bool,
    id: StreamId,
    size: u8,
    file: u16,
    channel: Channel,
    clock: Clock,
    ending: Ending,
}

impl PackedBatch {
    pub fn push(&mut self, event: Event) {
        self.order.push(None);
        self.rest.events.push(event);
    }

    pub fn push_note(&mut self, note: Note) {
        self.rest.notes.push(note);
    }

    #[inline(always)]
    pub fn push_data(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: Position,
        bytes: &[u8],
        ending: Ending,
    ) {
        let start = self.rest.bytes.len() as u32;
        self.rest.bytes.extend_from_slice(bytes);
        if let Position { time: Some(time), origin, file } = at
            && let Origin::Packet(number) | Origin::Line(number) = origin
            && let (Ok(number), Ok(size)) = (number.try_into(), bytes.len().try_into())
        {
            let (Time { nanos, clock }, is_line) = (time, matches!(origin, Origin::Line(_)));
            let data =
                PackedData { nanos, number, is_line, id, size, file, channel, clock, ending };
            self.order.push(Some(data));
        } else {
            let bytes = start..self.rest.bytes.len() as u32;
            self.push(Event::Data { id, channel, at, bytes, ending });
        }
    }

    /// Moves the contents out, and keeps the buffers. Filling those again, and copying them in
    /// one go, is faster than writing bit by bit to memory that another core has just read.
    pub fn take(&mut self, totals: Totals) -> Self {
        fn moved<T>(buffer: &mut Vec<T>) -> Vec<T> {
            let mut items = Vec::with_capacity(buffer.len());
            items.append(buffer);
            items
        }
        let Batch { events, bytes, notes, .. } = &mut self.rest;
        let rest =
            Batch { events: moved(events), bytes: moved(bytes), notes: moved(notes), totals };
        Self { order: moved(&mut self.order), rest }
    }

    /// Whether it has fewer than `events` events, few bytes and no note. A note must not wait, or
    /// it would be printed among later records.
    pub fn is_small(&self, events: usize) -> bool {
        self.order.len() < events
            && self.rest.bytes.len() < events * 256
            && self.rest.notes.is_empty()
    }

    pub fn totals(&self) -> Totals {
        self.rest.totals
    }

    /// Whether it has any event but live ticks.
    pub fn has_traffic(&self) -> bool {
        self.rest.events.iter().filter(|it| it.is_live_tick()).count() < self.order.len()
    }

    pub fn take_notes(&mut self) -> Vec<Note> {
        std::mem::take(&mut self.rest.notes)
    }

    /// Gives each event to `take`, with the batch that holds its bytes.
    #[inline(always)]
    pub fn for_each(&self, mut take: impl FnMut(&Event, &Batch)) {
        let (mut others, mut end) = (self.rest.events.iter(), 0);
        for packed in &self.order {
            if let Some(PackedData {
                nanos,
                number,
                is_line,
                id,
                size,
                file,
                channel,
                clock,
                ending,
            }) = *packed
            {
                let origin = if is_line {
                    Origin::Line(number.into())
                } else {
                    Origin::Packet(number.into())
                };
                let time = Some(Time { nanos, clock });
                let bytes = end..end + u32::from(size);
                end = bytes.end;
                let at = Position { time, origin, file };
                take(&Event::Data { id, channel, at, bytes, ending }, &self.rest);
            } else if let Some(event) = others.next() {
                if let Event::Data { bytes, .. } = event {
                    end = bytes.end;
                }
                take(event, &self.rest);
            }
        }
    }

    pub fn unpack(self) -> Batch {
        if self.rest.events.len() == self.order.len() {
            return self.rest;
        }
        let mut events = Vec::with_capacity(self.order.len());
        self.for_each(|event, _| events.push(event.clone()));
        Batch { events, ..self.rest }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn unpacking_gives_the_events_that_were_pushed(
            pushed in prop::collection::vec((0..9u8, any::<(i64, u32, u16)>(), 0..9usize), 0..9),
        ) {
            let (mut packed, mut plain) = (PackedBatch::default(), Batch::default());
            for (case, (nanos, number, file), size) in pushed {
                let (id, channel) = (StreamId(number), Channel::Unknown(case));
                // Each of the first five cases has no compact form.
                let origin = Origin::Packet(if case == 0 { u64::MAX } else { number.into() });
                let origin = match case { 1 => Origin::Offset(4), 5 => Origin::Line(4), _ => origin };
                let at = Position { time: (case != 2).then_some(Time::utc(nanos)), origin, file };
                let data = vec![case; if case == 3 { 256 } else { size }];
                if case == 4 {
                    packed.push(Event::Tick { at, live: true });
                    plain.events.push(Event::Tick { at, live: true });
                    continue;
                }
                packed.push_data(id, channel, at, &data, Ending::Sealed);
                plain.bytes.extend_from_slice(&data);
                let bytes = (plain.bytes.len() - data.len()) as u32..plain.bytes.len() as u32;
                plain.events.push(Event::Data { id, channel, at, bytes, ending: Ending::Sealed });
            }
            let batch = packed.take(Totals::default()).unpack();
            prop_assert_eq!((batch.events, batch.bytes), (plain.events, plain.bytes));
        }
    }
}
