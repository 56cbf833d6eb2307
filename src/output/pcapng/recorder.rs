//! Records a source, event by event.

use std::io::{self, Write};

use super::comment::Comment;
use super::writer::{DataEvent, PcapngWriter};
use crate::analysis::{Analyzer, Record, Settings};
use crate::event::{Batch, Event};
use crate::input::recording::JournalEntry;
use crate::protocol::Secrets;

/// Writes events so that they can be read back, with comments from an analysis of its own.
///
/// Having its own analysis lets it always hide PINs, and write a batch before any of it is shown.
pub struct Recorder {
    analyzer: Analyzer,
    writer: PcapngWriter<Box<dyn Write + Send>>,
    /// The latest tick, if it caused no record. It is dropped unless it is later than the next event.
    idle_tick: Option<Event>,
    drops: u64,
}

impl Recorder {
    pub fn new(out: Box<dyn Write + Send>, settings: Settings) -> Self {
        let timeout = Some(settings.timeout).filter(|&it| it != Settings::default().timeout);
        let options = [("--timeout", timeout), ("--min-gap", settings.min_gap)]
            .map(|(option, span)| span.map(|span| format!("{option} {}s", span.as_secs_f64())));
        let model = settings.model.is_known().then(|| format!("--model {}", settings.model.name()));
        Self {
            analyzer: Analyzer::new(Settings { secrets: Secrets::Hide, ..settings }),
            writer: PcapngWriter::new(
                out,
                options.into_iter().chain([model]).flatten().collect::<Vec<_>>().join(" "),
            ),
            idle_tick: None,
            drops: 0,
        }
    }

    pub fn batch(&mut self, batch: &Batch) -> io::Result<()> {
        for event in &batch.events {
            if !self.analyzer.is_full() {
                self.event(event, batch);
                self.writer.flush_if_full()?;
            }
        }
        if batch.totals.drops > self.drops {
            self.writer.entry(JournalEntry::Drops(batch.totals.drops - self.drops));
            self.drops = batch.totals.drops;
        }
        self.writer.flush()
    }

    pub fn finish(&mut self) -> io::Result<()> {
        if let Some(tick) = self.idle_tick.take() {
            self.writer.event(&tick, []);
        }
        self.analyzer.finish(&mut |record| self.writer.comment(Comment::of(record)));
        self.writer.finish()
    }

    fn event(&mut self, event: &Event, batch: &Batch) {
        if let Some(at) = event.position() {
            let is_ahead = |tick: &Event| tick.position().is_some_and(|tick| tick.time > at.time);
            if let Some(tick) = self.idle_tick.take().filter(is_ahead) {
                self.writer.event(&tick, []);
            }
        }
        // The first tick is always kept, because it says when the capture began.
        let (mut comments, has_begun) = (Vec::new(), self.analyzer.span().is_some());
        self.analyzer.event(event, batch, &mut |it: &Record<'_>| comments.push(Comment::of(it)));
        match *event {
            Event::Tick { .. } if comments.is_empty() && has_begun => {
                self.idle_tick = Some(event.clone())
            }
            Event::Data { id, channel, at, ref bytes, ending } => {
                let data = DataEvent { id, channel, at, bytes: batch.bytes(bytes), ending };
                self.writer.data(data, comments, !self.analyzer.is_full());
            }
            _ => self.writer.event(event, comments),
        }
    }
}
