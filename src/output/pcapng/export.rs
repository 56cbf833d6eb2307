//! Writes pcapng from records alone, such as those that pass a filter.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::comment::Comment;
use super::writer::{DataEvent, PcapngWriter};
use crate::analysis::{Body, Code, Record};
use crate::event::{Close, Ending, Event, Fact, Loss, MAX_STREAMS, Position, Stream, StreamId};
use crate::output::RecordWriter;

/// Reconstructs the events behind each record, as far as the record shows them.
pub struct Exporter<W: Write> {
    writer: PcapngWriter<W>,
    streams: FxHashMap<Arc<Stream>, StreamId>,
    opened: u32,
}

impl<W: Write> Exporter<W> {
    pub fn new(out: W) -> Self {
        Self {
            writer: PcapngWriter::new(out, String::new()),
            streams: FxHashMap::default(),
            opened: 0,
        }
    }

    fn stream(&mut self, record: &Record<'_>) -> StreamId {
        if let Some(&id) = self.streams.get(record.stream) {
            return id;
        }
        if self.streams.len() == MAX_STREAMS {
            for (_, id) in self.streams.drain() {
                self.writer.event(&Event::End { id, at: record.at, close: Close::Superseded }, []);
            }
        }
        let id = StreamId(self.opened);
        self.opened = self.opened.wrapping_add(1);
        self.streams.insert(Arc::clone(record.stream), id);
        self.writer.event(&Event::Open { id, stream: Arc::clone(record.stream) }, []);
        id
    }

    fn bytes(&mut self, id: StreamId, record: &Record<'_>, comment: Comment) {
        let Record { channel, at, .. } = *record;
        let by_logger = record.has(Code::DroppedByLogger);
        // Bytes that the recording lost must not become a fault on the wire.
        let (ending, loss) = match record.body {
            Body::Frame { rebuilt: true, .. } => (Ending::Rebuilt, None),
            Body::Frame { frame, .. } if by_logger && frame.has_etx() => (Ending::CrStripped, None),
            _ if by_logger => (Ending::Open, Some(Loss::Logger)),
            _ if record.has(Code::CaptureGap) => (Ending::Open, Some(Loss::Capture)),
            _ => (Ending::Sealed, None),
        };
        let data = DataEvent { id, channel, at, bytes: record.bytes(), ending };
        self.writer.data(data, vec![comment], true);
        if let Some(loss) = loss {
            self.writer.event(&Event::Gap { id, channel, at, size: None, loss }, []);
        }
    }

    fn notice(&mut self, id: StreamId, record: &Record<'_>, comment: Comment) {
        let at = record.at;
        let failures = [
            (Code::ConnectionRefused, Close::Refused),
            (Code::ConnectionUnanswered, Close::Unanswered),
        ];
        if let Some((_, close)) = failures.into_iter().find(|&(code, _)| record.has(code)) {
            self.streams.remove(record.stream);
            return self.writer.event(&Event::End { id, at, close }, [comment]);
        }
        self.writer.comment(comment);
        if record.has(Code::NoReply) {
            let time = at.time.map(|deadline| deadline.plus(Duration::from_nanos(1)));
            self.writer.event(&Event::Learn { id, fact: Fact::BothSides }, []);
            self.writer.event(&Event::Tick { at: Position { time, ..at }, live: false }, []);
        }
    }
}

impl<W: Write> RecordWriter for Exporter<W> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        let id = self.stream(record);
        let comment = Comment { stream: id, ..Comment::of(record) };
        match record.body {
            Body::Notice { .. } => self.notice(id, record, comment),
            Body::Frame { .. } | Body::Noise(_) => self.bytes(id, record, comment),
        }
        self.writer.flush_if_full()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    /// If no record came, the file still needs an interface for Wireshark's tools to take it.
    fn finish(&mut self) -> io::Result<()> {
        self.writer.finish()
    }
}
