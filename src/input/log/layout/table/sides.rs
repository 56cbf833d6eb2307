//! The columns that tell who sent a row: a direction, or the two parties.

use std::net::{IpAddr, SocketAddr};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::log::context::{Context, Heading, Lexer, LogDirection, Sender, mentions};
use crate::input::log::row;
use crate::notation;

/// A row of the sample in which a frame starts, and whether that is a reply.
pub type Framed<'a> = (&'a [u8], bool);

/// The direction that each value of a column stands for.
pub type Words = FxHashMap<Vec<u8>, LogDirection>;

/// The most values that a direction column in an unknown language has.
const MAX_WORDS: usize = 3;

pub fn word(direction: LogDirection) -> &'static [u8] {
    if direction == LogDirection::Out { b"TX" } else { b"RX" }
}

/// The text of a cell before any frame in it.
pub fn lead(text: &[u8]) -> &[u8] {
    &text[..notation::find(text).map_or(text.len(), |found| found.start)]
}

/// The values of `column` in the rows of requests, and in those of replies.
fn values<'a>(column: &[u8], rows: &[Framed<'a>]) -> [FxHashSet<&'a [u8]>; 2] {
    let mut values: [FxHashSet<_>; 2] = Default::default();
    for &(row, is_reply) in rows {
        values[usize::from(is_reply)].extend(row::text_of(row, column).map(<[u8]>::trim_ascii));
    }
    values
}

/// Whether `column` has direction words that agree with the frames, or has both endpoints.
pub fn has_direction_words(column: &[u8], rows: &[Framed]) -> bool {
    let mut lexer = Lexer::default();
    let mut counts = [[0; 2]; 2];
    let (mut endpoints, mut texts) = (0, FxHashSet::default());
    for &(row, is_reply) in rows {
        let Some(text) = row::text_of(row, column) else { continue };
        let sender = Sender::of(&Context::of(lead(text), 0, &mut lexer));
        endpoints += usize::from(sender.endpoints.is_some());
        if let Some(direction) = sender.direction {
            counts[usize::from(is_reply)][direction as usize] += 1;
            texts.insert(text);
        }
    }
    let [[out_request, in_request], [out_reply, in_reply]] = counts;
    let agreeing: usize = (out_request + in_reply).max(in_request + out_reply);
    // An echo or a tap puts requests on both sides, so a bare word such as RX is always believed.
    let is_bare = |text: &&[u8]| {
        let context = Context::of(text, 0, &mut Lexer::default());
        context.tokens.len() == 1
    };
    let is_one_sided = out_request + in_request == 0 || out_reply + in_reply == 0;
    let total = out_request + in_request + out_reply + in_reply;
    endpoints * 2 > rows.len()
        || total * 2 > rows.len() && texts.iter().all(is_bare)
        || agreeing * 10 >= rows.len() * 8 && (!is_one_sided || total == rows.len())
}

/// The words of `column`, if its few values sort the frames.
pub fn learn_words(column: &[u8], rows: &[Framed]) -> Option<Words> {
    let [requests, replies] = values(column, rows);
    let is_count = |text: &&[u8]| text.len() > 1 && text.iter().all(u8::is_ascii_digit);
    let sorts = requests.is_disjoint(&replies)
        && !requests.is_empty()
        && !replies.is_empty()
        && requests.len() + replies.len() <= MAX_WORDS
        && !requests.iter().chain(&replies).any(is_count)
        && (Heading::of(column) != Heading::Other
            || mentions(column, "type kind action operation"));
    let sides = [(requests, LogDirection::Out), (replies, LogDirection::In)].into_iter();
    sorts.then(|| {
        sides
            .flat_map(|(texts, side)| texts.into_iter().map(move |it| (it.to_vec(), side)))
            .collect()
    })
}

/// A column of names or addresses, and any column with their ports.
#[derive(Clone, Debug)]
pub struct Party {
    pub host: Vec<u8>,
    pub port: Option<Vec<u8>>,
}

/// A spreadsheet or a data frame may write a port as `7142.0`.
fn port(text: &[u8]) -> Option<u16> {
    let text = str::from_utf8(text).ok()?.trim();
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    whole.parse().ok().filter(|_| decimals.bytes().all(|digit| digit == b'0'))
}

fn is_address(text: &str) -> bool {
    text.parse::<IpAddr>().is_ok() || text.parse::<SocketAddr>().is_ok()
}

