//! Formats, clips and wraps text for the screen, and names the tones in which it is shown.

use std::time::Duration;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::analysis::Severity;
use crate::event::Device;
use crate::protocol::Address;
use crate::text::{plural, printable};

/// The role of a piece of text, from which the theme chooses its colour and weight.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Tone {
    #[default]
    Plain,
    Faint,
    Strong,
    Selected,
    Accent,
    Request,
    Good,
    Alert(Severity),
}

impl Tone {
    pub const ERROR: Self = Self::Alert(Severity::Error);
    pub const WARNING: Self = Self::Alert(Severity::Warning);
}

/// Pieces of text on one line, each with its tone.
pub type StyledText = Vec<(Tone, String)>;

/// The symbol that shows a severity without colour.
pub fn symbol(severity: Severity) -> char {
    match severity {
        Severity::Error => '✗',
        Severity::Warning => '▲',
        Severity::Info => '·',
    }
}

/// `text` after the symbol of `severity`, and in its tone.
pub fn alert(severity: Severity, text: &str) -> (Tone, String) {
    (Tone::Alert(severity), format!("{} {text}", symbol(severity)))
}

/// `192.0.2.20 monitor 3`.
pub fn display_name(device: &Device, address: Address) -> String {
    format!("{} {address}", device.short_name())
}

/// `text`, made printable and cut to at most `width` columns.
pub fn clip(text: &str, width: usize) -> String {
    let text = printable(text);
    if text.width() <= width {
        return text.into_owned();
    }
    let mut used = 0;
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    text.chars().take_while(fits).chain((width > 0).then_some('…')).collect()
}

/// Like [`clip`], but keeping the end, which is what tells addresses and paths apart.
pub fn clip_start(text: &str, width: usize) -> String {
    let reversed: String = printable(text).chars().rev().collect();
    clip(&reversed, width).chars().rev().collect()
}

/// `text`, made printable and broken into lines of at most `width` columns.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width.max(1))
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::wrap(&printable(text), options).into_iter().map(String::from).collect()
}

/// Wraps each paragraph, and keeps its tone.
pub fn wrap_paragraphs(paragraphs: &[(Tone, String)], width: usize) -> Vec<StyledText> {
    let lines = |&(tone, ref text): &(Tone, String)| {
        wrap(text, width).into_iter().map(move |line| vec![(tone, line)])
    };
    paragraphs.iter().flat_map(lines).collect()
}

/// `text`, which may start with a date, without the year if the list is narrow.
pub fn fit_date(text: String, list_width: u16) -> String {
    const MIN_WIDTH_FOR_YEAR: u16 = 110;
    match text.split_once('-') {
        Some((year, rest)) if year.len() == 4 && list_width < MIN_WIDTH_FOR_YEAR => rest.to_owned(),
        _ => text,
    }
}

/// `1,000,000`.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `1 record`, `1,000 records`.
pub fn amount(count: u64, noun: &str) -> String {
    format!("{} {}", grouped(count), plural(count, noun))
}

/// A latency in milliseconds, with a decimal while there is room for one.
pub fn milliseconds(latency: Duration) -> String {
    let amount = latency.as_secs_f64() * 1000.0;
    if amount < 999.95 { format!("{amount:.1}") } else { format!("{amount:.0}") }
}

/// A bar for each latency, from zero to the longest.
pub fn sparkline(latencies: &[Duration]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    /// The smallest latency for a full bar, so that small jitter does not look large.
    const MIN_SCALE: Duration = Duration::from_millis(200);
    let longest = latencies.iter().copied().fold(MIN_SCALE, Duration::max);
    let bar = |it: &Duration| BARS[(it.div_duration_f64(longest) * 7.0).round() as usize];
    latencies.iter().map(bar).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_counts_columns_and_escapes_control_characters() {
        assert_eq!(clip("会議室のモニター", 6), "会議…");
        assert_eq!(clip("a\x1b[2J", 20), r"a\u{1b}[2J");
        assert_eq!(clip("abc", 0), "");
        assert_eq!(clip_start("192.0.2.20", 5), "…2.20");
    }
}
