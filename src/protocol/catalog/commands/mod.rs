//! The commands, a file for each group. To add one, add an entry to its group.

mod chain;
mod clock;
mod general;
mod identity;
mod network;
mod picture;
mod proof_of_play;
mod remote;
mod schedule;
mod security;
mod wall;

use std::ops::Deref;

use super::Command;

/// The last group has the commands whose layout is not known.
static GROUPS: &[&[Command]] = &[
    general::COMMANDS,
    identity::COMMANDS,
    clock::COMMANDS,
    schedule::COMMANDS,
    remote::COMMANDS,
    network::COMMANDS,
    security::COMMANDS,
    chain::COMMANDS,
    wall::COMMANDS,
    picture::COMMANDS,
    proof_of_play::COMMANDS,
    network::UNCONFIRMED,
];

/// A command's place in the catalogue. Every message and every pending request has one, so it is
/// smaller than a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CommandRef {
    group: u8,
    index: u8,
}

impl CommandRef {
    pub fn all() -> impl Iterator<Item = Self> {
        let of_group = |(group, commands): (u8, &&'static [Command])| {
            (0..=u8::MAX).zip(*commands).map(move |(index, _)| Self { group, index })
        };
        (0..).zip(GROUPS).flat_map(of_group)
    }

    #[inline]
    pub fn get(self) -> &'static Command {
        &GROUPS[usize::from(self.group)][usize::from(self.index)]
    }
}

impl Deref for CommandRef {
    type Target = Command;

    #[inline]
    fn deref(&self) -> &Command {
        self.get()
    }
}

/// The commands whose layout is known, and the null message.
pub fn commands() -> impl Iterator<Item = &'static Command> {
    GROUPS[..GROUPS.len() - 1].iter().copied().flatten()
}

/// Commands that are known to exist, but whose layout is not.
pub fn unconfirmed_commands() -> impl Iterator<Item = &'static Command> {
    GROUPS[GROUPS.len() - 1].iter()
}

pub fn all_commands() -> impl Iterator<Item = &'static Command> {
    CommandRef::all().map(CommandRef::get)
}

#[test]
fn every_command_has_a_place() {
    assert!(all_commands().eq(GROUPS.iter().copied().flatten()));
}
