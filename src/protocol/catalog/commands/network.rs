//! The display's own network interface, and the commands whose layout is not known.

use crate::protocol::catalog::prelude::*;

const LAN_RESULT: Element = byte("result", choice(&[(0, "ok"), (0xFF, "error")])).or(0);
const IP_VERSION: Element = byte("ip_version", choice(&[(4, "IPv4"), (6, "IPv6")])).or(4);
const MAC: Element = plain("address", Form::Mac);
const DEVICE: Element = byte("device", NUMBER).or(0);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    read("lan_mac_address_read", "LAN MAC address").id(MacAddressRead)
        .request(&[&[Code("C22A02")]])
        .reply(&[&[Code("C32A"), LAN_RESULT, Code("02"), IP_VERSION, MAC]]),
    read("lan_ip_address_read", "IP address")
        .request(&[&[Code("C22A45")]])
        .reply(&[&[Code("C32A"), LAN_RESULT, Code("45"), IP_VERSION, plain("address", Form::Ip)]]),
    read("lan_alert_read", "alert mail")
        .request(&[&[Code("C22A0F")]])
        .reply(&[&[Code("C32A"), LAN_RESULT, Code("0F"), ENABLED]]),
    set("lan_alert_write", "alert mail").read_by("C22A0F")
        .request(&[&[Code("C22B0F"), ENABLED]])
        .reply(&[&[Code("C32B"), LAN_RESULT, Code("0F")]]),
    command(Effect::Action, "lan_ping", "ping")
        .request(&[&[Code("C22B0E04"), IPV4]])
        .reply(&[&[Code("C32B"), LAN_RESULT, Code("0E")]])
        .summary("{a}.{b}.{c}.{d}"),
    // Mitsubishi's MDT652S assigns monitor IDs with the same code, and gives the second reply.
    read("mac_address_read", "MAC address").id(MacAddressRead)
        .request(&[&[Code("C220"), DEVICE]])
        .reply(&[&[Code("C320"), DEVICE, MAC], &[RESULT, Code("C220"), DEVICE]])
        .echo(&["device"]),
];

const UNDECODED: Element = plain("undecoded", Form::RawText);

#[rustfmt::skip]
const SETTING: Element = byte("setting", choice(&[
    (0x03, "IP setting"), (0x04, "IP address"), (0x05, "subnet mask"), (0x06, "gateway"),
    (0x07, "DNS server 1"), (0x08, "DNS server 2"), (0x0C, "DNS setting"),
    (0x0D, "apply"), (0x46, "subnet mask (46)"), (0x47, "gateway (47)"),
]));

/// These match any payload that no command with a longer code matches.
#[rustfmt::skip]
pub static UNCONFIRMED: &[Command] = &[
    read("lan_setting_read", "network setting")
        .request(&[&[Code("C22A"), SETTING], &[Code("C22A"), SETTING, UNDECODED]])
        .reply(&[&[Code("C32A"), LAN_RESULT, SETTING, UNDECODED]])
        .echo(&["setting"])
        .summary("{setting} {undecoded}"),
    run("lan_setting_write", "change network setting")
        .request(&[&[Code("C22B"), SETTING, UNDECODED]])
        .reply(&[&[Code("C32B"), LAN_RESULT, SETTING], &[Code("C32B"), LAN_RESULT, SETTING, UNDECODED]])
        .echo(&["setting"])
        .summary("{setting} {undecoded}"),
];
