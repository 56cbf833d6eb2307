//! Keeps glibc's allocator usable under `ulimit -v`.
//!
//! It reserves 64 MiB of addresses as an arena for each thread. Where that fails, every allocation
//! of the thread takes a page and several system calls, and a file takes fifty times as long.

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

const ARENA_COUNT: &str = "MALLOC_ARENA_MAX";

/// If addresses are limited, starts the program afresh with one arena for all threads. glibc reads
/// that setting only at the start. If it cannot be started, this one goes on as it is.
pub fn share_if_limited(arguments: &[OsString]) {
    let is_limited = getrlimit(Resource::RLIMIT_AS).is_ok_and(|(soft, _)| soft != RLIM_INFINITY);
    if is_limited
        && env::var_os(ARENA_COUNT).is_none()
        && let (Ok(program), [name, arguments @ ..]) = (env::current_exe(), arguments)
    {
        _ = Command::new(program).arg0(name).args(arguments).env(ARENA_COUNT, "1").exec();
    }
}
