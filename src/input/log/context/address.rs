//! Recognises IP and MAC addresses at the start of a text. A number is the length of one.

use std::net::{Ipv6Addr, SocketAddr};

use crate::text::count_while;

/// The longest IPv6 address, with brackets and port.
const MAX_ADDRESS: usize = 54;
pub const MAC_SIZE: usize = 17;

/// `count` runs of digits with `mark` between them.
#[inline]
pub fn groups(text: &[u8], mark: u8, count: usize) -> Option<usize> {
    let mut size = count_while(text, u8::is_ascii_digit);
    for _ in 1..count {
        let rest = text[size..].strip_prefix(&[mark])?;
        size += 1 + Some(count_while(rest, u8::is_ascii_digit))
            .filter(|digits| (1..=5).contains(digits))?;
    }
    Some(size)
}

pub fn is_mac(text: &[u8]) -> bool {
    let run = hex_and_colons(text);
    let address = run.strip_suffix(b":").unwrap_or(run);
    address.len() == MAC_SIZE && address.split(|&byte| byte == b':').all(|part| part.len() == 2)
}

/// With any port, after a colon or, as tcpdump has it, a dot.
pub fn ipv4(text: &[u8]) -> Option<usize> {
    let size = groups(text, b'.', 4)?;
    let port = match &text[size..] {
        [b':' | b'.', rest @ ..] => {
            Some(count_while(rest, u8::is_ascii_digit)).filter(|size| (2..=5).contains(size))
        }
        _ => None,
    };
    Some(size + port.map_or(0, |digits| digits + 1))
}

/// Without brackets or a port.
pub fn bare_ipv6(text: &[u8]) -> Option<usize> {
    let address = str::from_utf8(hex_and_colons(text)).ok()?.trim_end_matches(':');
    address.parse::<Ipv6Addr>().ok().map(|_| address.len())
}

/// In brackets, and with a port.
pub fn ipv6(text: &[u8]) -> Option<usize> {
    let close = memchr::memchr(b']', &text[..text.len().min(MAX_ADDRESS)])?;
    let size = close + 2 + count_while(text.get(close + 2..)?, u8::is_ascii_digit);
    str::from_utf8(&text[..size]).ok()?.parse::<SocketAddr>().ok().map(|_| size)
}

fn hex_and_colons(text: &[u8]) -> &[u8] {
    &text[..count_while(text, |byte| byte.is_ascii_hexdigit() || *byte == b':')]
}
