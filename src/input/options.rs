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
    /// Detect it by content
    #[default]
    Auto,
    /// pcap or pcapng
    Capture,
    /// A text log, in any layout and notation
    Log,
    /// The bytes as they were on the line
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// 17/03/2026
    DayFirst,
    /// 03/17/2026
    MonthFirst,
}
