//! Cuts the text around a line's bytes into times, addresses, numbers, words and marks.

use std::hash::Hasher;
use std::net::SocketAddr;

use rustc_hash::FxHasher;

use super::Side;
use super::moment::{self, Date, Reading};
use super::vocabulary::{Role, role};

/// How many words have their role remembered.
const REMEMBERED_WORDS: usize = 512;
/// The longest IPv6 address, with brackets and port.
const MAX_ADDRESS: usize = 54;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Date(Date),
    Clock(Reading),
    /// A number that can be a time, in nanoseconds.
    Seconds(i64),
    /// An IP address, perhaps with a port.
    Address,
    /// AMX's `device:port:system`.
    Triple,
    /// Decimal or hex.
    Number,
    /// A number that is part of a name.
    Id,
    /// Letters. `displayLeft` is two words.
    Word(Role),
    /// `>`, `->`, `<<` and the like. Rightwards is out.
    Arrow(Side),
    Mark(u8),
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    start: u32,
    end: u32,
    /// Of its text, for a word, an address or an arrow.
    pub hash: u64,
}

impl Token {
    pub fn start(&self) -> usize {
        self.start as usize
    }

    pub fn end(&self) -> usize {
        self.end as usize
    }

    pub fn text<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        &line[self.start()..self.end()]
    }

    /// Equal for tokens that can take each other's place in lines of one layout.
    #[inline]
    pub fn shape(&self) -> u64 {
        match self.kind {
            Kind::Word(Role::Name | Role::Device) => self.hash,
            Kind::Mark(b'\'') => u64::from(b'"'),
            Kind::Mark(mark) => u64::from(mark),
            Kind::Date(_) => 0x100,
            Kind::Clock(_) => 0x101,
            Kind::Address | Kind::Triple => 0x102,
            Kind::Seconds(_) | Kind::Number | Kind::Id => 0x103,
            Kind::Word(Role::Direction(..)) | Kind::Arrow(_) => 0x104,
            Kind::Word(_) => 0x105,
        }
    }
}

#[inline]
pub fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

/// The hash of a sequence, with one more value.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

#[derive(Clone)]
pub struct Lexer {
    /// By the hash of the word: a log uses the same few over and over.
    roles: Box<[(u64, Role); REMEMBERED_WORDS]>,
    /// Where the last number ended, if it was a date.
    date_end: Option<usize>,
}

impl Default for Lexer {
    fn default() -> Self {
        Self { roles: Box::new([(0, Role::Name); REMEMBERED_WORDS]), date_end: None }
    }
}

impl Lexer {
    /// The first token at or after `at`.
    pub fn next(&mut self, text: &[u8], at: usize) -> Option<Token> {
        self.lex(text, at, |token| token)
    }

    /// Appends that token, and says whether there was one.
    pub fn push_next(&mut self, text: &[u8], at: usize, tokens: &mut Vec<Token>) -> bool {
        self.lex(text, at, |token| tokens.push(token)).is_some()
    }

    /// A token is built where `keep` wants it: copying it costs as much as finding it.
    #[inline]
    fn lex<T>(
        &mut self,
        text: &[u8],
        mut at: usize,
        mut keep: impl FnMut(Token) -> T,
    ) -> Option<T> {
        while text.get(at)?.is_ascii_whitespace() {
            at += 1;
        }
        let rest = &text[at..];
        let mut token = |kind, size: usize, hash| {
            Some(keep(Token { kind, start: at as u32, end: (at + size) as u32, hash }))
        };
        let (kind, size) = match *rest {
            [b'0'..=b'9', ..] => self.numeric(text, at),
            [0xE2, 0x86, 0x92, ..] => (Kind::Arrow(Side::Out), 3),
            [0xE2, 0x86, 0x90, ..] => (Kind::Arrow(Side::In), 3),
            [0xE2, 0x80..=0x9E, 0x80..=0xBF, ..] => (Kind::Mark(0xE2), 3),
            [b'A'..=b'Z' | b'a'..=b'z' | 0x80..=0xFF, ..] => match lettered(text, at) {
                (Kind::Word(_), size) => {
                    let hash = hash(&rest[..size]);
                    let known = &mut self.roles[hash as usize % REMEMBERED_WORDS];
                    if known.0 != hash {
                        *known = (hash, role(&rest[..size]));
                    }
                    return token(Kind::Word(known.1), size, hash);
                }
                other => other,
            },
            [b'<' | b'>' | b'-' | b'=', ..] => arrow(rest).unwrap_or((Kind::Mark(rest[0]), 1)),
            [b'[', b':', b':', ..] | [b'[', _, _, _, _, b':', ..] => {
                ipv6(rest).unwrap_or((Kind::Mark(b'['), 1))
            }
            _ => return token(Kind::Mark(rest[0]), 1, 0),
        };
        let is_hashed = matches!(kind, Kind::Address | Kind::Triple | Kind::Arrow(_));
        token(kind, size, if is_hashed { hash(&rest[..size]) } else { 0 })
    }

    #[inline]
    fn numeric(&mut self, line: &[u8], at: usize) -> (Kind, usize) {
        let follows_date = self.date_end.is_some_and(|end| (end..end + 3).contains(&at));
        let (kind, size) = numeric(&line[at..]);
        if follows_date
            && !matches!(kind, Kind::Clock(_) | Kind::Address)
            && let Some((clock, size)) = moment::loose_clock(&line[at..])
        {
            return (Kind::Clock(clock), size);
        }
        self.date_end = matches!(kind, Kind::Date(_)).then_some(at + size);
        (kind, size)
    }
}

