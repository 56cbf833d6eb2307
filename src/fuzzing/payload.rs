//! Decoding a payload, encoding its fields again, and having the simulator answer it.

use super::audit::assert_printable;
use crate::lab::simulator::Chain;
use crate::protocol::catalog::{Field, Form, Layout};
use crate::protocol::wire::{self, MAX_PAYLOAD};
use crate::protocol::{Frame, Message, MessageType, Role, Subject, Value, encode};
use crate::time::Time;

/// The first byte of `data` is the message type, and the rest is the payload.
pub fn check(data: &[u8]) {
    let Some((&kind, payload)) = data.split_first() else { return };
    let Some(kind) = MessageType::from_byte(kind).filter(|_| payload.len() <= MAX_PAYLOAD) else {
        return;
    };
    let message = Message::of(kind, payload);
    assert_printable(&message.summary());
    simulate(kind, &message);
    let mut end = 0;
    for field in message.fields() {
        assert!(
            end <= field.range.start && field.range.end <= payload.len(),
            "{field:?} is astray"
        );
        assert_printable(&field.formatted());
        end = field.range.end;
    }
    if let Some(layout) = message.layout().filter(|it| it.fits(payload) && message.flaw().is_none())
    {
        round_trip(kind, &message, layout);
    }
}

fn round_trip(kind: MessageType, message: &Message<'_>, layout: &Layout) {
    let payload = message.payload();
    // A list that is padded with NULs is shown raw, and raw text is not for encoding.
    let is_text = layout.tail.is_some_and(|it| matches!(it.form, Form::RawText | Form::HexText));
    if payload.contains(&0) && !is_text {
        return;
    }
    let value_of = |field: &Field| Some(message.field(field.name)?.value);
    let encoded = match message.subject() {
        Subject::Parameter(code) => encode::parameter(kind, code, value_of),
        _ => encode::command(layout, value_of),
    };
    let Ok(encoded) = encoded else {
        return assert!(message.field("pin").is_some(), "only a PIN of non-digits may be refused");
    };
    let again = Message::of(kind, &encoded);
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

/// Whatever is asked, the simulator answers it with frames that have nothing wrong with them.
fn simulate(kind: MessageType, request: &Message<'_>) {
    let bytes = wire::assemble(b'A', b'0', kind as u8, request.payload());
    let replies = Chain::new([1], &[]).answer(&Frame::parse(&bytes), Time::utc(0));
    assert_eq!(replies.is_empty(), request.role() != Role::Request, "only requests are answered");
    for (index, reply) in replies.iter().enumerate() {
        let frame = Frame::parse(&reply.bytes);
        let reply = Message::decode(&frame);
        assert!(frame.is_valid() && reply.flaw().is_none(), "the simulator sends {frame:?}");
        assert!(index > 0 || reply.role() == Role::Null || reply.subject() == request.subject());
    }
}
