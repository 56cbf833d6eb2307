//! Builds frames from the same tables that decode them.

use std::net::IpAddr;

use super::Value;
use crate::protocol::catalog::{Field, Form, Layout, OpCode};
use crate::protocol::wire::{self, MAX_PAYLOAD};
use crate::protocol::{Address, Direction, MessageType};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EncodeError {
    #[error("no value for `{0}`")]
    Missing(&'static str),
    #[error("`{name}` takes {expected}")]
    Invalid { name: &'static str, expected: String },
    #[error("the payload would be {0} characters, and a frame holds at most {MAX_PAYLOAD}")]
    TooLong(usize),
}

/// The frame of `kind` between the controller and `display`.
pub fn frame(display: Address, kind: MessageType, payload: &[u8]) -> Result<Vec<u8>, EncodeError> {
    if payload.len() > MAX_PAYLOAD {
        return Err(EncodeError::TooLong(payload.len()));
    }
    let (destination, source) = match kind.direction() {
        Direction::Request => (display, Address::CONTROLLER),
        Direction::Reply => (Address::CONTROLLER, display),
    };
    Ok(wire::assemble(destination.0, source.0, kind as u8, payload))
}

/// The payload of a command. If `value_of` returns `None`, the field's default is used.
pub fn command(
    layout: &Layout,
    mut value_of: impl FnMut(&'static Field) -> Option<Value>,
) -> Result<Vec<u8>, EncodeError> {
    let mut payload = vec![0; layout.size];
    for &(offset, code) in &layout.codes {
        payload[offset..offset + code.len()].copy_from_slice(code.as_bytes());
    }
    for placed in &layout.fields {
        let field = placed.field;
        let Field { name, form, .. } = *field;
        let value = value_of(field).or_else(|| default(field)).ok_or(EncodeError::Missing(name))?;
        let invalid = || EncodeError::Invalid { name, expected: expected(form) };
        let digits = digits(form, &value).ok_or_else(invalid)?;
        payload.splice(placed.offset..placed.offset + form.size().unwrap_or(0), digits);
    }
    Ok(payload)
}

/// The payload of a get, a set or their reply.
pub fn parameter(
    kind: MessageType,
    code: OpCode,
    value_of: impl FnMut(&'static Field) -> Option<Value>,
) -> Result<Vec<u8>, EncodeError> {
    let layout = Layout::of_parameter(kind);
    let mut payload = command(layout, value_of)?;
    for &(offset, _) in &layout.codes {
        payload[offset..offset + 4].copy_from_slice(code.to_string().as_bytes());
    }
    Ok(payload)
}

fn default(field: &Field) -> Option<Value> {
    let number = field.default?;
    // The one list with a default is the twelve reserved bytes of a multi-picture profile.
    let is_list = field.form.size().is_none();
    Some(if is_list { Value::List(vec![number; 12]) } else { Value::Number(number) })
}

fn digits(form: Form, value: &Value) -> Option<Vec<u8>> {
    match (form, value) {
        (Form::Number(size), Value::Number(number)) => hex_digits(*number, size),
        (Form::List(size), Value::List(numbers)) => {
            let items = numbers.iter().map(|&number| hex_digits(number, size));
            Some(items.collect::<Option<Vec<_>>>()?.concat())
        }
        (Form::RawText, Value::Text(text)) => latin1(text),
        (Form::HexText, Value::Text(text)) => Some(hex(&latin1(text)?)),
        (Form::Pin, Value::Text(pin))
            if pin.len() == 4 && pin.bytes().all(|it| it.is_ascii_digit()) =>
        {
            Some(hex(&hex(pin.as_bytes())))
        }
        (Form::Ip | Form::Mac, Value::Text(text)) => match text.parse() {
            Ok(IpAddr::V4(address)) if form == Form::Ip => Some(hex(&address.octets())),
            Ok(IpAddr::V6(address)) if form == Form::Ip => Some(hex(&address.octets())),
            _ => {
                let digits = text.replace([':', '-'], "").to_ascii_uppercase().into_bytes();
                (digits.len() % 2 == 0 && digits.iter().all(u8::is_ascii_hexdigit))
                    .then_some(digits)
            }
        },
        _ => None,
    }
}

fn expected(form: Form) -> String {
    let largest = |digits: u8| u32::MAX >> (32 - 4 * digits);
    match form {
        Form::Number(digits) => format!("a number from 0 to {}", largest(digits)),
        Form::List(digits) => format!("numbers from 0 to {}, with commas between", largest(digits)),
        Form::HexText | Form::RawText => "ASCII text".to_owned(),
        Form::Mac => "a MAC address".to_owned(),
        Form::Ip => "an IP address".to_owned(),
        Form::Pin => "four digits".to_owned(),
    }
}

fn hex_digits(number: u32, size: u8) -> Option<Vec<u8>> {
    let size = usize::from(size);
    Some(format!("{number:0size$X}").into_bytes()).filter(|digits| digits.len() == size)
}

fn hex(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().copied().flat_map(wire::hex_pair).collect()
}

fn latin1(text: &str) -> Option<Vec<u8>> {
    text.chars().map(|c| u8::try_from(c).ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::{Frame, Message, catalog};

    /// A value that differs from field to field, so that a wrong offset shows.
    fn example(field: &Field) -> Value {
        let seed = field
            .name
            .bytes()
            .fold(7u32, |seed, byte| seed.wrapping_mul(31).wrapping_add(byte.into()));
        match field.form {
            _ if field.name == "result" => Value::Number(0),
            Form::Number(digits) => Value::Number(seed >> (32 - 4 * digits) | seed & 0xFF),
            Form::List(_) => Value::List(vec![1, 0x80, 0xFF, 4, 5, 6]),
            Form::HexText | Form::RawText => Value::Text("Lobby 1".into()),
            Form::Mac => Value::Text("00:0A:5E:00:53:01".into()),
            Form::Ip => Value::Text("2001:db8::20".into()),
            Form::Pin => Value::Text("5096".into()),
        }
    }

    fn decoded(kind: MessageType, payload: &[u8], check: impl FnOnce(Message<'_>)) {
        let bytes = frame(Address(0xA4), kind, payload).unwrap();
        let frame = Frame::parse(&bytes);
        assert!(frame.is_valid());
        check(Message::decode(&frame));
    }

    #[test]
    fn every_form_of_every_command_survives_encode_then_decode() {
        assert!(catalog::commands().any(|it| it.name == "holiday_write"));
        for entry in catalog::commands() {
            for kind in [MessageType::Command, MessageType::CommandReply] {
                for layout in entry.layouts(kind.direction()) {
                    // Two holiday forms have the same size, and differ in bit 0 of their type.
                    let has_end = layout.fields.iter().any(|it| it.field.name == "end_day");
                    let value_of = |field: &Field| match field.name {
                        "type" => Value::Number(if has_end { 3 } else { 4 }),
                        _ => example(field),
                    };
                    let payload = command(layout, |field| Some(value_of(field))).unwrap();
                    decoded(kind, &payload, |message| {
                        assert_eq!(message.subject().command(), Some(entry));
                        assert_eq!(message.flaw(), None, "{}", entry.name);
                        let found: Vec<_> =
                            message.fields().map(|it| (it.name, it.value)).collect();
                        let sent =
                            layout.fields.iter().map(|it| (it.field.name, value_of(it.field)));
                        assert_eq!(found, sent.collect::<Vec<_>>(), "{}", entry.name);
                        assert!(!message.summary().contains(['{', '}']), "{}", entry.name);
                    });
                }
            }
        }
    }

    #[test]
    fn eight_bytes_and_an_ipv6_address_are_never_taken_for_each_other() {
        for (wire, shown) in [
            ("1020304050607080", "10-20-30-40-50-60-70-80"),
            ("00100020003000400050006000700080", "10:20:30:40:50:60:70:80"),
        ] {
            let shown = Value::Text(shown.into());
            decoded(MessageType::CommandReply, format!("C32A004506{wire}").as_bytes(), |message| {
                assert_eq!(message.field("address").unwrap().value, shown);
            });
            assert_eq!(digits(Form::Ip, &shown).unwrap(), wire.as_bytes());
        }
    }

    #[test]
    fn every_parameter_survives_encode_then_decode() {
        assert!(catalog::parameters().any(|it| it.code == OpCode::INPUT));
        for entry in catalog::parameters() {
            assert_eq!(catalog::Parameter::named(entry.name()).unwrap().code, entry.code);
            assert!(catalog::all_commands().all(|command| command.name != entry.name()));
            for (number, _) in entry.meaning.labels().chain([(7, "7")]) {
                for kind in [MessageType::Set, MessageType::GetReply, MessageType::SetReply] {
                    let value =
                        |field: &Field| field.default.is_none().then_some(Value::Number(number));
                    decoded(kind, &parameter(kind, entry.code, value).unwrap(), |message| {
                        assert_eq!(message.subject().name(), Some(entry.name()));
                        assert_eq!((message.value(), message.flaw()), (Some(number), None));
                    });
                }
            }
        }
    }
}
