//! Reads text logs of any layout, and raw serial bytes.
//!
//! A log passes through `buffer` (bytes), `split` (lines, or rows of named cells), `layout` (where
//! an entry has its bytes), `context` (time, direction and label) and `route` (streams and
//! channels). `detect` first tries the readings on a sample, and `read` then drives the stages to
//! the end of the input.

mod buffer;
mod context;
mod detect;
mod frame_tracker;
mod layout;
mod lines;
mod read;
mod route;
mod row;
mod sink;
mod split;

use self::buffer::InputBuffer;
use self::detect::ReadPlan;
use self::read::{raw, text};
pub use self::route::UNLABELLED;
use super::{Error, Opened};
use crate::event::EventSink;

/// Reads anything that is not a packet capture.
pub fn read(opened: Opened, sink: &mut EventSink) -> Result<(), Error> {
    let mut input = InputBuffer::new(opened);
    let outcome = match detect::plan(&mut input, sink)? {
        ReadPlan::Raw { banner } => raw::read(&mut input, banner, sink),
        ReadPlan::Hexdump(lines, stamps) => text::read_hexdump(&mut input, lines, &stamps, sink),
        ReadPlan::Text(plan) => text::read_log(&mut input, *plan, sink),
    };
    input.take_error().and(outcome)
}
