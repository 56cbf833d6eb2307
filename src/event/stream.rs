//! Streams, and the devices that they lead to.

use std::fmt;
use std::net::SocketAddr;

use compact_str::CompactString;

use crate::protocol::wire::PORT;
use crate::text::push_number;

/// The most streams that one source keeps open. Past it, one is ended as `Close::Evicted`.
pub const MAX_STREAMS: usize = 16_384;

/// A small number that stands for a stream from its `Open` to its `End`, and is then reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamId(pub u32);

impl StreamId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One conversation, both ways: a connection, a serial line, or a device's lines in a log.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stream {
    /// `192.0.2.10:50123 > 192.0.2.20:7142`, a port name or a label. It may come from the
    /// capture, so outputs escape it.
    pub name: Box<str>,
    pub transport: Transport,
    pub device: Device,
}

/// The displays' end of a stream: an address, a serial port, or a label in a log. It stays the
/// same when a controller reconnects.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Device {
    name: CompactString,
    port: Option<u16>,
}

/// What carried a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Transport {
    Tcp(Endpoints),
    Udp(Endpoints),
    /// A serial line, or a log that does not say.
    Serial,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Endpoints {
    pub controller: SocketAddr,
    pub display: SocketAddr,
}

impl Stream {
    pub fn serial(name: impl Into<String>) -> Self {
        let name = name.into().into_boxed_str();
        Self { device: Device::named(&name), name, transport: Transport::Serial }
    }

    pub fn tcp(ends: Endpoints) -> Self {
        Self::over(ends, Transport::Tcp(ends))
    }

    pub fn udp(ends: Endpoints) -> Self {
        Self::over(ends, Transport::Udp(ends))
    }

    fn over(ends: Endpoints, transport: Transport) -> Self {
        let mut name = String::with_capacity("255.255.255.255:65535 > ".len() * 2);
        push_address(&mut name, ends.controller);
        name.push_str(" > ");
        let device = name.len();
        push_address(&mut name, ends.display);
        // A copy takes no more than its size, where shrinking would leave a useless hole.
        Self { device: Device::named(&name[device..]), name: name.as_str().into(), transport }
    }

    /// A stream that is named after its two ends.
    pub fn between(controller: impl fmt::Display, device: Device, transport: Transport) -> Self {
        Self { name: format!("{controller} > {}", device.name).into(), transport, device }
    }

    /// A stream from a recording, which stores only the name and the transport.
    pub fn restore(name: String, transport: Transport) -> Self {
        let ends = name.rsplit_once(" > ").filter(|_| transport != Transport::Serial);
        let device = Device::named(ends.map_or(&name, |(_, device)| device));
        Self { name: name.into(), transport, device }
    }
}

/// Writes `address` as `Display` does. That is slow enough to show when each request reconnects.
fn push_address(text: &mut String, address: SocketAddr) {
    let SocketAddr::V4(address) = address else { return text.push_str(&address.to_string()) };
    for (octet, mark) in address.ip().octets().into_iter().zip(['.', '.', '.', ':']) {
        push_number(octet, text);
        text.push(mark);
    }
    push_number(address.port(), text);
}

impl Device {
    pub fn at(address: SocketAddr) -> Self {
        Self::named(&address.to_string())
    }

    /// A name of the form `host:port` or `[host]:port` is taken apart. Any other is its own host.
    pub fn named(name: &str) -> Self {
        let parts = name.rsplit_once(':').filter(|_| !name.contains(' '));
        Self { name: name.into(), port: parts.and_then(|(_, port)| port.parse().ok()) }
    }

    /// `192.0.2.20:7142`, `COM3` or a label. It may come from the capture, so outputs escape it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name without its port.
    pub fn host(&self) -> &str {
        let colon = self.port.and_then(|_| self.name.bytes().rposition(|it| it == b':'));
        let Some(host) = colon.map(|colon| &self.name[..colon]) else { return &self.name };
        host.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(host)
    }

    /// The name, without its port if that is the usual one.
    pub fn short_name(&self) -> &str {
        if self.port == Some(PORT) { self.host() } else { &self.name }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_knows_its_host() {
        for (name, host, short_name) in [
            ("192.0.2.20:7142", "192.0.2.20", "192.0.2.20"),
            ("192.0.2.20:4001", "192.0.2.20", "192.0.2.20:4001"),
            ("[2001:db8::20]:7142", "2001:db8::20", "2001:db8::20"),
            ("COM3", "COM3", "COM3"),
            ("Room 1:2", "Room 1:2", "Room 1:2"),
        ] {
            let device = Device::named(name);
            assert_eq!((device.host(), device.short_name()), (host, short_name));
        }
    }

    proptest::proptest! {
        #[test]
        fn a_name_has_the_usual_form_of_addresses(controller: SocketAddr, display: SocketAddr) {
            let name = Stream::tcp(Endpoints { controller, display }).name;
            assert_eq!(*name, format!("{controller} > {display}"));
        }
    }

    #[test]
    fn a_recording_gives_the_same_stream_back() {
        let address = |text: &str| text.parse().unwrap();
        let ends = Endpoints { controller: address("[::1]:50123"), display: address("[::2]:7142") };
        let gateway = Stream::between(ends.controller, Device::named("COM3"), Transport::Tcp(ends));
        for stream in [Stream::tcp(ends), Stream::udp(ends), Stream::serial("a > b"), gateway] {
            assert_eq!(Stream::restore(stream.name.to_string(), stream.transport), stream);
        }
    }
}
