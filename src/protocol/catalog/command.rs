//! A type A command and its type B reply.

use std::hash::{Hash, Hasher};
use std::time::Duration;

use super::field::Element;

/// What a command does to the display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Read,
    /// It stores the values that it carries.
    Set,
    /// It changes the display in some other way.
    Run,
    /// It performs an action that changes no setting.
    Action,
    /// The display sends it unasked, so the roles of request and reply are swapped.
    Notice,
    /// The null message, which is always a reply.
    Null,
}

impl Effect {
    /// The word before a command's title, with its space: "get power status", "save settings".
    pub fn verb(self) -> &'static str {
        match self {
            Self::Read => "get ",
            Self::Set => "set ",
            _ => "",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Set | Self::Run => "write",
            Self::Action => "action",
            Self::Notice => "notice",
            Self::Null => "reply",
        }
    }
}

/// Identifies a command that code outside the tables treats specially. Most commands need no ID,
/// and commands that are treated alike share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandId {
    AdvancedScheduleEnableWrite,
    AdvancedScheduleRead,
    AssetRead,
    AssetWrite,
    AutoIdExecute,
    AutoIdExtApply,
    AutoIdReset,
    AutoTileMatrixExecute,
    AutoTileMatrixReset,
    CapabilitiesRead,
    DateTimeRead,
    DateTimeWrite,
    FirmwareRevisionRead,
    FirmwareVersionRead,
    InputNameRead,
    InputNameReset,
    InputNameWrite,
    MacAddressRead,
    ModelNameRead,
    PowerControl,
    PowerStatusRead,
    ProofOfPlayCurrentRead,
    ProofOfPlayModeWrite,
    ProofOfPlayRangeRead,
    ProofOfPlayStatusRead,
    RemoteKeySend,
    SaveSettings,
    ScheduleEnableRead,
    ScheduleEnableWrite,
    SecurityEnableWrite,
    SelfDiagnosisRead,
    SerialNumberRead,
    WeekendRead,
}

type Elements = &'static [Element];

#[derive(Debug)]
pub struct Command {
    pub name: &'static str,
    pub id: Option<CommandId>,
    /// What is read or set ("power status"), or what is done ("save settings").
    pub title: &'static str,
    pub effect: Effect,
    /// The forms of the request and of the reply; the usual one comes first.
    pub(super) requests: &'static [Elements],
    pub(super) replies: &'static [Elements],
    /// The fields that a reply repeats from its request.
    pub(super) echo: &'static [&'static str],
    /// The template for the values in a summary, if a plain list will not do. `{day}` is a field's
    /// meaning, `{day:02}` its padded number, `{flags}` all named bits and `{raw}` all digits.
    pub template: Option<&'static str>,
    /// How long the manuals ask the controller to wait after the reply.
    pub pause: Option<Duration>,
    /// Whether one request gets many replies.
    pub has_many_replies: bool,
    /// The fields whose values change by themselves, as those of a clock do.
    pub volatile: &'static [&'static str],
    /// The code of the read command that returns what this command stores.
    pub read_by: Option<&'static str>,
    /// The code of the notice that the display sends when it has finished.
    pub completion: Option<&'static str>,
}

impl PartialEq for Command {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Command {}

impl Hash for Command {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

pub const fn command(effect: Effect, name: &'static str, title: &'static str) -> Command {
    Command {
        name,
        id: None,
        title,
        effect,
        requests: &[],
        replies: &[],
        echo: &[],
        template: None,
        pause: None,
        has_many_replies: false,
        volatile: &[],
        read_by: None,
        completion: None,
    }
}

pub const fn read(name: &'static str, title: &'static str) -> Command {
    command(Effect::Read, name, title)
}

pub const fn set(name: &'static str, title: &'static str) -> Command {
    command(Effect::Set, name, title)
}

pub const fn run(name: &'static str, title: &'static str) -> Command {
    command(Effect::Run, name, title)
}

impl Command {
    pub(super) const fn id(self, id: CommandId) -> Self {
        Self { id: Some(id), ..self }
    }

    pub(super) const fn request(self, requests: &'static [Elements]) -> Self {
        Self { requests, ..self }
    }

    pub(super) const fn reply(self, replies: &'static [Elements]) -> Self {
        Self { replies, ..self }
    }

    pub(super) const fn echo(self, echo: &'static [&'static str]) -> Self {
        Self { echo, ..self }
    }

    pub(super) const fn summary(self, template: &'static str) -> Self {
        Self { template: Some(template), ..self }
    }

    pub(super) const fn pause(self, seconds: u64) -> Self {
        Self { pause: Some(Duration::from_secs(seconds)), ..self }
    }

    pub(super) const fn has_many_replies(self) -> Self {
        Self { has_many_replies: true, ..self }
    }

    pub(super) const fn volatile(self, volatile: &'static [&'static str]) -> Self {
        Self { volatile, ..self }
    }

    pub(super) const fn read_by(self, code: &'static str) -> Self {
        Self { read_by: Some(code), ..self }
    }

    pub(super) const fn completion(self, code: &'static str) -> Self {
        Self { completion: Some(code), ..self }
    }
}
