//! Handling SIGINT and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};

/// A signal within this time of the first is a duplicate, such as `timeout` sends.
const REPEAT_WINDOW: Duration = Duration::from_millis(300);

/// Makes Ctrl-C and SIGTERM set `interrupt`. If the program keeps running, the next signal kills
/// it.
pub fn catch(interrupt: &Arc<AtomicBool>) -> io::Result<()> {
    let is_stuck = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_stuck))?;
        signal_hook::flag::register(signal, Arc::clone(interrupt))?;
    }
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
