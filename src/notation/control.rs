//! The names of the ASCII control characters.

const NAMES: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
    "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC",
    "FS", "GS", "RS", "US",
];
const OTHER_NAMES: [(&str, u8); 7] = [
    ("DEL", 0x7F),
    ("TAB", 0x09),
    ("NULL", 0x00),
    ("SP", 0x20),
    ("XON", 0x11),
    ("XOFF", 0x13),
    ("vbCr", 0x0D),
];

/// The name of `byte`, unless it has none or the name is `FF`, which reads as hex.
pub fn name(byte: u8) -> Option<&'static str> {
    NAMES.get(usize::from(byte)).copied().filter(|&name| name != "FF")
}

/// The byte called `name`, in either case.
pub fn named(name: &[u8]) -> Option<u8> {
    let mut known = NAMES.into_iter().zip(0..).chain(OTHER_NAMES);
    known.find(|(known, _)| known.as_bytes().eq_ignore_ascii_case(name)).map(|(_, byte)| byte)
}

/// An ASCII byte as a hex view shows it: its character, or its name.
pub fn symbol(byte: u8) -> Option<String> {
    let other = || OTHER_NAMES.into_iter().find(|it| it.1 == byte).map(|it| it.0);
    let name = NAMES.get(usize::from(byte)).copied().or_else(other).map(str::to_owned);
    name.or_else(|| byte.is_ascii().then(|| char::from(byte).into()))
}
