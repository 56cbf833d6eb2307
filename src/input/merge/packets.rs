//! Reads capture files side by side, so that their packets come in order of time.

use std::time::Duration;

use crate::event::{EventSink, Note, Position};
use crate::input::capture::{CaptureFile, CaptureRecord, Demux};
use crate::input::{DeferredError, Error, Fill, Opened, ReadOptions};
use crate::sort::Sort;
use crate::time::Time;

/// How long a silent pipe holds up the other files.
const PACKET_WAIT: Duration = Duration::from_millis(250);

/// Of more files than this, only the first has its format announced.
const MAX_ANNOUNCED: usize = 8;

/// A capture file that the merge has not reached yet.
pub struct QueuedCapture {
    name: String,
    /// The time of its first record.
    start: Option<Time>,
    open: Box<dyn FnOnce() -> Result<Opened, Error> + Send>,
}

impl QueuedCapture {
    pub fn new(opened: Opened) -> Self {
        Self { name: opened.name.clone(), start: None, open: Box::new(|| Ok(opened)) }
    }

    /// Finds when `opened` starts, and closes it until then: a rotated capture may have thousands
    /// of files.
    pub fn closed(
        opened: Opened,
        reopen: impl FnOnce() -> Result<Opened, Error> + Send + 'static,
    ) -> Self {
        let name = opened.name.clone();
        Self { name, start: CaptureFile::new(opened).start(), open: Box::new(reopen) }
    }
}

struct OpenCapture {
    file: CaptureFile,
    head: Option<CaptureRecord>,
    /// How long its writer has been silent, if the latest read found nothing.
    silent_for: Option<Duration>,
    /// How long its reads have waited since the latest packet of any file.
    waited: Duration,
}

