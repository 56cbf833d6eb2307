//! Other protocols that turn up on the same port or cable.

use std::borrow::Cow;

use crate::protocol::wire::{CR, LF};
use crate::text::printable;

/// The name of the protocol that `bytes` begin with, if it is a known look-alike.
pub fn recognise(bytes: &[u8]) -> Option<Cow<'static, str>> {
    if is_projector(bytes) {
        return Some("the NEC projector protocol".into());
    }
    let bytes = bytes.strip_prefix(&[0]).unwrap_or(bytes).trim_ascii_start();
    if bytes.starts_with(b"AMXB<") {
        return Some(beacon(&String::from_utf8_lossy(bytes)).into());
    }
    let line = &bytes[..memchr::memchr2(CR, LF, bytes)?];
    let line = str::from_utf8(line).ok().filter(|line| line.is_ascii())?;
    let name = match line {
        _ if is_pjlink(line) => "PJLink",
        _ if is_sharp(line) => "Sharp's own protocol (S-format)",
        _ if is_short_text(line) => "the short text protocol of old NEC displays",
        _ if is_ascii_control(line) => {
            "NEC's ASCII control commands, for projectors and some displays"
        }
        _ if line.split([' ', ':', '=']).any(|word| word == "NG") => {
            "a refusal in text (NG), not External Control"
        }
        _ => return None,
    };
    Some(name.into())
}

/// `AMXB<-SDKClass=Monitor><-Make=NEC><-Model=V651>`, which a device sends to announce itself.
fn beacon(text: &str) -> String {
    let value = |key| text.split_once(key)?.1.split('>').next().filter(|it| it.len() <= 32);
    let names: Vec<_> = ["Make=", "Model="].into_iter().filter_map(value).collect();
    let sender =
        if names.is_empty() { String::new() } else { format!(" from {}", names.join(" ")) };
    format!("an AMX Device Discovery beacon{}, not a frame", printable(&sender))
}

/// Five header bytes, the data, and the low byte of their sum; the bytes hold nothing else.
fn is_projector(mut bytes: &[u8]) -> bool {
    let mut messages = 0;
    while let [first, _, _, model, length, ..] = *bytes {
        let size = 5 + (usize::from(model & 0x0F) << 8 | usize::from(length));
        let Some(&checksum) = bytes.get(size) else { break };
        let sum = bytes[..size].iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        if !matches!(first & 0xFC, 0x00 | 0x20 | 0xA0) || sum != checksum || sum == 0 {
            break;
        }
        messages += 1;
        bytes = &bytes[size + 1..];
    }
    messages >= 2 || (messages == 1 && bytes.is_empty())
}

/// `PJLINK 0`, `%1POWR ?` or `%1POWR=OK`, perhaps after the digest of a password.
fn is_pjlink(line: &str) -> bool {
    let command = line.trim_start_matches(|c: char| c.is_ascii_hexdigit()).as_bytes();
    line.starts_with("PJLINK ")
        || matches!(command, [b'%', b'1' | b'2', a, b, c, d, b' ' | b'=', ..]
            if [a, b, c, d].iter().all(|it| it.is_ascii_alphanumeric()))
}

/// Four letters and four characters of parameter (`VOLM0030`), or one of the fixed replies.
fn is_sharp(line: &str) -> bool {
    let is_command = line.split_at_checked(4).is_some_and(|(command, parameter)| {
        command.bytes().all(|it| it.is_ascii_uppercase())
            && parameter.len() == 4
            && parameter.bytes().all(|it| it.is_ascii_digit() || b"+- ?".contains(&it))
    });
    let word = line.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
    is_command || ["OK", "ERR", "WAIT", "LOCKED", "UNSELECTED"].contains(&word)
}

/// `00!` or `00vP`. A command of hex digits would be the end of a broken frame.
fn is_short_text(line: &str) -> bool {
    line.strip_prefix("00").is_some_and(|command| {
        (1..=3).contains(&command.len())
            && command.bytes().all(|it| it.is_ascii_graphic())
            && !command.starts_with(|c: char| c.is_ascii_hexdigit())
    })
}

fn is_ascii_control(line: &str) -> bool {
    let command = line.split(' ').next().unwrap_or_default();
    ["power", "input", "status", "volume", "avmute"].contains(&command) && line.len() < 24
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_each_look_alike() {
        let table: [(&[u8], &str); 12] = [
            (b"\x02\x00\x00\x00\x00\x02", "projector protocol"),
            (b"\x00\x85\x00\x00\x01\x01\x87", "projector protocol"),
            (b"\x01\x98\x00\x00\x01\x01\x9B\x02\x01\x00\x00\x00\x03", "projector protocol"),
            (b"PJLINK 1 498e4a67\r", "PJLink"),
            (b"5d8409bc1c3fa39749434aa3a5c38682%1POWR ?\r", "PJLink"),
            (b"VOLM????\r\n", "S-format"),
            (b"POWR   1\r", "S-format"),
            (b"OK 001\r\n", "S-format"),
            (b"\0 1 NG 2x \r\n", "NG"),
            (b"AMXB<-Make=NEC><-Model=V651>", "beacon from NEC V651"),
            (b"00vP\r", "short text"),
            (b"input hdmi1\r", "ASCII control"),
        ];
        for (bytes, name) in table {
            assert!(recognise(bytes).is_some_and(|found| found.contains(name)), "{bytes:?}");
        }
    }

    #[test]
    fn leaves_other_bytes_alone() {
        let others: [&[u8]; 5] =
            [&[0; 12], b"\x02\x00\x00\x00\x00\x03", b"0001\x03t\r", b"hello\r\n", b"\xFF\xFE\r"];
        assert!(others.iter().all(|bytes| recognise(bytes).is_none()));
    }
}
