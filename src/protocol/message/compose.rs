//! Builds requests from names: `backlight 80`, `power_control on`, `date_time_write year=2026 …`.

use std::net::Ipv4Addr;

use super::encode::{self, EncodeError};
use super::{Value, everyday};
use crate::protocol::catalog::{
    self, Command, Effect, Field, Form, Layout, Meaning, Model, OpCode, Topic, Variant,
};
use crate::protocol::{Address, Direction, MessageType, wire};
use crate::sort::Sort;
use crate::text::{nearest, simplify};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ComposeError {
    #[error(
        "no command or parameter is called {name:?}. Nearest: {nearest}. `necscope list` shows them all"
    )]
    UnknownName { name: String, nearest: String },
    #[error("{0} is sent by the display, not to it")]
    NotARequest(&'static str),
    #[error("{request} has no field {name:?}. It takes: {fields}")]
    UnknownField { request: &'static str, name: String, fields: String },
    #[error("{request} has no place for {value:?}. It takes: {fields}")]
    TooMany { request: &'static str, value: String, fields: String },
    #[error(
        "{request} needs {missing}. Give each as NAME=VALUE; `necscope list {request}` shows the values"
    )]
    Missing { request: &'static str, missing: String },
    #[error("{value:?} is not a value of {field}. {hint}")]
    UnknownValue { field: String, value: String, hint: String },
    #[error("the rest of a raw command must be hex digits, and {0:?} is not")]
    NotHex(String),
    #[error(transparent)]
    Encode(#[from] EncodeError),
}

/// The frame for `words`: a name or a raw code, then values, each bare or as `field=value`.
///
/// A parameter without a value is a get. A number is always the number on the wire.
pub fn request(words: &[String], display: Address) -> Result<Vec<u8>, ComposeError> {
    request_on(words, display, Model::UNKNOWN)
}

/// The same, with the labels and the forms of `model`.
pub fn request_on(
    words: &[String],
    display: Address,
    model: Model,
) -> Result<Vec<u8>, ComposeError> {
    let by_name = |words: &[String]| by_name(words, display, model);
    let Some(translated) = everyday::translate(words) else { return by_name(words) };
    // `power_contol` is a mistyped name, and not `power` with a wrong value.
    let is_split = words[0].contains(['_', '-'])
        && !everyday::phrases().any(|it| simplify(it.0) == simplify(&words[0]));
    by_name(&translated).or_else(|error| if is_split { by_name(words) } else { Err(error) })
}

/// The names that are most like `name`, the common ones first.
pub fn suggestions(name: &str) -> Vec<&'static str> {
    let mut names = Vec::new();
    for near in nearest(name, everyday::names().chain(everyday::phrases().map(|it| it.0))) {
        let meant = everyday::phrases().filter(|it| it.0 == near).map(|it| it.1);
        for name in meant.chain(everyday::names().find(|it| *it == near)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
    names.order_by_key(|name| {
        everyday::COMMON.iter().position(|it| it == name).unwrap_or(usize::MAX)
    });
    names
}

fn by_name(words: &[String], display: Address, model: Model) -> Result<Vec<u8>, ComposeError> {
    let (name, values) = words.split_first().map_or(("", words), |(name, values)| (name, values));
    let (kind, payload) = match look_up(name)? {
        RequestName::Parameter(code) => parameter(code, name, values, model)?,
        RequestName::Command(command) => {
            (MessageType::Command, command_payload(command, values, model)?)
        }
        RequestName::Raw(code) => match values.iter().find(|it| !is_hex(it)) {
            Some(value) => return Err(ComposeError::NotHex(value.clone())),
            None => (MessageType::Command, (code + &values.concat()).to_uppercase().into_bytes()),
        },
    };
    Ok(encode::frame(display, kind, &payload)?)
}

enum RequestName {
    Parameter(OpCode),
    Command(&'static Command),
    /// The start of a command's payload.
    Raw(String),
}

fn look_up(name: &str) -> Result<RequestName, ComposeError> {
    let wanted = simplify(name);
    if let Some(command) = catalog::all_commands().find(|it| simplify(it.name) == wanted) {
        return match command.effect {
            Effect::Null => Err(ComposeError::NotARequest(command.name)),
            _ => Ok(RequestName::Command(command)),
        };
    }
    if let Some(parameter) = catalog::parameters().find(|it| simplify(it.name()) == wanted) {
        return Ok(RequestName::Parameter(parameter.code));
    }
    let code = wanted.strip_prefix("0x").unwrap_or(&wanted);
    if is_hex(code) && code.len().is_multiple_of(2) {
        // Op codes are low and command codes are high, except 01D6, which reads the power status.
        let op_code = u16::from_str_radix(code, 16)
            .ok()
            .filter(|&it| code.len() == 4 && it < 0xA000 && it != 0x01D6);
        return Ok(op_code
            .map_or(RequestName::Raw(code.to_owned()), |it| RequestName::Parameter(OpCode(it))));
    }
    Err(ComposeError::UnknownName { name: name.to_owned(), nearest: suggestions(name).join(", ") })
}

fn is_hex(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| wire::hex_digit(digit).is_some())
}

fn parameter(
    code: OpCode,
    name: &str,
    values: &[String],
    model: Model,
) -> Result<(MessageType, Vec<u8>), ComposeError> {
    if values.is_empty() {
        return Ok((MessageType::Get, encode::parameter(MessageType::Get, code, |_| None)?));
    }
    // "input HDMI 1" needs no quotes.
    let text = values.join(" ");
    let text = text.strip_prefix("value=").unwrap_or(&text);
    let plain = &Layout::of_parameter(MessageType::Set).fields[0].field.meaning;
    let common = Model::UNKNOWN.meaning(code).unwrap_or(plain);
    let value = Value::Number(number(common, model.variant(Topic::Parameter(code)), name, text)?);
    Ok((MessageType::Set, encode::parameter(MessageType::Set, code, |_| Some(value.clone()))?))
}

fn command_payload(
    command: &'static Command,
    words: &[String],
    model: Model,
) -> Result<Vec<u8>, ComposeError> {
    let is_absent =
        |name| model.variant(Topic::Field(command, name)).is_some_and(|it| it.is_absent);
    let is_own = |layout: &&Layout| !layout.fields.iter().any(|it| is_absent(it.field.name));
    let layouts: Vec<_> = command.layouts(Direction::Request).filter(is_own).collect();
    let mut fields: Vec<&'static Field> = Vec::new();
    for placed in layouts.iter().flat_map(|layout| &layout.fields) {
        if fields.iter().all(|field| field.name != placed.field.name) {
            fields.push(placed.field);
        }
    }
    let given = Arguments { command, model, fields, values: Vec::new() }.read(words)?;
    let value_of =
        |field: &Field| given.iter().find(|it| it.0 == field.name).map(|it| it.1.clone());
    let missing = |layout: &Layout| {
        let fields = layout.fields.iter().map(|placed| placed.field);
        fields
            .filter(|it| it.default.is_none() && value_of(it).is_none())
            .map(|it| it.name)
            .collect::<Vec<_>>()
    };
    let takes_all = |layout: &&Layout| {
        given.iter().all(|(name, _)| layout.fields.iter().any(|it| it.field.name == *name))
    };
    let best = layouts.iter().copied().filter(takes_all).min_by_key(|layout| missing(layout).len());
    let missing = match best {
        Some(layout) if missing(layout).is_empty() => {
            return Ok(encode::command(layout, value_of)?);
        }
        Some(layout) => missing(layout).join(", "),
        None => "the fields of one of its forms, not a mix".into(),
    };
    Err(ComposeError::Missing { request: command.name, missing })
}

/// The values that the user has given for the fields of a command.
struct Arguments {
    command: &'static Command,
    model: Model,
    fields: Vec<&'static Field>,
    values: Vec<(&'static str, Value)>,
}

impl Arguments {
    fn read(mut self, words: &[String]) -> Result<Vec<(&'static str, Value)>, ComposeError> {
        let is_name = |name: &str| {
            !name.is_empty()
                && name.bytes().all(|it| it.is_ascii_alphanumeric() || b"_-".contains(&it))
        };
        let named = |word: &'_ String| {
            word.split_once('=')
                .filter(|it| is_name(it.0))
                .map(|(name, text)| (simplify(name), text.to_owned()))
        };
        for (name, text) in words.iter().filter_map(named) {
            match self.fields.iter().copied().find(|field| simplify(field.name) == name) {
                Some(field) => self.set(field, &text)?,
                None if name == "pin" && self.spread(&text)? => {}
                None => {
                    let (request, fields) = (self.command.name, self.names());
                    return Err(ComposeError::UnknownField { request, name, fields });
                }
            }
        }
        for word in words.iter().filter(|word| named(word).is_none()) {
            self.assign(word)?;
        }
        Ok(self.values)
    }

    /// Assigns a bare value to the next field that needs one.
    fn assign(&mut self, word: &str) -> Result<(), ComposeError> {
        let is_open = |field: &&Field| {
            field.default.is_none() && self.values.iter().all(|it| it.0 != field.name)
        };
        match self.fields.iter().copied().find(is_open) {
            Some(field) if ["pin1", "a"].contains(&field.name) && self.spread(word)? => Ok(()),
            Some(field) => self.set(field, word),
            None => word.split([',', '+']).try_for_each(|name| self.set_flag(name)),
        }
    }

    /// Spreads a PIN or an IPv4 address over its four fields, if `text` is one and they exist.
    fn spread(&mut self, text: &str) -> Result<bool, ComposeError> {
        let (names, parts) = match text.parse::<Ipv4Addr>() {
            Ok(_) => (["a", "b", "c", "d"], text.split('.').map(str::to_owned).collect()),
            Err(_) => (
                ["pin1", "pin2", "pin3", "pin4"],
                text.chars().map(String::from).collect::<Vec<_>>(),
            ),
        };
        let fields: Vec<_> =
            self.fields.iter().copied().filter(|field| names.contains(&field.name)).collect();
        let applies = fields.len() == 4 && parts.len() == 4;
        for (field, part) in fields.iter().zip(parts).filter(|_| applies) {
            self.set(field, &part)?;
        }
        Ok(applies)
    }

    /// Sets the bit called `name` in whichever bit mask has it.
    fn set_flag(&mut self, name: &str) -> Result<(), ComposeError> {
        let is_name = name.parse::<u32>().is_err();
        let mut masks = self.fields.iter().filter(|field| is_name && field.meaning.is_flags());
        let Some((field, bit)) = masks.find_map(|it| Some((it.name, it.meaning.parse(name)?)))
        else {
            let (request, fields) = (self.command.name, self.names());
            return Err(ComposeError::TooMany { request, value: name.into(), fields });
        };
        match self.values.iter_mut().find(|it| it.0 == field) {
            Some((_, Value::Number(bits))) => *bits |= bit,
            _ => self.values.push((field, Value::Number(bit))),
        }
        Ok(())
    }

    fn set(&mut self, field: &'static Field, text: &str) -> Result<(), ComposeError> {
        let variant = self.model.variant(Topic::Field(self.command, field.name));
        let number = |text| number(&field.meaning, variant, field.name, text);
        let value = match field.form {
            Form::Number(_) => Value::Number(number(text)?),
            Form::List(_) => Value::List(text.split(',').map(number).collect::<Result<_, _>>()?),
            _ => Value::Text(text.to_owned()),
        };
        self.values.retain(|it| it.0 != field.name);
        self.values.push((field.name, value));
        Ok(())
    }

    fn names(&self) -> String {
        let names: Vec<_> = self.fields.iter().map(|field| field.name).collect();
        if names.is_empty() { "no values".into() } else { names.join(", ") }
    }
}

fn number(
    common: &Meaning,
    variant: Option<&Variant>,
    field: &str,
    text: &str,
) -> Result<u32, ComposeError> {
    let hex = text.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok());
    // The common word for a value will do, unless the family gives that value another meaning.
    let by_common =
        || common.parse(text).filter(|&it| variant.is_none_or(|own| !own.contradicts(it)));
    hex.or_else(|| variant?.meaning.parse(text)).or_else(by_common).ok_or_else(|| {
        let meaning = variant.map_or(common, |it| &it.listed);
        let labels: Vec<_> = meaning.labels().map(|label| label.1).collect();
        let hint = match (labels.len(), meaning.limits()) {
            (0, Some(limits)) => {
                format!("It takes a number from {} to {}", limits.start(), limits.end())
            }
            (0, None) => "It takes a number".to_owned(),
            (1..=8, _) => format!("It takes a number, or: {}", labels.join(", ")),
            _ => format!("Nearest: {}", nearest(text, labels).join(", ")),
        };
        ComposeError::UnknownValue { field: field.to_owned(), value: text.to_owned(), hint }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Frame, Message};

    /// The number that `words` put in `field`.
    fn built(words: &[String], field: &str) -> u32 {
        let bytes = request(words, Address::ALL).unwrap_or_else(|it| panic!("{words:?}: {it}"));
        let value = Message::decode(&Frame::parse(&bytes)).field(field).map(|it| it.value);
        match value {
            Some(Value::Number(number)) => number,
            _ => panic!("{words:?} gave {value:?}"),
        }
    }

    #[test]
    fn every_label_builds_its_own_value() {
        for parameter in catalog::parameters() {
            for (value, label) in parameter.meaning.labels() {
                assert_eq!(
                    built(&[parameter.name().into(), label.into()], "value"),
                    value,
                    "{label}"
                );
            }
        }
        let mut shared = Vec::new();
        for command in catalog::all_commands() {
            for layout in command.layouts(Direction::Request) {
                let fields = || layout.fields.iter().map(|placed| placed.field);
                let filler = |it: &Field| match it.form {
                    Form::Pin => format!("{}=0000", it.name),
                    _ => format!("{}=0x1", it.name),
                };
                for field in fields() {
                    for (value, label) in field.meaning.labels() {
                        let mut words = vec![command.name.to_owned()];
                        words.extend(fields().map(filler));
                        words.push(format!("{}={label}", field.name));
                        let built = built(&words, field.name);
                        assert_eq!(field.meaning.label(built), Some(label), "{words:?}");
                        shared.extend((built != value).then_some((field.name, value, built)));
                    }
                }
            }
            // Replies are not built from words. Their only numeric labels are schedule numbers.
            for placed in command.layouts(Direction::Reply).flat_map(|layout| &layout.fields) {
                let meaning = placed.field.meaning;
                for (_, label) in meaning.labels().filter(|it| it.1.parse::<u32>().is_err()) {
                    assert_eq!(meaning.parse(label).and_then(|it| meaning.label(it)), Some(label));
                }
            }
        }
        // The manuals give two values for "none" in an advanced schedule's date, in both its forms.
        assert_eq!(shared, [("year", 0, 100), ("month", 0, 13), ("day", 0, 32)].repeat(2));
    }
}
