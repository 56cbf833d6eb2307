//! Paragraphs wrapped to a width.

use unicode_width::UnicodeWidthStr;

/// `label`, then `text` wrapped with a hanging indent as wide as the label.
pub fn labelled(label: &str, text: &str, width: usize) -> String {
    let indent = " ".repeat(label.width());
    let options = textwrap::Options::new(width)
        .initial_indent(label)
        .subsequent_indent(&indent)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    textwrap::fill(text, options) + "\n"
}
