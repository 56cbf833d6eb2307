//! Text from a capture stays text.

use std::borrow::Cow;

/// Whether a terminal would act on `c`, or reorder the text around it, instead of showing it.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with everything that a terminal would act on spelled out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return text.into();
    }
    let spell = |c: char| if is_active(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(spell).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_spelled_and_letters_kept() {
        assert_eq!(printable("Café\x1b[2J\u{9b}\u{202e}\n"), r"Café\u{1b}[2J\u{9b}\u{202e}\n");
    }
}
