//! Text from a capture, as the HTML report shows it.

use crate::text::printable;

/// Any one text is cut after this many characters.
const MAX_TEXT: usize = 1000;

/// `text` without control characters, and of bounded length. The templates escape it.
pub fn shown(text: &str) -> String {
    let text = printable(text);
    match text.char_indices().nth(MAX_TEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
