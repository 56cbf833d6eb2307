//! Summarises a message in one short sentence, which never holds a PIN or a control character.

use smallvec::SmallVec;

use super::{FieldValue, Mask, Message, Role, Secrets, Subject, Value};
use crate::protocol::MessageType;
use crate::protocol::catalog::{Access, Command, Effect, Variant};
use crate::text::{push_number, pushed};

impl Message<'_> {
    /// For example, "Backlight set to 80 of 100".
    pub fn summary(&self) -> String {
        pushed(|out| self.push_summary(out))
    }

    pub fn push_summary(&self, out: &mut String) {
        let start = out.len();
        match self.subject() {
            _ if self.role() == Role::Reply && self.is_refusal() => self.push_refusal(out),
            Subject::Command(command) => self.push_command_sentence(command.get(), out),
            Subject::Parameter(_) => self.push_parameter_sentence(out),
            Subject::Unknown => out.push_str(self.unknown_sentence().trim_end()),
        }
        if self.varies_by_family() {
            let doubts = self.doubts(&out[start..]);
            out.push_str(&doubts);
        }
        out.get_mut(start..=start).into_iter().for_each(str::make_ascii_uppercase);
    }

    /// What it asks for or answers, without its values: "get backlight".
    pub fn action(&self) -> String {
        self.subject().action_on(self.message_type(), self.model())
    }

    fn varies_by_family(&self) -> bool {
        let varies = |name| self.topic(name).is_some_and(|it| !Variant::of(it).is_empty());
        match self.subject() {
            // A get has no value, but its title may be in doubt.
            Subject::Parameter(_) => varies("value"),
            _ => self.layout().is_some_and(|it| it.fields.iter().any(|it| varies(it.field.name))),
        }
    }

    /// What `sentence` would say on other families, in brackets.
    fn doubts(&self, sentence: &str) -> String {
        let title = self.subject().parameter().and_then(|it| self.model().doubt_of_title(it.code));
        let values = self.fields().filter_map(|field| {
            self.doubt(&field).filter(|_| sentence.contains(&field.formatted()))
        });
        title.into_iter().chain(values).map(|doubt| format!(" ({doubt})")).collect()
    }

    fn push_refusal(&self, out: &mut String) {
        self.subject().push_action(self.message_type(), self.model(), out);
        out.push_str(" refused: ");
        if !self.field("result").is_some_and(|result| result.push_text(out)) {
            out.push_str(&format!("result {:02X}", self.result().unwrap_or(0)));
        }
    }

    fn unknown_sentence(&self) -> String {
        let payload = self.payload();
        let text = Mask::find(payload, Secrets::Hide).text(payload, 0..payload.len());
        let kind = self.message_type().map_or("frame", MessageType::title);
        let is_readable = self.layout().is_none() && payload.len() >= 2;
        format!("{} {kind} {text}", if is_readable { "unknown" } else { "unreadable" })
    }

    fn push_parameter_sentence(&self, out: &mut String) {
        let subject = self.subject();
        let Some(field) = self.field("value") else {
            if self.role() == Role::Reply {
                out.push_str("reply to ");
            }
            return subject.push_action(self.message_type(), self.model(), out);
        };
        let (verb, link, end) = match self.message_type() {
            Some(MessageType::Set) if self.is_trigger() => (None, ": ", None),
            Some(MessageType::SetReply) if self.is_trigger() => (None, ": ", Some(", accepted")),
            Some(MessageType::Set) => (Some("set "), " to ", None),
            Some(MessageType::SetReply) => (None, " set to ", None),
            _ => (None, " is ", None),
        };
        out.extend(verb);
        subject.push_noun(self.model(), out);
        out.push_str(link);
        if !field.push_text(out) {
            field.value.push(out);
            let is_level = subject.parameter().is_none_or(|it| it.access == Access::Setting)
                && field.meaning.is_none_or(|it| it.is_plain());
            if let Some(maximum) = self.maximum().filter(|_| is_level) {
                out.push_str(" of ");
                push_number(maximum, out);
            }
        }
        out.extend(end);
    }

    fn push_command_sentence(&self, command: &Command, out: &mut String) {
        let (start, verb) = (out.len(), self.subject().verb(None));
        let has_no_fields = self.layout().is_some_and(|layout| layout.fields.is_empty());
        let has_values = self.role() != Role::Null && self.push_values(command, out);
        // The words before the title, between the title and the values, and after the values.
        let (before, link, end) = match (self.role(), command.effect, has_values) {
            (Role::Null, ..) => ("", "", ""),
            (Role::Reply, ..) if has_no_fields => ("", " not available: no tuner", ""),
            (Role::Request, Effect::Set, true) => (verb, " to ", ""),
            (Role::Request, _, true) => (verb, ": ", ""),
            (Role::Request, _, false) => (verb, "", ""),
            (Role::Reply, _, false) if self.flaw().is_some() => {
                return out.extend(["reply to ", verb, command.title]);
            }
            (Role::Reply, Effect::Read, true) => ("", " is ", ""),
            (Role::Reply, Effect::Set, true) => ("", " set to ", ""),
            (Role::Reply, Effect::Set, false) => ("", " set", ""),
            (Role::Reply, _, true) => ("", ": ", ", accepted"),
            (Role::Reply, _, false) => ("", ": accepted", ""),
            _ if self.is_refusal() => {
                out.truncate(start);
                ("", ", with an error", "")
            }
            (_, _, true) => ("", ": ", ""),
            (_, _, false) => ("", "", ""),
        };
        [link, command.title, before].into_iter().for_each(|words| out.insert_str(start, words));
        out.push_str(end);
    }

    /// Appends the main values, and says whether there are any. They go in the command's template
    /// if the message has every field that it names.
    fn push_values(&self, command: &Command, out: &mut String) -> bool {
        let (start, mut fields) = (out.len(), SmallVec::<[_; 8]>::from_iter(self.fields()));
        if fields.is_empty() {
            return false;
        }
        let other_reading = settle_digits(&mut fields);
        if command.template.and_then(|it| self.fill(it, &fields, out)).is_some() {
            out.push_str(&other_reading);
            return true;
        }
        out.truncate(start);
        fields.retain(|field| !field.minor);
        for (index, field) in fields.iter().enumerate() {
            out.push_str(if index > 0 { ", " } else { "" });
            let place = out.len();
            field.push_formatted(out);
            // A lone number needs its name to make sense; a lone label or text does not.
            if fields.len() > 1 || out[place..].parse::<u32>().is_ok() {
                out.insert_str(place, &(field.name.replace('_', " ") + " "));
            }
        }
        !fields.is_empty()
    }

    /// Appends `template` with its placeholders filled in. It stops at one that has no field.
    fn fill(&self, template: &str, fields: &[FieldValue], out: &mut String) -> Option<()> {
        let (start, mut pieces) = (out.len(), template.split(['{', '}']));
        out.push_str(pieces.next()?);
        while let Some(placeholder) = pieces.next() {
            let (name, place) = (placeholder.strip_suffix(":02").unwrap_or(placeholder), out.len());
            match fields.iter().find(|field| field.name == name) {
                Some(field) if field.push_text(out) => {
                    // Show "not set" once, and not as "not set:not set" for the hour and minute.
                    let earlier = out[start..place].strip_suffix(':');
                    if earlier.is_some_and(|it| it.ends_with(&out[place..])) {
                        out.truncate(place - 1);
                    }
                }
                Some(field) => {
                    let is_padded =
                        name != placeholder && matches!(field.value, Value::Number(..10));
                    out.extend(is_padded.then_some('0'));
                    field.value.push(out);
                }
                None if name == "flags" => out.push_str(&set_flags(fields)?),
                None if name == "raw" => {
                    let range = fields.first()?.range.start..self.payload().len();
                    out.push_str(&Mask::default().text(self.payload(), range));
                }
                None => return None,
            }
            out.push_str(pieces.next()?);
        }
        Some(())
    }
}

/// Makes plain numbers of the fields whose digits may be decimal. They are, unless one of them can
/// only be hex. If nothing proves either, gives the hex reading as a remark in brackets.
fn settle_digits(fields: &mut [FieldValue]) -> String {
    let mut readings = SmallVec::<[_; 4]>::new();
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
