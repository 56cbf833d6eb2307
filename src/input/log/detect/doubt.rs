//! Reasons to doubt a reading, and a sample line that shows how it was read.

use std::ops::Range;

use super::sample::{Entry, SampleStats};
use crate::input::log::context::{Context, Lexer, Sender, TokenKind, WordRole, decoded};
use crate::input::log::frame_tracker::Traffic;
use crate::input::log::layout::LogLayout;
use crate::input::log::lines::LineStore;
use crate::input::log::route::{DeviceKey, DeviceMap};
use crate::protocol::wire::HEADER_SIZE;
use crate::sort::Sort;

/// The fewest frames from which a pattern of damage is believed.
const MIN_FRAMES: u64 = 3;

/// Says why the log was probably misread, if its damage follows the text rather than the site.
pub fn damage(stats: &SampleStats, devices: &DeviceMap) -> Option<String> {
    let Traffic { requests, replies, valid_bccs, .. } = stats.total;
    let is_lost = stats.cut == 0 && requests.started.min(replies.started) >= MIN_FRAMES;
    if is_lost && valid_bccs * 4 < stats.total.frames() {
        return Some("nearly all frames are damaged, although the display answers".into());
    }
    let has_extra =
        |is_reply: bool, count: u64| stats.with_extra[usize::from(is_reply)] * 10 >= count * 9;
    if is_lost && has_extra(false, requests.started) && has_extra(true, replies.started) {
        return Some("both the requests and the replies have extra bytes on their lines".into());
    }
    // A fault of the site strikes a display's frames whatever their lines look like.
    let senders = || stats.senders.iter().filter(|(_, it)| it.traffic.frames() >= MIN_FRAMES);
    let place = |key: u64, sender: &Sender| (devices.device(sender), devices.channel(key, sender));
    let broken = senders().filter(|(_, it)| it.traffic.valid_bccs == 0 && stats.cut == 0).take(64);
    let lines = broken.filter_map(|(&key, bad)| {
        let mut sound = senders().filter(|(_, it)| it.traffic.valid_bccs == it.traffic.frames());
        sound
            .any(|(&other, it)| place(other, &it.sender) == place(key, &bad.sender))
            .then_some(bad.line)
    });
    lines.min().map(|line| format!("only the frames on lines like line {line} are damaged"))
}

/// The start of a line that seems to have a time stamp, if most lines do.
pub fn unread_stamp(entries: &[Entry]) -> Option<String> {
    let is_stamp = |word: &[u8]| {
        let runs = || word.split(|byte| !byte.is_ascii_digit()).filter(|run| !run.is_empty());
        let is_address =
            word.iter().filter(|&&byte| byte == b'.').count() >= 3 && runs().count() <= 5;
        let digits: usize = runs().map(<[u8]>::len).sum();
        let has_clock = word
            .windows(4)
            .any(|it| matches!(it, [b'0'..=b'9', b':' | b'h' | b'\'', b'0'..=b'5', b'0'..=b'9']));
        !is_address
            && (has_clock
                || digits >= 6 && runs().count() >= 3
                || digits >= 9 && digits * 3 >= word.len() * 2 && !word.contains(&b'.'))
    };
    let stamp = |entry: &Entry| {
        let text = &entry.context.text;
        let words = text.split(u8::is_ascii_whitespace);
        let last = words.clone().enumerate().filter(|(_, word)| is_stamp(word)).last()?.0;
        let words: Vec<&[u8]> = words.take(last + 1).skip(last.saturating_sub(2)).collect();
        Some(decoded(&words.join(&b' ')).trim().chars().take(48).collect::<String>())
    };
    let stamps: Vec<String> = entries.iter().take(256).filter_map(stamp).collect();
    let is_named =
        |entry: &Entry| entry.context.tokens.iter().any(|it| it.kind == TokenKind::Triple);
    let varies = stamps.iter().any(|stamp| *stamp != stamps[0]) && !entries.iter().all(is_named);
    let stamp =
        stamps.first().filter(|_| varies && stamps.len() * 2 > entries.len().min(256)).cloned();
    stamp.or_else(|| (0..3).find_map(|place| growing_seconds(entries, place)))
}

