//! What every source, file or live, turns into.

mod packed;
mod sink;
mod stream;
mod types;

pub use sink::{Batch, EventSink, Note, Packed, Totals};
pub use stream::{Device, Endpoints, MAX_STREAMS, Stream, StreamId, Transport};
pub use types::{Channel, Close, Ending, Event, Fact, Loss, Origin, Position};
