//! Finding frames in source code and tables, and explaining pasted text.

use std::sync::Arc;

use super::audit::{assert_printable, check_finding};
use super::table::{Syntax, Table};
use crate::event::Stream;
use crate::lint::{self, Item, Language, Options};
use crate::output::Palette;
use crate::output::explain::Explanation;
use crate::output::lint::{Linter, json};
use crate::protocol::{Address, Secrets};

/// Reads `data` as a file in each language, and as pasted text. It may also be a plan of a [`Table`].
pub fn check(data: &[u8]) {
    let options =
        Options { display: Address::ALL, secrets: Secrets::Hide, model: Default::default() };
    if let Some(table) = Table::of(data) {
        return check_table(&table, options);
    }
    let (pages, _) = lint::pages(data, false);
    let Some(page) = pages.first() else { return };
    let text = &*page.text;
    lint::is_written_by_hand(text, Language::Other, options);
    for language in [Language::C, Language::Lua, Language::Other] {
        check_text(&page.lint(language, options), text);
    }
    check_text(&lint::explain(text, options).unwrap_or_default(), text);
    drop(lint::literal_bytes(text));
}

fn check_table(table: &Table, options: Options) {
    let (pages, _) = lint::pages(&table.file, table.syntax == Syntax::Excel);
    let items: Vec<_> = pages.iter().flat_map(|page| page.lint(Language::Other, options)).collect();
    check_items(&items);
    if let Some(frames) = table.frames.as_ref().filter(|_| table.syntax != Syntax::Word) {
        let found: Vec<_> = items.into_iter().map(|item| item.bytes).collect();
        assert_eq!(&found, frames, "in {}", String::from_utf8_lossy(&table.file));
    }
}

fn check_text(items: &[Item], text: &str) {
    let lines: Vec<_> = text.split('\n').collect();
    let places = || items.iter().map(|item| (item.place.line, item.place.column));
    assert!(places().is_sorted(), "the frames are in order");
    for (line, column) in places() {
        assert!(column <= lines[line - 1].chars().count() + 1, "the place is in the text");
    }
    check_items(items);
}

fn check_items(items: &[Item]) {
    let (palette, width) = (Palette::default(), 100);
    let (mut linter, file) =
        (Linter::new(palette, width, Secrets::Hide), Arc::new(Stream::serial("file")));
    for item in items {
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
        assert_eq!(json(item, &record)["origin"]["line"], item.place.line);
    }
}
