//! Writes events as journal entries and packets, with the comments of their records.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::blocks::{self, PacketBlock};
use super::comment::Comment;
use super::encapsulate::{DirectedPacket, Encapsulator, MAX_PAYLOAD, direction_of};
use crate::event::{Channel, Close, Ending, Event, Fact, Position, Stream, StreamId, Transport};
use crate::input::capture::{LinkType, PacketDirection};
use crate::input::recording::{JournalEntry, VERSION};
use crate::sort::Sort;
use crate::time::{SECOND, Time};

/// The most interfaces. Further serial lines share one, and keep their names in the journal.
const MAX_INTERFACES: usize = 1000;
/// The most comments on one packet, which keeps its block small enough for every reader.
const MAX_COMMENTS: usize = 1000;
/// How many blocks are buffered before they are written without an explicit flush.
const MAX_BUFFERED_BLOCKS: usize = 2048;

/// The name of the interface of all TCP and UDP streams.
const NETWORK: &str = "network";

pub struct PcapngWriter<W> {
    out: W,
    /// The blocks not yet written. A packet here can still get a comment.
    blocks: Vec<Block>,
    /// How many blocks have been written.
    written: usize,
    interfaces: FxHashMap<(LinkType, String), u32>,
    streams: FxHashMap<StreamId, StreamCursor>,
    opened: u32,
}

enum Block {
    Section,
    Interface(LinkType, String),
    Entry(JournalEntry),
    Packet(PacketBlock),
}

struct StreamCursor {
    encapsulator: Encapsulator,
    interface: u32,
    cursors: FxHashMap<Channel, ChannelCursor>,
}

#[derive(Clone, Copy, Default)]
struct ChannelCursor {
    /// Bytes that are in a packet, and in no record yet.
    unrecorded: usize,
    /// The number of the block with its latest bytes.
    block: Option<usize>,
    direction: Option<PacketDirection>,
}

/// An [`Event::Data`] with its bytes.
#[derive(Clone, Copy)]
pub struct DataEvent<'a> {
    pub id: StreamId,
    pub channel: Channel,
    pub at: Position,
    pub bytes: &'a [u8],
    pub ending: Ending,
}

impl<W: Write> PcapngWriter<W> {
    /// Nothing is written before the first [`flush`](Self::flush).
    pub fn new(out: W, options: String) -> Self {
        let header = JournalEntry::Necscope { version: VERSION, options };
        Self {
            out,
            blocks: vec![Block::Section, Block::Entry(header)],
            written: 0,
            interfaces: FxHashMap::default(),
            streams: FxHashMap::default(),
            opened: 0,
        }
    }

    pub fn entry(&mut self, entry: JournalEntry) {
        self.blocks.push(Block::Entry(entry));
    }

    /// Adds any event but data.
    pub fn event(&mut self, event: &Event, comments: impl IntoIterator<Item = Comment>) {
        let time = event.position().and_then(|at| at.time);
        let mut comments = comments.into_iter().peekable();
        // Records from before this event, such as timeouts, precede its own packets.
        while let Some(comment) = comments.next_if(|it| it.size > 0 || it.time != time) {
            self.comment(comment);
        }
        let before = self.blocks.len();
        let subject = match *event {
            Event::Gap { id, channel, size, .. } => {
                self.add_handshake(id, time);
                self.add_packets(id, time, |it| it.gap(channel, time, size));
                Some(id)
            }
            Event::End { id, close, .. } => {
                if let Close::Unanswered | Close::Unreachable(_) = close {
                    // Without the journal, only a SYN that is repeated shows that none was answered.
                    let earlier =
                        time.map(|it| Time::new(it.clock, it.nanos.saturating_sub(SECOND)));
                    self.add_packets(id, earlier, |it| it.clone().end(close));
                }
                self.add_packets(id, time, |it| it.end(close));
                Some(id)
            }
            _ => None,
        };
        let own_packet = (self.blocks.len() > before).then(|| self.written + self.blocks.len() - 1);
        for comment in comments {
            let block = own_packet.filter(|_| comment.size == 0 && Some(comment.stream) == subject);
            self.comment_on(block, comment);
        }
        self.entry(JournalEntry::of(event));
        match *event {
            Event::Open { id, ref stream } => self.open(id, stream),
            Event::Learn { id, fact: Fact::FromStart } => {
                if let Some(stream) = self.streams.get_mut(&id) {
                    stream.encapsulator.needs_handshake = stream.cursors.is_empty();
                }
            }
            Event::End { id, .. } => drop(self.streams.remove(&id)),
            _ => {}
        }
    }

