//! Events and the remarks that they drew, as journal entries and commented packets.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::blocks::{self, Packet};
use super::carrier::{Carried, Carrier, MAX_PAYLOAD, direction_of};
use super::remark::Remark;
use crate::event::{Channel, Ending, Event, Fact, Position, Stream, StreamId, Transport};
use crate::input::capture::{Direction, LinkType};
use crate::input::recording::{Entry, VERSION};
use crate::time::Time;

/// The most interfaces. Further serial lines share one, and keep their names in the journal.
const MAX_INTERFACES: usize = 1000;
/// The most comments on one packet, which keeps its block small enough for every reader.
const MAX_COMMENTS: usize = 1000;
/// How many blocks are gathered before they are written unasked.
const MAX_UNWRITTEN: usize = 2048;

pub struct Writer<W> {
    out: W,
    /// What is not yet written. A packet here can still get a comment.
    blocks: Vec<Block>,
    /// How many blocks have been written.
    written: usize,
    interfaces: FxHashMap<(LinkType, String), u32>,
    streams: FxHashMap<StreamId, Carriage>,
    opened: u32,
}

enum Block {
    Section,
    Interface(LinkType, String),
    Entry(Entry),
    Packet(Packet),
}

struct Carriage {
    carrier: Carrier,
    interface: u32,
    tracks: FxHashMap<Channel, Track>,
}

#[derive(Clone, Copy, Default)]
struct Track {
    /// Bytes that are in a packet, and in no record yet.
    held: usize,
    /// The number of the block with its latest bytes.
    block: Option<usize>,
    direction: Option<Direction>,
}

/// A [`Event::Data`] with its bytes.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    pub id: StreamId,
    pub channel: Channel,
    pub at: Position,
    pub bytes: &'a [u8],
    pub ending: Ending,
}

impl<W: Write> Writer<W> {
    /// Nothing is written before the first [`flush`](Self::flush).
    pub fn new(out: W, options: String) -> Self {
        Self {
            out,
            blocks: vec![
                Block::Section,
                Block::Entry(Entry::Necscope { version: VERSION, options }),
            ],
            written: 0,
            interfaces: FxHashMap::default(),
            streams: FxHashMap::default(),
            opened: 0,
        }
    }

    pub fn entry(&mut self, entry: Entry) {
        self.blocks.push(Block::Entry(entry));
    }

    /// Adds any event but data.
    pub fn event(&mut self, event: &Event, remarks: impl IntoIterator<Item = Remark>) {
        let time = event.position().and_then(|at| at.time);
        let mut remarks = remarks.into_iter().peekable();
        // Whatever was overdue comes before the event's own packets.
        while let Some(remark) = remarks.next_if(|it| it.size > 0 || it.time != time) {
            self.remark(remark);
        }
        let before = self.blocks.len();
        let subject = match *event {
            Event::Gap { id, channel, size, .. } => {
                self.start(id, time);
                self.carry(id, time, |carrier| carrier.gap(channel, time, size));
                Some(id)
            }
            Event::End { id, close, .. } => {
                self.carry(id, time, |carrier| carrier.end(close));
                Some(id)
            }
            _ => None,
        };
        let own_packet = (self.blocks.len() > before).then(|| self.written + self.blocks.len() - 1);
        for remark in remarks {
            let block = own_packet.filter(|_| remark.size == 0 && Some(remark.stream) == subject);
            self.remark_on(block, remark);
        }
        self.entry(Entry::of(event));
        match *event {
            Event::Open { id, ref stream } => self.open(id, stream),
            Event::Learn { id, fact: Fact::FromStart } => {
                if let Some(stream) = self.streams.get_mut(&id) {
                    stream.carrier.owes_handshake = stream.tracks.is_empty();
                }
            }
            Event::End { id, .. } => drop(self.streams.remove(&id)),
            _ => {}
        }
    }

    /// Adds data, in a packet for each record that ends in it. Unless `keeps_rest`, what follows
    /// the last record is left out.
    pub fn data(&mut self, chunk: Chunk<'_>, remarks: Vec<Remark>, keeps_rest: bool) {
        let Some(stream) = self.streams.get(&chunk.id) else { return };
        // Where a read begins can decide the fate of another lane's unfinished frame.
        let may_split = chunk.ending != Ending::Rebuilt
            && stream
                .tracks
                .iter()
                .all(|(&channel, track)| channel == chunk.channel || track.held == 0);
        let mut earlier = stream.tracks.get(&chunk.channel).map_or(0, |track| track.held);
        let (mut start, mut end, mut waiting) = (0, 0, Vec::<Remark>::new());
        for remark in remarks {
            let is_own = (remark.stream, remark.channel) == (chunk.id, chunk.channel);
            let size = if is_own { remark.size } else { 0 };
            let new = size.saturating_sub(earlier);
            earlier -= size - new;
            if new == 0 && waiting.is_empty() {
                self.remark(remark);
                continue;
            }
            end = chunk.bytes.len().min(end + new);
            waiting.push(remark);
            if may_split || end - start >= MAX_PAYLOAD / 2 {
                self.piece(chunk, start..end, std::mem::take(&mut waiting));
                start = end;
            }
        }
        let end = if keeps_rest { chunk.bytes.len() } else { end };
        if start < end || chunk.bytes.is_empty() {
            self.piece(chunk, start..end, waiting);
        }
    }

