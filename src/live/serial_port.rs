//! An open serial port, which behaves alike on every system.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use super::poll::is_timeout;
use crate::input::Error;

/// How long a write may take.
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);
/// A write on Windows is cut to last a quarter of a second, well within [`WRITE_TIMEOUT`].
const WRITES_A_SECOND: u32 = 4;
/// The bits of one byte on the line, with its start bit and stop bit.
const BITS_A_BYTE: u32 = 10;
/// How often Windows is asked whether bytes have come.
const POLL_PERIOD: Duration = Duration::from_millis(1);

pub struct SerialPort {
    port: Box<dyn serialport::SerialPort>,
    baud: u32,
}

impl SerialPort {
    pub fn open(name: &str, baud: u32) -> Result<Self, Error> {
        // macOS refuses to give a pseudo-terminal a speed, and 0 tells the crate not to try.
        let speed = if cfg!(target_os = "macos") && is_macos_pty(name) { 0 } else { baud };
        let opened = serialport::new(name, speed).timeout(WRITE_TIMEOUT).open();
        let mut port = opened.map_err(|cause| cannot_open(name, &cause))?;
        if cfg!(windows) {
            // Unix raises both, and some converters draw their power from them. A virtual port
            // has neither, and fails.
            drop(port.write_data_terminal_ready(true));
            drop(port.write_request_to_send(true));
        }
        Ok(Self { port, baud })
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { port: self.port.try_clone()?, baud: self.baud })
    }

    pub fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if cfg!(windows) {
            self.wait_for_bytes(timeout)?;
        } else {
            self.port.set_timeout(timeout)?;
        }
        let hung_up = || io::Error::other("the port hung up");
        match self.port.read(buffer) {
            Ok(0) => Err(hung_up()),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(hung_up()),
            outcome => outcome,
        }
    }

    /// On Windows a read must not wait by itself: it would hold up the writes on every handle of
    /// the port, and its timeout would be theirs too.
    fn wait_for_bytes(&self, timeout: Duration) -> io::Result<()> {
        let started = Instant::now();
        while self.port.bytes_to_read()? == 0 {
            if started.elapsed() >= timeout {
                return Err(ErrorKind::TimedOut.into());
            }
            thread::sleep(POLL_PERIOD);
        }
        Ok(())
    }

    /// Writes the start of `bytes`. A timeout means that none of them has left.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match cfg!(windows) {
            true => write_to_com_port(&mut self.port, self.baud, bytes),
            false => self.port.write(bytes),
        }
    }
}

/// A write on Windows lasts until its bytes have left. If it times out, a driver may not say how
/// many did, so that is a failure which nobody retries.
fn write_to_com_port(port: &mut dyn Write, baud: u32, bytes: &[u8]) -> io::Result<usize> {
    let most = (baud / BITS_A_BYTE / WRITES_A_SECOND).max(1) as usize;
    let stuck = || io::Error::other("the port does not take the bytes");
    match port.write(&bytes[..bytes.len().min(most)]) {
        Ok(0) => Err(stuck()),
        Err(error) if is_timeout(&error) => Err(stuck()),
        outcome => outcome,
    }
}

fn is_macos_pty(name: &str) -> bool {
    fs::canonicalize(name).is_ok_and(|path| path.to_string_lossy().starts_with("/dev/ttys"))
}

fn cannot_open(name: &str, cause: &serialport::Error) -> Error {
    const LISTING: &str = "`necscope devices` lists the serial ports";
    if is_missing(name) {
        let problem = "cannot open it as a serial port: there is no such port";
        return Error::unreadable(name, problem, LISTING);
    }
    let advice = match cause.kind() {
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) if cfg!(unix) => {
            "Join the group that owns it (`sudo usermod -aG dialout $USER`), and log in again"
        }
        serialport::ErrorKind::NoDevice => {
            "Close the program that is using it. `necscope devices` lists the ports"
        }
        _ => LISTING,
    };
    let cause = cause.description.trim_end_matches('.');
    Error::unreadable(name, format!("cannot open it as a serial port: {cause}"), advice)
}

/// The crate gives one kind of error for a port that is missing and for one that is in use.
fn is_missing(name: &str) -> bool {
    if cfg!(windows) {
        let path = format!(r"\\.\{}", name.trim_start_matches(r"\\.\"));
        fs::File::open(path).is_err_and(|error| error.kind() == ErrorKind::NotFound)
    } else {
        !Path::new(name).exists()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A COM port that has time for `room` bytes in one write, and then gives `timeout`.
    struct ComPort {
        line: Vec<u8>,
        room: usize,
        timeout: fn(usize) -> io::Result<usize>,
    }

    impl Write for ComPort {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.line.extend(bytes.iter().take(self.room));
            if bytes.len() > self.room { (self.timeout)(self.room) } else { Ok(bytes.len()) }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn send(mut port: ComPort, baud: u32, mut bytes: &[u8]) -> (Vec<u8>, io::Result<()>) {
        while !bytes.is_empty() {
            match write_to_com_port(&mut port, baud, bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) => return (port.line, Err(error)),
            }
        }
        (port.line, Ok(()))
    }

    #[test]
    fn no_write_is_too_long_for_a_slow_line() {
        let bytes: Vec<u8> = (0..=255).cycle().take(20_000).collect();
        for baud in [10, 300, 9600] {
            let room = (baud / BITS_A_BYTE) as usize * WRITE_TIMEOUT.as_secs() as usize;
            let port = ComPort { line: Vec::new(), room, timeout: |_| panic!("timed out") };
            assert_eq!(send(port, baud, &bytes).0, bytes);
        }
    }

    #[test]
    fn a_partial_write_is_continued_only_if_the_driver_counts_it() {
        let port = |timeout| ComPort { line: Vec::new(), room: 2, timeout };
        assert_eq!(send(port(Ok), 9600, b"frame").0, b"frame");
        let uncounted: [fn(usize) -> _; 2] = [|_| Ok(0), |_| Err(ErrorKind::TimedOut.into())];
        for timeout in uncounted {
            let (line, outcome) = send(port(timeout), 9600, b"frame");
            assert_eq!(line, b"fr");
            assert!(!is_timeout(&outcome.unwrap_err()), "the link would send it again");
        }
    }
}
