//! Splits the text around a line's bytes into times, addresses, numbers, words and marks.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use self::TokenKind::{Address, Arrow, Clock, Id, Mark, Number, Seconds, Triple, Word};
use super::LogDirection::{In, Out};
use super::WordRole::{Device, Direction, Name};
use super::address::{MAC_SIZE, bare_ipv6, groups, ipv4, ipv6, is_mac};
use super::timestamp::{self, Date, TimeOfDay};
use super::vocabulary::{LogDirection, WordRole, role};
use crate::protocol::parser::IResult;
use crate::protocol::wire::hex_digit;
use crate::text::count_while;

const ROLE_CACHE_SIZE: usize = 512;

/// It has a tag of its own, which is quicker to test than one hidden in a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum TokenKind {
    Date(Date),
    Clock(TimeOfDay),
    /// A number that can be a time, in nanoseconds.
    Seconds(i64),
    /// An IP address, perhaps with a port.
    Address,
    /// AMX's `device:port:system`, or a MAC address.
    Triple,
    /// Decimal or hex.
    Number,
    /// A number that is part of a name.
    Id,
    /// Letters. `displayLeft` is two words.
    Word(WordRole),
    /// `>`, `->`, `<<` and the like. Rightwards is out.
    Arrow(LogDirection),
    Mark(u8),
}

/// The kind and length of a token.
type Lexeme = (TokenKind, usize);

#[derive(Clone, Copy, Debug)]
pub struct LogToken {
    pub kind: TokenKind,
    start: u32,
    end: u32,
    /// The hash of the text, for a word, an address or an arrow.
    pub hash: u64,
}

impl LogToken {
    pub fn start(&self) -> usize {
        self.start as usize
    }

    pub fn end(&self) -> usize {
        self.end as usize
    }

    pub fn text<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        &line[self.start()..self.end()]
    }

    /// A value that is equal for tokens that can replace each other in lines of one layout.
    #[inline]
    pub fn shape(&self) -> u64 {
        match self.kind {
            Word(Name | Device) => self.hash,
            Mark(b'\'') => u64::from(b'"'),
            Mark(mark) => u64::from(mark),
            TokenKind::Date(_) => 0x100,
            Clock(_) => 0x101,
            Address | Triple => 0x102,
            Seconds(_) | Number | Id => 0x103,
            Word(Direction(..)) | Arrow(_) => 0x104,
            Word(_) => 0x105,
        }
    }
}

#[inline(always)]
pub fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

/// Extends the hash of a sequence by one value.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    (hash.rotate_left(23) ^ value).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

#[derive(Clone)]
pub struct Lexer {
    /// A cache of [`role`] by the hash of the word, because a log repeats the same few words.
    roles: Box<[(u64, WordRole); ROLE_CACHE_SIZE]>,
    /// Where the last number ended, if it was a date.
    date_end: Option<usize>,
}

impl Default for Lexer {
    fn default() -> Self {
        Self { roles: Box::new([(0, Name); ROLE_CACHE_SIZE]), date_end: None }
    }
}

impl Lexer {
    /// The first token at or after `at`.
    pub fn next(&mut self, text: &[u8], at: usize) -> Option<LogToken> {
        self.lex(text, at, |token| token)
    }

    /// Appends the next token, and gives its shape and its end.
    #[inline(always)]
    pub fn push_next(
        &mut self,
        text: &[u8],
        at: usize,
        tokens: &mut Vec<LogToken>,
    ) -> Option<(u64, usize)> {
        self.lex(
            text,
            at,
            #[inline(always)]
            |token| {
                tokens.push(token);
                (token.shape(), token.end())
            },
        )
    }

    /// Appends all the tokens at or after `at`.
    #[inline(never)]
    pub fn push_all(&mut self, text: &[u8], mut at: usize, tokens: &mut Vec<LogToken>) {
        while let Some((_, end)) = self.push_next(text, at, tokens) {
            at = end;
        }
    }

