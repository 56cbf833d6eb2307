//! A Wine prefix with the Windows program in it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;
use std::{env, fs};

use crate::support::Run;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const PREFIX: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/wine");
/// Each test has ports of its own.
const PORTS: [&str; 4] = ["COM71", "COM72", "COM73", "COM74"];

/// The program that `NECSCOPE_EXE` names, or else the one in the archive of `.ci/dist`.
static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    make_prefix();
    env::var_os("NECSCOPE_EXE").map_or_else(unpack, PathBuf::from)
});

fn in_prefix(program: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(ROOT).env("WINEPREFIX", PREFIX).env("WINEDEBUG", "-all");
    // Wine takes the encoding of file names from the locale, and would offer to download these.
    command.env("LC_ALL", "C.UTF-8").env("WINEDLLOVERRIDES", "mscoree,mshtml=");
    command
}

/// Wine's services inherit the outputs, so these are no pipes that a test waits on.
fn succeeds(program: &str, args: &[&str]) -> bool {
    let status = in_prefix(program).args(args).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.unwrap_or_else(|error| panic!("{program}: {error}")).success()
}

fn must(program: &str, args: &[&str]) {
    assert!(succeeds(program, args), "{program} {args:?}");
}

fn make_prefix() {
    fs::create_dir_all(PREFIX).unwrap();
    for port in PORTS {
        let key = r"HKLM\Software\Wine\Ports";
        must("wine", &["reg", "add", key, "/f", "/v", port, "/d", &path_of(port)]);
    }
    // The ports are read when Wine starts. Then it stays up between the tests.
    succeeds("wineserver", &["--kill"]);
    must("wineserver", &["--wait"]);
    must("wineserver", &["-p30"]);
    must("wine", &["cmd", "/c", "exit"]);

    let compile = |args: &[&str], output: &str| {
        let output = format!("{PREFIX}/drive_c/{output}");
        fs::create_dir_all(Path::new(&output).parent().unwrap()).unwrap();
        must("x86_64-w64-mingw32-gcc", &[args, &["-o", &output]].concat());
    };
    compile(
        &["-shared", "tests/peers/bcryptprimitives.c"],
        "windows/system32/bcryptprimitives.dll",
    );
    compile(&["tests/peers/dumpcap.c"], "Program Files/Wireshark/dumpcap.exe");
}

fn unpack() -> PathBuf {
    let name = concat!("necscope-", env!("CARGO_PKG_VERSION"), "-windows-x86_64");
    let folder = format!("{PREFIX}/drive_c/Téléchargements et outils");
    must("unzip", &["-o", &format!("target/dist/{name}.zip"), "-d", &folder]);
    Path::new(&folder).join(name).join("necscope.exe")
}

fn path_of(port: &str) -> String {
    format!("{PREFIX}/{port}.line")
}

/// Simulates an adapter at `port`, and gives the other end of its line.
pub fn plug_in(port: &str) -> fs::File {
    LazyLock::force(&PROGRAM);
    drop(fs::remove_file(path_of(port)));
    crate::support::live::plug_in(&path_of(port))
}

pub fn command() -> Command {
    let mut command = in_prefix("wine");
    command.arg(&*PROGRAM);
    command
}

/// A Windows program has an exit code even if it crashes. Only Wine itself dies of a signal, which
/// is very rare. Such a run says nothing about the program, and is repeated once.
pub fn run(command: &mut Command) -> Run {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    for _ in 0..2 {
        let Output { status, stdout, stderr } = command.output().unwrap();
        match status.code() {
            Some(code) => return Run { code, out: text(stdout), err: text(stderr) },
            None => eprintln!("Wine ended with {status}: {}", String::from_utf8_lossy(&stderr)),
        }
    }
    panic!("Wine died twice of {command:?}");
}

pub fn necscope(args: &[&str]) -> Run {
    run(command().args(args))
}
