//! The tables compiled for use: fields at fixed offsets, and an index from payload to layout.

use std::sync::LazyLock;

use super::field::{Field, Token};
use super::{Command, Effect};
use crate::protocol::{Direction, wire};

/// Every command code lies within this many characters of the start of the payload.
const CODE_SPAN: usize = 8;

/// A field and its offset in the payload.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub field: &'static Field,
    pub offset: usize,
    /// Whether a reply repeats it from the request.
    pub echoed: bool,
}

/// One form of one payload.
#[derive(Debug, Default)]
pub struct Layout {
    pub fields: Vec<Placed>,
    /// The pieces of the command code, with their offsets.
    pub codes: Vec<(usize, &'static str)>,
    /// The command code in one piece.
    pub code: String,
    /// Its size without the last field, if that runs up to ETX.
    pub size: usize,
    /// The last field, if it runs up to ETX.
    pub tail: Option<&'static Field>,
    /// The offset of the result, if it has one.
    pub result: Option<usize>,
    /// The offset of a byte, and the bits of which it must have one.
    condition: Option<(usize, u32)>,
}

impl Layout {
    pub(super) fn compile(tokens: &'static [Token], echo: &[&str]) -> Self {
        let mut layout = Self::default();
        layout.extend(tokens, echo);
        layout
    }

    fn extend(&mut self, tokens: &'static [Token], echo: &[&str]) {
        for token in tokens {
            match token {
                Token::Code(code) => {
                    self.codes.push((self.size, code));
                    self.code.push_str(code);
                    self.size += code.len();
                }
                Token::Field(field) => {
                    let echoed = echo.contains(&field.name);
                    self.fields.push(Placed { field, offset: self.size, echoed });
                    if field.name == "result" {
                        self.result = Some(self.size);
                    }
                    match field.form.size() {
                        Some(size) => self.size += size,
                        None => self.tail = Some(field),
                    }
                }
                Token::Group(tokens) => self.extend(tokens, echo),
                Token::OnlyIf(bits) => self.condition = Some((self.size - 2, *bits)),
            }
        }
    }

    /// Whether `payload` has a size that this layout can fill.
    #[inline]
    pub fn fits(&self, payload: &[u8]) -> bool {
        let sized = match (payload.len().checked_sub(self.size), self.tail) {
            (Some(rest), Some(tail)) => rest % tail.form.stride() == 0,
            (rest, _) => rest == Some(0),
        };
        sized
            && self.condition.is_none_or(|(offset, bits)| {
                wire::hex_number(&payload[offset..offset + 2]).is_some_and(|it| it & bits != 0)
            })
    }

    /// The command and layout of a type A or B payload: the best match of code, then of size.
    #[inline]
    pub fn identify(direction: Direction, payload: &[u8]) -> Option<&'static Entry> {
        let mut start = [0; CODE_SPAN];
        for (slot, byte) in start.iter_mut().zip(payload) {
            *slot = byte.to_ascii_uppercase();
        }
        let bucket = &INDEX[direction as usize][bucket_of(&start)];
        let start = u64::from_le_bytes(start);
        let mut matching = bucket.iter().copied().filter(|entry| start & entry.mask == entry.code);
        let first = matching.next()?;
        if first.layout.fits(payload) {
            return Some(first);
        }
        let fitting = |entry: &&Entry| entry.command == first.command && entry.layout.fits(payload);
        Some(matching.find(fitting).unwrap_or(first))
    }
}

/// A layout in its place in the catalogue.
#[derive(Debug)]
pub struct Entry {
    pub command: &'static Command,
    pub direction: Direction,
    pub layout: Layout,
    /// The characters that a payload must start with, and which of them count.
    code: u64,
    mask: u64,
}

impl Entry {
    fn new(command: &'static Command, direction: Direction, tokens: &'static [Token]) -> Self {
        let layout = Layout::compile(tokens, command.echo);
        let mut code = [0; CODE_SPAN];
        for &(offset, text) in &layout.codes {
            code[offset..offset + text.len()].copy_from_slice(text.as_bytes());
        }
        // A leading result is 00 or 01. Unchecked, it would match the start of any other code.
        if layout.result == Some(0) {
            code[0] = b'0';
        }
        let mask = u64::from_le_bytes(code.map(|byte| if byte == 0 { 0 } else { 0xFF }));
        Self { command, direction, layout, code: u64::from_le_bytes(code), mask }
    }
}

impl Command {
    /// The forms of its request or reply, the usual one first.
    pub fn layouts(&'static self, direction: Direction) -> impl Iterator<Item = &'static Layout> {
        let own = move |entry: &&Entry| entry.command == self && entry.direction == direction;
        ENTRIES.iter().filter(own).map(|entry| &entry.layout)
    }

    /// The code of its request; for the null message, of the reply.
    pub fn code(&'static self) -> &'static str {
        let mut layouts = self.layouts(Direction::Request).chain(self.layouts(Direction::Reply));
        layouts.next().map_or("", |layout| &layout.code)
    }
}

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let mut entries = Vec::new();
    for command in super::commands().chain(super::unconfirmed_commands()) {
        let entry = |direction| move |tokens| Entry::new(command, direction, tokens);
        entries.extend(command.requests.iter().copied().map(entry(Direction::Request)));
        entries.extend(command.replies.iter().copied().map(entry(Direction::Reply)));
    }
    entries
});

/// For each direction and each second pair of characters, the entries that could match, longest
/// code first. The last bucket is for payloads whose second pair is not hex.
static INDEX: LazyLock<[Vec<Vec<&'static Entry>>; 2]> = LazyLock::new(|| {
    let mut entries: Vec<&Entry> = ENTRIES.iter().collect();
    entries.sort_by_key(|entry| entry.mask.count_zeros());
    [Direction::Request, Direction::Reply].map(|direction| {
        let mut buckets = vec![Vec::new(); 257];
        // The sources disagree on the type of a completion notice, so it is known by code alone.
        let applies = |e: &Entry| e.direction == direction || e.command.effect == Effect::Notice;
        for &entry in entries.iter().filter(|entry| applies(entry)) {
            match bucket_of(&entry.code.to_le_bytes()) {
                256 => buckets.iter_mut().for_each(|bucket| bucket.push(entry)),
                pair => buckets[pair].push(entry),
            }
        }
        buckets
    })
});

#[inline]
fn bucket_of(start: &[u8; CODE_SPAN]) -> usize {
    wire::hex_number(&start[2..4]).map_or(256, |pair| pair as usize)
}
