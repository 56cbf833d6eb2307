//! The kinds of fault, and what is said of each when the history adds nothing.

use crate::analysis::{Cause, Code};

/// What a diagnosis is about. Its name is stable: scripts rely on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    /// The fault that this finding names.
    Finding(Code),
    /// The same in a reply whose BCC is right.
    MalformedReply(Code),
    /// The same in a frame at which the recording begins or ends.
    CutEnd(Code),
    Outage,
    ChainBreak,
    NetworkOutage,
    EcoStandby,
    SilentId,
    DeadLine,
    IdScan,
    GroupForMonitor,
    WrongParity,
    DamagedReplies,
    SlowReplies,
    DisplayOff,
    UnpromptedChange,
    Overheating,
    ControllerConflict,
    AddressConflict,
    PollingStopped,
    UnlistedValue,
    SplitOnCr,
    TrimmedBcc,
    SplitReplies,
    JoinedReplies,
}

/// How a device is reached. Advice for the one would mislead on the other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Medium {
    /// A serial line, or a log that names no address.
    #[default]
    Serial,
    Network,
}

impl Medium {
    /// The title, the likely reason and the advice for a line on which nothing answers. Once every
    /// ID has been tried, the ID is no longer in doubt.
    pub fn dead_line(self, has_tried_every_id: bool) -> [&'static str; 3] {
        let [reason, advice] = match (self, has_tried_every_id) {
            (Self::Serial, false) => [
                "Nothing on this line replies. Probably the serial cable is straight where it must be crossed, the monitor ID is wrong, or the display is not set to RS-232C control.",
                "Use a crossed (null modem) cable at 9600 8N1. Then ask every ID at once (`necscope build power_status_read --id all`): the reply names the right one.",
            ],
            (Self::Serial, true) => [
                "Nothing on this line replies. Probably the serial cable is straight where it must be crossed, or the display is not set to RS-232C control.",
                "Use a crossed (null modem) cable at 9600 8N1. Switch the display on by hand, and check that its external control is set to RS-232C.",
            ],
            (Self::Network, false) => [
                "The connection is accepted, so the address and the network are right. Probably the monitor ID is wrong, or the display is set to take control on its other interface.",
                "Ask every ID at once (`necscope build power_status_read --id all`): the reply names the right one. Check that its external control is set to LAN.",
            ],
            (Self::Network, true) => [
                "The connection is accepted, so the address and the network are right. Probably the display is set to take control on its other interface.",
                "Check that its external control is set to LAN. Behind a gateway, check the serial cable and its speed.",
            ],
        };
        ["The display never answers", reason, advice]
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Finding(code) => Self::Finding(code),
            Cause::MalformedReply(code) => Self::MalformedReply(code),
            Cause::CutEnd(code) => Self::CutEnd(code),
            Cause::DamagedReplies => Self::DamagedReplies,
            Cause::EcoStandby => Self::EcoStandby,
            Cause::Asleep => Self::DisplayOff,
            Cause::SlowReplies => Self::SlowReplies,
            Cause::TrimmedBcc => Self::TrimmedBcc,
        }
    }
}

