//! Text logs of any layout, and raw serial bytes.

use std::io::ErrorKind;
use std::sync::atomic::Ordering;

use super::{Ending, Error, Feed, Lane, Opened, Origin, Stamp, Stream};

/// Reads anything that is not a packet capture.
pub fn read(mut opened: Opened, feed: &mut Feed<'_>) -> Result<(), Error> {
    let id = feed.open(Stream::serial("serial"));
    let mut buffer = vec![0; 64 * 1024];
    let mut offset = 0;
    loop {
        let at = Stamp { time: None, origin: Origin::Offset(offset), file: opened.file };
        match opened.reader.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(size) => {
                feed.data(id, Lane::Unknown(0), at, &buffer[..size], Ending::Open);
                offset += size as u64;
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => feed.tick(at, true),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::io(&opened.name, error)),
        }
        feed.totals.bytes = opened.consumed.load(Ordering::Relaxed);
        feed.flush()?;
    }
}
