//! Recognises a header, even one with a byte changed, lost or added.
//!
//! One mistake is allowed. That is strict enough for random bytes to pass for a header about once
//! in a hundred megabytes, and loose enough for the faults that people really make.

use super::wire::{self, CR, HEADER_SIZE, RESERVED, SOH, STX};

/// One of the eight bytes of a header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Soh,
    Reserved,
    Destination,
    Source,
    MessageType,
    LengthHigh,
    LengthLow,
    Stx,
}

impl Slot {
    pub const ALL: [Self; HEADER_SIZE] = [
        Self::Soh,
        Self::Reserved,
        Self::Destination,
        Self::Source,
        Self::MessageType,
        Self::LengthHigh,
        Self::LengthLow,
        Self::Stx,
    ];

    /// Whether a valid header can have `byte` in this slot.
    #[inline]
    pub fn admits(self, byte: u8) -> bool {
        match self {
            Self::Soh => byte == SOH,
            Self::Reserved => byte == RESERVED,
            Self::Destination | Self::Source => wire::is_address(byte),
            Self::MessageType => (b'A'..=b'F').contains(&byte),
            Self::LengthHigh | Self::LengthLow => wire::hex_digit(byte).is_some(),
            Self::Stx => byte == STX,
        }
    }
}

/// How a header differs from a valid one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderShape {
    Regular,
    /// This slot holds an invalid byte.
    Wrong(Slot),
    /// This slot has no byte, so the later ones come early.
    Lost(Slot),
    /// A stray byte stands before this slot.
    Stray(Slot),
    /// The header ends before this slot.
    Cut(Slot),
}

/// More bytes are needed to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeedMore;

/// The bytes of a stream so far. A decision that reads them only through [`Window::get`] holds
/// whatever follows, which is why records never depend on how a stream was cut into reads.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub bytes: &'a [u8],
    /// Whether the stream ends after these bytes.
    pub closed: bool,
}

impl Window<'_> {
    pub fn get(self, index: usize) -> Result<Option<u8>, NeedMore> {
        match self.bytes.get(index) {
            None if !self.closed => Err(NeedMore),
            byte => Ok(byte.copied()),
        }
    }

    pub fn skip(self, count: usize) -> Self {
        Self { bytes: self.bytes.get(count..).unwrap_or_default(), ..self }
    }

    /// How many slots, from the first, hold a byte that they admit.
    fn valid_slots(self) -> Result<usize, NeedMore> {
        for (index, slot) in Slot::ALL.into_iter().enumerate() {
            if !self.get(index)?.is_some_and(|byte| slot.admits(byte)) {
                return Ok(index);
            }
        }
        Ok(HEADER_SIZE)
    }
}

impl HeaderShape {
    /// The header at the start of `window`, if there is one.
    pub fn recognise(window: Window<'_>) -> Result<Option<Self>, NeedMore> {
        let valid = window.valid_slots()?;
        let Some(&slot) = Slot::ALL.get(valid) else { return Ok(Some(Self::Regular)) };
        if valid == 0 {
            return Ok(Self::Lost(slot).fits(window)?.then_some(Self::Lost(slot)));
        }
        // SOH CR ends a frame whose BCC is 01. Of two SOHs, only the second can start a frame.
        if valid == 1 && matches!(window.get(1)?, None | Some(CR | SOH)) {
            return Ok(None);
        }
        if window.get(valid)?.is_none() || window.skip(valid).valid_slots()? == HEADER_SIZE {
            return Ok(Some(Self::Cut(slot)));
        }
        // A lost or added byte may show only in a later slot, so try the earlier slots too.
        let suspects = Slot::ALL[1..=valid].iter().rev();
        let shifted = suspects.flat_map(|&slot| [Self::Stray(slot), Self::Lost(slot)]);
        for header in shifted.filter(|&header| header != Self::Lost(Slot::Stx)) {
            if header.fits(window)? && header.involves_controller(window.bytes) {
                return Ok(Some(header));
            }
        }
        Ok(Self::Wrong(slot).fits(window)?.then_some(Self::Wrong(slot)))
    }

    /// The offset of the byte in `slot`, if it has one.
    #[inline]
    pub fn position(self, slot: Slot) -> Option<usize> {
        let index = slot as usize;
        match self {
            Self::Lost(lost) if lost == slot => None,
            Self::Lost(lost) if (lost as usize) < index => Some(index - 1),
            Self::Stray(stray) if stray as usize <= index => Some(index + 1),
            Self::Cut(cut) if cut as usize <= index => None,
            _ => Some(index),
        }
    }

    #[inline]
    pub fn byte(self, slot: Slot, bytes: &[u8]) -> Option<u8> {
        bytes.get(self.position(slot)?).copied()
    }

    /// The length field, if it is two hex digits.
    pub fn length(self, bytes: &[u8]) -> Option<u8> {
        wire::hex_byte(self.byte(Slot::LengthHigh, bytes)?, self.byte(Slot::LengthLow, bytes)?)
    }

    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::Regular | Self::Wrong(_) => HEADER_SIZE,
            Self::Lost(_) => HEADER_SIZE - 1,
            Self::Stray(_) => HEADER_SIZE + 1,
            Self::Cut(slot) => slot as usize,
        }
    }

    fn fits(self, window: Window<'_>) -> Result<bool, NeedMore> {
        for slot in Slot::ALL {
            let Some(position) = self.position(slot) else { continue };
            // The two length digits are one field: people send both as raw bytes.
            let excused = self == Self::Wrong(slot)
                || (self, slot) == (Self::Wrong(Slot::LengthHigh), Slot::LengthLow);
            if !window.get(position)?.is_some_and(|byte| excused || slot.admits(byte)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Every real frame has the controller at exactly one end.
    fn involves_controller(self, bytes: &[u8]) -> bool {
        match [Slot::Destination, Slot::Source].map(|slot| self.byte(slot, bytes)) {
            [Some(destination), Some(source)] => (destination == b'0') != (source == b'0'),
            _ => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_the_one_mistake() {
        let table: [(&[u8], _); 12] = [
            (b"\x010A0A06\x02", Some(HeaderShape::Regular)),
            (b"\x011A0A06\x0201", Some(HeaderShape::Wrong(Slot::Reserved))),
            (b"\x010\x010A06\x0201", Some(HeaderShape::Wrong(Slot::Destination))),
            (b"\x010A0a06\x0201", Some(HeaderShape::Wrong(Slot::MessageType))),
            (b"\x010*0A0\x0C\x02C2", Some(HeaderShape::Wrong(Slot::LengthLow))),
            (b"\x010A0A6\x0201D6", Some(HeaderShape::Lost(Slot::LengthLow))),
            (b"\x01A0A06\x0201D6", Some(HeaderShape::Lost(Slot::Reserved))),
            (b"0A0A06\x0201D6", Some(HeaderShape::Lost(Slot::Soh))),
            (b"\x010A0A00C\x02C2", Some(HeaderShape::Stray(Slot::Stx))),
            (b"\x010A0\x010A0A06\x02", Some(HeaderShape::Cut(Slot::MessageType))),
            (b"\x01\x010A0A06\x02", None),
            (b"\x01\x98\x00\x00\x01\x01\x9B", None),
        ];
        for (bytes, expected) in table {
            assert_eq!(
                HeaderShape::recognise(Window { bytes, closed: true }),
                Ok(expected),
                "{bytes:?}"
            );
        }
    }
}
