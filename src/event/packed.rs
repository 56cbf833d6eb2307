//! A batch packed for the way to another thread.
//!
//! Moving memory between cores can cost more than decoding it, and nearly every event of a capture
//! is a little data from one packet. Those travel in 24 bytes instead of 64.

use super::{Channel, Ending, Event, Origin, Position, StreamId};
use crate::time::{Clock, Time};

/// Events in order, with the bytes they refer to.
#[derive(Debug, Default)]
pub struct Parcel {
    /// `None` stands for the next of `others`.
    order: Vec<Option<Piece>>,
    others: Vec<Event>,
    bytes: Vec<u8>,
}

/// The data of a packet. Its bytes follow those of the data before it.
#[derive(Clone, Copy, Debug)]
struct Piece {
    nanos: i64,
    packet: u32,
    id: StreamId,
    size: u16,
    file: u16,
    channel: Channel,
    clock: Clock,
    ending: Ending,
}

impl Parcel {
    pub fn push(&mut self, event: Event) {
        self.order.push(None);
        self.others.push(event);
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
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        if let Position { time: Some(Time { nanos, clock }), origin: Origin::Packet(packet), file } =
            at
            && let (Ok(packet), Ok(size)) = (packet.try_into(), bytes.len().try_into())
        {
            self.order.push(Some(Piece { nanos, packet, id, size, file, channel, clock, ending }));
        } else {
            self.push(Event::Data {
                id,
                channel,
                at,
                bytes: start..self.bytes.len() as u32,
                ending,
            });
        }
    }

    /// Takes out all that it holds. It keeps its buffers: filling those again, and copying them in
    /// one go, is faster than writing bit by bit to memory that another core has just read.
    pub fn take(&mut self) -> Self {
        fn moved<T>(buffer: &mut Vec<T>) -> Vec<T> {
            let mut items = Vec::with_capacity(buffer.len());
            items.append(buffer);
            items
        }
        Self {
            order: moved(&mut self.order),
            others: moved(&mut self.others),
            bytes: moved(&mut self.bytes),
        }
    }

    pub fn unpack(self) -> (Vec<Event>, Vec<u8>) {
        if self.others.len() == self.order.len() {
            return (self.others, self.bytes);
        }
        let (mut others, mut end) = (self.others.into_iter(), 0);
        let mut events = Vec::with_capacity(self.order.len());
        for piece in &self.order {
            if let Some(Piece { nanos, packet, id, size, file, channel, clock, ending }) = *piece {
                let at = Position {
                    time: Some(Time { nanos, clock }),
                    origin: Origin::Packet(packet.into()),
                    file,
                };
                let bytes = end..end + u32::from(size);
                end = bytes.end;
                events.push(Event::Data { id, channel, at, bytes, ending });
            } else if let Some(event) = others.next() {
                if let Event::Data { bytes, .. } = &event {
                    end = bytes.end;
                }
                events.push(event);
            }
        }
        (events, self.bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_fit_a_piece_keeps_its_place_and_its_bytes() {
        let at = |origin| Position { time: Some(Time::utc(-7)), origin, file: 3 };
        let sent = [
            (at(Origin::Packet(1)), vec![1; 2]),
            (at(Origin::Packet(2)), vec![2; 70_000]),
            (at(Origin::Packet(u64::MAX)), vec![3]),
            (at(Origin::Line(4)), vec![4; 3]),
            (at(Origin::Packet(5)), vec![5; 4]),
        ];
        let mut parcel = Parcel::default();
        for (at, bytes) in &sent {
            parcel.push_data(StreamId(9), Channel::Display, *at, bytes, Ending::Open);
        }
        let (events, all) = parcel.take().unpack();
        let received = events.into_iter().map(|event| match event {
            Event::Data { at, bytes, .. } => {
                (at, all[bytes.start as usize..bytes.end as usize].to_vec())
            }
            other => panic!("{other:?}"),
        });
        assert_eq!(received.collect::<Vec<_>>(), sent);
    }
}
