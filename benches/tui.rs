//! How the terminal interface takes a million frames, measured on the real program in a
//! pseudo-terminal of 160 by 50: `cargo bench --bench tui [-- CAPTURE...]`.
//!
//! Without arguments it makes four captures. A time runs from the start of the program, or from a
//! key, until a terminal emulator shows the answer.

#[cfg(target_os = "linux")]
#[path = "../tests/it/support/terminal.rs"]
mod terminal;

fn main() {
    #[cfg(target_os = "linux")]
    measure::main();
    #[cfg(not(target_os = "linux"))]
    eprintln!("This benchmark needs Linux.");
}

#[cfg(target_os = "linux")]
mod measure {
    use std::path::{Path, PathBuf};
    use std::process::{Command, Stdio};
    use std::time::{Duration, Instant};

    use super::capture::{self, Traffic};
    use super::terminal::{self, Terminal};

    const RUNS: usize = 3;
    const FILTERS: [&str; 3] =
        ["monitor == 1 && (name contains power || latency_ms > 500)", "value > 50", "nowhere"];
    const HEADING: &str = "\
| Capture | First screen | Loaded | tcpdump | Slowest key | Filter: logic | field | bare word | Memory |
|---|---|---|---|---|---|---|---|---|";

    pub fn main() {
        println!("Medians of {RUNS} runs\n\n{HEADING}");
        let given: Vec<PathBuf> =
            std::env::args().skip(1).filter(|it| !it.starts_with("--")).map(From::from).collect();
        given.iter().for_each(|path| report(&path.display().to_string(), path));
        let made = [
            ("200 displays polled", Traffic::Polls, 200),
            ("10,000 displays polled", Traffic::Polls, 10_000),
            ("No two frames alike", Traffic::Distinct, 200),
            ("No two alike, each with a wrong BCC", Traffic::Damaged, 200),
        ];
        for (name, traffic, displays) in made.into_iter().filter(|_| given.is_empty()) {
            let file = tempfile::NamedTempFile::new().unwrap();
            capture::write(file.as_file(), traffic, displays).unwrap();
            report(name, file.path());
        }
    }

    fn report(name: &str, path: &Path) {
        let runs: Vec<_> = (0..RUNS).map(|_| run(path)).collect();
        let medians = (0..runs[0].len()).map(|column| {
            let mut figures: Vec<_> = runs.iter().map(|run| run[column]).collect();
            figures.sort_by(f64::total_cmp);
            let unit = if column + 1 == runs[0].len() { "MB" } else { "ms" };
            format!(" {:.0} {unit} |", figures[RUNS / 2])
        });
        println!("| {name} |{}", medians.collect::<String>());
    }

    fn run(path: &Path) -> Vec<f64> {
        let millis = |duration: Duration| duration.as_secs_f64() * 1000.0;
        let started = Instant::now();
        let command = terminal::command(env!("CARGO_BIN_EXE_necscope")).arg(path);
        let mut terminal = Terminal::start(command, 160, 50);
        terminal.expect("Meaning");
        let first_screen = started.elapsed();
        let mut slowest = slowest_key_while(&mut terminal, "loading");
        let loaded = started.elapsed();

        let filters = FILTERS.map(|filter| {
            terminal.press(&format!("f\x15{filter}"));
            terminal.expect(&format!("Filter  {filter}"));
            let started = Instant::now();
            slowest = slowest.max(time_key(&mut terminal, "\r", "Esc clear"));
            slowest = slowest.max(slowest_key_while(&mut terminal, "filtering"));
            millis(started.elapsed())
        });
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", terminal.child.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        let peak: f64 = peak.trim_end_matches("kB").trim().parse().unwrap();

        let started = Instant::now();
        let mut tcpdump = Command::new("tcpdump");
        tcpdump.args(["-n", "-tt", "-r"]).arg(path).stdout(Stdio::null()).stderr(Stdio::null());
        let has_run = tcpdump.status().is_ok_and(|status| status.success());
        let peer = if has_run { millis(started.elapsed()) } else { f64::NAN };
        let times = [millis(first_screen), millis(loaded), peer, millis(slowest)];
        [&times[..], &filters, &[peak * 1.024 / 1000.0]].concat()
    }

