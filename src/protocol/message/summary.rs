//! Summarises a message in one short sentence, which never holds a PIN or a control character.

use super::{FieldValue, Mask, Message, Role, Secrets, Subject, Value};
use crate::protocol::MessageType;
use crate::protocol::catalog::{Access, Command, Effect, Variant};

impl Message<'_> {
    /// For example, "Backlight set to 80 of 100".
    pub fn summary(&self) -> String {
        let sentence = match self.subject() {
            _ if self.is_refusal() && self.role() == Role::Reply => {
                let why = self.field("result").and_then(|result| result.text());
                let why = why
                    .unwrap_or_else(|| format!("result {:02X}", self.result().unwrap_or(0)).into());
                format!("{} refused: {why}", self.action())
            }
            Subject::Command(command) => self.command_sentence(command),
            Subject::Parameter(_) => self.parameter_sentence(),
            Subject::Unknown => {
                let payload = self.payload();
                let text = Mask::find(payload, Secrets::Hide).text(payload, 0..payload.len());
                let kind = self.message_type().map_or("frame", MessageType::title);
                let known = if self.layout().is_none() && payload.len() >= 2 {
                    "unknown"
                } else {
                    "unreadable"
                };
                format!("{known} {kind} {text}").trim_end().to_owned()
            }
        };
        let doubts = self.doubts(&sentence);
        capitalised(sentence) + &doubts
    }

    /// What it asks for or answers, without its values: "get backlight".
    pub fn action(&self) -> String {
        self.subject().action_on(self.message_type(), self.model())
    }

    /// What `sentence` would say on other families, in brackets.
    fn doubts(&self, sentence: &str) -> String {
        let mut names = self.layout().into_iter().flat_map(|it| &it.fields).map(|it| it.field.name);
        let varies = |name| self.topic(name).is_some_and(|it| !Variant::of(it).is_empty());
        // A get has no value, but its title may be in doubt.
        if !varies("value") && !names.any(varies) {
            return String::new();
        }
        let title = self.subject().parameter().and_then(|it| self.model().doubt_of_title(it.code));
        let values = self.fields().filter_map(|field| {
            self.doubt(&field).filter(|_| sentence.contains(&field.formatted()))
        });
        title.into_iter().chain(values).map(|doubt| format!(" ({doubt})")).collect()
    }

    fn parameter_sentence(&self) -> String {
        let (noun, parameter) = (self.subject().noun_on(self.model()), self.subject().parameter());
        let Some(field) = self.field("value") else {
            let action = self.action();
            return if self.role() == Role::Reply { format!("reply to {action}") } else { action };
        };
        let is_level = parameter.is_none_or(|it| it.access == Access::Setting)
            && field.meaning.is_none_or(|it| it.is_plain());
        let value = match self.maximum() {
            Some(maximum) if is_level && field.text().is_none() => {
                format!("{} of {maximum}", field.value)
            }
            _ => field.formatted(),
        };
        match self.message_type() {
            Some(MessageType::Set) if self.is_trigger() => format!("{noun}: {value}"),
            Some(MessageType::SetReply) if self.is_trigger() => {
                format!("{noun}: {value}, accepted")
            }
            Some(MessageType::Set) => format!("set {noun} to {value}"),
            Some(MessageType::SetReply) => format!("{noun} set to {value}"),
            _ => format!("{noun} is {value}"),
        }
    }

    fn command_sentence(&self, command: &Command) -> String {
        let (title, action) = (command.title, self.subject().action(None));
        let has_no_fields = self.layout().is_some_and(|layout| layout.fields.is_empty());
        match (self.role(), command.effect, self.values(command)) {
            (Role::Null, ..) => title.to_owned(),
            (Role::Reply, ..) if has_no_fields => format!("{title} not available: no tuner"),
            (Role::Request, Effect::Set, Some(values)) => format!("set {title} to {values}"),
            (Role::Request, _, Some(values)) => format!("{action}: {values}"),
            (Role::Request, _, None) => action,
            (Role::Reply, _, None) if self.flaw().is_some() => format!("reply to {action}"),
            (Role::Reply, Effect::Read, Some(values)) => format!("{title} is {values}"),
            (Role::Reply, Effect::Set, Some(values)) => format!("{title} set to {values}"),
            (Role::Reply, Effect::Set, None) => format!("{title} set"),
            (Role::Reply, _, Some(values)) => format!("{title}: {values}, accepted"),
            (Role::Reply, _, None) => format!("{title}: accepted"),
            _ if self.is_refusal() => format!("{title}, with an error"),
            (_, _, Some(values)) => format!("{title}: {values}"),
            (_, _, None) => title.to_owned(),
        }
    }

    /// The main values, in the command's template if the message has every field that it names.
    fn values(&self, command: &Command) -> Option<String> {
        let mut fields: Vec<_> = self.fields().collect();
        let other_reading = settle_digits(&mut fields);
        if let Some(text) = command.template.and_then(|template| self.fill(template, &fields)) {
            return Some(text + &other_reading);
        }
        let named =
            |field: &FieldValue| format!("{} {}", field.name.replace('_', " "), field.formatted());
        match &fields.iter().filter(|field| !field.minor).collect::<Vec<_>>()[..] {
            [] => None,
            // A lone number needs its name to make sense; a lone label or text does not.
            [only] if only.formatted().parse::<u32>().is_err() => Some(only.formatted()),
            several => {
                Some(several.iter().map(|field| named(field)).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn fill(&self, template: &str, fields: &[FieldValue]) -> Option<String> {
        let mut pieces = template.split(['{', '}']);
        let mut text = pieces.next()?.to_owned();
        while let Some(placeholder) = pieces.next() {
            let name = placeholder.trim_end_matches(":02");
            // Show "not set" once, and not as "not set:not set" for the hour and the minute.
            let is_repeat = |field: &FieldValue| text.ends_with(&format!("{}:", field.formatted()));
            if fields.iter().any(|it| it.name == name && it.text().is_some() && is_repeat(it)) {
                text.pop();
                text += pieces.next()?;
                continue;
            }
            text += &match fields.iter().find(|field| field.name == name) {
                Some(field) if name != placeholder && field.text().is_none() => {
                    format!("{:0>2}", field.formatted())
                }
                Some(field) => field.formatted(),
                None if name == "flags" => set_flags(fields)?,
                None if name == "raw" => Mask::default()
                    .text(self.payload(), fields.first()?.range.start..self.payload().len()),
                None => return None,
            };
            text += pieces.next()?;
        }
        Some(text)
    }
}

/// Makes plain numbers of the fields whose digits may be decimal. They are, unless one of them can
/// only be hex. If nothing proves either, gives the hex reading as a remark in brackets.
fn settle_digits(fields: &mut [FieldValue]) -> String {
    let mut readings = Vec::new();
    for field in fields {
        if let (&Value::Number(hex), Some(meaning)) =
            (&field.value, field.meaning.take_if(|it| it.may_be_decimal()))
        {
            let may_be_hex = meaning.limits().is_none_or(|it| it.contains(&hex));
            readings.push((field, hex, meaning.as_decimal(hex), may_be_hex));
        }
    }
    let is_hex = readings.iter().any(|it| it.2.is_none());
    let is_open = !is_hex && readings.iter().all(|it| it.3);
    let mut others = Vec::new();
    for (field, hex, decimal, may_be_hex) in readings {
        if let Some(decimal) = decimal.filter(|&it| it != hex && !(is_hex && may_be_hex)) {
            field.value = Value::Number(decimal);
            let other = format!("{decimal} is {hex}");
            others.extend((is_open && !others.contains(&other)).then_some(other));
        }
    }
    if others.is_empty() { String::new() } else { format!(" (if hex, {})", others.join(", ")) }
}

/// The names of all bits that are set in any of `fields`, if one of them is a bit mask.
fn set_flags(fields: &[FieldValue]) -> Option<String> {
    let masks = fields.iter().filter_map(|field| match (&field.value, field.meaning?) {
        (Value::Number(bits), meaning) if meaning.is_flags() => Some(meaning.flag_names(*bits)),
        _ => None,
    });
    let names = masks.reduce(|all, more| [all, more].concat())?;
    Some(if names.is_empty() { "none".to_owned() } else { names.join(", ") })
}

fn capitalised(mut sentence: String) -> String {
    if let Some(first) = sentence.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    sentence
}
