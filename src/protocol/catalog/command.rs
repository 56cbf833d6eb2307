//! A type A command and its type B reply.

use std::time::Duration;

use super::field::Token;

/// What a command does to the display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Read,
    /// It stores the values that it carries.
    Set,
    /// It changes the display in some other way.
    Run,
    /// It changes no setting, yet is more than a read.
    Action,
    /// The display sends it unasked, so the roles of request and reply are swapped.
    Notice,
    /// The null message, which only ever is a reply.
    Null,
}

impl Effect {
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

/// Identifies a command that code outside the tables treats specially. Most commands need none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandId {
    AutoIdExecute,
    AutoIdExtApply,
    AutoIdReset,
    ModelNameRead,
    PowerControl,
    PowerStatusRead,
    SaveSettings,
    SelfDiagnosisRead,
    SerialNumberRead,
}

type Tokens = &'static [Token];

#[derive(Debug)]
pub struct Command {
    pub name: &'static str,
    pub id: Option<CommandId>,
    /// What is read or set ("power status"), or what is done ("save settings").
    pub title: &'static str,
    pub effect: Effect,
    /// The forms of the request and of the reply; the usual one comes first.
    pub(super) requests: &'static [Tokens],
    pub(super) replies: &'static [Tokens],
    /// The fields that a reply repeats from its request.
    pub(super) echo: &'static [&'static str],
    /// How the values read in a summary, where a plain list will not do. `{day}` is a field's
    /// meaning, `{day:02}` its padded number, `{flags}` all named bits and `{raw}` all digits.
    pub brief: Option<&'static str>,
    /// How long the manuals ask the controller to wait after the reply.
    pub pause: Option<Duration>,
    /// Whether one request draws many replies.
    pub streams: bool,
    /// The fields whose values move by themselves, as those of a clock do.
    pub volatile: &'static [&'static str],
    /// The name of the notice that the display sends when it has finished.
    pub completion: Option<&'static str>,
}

impl PartialEq for Command {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Command {}

pub const fn command(effect: Effect, name: &'static str, title: &'static str) -> Command {
    Command {
        name,
        id: None,
        title,
        effect,
        requests: &[],
        replies: &[],
        echo: &[],
        brief: None,
        pause: None,
        streams: false,
        volatile: &[],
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

    pub(super) const fn request(self, requests: &'static [Tokens]) -> Self {
        Self { requests, ..self }
    }

    pub(super) const fn reply(self, replies: &'static [Tokens]) -> Self {
        Self { replies, ..self }
    }

    pub(super) const fn echo(self, echo: &'static [&'static str]) -> Self {
        Self { echo, ..self }
    }

    pub(super) const fn brief(self, template: &'static str) -> Self {
        Self { brief: Some(template), ..self }
    }

    pub(super) const fn pause(self, seconds: u64) -> Self {
        Self { pause: Some(Duration::from_secs(seconds)), ..self }
    }

    pub(super) const fn streams(self) -> Self {
        Self { streams: true, ..self }
    }

    pub(super) const fn volatile(self, volatile: &'static [&'static str]) -> Self {
        Self { volatile, ..self }
    }

    pub(super) const fn completion(self, notice: &'static str) -> Self {
        Self { completion: Some(notice), ..self }
    }

    /// The command called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        super::commands().chain(super::unconfirmed_commands()).find(|command| command.name == name)
    }
}
