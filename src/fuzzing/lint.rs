//! Finding frames in source code, and explaining pasted text.

use std::sync::Arc;

use super::audit::{assert_printable, check_finding};
use crate::event::Stream;
use crate::lint::{self, Item, Language, Options};
use crate::output::Palette;
use crate::output::explain::Explanation;
use crate::output::lint::{Linter, json};
use crate::protocol::{Address, Secrets};

/// Reads `data` as a file in each language, and as pasted text.
pub fn check(data: &[u8]) {
    let (pages, _) = lint::pages(data, false);
    let Some(page) = pages.first() else { return };
    let text = &*page.text;
    let options =
        Options { display: Address::ALL, secrets: Secrets::Hide, model: Default::default() };
    for language in [Language::C, Language::Lua, Language::Other] {
        lint::is_written_by_hand(text, language, options);
        check_items(&page.lint(language, options), text);
    }
    check_items(&lint::explain(text, options).unwrap_or_default(), text);
}

fn check_items(items: &[Item], text: &str) {
    let (palette, width) = (Palette::default(), 100);
    let (mut linter, file) =
        (Linter::new(palette, width, Secrets::Hide), Arc::new(Stream::serial("file")));
    let lines: Vec<_> = text.split('\n').collect();
    let mut last = (1, 1);
    for item in items {
        let place = (item.place.line, item.place.column);
        assert!(last <= place, "the frames are in order");
        assert!(place.1 <= lines[place.0 - 1].chars().count() + 1, "the place is in the text");
        last = place;

        item.findings.iter().for_each(check_finding);
        let record = linter.count(item, &file);
        let explanation = Explanation {
            item,
            record: &record,
            style: &item.style,
            converted: None,
            palette,
            width,
        };
        (linter.text(item, &record) + &explanation.render()).lines().for_each(assert_printable);
        assert_eq!(json(item, &record)["origin"]["line"], place.0);
    }
}
