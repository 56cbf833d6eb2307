//! Decoded fields as names in a filter: `fields.value`, `hour`, or a parameter such as `backlight`.

use std::sync::LazyLock;

use super::value::Datum;
use crate::analysis::Record;
use crate::protocol::catalog::{
    self, CommandId, Layout, Meaning, Parameter, PlacedField, Topic, Variant,
};
use crate::protocol::{Direction, MessageType, Subject};
use crate::sort::Sort;

const PREFIX: &str = "fields.";

/// Everyday names, each with the field that it stands for and the commands that have the field.
const ALIASES: [(&str, &str, &[CommandId]); 3] = [
    ("power", "mode", &[CommandId::PowerStatusRead, CommandId::PowerControl]),
    ("model", "text", &[CommandId::ModelNameRead]),
    ("serial", "text", &[CommandId::SerialNumberRead]),
];

#[derive(Clone, Copy)]
pub struct FieldKey {
    pub name: &'static str,
    /// The parameter of the same name, whose value it also stands for.
    parameter: Option<&'static Parameter>,
    /// If the name is an alias, the field and the commands that it also stands for.
    alias: Option<(&'static str, &'static [CommandId])>,
    facet: Facet,
}

/// What is compared: `fields.input.value`, `fields.input.text`, or either.
#[derive(Clone, Copy)]
enum Facet {
    Value,
    Text,
    Either,
}

/// The name of every field, in order, with its prefixed form.
static FIELDS: LazyLock<Vec<(&str, String)>> = LazyLock::new(|| {
    let mut names: Vec<_> =
        all_fields().map(|placed| placed.field.name).chain(["payload"]).collect();
    names.order_by(Ord::cmp);
    names.dedup();
    names.into_iter().map(|name| (name, format!("{PREFIX}{name}"))).collect()
});

pub fn all_fields() -> impl Iterator<Item = &'static PlacedField> {
    let commands = catalog::commands().chain(catalog::unconfirmed_commands());
    let layouts =
        commands.flat_map(|it| it.layouts(Direction::Request).chain(it.layouts(Direction::Reply)));
    layouts.chain([Layout::of_parameter(MessageType::GetReply)]).flat_map(|layout| &layout.fields)
}

impl FieldKey {
    pub fn named(path: &str) -> Option<Self> {
        let unprefixed = path.strip_prefix(PREFIX);
        let (name, facet) = match unprefixed.unwrap_or(path).split_once('.') {
            None => (unprefixed.unwrap_or(path), Facet::Either),
            Some((name, "value")) => (name, Facet::Value),
            Some((name, "text")) => (name, Facet::Text),
            Some(_) => return None,
        };
        let parameter = Parameter::named(name).filter(|_| unprefixed.is_none());
        let alias = ALIASES.into_iter().find(|it| it.0 == name && unprefixed.is_none());
        let own = FIELDS.iter().map(|it| it.0).find(|&it| it == name);
        let name = own.or(parameter.map(Parameter::name)).or(alias.map(|it| it.0))?;
        Some(Self { name, parameter, alias: alias.map(|it| (it.1, it.2)), facet })
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        let others = catalog::parameters().map(Parameter::name).chain(ALIASES.map(|it| it.0));
        let others = others.filter(|&name| FIELDS.iter().all(|it| it.0 != name));
        FIELDS.iter().map(|it| it.0).chain(others).chain(FIELDS.iter().map(|it| it.1.as_str()))
    }

    /// The labels of its values, from every layout that has the field and from every family.
    pub fn labels(self) -> Vec<&'static str> {
        let fields = all_fields().filter(|placed| placed.field.name == self.name);
        let meanings = fields.map(|placed| &placed.field.meaning);
        let meanings = self.parameter.map(|it| &it.meaning).into_iter().chain(meanings);
        let variants = Variant::all().filter(|it| match it.topic {
            Topic::Parameter(code) => self.parameter.is_some_and(|it| it.code == code),
            Topic::Field(_, name) => name == self.name,
        });
        let meanings = meanings.chain(variants.map(|it| &it.meaning));
        let mut labels: Vec<_> = meanings.flat_map(Meaning::labels).map(|it| it.1).collect();
        labels.order_by(Ord::cmp);
        labels.dedup();
        labels
    }

    pub fn any(self, record: &Record<'_>, test: &dyn Fn(Datum<'_>) -> bool) -> bool {
        let Some(message) = record.message() else { return false };
        let subject = message.subject();
        let name = match (self.parameter, self.alias) {
            (Some(parameter), _) if subject == Subject::Parameter(parameter.code) => "value",
            (_, Some((field, commands)))
                if subject.command_id().is_some_and(|id| commands.contains(&id)) =>
            {
                field
            }
            _ => self.name,
        };
        let has_field = |layout: &Layout| layout.fields.iter().any(|it| it.field.name == name);
        // The value in a refusal is not the parameter's.
        if !message.layout().is_none_or(has_field) || name != self.name && message.is_refusal() {
            return false;
        }
        record.fields().into_iter().filter(|it| it.name == name).any(|mut field| match self.facet {
            Facet::Either => test(Datum::Field(&field, Some(&field.value))),
            Facet::Value => {
                field.meaning = None;
                test(Datum::Field(&field, Some(&field.value)))
            }
            Facet::Text => field.text().is_some() && test(Datum::Field(&field, None)),
        })
    }
}
