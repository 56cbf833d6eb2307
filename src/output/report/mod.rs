//! The result of `check`, a file for each format.

mod activity;
mod chart;
mod document;
pub mod html;
pub mod json;
mod markup;
mod summary;
pub mod text;

pub use activity::Activity;
pub use summary::Report;
