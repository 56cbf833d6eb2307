//! Guesses the frame that a damaged one was meant to be.

use super::{Message, Subject, encode};
use crate::protocol::{Address, Direction, Frame, MessageType, Slot, wire};
use crate::sort::Sort;

impl Frame<'_> {
    /// A valid frame with the same meaning, unless too much is lost to tell.
    ///
    /// Besides the framing it corrects lower-case hex and a value with too few digits.
    pub fn repaired(&self) -> Option<Vec<u8>> {
        let payload = Message::decode(self).corrected_payload();
        if self.is_cut_short() || self.has_cut_header() {
            return None;
        }
        let message_type = self.likely_message_type()?;
        encode::frame(self.likely_display(message_type)?, message_type, &payload).ok()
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
            frame.is_valid() && Message::decode(&frame).is_familiar()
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
        let payload = Message::decode(self).corrected_payload();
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
            .filter_map(|it| encode::frame(display, MessageType::Command, &it).ok())
            .collect()
    }

    /// Readdresses a request for a group to the monitor whose ID is the group's digit.
    pub fn to_monitor_of_group(self) -> Option<Vec<u8>> {
        let monitor = Address::of_monitor(self.destination()?.group()?)?;
        encode::frame(monitor, self.message_type()?, self.payload()).ok()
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

impl Message<'_> {
    /// The payload in upper case, with a short value padded to its four digits.
    fn corrected_payload(&self) -> Vec<u8> {
        let mut payload = self.payload.to_vec();
        payload[..self.hex_part().len()].make_ascii_uppercase();
        if self.message_type == Some(MessageType::Set) && self.value().is_some() {
            payload.splice(4..4, std::iter::repeat_n(b'0', 8 - payload.len()));
        }
        payload
    }
}