impl OpenCapture {
    /// Reads until there is a record at the head or the writer pauses. Returns `false` at the end.
    fn load(&mut self, others_are_busy: bool, sink: &mut EventSink) -> Result<bool, Error> {
        while self.head.is_none() {
            self.head = self.file.next()?;
            if self.head.is_some() {
                break;
            }
            let may_wait = !(others_are_busy && self.is_stalled());
            if may_wait {
                self.file.report(sink);
                sink.flush()?;
            }
            let earlier = self.silent_for.take().unwrap_or_default();
            match self.file.fill(may_wait)? {
                Fill::Data { waited, .. } => self.waited += waited,
                Fill::Idle { silent_for } => {
                    self.waited += silent_for.saturating_sub(earlier);
                    self.silent_for = Some(silent_for);
                    break;
                }
                Fill::End => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Passes on the head, and the buffered packets after it that are earlier than `until`.
    #[inline(never)]
    fn forward(&mut self, until: Option<Time>, demux: &mut Demux, sink: &mut EventSink) {
        if let Some(record) = self.head.take() {
            let is_replayed = self.file.replay(&record, sink);
            match self.file.packet(&record) {
                Some(_) if is_replayed => demux.count_replayed(sink),
                None if is_replayed => {}
                Some(packet) => demux.packet(&packet, sink),
                None => demux.tick(self.file.position(&record), false, sink),
            }
        }
        self.file.read_buffered_packets(
            until,
            #[inline(always)]
            |packet| demux.packet(packet, sink),
        );
    }

    fn is_stalled(&self) -> bool {
        self.silent_for > Some(PACKET_WAIT)
    }

    fn time(&self) -> Option<Option<Time>> {
        self.head.as_ref().map(|record| record.time)
    }

    fn content(&self) -> Option<(&str, &[u8])> {
        self.file.packet(self.head.as_ref()?).map(|packet| (packet.interface, packet.bytes))
    }
}

struct PacketMerge<'a, 'b> {
    /// The file that starts next is last.
    queue: Vec<QueuedCapture>,
    /// In order of their starts, then of their names, which settles ties.
    open: Vec<OpenCapture>,
    /// How many of the last files to start do not announce their format.
    unannounced: usize,
    demux: Demux,
    errors: DeferredError,
    sink: &'a mut EventSink<'b>,
}

/// Reads `files` to their ends as one capture.
pub fn read(
    mut files: Vec<QueuedCapture>,
    options: &ReadOptions,
    sink: &mut EventSink,
) -> Result<(), Error> {
    files.order_by(|a, b| (b.start, &b.name).cmp(&(a.start, &a.name)));
    let name = match &files[..] {
        [only] => only.name.clone(),
        several => format!("{} captures", several.len()),
    };
    let are_many = files.len() > MAX_ANNOUNCED;
    if are_many {
        sink.note(Note::Info(format!("{name}, merged by time")));
    }
    let mut merge = PacketMerge {
        unannounced: if are_many { files.len() - 1 } else { 0 },
        queue: files,
        open: Vec::new(),
        demux: Demux::new(options),
        errors: DeferredError::default(),
        sink,
    };
    while !(merge.queue.is_empty() && merge.open.is_empty()) {
        merge.step()?;
    }
    let PacketMerge { demux, mut errors, .. } = merge;
    if demux.latest().is_some() || errors.is_empty() {
        errors.check(demux.finish(&name, sink), sink)?;
    }
    errors.into_result()
}

impl PacketMerge<'_, '_> {
    fn step(&mut self) -> Result<(), Error> {
        self.load()?;
        if self.open.iter().any(|it| it.head.is_none() && !it.is_stalled()) && self.open.len() > 1 {
            return Ok(());
        }
        let times = || self.open.iter().enumerate().filter_map(|(i, it)| Some((it.time()?, i)));
        let first = times().min();
        let is_due = |next: &QueuedCapture| first.is_none_or(|(time, _)| next.start <= time);
        if self.queue.last().is_some_and(is_due)
            && let Some(next) = self.queue.pop()
        {
            if let Some(opened) = self.errors.check((next.open)(), self.sink)? {
                let mut file = CaptureFile::new(opened);
                file.is_announced = self.queue.len() < self.unannounced;
                self.open.push(OpenCapture {
                    file,
                    head: None,
                    silent_for: None,
                    waited: Duration::ZERO,
                });
            }
            return Ok(());
        }
        let Some((time, index)) = first else {
            self.tick();
            return Ok(());
        };
        let others = times().filter(|&(_, other)| other != index).map(|(time, _)| time);
        let until = others.chain(self.queue.last().map(|next| next.start)).min().flatten();
        if time.is_some() && time == until {
            self.drop_duplicates(index);
        }
        self.open[index].forward(until, &mut self.demux, self.sink);
        self.open.iter_mut().for_each(|capture| capture.waited = Duration::ZERO);
        Ok(())
    }

    /// Tries to read the next record of every open file, and closes those that have ended.
    fn load(&mut self) -> Result<(), Error> {
        let mut index = 0;
        let busy = self.open.iter().any(|capture| capture.silent_for.is_none());
        while let Some(capture) = self.open.get_mut(index) {
            match self.errors.check(capture.load(busy, self.sink), self.sink)? {
                Some(true) => index += 1,
                Some(false) | None => self.open.remove(index).file.close(self.sink),
            }
        }
        Ok(())
    }

    /// Overlapping files hold the same packet at the same time, and it counts once.
    fn drop_duplicates(&mut self, original: usize) {
        for index in (0..self.open.len()).filter(|&index| index != original) {
            let (copy, original) = (&self.open[index], &self.open[original]);
            let is_same = copy.time() == original.time() && copy.content() == original.content();
            // A recording has streams of its own, which need every entry.
            if is_same && !copy.file.is_recording() && !original.file.is_recording() {
                self.open[index].head = None;
            }
        }
    }

    /// Lets the capture's clock run on while every writer is silent between two packets.
    fn tick(&mut self) {
        let silent = |capture: &OpenCapture| !capture.file.is_inside_record();
        if let Some(latest) = self.demux.latest()
            && let Some(waited) = self.open.iter().map(|capture| capture.waited).min()
            && self.open.iter().all(silent)
        {
            let time = latest.time.map(|time| time.plus(waited));
            self.demux.tick(Position { time, ..latest }, true, self.sink);
        }
    }
}
