//! Requests made from names: `backlight 80`, `power_control on`, `date_time_write year=2026 …`.

use std::net::Ipv4Addr;

use super::catalog;
use super::catalog::{Command, Effect, Field, Form, Layout, Meaning, OpCode, Parameter};
use super::encode::{self, EncodeError};
use super::{Address, Direction, MessageType, Value, wire};
use crate::text::nearest;
use crate::text::simplify;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ComposeError {
    #[error(
        "no command or parameter is called {name:?}. Nearest: {nearest}. `necscope list` shows them all"
    )]
    UnknownName { name: String, nearest: String },
    #[error("{0} is sent by the display, not to it")]
    NotARequest(&'static str),
    #[error("{request} has no field {name:?}. It takes: {fields}")]
    UnknownField { request: String, name: String, fields: String },
    #[error("{request} has no place for {value:?}. It takes: {fields}")]
    TooMany { request: String, value: String, fields: String },
    #[error(
        "{request} needs {missing}. Give each as NAME=VALUE; `necscope list {request}` shows the values"
    )]
    Missing { request: String, missing: String },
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
    let (name, values) = words.split_first().map_or(("", words), |(name, values)| (name, values));
    let (kind, payload) = match target(name)? {
        Target::Parameter(code) => parameter(code, name, values)?,
        Target::Command(command) => (MessageType::Command, command_payload(command, values)?),
        Target::Raw(code) => match values.iter().find(|it| !is_hex(it)) {
            Some(value) => return Err(ComposeError::NotHex(value.clone())),
            None => (MessageType::Command, (code + &values.concat()).to_uppercase().into_bytes()),
        },
    };
    Ok(encode::frame(display, kind, &payload)?)
}

enum Target {
    Parameter(OpCode),
    Command(&'static Command),
    /// The start of a command's payload.
    Raw(String),
}

fn target(name: &str) -> Result<Target, ComposeError> {
    let commands = || catalog::commands().chain(catalog::unconfirmed_commands());
    let wanted = simplify(name);
    if let Some(command) = commands().find(|it| simplify(it.name) == wanted) {
        return match command.effect {
            Effect::Null => Err(ComposeError::NotARequest(command.name)),
            _ => Ok(Target::Command(command)),
        };
    }
    if let Some(parameter) = catalog::parameters().find(|it| simplify(it.name()) == wanted) {
        return Ok(Target::Parameter(parameter.code));
    }
    let code = wanted.strip_prefix("0x").unwrap_or(&wanted);
    if is_hex(code) && code.len().is_multiple_of(2) {
        // Op code pages are low and command codes high, but for the power status's 01D6.
        let op_code = u16::from_str_radix(code, 16)
            .ok()
            .filter(|&it| code.len() == 4 && it < 0xA000 && it != 0x01D6);
        return Ok(op_code.map_or(Target::Raw(code.to_owned()), |it| Target::Parameter(OpCode(it))));
    }
    let names = commands().map(|it| it.name).chain(catalog::parameters().map(Parameter::name));
    Err(ComposeError::UnknownName {
        name: name.to_owned(),
        nearest: nearest(name, names).join(", "),
    })
}

fn is_hex(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| wire::hex_digit(digit).is_some())
}

fn parameter(
    code: OpCode,
    name: &str,
    values: &[String],
) -> Result<(MessageType, Vec<u8>), ComposeError> {
    if values.is_empty() {
        return Ok((MessageType::Get, encode::parameter(MessageType::Get, code, |_| None)?));
    }
    // "input HDMI 1" needs no quotes.
    let text = values.join(" ");
    let text = text.strip_prefix("value=").unwrap_or(&text);
    let plain = &Layout::of_parameter(MessageType::Set).fields[0].field.meaning;
    let meaning = Parameter::with_code(code).map_or(plain, |parameter| &parameter.meaning);
    let value = Value::Number(number(meaning, name, text)?);
    Ok((MessageType::Set, encode::parameter(MessageType::Set, code, |_| Some(value.clone()))?))
}

fn command_payload(command: &'static Command, words: &[String]) -> Result<Vec<u8>, ComposeError> {
    let layouts: Vec<_> = command.layouts(Direction::Request).collect();
    let mut fields: Vec<&'static Field> = Vec::new();
    for placed in layouts.iter().flat_map(|layout| &layout.fields) {
        if fields.iter().all(|field| field.name != placed.field.name) {
            fields.push(placed.field);
        }
    }
    let given = Given { command, fields, values: Vec::new() }.read(words)?;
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
    let request = command.name.to_owned();
    match best.map(|layout| (layout, missing(layout))) {
        Some((layout, missing)) if missing.is_empty() => Ok(encode::command(layout, value_of)?),
        Some((_, missing)) => Err(ComposeError::Missing { request, missing: missing.join(", ") }),
        None => Err(ComposeError::Missing {
            request,
            missing: "the fields of one of its forms, not a mix".into(),
        }),
    }
}

