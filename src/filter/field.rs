//! Decoded fields as names in a filter: `fields.value`, `hour`, or a parameter such as `backlight`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::key::{Datum, Judge};
use crate::analysis::Record;
use crate::protocol::catalog::{self, Layout, Meaning, Parameter, Placed};
use crate::protocol::{Direction, FieldValue, MessageType, Subject};

const PREFIX: &str = "fields.";

/// Everyday names for a field of some commands.
const NICKNAMES: [(&str, &str, &[&str]); 3] = [
    ("power", "mode", &["power_status_read", "power_control"]),
    ("model", "text", &["model_name_read"]),
    ("serial", "text", &["serial_number_read"]),
];

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: &'static str,
    /// Whether it stands for the value of the parameter of that name too.
    parameter: Option<&'static Parameter>,
    /// Whether it stands for this field of these commands too.
    nickname: Option<(&'static str, &'static [&'static str])>,
    facet: Facet,
}

/// What is compared: `fields.input.value`, `fields.input.text`, or either.
#[derive(Clone, Copy, Debug)]
enum Facet {
    Value,
    Text,
    Either,
}

/// The name of every field, with its prefixed form.
static FIELDS: LazyLock<BTreeMap<&str, String>> = LazyLock::new(|| {
    let names = placed().map(|placed| placed.field.name).chain(["payload"]);
    names.map(|name| (name, format!("{PREFIX}{name}"))).collect()
});

fn placed() -> impl Iterator<Item = &'static Placed> {
    let commands = catalog::commands().chain(catalog::unconfirmed_commands());
    let layouts =
        commands.flat_map(|it| it.layouts(Direction::Request).chain(it.layouts(Direction::Reply)));
    layouts.chain([Layout::of_parameter(MessageType::GetReply)]).flat_map(|layout| &layout.fields)
}

impl Field {
    pub fn named(path: &str) -> Option<Self> {
        let unprefixed = path.strip_prefix(PREFIX);
        let (name, facet) = match unprefixed.unwrap_or(path).split_once('.') {
            None => (unprefixed.unwrap_or(path), Facet::Either),
            Some((name, "value")) => (name, Facet::Value),
            Some((name, "text")) => (name, Facet::Text),
            Some(_) => return None,
        };
        let parameter = Parameter::named(name).filter(|_| unprefixed.is_none());
        let nickname = NICKNAMES.into_iter().find(|it| it.0 == name && unprefixed.is_none());
        let own = FIELDS.get_key_value(name).map(|it| *it.0);
        let name = own.or(parameter.map(Parameter::name)).or(nickname.map(|it| it.0))?;
        Some(Self { name, parameter, nickname: nickname.map(|it| (it.1, it.2)), facet })
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        let others = catalog::parameters().map(Parameter::name).chain(NICKNAMES.map(|it| it.0));
        let others = others.filter(|name| !FIELDS.contains_key(name));
        FIELDS.keys().copied().chain(others).chain(FIELDS.values().map(String::as_str))
    }

    /// The names of its values, wherever it occurs.
    pub fn labels(self) -> Vec<&'static str> {
        let fields = placed().filter(|placed| placed.field.name == self.name);
        let meanings = fields.map(|placed| &placed.field.meaning);
        let meanings = self.parameter.map(|it| &it.meaning).into_iter().chain(meanings);
        let mut labels: Vec<_> = meanings.flat_map(Meaning::labels).map(|it| it.1).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    pub fn any(self, record: &Record<'_>, judge: Judge<'_>) -> bool {
        let Some(message) = record.message() else { return false };
        let subject = message.subject();
        let name = match (self.parameter, self.nickname) {
            (Some(parameter), _) if subject == Subject::Parameter(parameter.code) => "value",
            (_, Some((field, commands))) if commands.iter().any(|it| subject.is(it)) => field,
            _ => self.name,
        };
        let has_it = |layout: &Layout| layout.fields.iter().any(|it| it.field.name == name);
        // The value in a refusal is not the parameter's.
        if !message.layout().is_none_or(has_it) || name != self.name && message.is_refusal() {
            return false;
        }
        record.fields().into_iter().filter(|it| it.name == name).any(|field| match self.facet {
            Facet::Either => judge(Datum::Field(&field)),
            Facet::Value => judge(Datum::Field(&FieldValue { meaning: None, ..field })),
            Facet::Text => field.text().is_some_and(|text| judge(Datum::Text(&text))),
        })
    }
}
