//! What there is to say about a message because of its display's model, or for want of one.

use super::{FieldValue, Message, Subject};
use crate::protocol::catalog::{Meaning, Model, Parameter, Topic};

impl Subject {
    /// A sentence, without its full stop, if the manual of `model` lacks this command or parameter,
    /// or lacks this `value` of the parameter. The manuals have gaps, so that proves nothing.
    pub fn lack(self, model: Model, value: Option<u32>) -> Option<String> {
        let manual = || model.manual();
        match self {
            Self::Command(command) if model.omits_command(command.get()) => Some(format!(
                "{} does not list {} ({})",
                manual(),
                command.name,
                command.get().code()
            )),
            Self::Parameter(code) if model.omits_parameter(code) => {
                Some(format!("{} does not list {} ({code})", manual(), self.name()?))
            }
            Self::Parameter(code) => {
                lack_of_value(model, Topic::Parameter(code), &self.noun_on(model), value?)
            }
            _ => None,
        }
    }
}

impl Message<'_> {
    /// The same for all that this message holds.
    pub fn lack(&self) -> Option<String> {
        self.subject().lack(self.model(), self.value()).or_else(|| self.lack_of_field())
    }

    /// The same for only the fields of a command.
    pub fn lack_of_field(&self) -> Option<String> {
        let command = self.subject().command().filter(|_| self.model().is_known())?;
        self.fields().find_map(|field| {
            let topic = Topic::Field(command, field.name);
            lack_of_value(self.model(), topic, field.name, *field.numbers().first()?)
        })
    }

    /// What `field` may mean instead on other families, as long as the model leaves that open.
    pub fn doubt(&self, field: &FieldValue) -> Option<String> {
        self.model().doubt(field.meaning.and(self.topic(field.name))?, field.numbers())
    }

    /// The [`doubt`](Self::doubt) about `field`, or a word that its meaning is second-hand.
    pub fn caveat(&self, field: &FieldValue) -> Option<String> {
        self.doubt(field).or_else(|| {
            let variant = self.model().variant(field.meaning.and(self.topic(field.name))?)?;
            let is_own =
                variant.title.is_some() || field.numbers().iter().any(|&it| variant.renames(it));
            (is_own && self.model().is_second_hand()).then(|| "second-hand".to_owned())
        })
    }

    /// A sentence if its parameter is not, on this model, what its name says.
    pub fn misnomer(&self) -> Option<String> {
        let (parameter, model) = (self.subject().parameter()?, self.model());
        let noun = Parameter::noun_of(model.variant(Topic::Parameter(parameter.code))?.title?);
        let (name, code) = (parameter.name(), parameter.code);
        Some(format!("{} has {code} as the {noun}, whatever the name {name} says", model.manual()))
    }
}

fn lack_of_value(model: Model, topic: Topic, noun: &str, value: u32) -> Option<String> {
    let variant = model.variant(topic).filter(|it| it.is_exhaustive && !it.listed.knows(value))?;
    let (listed, manual) = (&variant.listed, model.manual());
    let words =
        |meaning: &Meaning, value: u32| meaning.describe(value).unwrap_or(value.to_string().into());
    if let Some(limits) = listed.limits().filter(|_| !listed.is_choice()) {
        let [low, high, value] =
            [*limits.start(), *limits.end(), value].map(|it| words(listed, it));
        return Some(format!("{manual} allows {noun} {low} to {high}, not {value}"));
    }
    let choices = listed.labels().map(|it| it.1).collect::<Vec<_>>().join(", ");
    let label = variant.meaning.label(value);
    Some(match (listed.is_input(), label) {
        (true, Some(label)) => format!("{manual} lists no {label}; its inputs are {choices}"),
        (true, None) => format!("{manual} lists no input {value}; its inputs are {choices}"),
        (false, _) => {
            format!(
                "{manual} lists no {} for {noun}; it has {choices}",
                words(&variant.meaning, value)
            )
        }
    })
}
