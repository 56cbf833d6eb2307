//! Formats and writes records on other threads, once that is worth it.
//!
//! A frame that repeats is written from a cache, which is quicker than passing it to another core.
//! So the threads start only when many frames have been new. They then take batches of records in
//! turn, and hand the output from each to the next, which keeps the lines in order.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{mem, thread};

use crate::analysis::{Record, RecordBatch};
use crate::output::{LineFormat, LineWriter, RecordWriter};

/// The threads start when more than a quarter of a run of this many records have been new.
const RUN: u64 = 32_768;
/// How many batches the analysis may run ahead of the output.
const BATCHES_AHEAD: usize = 6;

type Output = Box<dyn Write + Send>;

/// After an error it must not be used again.
pub struct ParallelWriter {
    /// It writes until the pool starts.
    writer: Option<LineWriter<Output>>,
    pool: Pool,
    /// The number of records, and that of the format's misses before the present run.
    records: u64,
    misses: u64,
}

#[derive(Default)]
struct Pool {
    batch: RecordBatch,
    workers: Vec<Worker>,
    /// Batches that have been written, to be filled again.
    spare: Vec<RecordBatch>,
    /// How many batches have gone to the workers, and how many of those have come back.
    sent: usize,
    written: usize,
}

struct Worker {
    batches: Sender<RecordBatch>,
    written: Receiver<io::Result<RecordBatch>>,
}

impl ParallelWriter {
    pub fn new(format: Box<dyn LineFormat>, out: impl Write + Send + 'static) -> Self {
        let writer = Some(LineWriter::new(format, Box::new(out) as Output));
        Self { writer, pool: Pool::default(), records: 0, misses: 0 }
    }

    #[cold]
    fn end_run(&mut self) -> io::Result<()> {
        let is_busy = |writer: &mut LineWriter<Output>| {
            let misses = writer.format().misses();
            misses - mem::replace(&mut self.misses, misses) > RUN / 4
        };
        let Some(mut writer) = self.writer.take_if(is_busy) else { return Ok(()) };
        writer.flush()?;
        let (format, out) = writer.into_parts();
        // Formatting takes about twice as long as the analysis, so a third thread would only wait.
        self.pool.start(format.twin().into_iter().chain([format]).collect(), out)
    }
}

impl RecordWriter for ParallelWriter {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        let Some(writer) = &mut self.writer else { return self.pool.record(record) };
        writer.record(record)?;
        self.records += 1;
        if self.records.is_multiple_of(RUN) { self.end_run() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.as_mut().map_or_else(|| self.pool.flush(), RecordWriter::flush)
    }

    fn wait(&mut self) -> io::Result<()> {
        self.pool.wait()
    }
}

impl Pool {
    fn start(&mut self, formats: Vec<Box<dyn LineFormat>>, out: Output) -> io::Result<()> {
        let (mut nexts, turns): (Vec<_>, Vec<_>) = formats.iter().map(|_| channel()).unzip();
        _ = nexts[0].send(out);
        nexts.rotate_left(1);
        let ring = formats.into_iter().zip(turns).zip(nexts);
        for ((format, turn), next) in ring {
            self.workers.push(Worker::spawn(format, turn, next)?);
        }
        Ok(())
    }

    fn send_batch(&mut self) -> io::Result<()> {
        self.wait_until(BATCHES_AHEAD - 1)?;
        let batch = mem::replace(&mut self.batch, self.spare.pop().unwrap_or_default());
        // If the worker has ended, waiting for the batch gives the reason.
        _ = self.worker(self.sent).batches.send(batch);
        self.sent += 1;
        Ok(())
    }

    /// Waits until at most `unwritten` batches are with the workers.
    fn wait_until(&mut self, unwritten: usize) -> io::Result<()> {
        while self.sent - self.written > unwritten {
            let mut batch =
                self.worker(self.written).written.recv().map_err(|_| worker_failed())??;
            batch.clear();
            self.spare.push(batch);
            self.written += 1;
        }
        Ok(())
    }

    fn worker(&self, batch_number: usize) -> &Worker {
        &self.workers[batch_number % self.workers.len()]
    }
}

impl RecordWriter for Pool {
    #[inline(never)]
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.batch.push(record);
        if self.batch.is_full() { self.send_batch() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.batch.is_empty() { Ok(()) } else { self.send_batch() }
    }

