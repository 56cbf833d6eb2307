//! What the user may say about an input. All of it is optional.

/// How to read files.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// A port to treat like 7142, whatever it carries.
    pub port: Option<u16>,
    /// Overrides detection.
    pub format: InputFormat,
    /// Settles dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
    /// Wait at the end of the file for more.
    pub follow: bool,
}

/// The kind of an input file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InputFormat {
    #[default]
    Auto,
    Capture,
    Log,
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}
