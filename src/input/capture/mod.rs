//! Packet captures: files, link layers, TCP, UDP, telnet and USB.
