//! Writes the simulated capture `captures/video-wall.pcapng`:
//!
//! ```sh
//! cargo run --example video_wall > captures/video-wall.pcapng
//! ```
//!
//! A quarter of an hour of a 3x3 wall. Each row is a daisy chain behind one address, and the
//! controller polls the power once a minute.
//!
//! - 09:41: The input command for monitor 5 was copied from that for monitor 4, BCC and all.
//! - 09:44: The cable between monitors 7 and 8 comes loose, for four minutes.
//! - 09:50: A laptop switches monitor 4 to another input.
//! - 09:52: Monitor 3 goes off, and nothing on the network told it to.

#[path = "../tests/it/support/scene.rs"]
mod scene;

use std::io::{self, Write};
use std::ops::Range;

use scene::{Scene, Side, frame};

const SECOND: u64 = 1_000_000;
/// When monitors 8 and 9 are cut off, in seconds.
const LOOSE_CABLE: Range<u64> = 200..450;
/// How long the controller waits for a reply.
const TIMEOUT: u64 = 3 * SECOND;
/// The laptop's host number.
const LAPTOP: u8 = 99;
const DISPLAY_PORT: u16 = 0x0F;
const HDMI: u16 = 0x11;

struct Wall {
    scene: Scene,
    rows: [usize; 3],
    random: fastrand::Rng,
}

impl Wall {
    /// Sends `request`, and after a while the `reply` if the display can be reached.
    fn exchange(&mut self, id: u8, request: &[u8], (kind, payload): (char, &str)) {
        let row = self.rows[usize::from(id - 1) / 3];
        self.scene.send(row, Side::Controller, request);
        if id >= 8 && LOOSE_CABLE.contains(&(self.scene.now / SECOND)) {
            return self.scene.now += TIMEOUT;
        }
        // Each display down the chain adds a hop.
        self.scene.now += 32_000 + 21_000 * u64::from((id - 1) % 3) + self.random.u64(..14_000);
        self.scene.send(row, Side::Display, &frame(0x40 + id, kind, payload));
        self.scene.now += 60_000;
    }

    fn ask(&mut self, id: u8, kind: char, request: &str, reply: &str) {
        let reply_kind = char::from(kind as u8 + 1);
        self.exchange(id, &frame(0x40 + id, kind, request), (reply_kind, reply));
    }

    fn set_input(&mut self, id: u8, input: u16) {
        self.ask(id, 'E', &format!("0060{input:04X}"), &format!("000060000088{input:04X}"));
    }

    fn get_input(&mut self, id: u8, input: u16) {
        self.ask(id, 'C', "0060", &format!("000060000088{input:04X}"));
    }

    fn get_power(&mut self, id: u8, is_on: bool) {
        self.ask(id, 'A', "01D6", if is_on { "0200D60000040001" } else { "0200D60000040004" });
    }

    /// From `second` on, takes each display in turn.
    fn round(&mut self, second: u64, mut step: impl FnMut(&mut Self, u8)) {
        self.scene.now = second * SECOND + self.random.u64(..40_000);
        (1..=9).for_each(|id| step(self, id));
    }
}

fn hex(text: &str) -> String {
    text.bytes().map(|byte| format!("{byte:02X}")).collect()
}

fn main() -> io::Result<()> {
    let mut scene = Scene::default();
    let rows = [21, 22, 23].map(|host| scene.connect(host));
    let mut wall = Wall { scene, rows, random: fastrand::Rng::with_seed(7142) };

    wall.round(1, |wall, id| wall.ask(id, 'A', "C217", &format!("C317{}", hex("UN552S"))));
    wall.round(4, |wall, id| {
        wall.ask(id, 'A', "C216", &format!("C316{}", hex(&format!("SIM0040{id}"))))
    });
    wall.round(7, |wall, id| wall.get_power(id, true));
    wall.round(10, |wall, id| {
        wall.get_input(id, if (4..=6).contains(&id) { HDMI } else { DISPLAY_PORT })
    });

    let mut copied = frame(0x44, 'E', "0060000F");
    copied[2] = 0x45;
    wall.scene.now = 34 * SECOND;
    wall.set_input(4, DISPLAY_PORT);
    wall.exchange(5, &copied, ('B', "BE"));
    wall.set_input(6, DISPLAY_PORT);

    for minute in 1..=14 {
        wall.round(60 * minute + 7, |wall, id| wall.get_power(id, id != 3 || minute < 12));
        if minute == 9 {
            wall.scene.now = 566 * SECOND;
            wall.scene.controller = Some(LAPTOP);
            wall.rows[1] = wall.scene.connect(22);
            wall.set_input(4, HDMI);
            wall.scene.close(wall.rows[1], Side::Controller);
            wall.rows = rows;
        }
    }
    rows.into_iter().for_each(|row| wall.scene.close(row, Side::Controller));

    io::stdout().write_all(&wall.scene.pcapng("Simulated by necscope's examples/video_wall.rs"))
}
