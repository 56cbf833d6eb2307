//! The protocol itself. Pure: no I/O and no clock.

pub mod wire;
