//! The events that every input, file or live, is turned into.

mod batch;
mod controller;
mod limit;
mod packed;
mod sink;
mod stream;
mod types;
mod unreachable;

pub use batch::{Batch, Note, Totals};
pub use controller::Controller;
pub use limit::Limit;
pub use packed::PackedBatch;
pub use sink::{EventSink, Stopped};
pub use stream::{Device, Endpoints, MAX_STREAMS, Stream, StreamId, Transport};
pub use types::{Channel, Close, Ending, Event, Fact, Loss, Origin, Position};
pub use unreachable::{Obstacle, Unreachable};
