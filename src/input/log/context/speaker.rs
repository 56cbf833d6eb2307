//! Who a context says is speaking: the direction, the addresses, and the words that may be a label.

use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use super::vocabulary::{PREPOSITION, is_local_party};
use super::{Context, Kind, Role, role};
use crate::protocol::wire::PORT;

/// The most characters of a label, and the most candidates for one in a line.
const MAX_NAME: usize = 80;
const MAX_NAMES: usize = 16;

/// A direction as the log sees it, which may be from either end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Out,
    In,
}

impl Side {
    fn reversed_if(self, reverse: bool) -> Self {
        if (self == Self::Out) == reverse { Self::In } else { Self::Out }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Speaker {
    pub side: Option<Side>,
    /// Runs of words that could name a device.
    pub names: Vec<String>,
    /// The two ends, if both are given. Out is from the first to the second.
    pub ends: Option<[SocketAddr; 2]>,
    pub is_udp: bool,
    /// A name was not UTF-8.
    pub is_legacy: bool,
}

/// A name or an address, and its tokens.
struct Party {
    name: String,
    address: Option<SocketAddr>,
    tokens: Range<usize>,
}

impl Speaker {
    pub fn of(context: &Context) -> Self {
        let word = direction_word(context);
        let mut parties = parties(context, word.map(|(at, ..)| at));
        let said = word.filter(|&(.., rank)| rank != PREPOSITION).map(|(_, side, _)| side);
        let addresses: Vec<SocketAddr> = parties.iter().filter_map(|party| party.address).collect();
        let arrow = arrow(context);
        // With two ends in a line, the order tells the direction: from the first to the second,
        // unless an arrow points back or `to` comes first.
        let pointed = arrow.map(|(_, side)| side);
        let has_from =
            |token: &super::Token| token.kind == Kind::Word(Role::Direction(Side::In, PREPOSITION));
        let to = word.filter(|&(_, side, rank)| (side, rank) == (Side::Out, PREPOSITION));
        let to_first = to.is_some_and(|(at, ..)| context.tokens[at..].iter().any(has_from));
        let flow = pointed.unwrap_or(Side::Out).reversed_if(to_first);
        let local = parties.iter().position(|party| is_local_party(&party.name));
        let mut ends = None;
        let by_order =
            if let [first, second] = addresses[..] {
                let is_back = (first.port() == PORT, second.port(), second)
                    > (second.port() == PORT, first.port(), first);
                ends = Some(if is_back { [second, first] } else { [first, second] });
                Some(flow.reversed_if(is_back))
            } else if let Some((at, _)) = arrow {
                let left = parties.iter().rfind(|party| party.tokens.end == at);
                let right = parties.iter().find(|party| party.tokens.start == at + 1);
                let rank = |party: &Party| (!is_local_party(&party.name), party.name.clone());
                Some(flow.reversed_if(
                    left.zip(right).is_some_and(|(left, right)| rank(left) > rank(right)),
                ))
            } else if let (Some(local), 2.., true) =
                (local, parties.len(), word.is_none() || !addresses.is_empty())
            {
                let remote = parties.iter().position(|party| party.address.is_some());
                remote.map(|remote| flow.reversed_if(remote < local))
            } else {
                None
            };
        let side = said.or(by_order).or(word.map(|(_, side, _)| side));
        parties.retain(|party| !(side.is_some() && is_local_party(&party.name)));
        Self {
            side,
            names: parties.into_iter().map(|party| party.name).collect(),
            ends,
            is_udp: context
                .tokens
                .iter()
                .any(|token| token.text(&context.text).eq_ignore_ascii_case(b"udp")),
            is_legacy: str::from_utf8(&context.text).is_err(),
        }
    }
}

/// Whether `name` looks like that of a display or port.
pub fn is_device_like(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    ["display", "monitor", "screen", "wall", "tty"].iter().any(|word| lower.contains(word))
        || lower
            .split(|next: char| !next.is_alphabetic())
            .any(|word| role(word.as_bytes()) == Role::Device)
        || name.starts_with(|first: char| first.is_ascii_digit()) && name.contains([':', '.'])
}

/// The place, side and rank of the word that tells the direction.
fn direction_word(context: &Context) -> Option<(usize, Side, u8)> {
    let words = context.tokens.iter().enumerate().filter_map(|(at, token)| match token.kind {
        // As in socat's `from=0 to=14`, and a `"cmd":` that is not the last key.
        Kind::Word(Role::Direction(_, ..2))
            if is_key(context, at) && at + 4 < context.tokens.len() =>
        {
            None
        }
        Kind::Word(Role::Direction(_, PREPOSITION)) if is_key(context, at) => None,
        Kind::Word(Role::Direction(side, rank)) => Some((at, side, rank)),
        _ => None,
    });
    words.rev().max_by_key(|&(.., rank)| rank)
}

/// The first arrow that is not one of a pair of angle brackets.
fn arrow(context: &Context) -> Option<(usize, Side)> {
    let mut in_brackets = false;
    context.tokens.iter().enumerate().find_map(|(at, token)| {
        let Kind::Arrow(side) = token.kind else { return None };
        match token.text(&context.text) {
            b"<" if context.is_glued(at + 1) && context.mark(at + 1).is_none() => {
                in_brackets = true
            }
            b">" if in_brackets => in_brackets = false,
            _ => return Some((at, side)),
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
fn parties(context: &Context, direction: Option<usize>) -> Vec<Party> {
    let mut parties: Vec<Party> = Vec::new();
    let mut start = 0;
    while start < context.tokens.len() && parties.len() < MAX_NAMES {
        let tokens = start..start + compound(context, start).max(1);
        start = tokens.end;
        if context.tokens[tokens.start].kind == Kind::Address {
            let party = address(context, tokens.start);
            start = party.tokens.end;
            parties.push(party);
            continue;
        }
        if let Some(party) = whole_field(context, tokens.start, direction) {
            start = party.tokens.end;
            parties.push(party);
            continue;
        }
        let Some(mut name) = name(context, tokens.clone(), direction) else { continue };
        let is_number = context.tokens[tokens.start].kind == Kind::Id;
        let before = &context.text[..context.tokens[tokens.start].start()];
        match parties.last_mut().filter(|last| last.address.is_none()) {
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
                if name.bytes().all(|next| next.is_ascii_digit()) {
                    name.insert_str(0, if before.ends_with(b"(") { "fd " } else { "device " });
                }
                parties.push(Party { name, address: None, tokens });
            }
        }
    }
    parties
}

/// The cell or bracket that starts at `start`, if it holds only a name of several words. There,
/// even the words that otherwise say nothing belong to it: `[Command Center]`.
fn whole_field(context: &Context, start: usize, direction: Option<usize>) -> Option<Party> {
    let is_word = |at: &usize| {
        Some(*at) != direction
            && matches!(
                context.tokens[*at].kind,
                Kind::Id
                    | Kind::Word(Role::Name | Role::Device | Role::Filler | Role::Direction(..))
            )
    };
    let field = start..(start..context.tokens.len()).take_while(is_word).last()? + 1;
    let (from, to) = (context.tokens[start].start(), context.tokens[field.end - 1].end());
    let text = &context.text[from..to];
    let is_enclosed = matches!(
        (context.text[..from].last()?, context.text.get(to)?),
        (b'[', b']') | (b'"', b'"') | (b',', b',') | (b';', b';') | (b'\t', b'\t')
    );
    let is_named = context.tokens[field.clone()]
        .iter()
        .any(|token| matches!(token.kind, Kind::Word(Role::Name | Role::Device)));
    (is_enclosed && is_named && text.contains(&b' ') && !text.contains(&b'\t')).then(|| Party {
        name: decoded(text),
        address: None,
        tokens: field,
    })
}

fn decoded(name: &[u8]) -> String {
    let legacy = || WINDOWS_1252.decode_without_bom_handling(name).0;
    str::from_utf8(name).map_or_else(|_| legacy(), Into::into).chars().take(MAX_NAME).collect()
}

/// How many tokens from `start` on are written as one: `wall-2_tx$`, `/dev/ttyUSB0`.
fn compound(context: &Context, start: usize) -> usize {
    let joins = |at: usize| match context.tokens[at].kind {
        Kind::Word(_) | Kind::Id => true,
        Kind::Number => at > start,
        Kind::Mark(b'/' | b'\\') => true,
        Kind::Mark(mark) => at > start && b"_-.$#@".contains(&mark),
        _ => false,
    };
    (start..context.tokens.len())
        .take_while(|&at| joins(at) && (at == start || context.is_glued(at)))
        .count()
}

/// The text of a compound without its direction word, unless it names nothing.
fn name(context: &Context, tokens: Range<usize>, direction: Option<usize>) -> Option<String> {
    let kind = |at: usize| context.tokens[at].kind;
    let text = |at: usize| context.tokens[at].text(&context.text);
    let is_telling = |&at: &usize| {
        matches!(kind(at), Kind::Word(Role::Name | Role::Device) | Kind::Id | Kind::Triple)
    };
    let last = tokens.clone().rfind(is_telling)?;
    let is_bytes_prefix = tokens.len() == 1 && text(last) == b"b";
    let has_number =
        context.tokens[tokens.end..].iter().take(4).any(|token| token.kind == Kind::Id)
            && kind(last) == Kind::Word(Role::Device);
    let has_direction = direction.is_some_and(|at| tokens.contains(&at));
    if is_bytes_prefix
        || is_key(context, tokens.end - 1) && !has_number && !has_direction
        || tokens.clone().any(|at| kind(at) == Kind::Word(Role::Thread))
    {
        return None;
    }
    let mut kept = tokens.start..=tokens.clone().rfind(|&at| context.mark(at).is_none())?;
    if has_direction {
        kept = tokens.clone().find(is_telling)?..=last;
    }
    let is_dropped = |at: usize| {
        Some(at) == direction || at > 0 && Some(at - 1) == direction && context.mark(at).is_some()
    };
    let bytes: Vec<u8> = kept.filter(|&at| !is_dropped(at)).flat_map(text).copied().collect();
    Some(decoded(&bytes))
}

/// The address at `at`, with its port if that follows as a field of its own.
fn address(context: &Context, at: usize) -> Party {
    let mut name = String::from_utf8_lossy(context.tokens[at].text(&context.text)).into_owned();
    let mut tokens = at..at + 1;
    if name.matches('.').count() == 4 {
        // tcpdump's `192.0.2.20.7142`.
        name = name.rsplit_once('.').map(|(host, port)| format!("{host}:{port}")).unwrap_or(name);
    }
    let next = (at + 1..context.tokens.len()).find(|&next| context.mark(next).is_none());
    if let Some(next) = next.filter(|&next| context.tokens[next].kind == Kind::Id)
        && let (Some(port), false) = (context.number(next), name.contains(':'))
    {
        (name, tokens.end) = (format!("{name}:{port}"), next + 1);
    }
    let portless = || Some(SocketAddr::new(name.parse::<IpAddr>().ok()?, 0));
    Party { address: name.parse().ok().or_else(portless), name, tokens }
}
