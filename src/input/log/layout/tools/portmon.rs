//! Sysinternals Portmon, which may give a call and its result on two lines with one number.
//!
//! ```text
//! 5  0.00000000  display.exe  IRP_MJ_READ  Serial0  Length 27
//! 5  0.00004120  SUCCESS  Length 27: 01 30 30 41 42 …
//! ```

use std::collections::VecDeque;

use crate::input::log::context::{Context, Lexer};
use crate::input::log::layout::{LogLayout, leading_number, split_at};
use crate::input::log::lines::LogLine;
use crate::input::log::sink::{DataEnd, LogSink};
use crate::notation::List;

/// The most reads that can wait for their results.
const MAX_WAITING: usize = 256;

pub fn is_signature(text: &[u8]) -> bool {
    leading_number(text).is_some() && call(text).is_some() && split_at(text, "Length ").is_some()
}

/// The direction and port of a read or write.
fn call(text: &[u8]) -> Option<(&'static [u8], &[u8])> {
    let mut words =
        split_at(text, "IRP_MJ_")?.1.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let direction = match words.next()? {
        b"READ" => b"RX ",
        b"WRITE" => b"TX ",
        _ => return None,
    };
    Some((direction, words.next()?))
}

#[derive(Default)]
pub struct Portmon {
    /// The direction and port of each call whose bytes have not come yet, by its number.
    waiting: VecDeque<(u32, Vec<u8>)>,
    context: Context,
    lexer: Lexer,
    bytes: Vec<u8>,
}

impl Portmon {
    fn read(&mut self, line: LogLine, sink: &mut dyn LogSink) -> Option<()> {
        let number = leading_number(line.text)?;
        let sender = match call(line.text) {
            Some((direction, port)) => [direction, port].concat(),
            None => {
                let at = self.waiting.iter().rposition(|(call, _)| *call == number)?;
                self.waiting.remove(at)?.1
            }
        };
        let length = split_at(line.text, "Length ")?.1;
        let Some((_, hex)) = split_at(length, ": ") else {
            self.waiting.drain(..usize::from(self.waiting.len() == MAX_WAITING));
            self.waiting.push_back((number, sender));
            return Some(());
        };
        self.bytes.clear();
        let size = List::SPACED.decode(hex, &mut self.bytes);
        if !hex[size..].trim_ascii().is_empty() {
            return None;
        }
        // The second column is the time of day, or else how long the call took.
        let columns = line.text.trim_ascii_start();
        let time = columns[columns.iter().position(u8::is_ascii_whitespace)?..].trim_ascii_start();
        self.context.clear();
        if let Some(token) =
            self.lexer.next(time, 0).filter(|token| token.text(time).contains(&b':'))
        {
            self.context.append(token.text(time), &mut self.lexer);
        }
        self.context.append(&sender, &mut self.lexer);
        self.context.classify(line.number);
        // Portmon shows only the first bytes of a long call.
        let missing = leading_number(length)?.saturating_sub(self.bytes.len() as u32);
        let end = if missing > 0 { DataEnd::Truncated(Some(missing)) } else { DataEnd::Open };
        (self.bytes.is_empty() || sink.push(line.number, &self.context, &self.bytes, end))
            .then_some(())
    }
}

impl LogLayout for Portmon {
    fn describe(&self) -> String {
        "Portmon log".into()
    }

    fn line(&mut self, line: LogLine, sink: &mut dyn LogSink) -> u64 {
        self.read(line, sink).map_or(0, |()| 1)
    }

    fn fresh(&self) -> Box<dyn LogLayout> {
        Box::<Self>::default()
    }
}
