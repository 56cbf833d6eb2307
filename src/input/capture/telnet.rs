//! Telnet and RFC 2217, which serial gateways wrap around the bytes of the line.

use super::side::FlowSide;
use crate::protocol::wire::{CR, ETX, SOH};

pub const PORTS: [u16; 2] = [23, 2217];

const IAC: u8 = 255;
const DONT: u8 = 254;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SUBNEGOTIATION: u8 = 250;
const GO_AHEAD: u8 = 249;
const ARE_YOU_THERE: u8 = 246;
const NO_OPERATION: u8 = 241;
const END_OF_SUBNEGOTIATION: u8 = 240;
const BINARY: u8 = 0;
const COM_PORT: u8 = 44;

/// The longest subnegotiation. Past it, its end is taken to have been lost.
const MAX_SUBNEGOTIATION: u8 = u8::MAX;

/// Whether `bytes` show that a connection uses telnet. `first` is set for a side's first bytes.
///
/// A capture may have missed the negotiation. Later commands must stand between frames, since a
/// line at the wrong speed gives such bytes too.
pub fn is_telnet(bytes: &[u8], first: bool) -> bool {
    let shows_telnet = |at| match bytes.split_at(at) {
        (_, [IAC, SUBNEGOTIATION, COM_PORT, ..]) | ([.., ETX], [IAC, IAC, CR, ..]) => true,
        ([], [IAC] | [IAC, SUBNEGOTIATION..=DONT, ..]) if first => true,
        ([] | [.., CR], rest) => matches!(after_commands(rest), [] | [SOH, ..]),
        _ => false,
    };
    memchr::memchr_iter(IAC, bytes).any(shows_telnet)
}

/// Skips the commands that peers send in the middle of a session, mostly to keep it alive.
fn after_commands(mut bytes: &[u8]) -> &[u8] {
    while let [IAC, NO_OPERATION | ARE_YOU_THERE | GO_AHEAD, rest @ ..]
    | [IAC, WILL..=DONT, ..=COM_PORT, rest @ ..] = bytes
    {
        bytes = rest;
    }
    bytes
}

#[derive(Clone, Copy, Default)]
enum TelnetState {
    #[default]
    Data,
    AfterCr,
    Command,
    /// The option code comes next, after this WILL, WONT, DO or DONT.
    Option(u8),
    /// This many bytes into a subnegotiation.
    Subnegotiation(u8),
    CommandInSubnegotiation(u8),
}

#[derive(Default)]
pub struct Telnet {
    states: [TelnetState; 2],
    /// In binary mode a NUL after a CR is data.
    binary: [bool; 2],
}

impl Telnet {
    /// Returns `bytes` without the telnet commands.
    pub fn strip(&mut self, from: FlowSide, bytes: &[u8]) -> Vec<u8> {
        let mut data = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            self.states[from] = match (self.states[from], byte) {
                (TelnetState::AfterCr, 0) if !self.binary[from] => TelnetState::Data,
                (TelnetState::Data | TelnetState::AfterCr, IAC) => TelnetState::Command,
                (TelnetState::Command, WILL..=DONT) => TelnetState::Option(byte),
                (TelnetState::Command, SUBNEGOTIATION) => TelnetState::Subnegotiation(0),
                (TelnetState::Command, END_OF_SUBNEGOTIATION..SUBNEGOTIATION) => TelnetState::Data,
                (state @ (TelnetState::Data | TelnetState::AfterCr | TelnetState::Command), _) => {
                    // No such command: the peer does not double an FF in its data.
                    if matches!(state, TelnetState::Command) && byte != IAC {
                        data.push(IAC);
                    }
                    data.push(byte);
                    if byte == CR { TelnetState::AfterCr } else { TelnetState::Data }
                }
                (TelnetState::Option(verb), option) => {
                    match (verb, option) {
                        (WILL | WONT, BINARY) => self.binary[from] = verb == WILL,
                        (DONT, BINARY) => self.binary[from.other()] = false,
                        _ => {}
                    }
                    TelnetState::Data
                }
                (TelnetState::Subnegotiation(size), IAC) => {
                    TelnetState::CommandInSubnegotiation(size)
                }
                (TelnetState::CommandInSubnegotiation(_), END_OF_SUBNEGOTIATION) => {
                    TelnetState::Data
                }
                (
                    TelnetState::Subnegotiation(size) | TelnetState::CommandInSubnegotiation(size),
                    _,
                ) => {
                    if size < MAX_SUBNEGOTIATION {
                        TelnetState::Subnegotiation(size + 1)
                    } else {
                        TelnetState::Data
                    }
                }
            };
        }
        data
    }

    /// Resets `side` after a gap, which may have held the end of a command.
    pub fn interrupt(&mut self, side: FlowSide) {
        self.states[side] = TelnetState::Data;
    }
}
