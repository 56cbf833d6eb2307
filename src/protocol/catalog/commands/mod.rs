//! The commands, a file for each family. To add one, add an entry to its family.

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

use super::command::CommandId::*;
use super::command::{Command, Effect, command, read, run, set};
use super::field::Token::{Code, Group, OnlyIf};
use super::field::{Form, Token, byte, field, list, plain, spare, word};
use super::meaning::{Meaning, NUMBER, choice, custom, flags, maybe_decimal, scale};
use super::values::{AUDIO_INPUT, INPUT, INPUT_OR_NONE, PERCENT, PICTURE_MODE};

pub use network::UNCONFIRMED;

pub static FAMILIES: [&[Command]; 11] = [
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

const RESULT: Token = byte("result", choice(&[(0, "ok"), (1, "error")])).or(0);
const ENABLED: Token = byte("enabled", choice(&[(0, "off"), (1, "on")]).within(0, 1));
const YEAR: Meaning = scale(2000.0, 1.0, 0, "").within(0, 99);
const NTH_WEEK: Meaning =
    choice(&[(1, "first"), (2, "second"), (3, "third"), (4, "fourth"), (5, "last")]);
const IPV4: Token =
    Group(&[byte("a", NUMBER), byte("b", NUMBER), byte("c", NUMBER), byte("d", NUMBER)]);
