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

/// Appends microseconds as milliseconds, with one to three decimals.
#[inline]
pub fn millis(micros: u64, line: &mut Vec<u8>) {
    integer(micros / 1000, line);
    let [tenths, hundredths, thousandths] = three_digits((micros % 1000) as u32);
    line.extend_from_slice(&[b'.', tenths, hundredths, thousandths]);
    let zeros = usize::from(micros.is_multiple_of(10)) + usize::from(micros.is_multiple_of(100));
    line.truncate(line.len() - zeros);
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #[test]
        fn each_writer_agrees_with_format(bits: u64, shift in 16..64, width in 0..50_usize) {
            let (number, mut line) = (bits >> shift, Vec::new());
            super::aligned(number, width, &mut line);
            line.extend(super::three_digits((number % 10_000) as u32));
            super::millis(number, &mut line);
            let expected = format!("{number:width$}{:03}{:?}", number % 1000, number as f64 / 1e3);
            assert_eq!(line, expected.as_bytes());
        }
    }
}