impl Fault {
    /// Whether it is a trait of good replies, which other good replies therefore do not end.
    #[inline]
    pub(super) fn is_habit(self) -> bool {
        matches!(self, Self::SplitReplies | Self::JoinedReplies | Self::SplitOnCr)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Finding(code) | Self::MalformedReply(code) => code.name(),
            Self::CutEnd(_) => "cut-end",
            Self::Outage => "outage",
            Self::ChainBreak => "chain-break",
            Self::NetworkOutage => "network-outage",
            Self::EcoStandby => "eco-standby",
            Self::SilentId => "silent-id",
            Self::DeadLine => "dead-line",
            Self::IdScan => "id-scan",
            Self::GroupForMonitor => "group-for-monitor",
            Self::WrongParity => "wrong-parity",
            Self::DamagedReplies => "damaged-replies",
            Self::SlowReplies => "slow-replies",
            Self::DisplayOff => "display-off",
            Self::UnpromptedChange => "unprompted-change",
            Self::Overheating => "overheating",
            Self::ControllerConflict => "controller-conflict",
            Self::AddressConflict => "address-conflict",
            Self::PollingStopped => "polling-stopped",
            Self::UnlistedValue => "unlisted-value",
            Self::SplitOnCr => "split-on-cr",
            Self::TrimmedBcc => "trimmed-bcc",
            Self::SplitReplies => "split-replies",
            Self::JoinedReplies => "joined-replies",
        }
    }

    /// Whether it is a flaw of the recording, and not of the site.
    pub fn is_about_recording(self) -> bool {
        use Code::{CaptureGap, LimitReached, OneSided};
        matches!(self, Self::Finding(OneSided | CaptureGap | LimitReached) | Self::CutEnd(_))
    }

    /// Whether its symptoms are single requests that the next try makes good. As a warning, it
    /// ranks below faults that may be few in number but do not pass.
    pub(super) fn is_passing(self) -> bool {
        use Code::{
            BusyPeriod, ClosedBeforeReply, ConnectionReset, NoReply, Noise, OverlappingRequest,
            UnrequestedReply,
        };
        matches!(
            self,
            Self::DisplayOff
                | Self::Finding(
                    NoReply
                        | BusyPeriod
                        | ConnectionReset
                        | ClosedBeforeReply
                        | OverlappingRequest
                        | Noise
                        | UnrequestedReply
                )
        )
    }

    /// The title, the likely reason and the advice. None of it doubts the ID, the cable or the baud
    /// rate of a display that has answered.
    pub(super) fn wording(self, medium: Medium) -> [&'static str; 3] {
        let by_medium = |serial, network| if medium == Medium::Serial { serial } else { network };
        match self {
            Self::Finding(Code::NoReply) => [
                "Some requests get no reply",
                "The display answers before and after, so it is set up rightly. Single replies get lost when a display is busy with something else, or on the way.",
                "Have the driver send a request again after a timeout. If the losses grow, look at what else happens at those times.",
            ],
            Self::Finding(Code::OneSided) => [
                Code::OneSided.title(),
                Code::OneSided.explanation(),
                by_medium(
                    "Record both directions. If they were, check that the serial cable is crossed (null modem), that the line is 9600 8N1, and the monitor ID.",
                    "Record both directions: a mirror port must copy what the display sends too. If it did, check the monitor ID and that control over LAN is on.",
                ),
            ],
            Self::Finding(Code::Noise) if medium == Medium::Network => [
                Code::Noise.title(),
                "These bytes belong to no frame. TCP does not damage data, so they were sent: a line ending after the CR, another program, or the serial side of a gateway.",
                "Send nothing after the CR, and look at what else writes to this port.",
            ],
            Self::Finding(code) => [code.title(), code.explanation(), code.advice()],
            Self::MalformedReply(_) => [
                "A reply is malformed, and was sent that way",
                "Its BCC is right, so it was not damaged on the line. It probably comes from a simulator, a gateway or a script that builds replies by hand.",
                "Correct whatever builds the reply. If a real display sent it, the driver must bear with it: read up to ETX, and check the size of the payload.",
            ],
            Self::CutEnd(_) => [
                "The recording begins or ends inside a frame",
                "That is where it was started or stopped. It is no fault.",
                "Nothing.",
            ],
            Self::Outage => [
                "A display stopped answering",
                by_medium(
                    "It had answered until then, so it is set up rightly. It probably lost its mains power, restarted or hung, or something was unplugged.",
                    "It had answered until then, and no connection attempt failed. Its control port probably hung, or it lost its mains power behind a display or gateway that kept running.",
                ),
                "Find out what happened to its mains power at that time. If it has power and stays silent, switch it off at the mains for a minute.",
            ],
            Self::ChainBreak => [
                "A chain is broken",
                "The displays up to that place answer, and none after it. If the IDs follow the order of the cables, the break is there.",
                "",
            ],
            Self::NetworkOutage => [
                "A display dropped off the network",
                "It had been reachable, so its address and settings are right. Its link, its switch port or its mains power probably failed.",
                "Look in the switch's log for that time, and check the display's mains power and network lead.",
            ],
            Self::EcoStandby => [
                "The display is unreachable after power off",
                by_medium(
                    "Its serial port probably sleeps in standby, so that not even power on gets through.",
                    "It is probably in ECO standby, which turns its LAN off, so that not even power on gets through.",
                ),
                by_medium(
                    "Switch it on by hand, and set its standby mode to Standby instead of ECO (`necscope build standby_mode standby`).",
                    "Switch it on by hand, and set its standby mode to Standby instead of ECO (`necscope build standby_mode standby`), or LAN power to on.",
                ),
            ],
            Self::SilentId => [
                "One monitor ID is silent while others on the chain answer",
                "Probably no display has that ID, or it is without power, or the cable to it is out.",
                "Check the monitor ID in that display's menu, its power, and the cable from the display before it.",
            ],
            Self::DeadLine => medium.dead_line(false),
            Self::IdScan => [
                "The controller looks for IDs that are not there",
                "It asks them a few times and then leaves them alone, as a driver does to find its displays.",
                "Nothing, unless one of those IDs should exist.",
            ],
            Self::GroupForMonitor => [
                "Requests go to a group, where a monitor was probably meant",
                "The digit 1 is group A; monitor 1 is the letter A.",
                "Send 0x40 plus the monitor ID as the destination. If the group is meant, check the displays' group setting.",
            ],
            Self::WrongParity => [
                "Frames are sent with seven data bits",
                "With bit 7 of each byte cleared they are valid frames, so the speed is right and the data bits or the parity are not.",
                by_medium(
                    "Set the sender's port to 8 data bits, no parity and 1 stop bit.",
                    "Set the serial port in front of the gateway to 8 data bits, no parity and 1 stop bit.",
                ),
            ],
            Self::DamagedReplies => [
                "Replies arrive damaged",
                by_medium(
                    "A display does not make framing mistakes, so the line probably does: interference, a long cable, flow control, or newline translation.",
                    "TCP does not damage data, and a display makes no framing mistakes. So it probably happens on a serial cable behind this address, or in a gateway.",
                ),
                by_medium(
                    "Check the cable's ground, and what runs beside it. Turn XON/XOFF and newline translation off.",
                    "Check the serial cable behind that address. Turn XON/XOFF and newline translation off in any gateway.",
                ),
            ],
            Self::SlowReplies => [
                "Replies come after their request was given up",
                "The display or the link is probably slower than the controller's retry, or than --timeout.",
                "Wait longer before sending again; the vendor's SDK allows 7 s.",
            ],
            Self::DisplayOff => [
                "Requests fail while the display is off",
                "Probably no fault: in standby many models take only power commands and a few reads.",
                "Poll only the power status while it is off, or enable Quick Start on models that have it.",
            ],
            Self::UnpromptedChange => [
                "A display switched off with no command in sight",
                "It was probably its own schedule, off timer or power saving, the remote control or its button, or a controller that is not in this capture.",
                "Look at its schedule, off timer and power save settings, and lock the remote control and the buttons if nobody should use them.",
            ],
            Self::Overheating => [
                "A display overheats",
                "Its vents may be blocked, a fan may have stopped, or the room or the enclosure may be too warm.",
                "Clear the vents, check the fans and the cooling around it, and lower the backlight. Let it cool before switching it on.",
            ],
            Self::ControllerConflict => [
                "Two controllers undo each other's commands",
                "Each puts back its own value soon after the other has changed it.",
                "Give the display to one controller, and have the other only read.",
            ],
            Self::AddressConflict => [
                "Two displays seem to share an IP address",
                "One address and ID gives different serial numbers in turn, so connections probably reach now one display and now the other.",
                "Give each display its own IP address. The serial numbers say which they are.",
            ],
            Self::PollingStopped => [
                "The controller stopped polling",
                "The display answered to the last. The driver probably hung, was disabled or was reconfigured.",
                "Look in the controller's log for that time, and restart the driver.",
            ],
            Self::UnlistedValue => [
                "A decimal number seems to be sent as hex",
                "No manual lists the value that was sent. A display may acknowledge such a value and do nothing.",
                "Convert the number to hex before it goes into the frame.",
            ],
            Self::SplitOnCr => [
                "The driver retries whenever the reply's BCC is CR or white space",
                "The replies are valid, but their BCC is 00, 09, 0A, 0D or 20. The driver probably splits replies on CR or trims them, and so loses the BCC.",
                "Find the end of a frame from its length field: it is 9 bytes longer than that says.",
            ],
            Self::TrimmedBcc => [
                "A BCC was trimmed as white space, as a driver must not do",
                "The replies that lack their end are those whose BCC is white space. Whatever wrote this log trims them, and a driver that does so takes them for broken.",
                "Take the reply as bytes, and find its end from the length field.",
            ],
            Self::SplitReplies => [
                "Replies come in pieces, so a driver must read until the frame is whole",
                "That is no fault, but it breaks a driver that takes each read for one reply.",
                "Read until the frame is whole, by its length field.",
            ],
            Self::JoinedReplies => [
                "Replies come joined, so a driver must cut them by their length field",
                "That is no fault, but it breaks a driver that takes each read for one reply.",
                "Cut frames by their length field, and keep the rest for the next.",
            ],
        }
    }
}
