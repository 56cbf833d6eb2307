//! The tabs, panes, overlays and prompts that the screen can show.

use std::path::PathBuf;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Frames,
    Displays,
    Findings,
    Timeline,
}

impl Tab {
    /// The tabs in the order of their declaration, which sets their position and number key.
    pub const ALL: [Self; 4] = [Self::Frames, Self::Displays, Self::Findings, Self::Timeline];
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pane {
    #[default]
    List,
    Details,
    Bytes,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum TimeFormat {
    #[default]
    Absolute,
    /// Since the first record.
    Relative,
    /// Since the row above.
    Delta,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overlay {
    Help,
    Notes,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub enum PromptKind {
    #[default]
    Filter,
    Search,
    Number,
    Export,
    /// A yes-or-no question, which one key answers.
    Overwrite(PathBuf),
}
