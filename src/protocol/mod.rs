//! The protocol itself: its frames, its catalogue, and the messages that frames carry.

mod cache;
pub mod catalog;
mod frame;
mod message;

pub use cache::FrameCache;
pub use frame::{
    Address, Direction, Frame, FramePart, Framer, MessageType, Piece, Slot, parser, wire,
};
pub use message::{
    Completion, FieldValue, Flaw, Given, Mask, Message, Role, Secrets, Subject, Value, complete,
    compose, encode, everyday,
};
