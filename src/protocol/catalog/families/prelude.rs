//! The constructors that the tables of families are written with.

pub use crate::protocol::catalog::family::*;
pub use crate::protocol::catalog::meaning::{Labels, Meaning, choice, scale, unit};
pub use crate::protocol::catalog::values::EXECUTE;
