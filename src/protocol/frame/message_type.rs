//! The six message types.

/// The message type of the header, `A` to `F`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum MessageType {
    Command = b'A',
    CommandReply = b'B',
    Get = b'C',
    GetReply = b'D',
    Set = b'E',
    SetReply = b'F',
}

/// Which way a frame goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From the controller to a display.
    Request,
    /// From a display to the controller.
    Reply,
}

impl MessageType {
    #[inline]
    pub fn from_byte(byte: u8) -> Option<Self> {
        Some(match byte {
            b'A' => Self::Command,
            b'B' => Self::CommandReply,
            b'C' => Self::Get,
            b'D' => Self::GetReply,
            b'E' => Self::Set,
            b'F' => Self::SetReply,
            _ => return None,
        })
    }

    pub fn letter(self) -> char {
        char::from(self as u8)
    }

    #[inline]
    pub fn direction(self) -> Direction {
        match self {
            Self::Command | Self::Get | Self::Set => Direction::Request,
            _ => Direction::Reply,
        }
    }

    /// The type of the reply to this one. A reply type returns itself.
    #[inline]
    pub fn reply(self) -> Self {
        match self {
            Self::Command | Self::CommandReply => Self::CommandReply,
            Self::Get | Self::GetReply => Self::GetReply,
            Self::Set | Self::SetReply => Self::SetReply,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Command => "command",
            Self::CommandReply => "command reply",
            Self::Get => "get parameter",
            Self::GetReply => "get parameter reply",
            Self::Set => "set parameter",
            Self::SetReply => "set parameter reply",
        }
    }
}

impl Direction {
    /// `request` or `reply`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Request => "request",
            Self::Reply => "reply",
        }
    }
}
