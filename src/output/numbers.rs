//! Numbers appended to a line. `write!` would take most of the time of a listing.

#[inline]
pub fn integer(number: u64, line: &mut Vec<u8>) {
    line.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Appends `number`, aligned to the right in `width` columns.
#[inline]
pub fn aligned(number: u64, width: usize, line: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number).as_bytes();
    spaces(width.saturating_sub(digits.len()), line);
    line.extend_from_slice(digits);
}

#[inline]
pub fn spaces(count: usize, line: &mut Vec<u8>) {
    // A copy of fixed size is two instructions, where a fill is a call.
    let size = line.len() + count;
    line.extend_from_slice(&[b' '; 32]);
    line.resize(size, b' ');
}

/// The last three digits of `number`.
#[inline]
pub fn three_digits(number: u32) -> [u8; 3] {
    [number / 100 % 10, number / 10 % 10, number % 10].map(|digit| b'0' + digit as u8)
}