    /// Builds the token inside `keep`, because copying it costs as much as finding it.
    #[inline(always)]
    fn lex<T>(
        &mut self,
        text: &[u8],
        mut at: usize,
        mut keep: impl FnMut(LogToken) -> T,
    ) -> Option<T> {
        while text.get(at)?.is_ascii_whitespace() {
            at += 1;
        }
        let rest = &text[at..];
        let token =
            |kind, size, hash| LogToken { kind, start: at as u32, end: (at + size) as u32, hash };
        let (kind, size) = match *rest {
            // More than half of all tokens are such marks, which start nothing longer.
            [mark @ (b' '..=b',' | b'.' | b'/' | b':' | b';' | b']'), ..] => {
                return Some(keep(token(Mark(mark), 1, 0)));
            }
            [_, _, b':', _, _, _, _, _, _, _, _, b':', ..] if is_mac(rest) => (Triple, MAC_SIZE),
            [b'2' | b'f', _, _, _, b':', b':' | b'0'..=b'f', ..] if bare_ipv6(rest).is_some() => {
                (Address, bare_ipv6(rest)?)
            }
            // The usual kinds are named, so that each is written in place and has a constant shape.
            [b'0'..=b'9', ..] => {
                if let Ok((after, date)) = timestamp::iso_date(rest) {
                    let size = rest.len() - after.len();
                    self.date_end = Some(at + size);
                    return Some(keep(token(TokenKind::Date(date), size, 0)));
                }
                if let Ok((after, time)) = timestamp::time_of_day(rest, ':', None) {
                    self.date_end = None;
                    return Some(keep(token(Clock(time), rest.len() - after.len(), 0)));
                }
                match self.numeric(text, at) {
                    (Number, size) => return Some(keep(token(Number, size, 0))),
                    other => other,
                }
            }
            [0xE2, 0x86, 0x92, ..] => (Arrow(Out), 3),
            [0xE2, 0x86, 0x90, ..] => (Arrow(In), 3),
            [0xE2, 0x80..=0x9E, 0x80..=0xBF, ..] => (Mark(0xE2), 3),
            [b'A'..=b'Z' | b'a'..=b'z' | 0x80..=0xFF, ..] => match alphabetic(text, at) {
                (Word(_), size) => {
                    let hash = hash(&rest[..size]);
                    let cached = &mut self.roles[hash as usize % ROLE_CACHE_SIZE];
                    if cached.0 != hash {
                        *cached = (hash, role(&rest[..size]));
                    }
                    return Some(keep(token(Word(cached.1), size, hash)));
                }
                other => other,
            },
            [b'<' | b'>' | b'-' | b'=', ..] => arrow(rest).unwrap_or((Mark(rest[0]), 1)),
            [b'[', b':', b':', ..] | [b'[', _, _, _, _, b':', ..] => {
                ipv6(rest).map_or((Mark(b'['), 1), |size| (Address, size))
            }
            _ => return Some(keep(token(Mark(rest[0]), 1, 0))),
        };
        let is_hashed = matches!(kind, Address | Triple | Arrow(_));
        Some(keep(token(kind, size, if is_hashed { hash(&rest[..size]) } else { 0 })))
    }

    #[inline(always)]
    fn numeric(&mut self, line: &[u8], at: usize) -> Lexeme {
        let follows_date = self.date_end.is_some_and(|end| (end..end + 3).contains(&at));
        let (kind, size) = numeric(&line[at..]);
        if follows_date
            && !matches!(kind, Clock(_))
            // Where dates have dots, `14.41.07.250` is a time and not an address.
            && (kind != Address || size == 12 && line[..at].iter().rev().take(8).any(|&it| it == b'.'))
            && let Some(time) = loose_time(&line[at..])
                .or_else(|| parsed(&line[at..], timestamp::compact_time(&line[at..]), Clock))
        {
            return time;
        }
        self.date_end = matches!(kind, TokenKind::Date(_)).then_some(at + size);
        (kind, size)
    }
}

/// Any token that starts with a digit, but for a time with colons.
#[inline(always)]
fn numeric(text: &[u8]) -> Lexeme {
    let width = count_while(text, u8::is_ascii_digit);
    let date = || parsed(text, timestamp::date(text), TokenKind::Date);
    let seconds = || parsed(text, timestamp::seconds(text), Seconds);
    let special = match text[width..] {
        [b':', b'0'..=b'9', ..] => {
            groups(text, b':', 3).map(|size| (Triple, size)).or_else(seconds)
        }
        [b'.', b'0'..=b'9', ..] => {
            ipv4(text).map(|size| (Address, size)).or_else(|| dotted(text)).or_else(seconds)
        }
        [b'-' | b'/', ..] | [b'.', b' ', ..] => date(),
        [b'h', b'0'..=b'9', ..] | [b' ', b'h', b' ', ..] => worded(text),
        [0x80..=0xFF, ..] => worded(text),
        [b' ', b'A'..=b'S' | b'a'..=b'z' | 0x80..=0xFF, b'a'..=b'z' | 0x80..=0xFF, ..]
            if width <= 4 =>
        {
            date()
        }
        [b',', b'0'..=b'9', ..] if width < 10 => seconds(),
        _ if matches!(width, 8 | 14 | 17) => date(),
        [b'A'..=b'F' | b'a'..=b'f', ..] => None,
        _ if width >= 10 => seconds(),
        _ => None,
    };
    if let Some(special) = special {
        return special;
    }
    let prefix = if matches!(text, [b'0', b'x' | b'X', ..]) { 2 } else { 0 };
    let size = prefix + count_while(&text[prefix..], |&byte| hex_digit(byte).is_some());
    // Not the `b` of `15bytes`.
    let is_word = text.get(size).is_some_and(u8::is_ascii_alphabetic);
    (Number, if is_word { width } else { size })
}

