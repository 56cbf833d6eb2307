//! Whether a person wrote a text, or a logger.

use rustc_hash::FxHashSet;

use super::source::{find, line_end, line_start};
use super::{Language, Options, name};

/// A table of commands is small. A larger file that is not source code is a log.
const MAX_TABLE: usize = 256 * 1024;

/// Whether `text` is a driver or a table of commands, and not a record of traffic.
///
/// In doubt it is traffic. Outside a program that takes frames with names, few repeats and no times.
pub fn is_written_by_hand(text: &str, language: Language, options: Options) -> bool {
    if language != Language::Other {
        // Wireshark exports a stream, or its packets, as C arrays.
        let is_export =
            ["char peer0_", "char peer1_", "char pkt"].iter().any(|it| text.contains(it));
        return !is_export && !find(text, language, options).is_empty();
    }
    if text.len() > MAX_TABLE || text.as_bytes().contains(&crate::protocol::wire::STX) {
        return false;
    }
    let found = find(text, language, options);
    let (mut named, mut floor, mut others) = (0, 0, String::new());
    for (span, _) in &found {
        let start = line_start(text, span.start);
        let above = line_start(text, text.get(..start).map_or(0, |it| it.trim_end().len()));
        let before = text.get(above.max(floor).min(span.start)..span.start).unwrap_or_default();
        let after = text.get(span.end..line_end(text, span.end, 60)).unwrap_or_default();
        if has_time(before) || has_time(after) {
            return false;
        }
        let own = text.get(start..span.start).unwrap_or_default();
        let is_named = name::is_about_a_command(before) || name::is_about_a_command(after);
        named += usize::from(is_named && !tells_direction(own) && !tells_direction(after));
        others += text.get(floor..span.start).unwrap_or_default();
        floor = span.end;
    }
    let distinct: FxHashSet<_> = found.iter().map(|it| &it.1.bytes).collect();
    let is_reply = |it: &&Vec<u8>| it.get(2) == Some(&b'0');
    let replies = distinct.iter().copied().filter(is_reply).count();
    // A row of a table may have a reply beside its request.
    let is_mostly_named = named > 0 && 2 * named + replies >= found.len();
    let has_few_repeats = 4 * distinct.len() >= 3 * found.len();
    let times = others.lines().filter(|it| has_time(it)).count();
    is_mostly_named && has_few_repeats && 2 * times <= found.len()
}

/// Whether `text` has a time of day, a count of seconds since 1970, or seconds with a fraction.
fn has_time(text: &str) -> bool {
    let is_time = |word: &str| match word.split_once([':', '.']) {
        Some((hour, rest)) if word.contains(':') => !hour.is_empty() && rest.len() >= 2,
        Some((whole, fraction)) => {
            !whole.is_empty() && fraction.len() >= 2 && !fraction.contains('.')
        }
        None => word.starts_with('1') && [10, 13, 16, 19].contains(&word.len()),
    };
    // An address with a port is no time.
    let words = text.split(|it: char| !it.is_ascii_digit() && !":.".contains(it));
    words.filter(|word| word.matches('.').count() < 3).any(is_time)
}

fn tells_direction(text: &str) -> bool {
    const WORDS: &str = "tx rx sent sending received receiving recv request reply response wrote \
        got debug info trace";
    let is_listed = |word: &String| WORDS.split(' ').any(|it| it == word);
    let arrow = text.trim_start();
    name::words(text).iter().any(is_listed)
        || ["<-", "<<", ">>"].iter().any(|it| text.contains(it))
        || arrow.starts_with(['<', '>']) && !arrow[1..].starts_with(char::is_alphabetic)
        || arrow.starts_with("->")
}