/// The first of the decimal numbers at `place` in the lines, if they grow as a time would.
fn growing_seconds(entries: &[Entry], place: usize) -> Option<String> {
    let seconds = |entry: &Entry| {
        let mut numbers = entry.context.tokens.iter().filter_map(|token| match token.kind {
            TokenKind::Seconds(nanos) => Some((nanos, token.text(&entry.context.text).to_vec())),
            _ => None,
        });
        numbers.nth(place)
    };
    let all: Vec<(i64, Vec<u8>)> = entries.iter().take(256).map(seconds).collect::<Option<_>>()?;
    let rises = all.windows(2).filter(|pair| pair[0].0 < pair[1].0).count();
    (all.is_sorted_by_key(|it| it.0) && rises * 2 > all.len().max(8))
        .then(|| decoded(&all[0].1).into_owned())
}

/// The first line with a frame, with its parts marked.
pub fn marked_line(
    stats: &SampleStats,
    layout: &dyn LogLayout,
    devices: &DeviceMap,
    sample: &LineStore,
) -> Option<String> {
    let entry = stats.entries.iter().find(|entry| entry.has_frame)?;
    // No more than the header is shown, because the rest may be a PIN.
    let start = entry.bytes.iter().position(|&byte| byte == 1).unwrap_or(0);
    let shown = entry.bytes[start..].iter().take(HEADER_SIZE);
    let mut bytes: String = shown.map(|byte| format!("{byte:02X} ")).collect();
    bytes.push_str("...");
    let row = sample.iter().nth(entry.index)?;
    let sender = devices.rule.sender(&entry.context, &mut Lexer::default());
    let label = if let DeviceKey::Labelled(label) = devices.device(&sender) {
        label
    } else {
        String::new()
    };
    let has_times = !devices.ignores_context && stats.stamps.timeline(None).clock.is_some();
    let line = marked_context(&entry.context, &label, has_times, &bytes);
    let text = match layout.marked(row.text, &devices.rule.fields, &bytes) {
        Some(cells) if cells.contains("{direction") || entry.context.tokens.len() <= 1 => cells,
        Some(cells) => format!("{cells}, with the words {line}"),
        None => line,
    };
    Some(format!("line {}: {text}", row.number))
}

fn marked_context(context: &Context, label: &str, has_times: bool, bytes: &str) -> String {
    let text = &context.text;
    let place = memchr::memmem::find(text, label.as_bytes()).filter(|_| !label.is_empty());
    let named = place.map(|start| start..start + label.len());
    let mut parts: Vec<(Range<usize>, &str)> =
        Vec::from_iter(named.clone().map(|it| (it, "display")));
    let (mut has_seconds, direction) = (context.stamp.clock.is_some(), context.direction_token());
    for (index, token) in context.tokens.iter().enumerate() {
        let part = match token.kind {
            _ if named
                .as_ref()
                .is_some_and(|it| token.start() < it.end && it.start < token.end()) =>
            {
                continue;
            }
            TokenKind::Date(_) | TokenKind::Clock(_) if has_times => "time",
            TokenKind::Seconds(_) if has_times && !std::mem::replace(&mut has_seconds, true) => {
                "time"
            }
            TokenKind::Word(WordRole::Direction(..)) | TokenKind::Arrow(_)
                if direction == Some(index) =>
            {
                "direction"
            }
            TokenKind::Address if label.is_empty() => "address",
            _ => continue,
        };
        match parts.last_mut() {
            // The label may be the one character between a date and a time.
            Some((last, "time"))
                if part == "time" && last.end + 1 >= token.start() && place != Some(last.end) =>
            {
                last.end = token.end()
            }
            _ => parts.push((token.start()..token.end(), part)),
        }
    }
    parts.order_by_key(|part| part.0.start);
    let (mut marked, mut at) = (String::new(), 0);
    for (range, part) in parts {
        marked += &format!(
            "{}{{{part}: {}}}",
            decoded(&text[at..range.start]),
            decoded(&text[range.clone()])
        );
        at = range.end;
    }
    marked += &format!("{} {{bytes: {bytes}}}", decoded(&text[at..]).trim_end());
    if named.is_none() && !label.is_empty() {
        marked += &format!(" {{display: {label}}}");
    }
    marked.trim_start().replace(['\n', '\t'], " ")
}
