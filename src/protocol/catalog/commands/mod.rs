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

use super::Command;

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
];

/// The commands whose layout is known, and the null message.
pub fn commands() -> impl Iterator<Item = &'static Command> {
    GROUPS.iter().copied().flatten()
}

/// Commands that are known to exist, but whose layout is not.
pub fn unconfirmed_commands() -> impl Iterator<Item = &'static Command> {
    network::UNCONFIRMED.iter()
}

pub fn all_commands() -> impl Iterator<Item = &'static Command> {
    commands().chain(unconfirmed_commands())
}
