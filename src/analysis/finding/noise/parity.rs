//! Recognises frames that were sent with seven data bits.

use crate::protocol::parser::valid_frames;

/// The name of a serial setting, and its rule for bit 7.
type Setting = (&'static str, fn(&u8) -> bool);

/// The setting of the sender, if `bytes` hold a frame that is valid once bit 7 is cleared.
///
/// Bit 7 of every byte must follow the setting, so one flipped bit does not pass for it.
pub fn recognise(bytes: &[u8]) -> Option<&'static str> {
    // SOH and the reserved 0, with and without a parity bit.
    bytes.windows(2).find(|it| matches!(it, [0x81, 0x30 | 0xB0] | [0x01, 0xB0]))?;
    let cleared: Vec<_> = bytes.iter().map(|byte| byte & 0x7F).collect();
    valid_frames(&cleared).find_map(|frame| {
        let start = memchr::memmem::find(&cleared, frame)?;
        let all = |rule: fn(&u8) -> bool| bytes[start..start + frame.len()].iter().all(rule);
        let settings: [Setting; 3] = [
            ("7E1", |byte| byte.count_ones() % 2 == 0),
            ("7O1", |byte| byte.count_ones() % 2 == 1),
            ("7N2", |byte| *byte >= 0x80),
        ];
        settings.into_iter().find(|setting| all(setting.1)).map(|setting| setting.0)
    })
}
