//! The sender of a line: its direction, its addresses, and the words that may be its label.

use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use super::LogDirection::{In, Out};
use super::TokenKind::{Address, Arrow, Id, Mark, Number, Triple, Word};
use super::WordRole::{Device, Direction, Filler, Name, Thread};
use super::vocabulary::{PREPOSITION, decoded, is_local_party};
use super::{Context, LogDirection, LogToken, role};
use crate::protocol::wire::PORT;

/// The most characters of a label, and the most candidates for one in a line.
const MAX_NAME: usize = 80;
const MAX_NAMES: usize = 16;

#[derive(Clone, Debug, Default)]
pub struct Sender {
    pub direction: Option<LogDirection>,
    /// Runs of words that could name a device.
    pub names: Vec<String>,
    /// The text of the fields that were chosen as the label.
    pub label: Option<String>,
    /// Both endpoints, if the line gives them. `Out` is from the first to the second.
    pub endpoints: Option<[SocketAddr; 2]>,
    pub is_udp: bool,
    pub is_non_utf8: bool,
}

/// A name or an address that a line mentions, and its tokens.
struct Mention {
    name: String,
    address: Option<SocketAddr>,
    tokens: Range<usize>,
}

impl Sender {
    pub fn of(context: &Context) -> Self {
        let word = direction_word(context);
        let mut mentions = mentions(context, word.map(|(at, ..)| at));
        let by_word = word.filter(|&(.., rank)| rank != PREPOSITION).map(|it| it.1);
        let addresses: Vec<SocketAddr> =
            mentions.iter().filter_map(|mention| mention.address).collect();
        let arrow = arrow(context);
        // With two endpoints in a line, the data flows from the first to the second, unless an
        // arrow points back or `to` comes before `from`.
        let has_from = |token: &LogToken| token.kind == Word(Direction(In, PREPOSITION));
        let to_first = matches!(word, Some((at, Out, PREPOSITION))
            if context.tokens[at..].iter().any(has_from));
        let flow = arrow.map_or(Out, |it| it.1).reversed_if(to_first);
        let local = mentions.iter().position(|mention| is_local_party(&mention.name));
        let mut endpoints = None;
        let by_order = if let [first, second] = addresses[..] {
            let is_swapped = (first.port() == PORT, second.port(), second)
                > (second.port() == PORT, first.port(), first);
            endpoints = Some(if is_swapped { [second, first] } else { [first, second] });
            Some(flow.reversed_if(is_swapped))
        } else if let Some((at, _)) = arrow {
            let left = mentions.iter().rfind(|mention| mention.tokens.end == at);
            let right = mentions.iter().find(|mention| mention.tokens.start == at + 1);
            let rank = |mention: &Mention| (!is_local_party(&mention.name), mention.name.clone());
            Some(flow.reversed_if(right.is_some() && left.map(rank) > right.map(rank)))
        } else if let (Some(local), 2.., true) =
            (local, mentions.len(), word.is_none() || !addresses.is_empty())
        {
            let remote = mentions.iter().position(|mention| mention.address.is_some());
            remote.map(|remote| flow.reversed_if(remote < local))
        } else {
            None
        };
        let direction = by_word.or(by_order).or(word.map(|it| it.1));
        mentions.retain(|mention| !(direction.is_some() && is_local_party(&mention.name)));
        let is_udp = |token: &LogToken| token.text(&context.text).eq_ignore_ascii_case(b"udp");
        Self {
            direction,
            names: mentions.into_iter().map(|mention| mention.name).collect(),
            label: None,
            endpoints,
            is_udp: context.tokens.iter().any(is_udp),
            is_non_utf8: str::from_utf8(&context.text).is_err(),
        }
    }
}

impl Context {
    /// The index of the word or arrow that gives the direction.
    pub fn direction_token(&self) -> Option<usize> {
        direction_word(self).map(|word| word.0).or_else(|| Some(arrow(self)?.0))
    }

