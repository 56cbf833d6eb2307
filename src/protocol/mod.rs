//! The protocol itself. Pure: no I/O and no clock.

mod address;
mod cache;
pub mod catalog;
pub mod compose;
pub mod encode;
mod frame;
mod framer;
mod header;
mod kind;
mod message;
mod repair;
mod secret;
mod summary;
mod value;
pub mod wire;

pub use address::Address;
pub use cache::FrameCache;
pub use frame::parser::{self, Header};
pub use frame::{Frame, FramePart};
pub use framer::{Framer, Piece};
pub use header::Slot;
pub use kind::{Direction, MessageType};
pub use message::{Flaw, Message, Role, Subject};
pub use secret::{Mask, Secrets};
pub use value::{FieldValue, Value};
