//! The index that finds the command and layout of a payload.

use std::sync::LazyLock;

use super::field::Element;
use super::{Command, CommandRef, Effect, Layout, all_commands};
use crate::protocol::{Direction, wire};
use crate::sort::Sort;

/// Every command code lies within this many characters of the start of the payload.
const CODE_SPAN: usize = 8;

/// The command and layout of a type A or B payload: the longest code that matches, then the
/// form whose size fits.
#[inline]
pub fn identify(direction: Direction, payload: &[u8]) -> Option<&'static LayoutEntry> {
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
    let fitting =
        |entry: &&LayoutEntry| entry.command == first.command && entry.layout.fits(payload);
    Some(matching.find(fitting).unwrap_or(first))
}

/// A layout with the command and direction that it belongs to.
#[derive(Debug)]
pub struct LayoutEntry {
    pub command: CommandRef,
    pub direction: Direction,
    pub layout: Layout,
    /// The characters that a payload must start with, and a mask of those that are compared.
    code: u64,
    mask: u64,
}

impl LayoutEntry {
    fn new(command: CommandRef, direction: Direction, elements: &'static [Element]) -> Self {
        let layout = Layout::compile(elements, command.echo);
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
    /// The command whose request has this code.
    pub fn with_code(code: &str) -> Option<&'static Self> {
        all_commands().find(|command| command.code() == code)
    }

    /// The forms of its request or reply, the usual one first.
    pub fn layouts(&'static self, direction: Direction) -> impl Iterator<Item = &'static Layout> {
        let own =
            move |entry: &&LayoutEntry| entry.command.get() == self && entry.direction == direction;
        ENTRIES.iter().filter(own).map(|entry| &entry.layout)
    }

    /// The code of its request. The null message has none, and returns the code of its reply.
    pub fn code(&'static self) -> &'static str {
        let mut layouts = self.layouts(Direction::Request).chain(self.layouts(Direction::Reply));
        layouts.next().map_or("", |layout| &layout.code)
    }
}

static ENTRIES: LazyLock<Vec<LayoutEntry>> = LazyLock::new(|| {
    let mut entries = Vec::new();
    for command in CommandRef::all() {
        let entry = |direction| move |elements| LayoutEntry::new(command, direction, elements);
        entries.extend(command.requests.iter().copied().map(entry(Direction::Request)));
        entries.extend(command.replies.iter().copied().map(entry(Direction::Reply)));
    }
    entries
});

/// For each direction and each second pair of characters, the entries that could match, longest
/// code first. The last bucket is for payloads whose second pair is not hex.
static INDEX: LazyLock<[Vec<Vec<&'static LayoutEntry>>; 2]> = LazyLock::new(|| {
    let mut entries: Vec<&LayoutEntry> = ENTRIES.iter().collect();
    entries.order_by_key(|entry| entry.mask.count_zeros());
    [Direction::Request, Direction::Reply].map(|direction| {
        let mut buckets = vec![Vec::new(); 257];
        // The manuals and the SDK disagree on the type of a completion notice, so match either.
        let applies =
            |e: &LayoutEntry| e.direction == direction || e.command.effect == Effect::Notice;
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

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn the_index_equals_a_search(pick: proptest::sample::Index, noise in "[0-9A-CX]{8}") {
        let picked = pick.get(&ENTRIES);
        let start = picked.code | u64::from_le_bytes(noise.as_bytes().try_into().unwrap()) & !picked.mask;
        let matching = ENTRIES.iter().filter(|it| start & it.mask == it.code);
        let searched = matching
            .filter(|it| it.direction == picked.direction || it.command.effect == Effect::Notice)
            .min_by_key(|it| it.mask.count_zeros());
        let found = identify(picked.direction, &start.to_le_bytes());
        assert_eq!(found.map(|it| it.command), searched.map(|it| it.command));
    }
}