    /// Whether the word at `at` is the name in `task alpha` or `thread blue`.
    pub fn names_task(&self, at: usize) -> bool {
        let Some([kind, name]) = self.tokens[..=at].last_chunk() else { return false };
        let is_kind = |word: &&str| kind.text(&self.text).eq_ignore_ascii_case(word.as_bytes());
        ["task", "thread", "worker"].iter().any(is_kind)
            && (at < 2
                || !self.is_adjacent(at - 1)
                || self.mark(at - 2).is_some_and(|it| !b"_-.".contains(&it)))
            && name.kind == Word(Name)
            && self.text[kind.end()..name.start()] == *b" "
    }
}

/// Whether `name` looks like that of a display or port.
pub fn is_device_like(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    ["display", "monitor", "screen", "wall", "tty"].iter().any(|word| lower.contains(word))
        || lower.split(|c: char| !c.is_alphabetic()).any(|word| role(word.as_bytes()) == Device)
        || name.starts_with(|first: char| first.is_ascii_digit()) && name.contains([':', '.'])
}

/// The index, direction and rank of the word that tells the direction.
fn direction_word(context: &Context) -> Option<(usize, LogDirection, u8)> {
    let words = context.tokens.iter().enumerate().filter_map(|(at, token)| match token.kind {
        // Keys are not directions: socat's `from=0 to=14`, or a `"cmd":` before other keys.
        Word(Direction(_, ..2)) if is_key(context, at) && at + 4 < context.tokens.len() => None,
        Word(Direction(_, PREPOSITION)) if is_key(context, at) => None,
        Word(Direction(direction, rank)) => Some((at, direction, rank)),
        _ => None,
    });
    words.rev().max_by_key(|&(.., rank)| rank)
}

/// The first arrow that is not one of a pair of angle brackets.
fn arrow(context: &Context) -> Option<(usize, LogDirection)> {
    let mut in_brackets = false;
    context.tokens.iter().enumerate().find_map(|(at, token)| {
        let Arrow(direction) = token.kind else { return None };
        match token.text(&context.text) {
            b"<" if context.is_adjacent(at + 1) && context.mark(at + 1).is_none() => {
                in_brackets = true
            }
            b">" if in_brackets => in_brackets = false,
            _ => return Some((at, direction)),
        }
        None
    })
}

/// Whether the token at `at` ends the key of `key=value` or `"key": value`.
fn is_key(context: &Context, at: usize) -> bool {
    matches!(
        (context.mark(at + 1), context.mark(at + 2)),
        (Some(b'='), _) | (Some(b'"'), Some(b':'))
    )
}

/// The names and addresses of a context, without the `direction` word.
fn mentions(context: &Context, direction: Option<usize>) -> Vec<Mention> {
    let mut mentions: Vec<Mention> = Vec::new();
    let mut start = 0;
    while start < context.tokens.len() && mentions.len() < MAX_NAMES {
        let tokens = start..start + compound_size(context, start).max(1);
        start = tokens.end;
        let is_address = context.tokens[tokens.start].kind == Address;
        let mention = is_address.then(|| address(context, tokens.start));
        if let Some(mention) = mention.or_else(|| enclosed_name(context, tokens.start, direction)) {
            start = mention.tokens.end;
            mentions.push(mention);
            continue;
        }
        let Some(mut name) = name(context, tokens.clone(), direction) else { continue };
        let is_number = context.tokens[tokens.start].kind == Id;
        let before = &context.text[..context.tokens[tokens.start].start()];
        match mentions.last_mut().filter(|last| last.address.is_none()) {
            Some(last)
                if is_number
                    && tokens.start - last.tokens.end <= 3
                    && !before.ends_with(b",")
                    && !before.ends_with(b"(")
                    || last.tokens.end == tokens.start
                        && before.ends_with(b" ")
                        && !before.ends_with(b"  ") =>
            {
                if last.name.len() < MAX_NAME {
                    last.name = format!("{} {name}", last.name);
                }
                last.tokens.end = tokens.end;
            }
            _ => {
                if name.bytes().all(|byte| byte.is_ascii_digit()) {
                    name.insert_str(0, if before.ends_with(b"(") { "fd " } else { "device " });
                }
                mentions.push(Mention { name, address: None, tokens });
            }
        }
    }
    mentions
}

