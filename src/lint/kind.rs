//! Whether a person wrote a text, or a logger.

use rustc_hash::FxHashSet;

use super::source::{find, line_end, line_start};
use super::{Language, Options, name};
use crate::protocol::wire::STX;
use crate::protocol::{Direction, Frame};

/// A table of commands is small. A larger file that is not source code is a log.
const MAX_TABLE: usize = 256 * 1024;
/// The most text after a frame that may hold its name.
const MAX_AFTER: usize = 60;

/// Whether `text` is a driver or a table of commands, and not a record of traffic.
///
/// In doubt it is traffic. A text that is no program must have named frames, few repeats and no times.
pub fn is_written_by_hand(text: &str, language: Language, options: Options) -> bool {
    if language != Language::Other || text.starts_with("#!") {
        // Wireshark exports a stream, or its packets, as C arrays.
        let is_export =
            ["char peer0_", "char peer1_", "char pkt"].iter().any(|it| text.contains(it));
        return !is_export && !find(text, language, options).is_empty();
    }
    if text.len() > MAX_TABLE || text.as_bytes().contains(&STX) {
        return false;
    }
    let found = find(text, language, options);
    let part = |start: usize, end: usize| text.get(start..end).unwrap_or_default();
    let heading = text.lines().next().unwrap_or_default();
    let is_titled = has_word(heading, "command commands function functions action actions")
        && !tells_direction(heading);
    let (mut named, mut timed, mut floor) = (0, 0, 0);
    for (span, _) in &found {
        let (gap, after) =
            (part(floor, span.start), part(span.end, line_end(text, span.end, MAX_AFTER)));
        let own = part(line_start(text, span.start), span.start);
        let is_named = name::is_about_a_command(own)
            || name::is_about_a_command(after)
            || (is_titled || name::is_about_a_command(gap)) && !tells_direction(gap);
        named += usize::from(is_named && !tells_direction(own) && !tells_direction(after));
        timed += usize::from(has_time(gap) || has_time(after));
        floor = span.end;
    }
    let distinct: FxHashSet<_> = found.iter().map(|it| &it.1.bytes[..]).collect();
    let is_reply = |bytes: &&&[u8]| Frame::parse(bytes).direction() == Some(Direction::Reply);
    // A row of a table may have a reply beside its request, and a page may have one date on it.
    let is_mostly_named =
        named > 0 && 2 * named + distinct.iter().filter(is_reply).count() >= found.len();
    is_mostly_named && 4 * distinct.len() >= 3 * found.len() && 4 * timed < found.len()
}

/// Whether `text` has a time of day, a count of seconds since 1970, or seconds with a fraction.
fn has_time(text: &str) -> bool {
    let is_time = |word: &str| match word.split_once([':', '.']) {
        Some((hour, rest)) if word.contains(':') => !hour.is_empty() && rest.len() >= 2,
        Some((whole, fraction)) => {
            !whole.is_empty() && fraction.len() >= 3 && !fraction.contains('.')
        }
        None => word.starts_with('1') && [10, 13, 16, 19].contains(&word.len()),
    };
    // An address with a port is no time.
    let words = text.split(|it: char| !it.is_ascii_digit() && !":.".contains(it));
    words.filter(|word| word.matches('.').count() < 3).any(is_time)
        || has_word(text, "timestamp ts elapsed millis")
}

fn tells_direction(text: &str) -> bool {
    const WORDS: &str = "tx rx sent sending received receiving recv request reply response wrote \
        got dir direction time debug info trace";
    let arrow = text.trim_start();
    has_word(text, WORDS)
        || ["<-", "<<", ">>"].iter().any(|it| text.contains(it))
        || arrow.starts_with(['<', '>']) && !arrow[1..].starts_with(char::is_alphabetic)
        || arrow.starts_with("->")
}

/// Whether `text` has one of the words in `list`, which has spaces between them.
fn has_word(text: &str, list: &str) -> bool {
    name::words(text).iter().any(|word| list.split(' ').any(|it| it == word))
}
