//! The names in a filter, and what each reads from a record.

use super::error::with_nearest;
use super::field::Field;
use crate::analysis::{Code, Record, Severity};
use crate::event::Origin;
use crate::protocol::{Address, FieldValue, catalog};
use crate::time::Time;

/// One value that a key has in a record. A key may have none, or several.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Number(f64),
    Flag(bool),
    Text(&'a str),
    Time(Time),
    Severity(Severity),
    Field(&'a FieldValue),
}

/// Is shown values until it accepts one.
pub type Judge<'a> = &'a mut dyn FnMut(Datum<'_>) -> bool;

/// What a key may be compared with.
#[derive(Clone, Copy, Debug)]
pub enum Sort {
    Number,
    Milliseconds,
    Flag,
    Text,
    /// One of a known list.
    Word(fn() -> Vec<&'static str>),
    Address,
    Code,
    Hex,
    Time,
    Severity,
    Field,
}

#[derive(Clone, Copy, Debug)]
pub enum Key {
    Record(&'static Entry),
    Field(Field),
}

#[derive(Debug)]
pub struct Entry {
    /// The usual name, then any others.
    names: &'static [&'static str],
    sort: Sort,
    /// Whether two sound frames with the same bytes always have the same values.
    from_bytes: bool,
    read: Read,
}

type Read = fn(&Record<'_>, Judge<'_>) -> bool;

const fn content(names: &'static [&'static str], sort: Sort, read: Read) -> Entry {
    Entry { names, sort, from_bytes: true, read }
}

const fn context(names: &'static [&'static str], sort: Sort, read: Read) -> Entry {
    Entry { names, sort, from_bytes: false, read }
}

static ENTRIES: &[Entry] = &[
    content(&["monitor", "id"], Sort::Number, |it, judge| number(it.monitor(), judge)),
    content(&["name"], Sort::Word(subjects), |it, judge| text(it.name(), judge)),
    context(&["finding", "findings", "findings.code"], Sort::Word(codes), |it, judge| {
        it.findings.iter().any(|finding| judge(Datum::Text(finding.code.name())))
    }),
    context(&["severity", "findings.severity"], Sort::Severity, |it, judge| {
        it.findings.iter().any(|finding| judge(Datum::Severity(finding.code.severity())))
    }),
    context(&["latency_ms", "latency"], Sort::Milliseconds, |it, judge| {
        it.latency_ms().is_some_and(|latency| judge(Datum::Number(latency)))
    }),
    context(&["time"], Sort::Time, |it, judge| it.at.time.is_some_and(|it| judge(Datum::Time(it)))),
    context(&["stream"], Sort::Text, |it, judge| judge(Datum::Text(&it.stream.name))),
    context(&["device"], Sort::Text, |it, judge| {
        let device = &it.stream.device;
        judge(Datum::Text(device.name())) || judge(Datum::Text(device.host()))
    }),
    content(&["direction"], Sort::Word(|| vec!["request", "reply"]), |it, judge| {
        text(it.direction().map(|direction| direction.name()), judge)
    }),
    content(&["type"], Sort::Word(|| vec!["A", "B", "C", "D", "E", "F"]), |it, judge| {
        let kind = it.frame().and_then(|frame| frame.message_type());
        kind.is_some_and(|kind| judge(Datum::Text(kind.letter().encode_utf8(&mut [0; 4]))))
    }),
    content(&["summary"], Sort::Text, |it, judge| judge(Datum::Text(&it.summary()))),
    context(&["n"], Sort::Number, |it, judge| number(Some(it.n), judge)),
    content(&["kind"], Sort::Word(|| vec!["frame", "noise", "notice"]), |it, judge| {
        judge(Datum::Text(it.kind()))
    }),
    content(&["code"], Sort::Code, |it, judge| text(it.message().and_then(|it| it.code()), judge)),
    content(&["address"], Sort::Address, |it, judge| address(it.address(), judge)),
    content(&["destination"], Sort::Address, |it, judge| {
        address(it.frame().and_then(|frame| frame.destination()), judge)
    }),
    content(&["source"], Sort::Address, |it, judge| {
        address(it.frame().and_then(|frame| frame.source()), judge)
    }),
    content(&["length"], Sort::Number, |it, judge| {
        number(it.frame().and_then(|frame| frame.length()), judge)
    }),
    content(&["bcc.valid"], Sort::Flag, |it, judge| {
        it.bcc().and_then(|bcc| bcc.valid).is_some_and(|valid| judge(Datum::Flag(valid)))
    }),
    content(&["bcc.received", "bcc"], Sort::Number, |it, judge| {
        number(it.bcc().and_then(|bcc| bcc.received), judge)
    }),
    content(&["bcc.computed"], Sort::Number, |it, judge| {
        number(it.bcc().and_then(|bcc| bcc.computed), judge)
    }),
    context(&["reply_to"], Sort::Number, |it, judge| number(it.reply_to.map(|it| it.n), judge)),
    context(&["about"], Sort::Number, |it, judge| number(it.about(), judge)),
    content(&["hex"], Sort::Hex, |it, judge| !it.bytes().is_empty() && text(Some(it.hex()), judge)),
    context(&["message", "findings.message"], Sort::Text, |it, judge| {
        it.findings.iter().any(|finding| judge(Datum::Text(&finding.message)))
    }),
    context(&["fix", "findings.fix"], Sort::Hex, |it, judge| {
        let mut fixes = it.findings.iter().filter_map(|finding| finding.fix.as_deref());
        fixes.any(|fix| judge(Datum::Text(&it.hex_of(fix))))
    }),
    context(
        &["origin.packet", "packet"],
        Sort::Number,
        |it, judge| matches!(it.at.origin, Origin::Packet(packet) if number(Some(packet), judge)),
    ),
    context(
        &["origin.line", "line"],
        Sort::Number,
        |it, judge| matches!(it.at.origin, Origin::Line(line) if number(Some(line), judge)),
    ),
    context(
        &["origin.offset"],
        Sort::Number,
        |it, judge| matches!(it.at.origin, Origin::Offset(offset) if number(Some(offset), judge)),
    ),
    context(&["origin.file", "file"], Sort::Number, |it, judge| {
        number(Some(u32::from(it.at.file) + 1), judge)
    }),
];

fn number(number: Option<impl Into<u64>>, judge: Judge<'_>) -> bool {
    number.is_some_and(|number| judge(Datum::Number(number.into() as f64)))
}

fn text(text: Option<impl AsRef<str>>, judge: Judge<'_>) -> bool {
    text.is_some_and(|text| judge(Datum::Text(text.as_ref())))
}

fn address(address: Option<Address>, judge: Judge<'_>) -> bool {
    text(address.map(|address| address.to_string()), judge)
}

fn codes() -> Vec<&'static str> {
    Code::ALL.iter().map(|code| code.name()).collect()
}

