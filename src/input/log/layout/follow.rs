//! Wireshark's and tshark's "follow stream", in hex, raw and YAML. Each names the two ends at
//! the top, and then tells them apart by an indent or a number.

use super::{End, Layout, Piece, Sink, leading_number, split_at};
use crate::input::log::context::{Context, Lexer};
use crate::input::log::read::lines::Line;
use crate::notation::{ByteFormat, List};

/// The width of the offset before a row, with its gap.
const OFFSET: usize = 10;

pub fn is_marked(text: &[u8]) -> bool {
    text.starts_with(b"Follow: ") || text.trim_ascii_end() == b"peers:"
}

#[derive(Default)]
pub struct Follow {
    /// `tcp,hex`, or nothing for YAML.
    kind: Vec<u8>,
    ends: [String; 2],
    /// For each end, as the sender.
    contexts: [Context; 2],
    /// The end that the lines are about.
    peer: usize,
    lexer: Lexer,
    bytes: Vec<u8>,
}

impl Follow {
    fn name_end(&mut self, name: String) {
        self.ends[self.peer] = name;
        let transport = if self.kind.starts_with(b"udp") { "udp" } else { "tcp" };
        let [first, second] = &self.ends;
        let texts =
            [format!("{transport} {first} > {second}"), format!("{transport} {second} > {first}")];
        self.contexts = texts.map(|text| Context::of(text.as_bytes(), 0, &mut self.lexer));
    }

    fn field(&mut self, line: u64, key: &[u8], value: &[u8]) {
        let text = || String::from_utf8_lossy(&value[..value.len().min(64)]);
        match key {
            b"Follow" => self.kind = value.to_ascii_lowercase(),
            b"Node 0" | b"Node 1" => {
                self.peer = usize::from(key.ends_with(b"1"));
                self.name_end(text().into());
            }
            b"peer" | b"- peer" => self.peer = usize::from(leading_number(value) == Some(1)),
            b"host" if value.contains(&b':') => self.name_end(format!("[{}]", text())),
            b"host" => self.name_end(text().into()),
            b"port" if self.ends[self.peer].len() < 64 => {
                self.name_end(format!("{}:{}", self.ends[self.peer], text()))
            }
            b"timestamp" => {
                let context = &mut self.contexts[self.peer];
                (context.line, context.moment) =
                    (line, Context::of(value, line, &mut self.lexer).moment);
            }
            _ => {}
        }
    }
}

impl Layout for Follow {
    fn describe(&self) -> String {
        "a stream as Wireshark follows it".into()
    }

    fn line(&mut self, line: Line, sink: &mut dyn Sink) -> u64 {
        let text = line.text.trim_ascii();
        let is_row = self.kind.ends_with(b"hex") && text.get(OFFSET - 2..OFFSET) == Some(b"  ");
        let (spelling, data) = match split_at(text, ": ") {
            _ if is_row => (ByteFormat::List(List::SPACED), &text[OFFSET..]),
            Some((key, value)) => {
                self.field(line.number, key, value);
                return 1;
            }
            None if text.starts_with(b"==") || text.ends_with(b":") => return 1,
            None if self.kind.ends_with(b"raw") => (ByteFormat::List(List::PACKED), text),
            None if self.kind.is_empty() || self.kind.ends_with(b"yaml") => {
                (ByteFormat::Base64, text)
            }
            None => return 0,
        };
        if spelling != ByteFormat::Base64 && !line.continued {
            self.peer = usize::from(line.text[0].is_ascii_whitespace());
        }
        self.bytes.clear();
        spelling.decode(data, None, &mut self.bytes);
        let (context, bytes) = (&self.contexts[self.peer], &self.bytes);
        u64::from(
            !bytes.is_empty()
                && sink.take(Piece { line: line.number, context, bytes, end: End::Open }),
        )
    }

    fn fresh(&self) -> Box<dyn Layout> {
        Box::<Self>::default()
    }
}