    fn wait(&mut self) -> io::Result<()> {
        self.wait_until(0)
    }
}

impl Worker {
    /// The output comes by `turn`, and goes to `next`.
    fn spawn(
        mut format: Box<dyn LineFormat>,
        turn: Receiver<Output>,
        next: Sender<Output>,
    ) -> io::Result<Self> {
        let ((batches, waiting), (done, written)) = (channel::<RecordBatch>(), channel());
        thread::Builder::new().spawn(move || {
            let mut text = String::new();
            for batch in waiting {
                batch.for_each(|record| format.push(record, &mut text));
                let Ok(mut out) = turn.recv() else { return };
                // After a failure the output is dropped, so that no later lines follow a gap.
                if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
                    return drop(done.send(Err(error)));
                }
                text.clear();
                _ = (next.send(out), done.send(Ok(batch)));
            }
        })?;
        Ok(Self { batches, written })
    }
}

fn worker_failed() -> io::Error {
    io::Error::other("necscope failed while formatting. Please report this, with the input")
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};

    use super::*;
    use crate::analysis::{Analyzer, Settings};
    use crate::event::{Batch, Channel, Ending, EventSink, Origin, Position, Stream};
    use crate::output::{RecordFormat, TextOptions};
    use crate::protocol::wire::assemble;
    use crate::time::{SECOND, Time};

    /// Sets that are all different, over days and on ports with ever longer names. Some are
    /// answered, some are not, and some are followed by noise.
    fn rarely_alike(sink: &mut EventSink<'_>) {
        let mut ids = Vec::new();
        for turn in 0..RUN * 3 / 4 {
            if turn % 2000 == 0 {
                ids.push(sink.open(Stream::serial("port".repeat(ids.len() + 1))));
            }
            let (id, time) = (ids[turn as usize % ids.len()], Time::utc(turn as i64 * 20 * SECOND));
            let at = Position { time: Some(time), origin: Origin::Line(turn + 1), file: 0 };
            let set = assemble(b'A', b'0', b'E', format!("0010{turn:04X}").as_bytes());
            let reply = assemble(b'0', b'A', b'F', format!("00001000FFFF{turn:04X}").as_bytes());
            sink.data(id, Channel::Controller, at, &set, Ending::Open);
            let answer = [&reply[..], &reply, &reply, b"noise\r"][turn as usize % 4];
            sink.data(id, Channel::Display, at, answer, Ending::Sealed);
        }
    }

    fn write(events: &Batch, writer: &mut dyn RecordWriter) -> io::Result<()> {
        let mut written = Ok(());
        Analyzer::new(Settings::default()).batch(events, &mut |record| {
            if written.is_ok() {
                written = writer.record(record);
            }
        });
        written.and_then(|()| writer.finish())
    }

    #[test]
    fn threads_write_what_one_writer_does() {
        let (events, options) = (EventSink::collect(rarely_alike), TextOptions::default());
        for format in [RecordFormat::Text, RecordFormat::Jsonl, RecordFormat::Csv] {
            let (mut expected, file) = (Vec::new(), tempfile::NamedTempFile::new().unwrap());
            write(&events, &mut *format.writer(&mut expected, options.clone())).unwrap();
            let out = File::create(file.path()).unwrap();
            let mut writer = ParallelWriter::new(format.line_format(options.clone()).unwrap(), out);
            write(&events, &mut writer).unwrap();
            assert!(writer.pool.written > 2 * BATCHES_AHEAD);
            assert!(fs::read(file.path()).unwrap() == expected);
        }
    }

    /// Takes this many lines.
    struct SmallDisk(usize);

    impl Write for SmallDisk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let lines = memchr::memchr_iter(b'\n', bytes).count();
            self.0 = self.0.checked_sub(lines).ok_or(io::ErrorKind::StorageFull)?;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn the_error_of_either_thread_is_reported() {
        let events = EventSink::collect(rarely_alike);
        for lines in [1100, 1600] {
            let format = RecordFormat::Csv.line_format(TextOptions::default()).unwrap();
            let mut writer = ParallelWriter::new(format, SmallDisk(RUN as usize + lines));
            assert_eq!(write(&events, &mut writer).unwrap_err().kind(), io::ErrorKind::StorageFull);
            assert!(writer.pool.written > 0);
        }
    }
}
