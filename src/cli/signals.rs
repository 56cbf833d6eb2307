//! Handling Ctrl-C and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

/// A signal within this time of the first is a duplicate, such as `timeout` sends.
const REPEAT_WINDOW: Duration = Duration::from_millis(300);

/// Makes Ctrl-C and SIGTERM set `interrupt`. If the program keeps running, the next signal kills
/// it.
pub fn catch(interrupt: &Arc<AtomicBool>) -> io::Result<()> {
    let is_stuck = Arc::new(AtomicBool::new(false));
    on_ctrl_c(interrupt, &is_stuck)?;
    #[cfg(unix)]
    on_signal(signal_hook::consts::SIGTERM, interrupt, &is_stuck)?;
    let interrupt = Arc::clone(interrupt);
    crate::live::spawn(move || {
        while !is_stuck.load(Ordering::Relaxed) {
            let was_interrupted = interrupt.load(Ordering::Relaxed);
            thread::sleep(REPEAT_WINDOW);
            is_stuck.store(was_interrupted, Ordering::Relaxed);
        }
    });
    Ok(())
}

/// Makes Ctrl-C end the program while `is_fatal` is set, and otherwise set `interrupt`.
#[cfg(unix)]
pub fn on_ctrl_c(interrupt: &Arc<AtomicBool>, is_fatal: &Arc<AtomicBool>) -> io::Result<()> {
    on_signal(signal_hook::consts::SIGINT, interrupt, is_fatal)
}

#[cfg(unix)]
fn on_signal(
    signal: i32,
    interrupt: &Arc<AtomicBool>,
    is_fatal: &Arc<AtomicBool>,
) -> io::Result<()> {
    signal_hook::flag::register_conditional_default(signal, Arc::clone(is_fatal))?;
    signal_hook::flag::register(signal, Arc::clone(interrupt)).map(drop)
}

/// Makes Ctrl-C end the program while `is_fatal` is set, and otherwise set `interrupt`. A process
/// has one such handler.
#[cfg(windows)]
pub fn on_ctrl_c(interrupt: &Arc<AtomicBool>, is_fatal: &Arc<AtomicBool>) -> io::Result<()> {
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    let (interrupt, is_fatal) = (Arc::clone(interrupt), Arc::clone(is_fatal));
    let handler = move || match is_fatal.load(Ordering::Relaxed) {
        true => std::process::exit(STATUS_CONTROL_C_EXIT as i32),
        false => interrupt.store(true, Ordering::Relaxed),
    };
    ctrlc::set_handler(handler).map_err(io::Error::other)
}
