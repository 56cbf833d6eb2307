//! A running necscope, and stand-ins for the controllers, displays and adapters around it.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};
pub use nix::sys::signal::Signal;
use serde_json::Value;

pub use super::Folder;
use super::scene::frame;
use super::{codes, necscope};

/// Only a test that is failing waits this long.
pub const DEADLINE: Duration = Duration::from_secs(30);

/// `necscope decode --format jsonl`, killed when this is dropped.
pub struct Running {
    pub child: Child,
    /// Both ends of its standard output, until the first read.
    pipe: Option<(PipeReader, PipeWriter)>,
    out: Option<Receiver<String>>,
    err: Receiver<String>,
    pub records: Vec<Value>,
    pub messages: String,
}

impl Running {
    pub fn start(args: &[&str]) -> Self {
        Self::decode(Command::new(env!("CARGO_BIN_EXE_necscope")), args)
    }

    /// Like [`start`](Self::start), for a `necscope` that is run in another way.
    pub fn decode(mut necscope: Command, args: &[&str]) -> Self {
        Self::spawn(necscope.args(["decode", "--format", "jsonl"]).args(args))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let (reader, writer) = io::pipe().unwrap();
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(writer.try_clone().unwrap())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // The command would keep the pipe open.
        command.stdout(Stdio::null());
        let err = lines(child.stderr.take().unwrap());
        let pipe = Some((reader, writer));
        Self { child, pipe, out: None, err, records: Vec::new(), messages: String::new() }
    }

    /// A bridge from a free port on loopback to `display`, and that port.
    pub fn bridge(display: &str, more: &[&str]) -> (Self, SocketAddr) {
        let mut running = Self::start(&[&["--bridge", "listen:0", display], more].concat());
        let address = running.address();
        (running, address)
    }

    /// The next address that it says it is listening on.
    pub fn address(&mut self) -> SocketAddr {
        self.wait_for_message("listening on ").rsplit(' ').next().unwrap().parse().unwrap()
    }

    /// Waits for a line with `text` on standard error.
    pub fn wait_for_message(&mut self, text: &str) -> String {
        loop {
            let line = self.err.recv_timeout(DEADLINE);
            let line = line.unwrap_or_else(|_| panic!("no \"{text}\" in:\n{}", self.messages));
            self.messages += &format!("{line}\n");
            if line.contains(text) {
                return line;
            }
        }
    }

    /// Waits until there are `count` records. Before the first call, nothing reads them.
    pub fn wait_for_records(&mut self, count: usize) -> &[Value] {
        while self.records.len() < count {
            assert!(self.read(), "only {:?}", outline(&self.records));
        }
        &self.records
    }

    /// Waits until its standard output is full. Call it before anything reads the records.
    pub fn wait_until_blocked(&self) {
        let (_, writer) = self.pipe.as_ref().unwrap();
        let is_full =
            || poll(&mut [PollFd::new(writer.as_fd(), PollFlags::POLLOUT)], 0_u8) == Ok(0);
        wait_until("the output is full", is_full);
    }

    fn read(&mut self) -> bool {
        let out = self.out.get_or_insert_with(|| lines(self.pipe.take().unwrap().0));
        let line = out.recv_timeout(DEADLINE);
        line.map(|line| self.records.push(serde_json::from_str(&line).unwrap())).is_ok()
    }

    /// Waits for it to end by itself, and gives its exit status.
    pub fn wait_for_exit(&mut self) -> Option<i32> {
        while self.read() {}
        while let Ok(line) = self.err.recv_timeout(DEADLINE) {
            self.messages += &format!("{line}\n");
        }
        self.child.wait().unwrap().code()
    }

