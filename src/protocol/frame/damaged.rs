//! Locates the parts of a frame that may be damaged.

use super::header::{HeaderShape, Slot, Window};
use super::wire::{self, CR, ETX, HEADER_SIZE, TRAILER_SIZE};
use super::{Frame, parser};

impl<'a> Frame<'a> {
    /// Reads `bytes`, which the framer has cut out, as one frame.
    pub fn parse(bytes: &'a [u8]) -> Self {
        if let Ok(([], frame)) = parser::frame(bytes) { frame } else { Self::damaged(bytes) }
    }

    pub(super) fn damaged(bytes: &'a [u8]) -> Self {
        let header = HeaderShape::recognise(Window { bytes, closed: true }).ok().flatten();
        let mut header = header.unwrap_or(HeaderShape::Cut(Slot::Soh));
        let declared = header.length(bytes).and_then(|length| usize::from(length).checked_sub(2));
        // An STX that is left out looks like a wrong one, until the ETX turns up a byte early.
        if header == HeaderShape::Wrong(Slot::Stx)
            && declared.is_some_and(|size| bytes.get(HEADER_SIZE + size - 1) == Some(&ETX))
        {
            header = HeaderShape::Lost(Slot::Stx);
        }
        let [payload_end, bcc_start, bcc_end] =
            find_trailer(bytes, header.size(), declared).map(|index| index as u16);
        let payload_start = header.size() as u8;
        Self { bytes, header, payload_start, payload_end, bcc_start, bcc_end, valid: false }
    }
}

/// Where the payload ends, and where the BCC begins and ends, in a damaged frame.
fn find_trailer(bytes: &[u8], payload_start: usize, declared: Option<usize>) -> [usize; 3] {
    let size = bytes.len();
    let declared_end = declared.map(|payload| payload_start + payload);
    let tail = size.saturating_sub(TRAILER_SIZE + 1).max(payload_start)..size;
    let etx = declared_end.filter(|end| tail.contains(end)).into_iter().chain(tail);
    if let Some(etx) = etx.into_iter().find(|&index| bytes[index] == ETX) {
        let bcc_size = match bytes[etx + 1..] {
            [] => 0,
            [CR] => usize::from(wire::bcc(&bytes[1..=etx]) == CR),
            [_, _, _] => 2,
            _ => 1,
        };
        return [etx, etx + 1, etx + 1 + bcc_size];
    }
    let has_cr = size > payload_start && bytes[size - 1] == CR;
    match declared_end {
        Some(end) if has_cr && end + 3 == size => [end, end + 1, end + 2],
        Some(end) if has_cr && end + 1 == size => [end, end, end],
        _ if has_cr => {
            let end = (size - 2).max(payload_start);
            [end, end, size - 1]
        }
        Some(end) if end < size => [end, size, size],
        _ => [size; 3],
    }
}