    /// Switches between two views while `text` is shown, and gives the slowest answer.
    fn slowest_key_while(terminal: &mut Terminal, text: &str) -> Duration {
        let mut slowest = Duration::ZERO;
        while terminal.emulator.screen().contents().contains(text) {
            // As fast as a held key repeats.
            std::thread::sleep(Duration::from_millis(30));
            slowest = slowest.max(time_key(terminal, "2", "s sort"));
            slowest = slowest.max(time_key(terminal, "1", "f filter"));
        }
        slowest
    }

    fn time_key(terminal: &mut Terminal, key: &str, text: &str) -> Duration {
        // The rest of a half-read screen could pass for the answer.
        while terminal.listen(0) {}
        let pressed = Instant::now();
        terminal.press(key);
        terminal.expect(text);
        pressed.elapsed()
    }
}

#[cfg(target_os = "linux")]
mod capture {
    use std::io::{self, BufWriter, Write};

    use etherparse::PacketBuilder;

    const FRAMES: u32 = 1_000_000;
    const POLLS: [[&str; 2]; 3] = [
        ["A01D6", "B0200D60000040001"],
        ["C0060", "D0000600000880011"],
        ["C0062", "D0000620000640046"],
    ];

    #[derive(Clone, Copy, PartialEq)]
    pub enum Traffic {
        Polls,
        Distinct,
        Damaged,
    }

    /// A pcap of raw IP, in which each display is asked something once a second, and answers.
    pub fn write(out: impl Write, traffic: Traffic, displays: u32) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        out.write_all(
            &[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 101].map(u32::to_le_bytes).concat(),
        )?;
        let mut sent = vec![[0; 2]; displays as usize];
        for exchange in 0..FRAMES / 2 {
            let (second, display) = (exchange / displays, exchange % displays);
            let (code, value) =
                (["0010", "0012", "0062", "008C"][exchange as usize % 4], exchange / 8);
            let (monitor, messages) = match traffic {
                Traffic::Polls => (b'A', POLLS[second as usize % 3].map(String::from)),
                _ => (
                    b'A' + (exchange / 4 % 2) as u8,
                    [format!("E{code}{value:04X}"), format!("F00{code}00FFFF{value:04X}")],
                ),
            };
            let ends = [
                ([198, 18, 0, 1], 20_000 + display as u16),
                ((0xC613_0001 + display).to_be_bytes(), 7142),
            ];
            for (side, message) in messages.iter().enumerate() {
                let (from, to, sent) = (ends[side], ends[1 - side], &mut sent[display as usize]);
                let addresses = if side == 0 { [monitor, b'0'] } else { [b'0', monitor] };
                let frame = frame(addresses, message, traffic == Traffic::Damaged);
                let builder =
                    PacketBuilder::ipv4(from.0, to.0, 64).tcp(from.1, to.1, sent[side], 8192);
                let (builder, micros) = (
                    builder.ack(sent[1 - side]),
                    (2 * display + side as u32) * (500_000 / displays),
                );
                let size = builder.size(frame.len()) as u32;
                out.write_all(
                    &[1_750_000_000 + second, micros, size, size].map(u32::to_le_bytes).concat(),
                )?;
                builder.write(&mut out, &frame).map_err(io::Error::other)?;
                sent[side] += frame.len() as u32;
            }
        }
        out.flush()
    }

    /// `message` is the type, then the payload.
    fn frame(addresses: [u8; 2], message: &str, is_damaged: bool) -> Vec<u8> {
        let (kind, payload) = message.split_at(1);
        let rest = format!("{kind}{:02X}\x02{payload}\x03", payload.len() + 2);
        let covered = [b"0", &addresses[..], rest.as_bytes()].concat();
        let bcc = covered.iter().fold(u8::from(is_damaged) << 7, |bcc, byte| bcc ^ byte);
        [&[1], &covered[..], &[bcc, b'\r']].concat()
    }
}
