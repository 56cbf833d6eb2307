//! Guesses the request that was meant, where a number was written in the wrong base.

use crate::protocol::catalog::{Model, OpCode, Parameter};
use crate::protocol::{Address, Message, MessageType, Subject, wire};

/// A sentence that says what went wrong, and the frame that was meant.
pub type Meant = (String, Vec<u8>);

/// For a set whose value is not listed or is above the `maximum`, but is right as a decimal number.
pub fn meant_value(
    model: Model,
    address: Address,
    code: OpCode,
    value: u16,
    maximum: Option<u16>,
) -> Option<Meant> {
    let (meaning, meant) = (model.meaning(code)?, hex_digits_as_decimal(value)?);
    let is_right = |value: u16| meaning.knows(value.into()) && maximum.is_none_or(|it| value <= it);
    (!is_right(value) && is_right(meant)).then(|| {
        let label = meaning.label(meant.into()).map_or(String::new(), |it| format!(", which is {it}"));
        let text = format!("The value {value:04X} was probably meant as decimal {meant}{label}: in hex that is {meant:04X}");
        (text, frame(address, MessageType::Set, &format!("{code}{meant:04X}")))
    })
}

/// For a get that a display turns down, and whose op code is a mistake for a known one.
pub fn meant_request(
    address: Address,
    reply_type: Option<MessageType>,
    subject: Subject,
) -> Option<Meant> {
    let (Subject::Parameter(code), None, Some(MessageType::GetReply)) =
        (subject, subject.name(), reply_type)
    else {
        return None;
    };
    let digits = code.to_string();
    let command = Message::of(MessageType::Command, digits.as_bytes());
    if let Some(name) =
        command.subject().name().filter(|_| command.is_read() && command.flaw().is_none())
    {
        let text = format!(
            "{digits} is no op code, but the command {name}, which has message type A and not C"
        );
        return Some((text, frame(address, MessageType::Command, &digits)));
    }
    // Either the digits of the manual were taken as decimal, or a decimal code was sent as it is.
    let meant = [u16::from_str_radix(&code.0.to_string(), 16).ok(), hex_digits_as_decimal(code.0)];
    let parameter = meant.into_iter().find_map(|it| Parameter::with_code(OpCode(it?)))?;
    let (meant, noun) = (parameter.code, parameter.noun());
    let text = format!(
        "No manual lists op code {code}. It is probably {meant} ({noun}), with decimal and hex mixed up"
    );
    Some((text, frame(address, MessageType::Get, &meant.to_string())))
}

fn hex_digits_as_decimal(value: u16) -> Option<u16> {
    format!("{value:X}").parse().ok()
}

fn frame(address: Address, message_type: MessageType, payload: &str) -> Vec<u8> {
    wire::assemble(address.0, Address::CONTROLLER.0, message_type as u8, payload.as_bytes())
}
