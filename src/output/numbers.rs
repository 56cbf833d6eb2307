//! Numbers appended to a line. `write!` would take most of the time of a listing.

use crate::text::{push_number, three_digits};

/// Appends `number`, aligned to the right in `width` columns.
#[inline]
pub fn push_aligned(number: u64, width: usize, line: &mut String) {
    let digits = number.checked_ilog10().unwrap_or(0) as usize + 1;
    push_spaces(width.saturating_sub(digits), line);
    push_number(number, line);
}

#[inline]
pub fn push_spaces(count: usize, line: &mut String) {
    // A copy of fixed size is two instructions, where a fill is a call.
    const SPACES: &str = "                                ";
    if count == 0 {
        return;
    }
    let size = line.len() + count;
    while line.len() < size {
        line.push_str(SPACES);
    }
    line.truncate(size);
}

/// Appends microseconds as milliseconds, with one to three decimals.
#[inline]
pub fn push_millis(micros: u64, line: &mut String) {
    push_number(micros / 1000, line);
    line.push('.');
    line.push_str(three_digits((micros % 1000) as u32));
    let zeros = usize::from(micros.is_multiple_of(10)) + usize::from(micros.is_multiple_of(100));
    line.truncate(line.len() - zeros);
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #[test]
        fn each_writer_agrees_with_format(bits: u64, shift in 16..64, width in 0..80_usize) {
            let (number, mut line) = (bits >> shift, String::new());
            super::push_aligned(number, width, &mut line);
            line.push_str(crate::text::three_digits((number % 10_000) as u32));
            super::push_millis(number, &mut line);
            let expected = format!("{number:width$}{:03}{:?}", number % 1000, number as f64 / 1e3);
            assert_eq!(line, expected);
        }
    }
}
