//! Writes the simulated capture `captures/video-wall.pcapng`:
//!
//! ```sh
//! cargo run --example video_wall > captures/video-wall.pcapng
//! ```
//!
//! A 3x3 wall starts its day. Each row is a daisy chain behind one address. Four things are wrong:
//!
//! - The input command for monitor 5 was copied from that for monitor 4, BCC and all.
//! - Monitor 9 was swapped for a spare whose ID was never set, so nothing answers to 9.
//! - A fan of monitor 2 has failed.
//! - The controller polls the first row while it is still powering on.

#[path = "../tests/it/support/scene.rs"]
mod scene;

use std::io::{self, Write};

use scene::{Scene, Side, frame};

const SECOND: u64 = 1_000_000;
const ABSENT: u8 = 9;

struct Wall {
    scene: Scene,
    rows: [usize; 3],
    random: fastrand::Rng,
}

impl Wall {
    /// Sends `request`, and after a while the `reply` if there is one.
    fn exchange(&mut self, id: u8, request: &[u8], reply: Option<(char, &str)>) {
        let row = self.rows[usize::from(id - 1) / 3];
        self.scene.send(row, Side::Controller, request);
        // Each display down the chain adds a hop.
        self.scene.now += 32_000 + 21_000 * u64::from((id - 1) % 3) + self.random.u64(..14_000);
        if let Some((kind, payload)) = reply.filter(|_| id != ABSENT) {
            let reply = frame(0x40 + id, kind, payload);
            let cut = if self.random.u8(..8) == 0 { 8 } else { reply.len() };
            for segment in [&reply[..cut], &reply[cut..]].into_iter().filter(|it| !it.is_empty()) {
                self.scene.send(row, Side::Display, segment);
                self.scene.now += 900;
            }
        }
        self.scene.now += 60_000;
    }

    fn ask(&mut self, id: u8, kind: char, request: &str, reply: &str) {
        let reply_kind = char::from(kind as u8 + 1);
        self.exchange(id, &frame(0x40 + id, kind, request), Some((reply_kind, reply)));
    }

    fn set(&mut self, id: u8, code: &str, maximum: u16, value: u16) {
        self.ask(
            id,
            'E',
            &format!("{code}{value:04X}"),
            &format!("00{code}00{maximum:04X}{value:04X}"),
        );
    }

    fn get(&mut self, id: u8, code: &str, maximum: u16, value: u16) {
        self.ask(id, 'C', code, &format!("00{code}00{maximum:04X}{value:04X}"));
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
    wall.round(7, |wall, id| wall.ask(id, 'A', "01D6", "0200D60000040004"));
    wall.round(10, |wall, id| wall.ask(id, 'A', "C203D60001", "00C203D60001"));
    wall.scene.now = 15 * SECOND;
    for id in 1..=3 {
        wall.exchange(id, &frame(0x40 + id, 'A', "01D6"), Some(('B', "BE")));
    }

    wall.round(28, |wall, id| wall.set(id, "0010", 100, 70));
    wall.round(31, |wall, id| wall.set(id, "02D2", 9, id.into()));
    let input = |id: u8| frame(0x40 + id, 'E', "0060000F");
    let mut copied = input(4);
    copied[2] = 0x45;
    wall.round(34, |wall, id| match id {
        5 => wall.exchange(id, &copied, Some(('B', "BE"))),
        _ => wall.exchange(id, &input(id), Some(('F', "000060000088000F"))),
    });

    for second in [47, 67, 87] {
        wall.round(second, |wall, id| wall.ask(id, 'A', "01D6", "0200D60000040001"));
        wall.round(second + 3, |wall, id| {
            wall.get(id, "0060", 0x88, if id == 5 { 0x11 } else { 0x0F })
        });
        wall.round(second + 6, |wall, id| {
            let heat = if id == 2 { second as u16 / 2 } else { wall.random.u16(..5) };
            wall.get(id, "0279", 0xFFFF, 70 + heat);
        });
        wall.round(second + 9, |wall, id| {
            wall.ask(id, 'A', "B1", if id == 2 { "A181" } else { "A100" })
        });
    }
    wall.scene.now = 108 * SECOND;
    rows.into_iter().for_each(|row| wall.scene.close(row, Side::Controller));

    io::stdout().write_all(&wall.scene.pcapng("Simulated by necscope's examples/video_wall.rs"))
}
