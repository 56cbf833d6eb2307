//! The errors for text in which no frame can be read.

use crate::input::Error;
use crate::input::log::lines::LineStore;
use crate::protocol::wire::hex_number;
use crate::text::counted;

/// How much of a line is quoted.
const MAX_QUOTED: usize = 48;

/// The error for a log that shows frames, but not their control bytes.
pub fn lossy(name: &str, sample: &LineStore) -> Option<Error> {
    let (line, placeholder) =
        sample.iter().find_map(|line| Some((line.number, lossy_frame(line.text)?)))?;
    let fate = match placeholder {
        Some(b'.') => "have been turned into dots",
        Some(_) => "have been replaced",
        None => "have been left out",
    };
    let problem = format!(
        "line {line} shows a frame whose control bytes {fate}, so it cannot be framed or checked"
    );
    let advice = "This view is lossy: save the log again as hex (in Portmon, Options > Show Hex; \
                  in tshark, follow,tcp,hex), or send the capture itself";
    Some(Error::unreadable(name, problem, advice))
}

/// Finds a header such as `.0A0A06.`, and returns what stands for its SOH and STX, if anything.
fn lossy_frame(text: &[u8]) -> Option<Option<u8>> {
    memchr::memchr_iter(b'0', text).find_map(|at| {
        let [_, to, from, b'A'..=b'F', b'0'..=b'4', low, ref rest @ ..] = text[at..] else {
            return None;
        };
        let is_addressed =
            (to == b'0') != (from == b'0') && to.is_ascii_graphic() && from.is_ascii_graphic();
        let size = hex_number(&[text[at + 4], low])?.checked_sub(2)? as usize;
        let is_payload = |text: &[u8]| {
            size >= 2
                && text.get(..size).is_some_and(|payload| payload.iter().all(u8::is_ascii_hexdigit))
        };
        let before = text[..at].last().copied();
        let mark = rest.iter().take(3).take_while(|byte| !byte.is_ascii_alphanumeric()).count();
        if !is_addressed
            || before.is_some_and(|last| last.is_ascii_alphanumeric())
            || !is_payload(&rest[mark..])
        {
            return None;
        }
        match mark {
            // Without placeholders, only the exact length tells a frame from a hash.
            0 => rest
                .get(size + 1)
                .is_none_or(|byte| !byte.is_ascii_alphanumeric())
                .then_some(None)
                .filter(|_| size >= 4),
            _ => (before == Some(rest[mark - 1])).then_some(before),
        }
    })
}

/// The start of the first line, to be quoted in an error.
pub fn first_line(sample: &LineStore) -> String {
    let text =
        sample.iter().next().map(|line| String::from_utf8_lossy(line.text)).unwrap_or_default();
    text.trim().chars().take(MAX_QUOTED).collect()
}

pub fn no_frames(name: &str, lines: u64, first_line: &str) -> Error {
    let lower = first_line.to_ascii_lowercase();
    let kind = match lower.as_bytes() {
        [] => "blank text",
        _ if lower.starts_with("<!doctype html") || lower.starts_with("<html") => "a web page",
        _ if lower.starts_with("<?xml") => "XML",
        _ if lower.starts_with("version https://git-lfs") => {
            "a Git LFS pointer, not the file itself"
        }
        _ if lower.contains(" ip ") || lower.contains(" ip6 ") => {
            "a listing of packets without their bytes"
        }
        [b'{', ..] => "JSON",
        _ => "text",
    };
    let lines = counted(lines, "line");
    let start =
        if first_line.is_empty() { String::new() } else { format!(", starting {first_line:?}") };
    let problem = format!(
        "this seems to be {kind} ({lines}{start}), and has no frame of an NEC display in it"
    );
    let advice = "necscope reads pcap and pcapng captures, raw serial bytes, and logs that spell \
                  bytes out, such as 01 30 41 or \\x010A. If this text is itself what was on the \
                  line, add --input-format raw";
    Error::unreadable(name, problem, advice)
}

pub fn columns(name: &str, problem: String) -> Error {
    let advice = "Give --columns the headings or numbers of its columns. For a log of plain lines, \
                  use --pattern instead";
    Error::unreadable(name, problem, advice)
}

/// The error for a file of the `kind` named, whose frames may be in a part that cannot be read.
pub fn broken(name: &str, kind: &str, line: u64) -> Error {
    let problem = format!(
        "read as {kind}, line {line} is malformed, too large or nested too deeply, and the rest has \
         no frame of an NEC display in it"
    );
    Error::unreadable(name, problem, "Export it again with one entry to a row")
}

/// The error for a file of the `kind` named, in whose rows no bytes were found.
pub fn no_rows(name: &str, kind: &str, has_pattern: bool, problem: Option<String>) -> Error {
    if has_pattern {
        let advice = "Check it against a line of the log; the group named bytes must hold them all";
        return Error::unreadable(name, "no line has bytes where --pattern says", advice);
    }
    let advice = "It must spell the bytes out, such as 01 30 41 or \\x010A";
    let empty = || {
        Error::unreadable(
            name,
            format!("read as {kind}, it has no frame of an NEC display in it"),
            advice,
        )
    };
    problem.map_or_else(empty, |problem| columns(name, problem))
}
