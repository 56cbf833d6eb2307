//! Turns the journal back into the events that were recorded.

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::entry::{JournalEntry, VERSION};
use crate::event::{Close, EventSink, Loss, MAX_STREAMS, Note, Position, Stream, StreamId};
use crate::sort::Sort;

/// The most streams open at once: a capture's connections, and its other lines beside them.
const MAX_OPEN: usize = 2 * MAX_STREAMS;
/// The most bytes in the name of a stream.
const MAX_NAME: usize = 4096;

/// The journal of one file. Each entry is [read](Self::read), and [played](Self::play) when the
/// merge reaches its time.
#[derive(Default)]
pub struct Replay {
    /// Whether this section has a journal that can be read. Its packets are then not dissected,
    /// and only supply the bytes of data entries.
    pub is_active: bool,
    /// The entry that has been read and not yet played.
    pub entry: Option<JournalEntry>,
    streams: FxHashMap<u32, StreamId>,
    latest: Option<Position>,
}

/// What every version's first entry has.
#[derive(Deserialize)]
struct FirstEntry {
    necscope: Versioned,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

impl Replay {
    /// Takes the body of a journal block. Returns whether it is to be played at once, or else with
    /// the next packet or not at all.
    pub fn read(&mut self, body: &[u8]) -> Result<bool, String> {
        if !self.is_active {
            // Any program may use a local block type for its own purposes.
            let Ok(FirstEntry { necscope: Versioned { version } }) = serde_json::from_slice(body)
            else {
                return Ok(false);
            };
            self.is_active = version <= VERSION;
            if !self.is_active {
                self.entry = Some(JournalEntry::Necscope { version, options: String::new() });
                return Ok(true);
            }
        }
        let entry = serde_json::from_slice(body)
            .map_err(|_| "an entry of the recording's journal makes no sense")?;
        self.check(&entry)?;
        Ok(!matches!(self.entry.insert(entry), JournalEntry::Data { .. }))
    }

    fn check(&self, entry: &JournalEntry) -> Result<(), String> {
        let is_open = |stream| self.streams.contains_key(stream);
        Err(match entry {
            _ if matches!(self.entry, Some(JournalEntry::Data { .. })) => {
                "a packet is missing".into()
            }
            JournalEntry::Open { stream, .. } if is_open(stream) => {
                "a stream is opened twice".into()
            }
            JournalEntry::Open { .. } if self.streams.len() == MAX_OPEN => {
                format!("more streams are open than the limit of {MAX_OPEN}")
            }
            JournalEntry::Open { name, .. } if name.len() > MAX_NAME => {
                format!("a stream's name is longer than the limit of {MAX_NAME} bytes")
            }
            JournalEntry::Learn { stream, .. }
            | JournalEntry::Data { stream, .. }
            | JournalEntry::Gap { stream, .. }
            | JournalEntry::End { stream, .. }
                if !is_open(stream) =>
            {
                "the journal names a stream that is not open".into()
            }
            _ => return Ok(()),
        })
    }

    /// Emits the entry that was read last. For a data entry, `packet` is the packet after it.
    pub fn play(&mut self, name: &str, at: Position, packet: &[u8], sink: &mut EventSink) {
        let Some(entry) = self.entry.take() else { return };
        match entry {
            JournalEntry::Necscope { version, options } => {
                self.end_earlier_section(sink);
                sink.note(announcement(name, version, &options));
            }
            JournalEntry::Open { stream, name, transport } => {
                self.streams.insert(stream, sink.open(Stream::restore(name, transport)));
            }
            JournalEntry::Learn { stream, fact } => sink.learn(self.streams[&stream], fact),
            JournalEntry::Data { stream, channel, size, ending, .. } => {
                let id = self.streams[&stream];
                match packet.len().checked_sub(size as usize) {
                    Some(start) => sink.data(id, channel, at, &packet[start..], ending),
                    None => sink.gap(id, channel, at, Some(size), Loss::SnapLength),
                }
            }
            JournalEntry::Gap { stream, channel, size, loss, .. } => {
                sink.gap(self.streams[&stream], channel, at, size, loss);
            }
            JournalEntry::End { stream, close, icmp, .. } => {
                let close = icmp.map_or(close, |icmp| Close::Unreachable(icmp.0));
                sink.end(self.streams[&stream], at, close);
                self.streams.remove(&stream);
            }
            JournalEntry::Tick { live, .. } => sink.tick(at, live),
            JournalEntry::Drops(drops) => {
                sink.totals.drops = sink.totals.drops.saturating_add(drops)
            }
        }
        self.latest = Some(Position { time: at.time.or(self.latest.and_then(|it| it.time)), ..at });
    }

    /// Recordings that were joined with `cat` number their streams afresh.
    fn end_earlier_section(&mut self, sink: &mut EventSink) {
        let Some(at) = self.latest else { return };
        let mut streams: Vec<_> = self.streams.drain().collect();
        streams.order_by_key(|&(number, _)| number);
        for (_, id) in streams {
            sink.end(id, at, Close::Superseded);
        }
    }
}

fn announcement(name: &str, version: u32, options: &str) -> Note {
    match options {
        _ if version > VERSION => Note::Warning(format!(
            "{name}: a recording of format version {version}, and this necscope knows \
             {VERSION}. Only its packets are read: update necscope to see all of it"
        )),
        "" => Note::Info(format!("{name}: a necscope recording")),
        _ => Note::Info(format!(
            "{name}: a necscope recording, made with {options:.100}. Give the same to see the \
             same findings"
        )),
    }
}
