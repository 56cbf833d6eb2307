//! A frame's bytes as a key that is quick to hash and compare.

/// The bytes of a frame of 8 to 32 bytes, as overlapping words, and their number.
#[derive(PartialEq, Eq)]
pub struct FrameKey([u64; 4], usize);

impl FrameKey {
    #[inline]
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let last = bytes.len().checked_sub(8).filter(|&last| last <= 24)?;
        let word =
            |start: usize| Some(u64::from_ne_bytes(*bytes[start.min(last)..].first_chunk()?));
        Some(Self([word(0)?, word(8)?, word(16)?, word(24)?], bytes.len()))
    }
}

impl std::hash::Hash for FrameKey {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.iter().for_each(|&word| state.write_u64(word));
    }
}
