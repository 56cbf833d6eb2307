//! XML, whose repeated elements are rows, and documents in HTML or Word's XML, which have
//! paragraphs and tables.

mod document;
mod elements;
mod parse;

use memchr::memmem;

use self::document::Document;
use self::elements::Elements;
use self::parse::{Handler, parse};
use super::structure::{MAX_ROW, Structure};
use crate::input::log::buffer::InputState;
use crate::input::log::lines::{Each, Splitter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Xml,
    Html,
    Word,
}

impl Dialect {
    /// The structure of a document in this dialect that starts with `text`.
    pub fn structure(self, text: &[u8]) -> Structure {
        let (name, splitter): (_, Box<dyn Splitter>) = match self {
            Self::Xml => ("XML", Box::new(Markup::new(Elements::learn(text)))),
            Self::Html => ("HTML", Box::new(Markup::new(Document::default()))),
            Self::Word => ("Word document", Box::new(Markup::new(Document::word()))),
        };
        Structure { name, splitter, is_certain: true }
    }
}

pub fn detect(start: &[u8]) -> Option<Structure> {
    let [b'<', b'?' | b'!' | b'A'..=b'Z' | b'a'..=b'z', ..] = start else { return None };
    let head = start[..start.len().min(4096)].to_ascii_lowercase();
    let has = |mark: &str| memmem::find(&head, mark.as_bytes()).is_some();
    let dialect = if ["<html", "<table", "<pre", "<body"].into_iter().any(has) && !has("<workbook")
    {
        Dialect::Html
    } else if ["<?xml", "</", "/>"].into_iter().any(has) {
        Dialect::Xml
    } else {
        return None;
    };
    Some(dialect.structure(start))
}

#[derive(Clone)]
struct Markup<H> {
    handler: H,
    lines: u64,
    broken_line: Option<u64>,
}

impl<H> Markup<H> {
    fn new(handler: H) -> Self {
        Self { handler, lines: 0, broken_line: None }
    }
}

impl<H: Handler + Clone + 'static> Splitter for Markup<H> {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut read = |text, is_all| {
            let (size, broken) = parse(text, is_all, &mut self.lines, &mut self.handler, each);
            self.broken_line = self.broken_line.or(broken);
            size
        };
        let mut size = read(text, state == InputState::Ended);
        if text.len() - size > MAX_ROW {
            size += read(&text[size..], true);
        }
        self.handler.pause(state, each);
        size
    }

    fn lines(&self) -> u64 {
        self.lines
    }

    fn broken_line(&self) -> Option<u64> {
        self.broken_line.or(self.handler.broken_line())
    }
}
