//! The debug log of the vendor's Python SDK, which has one byte to a line.
//!
//! It shows every byte of a request, but of a reply only the addresses, the type and the payload.

use crate::input::log::context::{Context, Lexer};
use crate::input::log::layout::{LogLayout, split_at};
use crate::input::log::lines::LogLine;
use crate::input::log::sink::{DataEnd, LogSink};
use crate::protocol::wire::{MAX_PAYLOAD, SOH, assemble, hex_number};

pub fn is_signature(text: &[u8]) -> bool {
    field(text).is_some_and(|(before, _)| before.ends_with(b"output_data: "))
}

/// The text before the `41h` that ends a line, and that byte.
fn field(text: &[u8]) -> Option<(&[u8], u8)> {
    let (before, digits) = text.trim_ascii_end().strip_suffix(b"h")?.split_last_chunk::<2>()?;
    Some((before, hex_number(digits)? as u8))
}

#[derive(Default)]
pub struct Sdk {
    /// The port or address that was opened last.
    label: Vec<u8>,
    /// The context of the frame being logged.
    context: Context,
    in_request: bool,
    /// The destination, source and type of a reply, and then its payload.
    reply: Vec<u8>,
    lexer: Lexer,
}

impl Sdk {
    fn begin(&mut self, is_request: bool, line: u64, before: &[u8], sink: &mut dyn LogSink) {
        self.finish(sink);
        let stamp = Context::of(before, line, &mut self.lexer).stamp;
        let direction: &[u8] = if is_request { b"TX " } else { b"RX " };
        self.context.set(&[direction, &self.label].concat(), line, &mut self.lexer);
        (self.context.stamp, self.in_request) = (stamp, is_request);
    }

    fn read(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<()> {
        let Some((before, byte)) = field(line.text) else {
            let target = split_at(line.text, "connecting to ")?.1;
            self.label = target.split(|&byte| byte == b' ').next()?.to_vec();
            return Some(());
        };
        let is = |name: &str| before.ends_with(name.as_bytes());
        match self.reply[..] {
            _ if is("output_data: ") => {
                if !self.reply.is_empty()
                    || byte == SOH && !sink.tracker(&self.context).is_open()
                    || !self.in_request
                {
                    self.begin(true, line.number, before, sink);
                }
                sink.push(line.number, &self.context, &[byte], DataEnd::Open);
            }
            _ if is("destination=") => {
                self.begin(false, line.number, before, sink);
                self.reply.push(byte);
            }
            [_] if is("destination address=") => self.reply.push(byte),
            [_, _] if is("reply_message_type=") => self.reply.push(byte),
            [_, _, _, ref payload @ ..] if is("payload: ") && payload.len() < MAX_PAYLOAD => {
                self.reply.push(byte)
            }
            [to, from, kind, ref payload @ ..] if is("reply_message_type: ") => {
                let (context, bytes) = (&self.context, &assemble(to, from, kind, payload));
                sink.push(context.line, context, bytes, DataEnd::Rebuilt);
                self.reply.clear();
            }
            _ => return (is("length=") || is("address=") || is("message_type=")).then_some(()),
        }
        Some(())
    }
}

impl LogLayout for Sdk {
    fn describe(&self) -> String {
        "debug log of the NEC PD SDK, replies rebuilt from their fields".into()
    }

    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64 {
        self.read(line, sink).map_or(0, |()| 1)
    }

    /// A reply that the SDK gave up on, as for a wrong BCC, is not logged to its end.
    fn finish(&mut self, sink: &mut dyn LogSink) {
        if !std::mem::take(&mut self.reply).is_empty() {
            sink.push(self.context.line, &self.context, &[], DataEnd::Truncated(None));
        }
    }

    fn fresh(&self) -> Box<dyn LogLayout> {
        Box::<Self>::default()
    }
}
