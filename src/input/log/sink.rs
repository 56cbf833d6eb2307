//! The interface through which a layout hands over the bytes that it finds.

use super::context::Context;
use super::frame_tracker::FrameTracker;

/// How the bytes of one line end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataEnd {
    Open,
    /// The logger left out the rest, and may have said how many bytes that was.
    Truncated(Option<u32>),
    /// The bytes are a frame that was rebuilt from its fields.
    Rebuilt,
}

pub trait LogSink {
    /// The framing state of the sender that `context` names.
    fn tracker(&mut self, context: &Context) -> FrameTracker;

    /// Takes the bytes of a line, and returns whether they were display traffic.
    fn push(&mut self, line: u64, context: &Context, bytes: &[u8], end: DataEnd) -> bool;
}