    /// Adds data, in a packet for each record that ends in it. Unless `keeps_rest`, what follows
    /// the last record is left out.
    pub fn data(&mut self, data: DataEvent<'_>, comments: Vec<Comment>, keeps_rest: bool) {
        let Some(stream) = self.streams.get(&data.id) else { return };
        // A split makes a new read, which could end another channel's unfinished frame.
        let mut others = stream.cursors.iter().filter(|it| *it.0 != data.channel);
        let may_split = data.ending != Ending::Rebuilt && others.all(|it| it.1.unrecorded == 0);
        let mut earlier = stream.cursors.get(&data.channel).map_or(0, |cursor| cursor.unrecorded);
        let (mut start, mut end, mut waiting) = (0, 0, Vec::<Comment>::new());
        for comment in comments {
            let is_own = (comment.stream, comment.channel) == (data.id, data.channel);
            let size = if is_own { comment.size } else { 0 };
            let new = size.saturating_sub(earlier);
            earlier -= size - new;
            if new == 0 && waiting.is_empty() {
                self.comment(comment);
                continue;
            }
            end = data.bytes.len().min(end + new);
            waiting.push(comment);
            if may_split || end - start >= MAX_PAYLOAD / 2 {
                self.add_range(data, start..end, std::mem::take(&mut waiting));
                start = end;
            }
        }
        let end = if keeps_rest { data.bytes.len() } else { end };
        if start < end || data.bytes.is_empty() {
            self.add_range(data, start..end, waiting);
        }
    }

    /// Puts a comment on the packet with the record's last byte or, failing that, on an empty one.
    pub fn comment(&mut self, comment: Comment) {
        self.comment_on(None, comment);
    }

    pub fn flush_if_full(&mut self) -> io::Result<()> {
        if self.blocks.len() >= MAX_BUFFERED_BLOCKS { self.finish() } else { Ok(()) }
    }

    /// Writes all that has been added, even if no stream was ever opened.
    pub fn finish(&mut self) -> io::Result<()> {
        if self.interfaces.is_empty() {
            self.interface(LinkType::RAW, NETWORK);
        }
        self.flush()
    }

