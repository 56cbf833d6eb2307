//! Readers for input that is still being written: pipes, and files that grow.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use super::StopFlag;
use crate::input::{Blocking, ByteSource, Fill};

/// How long a read waits before it reports that the writer is idle.
pub const READ_TIMEOUT: Duration = Duration::from_millis(20);

const CHUNK_SIZE: usize = 64 << 10;
const CHUNKS_AHEAD: usize = 4;

/// Reads on a thread of its own, so that a read can time out after [`READ_TIMEOUT`].
pub struct TimeoutReader {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    stop: StopFlag,
    /// Set when this is dropped, to end a [`Retrying`] read on its thread.
    dropped: StopFlag,
    /// How many more chunks are taken after the stop, so that those already read are not lost.
    last_chunks: usize,
    last_data: Instant,
}

impl TimeoutReader {
    pub fn new(mut reader: impl Read + Send + 'static, stop: StopFlag, dropped: StopFlag) -> Self {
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
        let (current, last_data) = (Cursor::default(), Instant::now());
        Self { chunks, current, stop, dropped, last_chunks: CHUNKS_AHEAD + 2, last_data }
    }

    fn fill_within(&mut self, timeout: Duration, buffer: &mut [u8]) -> io::Result<Fill> {
        let started = Instant::now();
        if self.current.position() == self.current.get_ref().len() as u64 {
            if self.last_chunks == 0 {
                return Ok(Fill::End);
            }
            self.last_chunks -= usize::from(self.stop.is_set());
            match self.chunks.recv_timeout(timeout) {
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

impl ByteSource for TimeoutReader {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        self.fill_within(READ_TIMEOUT, buffer)
    }

    fn try_fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        self.fill_within(Duration::ZERO, buffer)
    }
}

impl Drop for TimeoutReader {
    fn drop(&mut self) {
        self.dropped.set();
    }
}

/// Reports how long each read blocked. It is never idle, so no request times out by the clock.
pub struct Timed<R>(pub R);

impl<R: Read> ByteSource for Timed<R> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        let started = Instant::now();
        Ok(match Blocking(&mut self.0).fill(buffer)? {
            Fill::Data { size, .. } => Fill::Data { size, waited: started.elapsed() },
            end => end,
        })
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

/// Repeats a read that would block, because a decompressor cannot resume after an error.
pub struct Retrying<R> {
    pub reader: R,
    /// Once this is set, a read that would block ends the input.
    pub until: StopFlag,
}

impl<R: Read> Read for Retrying<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
                Err(_) if self.until.is_set() => return Ok(0),
                Err(_) => thread::sleep(READ_TIMEOUT / 2),
                size => return size,
            }
        }
    }
}
