//! Decoding a payload, and encoding its fields again.

use super::audit::assert_printable;
use crate::protocol::catalog::{Field, Form, Layout};
use crate::protocol::wire::MAX_PAYLOAD;
use crate::protocol::{Kind, Message, Subject, Value, encode};

/// The first byte of `data` is the message type, and the rest is the payload.
pub fn check(data: &[u8]) {
    let Some((&kind, payload)) = data.split_first() else { return };
    let Some(kind) = Kind::from_byte(kind).filter(|_| payload.len() <= MAX_PAYLOAD) else { return };
    let message = Message::of(kind, payload);
    assert_printable(&message.summary());
    let mut end = 0;
    for field in message.fields() {
        assert!(
            end <= field.range.start && field.range.end <= payload.len(),
            "{field:?} is astray"
        );
        assert_printable(&field.spoken());
        end = field.range.end;
    }
    if let Some(layout) = message.layout().filter(|it| it.fits(payload) && message.flaw().is_none())
    {
        round_trip(kind, &message, layout);
    }
}

fn round_trip(kind: Kind, message: &Message<'_>, layout: &Layout) {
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

fn values(message: &Message<'_>) -> Vec<(&'static str, Value)> {
    message.fields().map(|field| (field.name, field.value)).collect()
}
