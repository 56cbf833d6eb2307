//! Op code page 13: network security on the PN-M and PN-P models.

use crate::protocol::catalog::prelude::*;

#[rustfmt::skip]
pub static PARAMETERS: &[Parameter] = &[
    setting(0x1322, "HTTPS server", OFF_ON),
    setting(0x1323, "Secure PC control", OFF_ON),
    setting(0x1324, "Network search", OFF_ON),
    setting(0x1325, "LAN daisy chain", OFF_ON),
    setting(0x1326, "SNMP", OFF_ON),
    setting(0x1327, "ICMP", OFF_ON),
    setting(0x1328, "IP and MAC filter", OFF_ON),
    setting(0x1329, "IEEE 802.1X", OFF_ON),
    setting(0x132A, "RS-232C control port", OFF_ON),
    setting(0x132B, "USB control port", OFF_ON),
    setting(0x133A, "NaViSet secure", OFF_ON),
    setting(0x133B, "Screen saver range", NUMBER.within(1, 4)),
];