impl Party {
    pub fn name(&self, row: &[u8]) -> Option<String> {
        let host = String::from_utf8_lossy(row::text_of(row, &self.host)?.trim_ascii());
        Some(match self.port.as_ref().and_then(|column| port(row::text_of(row, column)?)) {
            Some(port) if host.contains(':') => format!("[{host}]:{port}"),
            Some(port) => format!("{host}:{port}"),
            None => host.into_owned(),
        })
    }
}

#[derive(Clone, Debug, Default)]
pub enum Parties {
    #[default]
    Unknown,
    /// The display's address.
    Remote(Party),
    /// The sender and the receiver, and the names that the controller has among them.
    Both([Party; 2], FxHashSet<Vec<u8>>),
}

impl Parties {
    pub fn find(columns: &[&[u8]], rows: &[Framed]) -> Self {
        let seen: Vec<_> = columns.iter().map(|column| values(column, rows)).collect();
        let texts = |index: usize| seen[index].iter().flatten();
        let has_address =
            |&index: &usize| texts(index).any(|it| is_address(&String::from_utf8_lossy(it)));
        let is_numeric = |index: usize| texts(index).all(|text| port(text).is_some());
        let is_port = |&index: &usize| {
            let is_unnamed = columns[index][0].is_ascii_digit();
            is_numeric(index)
                && texts(index).next().is_some()
                && (columns[index].to_ascii_lowercase().windows(4).any(|it| it == b"port")
                    || is_unnamed
                        && index > 0
                        && has_address(&(index - 1))
                        && texts(index).all(|it| port(it) > Some(1023)))
        };
        let mut ports = (0..columns.len()).filter(is_port).map(|index| columns[index].to_vec());
        let mut party = |index: usize| Party { host: columns[index].to_vec(), port: ports.next() };
        let receives = |index: usize| mentions(columns[index], "to dst dest destination receiver");
        // What sends the requests receives the replies.
        let swap = |&(a, b): &(usize, usize)| {
            let ([a_requests, a_replies], [b_requests, b_replies]) = (&seen[a], &seen[b]);
            let is_one_sided = a_replies.is_empty() || a_requests.is_empty();
            !is_numeric(a)
                && a_requests.is_disjoint(b_requests)
                && (!a_requests.is_disjoint(b_replies) && !b_requests.is_disjoint(a_replies)
                    || is_one_sided
                        && receives(a) != receives(b)
                        && [a, b].iter().any(|&it| mentions(columns[it], "from src source sender")))
        };
        let pairs = (0..columns.len()).flat_map(|b| (0..b).map(move |a| (a, b))).filter(swap);
        if let Some((a, b)) = pairs.min_by_key(|(a, b)| !has_address(a) && !has_address(b)) {
            let mut both = [party(a), party(b)];
            let (from, to) = if receives(a) { (b, a) } else { (a, b) };
            both.rotate_left(usize::from(receives(a)));
            let controllers = seen[from][0].iter().chain(&seen[to][1]).map(|it| it.to_vec());
            return Self::Both(both, controllers.collect());
        }
        match (0..columns.len()).filter(has_address).collect::<Vec<_>>()[..] {
            [only] => {
                Some(party(only)).filter(|it| it.port.is_some()).map_or(Self::Unknown, Self::Remote)
            }
            _ => Self::Unknown,
        }
    }

    pub fn all(&self) -> &[Party] {
        match self {
            Self::Unknown => &[],
            Self::Remote(party) => std::slice::from_ref(party),
            Self::Both(both, _) => both,
        }
    }

    /// What a line would say of `row`, and the name of its display unless that text has it.
    pub fn read(&self, row: &[u8]) -> Option<(String, Option<String>)> {
        let ([sender, receiver], controllers) = match self {
            Self::Unknown => return None,
            Self::Remote(party) => return Some((String::new(), party.name(row))),
            Self::Both(both, controllers) => (both, controllers),
        };
        let (from, to) = (sender.name(row)?, receiver.name(row)?);
        Some(if is_address(&from) && is_address(&to) {
            let is_udp = row::cells(row).any(|cell| cell.text.eq_ignore_ascii_case(b"udp"));
            (format!("{}{from} > {to}", if is_udp { "udp " } else { "" }), None)
        } else if controllers.contains(row::text_of(row, &sender.host)?.trim_ascii()) {
            ("TX".into(), Some(to))
        } else {
            ("RX".into(), Some(from))
        })
    }
}
