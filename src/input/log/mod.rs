//! Reads text logs of any layout, and raw serial bytes.
//!
//! A log passes through `buffer` (bytes), `lines`, `layout` (where a line has its data), `context`
//! (time, direction and label) and `route` (streams and channels). `detect` first tries the
//! layouts on a sample, and `read` then drives the stages to the end of the input.

mod buffer;
mod context;
mod detect;
mod frame_tracker;
mod layout;
mod lines;
mod read;
mod route;
mod sink;

use self::buffer::InputBuffer;
use self::detect::ReadPlan;
use self::lines::LineSplitter;
use self::read::{raw, text};
use super::{Error, Opened};
use crate::event::EventSink;

/// Reads anything that is not a packet capture.
pub fn read(opened: Opened, sink: &mut EventSink) -> Result<(), Error> {
    let (mut input, mut lines) = (InputBuffer::new(opened), LineSplitter::default());
    let outcome = match detect::plan(&mut input, &mut lines, sink)? {
        ReadPlan::Raw { banner } => raw::read(&mut input, banner, sink),
        ReadPlan::Hexdump(stamps) => text::read_hexdump(&mut input, &mut lines, &stamps, sink),
        ReadPlan::Text(plan) => text::read_log(&mut input, &mut lines, *plan, sink),
    };
    input.take_error().and(outcome)
}
