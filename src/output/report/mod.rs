//! The result of `check`, a file for each format, and that of `scan`.

mod activity;
mod axis;
mod band;
mod chart;
mod document;
pub mod html;
pub mod json;
mod markup;
pub mod scan;
mod summary;
pub mod text;
mod timeline;

pub use activity::Activity;
pub use summary::{Report, affected, controllers, quoted_frames};
