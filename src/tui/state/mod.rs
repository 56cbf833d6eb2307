//! What the interface shows, and how input changes it. Nothing here touches the terminal.
//!
//! The state is an [`App`] and its parts. Input goes from `input` to `actions`, and updates from
//! the loader go to `work`.

mod actions;
mod app;
mod cursor;
mod details;
mod displays;
mod export;
mod findings;
mod input;
mod keys;
pub mod layout;
mod list;
mod mode;
mod mouse;
mod overlay;
mod prompt;
mod search;
mod slice;
mod source;
mod timeline;
mod work;

pub use actions::UiEffect;
pub use app::{App, TuiOptions};
pub use displays::SortOrder;
pub use findings::FindingRow;
pub use mode::{Pane, PromptKind, Tab, TimeFormat};
pub use overlay::OverlayPanel;
pub use prompt::Prompt;
pub use source::SourceStatus;
