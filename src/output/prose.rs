//! Paragraphs wrapped to the terminal.

use unicode_width::UnicodeWidthStr;

/// `label`, then `text` wrapped so that it hangs under its own first word.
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
