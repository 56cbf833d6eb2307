//! Tells a log from a readme, by reading it up to its first frame.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::event::{Batch, Channel, Event, EventSink, Origin, StreamId};
use crate::input::capture::first_header;
use crate::input::detect::AnyReader;
use crate::input::{Blocking, Error, Opened, ReadOptions, log};
use crate::protocol::wire::HEADER_SIZE;

/// How much is searched of a file that is read as raw bytes. It may be a video.
const MAX_RAW: usize = 1 << 20;

/// What the log reader finds in a file.
pub enum Traffic {
    /// `has_time` is about the first.
    Frames {
        has_time: bool,
    },
    /// Lines of bytes with no frame: another device's log, or one of a line at the wrong speed.
    OtherLines,
    Nothing,
}

pub fn find(name: &str, file: AnyReader, options: &ReadOptions) -> Result<Traffic, Error> {
    let mut search = Search { found: Traffic::Nothing, tails: FxHashMap::default(), raw: 0 };
    let (name, reader, options) = (name.to_owned(), Box::new(Blocking(file)), options.clone());
    let mut sink = EventSink::new(|batch| search.take(&batch));
    let outcome =
        log::read(Opened { name, file: 0, reader, consumed: Arc::default(), options }, &mut sink);
    let outcome = outcome.and(sink.flush().map_err(Error::from));
    drop(sink);
    match (outcome, search.found) {
        (Ok(()) | Err(Error::Stopped), found) | (_, found @ Traffic::Frames { .. }) => Ok(found),
        (Err(error), _) => Err(error),
    }
}

struct Search {
    found: Traffic,
    /// The last bytes of each channel, which may be the start of a header.
    tails: FxHashMap<(StreamId, Channel), Vec<u8>>,
    raw: usize,
}

impl Search {
    /// Returns whether to go on.
    fn take(&mut self, batch: &Batch) -> bool {
        for event in &batch.events {
            let Event::Data { id, channel, at, bytes, .. } = event else { continue };
            if matches!(self.found, Traffic::Frames { .. }) || self.raw >= MAX_RAW {
                break;
            }
            let mut bytes = batch.bytes(bytes);
            if let Origin::Offset(_) = at.origin {
                bytes = &bytes[..bytes.len().min(MAX_RAW - self.raw)];
                self.raw += bytes.len();
            } else {
                self.found = Traffic::OtherLines;
            }
            let tail = self.tails.entry((*id, *channel)).or_default();
            // A line with the wrong parity has its frames in the lower seven bits.
            let joined: Vec<_> = tail.iter().chain(bytes).map(|byte| byte & 0x7F).collect();
            if first_header(&joined).is_some() {
                self.found = Traffic::Frames { has_time: at.time.is_some() };
            }
            *tail = joined[joined.len().saturating_sub(HEADER_SIZE)..].to_vec();
        }
        !matches!(self.found, Traffic::Frames { .. }) && self.raw < MAX_RAW
    }
}
