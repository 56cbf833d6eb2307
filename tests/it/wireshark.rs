//! The Wireshark dissector.
