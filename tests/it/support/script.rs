//! Conversations written as a line of words.
//!
//! | Word | Meaning |
//! |---|---|
//! | `C0010`, `D…` | A frame: its type and payload. Requests come 0.7 s apart, replies after 50 ms |
//! | `…@3`, `…@*`, `…@g1` | To or from monitor 3, ALL or group A, instead of monitor 1 |
//! | `…!` | With a wrong BCC |
//! | `+2.5` | The next word comes this many seconds after the last |
//! | `>0130…`, `<0130…` | These bytes from the controller, or from the display |
//! | `lost:…` | The capture misses it |
//! | `close`, `reset`, `hangup`, `drop` | FIN or RST from the controller; FIN or RST from the display |
//! | `shutdown` | FIN from the controller alone |
//! | `connect`, `refused`, `ignored` | A new connection, or a failed attempt |
//! | `theirs`, `mine` | A new connection from a second controller, or from the first |

use super::scene::{ACK, Scene, Side, frame, other};
use super::unhex;

const RST: u8 = 0x04;

/// The faults that only scripts use. The examples, which share scene.rs, have no use for them.
impl Scene {
    /// Sends bytes that the capture misses, though it sees them acknowledged.
    pub fn lose(&mut self, link: usize, side: Side, bytes: &[u8]) {
        self.connections[link].next[side as usize] += bytes.len() as u32;
        self.segment(link, other(side), ACK, &[]);
    }

    pub fn reset(&mut self, link: usize, side: Side) {
        self.segment(link, side, RST | ACK, &[]);
    }
}

/// The capture of `script`, which starts on an open connection.
pub fn capture(script: &str) -> Vec<u8> {
    let mut scene = Scene::default();
    let (mut link, mut pause, mut is_shut) = (scene.connect(20), None, false);
    for word in script.split_whitespace() {
        if let Some(seconds) = word.strip_prefix('+') {
            pause = Some((seconds.parse::<f64>().unwrap() * 1e6) as u64);
            continue;
        }
        let data = word.trim_start_matches("lost:");
        let is_request = data.starts_with(['A', 'C', 'E', '>']);
        scene.now += pause.take().unwrap_or(if is_request { 700_000 } else { 50_000 });
        let side = if is_request { Side::Controller } else { Side::Display };
        match word {
            "close" => scene.close(link, Side::Controller),
            "hangup" if is_shut => scene.shut_down(link, Side::Display),
            "hangup" => scene.close(link, Side::Display),
            "reset" => scene.reset(link, Side::Controller),
            "drop" => scene.reset(link, Side::Display),
            "shutdown" => {
                scene.shut_down(link, Side::Controller);
                is_shut = true;
            }
            "mine" | "theirs" => {
                scene.controller = (word == "theirs").then_some(99);
                link = scene.connect(20);
            }
            "connect" => link = scene.connect(20),
            "ignored" => drop(scene.dial(20)),
            "refused" => {
                let attempt = scene.dial(20);
                scene.reset(attempt, Side::Display);
            }
            _ if data != word => scene.lose(link, side, &bytes(data)),
            _ if is_shut => scene.send_unacknowledged(link, side, &bytes(data)),
            _ => scene.send(link, side, &bytes(data)),
        }
    }
    scene.pcapng("test")
}

/// The bytes of one word.
pub fn bytes(word: &str) -> Vec<u8> {
    if let Some(hex) = word.strip_prefix(['<', '>']) {
        return unhex(hex);
    }
    let whole = word.trim_end_matches('!');
    let (message, address) = match whole.split_once('@') {
        None => (whole, b'A'),
        Some((message, "*")) => (message, b'*'),
        Some((message, "g1")) => (message, b'1'),
        Some((message, id)) => (message, 0x40 + id.parse::<u8>().unwrap()),
    };
    let mut frame = frame(address, message.chars().next().unwrap(), &message[1..]);
    let bcc = frame.len() - 2;
    frame[bcc] ^= if whole == word { 0 } else { 0x40 };
    frame
}