/// `17.03.2026`, or else `14.41.07`, which is a time if it cannot be a date or has a fraction.
fn dotted(text: &[u8]) -> Option<Lexeme> {
    let date = parsed(text, timestamp::date(text), TokenKind::Date);
    let time = loose_time(text).filter(|time| date.is_none_or(|date| time.1 > date.1 + 2));
    time.or(date)
}

fn worded(text: &[u8]) -> Option<Lexeme> {
    parsed(text, timestamp::worded_date(text), TokenKind::Date)
        .or_else(|| parsed(text, timestamp::worded_time(text, None), Clock))
}

/// A time after its word for AM or PM, as in Chinese, Japanese and Korean.
fn time_after_half(text: &[u8]) -> Option<Lexeme> {
    let (rest, is_pm) = timestamp::half_of_day(text).ok()?;
    let (rest, is_pm) = (rest.trim_ascii_start(), Some(is_pm));
    let time =
        timestamp::time_of_day(rest, ':', is_pm).or_else(|_| timestamp::worded_time(rest, is_pm));
    parsed(text, time, Clock)
}

#[inline(always)]
fn alphabetic(line: &[u8], at: usize) -> Lexeme {
    let text = &line[at..];
    // RSLogger writes A or P before the time, and the channel right after it.
    if let (0, [half @ (b'A' | b'P'), b' ', rest @ ..]) = (at, text)
        && let Some((clock, size)) = time(rest, b':', Some(*half == b'P'))
        && rest.get(size).is_some_and(u8::is_ascii_uppercase)
    {
        return (clock, size + 2);
    }
    let may_be_half = matches!(
        text,
        [0x80..=0xFF, ..] | [_, b'M', b' ', ..] | [_, _, b'.', ..] | [_, _, b'p', b'.', ..]
    );
    if let Some(time) = may_be_half.then(|| time_after_half(text)).flatten() {
        return time;
    }
    let digits = count_while(text, |&byte| hex_digit(byte).is_some());
    let is_alone = |byte: Option<&u8>| !byte.is_some_and(u8::is_ascii_alphanumeric);
    // An offset or a hash, but not `CAFE` or room `A101`.
    let is_number = || {
        text[..digits].iter().any(u8::is_ascii_digit)
            && (digits >= 6 || text[0] >= b'a' || at == 0 && text[digits - 1] == b'0')
    };
    if digits >= 4 && is_alone(text.get(digits)) && is_alone(line[..at].last()) && is_number() {
        return (Number, digits);
    }
    let is_letter = |byte: &u8| byte.is_ascii_lowercase() || *byte >= 0x80 && *byte != 0xE2;
    let upper = count_while(text, u8::is_ascii_uppercase);
    let lower = count_while(&text[upper..], is_letter);
    // In `TXData`, the last capital starts the next word.
    let size = if upper > 2 && lower > 1 { upper - 1 } else { (upper + lower).max(1) };
    if let (3..=9, [b' ' | b'-' | b'/', b' ' | b'0'..=b'9', ..]) = (size, &text[size..])
        && b"JFMASONDjfmasond".contains(&text[0])
        && let Some(date) = parsed(text, timestamp::named_date(text), TokenKind::Date)
    {
        return date;
    }
    (Word(Name), size)
}

/// Converts the result of a time stamp parser that ran on `text`.
fn parsed<T>(text: &[u8], result: IResult<T>, kind: impl Fn(T) -> TokenKind) -> Option<Lexeme> {
    result.ok().map(|(rest, value)| (kind(value), text.len() - rest.len()))
}

fn time(text: &[u8], mark: u8, is_pm: Option<bool>) -> Option<Lexeme> {
    parsed(text, timestamp::time_of_day(text, mark.into(), is_pm), Clock)
}

/// `09.41.07` or `09-41-07`, which is a time only after a date.
fn loose_time(text: &[u8]) -> Option<Lexeme> {
    let [_, _, mark @ (b'.' | b'-'), _, _, _, _, _, ref rest @ ..] = *text else { return None };
    time(&text[..text.len().min(32)], mark, None).filter(|_| !rest.starts_with(b"-"))
}

fn arrow(text: &[u8]) -> Option<Lexeme> {
    let is_shaft = |byte: &u8| matches!(byte, b'-' | b'=');
    if text[0] == b'<' {
        let heads = count_while(text, |&byte| byte == b'<');
        return Some((Arrow(In), heads + count_while(&text[heads..], is_shaft)));
    }
    let shaft = count_while(&text[..text.len().min(8)], is_shaft);
    let heads = count_while(&text[shaft..], |&byte| byte == b'>');
    (heads > 0).then_some((Arrow(Out), shaft + heads))
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn cached_roles_equal_the_vocabulary(text in "(([rt]x|[g-z]{2,3}) ){300}") {
            let mut lexer = Lexer::default();
            for word in text.split_whitespace().map(str::as_bytes) {
                assert_eq!(lexer.next(word, 0).unwrap().kind, Word(role(word)));
            }
        }
    }
}
