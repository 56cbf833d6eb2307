//! Guesses the frame that a damaged one was meant to be. Only a sound frame is ever offered.

use super::mend::Mended;
use super::{Message, Role, Subject, encode};
use crate::protocol::{Address, Direction, Frame, MessageType, Slot, wire};
use crate::sort::Sort;

impl Frame<'_> {
    /// Whether it is valid and decodes with no error: its addresses suit it, and its payload fits.
    pub fn is_sound(&self) -> bool {
        let message = Message::decode(self);
        self.is_valid()
            && self.is_well_addressed(message.role())
            && message.flaw().is_none()
            && !self.payload().contains(&wire::SOH)
    }

    /// Replies and notices may have their addresses either way round: some manuals print them so.
    pub fn is_well_addressed(&self, role: Role) -> bool {
        let [is_reply, is_request] =
            [self.destination(), self.source()].map(|it| it == Some(Address::CONTROLLER));
        is_reply != is_request && !(is_reply && role == Role::Request)
    }

    /// A sound frame with the same meaning, unless too much is lost to tell.
    ///
    /// Besides the framing it corrects lower-case hex, and the usual mistakes in a payload.
    pub fn repaired(&self) -> Option<Vec<u8>> {
        let Mended { kind, payload, .. } = self.mended()?;
        sound_frame(self.likely_display(kind)?, kind, &payload)
    }

    /// Why its payload does not fit, if one of the usual mistakes explains that.
    pub fn payload_mistake(&self) -> Option<String> {
        self.mended()?.mistake
    }

    fn mended(&self) -> Option<Mended> {
        if self.is_cut_short() || self.has_cut_header() {
            return None;
        }
        // A payload that the line has damaged shows no mistake of its author's.
        let is_damaged = self.direction() == Some(Direction::Reply)
            && self.received_bcc().is_some_and(|bcc| self.computed_bcc() != Some(bcc));
        Message::decode(self).mended().filter(|it| it.mistake.is_none() || !is_damaged)
    }

    /// The same message, repaired, to or from `display`.
    pub fn readdressed(&self, display: Address) -> Option<Vec<u8>> {
        let Mended { kind, payload, .. } = self.mended()?;
        sound_frame(display, kind, &payload)
    }

    /// Valid frames that differ from this one in one character of the payload, have the BCC that
    /// was sent, and mean something in the catalogue: the BCC may be right and the body a typo.
    pub fn typo_repairs(&self) -> Vec<Vec<u8>> {
        let Some((received, computed)) = self.received_bcc().zip(self.computed_bcc()) else {
            return Vec::new();
        };
        let edits = self.payload_range().map(|index| {
            let mut bytes = self.bytes().to_vec();
            bytes[index] ^= received ^ computed;
            bytes
        });
        let plausible = |bytes: &Vec<u8>| {
            let frame = Frame::parse(bytes);
            frame.is_sound() && Message::decode(&frame).is_familiar()
        };
        let mut repairs: Vec<_> =
            edits.filter(|_| received != computed).filter(plausible).collect();
        // The lower op codes are the ones in everyday use.
        repairs.order_by(Ord::cmp);
        repairs
    }

    /// The known commands that differ in one character from this unknown or malformed one.
    pub fn near_misses(&self) -> Vec<Vec<u8>> {
        let is_familiar = |payload: &[u8]| Message::of(MessageType::Command, payload).is_familiar();
        let payload = Message::decode(self).tidied_payload();
        let is_unfamiliar = self.message_type() == Some(MessageType::Command)
            && payload.len() >= 4
            && !is_familiar(&payload);
        let Some(display) = self.display().filter(|_| is_unfamiliar) else { return Vec::new() };
        let edits = (0..payload.len().min(6))
            .flat_map(|index| b"0123456789ABCDEF".map(|digit| (index, digit)));
        let edited = edits
            .map(|(index, digit)| [&payload[..index], &[digit], &payload[index + 1..]].concat());
        edited
            .filter(|it| is_familiar(it))
            .filter_map(|it| sound_frame(display, MessageType::Command, &it))
            .collect()
    }

    /// Readdresses a request for a group to the monitor whose ID is the group's digit.
    pub fn to_monitor_of_group(self) -> Option<Vec<u8>> {
        self.readdressed(Address::of_monitor(self.destination()?.group()?)?)
    }

    /// The message type or, if the header has none, the one that the BCC or the payload implies.
    pub(super) fn likely_message_type(&self) -> Option<MessageType> {
        self.message_type()
            .or_else(|| MessageType::from_byte(self.restored(Slot::MessageType)?))
            .or_else(|| {
                let types = match self.direction()? {
                    Direction::Request => {
                        [MessageType::Command, MessageType::Get, MessageType::Set].as_slice()
                    }
                    // Nothing tells a get reply from a set reply.
                    Direction::Reply => &[MessageType::CommandReply],
                };
                types.iter().copied().find(|&message_type| {
                    let message = Message::of(message_type, self.payload());
                    message.subject() != Subject::Unknown && message.is_familiar()
                })
            })
    }

    fn likely_display(&self, message_type: MessageType) -> Option<Address> {
        let address = self.display()?;
        if wire::is_address(address.0) {
            return Some(address);
        }
        let slot = match message_type.direction() {
            Direction::Request => Slot::Destination,
            Direction::Reply => Slot::Source,
        };
        // Either the line changed the byte, or the sender forgot to add 40 to the monitor ID.
        let restored = self.restored(slot).map(Address);
        restored
            .filter(|&address| address != Address::CONTROLLER)
            .or(Address::of_monitor(address.0))
    }

    /// The byte that `slot` must have held if it is the only byte that changed.
    fn restored(&self, slot: Slot) -> Option<u8> {
        let found = self.header_byte(slot).unwrap_or(0);
        Some(found ^ self.received_bcc()? ^ self.computed_bcc()?).filter(|&byte| slot.admits(byte))
    }
}

fn sound_frame(display: Address, kind: MessageType, payload: &[u8]) -> Option<Vec<u8>> {
    encode::frame(display, kind, payload).ok().filter(|bytes| Frame::parse(bytes).is_sound())
}