#[inline]
fn run(text: &[u8], is_in: impl Fn(&u8) -> bool) -> usize {
    text.iter().position(|next| !is_in(next)).unwrap_or(text.len())
}

#[inline]
fn numeric(text: &[u8]) -> (Kind, usize) {
    let width = run(text, u8::is_ascii_digit);
    let date = || moment::date(text).map(|(date, size)| (Kind::Date(date), size));
    let seconds = || moment::seconds(text).map(|(nanos, size)| (Kind::Seconds(nanos), size));
    let special = match text[width..] {
        [b':', b'0'..=b'9', ..] => moment::clock(text, None)
            .map(|(clock, size)| (Kind::Clock(clock), size))
            .or_else(|| groups(text, b':', 3).map(|size| (Kind::Triple, size)))
            .or_else(seconds),
        [b'.', b'0'..=b'9', ..] => ipv4(text).or_else(date).or_else(seconds),
        [b'-' | b'/', ..] | [b' ', b'A'..=b'S', b'a'..=b'z', ..] => date(),
        [b',', b'0'..=b'9', ..] if width < 10 => seconds(),
        _ if width == 8 => date(),
        [b'A'..=b'F' | b'a'..=b'f', ..] => None,
        _ if width >= 10 => seconds(),
        _ => None,
    };
    special.unwrap_or_else(|| {
        let prefix = if matches!(text, [b'0', b'x' | b'X', ..]) { 2 } else { 0 };
        let size = prefix + run(&text[prefix..], u8::is_ascii_hexdigit);
        // Not the `b` of `15bytes`.
        let is_word = text.get(size).is_some_and(u8::is_ascii_alphabetic);
        (Kind::Number, if is_word { width } else { size })
    })
}

#[inline]
fn lettered(line: &[u8], at: usize) -> (Kind, usize) {
    let text = &line[at..];
    // The RSLogger marks the half of the day before the time, and the channel right after it.
    if let (0, [half @ (b'A' | b'P'), b' ', rest @ ..]) = (at, text)
        && let Some((clock, size)) = moment::clock(rest, Some(*half == b'P'))
        && rest.get(size).is_some_and(u8::is_ascii_uppercase)
    {
        return (Kind::Clock(clock), size + 2);
    }
    let digits = run(text, u8::is_ascii_hexdigit);
    let is_alone = |next: Option<&u8>| !next.is_some_and(u8::is_ascii_alphanumeric);
    // An offset or a hash, but not `CAFE` or room `A101`.
    let is_number = || {
        text[..digits].iter().any(u8::is_ascii_digit)
            && (digits >= 6 || text[0] >= b'a' || at == 0 && text[digits - 1] == b'0')
    };
    if digits >= 4 && is_alone(text.get(digits)) && is_alone(line[..at].last()) && is_number() {
        return (Kind::Number, digits);
    }
    let is_letter = |next: &u8| next.is_ascii_lowercase() || *next >= 0x80 && *next != 0xE2;
    let capitals = run(text, u8::is_ascii_uppercase);
    let small = run(&text[capitals..], is_letter);
    // In `TXData`, the last capital starts the next word.
    let size = if capitals > 2 && small > 1 { capitals - 1 } else { (capitals + small).max(1) };
    if let [b' ' | b'-' | b'/', b' ' | b'0'..=b'9', ..] = text[size..]
        && matches!(text[0] | 0x20, b'j' | b'f' | b'm' | b'a' | b's' | b'o' | b'n' | b'd')
        && let Some((date, size)) = moment::named_date(text)
    {
        return (Kind::Date(date), size);
    }
    (Kind::Word(Role::Name), size)
}

fn arrow(text: &[u8]) -> Option<(Kind, usize)> {
    let is_shaft = |next: &u8| matches!(next, b'-' | b'=');
    if text[0] == b'<' {
        let heads = run(text, |&next| next == b'<');
        return Some((Kind::Arrow(Side::In), heads + run(&text[heads..], is_shaft)));
    }
    let shaft = run(&text[..text.len().min(8)], is_shaft);
    let heads = run(&text[shaft..], |&next| next == b'>');
    (heads > 0).then_some((Kind::Arrow(Side::Out), shaft + heads))
}

/// The length of `count` runs of digits with `mark` between them.
#[inline]
fn groups(text: &[u8], mark: u8, count: usize) -> Option<usize> {
    let mut size = run(text, u8::is_ascii_digit);
    for _ in 1..count {
        let rest = text[size..].strip_prefix(&[mark])?;
        size +=
            1 + Some(run(rest, u8::is_ascii_digit)).filter(|digits| (1..=5).contains(digits))?;
    }
    Some(size)
}

fn ipv4(text: &[u8]) -> Option<(Kind, usize)> {
    let size = groups(text, b'.', 4)?;
    let port = match &text[size..] {
        [b':' | b'.', rest @ ..] => {
            Some(run(rest, u8::is_ascii_digit)).filter(|size| (2..=5).contains(size))
        }
        _ => None,
    };
    Some((Kind::Address, size + port.map_or(0, |digits| digits + 1)))
}

fn ipv6(text: &[u8]) -> Option<(Kind, usize)> {
    let close = memchr::memchr(b']', &text[..text.len().min(MAX_ADDRESS)])?;
    let size = close + 2 + run(text.get(close + 2..)?, u8::is_ascii_digit);
    str::from_utf8(&text[..size]).ok()?.parse::<SocketAddr>().ok()?;
    Some((Kind::Address, size))
}