    /// Puts a comment on the packet with the record's last byte or, failing that, on an empty one.
    pub fn remark(&mut self, remark: Remark) {
        self.remark_on(None, remark);
    }

    pub fn flush_if_full(&mut self) -> io::Result<()> {
        if self.blocks.len() >= MAX_UNWRITTEN { self.flush() } else { Ok(()) }
    }

    /// Writes all that has been added, in one piece.
    pub fn flush(&mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.written += self.blocks.len();
        for block in self.blocks.drain(..) {
            match block {
                Block::Section => blocks::section(&mut bytes),
                Block::Interface(link, name) => blocks::interface(link, &name, &mut bytes),
                Block::Entry(entry) => blocks::entry(&entry, &mut bytes),
                Block::Packet(packet) => blocks::packet(&packet, &mut bytes),
            }
        }
        self.out.write_all(&bytes).and_then(|()| self.out.flush())
    }

    fn open(&mut self, id: StreamId, stream: &Stream) {
        let mut key = match stream.transport {
            Transport::Serial => (LinkType::RTAC_SERIAL, stream.name.clone()),
            Transport::Tcp(_) | Transport::Udp(_) => (LinkType::RAW, "network".to_owned()),
        };
        let next = self.interfaces.len();
        if next >= MAX_INTERFACES && !self.interfaces.contains_key(&key) {
            key.1 = "others".to_owned();
        }
        let interface = *self.interfaces.entry(key).or_insert_with_key(|(link, name)| {
            self.blocks.push(Block::Interface(*link, name.clone()));
            next as u32
        });
        self.opened = self.opened.wrapping_add(1);
        let carrier = Carrier::new(stream.transport, self.opened);
        self.streams.insert(id, Carriage { carrier, interface, tracks: FxHashMap::default() });
    }

    fn piece(&mut self, chunk: Chunk<'_>, range: std::ops::Range<usize>, remarks: Vec<Remark>) {
        let Chunk { id, channel, at, .. } = chunk;
        self.start(id, at.time);
        let Some(stream) = self.streams.get_mut(&id) else { return };
        let mut track = stream.tracks.get(&channel).copied().unwrap_or_default();
        // A receiver of a tap keeps to its side; on a lone lane each frame must show its own.
        // A frame never changes sides on its way, or the packets alone could not be read.
        let is_tap = stream.tracks.keys().any(|&other| other != channel);
        if track.held == 0 {
            let shown = remarks.iter().find_map(|remark| remark.direction);
            track.direction =
                direction_of(channel).or(shown).or(track.direction.filter(|_| is_tap));
        }
        let mut start = range.start;
        loop {
            let end = range.end.min(start + MAX_PAYLOAD);
            let ending = if end == chunk.bytes.len() { chunk.ending } else { Ending::Open };
            let bytes = start as u32..end as u32;
            self.entry(Entry::of(&Event::Data { id, channel, at, bytes, ending }));
            let payload = &chunk.bytes[start..end];
            self.carry(id, at.time, |carrier| [carrier.data(track.direction, at.time, payload)]);
            start = end;
            if start == range.end {
                break;
            }
        }
        track.held += range.len();
        track.block = Some(self.written + self.blocks.len() - 1);
        self.streams.get_mut(&id).map(|stream| stream.tracks.insert(channel, track));
        remarks.into_iter().for_each(|remark| self.remark(remark));
    }

    fn remark_on(&mut self, mut block: Option<usize>, remark: Remark) {
        let Remark { stream: id, channel, time, size, direction, comment } = remark;
        let track = self.streams.get_mut(&id).and_then(|stream| stream.tracks.get_mut(&channel));
        if let Some(track) = track.filter(|_| size > 0) {
            track.held = track.held.saturating_sub(size);
            block = track.block;
            if track.held == 0 {
                track.direction = track.direction.or(direction);
            }
        }
        let unwritten =
            block.and_then(|block| self.blocks.get_mut(block.checked_sub(self.written)?));
        match unwritten {
            Some(Block::Packet(packet)) if packet.comments.len() < MAX_COMMENTS => {
                packet.comments.push(comment);
            }
            _ => {
                self.start(id, time);
                self.carry(id, time, |carrier| [carrier.data(direction, time, &[])]);
                if let Some(Block::Packet(packet)) = self.blocks.last_mut() {
                    packet.comments.push(comment);
                }
            }
        }
    }

    fn start(&mut self, id: StreamId, time: Option<Time>) {
        self.carry(id, time, Carrier::start);
    }

    fn carry<P>(&mut self, id: StreamId, time: Option<Time>, make: impl FnOnce(&mut Carrier) -> P)
    where
        P: IntoIterator<Item = Carried>,
    {
        let Some(Carriage { carrier, interface, .. }) = self.streams.get_mut(&id) else { return };
        self.blocks.extend(make(carrier).into_iter().map(|(direction, bytes)| {
            let (interface, comments) = (*interface, Vec::new());
            Block::Packet(Packet { interface, time, direction, bytes, comments })
        }));
    }
}