/// The cell or bracket that starts at `start`, if it holds only a name of several words. Even
/// filler and direction words belong to such a name: `[Command Center]`.
fn enclosed_name(context: &Context, start: usize, direction: Option<usize>) -> Option<Mention> {
    let is_word = |at: &usize| {
        Some(*at) != direction
            && matches!(context.tokens[*at].kind, Id | Word(Name | Device | Filler | Direction(..)))
    };
    let field = start..(start..context.tokens.len()).take_while(is_word).last()? + 1;
    let (from, to) = (context.tokens[start].start(), context.tokens[field.end - 1].end());
    let text = &context.text[from..to];
    let is_enclosed = matches!(
        (context.text[..from].last()?, context.text.get(to)?),
        (b'[', b']') | (b'"', b'"') | (b',', b',') | (b';', b';') | (b'\t', b'\t')
    );
    let is_named =
        context.tokens[field.clone()].iter().any(|token| matches!(token.kind, Word(Name | Device)));
    (is_enclosed && is_named && text.contains(&b' ') && !text.contains(&b'\t')).then(|| Mention {
        name: clipped_name(text),
        address: None,
        tokens: field,
    })
}

fn clipped_name(name: &[u8]) -> String {
    decoded(name).chars().take(MAX_NAME).collect()
}

/// How many tokens from `start` on are written as one: `wall-2_tx$`, `/dev/ttyUSB0`.
fn compound_size(context: &Context, start: usize) -> usize {
    let joins = |at: usize| match context.tokens[at].kind {
        Word(_) | Id => true,
        Number => at > start,
        Mark(b'/' | b'\\') => true,
        Mark(mark) => at > start && b"_-.$#@".contains(&mark),
        _ => false,
    };
    (start..context.tokens.len())
        .take_while(|&at| joins(at) && (at == start || context.is_adjacent(at)))
        .count()
}

/// The text of a compound word without its direction word, or `None` if it names no device.
fn name(context: &Context, tokens: Range<usize>, direction: Option<usize>) -> Option<String> {
    let kind = |at: usize| context.tokens[at].kind;
    let text = |at: usize| context.tokens[at].text(&context.text);
    let is_distinctive = |&at: &usize| matches!(kind(at), Word(Name | Device) | Id | Triple);
    let last = tokens.clone().rfind(is_distinctive)?;
    let is_bytes_prefix = tokens.len() == 1 && text(last) == b"b";
    let has_number = context.tokens[tokens.end..].iter().take(4).any(|token| token.kind == Id)
        && kind(last) == Word(Device);
    let has_direction = direction.is_some_and(|at| tokens.contains(&at));
    if is_bytes_prefix
        || context.names_task(tokens.start)
        || is_key(context, tokens.end - 1) && !has_number && !has_direction
        || tokens.clone().any(|at| kind(at) == Word(Thread))
    {
        return None;
    }
    let mut kept = tokens.start..=tokens.clone().rfind(|&at| context.mark(at).is_none())?;
    if has_direction {
        kept = tokens.clone().find(is_distinctive)?..=last;
    }
    let is_dropped = |at: usize| {
        Some(at) == direction || at > 0 && Some(at - 1) == direction && context.mark(at).is_some()
    };
    let bytes: Vec<u8> = kept.filter(|&at| !is_dropped(at)).flat_map(text).copied().collect();
    Some(clipped_name(&bytes))
}

/// The address at `at`, with its port if that follows as a field of its own.
fn address(context: &Context, at: usize) -> Mention {
    let mut name = String::from_utf8_lossy(context.tokens[at].text(&context.text)).into_owned();
    let mut tokens = at..at + 1;
    if name.matches('.').count() == 4 {
        // tcpdump's `192.0.2.20.7142`.
        name = name.rsplit_once('.').map(|(host, port)| format!("{host}:{port}")).unwrap_or(name);
    }
    let next = (at + 1..context.tokens.len()).find(|&next| context.mark(next).is_none());
    if let Some(next) = next.filter(|&next| context.tokens[next].kind == Id)
        && let (Some(port), false) = (context.number(next), name.contains(':'))
    {
        (name, tokens.end) = (format!("{name}:{port}"), next + 1);
    }
    let portless = || Some(SocketAddr::new(name.parse::<IpAddr>().ok()?, 0));
    Mention { address: name.parse().ok().or_else(portless), name, tokens }
}
