//! The names in a filter, and what each reads from a record.

use super::error::with_suggestion;
use super::field::FieldKey;
use super::value::ValueType::*;
use super::value::{Datum, Predicate, ValueType};
use crate::analysis::{self, Record};
use crate::event::Origin;
use crate::protocol::{self, catalog};

#[derive(Clone, Copy)]
pub enum FilterKey {
    Record(&'static RecordKey),
    Field(FieldKey),
}

pub struct RecordKey {
    /// The usual name, then any others.
    names: &'static [&'static str],
    value_type: ValueType,
    /// Whether two valid frames with the same bytes always have the same values.
    from_bytes: bool,
    get: Getter,
}

/// Passes the values of a key to the predicate, and returns `Some` if it accepted one.
type Getter = fn(&Record<'_>, Predicate<'_>) -> Option<()>;

/// A key that depends only on the bytes of a frame.
const fn content(names: &'static [&'static str], value_type: ValueType, get: Getter) -> RecordKey {
    RecordKey { names, value_type, from_bytes: true, get }
}

/// A key that depends on when and where a record occurs.
const fn context(names: &'static [&'static str], value_type: ValueType, get: Getter) -> RecordKey {
    RecordKey { names, value_type, from_bytes: false, get }
}

static RECORD_KEYS: &[RecordKey] = &[
    content(&["monitor", "id"], Number, |it, test| number(it.monitor()?, test)),
    content(&["name"], Word(subjects), |it, test| text(it.name()?, test)),
    context(&["finding", "findings", "findings.code"], Word(codes), |it, test| {
        it.findings.iter().find_map(|finding| text(finding.code.name(), test))
    }),
    context(&["severity", "findings.severity"], Severity, |it, test| {
        it.findings.iter().find_map(|finding| test(Datum::Severity(finding.code.severity())))
    }),
    context(&["latency_ms", "latency"], Milliseconds, |it, test| {
        test(Datum::Number(it.latency_ms()?))
    }),
    context(&["time"], Time, |it, test| test(Datum::Time(it.at.time?))),
    context(&["stream"], Text, |it, test| text(&it.stream.name, test)),
    context(&["device"], Text, |it, test| {
        text(it.stream.device.name(), test).or_else(|| text(it.stream.device.host(), test))
    }),
    content(&["direction"], Word(|| vec!["request", "reply"]), |it, test| {
        text(it.direction()?.name(), test)
    }),
    content(&["type"], Word(|| vec!["A", "B", "C", "D", "E", "F"]), |it, test| {
        text(it.frame()?.message_type()?.letter().encode_utf8(&mut [0; 4]), test)
    }),
    content(&["summary"], Text, |it, test| text(&it.summary(), test)),
    context(&["n"], Number, |it, test| number(it.n, test)),
    content(&["kind"], Word(|| vec!["frame", "noise", "notice"]), |it, test| text(it.kind(), test)),
    content(&["code"], Code, |it, test| text(&it.message()?.code()?, test)),
    content(&["address"], Address, |it, test| address(it.address()?, test)),
    content(&["destination"], Address, |it, test| address(it.frame()?.destination()?, test)),
    content(&["source"], Address, |it, test| address(it.frame()?.source()?, test)),
    content(&["length"], Number, |it, test| number(it.frame()?.length()?, test)),
    content(&["bcc.valid"], Flag, |it, test| test(Datum::Flag(it.bcc()?.valid?))),
    content(&["bcc.received", "bcc"], Number, |it, test| number(it.bcc()?.received?, test)),
    content(&["bcc.computed"], Number, |it, test| number(it.bcc()?.computed?, test)),
    context(&["reply_to"], Number, |it, test| number(it.reply_to?.n, test)),
    context(&["about"], Number, |it, test| number(it.about()?, test)),
    content(&["hex"], Hex, |it, test| text(&(!it.bytes().is_empty()).then(|| it.hex())?, test)),
    context(&["message", "findings.message"], Text, |it, test| {
        it.findings.iter().find_map(|finding| text(&finding.message, test))
    }),
    context(&["fix", "findings.fix"], Hex, |it, test| {
        it.findings.iter().find_map(|finding| text(&it.hex_of(finding.fix.as_ref()?), test))
    }),
    context(&["origin.packet", "packet"], Number, |it, test| origin(it, Origin::Packet, test)),
    context(&["origin.line", "line"], Number, |it, test| origin(it, Origin::Line, test)),
    context(&["origin.offset"], Number, |it, test| origin(it, Origin::Offset, test)),
    context(&["origin.file", "file"], Number, |it, test| number(u32::from(it.at.file) + 1, test)),
];

