//! Packet captures: files, link layers, TCP, UDP, telnet and USB.
//!
//! [`Demux`] turns [`Packet`]s from anywhere into events: call [`Demux::packet`] for each,
//! [`Demux::tick`] when time passes without one, and [`Demux::finish`] at the end.

mod census;
mod demux;
mod file;
mod packet;

pub use demux::Demux;
pub use packet::{Direction, LinkType, Packet};

use super::{Error, Feed, Opened};

pub fn read(opened: Opened, feed: &mut Feed) -> Result<(), Error> {
    let mut demux = Demux::new(&opened.options);
    let mut file = file::CaptureFile::new(opened);
    loop {
        while let Some(record) = file.next()? {
            if let Some(packet) = file.packet(&record) {
                demux.packet(&packet, feed);
            }
        }
        file.report(feed);
        feed.flush()?;
        if file.fill()? == file::Fill::End {
            return demux.finish(file.name(), feed);
        }
    }
}
