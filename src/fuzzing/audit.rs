//! The invariants of the records and outputs of any source.

use std::collections::{HashMap, VecDeque};

use serde_json::Value;

use crate::analysis::{
    Analyzer, Body, Code, Finding, Pairing, Record, RecordBatch, Settings, Severity,
    analyze_standalone,
};
use crate::event::{Batch, Channel, Event, StreamId};
use crate::output::{RecordFormat, RecordWriter, TextOptions};
use crate::protocol::{Role, Secrets};
use crate::text::printable;
use crate::time::Time;

/// What two analyses of the same traffic must agree on.
#[derive(Debug, PartialEq, Eq)]
pub struct RecordSummary {
    pub channel: Channel,
    pub bytes: Vec<u8>,
    pub codes: Vec<Code>,
    role: Option<Role>,
    time: Option<Time>,
    reply_to: Option<Pairing>,
}

#[derive(Default)]
struct Checker {
    /// For each open stream and channel, the bytes that are in no record yet.
    unrecorded: HashMap<StreamId, HashMap<Channel, VecDeque<u8>>>,
    records: Vec<RecordSummary>,
}

/// Analyses `batches`, and checks every event and record.
pub fn audit(batches: &[Batch]) -> Vec<RecordSummary> {
    let (mut analyzer, mut checker) = (Analyzer::new(Settings::default()), Checker::default());
    for (batch, event) in
        batches.iter().flat_map(|it| it.events.iter().map(move |event| (it, event)))
    {
        checker.event(event, batch);
        analyzer.event(event, batch, &mut |record| checker.record(record));
        if let Event::End { id, .. } = event {
            checker.close(*id);
        }
    }
    analyzer.finish(&mut |record| checker.record(record));
    let open: Vec<_> = checker.unrecorded.keys().copied().collect();
    open.into_iter().for_each(|id| checker.close(id));
    checker.records
}

impl Checker {
    fn event(&mut self, event: &Event, batch: &Batch) {
        match event {
            Event::Open { id, .. } => {
                assert!(
                    self.unrecorded.insert(*id, HashMap::new()).is_none(),
                    "a stream opens twice"
                );
            }
            Event::Data { id, channel, bytes, .. } => {
                let channels = self.unrecorded.get_mut(id).expect("data belongs to an open stream");
                channels.entry(*channel).or_default().extend(batch.bytes(bytes));
            }
            Event::Learn { id, .. } | Event::Gap { id, .. } | Event::End { id, .. } => {
                assert!(self.unrecorded.contains_key(id), "{event:?} is outside its stream");
            }
            Event::Tick { .. } => {}
        }
    }

    fn close(&mut self, id: StreamId) {
        for (channel, bytes) in self.unrecorded.remove(&id).into_iter().flatten() {
            assert!(bytes.is_empty(), "{bytes:02X?} on {channel:?} is in no record");
        }
    }

    fn record(&mut self, record: &Record<'_>) {
        assert_eq!(record.n, self.records.len() as u64 + 1, "records are numbered in order");
        for &byte in record.bytes() {
            let channel = self
                .unrecorded
                .get_mut(&record.stream_id)
                .and_then(|it| it.get_mut(&record.channel));
            let next = channel.and_then(VecDeque::pop_front);
            assert_eq!(next, Some(byte), "a record makes up a byte");
        }
        let role_of = |n: u64| self.records.get(n as usize - 1).expect("an earlier record").role;
        let role = record.message().map(|message| message.role());
        if let Some(request) = record.reply_to {
            let expected =
                if role == Some(Role::NoticeAnswer) { Role::Notice } else { Role::Request };
            assert_eq!(role_of(request.n), Some(expected), "a reply answers a request");
        }
        if let Some(about) = record.about() {
            assert_eq!(role_of(about), Some(Role::Request), "a notice is about a request");
        }
        record.findings.iter().for_each(check_finding);
        self.records.push(RecordSummary {
            channel: record.channel,
            bytes: record.bytes().to_vec(),
            codes: record.findings.iter().map(|finding| finding.code).collect(),
            role,
            time: record.at.time,
            reply_to: record.reply_to,
        });
    }
}

pub fn check_finding(finding: &Finding) {
    assert_printable(&finding.message);
    finding.fix.iter().for_each(|fix| check_fix(fix));
}

/// A frame that is offered must decode as one frame, with no error.
pub fn check_fix(fix: &[u8]) {
    let mut records = 0;
    analyze_standalone(fix, &[], Secrets::Show, Default::default(), &mut |record| {
        records += 1;
        let is_sound = record.frame().is_some() && record.severity() < Some(Severity::Error);
        assert!(is_sound, "the fix {fix:02X?} has {:?}", record.findings);
    });
    assert_eq!(records, 1, "the fix {fix:02X?} is not one frame");
}

/// Fails with the first record in which two analyses differ.
pub fn assert_same(whole: &[RecordSummary], cut: &[RecordSummary]) {
    for index in 0..whole.len().max(cut.len()) {
        let n = index + 1;
        assert_eq!(whole.get(index), cut.get(index), "record {n} depends on the size of the reads");
    }
}

pub fn assert_printable(text: &str) {
    assert_eq!(printable(text), text, "a terminal would act on this text");
}

/// Calls `visit` with each record of `batch`, and with each frame again as if it had been rebuilt:
/// the same bytes, which a cache must not confuse.
pub fn for_each_record(batch: &Batch, mut visit: impl FnMut(&Record<'_>)) {
    let mut emit = |record: &Record<'_>| {
        visit(record);
        if let Some(&frame) = record.frame() {
            visit(&Record { body: Body::frame(frame, true).on(record.model()), ..*record });
        }
    };
    let mut analyzer = Analyzer::new(Settings::default());
    analyzer.batch(batch, &mut emit);
    analyzer.finish(&mut emit);
}

/// Checks that every line of every output is safe on a terminal, that JSON Lines are JSON, and
/// that a writer with full caches gives the same as a new writer for a copy of each record.
pub fn check_outputs(batch: &Batch) {
    let options = TextOptions { verbose: true, ..TextOptions::default() };
    let write = |writer: &mut dyn RecordWriter, record: &Record<'_>| {
        writer.record(record).and_then(|()| writer.flush()).expect("writing to memory succeeds");
    };
    for format in [RecordFormat::Text, RecordFormat::Jsonl, RecordFormat::Csv] {
        let (mut cached, mut fresh) = (Vec::new(), Vec::new());
        let mut writer = format.writer(&mut cached, options.clone());
        for_each_record(batch, |record| {
            write(&mut *writer, record);
            let mut copy = RecordBatch::default();
            copy.push(record);
            copy.for_each(|record| write(&mut *format.writer(&mut fresh, options.clone()), record));
        });
        drop(writer);
        let [cached, fresh] = [cached, fresh].map(|it| String::from_utf8(it).expect("UTF-8"));
        cached.lines().for_each(assert_printable);
        match format {
            // The widths of the columns, and the lines between days, depend on earlier records.
            RecordFormat::Text => {
                let records: String = cached.lines().filter(|it| !it.starts_with('-')).collect();
                assert_eq!(records.replace(' ', ""), fresh.replace([' ', '\n'], ""));
            }
            RecordFormat::Jsonl => {
                assert_eq!(cached, fresh);
                assert!(cached.lines().all(|it| serde_json::from_str::<Value>(it).is_ok()));
            }
            _ => {}
        }
    }
}
