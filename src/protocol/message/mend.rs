//! Undoes the mistakes that make a payload not fit its command.

use super::{Message, Role, Subject};
use crate::protocol::catalog::{self, CommandId, Effect};
use crate::protocol::{MessageType, wire};

/// The message that was probably meant.
pub struct Mended {
    pub kind: MessageType,
    pub payload: Vec<u8>,
    /// The mistake, as a sentence without its full stop, unless it is plain from the flaw.
    pub mistake: Option<String>,
}

impl Message<'_> {
    /// The payload in upper case, with a short value padded to its four digits.
    pub(super) fn tidied_payload(&self) -> Vec<u8> {
        let mut payload = self.payload.to_vec();
        payload[..self.hex_part().len()].make_ascii_uppercase();
        if self.message_type == Some(MessageType::Set) && self.value().is_some() {
            payload.splice(4..4, std::iter::repeat_n(b'0', 8 - payload.len()));
        }
        payload
    }

    /// The same message without a flaw, unless no one mistake explains its flaw.
    pub fn mended(&self) -> Option<Mended> {
        let (kind, payload) = (self.message_type?, self.tidied_payload());
        // An unknown command has no layout to break, but its code must still be hex.
        let has_code = self.layout.is_some() || self.hex_part().iter().all(u8::is_ascii_hexdigit);
        if has_code && Message::of(kind, &payload).flaw().is_none() {
            return Some(Mended { kind, payload, mistake: None });
        }
        let guesses = [Self::unexpanded, Self::raw, Self::read_with_value, Self::other_type];
        let guess = guesses.iter().find_map(|guess| {
            let Mended { kind, payload, mistake } = guess(self, kind)?;
            let payload = Message::of(kind, &payload).tidied_payload();
            Message::of(kind, &payload).is_familiar().then_some(Mended { kind, payload, mistake })
        });
        guess.or_else(|| self.lacking_field(kind))
    }

    /// `\x30\x30`, `$30$30` or `%30%30` in place of the digits that they stand for.
    fn unexpanded(&self, kind: MessageType) -> Option<Mended> {
        let (mut rest, mut payload, mut first) = (self.payload, Vec::new(), None);
        while let [next, after @ ..] = rest {
            let mark =
                ["\\x", "x", "$", "%"].into_iter().find(|it| rest.starts_with(it.as_bytes()));
            let (byte, after) = match mark.map(|mark| &rest[mark.len()..]) {
                Some([high, low, after @ ..]) => (wire::hex_byte(*high, *low)?, after),
                _ => (*next, after),
            };
            payload.push(byte);
            (rest, first) = (after, first.or(mark));
        }
        let mistake = format!("Escapes such as {}30 were sent as text, unexpanded", first?);
        Some(Mended { kind, payload, mistake: Some(mistake) })
    }

    /// The bytes 00 62 in place of the characters `0062`, in the whole payload or after its code.
    fn raw(&self, kind: MessageType) -> Option<Mended> {
        let first = self.payload.iter().position(|byte| !byte.is_ascii_graphic())?;
        let code =
            self.layout.filter(|_| self.subject.name().is_some()).and_then(|it| it.codes.last());
        let start = code.map_or(0, |(offset, code)| offset + code.len()).min(first);
        let (text, raw) = self.payload.split_at(start);
        let digits = raw.iter().copied().flat_map(wire::hex_pair);
        let payload: Vec<u8> = text.iter().copied().chain(digits).collect();
        // Any bytes would fit a field that runs up to ETX.
        Message::of(kind, &payload).layout.filter(|layout| layout.tail.is_none())?;
        let mistake =
            "It has raw bytes where each hex digit must be a character: 62 is sent as 36 32";
        Some(Mended { kind, payload, mistake: Some(mistake.into()) })
    }

    fn read_with_value(&self, kind: MessageType) -> Option<Mended> {
        let read = self
            .subject
            .command()
            .filter(|it| it.effect == Effect::Read && self.role == Role::Request)?;
        let write = catalog::commands().find(|it| match read.id {
            Some(CommandId::PowerStatusRead) => it.id == Some(CommandId::PowerControl),
            _ => it.read_by == Some(read.code()),
        })?;
        let value = self.payload.get(self.layout?.size..).filter(|it| !it.is_empty())?;
        let mistake =
            format!("{} is a read and takes no value; {} sets it", read.code(), write.code());
        Some(Mended {
            kind,
            payload: [write.code().as_bytes(), value].concat(),
            mistake: Some(mistake),
        })
    }

    /// A get with a value, or a command under the type of a parameter.
    fn other_type(&self, written: MessageType) -> Option<Mended> {
        let kind = match self.subject {
            Subject::Parameter(_) if self.role != Role::Request => return None,
            Subject::Parameter(_) if self.subject.name().is_none() => MessageType::Command,
            Subject::Parameter(_) if self.payload.len() == 8 => MessageType::Set,
            _ => return None,
        };
        let mistake = format!(
            "It fits type {} ({}), not type {} ({})",
            kind.letter(),
            kind.title(),
            written.letter(),
            written.title()
        );
        Some(Mended { kind, payload: self.payload.to_vec(), mistake: Some(mistake) })
    }

    /// A payload that is short by the size of a field whose value is always the same.
    fn lacking_field(&self, kind: MessageType) -> Option<Mended> {
        let layout = self.layout.filter(|layout| layout.tail.is_none())?;
        let size = layout.size.checked_sub(self.payload.len())?;
        let mut guesses = layout.fields.iter().filter_map(|placed| {
            let default =
                placed.field.default.filter(|_| placed.field.form.size() == Some(size))?;
            let (before, after) = self.payload.split_at_checked(placed.offset)?;
            let digits = format!("{default:0size$X}");
            let payload = [before, digits.as_bytes(), after].concat();
            let message = Message::of(kind, &payload);
            (message.subject == self.subject && message.is_familiar()).then_some((
                placed.field.name,
                digits,
                payload,
            ))
        });
        let (name, digits, payload) = guesses.next()?;
        let mistake = format!(
            "Probably the {size}-digit field {name} (usually {digits}) is missing, though the bytes \
             cannot prove which field it is"
        );
        let is_only = guesses.all(|other| other.2 == payload);
        is_only.then_some(Mended { kind, payload, mistake: Some(mistake) })
    }
}
