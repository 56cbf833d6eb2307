//! What must hold of the records of any source.

use std::collections::{HashMap, VecDeque};

use crate::analysis::{Analyzer, Code, Finding, Pairing, Record, Settings};
use crate::event::{Batch, Channel, Event, EventSink, StreamId};
use crate::output::{RecordFormat, TextOptions};
use crate::protocol::{Frame, Role};
use crate::text::printable;
use crate::time::Time;

/// What two analyses of the same traffic must agree on.
#[derive(Debug, PartialEq, Eq)]
pub struct Seen {
    pub channel: Channel,
    pub bytes: Vec<u8>,
    pub codes: Vec<Code>,
    role: Option<Role>,
    time: Option<Time>,
    reply_to: Option<Pairing>,
}

/// An analyzer whose every event and record is checked.
pub struct Audit {
    analyzer: Analyzer,
    books: Books,
}

#[derive(Default)]
struct Books {
    /// For each open stream and lane, the bytes that are in no record yet.
    owed: HashMap<StreamId, HashMap<Channel, VecDeque<u8>>>,
    seen: Vec<Seen>,
}

impl Audit {
    pub fn new() -> Self {
        Self { analyzer: Analyzer::new(Settings::default()), books: Books::default() }
    }

    pub fn batch(&mut self, batch: &Batch) {
        for event in &batch.events {
            self.books.open(event, batch);
            self.analyzer.event(event, batch, &mut |record| self.books.enter(record));
            if let Event::End { id, .. } = event {
                self.books.close(*id);
            }
        }
    }

    pub fn finish(mut self) -> Vec<Seen> {
        self.analyzer.finish(&mut |record| self.books.enter(record));
        let open: Vec<_> = self.books.owed.keys().copied().collect();
        open.into_iter().for_each(|id| self.books.close(id));
        self.books.seen
    }
}

impl Books {
    fn open(&mut self, event: &Event, batch: &Batch) {
        match event {
            Event::Open { id, .. } => {
                assert!(self.owed.insert(*id, HashMap::new()).is_none(), "a stream opens twice");
            }
            Event::Data { id, channel, bytes, .. } => {
                let channels = self.owed.get_mut(id).expect("data belongs to an open stream");
                channels.entry(*channel).or_default().extend(batch.bytes(bytes));
            }
            Event::Learn { id, .. } | Event::Gap { id, .. } | Event::End { id, .. } => {
                assert!(self.owed.contains_key(id), "{event:?} is outside its stream");
            }
            Event::Tick { .. } => {}
        }
    }

    fn close(&mut self, id: StreamId) {
        for (channel, bytes) in self.owed.remove(&id).into_iter().flatten() {
            assert!(bytes.is_empty(), "{bytes:02X?} on {channel:?} is in no record");
        }
    }

    fn enter(&mut self, record: &Record<'_>) {
        assert_eq!(record.n, self.seen.len() as u64 + 1, "records are numbered in order");
        for &byte in record.bytes() {
            let channel =
                self.owed.get_mut(&record.stream_id).and_then(|it| it.get_mut(&record.channel));
            assert_eq!(
                channel.and_then(VecDeque::pop_front),
                Some(byte),
                "a record makes up a byte"
            );
        }
        let role_of = |n: u64| self.seen.get(n as usize - 1).expect("an earlier record").role;
        let role = record.message().map(|message| message.role());
        if let Some(request) = record.reply_to {
            let asker = if role == Some(Role::NoticeAnswer) { Role::Notice } else { Role::Request };
            assert_eq!(role_of(request.n), Some(asker), "a reply answers a request");
        }
        if let Some(about) = record.about() {
            assert_eq!(role_of(about), Some(Role::Request), "a notice is about a request");
        }
        record.findings.iter().for_each(check_finding);
        self.seen.push(Seen {
            channel: record.channel,
            bytes: record.bytes().to_vec(),
            codes: record.findings.iter().map(|finding| finding.code).collect(),
            role,
            time: record.at.time,
            reply_to: record.reply_to,
        });
    }
}

fn check_finding(finding: &Finding) {
    assert_printable(&finding.message);
    if let Some(fix) = &finding.fix {
        assert!(Frame::parse(fix).is_valid(), "the fix {fix:02X?} is not a valid frame");
    }
}

/// Fails with the first record in which two analyses differ.
pub fn assert_same(whole: &[Seen], cut: &[Seen]) {
    for index in 0..whole.len().max(cut.len()) {
        let n = index + 1;
        assert_eq!(whole.get(index), cut.get(index), "record {n} depends on the size of the reads");
    }
}

pub fn assert_printable(text: &str) {
    assert_eq!(printable(text), text, "a terminal would act on this text");
}

/// Every line of every output is safe on a terminal, and JSON Lines are JSON.
pub fn check_outputs(batch: &Batch) {
    for format in [RecordFormat::Text, RecordFormat::Jsonl, RecordFormat::Csv] {
        let mut output = Vec::new();
        let mut export =
            format.writer(&mut output, TextOptions { verbose: true, ..TextOptions::default() });
        let mut write = |record: &Record<'_>| export.record(record).expect("memory takes it");
        let mut analyzer = Analyzer::new(Settings::default());
        analyzer.batch(batch, &mut write);
        analyzer.finish(&mut write);
        export.flush().expect("memory takes it");
        drop(export);
        for line in String::from_utf8(output).expect("output is UTF-8").lines() {
            assert_printable(line);
            if format == RecordFormat::Jsonl {
                serde_json::from_str::<serde_json::Value>(line).expect("each line is JSON");
            }
        }
    }
}

/// The events that `write` feeds.
pub fn record_events(write: impl FnOnce(&mut EventSink<'_>)) -> Batch {
    let mut recorded = Batch::default();
    let mut sink = EventSink::new(|batch| {
        recorded = batch;
        true
    });
    write(&mut sink);
    sink.flush().expect("the outlet takes everything");
    drop(sink);
    recorded
}
