//! Runs a program so that it ends with necscope, even if necscope is killed.
//!
//! An idle dumpcap does not notice that its output has closed. So a second necscope process, the
//! supervisor, starts the program, and ends it when its own standard input closes. The system
//! closes that pipe however the first process ends.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use std::{env, io, thread};

/// The first argument of a supervisor. The program and its arguments follow.
const FLAG: &str = "--supervise-capture";
const POLL_PERIOD: Duration = Duration::from_millis(20);
/// How long the program has for writing its last packets before it is killed.
const GRACE_PERIOD: Duration = Duration::from_millis(500);

/// Starts `program`, with pipes from its two outputs. Waiting for the child ends the program.
pub(super) fn spawn(program: &Path, arguments: &[&str]) -> io::Result<Child> {
    let mut command = Command::new(env::current_exe()?);
    command.arg(FLAG).arg(program).args(arguments);
    // In a process group of its own it gets no Ctrl-C, so necscope decides when it stops.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(
            &mut command,
            CREATE_NEW_PROCESS_GROUP,
        );
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
}

/// Acts as the supervisor if `arguments`, which are those of this process, ask for that.
pub fn run_if_asked(arguments: &[OsString]) -> Option<ExitCode> {
    let [_, flag, program, arguments @ ..] = arguments else { return None };
    (flag == FLAG).then(|| match supervise(Command::new(program).args(arguments)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(cause) => {
            eprintln!("it cannot be run: {cause}");
            ExitCode::FAILURE
        }
    })
}

/// Gives whether the program has succeeded.
fn supervise(command: &mut Command) -> io::Result<bool> {
    // `pkill necscope` reaches this process too, which must stay until the program has ended.
    #[cfg(unix)]
    for signal in signal_hook::consts::TERM_SIGNALS {
        signal_hook::flag::register(*signal, std::sync::Arc::default())?;
    }
    let mut child = command.stdin(Stdio::null()).spawn()?;
    let (open, input) = channel::<()>();
    crate::live::spawn(move || drop((io::copy(&mut io::stdin(), &mut io::sink()), open)));
    while input.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Timeout) {
        if let Some(status) = child.try_wait()? {
            return Ok(status.success());
        }
    }
    let asked = Instant::now();
    if ask_to_end(&child) {
        while child.try_wait()?.is_none() && asked.elapsed() < GRACE_PERIOD {
            thread::sleep(POLL_PERIOD / 4);
        }
    }
    child.kill()?;
    Ok(child.wait()?.success())
}

#[cfg(unix)]
fn ask_to_end(child: &Child) -> bool {
    use nix::sys::signal::{SIGTERM, kill};

    kill(nix::unistd::Pid::from_raw(child.id() as i32), SIGTERM).is_ok()
}

/// Windows has no signal for this.
#[cfg(not(unix))]
fn ask_to_end(_: &Child) -> bool {
    false
}
