//! Decoding a payload, encoding its fields again, and having the simulator answer it.

use super::audit::{assert_printable, check_fix};
use crate::lab::simulator::Chain;
use crate::protocol::catalog::{Field, Form, Layout};
use crate::protocol::wire::{self, MAX_PAYLOAD};
use crate::protocol::{Address, Frame, Message, MessageType, Role, Subject, Value, encode};
use crate::time::Time;

/// The first byte of `data` is the message type, and the rest is the payload.
pub fn check(data: &[u8]) {
    let Some((&message_type, payload)) = data.split_first() else { return };
    let Some(message_type) =
        MessageType::from_byte(message_type).filter(|_| payload.len() <= MAX_PAYLOAD)
    else {
        return;
    };
    let message = Message::of(message_type, payload);
    assert_printable(&message.summary());
    simulate(message_type, &message);
    let bytes = encode::frame(Address::ALL, message_type, payload).unwrap_or_default();
    Frame::parse(&bytes).repaired().iter().for_each(|fix| check_fix(fix));
    let mut end = 0;
    for field in message.fields() {
        let is_in_place = end <= field.range.start && field.range.end <= payload.len();
        assert!(is_in_place, "{field:?} is out of place");
        assert_printable(&field.formatted());
        end = field.range.end;
    }
    if let Some(layout) = message.layout().filter(|it| it.fits(payload) && message.flaw().is_none())
    {
        round_trip(message_type, &message, layout);
    }
}

fn round_trip(message_type: MessageType, message: &Message<'_>, layout: &Layout) {
    let payload = message.payload();
    // A list that is padded with NULs is shown raw, and raw text cannot be encoded.
    let is_text = layout.tail.is_some_and(|it| matches!(it.form, Form::RawText | Form::HexText));
    if payload.contains(&0) && !is_text {
        return;
    }
    let value_of = |field: &Field| Some(message.field(field.name)?.value);
    let encoded = match message.subject() {
        Subject::Parameter(code) => encode::parameter(message_type, code, value_of),
        _ => encode::command(layout, value_of),
    };
    let Ok(encoded) = encoded else {
        return assert!(message.field("pin").is_some(), "only a PIN of non-digits may be refused");
    };
    let again = Message::of(message_type, &encoded);
    assert_eq!(again.subject(), message.subject());
    assert_eq!(values(&again), values(message), "the fields change in a round trip");
    // Text ends at its first zero, so what follows that may be lost.
    assert!(is_text || encoded.eq_ignore_ascii_case(payload), "the bytes change: {encoded:02X?}");
}

/// An empty text is as good as none.
fn values(message: &Message<'_>) -> Vec<(&'static str, Value)> {
    let fields = message.fields().filter(|field| field.value != Value::Text(String::new()));
    fields.map(|field| (field.name, field.value)).collect()
}

/// Checks that the simulator answers any request with valid frames.
fn simulate(message_type: MessageType, request: &Message<'_>) {
    let bytes = wire::assemble(b'A', b'0', message_type as u8, request.payload());
    let replies =
        Chain::new([1], &[], Default::default()).answer(&Frame::parse(&bytes), Time::utc(0));
    assert_eq!(replies.is_empty(), request.role() != Role::Request, "only requests are answered");
    for (index, reply) in replies.iter().enumerate() {
        let frame = Frame::parse(&reply.bytes);
        let reply = Message::decode(&frame);
        assert!(frame.is_valid() && reply.flaw().is_none(), "the simulator sends {frame:?}");
        assert!(index > 0 || reply.role() == Role::Null || reply.subject() == request.subject());
    }
}
