//! The wire format of a frame: its control bytes, its length and its BCC.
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
/// The largest payload that the length field can describe.
pub const MAX_PAYLOAD: usize = 0xFF - 2;
pub const MAX_FRAME: usize = HEADER_SIZE + MAX_PAYLOAD + TRAILER_SIZE;

/// The XOR of `covered`, which runs from the reserved byte through ETX.
#[inline]
pub fn bcc(covered: &[u8]) -> u8 {
    covered.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The value of each hex digit. Any other byte has a bit set above the low byte.
const HEX_VALUES: [u16; 256] = {
    let mut values = [0x100; 256];
    let mut value = 0;
    while value < 16 {
        values[b"0123456789ABCDEF"[value] as usize] = value as u16;
        values[b"0123456789abcdef"[value] as usize] = value as u16;
        value += 1;
    }
    values
};

/// The value of one hex digit, in either case.
#[inline]
pub fn hex_digit(digit: u8) -> Option<u8> {
    HEX_VALUES[usize::from(digit)].try_into().ok()
}

/// The value of two hex digits.
#[inline]
pub fn hex_byte(high: u8, low: u8) -> Option<u8> {
    (HEX_VALUES[usize::from(high)] << 4 | HEX_VALUES[usize::from(low)]).try_into().ok()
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

/// Builds a frame from raw header bytes and a payload of at most [`MAX_PAYLOAD`] bytes.
pub fn assemble(destination: u8, source: u8, message_type: u8, payload: &[u8]) -> Vec<u8> {
    debug_assert!(payload.len() <= MAX_PAYLOAD);
    let [high, low] = hex_pair((payload.len() + 2) as u8);
    let mut frame = vec![SOH, RESERVED, destination, source, message_type, high, low, STX];
    frame.extend_from_slice(payload);
    frame.push(ETX);
    frame.extend([bcc(&frame[1..]), CR]);
    frame
}