/// The values that the user has given for the fields of a command.
struct Given {
    command: &'static Command,
    fields: Vec<&'static Field>,
    values: Vec<(&'static str, Value)>,
}

impl Given {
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
                    return Err(ComposeError::UnknownField {
                        request: self.command.name.into(),
                        name,
                        fields: self.names(),
                    });
                }
            }
        }
        for word in words.iter().filter(|word| named(word).is_none()) {
            self.place(word)?;
        }
        Ok(self.values)
    }

    /// Gives a bare value to the next field that needs one.
    fn place(&mut self, word: &str) -> Result<(), ComposeError> {
        let is_open = |field: &&Field| {
            field.default.is_none() && self.values.iter().all(|it| it.0 != field.name)
        };
        match self.fields.iter().copied().find(is_open) {
            Some(field) if ["pin1", "a"].contains(&field.name) && self.spread(word)? => Ok(()),
            Some(field) => self.set(field, word),
            None => word.split([',', '+']).try_for_each(|name| self.raise_flag(name)),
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
        fields
            .iter()
            .zip(parts)
            .filter(|_| applies)
            .try_for_each(|(field, part)| self.set(field, &part))?;
        Ok(applies)
    }

    /// Sets the bit called `name` in whichever bit mask has it.
    fn raise_flag(&mut self, name: &str) -> Result<(), ComposeError> {
        let masks = self
            .fields
            .iter()
            .filter(|field| field.meaning.is_flags() && name.parse::<u32>().is_err());
        let Some((field, bit)) =
            masks.filter_map(|field| Some((field.name, field.meaning.parse(name)?))).next()
        else {
            return Err(ComposeError::TooMany {
                request: self.command.name.into(),
                value: name.into(),
                fields: self.names(),
            });
        };
        match self.values.iter_mut().find(|it| it.0 == field) {
            Some((_, Value::Number(bits))) => *bits |= bit,
            _ => self.values.push((field, Value::Number(bit))),
        }
        Ok(())
    }

    fn set(&mut self, field: &'static Field, text: &str) -> Result<(), ComposeError> {
        let number = |text| number(&field.meaning, field.name, text);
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

fn number(meaning: &Meaning, field: &str, text: &str) -> Result<u32, ComposeError> {
    let hex = text.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok());
    hex.or_else(|| meaning.parse(text)).ok_or_else(|| {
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
    use crate::protocol::Frame;

    fn compose(line: &str) -> Result<String, String> {
        let words: Vec<_> = line.split(' ').map(str::to_owned).collect();
        let bytes = request(&words, Address(b'A')).map_err(|error| error.to_string())?;
        let frame = Frame::parse(&bytes);
        Ok(format!("{} {}", frame.message_type().unwrap().letter(), frame.payload().escape_ascii()))
    }

    #[test]
    fn names_and_values_give_the_documented_payloads() {
        let table = [
            ("backlight 80", "E 00100050"),
            ("volume", "C 0062"),
            ("input hdmi1", "E 00600011"),
            ("Input HDMI 2", "E 00600012"),
            ("input dvi", "E 00600003"),
            ("audio-mute unmute", "E 008D0002"),
            ("color_temperature 6500K", "E 00540027"),
            ("group_membership a,c", "E 107F0005"),
            ("power_control on", "A C203D60001"),
            ("power_control mode=off", "A C203D60004"),
            ("date_time_write 2026 3 17 hour=9 minute=41", "A C2121A031100092900"),
            ("setting_copy_write adjust audio", "A CA09010C000000"),
            ("auto_tile_matrix_execute 3 3 displayport1", "A CA03010303010F00"),
            ("auto_tile_matrix_execute 3 3 input=15 dp_mode=2", "A CA03010303010F0002"),
            ("security_lock_control 1 pin=5096", "A C21D0105000906"),
            ("security_enable_write 1 5096", "A CA0C0101003335333033393336"),
            ("lan_ping 192.0.2.1", "A C22B0E04C0000201"),
            ("input_name_write LO", "A CA04014C4F"),
            ("12-34 0x10", "E 12340010"),
            ("01d6", "A 01D6"),
            ("CA99 01", "A CA9901"),
        ];
        for (line, expected) in table {
            assert_eq!(compose(line).as_deref(), Ok(expected), "{line}");
        }
    }

    #[test]
    fn a_mistake_names_what_would_be_right() {
        let table = [
            ("backligt 80", "Nearest: backlight"),
            ("input hdmi9", "HDMI 1"),
            ("power_control onn", "on, standby, suspend, off"),
            ("power_control", "needs mode"),
            ("power_control mod=on", "It takes: mode"),
            ("save_settings now", "no values"),
            ("backlight 70000", "0 to 65535"),
        ];
        for (line, hint) in table {
            assert!(
                compose(line).is_err_and(|error| error.contains(hint)),
                "{line}: {:?}",
                compose(line)
            );
        }
    }
}