    /// Writes all that has been added, in one piece. The journal waits for the first interface.
    pub fn flush(&mut self) -> io::Result<()> {
        let mut bytes = Vec::new();
        let section = usize::from(self.written == 0);
        let ready = if self.interfaces.is_empty() { section } else { self.blocks.len() };
        if self.written <= 1 {
            // Wireshark's tools look for interfaces before any other block.
            self.blocks.order_by_key(|it| !matches!(it, Block::Section | Block::Interface(..)));
        }
        self.written += ready;
        for block in self.blocks.drain(..ready) {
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
        let interface = match stream.transport {
            Transport::Serial => self.interface(LinkType::RTAC_SERIAL, &stream.name),
            Transport::Tcp(_) | Transport::Udp(_) => self.interface(LinkType::RAW, NETWORK),
        };
        self.opened = self.opened.wrapping_add(1);
        let encapsulator = Encapsulator::new(stream.transport, self.opened);
        let cursors = FxHashMap::default();
        self.streams.insert(id, StreamCursor { encapsulator, interface, cursors });
    }

    /// The number of an interface, which is described when it is first used.
    fn interface(&mut self, link: LinkType, name: &str) -> u32 {
        let (mut key, next) = ((link, name.to_owned()), self.interfaces.len());
        if next >= MAX_INTERFACES && !self.interfaces.contains_key(&key) {
            key.1 = "others".to_owned();
        }
        *self.interfaces.entry(key).or_insert_with_key(|(link, name)| {
            self.blocks.push(Block::Interface(*link, name.clone()));
            next as u32
        })
    }

    fn add_range(&mut self, data: DataEvent<'_>, range: Range<usize>, comments: Vec<Comment>) {
        let DataEvent { id, channel, at, .. } = data;
        self.add_handshake(id, at.time);
        let Some(stream) = self.streams.get_mut(&id) else { return };
        let mut cursor = stream.cursors.get(&channel).copied().unwrap_or_default();
        // Each channel of a tap keeps its direction; on a single channel each frame has its own.
        // The direction never changes within a frame, or the packets alone could not be read.
        let is_tap = stream.cursors.keys().any(|&other| other != channel);
        if cursor.unrecorded == 0 {
            let first_direction = comments.iter().find_map(|comment| comment.direction);
            cursor.direction =
                direction_of(channel).or(first_direction).or(cursor.direction.filter(|_| is_tap));
        }
        let mut start = range.start;
        loop {
            let end = range.end.min(start + MAX_PAYLOAD);
            let ending = if end == data.bytes.len() { data.ending } else { Ending::Open };
            let bytes = start as u32..end as u32;
            self.entry(JournalEntry::of(&Event::Data { id, channel, at, bytes, ending }));
            let payload = &data.bytes[start..end];
            self.add_packets(id, at.time, |it| [it.data(cursor.direction, at.time, payload)]);
            start = end;
            if start == range.end {
                break;
            }
        }
        cursor.unrecorded += range.len();
        cursor.block = Some(self.written + self.blocks.len() - 1);
        self.streams.get_mut(&id).map(|stream| stream.cursors.insert(channel, cursor));
        comments.into_iter().for_each(|comment| self.comment(comment));
    }

    fn comment_on(&mut self, mut block: Option<usize>, comment: Comment) {
        let Comment { stream: id, channel, time, size, direction, text } = comment;
        let cursor = self.streams.get_mut(&id).and_then(|stream| stream.cursors.get_mut(&channel));
        if let Some(cursor) = cursor.filter(|_| size > 0) {
            cursor.unrecorded = cursor.unrecorded.saturating_sub(size);
            block = cursor.block;
            if cursor.unrecorded == 0 {
                cursor.direction = cursor.direction.or(direction);
            }
        }
        let unwritten =
            block.and_then(|block| self.blocks.get_mut(block.checked_sub(self.written)?));
        match unwritten {
            Some(Block::Packet(packet)) if packet.comments.len() < MAX_COMMENTS => {
                packet.comments.push(text);
            }
            _ => {
                self.add_handshake(id, time);
                self.add_packets(id, time, |it| [it.data(direction, time, &[])]);
                if let Some(Block::Packet(packet)) = self.blocks.last_mut() {
                    packet.comments.push(text);
                }
            }
        }
    }

    fn add_handshake(&mut self, id: StreamId, time: Option<Time>) {
        self.add_packets(id, time, Encapsulator::start);
    }

    fn add_packets<P>(
        &mut self,
        id: StreamId,
        time: Option<Time>,
        make: impl FnOnce(&mut Encapsulator) -> P,
    ) where
        P: IntoIterator<Item = DirectedPacket>,
    {
        let Some(stream) = self.streams.get_mut(&id) else { return };
        self.blocks.extend(make(&mut stream.encapsulator).into_iter().map(|(direction, bytes)| {
            let (interface, comments) = (stream.interface, Vec::new());
            Block::Packet(PacketBlock { interface, time, direction, bytes, comments })
        }));
    }
}
