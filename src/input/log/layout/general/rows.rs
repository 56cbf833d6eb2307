//! Uses the offsets of `hexdump` and `od` to restore repeated rows and to drop padding.

/// The most bytes that one `*` is expanded to. More are reported as left out.
const MAX_REPEATED: usize = 64 << 10;

/// The previous row of a dump.
#[derive(Clone, Debug, Default)]
pub struct DumpRows {
    offset: Vec<u8>,
    bytes: Vec<u8>,
    is_octal: bool,
    /// A `*` has said that the last row repeats.
    repeats: bool,
    /// The last row ended with a zero that may only be padding in its word.
    holds_zero: bool,
}

impl DumpRows {
    pub fn mark_repeat(&mut self) -> bool {
        self.repeats = !self.bytes.is_empty();
        self.repeats
    }

    /// Whether bytes are held back until the next offset.
    pub fn is_pending(&self) -> bool {
        self.repeats || self.holds_zero
    }

    /// Takes the `bytes` of the row at `offset`, and replaces them with all that is now certain.
    /// Returns false if the repeated rows were too many, or could not be counted.
    pub fn push(&mut self, offset: &[u8], bytes: &mut Vec<u8>, in_words: bool) -> bool {
        let rows = |radix| {
            let value = |digits| usize::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
            let step = value(offset)?.checked_sub(value(&self.offset)?)?;
            step.checked_div(self.bytes.len()).filter(|_| step <= MAX_REPEATED)
        };
        let mut before = Vec::new();
        let is_odd_end =
            bytes.is_empty() && offset.last().is_some_and(|last| b"13579bdfBDF".contains(last));
        before.extend((self.holds_zero && !is_odd_end).then_some(0));
        let mut is_whole = true;
        if self.repeats {
            let count = rows(if self.is_octal { 8 } else { 16 });
            before.extend(self.bytes.repeat(count.unwrap_or(0).saturating_sub(1)));
            is_whole = count.is_some();
        } else if self.offset.len() == 7 {
            self.is_octal = rows(16) != Some(1) && rows(8) == Some(1);
        }
        offset.clone_into(&mut self.offset);
        self.bytes.clone_from(bytes);
        self.repeats = false;
        self.holds_zero = in_words && bytes.pop_if(|last| *last == 0).is_some();
        if !before.is_empty() {
            bytes.splice(..0, before);
        }
        is_whole
    }
}