    pub fn signal(&self, signal: Signal) {
        nix::sys::signal::kill(nix::unistd::Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn stop(&mut self, signal: Signal) -> Option<i32> {
        self.signal(signal);
        self.wait_for_exit()
    }

    /// Presses Ctrl-C, and gives the [`outline`] of all records.
    pub fn interrupt(&mut self) -> Vec<String> {
        assert_eq!(self.stop(Signal::SIGINT), Some(0), "{}", self.messages);
        outline(&self.records)
    }

    /// Checks that `recording` gives the records that were shown.
    pub fn assert_recording_matches(&self, recording: &str, options: &[&str]) {
        let run = necscope(&[&["decode", "--format", "jsonl", recording], options].concat(), b"");
        assert_eq!(run.code, 0, "{}", run.err);
        assert_eq!(without_origins(run.lines()), without_origins(self.records.clone()));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}

fn lines(pipe: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = channel();
    thread::spawn(move || {
        BufReader::new(pipe).lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
    });
    lines
}

/// Clears the origins, which in a recording refer to the recording's own packets.
pub fn without_origins(mut records: Vec<Value>) -> Vec<Value> {
    records.iter_mut().for_each(|record| record["origin"] = Value::Null);
    records
}

/// Each record in a few words: `request`, `reply to 1`, `notice no-reply`.
pub fn outline(records: &[Value]) -> Vec<String> {
    let words = |record: &Value| {
        let kind = if record["kind"] == "frame" { "direction" } else { "kind" };
        let mut words = vec![record[kind].as_str().unwrap_or("frame").to_owned()];
        words.extend(record["reply_to"].as_u64().map(|n| format!("to {n}")));
        words.extend(codes(record).into_iter().map(str::to_owned));
        words.join(" ")
    };
    records.iter().map(words).collect()
}

/// Get backlight.
pub fn request() -> Vec<u8> {
    frame(b'A', 'C', "0010")
}

/// Backlight is 75 of 100.
pub fn reply() -> Vec<u8> {
    frame(b'A', 'D', "000010000064004B")
}

/// Sends `bytes` from one end, and checks that they come out of the other.
pub fn assert_forwarded(bytes: &[u8], mut from: impl Write, mut to: impl Read) {
    from.write_all(bytes).unwrap();
    let mut arrived = vec![0; bytes.len()];
    to.read_exact(&mut arrived).unwrap();
    assert_eq!(arrived, bytes);
}

pub fn exchange<C, D>(controller: &C, display: &D)
where
    for<'a> &'a C: Read + Write,
    for<'a> &'a D: Read + Write,
{
    assert_forwarded(&request(), controller, display);
    assert_forwarded(&reply(), display, controller);
}

/// A free port on loopback.
pub struct Server(pub TcpListener);

impl Server {
    pub fn new() -> Self {
        Self(TcpListener::bind("127.0.0.1:0").unwrap())
    }

    pub fn address(&self) -> SocketAddr {
        self.0.local_addr().unwrap()
    }

    pub fn endpoint(&self) -> String {
        format!("tcp:{}", self.address())
    }

    pub fn accept(&self) -> TcpStream {
        // On Linux this also bounds the wait for a connection.
        socket2::SockRef::from(&self.0).set_read_timeout(Some(DEADLINE)).unwrap();
        with_timeouts(self.0.accept().unwrap().0)
    }
}

/// A bound port on loopback, which refuses connections until it listens.
pub fn closed_port() -> (socket2::Socket, String) {
    let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::STREAM, None).unwrap();
    socket.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
    let endpoint = format!("tcp:{}", socket.local_addr().unwrap().as_socket().unwrap());
    (socket, endpoint)
}

pub fn connect(address: SocketAddr) -> TcpStream {
    with_timeouts(TcpStream::connect(address).unwrap())
}

fn with_timeouts(stream: TcpStream) -> TcpStream {
    stream.set_nodelay(true).unwrap();
    stream.set_read_timeout(Some(DEADLINE)).unwrap();
    stream.set_write_timeout(Some(DEADLINE)).unwrap();
    stream
}

/// Simulates a serial adapter at `path`, and gives the other end of its line.
pub fn plug_in(path: &str) -> File {
    let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
    grantpt(&master).unwrap();
    unlockpt(&master).unwrap();
    std::os::unix::fs::symlink(ptsname_r(&master).unwrap(), path).unwrap();
    OwnedFd::from(master).into()
}

pub fn unplug(path: &str, wire: File) {
    fs::remove_file(path).unwrap();
    drop(wire);
}

/// Opens a serial port as a program would.
pub fn open_port(path: &str) -> File {
    let mut options = File::options();
    options.read(true).write(true).custom_flags(OFlag::O_NOCTTY.bits()).open(path).unwrap()
}

pub fn exists(path: &str) -> bool {
    Path::new(path).symlink_metadata().is_ok()
}

/// How many processes have `text` among their arguments.
pub fn processes_with(text: &str) -> usize {
    let entries = fs::read_dir("/proc").unwrap().flatten();
    let arguments = entries.filter_map(|entry| fs::read(entry.path().join("cmdline")).ok());
    arguments.filter(|arguments| String::from_utf8_lossy(arguments).contains(text)).count()
}

/// Polls for a state of which no event tells.
pub fn wait_until(what: &str, is_done: impl Fn() -> bool) {
    let started = Instant::now();
    while !is_done() {
        assert!(started.elapsed() < DEADLINE, "still waiting until {what}");
        thread::sleep(Duration::from_millis(10));
    }
}
