//! The rules of a sound frame: its control bytes, its length and its check code.
//!
//! ```text
//! SOH '0' destination source type length length STX payload ETX BCC CR
//! ```

pub const SOH: u8 = 0x01;
pub const STX: u8 = 0x02;
pub const ETX: u8 = 0x03;
pub const LF: u8 = 0x0A;
pub const CR: u8 = 0x0D;
/// The byte after SOH.
pub const RESERVED: u8 = b'0';

/// The TCP port that displays listen on.
pub const PORT: u16 = 7142;
/// Bytes before the payload: SOH to STX.
pub const HEADER_SIZE: usize = 8;
/// Bytes after the payload: ETX, BCC and CR.
pub const TRAILER_SIZE: usize = 3;
/// The most that the length field can describe.
pub const MAX_PAYLOAD: usize = 0xFF - 2;
pub const MAX_FRAME: usize = HEADER_SIZE + MAX_PAYLOAD + TRAILER_SIZE;

/// The XOR of `covered`, which runs from the reserved byte through ETX.
#[inline]
pub fn bcc(covered: &[u8]) -> u8 {
    covered.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The value of one hex digit, in either case.
#[inline]
pub fn hex_digit(digit: u8) -> Option<u8> {
    const NONE: u8 = 0xFF;
    const VALUES: [u8; 256] = {
        let mut values = [NONE; 256];
        let mut value = 0;
        while value < 16 {
            values[b"0123456789ABCDEF"[value] as usize] = value as u8;
            values[b"0123456789abcdef"[value] as usize] = value as u8;
            value += 1;
        }
        values
    };
    Some(VALUES[usize::from(digit)]).filter(|&value| value != NONE)
}

/// The value of up to eight hex digits, most significant first.
#[inline]
pub fn hex_number(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| Some(value << 4 | u32::from(hex_digit(digit)?)))
}

/// The two upper-case hex digits of `value`.
#[inline]
pub fn hex_pair(value: u8) -> [u8; 2] {
    [value >> 4, value & 0xF].map(|nibble| b"0123456789ABCDEF"[usize::from(nibble)])
}

/// Whether `byte` is ALL, the controller, a group or a monitor ID.
#[inline]
pub fn is_address(byte: u8) -> bool {
    matches!(byte, b'*' | b'0'..=b':' | 0x41..=0xA4)
}

/// Parses a header with nothing wrong in it, and gives the size of the payload it announces.
#[inline]
pub fn valid_header(input: &[u8]) -> nom::IResult<&[u8], usize, ()> {
    super::parser::header(input).map(|(rest, header)| (rest, header.payload_size()))
}

/// Parses a frame with nothing wrong in its framing, and gives its bytes.
///
/// The length field alone says where it ends, because a BCC can be CR, SOH or NUL.
#[inline]
pub fn valid_frame(input: &[u8]) -> nom::IResult<&[u8], &[u8], ()> {
    super::parser::frame(input).map(|(rest, frame)| (rest, frame.bytes()))
}

/// The sound frames in `bytes`, whatever lies between them.
pub fn valid_frames(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            bytes = &bytes[memchr::memchr(SOH, bytes)?..];
            if let Ok((rest, frame)) = valid_frame(bytes) {
                bytes = rest;
                return Some(frame);
            }
            bytes = &bytes[1..];
        }
    })
}

/// Frames `payload`, of at most [`MAX_PAYLOAD`] bytes, between raw header bytes.
pub fn assemble(destination: u8, source: u8, kind: u8, payload: &[u8]) -> Vec<u8> {
    debug_assert!(payload.len() <= MAX_PAYLOAD);
    let [high, low] = hex_pair((payload.len() + 2) as u8);
    let mut frame = vec![SOH, RESERVED, destination, source, kind, high, low, STX];
    frame.extend_from_slice(payload);
    frame.push(ETX);
    frame.extend([bcc(&frame[1..]), CR]);
    frame
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The manuals' own example: backlight to 100 on monitor 1.
    const EXAMPLE: &[u8] = b"\x010A0E0A\x0200100064\x03\x77\r";

    #[test]
    fn assembles_the_example_of_the_manuals() {
        assert_eq!(assemble(b'A', b'0', b'E', b"00100064"), EXAMPLE);
    }

    #[test]
    fn every_prefix_of_a_frame_asks_for_more() {
        for size in 0..EXAMPLE.len() {
            assert!(valid_frame(&EXAMPLE[..size]).is_err_and(|error| error.is_incomplete()));
        }
        assert_eq!(valid_frame(EXAMPLE), Ok((&[][..], EXAMPLE)));
    }

    #[test]
    fn finds_frames_between_other_bytes() {
        let bytes = [b"\x01\x010", EXAMPLE, b"OK\r\n", EXAMPLE].concat();
        assert_eq!(valid_frames(&bytes).collect::<Vec<_>>(), [EXAMPLE; 2]);
    }
}
