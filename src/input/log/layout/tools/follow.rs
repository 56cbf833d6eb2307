//! Wireshark's and tshark's "follow stream", in hex, raw and YAML. Each names the two endpoints at
//! the top, and then tells them apart by an indent or a number.

use crate::input::log::context::{Context, Lexer};
use crate::input::log::layout::{LogLayout, leading_number, split_at};
use crate::input::log::lines::LogLine;
use crate::input::log::sink::{DataEnd, LogSink};
use crate::notation::{ByteFormat, List};

/// The width of the offset before a row, with its gap.
const OFFSET_WIDTH: usize = 10;

pub fn is_signature(text: &[u8]) -> bool {
    text.starts_with(b"Follow: ") || text.trim_ascii_end() == b"peers:"
}

#[derive(Default)]
pub struct Follow {
    /// `tcp,hex`, or nothing for YAML.
    mode: Vec<u8>,
    endpoints: [String; 2],
    /// The context of the lines that each endpoint sends.
    contexts: [Context; 2],
    /// The index of the endpoint that the current lines belong to.
    peer: usize,
    lexer: Lexer,
    bytes: Vec<u8>,
}

impl Follow {
    fn set_endpoint(&mut self, name: String) {
        self.endpoints[self.peer] = name;
        let transport = if self.mode.starts_with(b"udp") { "udp" } else { "tcp" };
        let [first, second] = &self.endpoints;
        let texts =
            [format!("{transport} {first} > {second}"), format!("{transport} {second} > {first}")];
        self.contexts = texts.map(|text| Context::of(text.as_bytes(), 0, &mut self.lexer));
    }

    fn field(&mut self, line: u64, key: &[u8], value: &[u8]) {
        let text = || String::from_utf8_lossy(&value[..value.len().min(64)]);
        match key {
            b"Follow" => self.mode = value.to_ascii_lowercase(),
            b"Node 0" | b"Node 1" => {
                self.peer = usize::from(key.ends_with(b"1"));
                self.set_endpoint(text().into());
            }
            b"peer" | b"- peer" => self.peer = usize::from(leading_number(value) == Some(1)),
            b"host" if value.contains(&b':') => self.set_endpoint(format!("[{}]", text())),
            b"host" => self.set_endpoint(text().into()),
            b"port" if self.endpoints[self.peer].len() < 64 => {
                self.set_endpoint(format!("{}:{}", self.endpoints[self.peer], text()))
            }
            b"timestamp" => {
                let context = &mut self.contexts[self.peer];
                (context.line, context.stamp) =
                    (line, Context::of(value, line, &mut self.lexer).stamp);
            }
            _ => {}
        }
    }
}

impl LogLayout for Follow {
    fn describe(&self) -> String {
        "a stream as Wireshark follows it".into()
    }

    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64 {
        let text = line.text.trim_ascii();
        let is_row =
            self.mode.ends_with(b"hex") && text.get(OFFSET_WIDTH - 2..OFFSET_WIDTH) == Some(b"  ");
        let (format, data) = match split_at(text, ": ") {
            _ if is_row => (ByteFormat::List(List::SPACED), &text[OFFSET_WIDTH..]),
            Some((key, value)) => {
                self.field(line.number, key, value);
                return 1;
            }
            None if text.starts_with(b"==") || text.ends_with(b":") => return 1,
            None if self.mode.ends_with(b"raw") => (ByteFormat::List(List::PACKED), text),
            None if self.mode.is_empty() || self.mode.ends_with(b"yaml") => {
                (ByteFormat::Base64, text)
            }
            None => return 0,
        };
        if format != ByteFormat::Base64 && !line.continued {
            self.peer = usize::from(line.text[0].is_ascii_whitespace());
        }
        self.bytes.clear();
        format.decode(data, None, &mut self.bytes);
        let (context, bytes) = (&self.contexts[self.peer], &self.bytes);
        u64::from(!bytes.is_empty() && sink.push(line.number, context, bytes, DataEnd::Open))
    }

    fn fresh(&self) -> Box<dyn LogLayout> {
        Box::<Self>::default()
    }
}
