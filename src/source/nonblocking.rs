//! Readers for input that is still being written: pipes, and files that grow.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use super::StopFlag;
use crate::input::{ByteSource, Fill};

/// How long a read waits before it reports that the writer is idle.
pub const PATIENCE: Duration = Duration::from_millis(20);

const CHUNK_SIZE: usize = 64 << 10;
const CHUNKS_AHEAD: usize = 4;

/// Leaves the blocking to a thread, so that its own reads give up after [`PATIENCE`].
pub struct TimeoutReader {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    stop: StopFlag,
    /// How many chunks are still taken after the stop: those that were on their way.
    last_chunks: usize,
    last_data: Instant,
}

impl TimeoutReader {
    pub fn new(mut reader: impl Read + Send + 'static, stop: StopFlag) -> Self {
        let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
        thread::spawn(move || {
            let mut buffer = vec![0; CHUNK_SIZE];
            loop {
                let chunk = match reader.read(&mut buffer) {
                    Ok(0) => return,
                    read => read.map(|size| buffer[..size].to_vec()),
                };
                let failed = chunk.is_err();
                if sender.send(chunk).is_err() || failed {
                    return;
                }
            }
        });
        Self {
            chunks,
            current: Cursor::default(),
            stop,
            last_chunks: CHUNKS_AHEAD + 2,
            last_data: Instant::now(),
        }
    }
}

impl ByteSource for TimeoutReader {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        let started = Instant::now();
        if self.current.position() == self.current.get_ref().len() as u64 {
            if self.last_chunks == 0 {
                return Ok(Fill::End);
            }
            self.last_chunks -= usize::from(self.stop.is_set());
            match self.chunks.recv_timeout(PATIENCE) {
                Ok(chunk) => self.current = Cursor::new(chunk?),
                Err(RecvTimeoutError::Timeout) => {
                    return Ok(Fill::Idle { silent_for: self.last_data.elapsed() });
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(Fill::End),
            }
        }
        self.last_data = Instant::now();
        Ok(Fill::Data { size: self.current.read(buffer)?, waited: self.last_data - started })
    }
}

/// A file with no end: where there is nothing more yet, a read fails with `WouldBlock`.
pub struct Growing(pub File);

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.metadata()?.len() < self.0.stream_position()? => Err(io::Error::other(
                "the file was truncated while it was being followed. Open it again to read its \
                 new contents",
            )),
            0 if !buffer.is_empty() => Err(ErrorKind::WouldBlock.into()),
            size => Ok(size),
        }
    }
}

/// Counts the bytes of a reader, and waits where it would block, as decompressors need.
pub struct Counted<R> {
    pub reader: R,
    /// Once nobody else holds the count, nobody wants the bytes, and the waiting ends.
    pub count: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Ok(size) => {
                    self.count.fetch_add(size as u64, Ordering::Relaxed);
                    return Ok(size);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                Err(_) if Arc::strong_count(&self.count) == 1 => return Ok(0),
                Err(_) => thread::sleep(PATIENCE / 2),
            }
        }
    }
}
