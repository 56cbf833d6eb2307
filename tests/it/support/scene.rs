//! Simulated traffic as a pcapng file. It shares no code with necscope, so that it can check it.

/// 2026-03-17 09:41:00 UTC, in microseconds.
const START: u64 = 1_773_740_460_000_000;

const FIN: u8 = 0x01;
const SYN: u8 = 0x02;
pub const ACK: u8 = 0x10;
const DATA: u8 = 0x18;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Controller,
    Display,
}

/// A valid frame. Types A, C and E go to the display at `address`; the others come from it.
pub fn frame(address: u8, kind: char, payload: impl AsRef<[u8]>) -> Vec<u8> {
    let payload = payload.as_ref();
    let (to, from) = if "ACE".contains(kind) { (address, b'0') } else { (b'0', address) };
    let mut frame = vec![0x01, b'0', to, from, kind as u8];
    frame.extend(format!("{:02X}\x02", payload.len() + 2).bytes());
    frame.extend(payload);
    frame.push(0x03);
    frame.extend([frame[1..].iter().fold(0, |bcc, byte| bcc ^ byte), b'\r']);
    frame
}

/// A controller at 192.0.2.10 and its connections to port 7142 of other hosts there.
#[derive(Default)]
pub struct Scene {
    /// Microseconds since the start. Packets are sorted by it in the end.
    pub now: u64,
    /// The host number of the controller that makes the next connection, if it is not 10.
    pub controller: Option<u8>,
    pub connections: Vec<Connection>,
    packets: Vec<(u64, Vec<u8>)>,
}

pub struct Connection {
    host: u8,
    controller: u8,
    /// The next sequence number of each side.
    pub next: [u32; 2],
}

impl Scene {
    /// Sends a SYN to 192.0.2.`host`, and gives the number of the connection.
    pub fn dial(&mut self, host: u8) -> usize {
        let link = self.connections.len();
        self.connections.push(Connection {
            host,
            controller: self.controller.unwrap_or(10),
            next: [1_000_000 * (link % 4000) as u32 + 1000, 77_000],
        });
        self.segment(link, Side::Controller, SYN, &[]);
        link
    }

    pub fn connect(&mut self, host: u8) -> usize {
        let link = self.dial(host);
        self.now += 300;
        self.segment(link, Side::Display, SYN | ACK, &[]);
        self.segment(link, Side::Controller, ACK, &[]);
        link
    }

    pub fn send(&mut self, link: usize, side: Side, bytes: &[u8]) {
        self.send_unacknowledged(link, side, bytes);
        self.segment(link, other(side), ACK, &[]);
    }

    pub fn send_unacknowledged(&mut self, link: usize, side: Side, bytes: &[u8]) {
        self.segment(link, side, DATA, bytes);
    }

    pub fn shut_down(&mut self, link: usize, side: Side) {
        self.segment(link, side, FIN | ACK, &[]);
    }

    pub fn close(&mut self, link: usize, first: Side) {
        self.shut_down(link, first);
        self.shut_down(link, other(first));
        self.segment(link, first, ACK, &[]);
    }

    pub fn segment(&mut self, link: usize, side: Side, flags: u8, data: &[u8]) {
        let connection = &mut self.connections[link];
        let (from, to) = (side as usize, other(side) as usize);
        let (hosts, ports) =
            ([connection.controller, connection.host], [50_123 + (link % 15_000) as u16, 7142]);
        let addresses = [[192, 0, 2, hosts[from]], [192, 0, 2, hosts[to]]].concat();
        let acknowledged = if flags & ACK == 0 { 0 } else { connection.next[to] };

        let mut tcp = [ports[from].to_be_bytes(), ports[to].to_be_bytes()].concat();
        tcp.extend([connection.next[from], acknowledged].map(u32::to_be_bytes).concat());
        tcp.extend([0x50, flags, 0x20, 0, 0, 0, 0, 0]);
        tcp.extend(data);
        let pseudo_header = [&addresses[..], &[0, 6], &(tcp.len() as u16).to_be_bytes()].concat();
        let sum = checksum(&[pseudo_header, tcp.clone()].concat());
        tcp[16..18].copy_from_slice(&sum);
        connection.next[from] += data.len() as u32 + u32::from(flags & (SYN | FIN) != 0);

        let (size, id) =
            ((20 + tcp.len() as u16).to_be_bytes(), (self.packets.len() as u16).to_be_bytes());
        let mut ip = [&[0x45, 0], &size[..], &id, &[0x40, 0, 64, 6, 0, 0], &addresses].concat();
        let sum = checksum(&ip);
        ip[10..12].copy_from_slice(&sum);

        let mac = |host: u8| [0x00, 0x00, 0x5E, 0x00, 0x53, host];
        let packet = [&mac(hosts[to])[..], &mac(hosts[from]), &[0x08, 0x00], &ip, &tcp].concat();
        self.packets.push((self.now, packet));
    }

    pub fn pcapng(mut self, comment: &str) -> Vec<u8> {
        let words =
            |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
        let padded = |bytes: &[u8]| {
            [bytes, &[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()]].concat()
        };
        let block = |kind: u32, body: Vec<u8>| {
            let size = body.len() as u32 + 12;
            [words(&[kind, size]), body, words(&[size])].concat()
        };
        let section =
            words(&[0x1A2B_3C4D, 1, u32::MAX, u32::MAX, 1 | (comment.len() as u32) << 16]);
        let mut file =
            block(0x0A0D_0D0A, [section, padded(comment.as_bytes()), words(&[0])].concat());
        file.extend(block(1, words(&[1, 65_535])));
        self.packets.sort_by_key(|packet| packet.0);
        for (time, packet) in self.packets {
            let (time, size) = (START + time, packet.len() as u32);
            let head = words(&[0, (time >> 32) as u32, time as u32, size, size]);
            file.extend(block(6, [head, padded(&packet)].concat()));
        }
        file
    }
}

pub fn other(side: Side) -> Side {
    if side == Side::Controller { Side::Display } else { Side::Controller }
}

fn checksum(bytes: &[u8]) -> [u8; 2] {
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0));
    let sum: u32 = bytes.chunks(2).map(word).sum();
    let sum = (sum & 0xFFFF) + (sum >> 16);
    (!(sum + (sum >> 16)) as u16).to_be_bytes()
}