fn number(number: impl Into<u64>, test: Predicate<'_>) -> Option<()> {
    test(Datum::Number(number.into() as f64))
}

fn text(text: &str, test: Predicate<'_>) -> Option<()> {
    test(Datum::Text(text))
}

fn address(address: protocol::Address, test: Predicate<'_>) -> Option<()> {
    text(&address.to_string(), test)
}

fn origin(record: &Record<'_>, unit: fn(u64) -> Origin, test: Predicate<'_>) -> Option<()> {
    let (Origin::Packet(place) | Origin::Line(place) | Origin::Offset(place)) = record.at.origin;
    number((record.at.origin == unit(place)).then_some(place)?, test)
}

fn codes() -> Vec<&'static str> {
    analysis::Code::ALL.iter().map(|code| code.name()).collect()
}

fn subjects() -> Vec<&'static str> {
    let commands = catalog::commands().chain(catalog::unconfirmed_commands());
    commands.map(|it| it.name).chain(catalog::parameters().map(|it| it.name())).collect()
}

impl FilterKey {
    /// The key called `name`, or an error message that suggests the nearest name.
    pub fn named(name: &str) -> Result<Self, String> {
        let lower = name.to_ascii_lowercase();
        let key = Self::of_record(&lower).or_else(|| FieldKey::named(&lower).map(Self::Field));
        key.ok_or_else(|| {
            let is_field = lower.starts_with("fields.");
            let names = Self::names().filter(|name| name.starts_with("fields.") == is_field);
            with_suggestion(format!("there is no name {name:?}"), name, names)
        })
    }

    /// The key that `word` stands for with no operator after it. Field names such as `power` do
    /// not count: on their own they are words to search for.
    pub fn bare_word(word: &str) -> Result<Option<Self>, String> {
        let lower = word.to_ascii_lowercase();
        match lower.split_once('.') {
            Some(("bcc" | "fields" | "findings" | "origin", _)) => Self::named(word).map(Some),
            _ => Ok(Self::of_record(&lower)),
        }
    }

    pub fn of_record(name: &str) -> Option<Self> {
        RECORD_KEYS.iter().find(|entry| entry.names.contains(&name)).map(Self::Record)
    }

    /// The usual names, the most useful first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        let fields = FieldKey::names().filter(|name| Self::of_record(name).is_none());
        RECORD_KEYS.iter().map(|entry| entry.names[0]).chain(fields)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Record(entry) => entry.names[0],
            Self::Field(field) => field.name,
        }
    }

    pub fn value_type(self) -> ValueType {
        match self {
            Self::Record(entry) => entry.value_type,
            Self::Field(_) => Field,
        }
    }

    /// The named values that it can be compared with.
    pub fn words(self) -> Vec<&'static str> {
        match (self, self.value_type()) {
            (Self::Field(field), _) => field.labels(),
            (_, Word(words)) => words(),
            (_, Flag) => vec!["true", "false"],
            (_, Severity) => vec!["error", "warning", "info"],
            (_, Address) => vec!["all", "controller", "group-a"],
            _ => Vec::new(),
        }
    }

    pub fn depends_only_on_bytes(self) -> bool {
        !matches!(self, Self::Record(RecordKey { from_bytes: false, .. }))
    }

    /// Whether `test` accepts any of its values in `record`.
    pub fn any(self, record: &Record<'_>, test: impl Fn(Datum<'_>) -> bool) -> bool {
        match self {
            Self::Record(entry) => (entry.get)(record, &|it| test(it).then_some(())).is_some(),
            Self::Field(field) => field.any(record, &test),
        }
    }
}
