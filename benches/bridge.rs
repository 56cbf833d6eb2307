//! The round trip that the bridge adds on loopback, beside socat: `cargo bench --bench bridge`.
//!
//! One request and its reply go over each path in turn, so that all meet the same load.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

const REQUEST: &[u8] = b"\x010A0C06\x020010\x03\x04\r";
const REPLY: &[u8] = b"\x0100AD12\x02000010000064004B\x03\x72\r";
const WARM_UP: usize = 200;
const ROUNDS: usize = 5000;
/// Between rounds. A controller does not send flat out, and each thread has to wake up.
const PAUSE: Duration = Duration::from_millis(1);

/// A forwarding program, killed when this is dropped.
struct Relay(Child);

impl Drop for Relay {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

fn main() -> io::Result<()> {
    // `cargo test --all-targets` runs this too, on machines that may have no socat.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let display = display()?;
    let folder = tempfile::tempdir()?;
    let necscope = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
        command.args(["decode", "--bridge", "listen:0", &format!("tcp:{display}")]);
        command
    };
    let mut recording = necscope();
    recording.arg("-w").arg(folder.path().join("bench.pcapng"));
    let mut socat = Command::new("socat");
    socat.args([
        "-d",
        "-d",
        "TCP4-LISTEN:0,bind=127.0.0.1,nodelay",
        &format!("TCP4:{display},nodelay"),
    ]);

    let (mut relays, mut paths) = (Vec::new(), vec![("direct", connect(display)?, Vec::new())]);
    for (name, command) in [("socat", socat), ("necscope", necscope()), ("necscope -w", recording)]
    {
        let failed = |cause| io::Error::other(format!("cannot start {name}: {cause}"));
        let (relay, address) = start(command).map_err(failed)?;
        relays.push(relay);
        paths.push((name, connect(address)?, Vec::new()));
    }
    for _ in 0..WARM_UP + ROUNDS {
        for (_, stream, times) in &mut paths {
            thread::sleep(PAUSE);
            let started = Instant::now();
            stream.write_all(REQUEST)?;
            stream.read_exact(&mut [0; REPLY.len()])?;
            times.push(started.elapsed().as_secs_f64() * 1e6);
        }
    }

    let figures = paths.into_iter().map(|(name, _, mut times)| {
        times.drain(..WARM_UP);
        times.sort_by(f64::total_cmp);
        (name, times[ROUNDS / 2], times[ROUNDS * 99 / 100])
    });
    let figures: Vec<_> = figures.collect();
    let (direct, socat) = (figures[0].1, figures[1].1);
    println!("{ROUNDS} round trips each, in microseconds");
    println!("{:12} {:>8} {:>8} {:>8} {:>14}", "path", "median", "99th", "added", "added / socat");
    for (name, median, slow) in figures {
        let added = median - direct;
        println!("{name:12} {median:8.0} {slow:8.0} {added:8.0} {:14.2}", added / (socat - direct));
    }
    Ok(())
}

/// Starts a display that answers at once.
fn display() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    let answer = |mut stream: TcpStream| -> io::Result<()> {
        stream.set_nodelay(true)?;
        loop {
            stream.read_exact(&mut [0; REQUEST.len()])?;
            stream.write_all(REPLY)?;
        }
    };
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            thread::spawn(move || answer(stream));
        }
    });
    Ok(address)
}

/// Runs `command`, and reads from its messages where it listens.
fn start(mut command: Command) -> io::Result<(Relay, SocketAddr)> {
    let mut relay = Relay(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?);
    let messages = relay.0.stderr.take().map(BufReader::new).into_iter();
    let mut lines = messages.flat_map(BufRead::lines).map_while(Result::ok);
    let line = lines.find(|line| line.contains("listening on"));
    let address = line.and_then(|line| line.rsplit(' ').next()?.parse().ok());
    thread::spawn(move || lines.count());
    Ok((relay, address.ok_or_else(|| io::Error::other("it did not say where it listens"))?))
}

fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let stream = TcpStream::connect(address)?;
    stream.set_nodelay(true)?;
    Ok(stream)
}