fn subjects() -> Vec<&'static str> {
    let commands = catalog::commands().chain(catalog::unconfirmed_commands());
    commands.map(|it| it.name).chain(catalog::parameters().map(|it| it.name())).collect()
}

impl Key {
    /// The key called `name`, or a message with the nearest name.
    pub fn named(name: &str) -> Result<Self, String> {
        let lower = name.to_ascii_lowercase();
        Self::of_record(&lower).or_else(|| Field::named(&lower).map(Self::Field)).ok_or_else(|| {
            let complaint = format!("there is no name {name:?}");
            let is_field = lower.starts_with("fields.");
            let names = Self::names().filter(|name| name.starts_with("fields.") == is_field);
            with_nearest(complaint, name, names)
        })
    }

    /// The key that `word` stands for with no operator after it. Field names such as `power` do
    /// not count: on their own they are words to search for.
    pub fn alone(word: &str) -> Result<Option<Self>, String> {
        let lower = word.to_ascii_lowercase();
        match lower.split_once('.') {
            Some(("bcc" | "fields" | "findings" | "origin", _)) => Self::named(word).map(Some),
            _ => Ok(Self::of_record(&lower)),
        }
    }

    pub fn of_record(name: &str) -> Option<Self> {
        ENTRIES.iter().find(|entry| entry.names.contains(&name)).map(Self::Record)
    }

    /// The usual names, the most useful first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        let fields = Field::names().filter(|name| Self::of_record(name).is_none());
        ENTRIES.iter().map(|entry| entry.names[0]).chain(fields)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Record(entry) => entry.names[0],
            Self::Field(field) => field.name,
        }
    }

    pub fn sort(self) -> Sort {
        match self {
            Self::Record(entry) => entry.sort,
            Self::Field(_) => Sort::Field,
        }
    }

    /// The values that have a name.
    pub fn words(self) -> Vec<&'static str> {
        match (self, self.sort()) {
            (Self::Field(field), _) => field.labels(),
            (_, Sort::Word(words)) => words(),
            (_, Sort::Flag) => vec!["true", "false"],
            (_, Sort::Severity) => vec!["error", "warning", "info"],
            (_, Sort::Address) => vec!["all", "controller", "group-a"],
            _ => Vec::new(),
        }
    }

    pub fn follows_from_bytes(self) -> bool {
        !matches!(self, Self::Record(Entry { from_bytes: false, .. }))
    }

    /// Whether `judge` accepts any of its values in `record`.
    #[inline]
    pub fn any(self, record: &Record<'_>, judge: Judge<'_>) -> bool {
        match self {
            Self::Record(entry) => (entry.read)(record, judge),
            Self::Field(field) => field.any(record, judge),
        }
    }
}
