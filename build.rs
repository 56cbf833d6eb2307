//! Sets `cfg(libpcap)` if libpcap can be linked. Without it, `--interface` runs dumpcap or tcpdump.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Set this to build without libpcap even where it is installed.
const SWITCH: &str = "NECSCOPE_NO_LIBPCAP";
/// The folder of the library, where the linker would not look. The pcap crate reads it too.
const FOLDER: &str = "LIBPCAP_LIBDIR";
/// Installing the library's development package changes one of these.
const INCLUDES: [&str; 3] = ["/usr/include", "/usr/local/include", "/opt/homebrew/include"];

fn main() {
    println!("cargo::rustc-check-cfg=cfg(libpcap)");
    for variable in [SWITCH, FOLDER, "LIBRARY_PATH", "PKG_CONFIG_PATH"] {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    if env::var_os(SWITCH).is_some_and(|value| !value.is_empty() && value != "0") {
        return;
    }
    // A program that imports Npcap's DLL does not start at all where Npcap is missing.
    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return;
    }
    let folder = env::var_os(FOLDER).map(PathBuf::from).or_else(folder_by_pkg_config);
    let includes = INCLUDES.map(PathBuf::from);
    if can_link(folder.as_deref()) == Some(true) {
        println!("cargo::rustc-cfg=libpcap");
        folder.iter().for_each(|it| println!("cargo::rustc-link-search=native={}", it.display()));
        watch(includes.map(|include| include.join("pcap.h")));
    } else {
        watch(includes.into_iter().chain(folder));
    }
}

/// Cargo takes a missing path for a changed one, and would build everything again each time.
fn watch(paths: impl IntoIterator<Item = PathBuf>) {
    for path in paths.into_iter().filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
    }
}

fn folder_by_pkg_config() -> Option<PathBuf> {
    if env::var_os("HOST") != env::var_os("TARGET") {
        return None;
    }
    let output = Command::new("pkg-config").args(["--libs-only-L", "libpcap"]).output().ok()?;
    let flags = String::from_utf8(output.stdout).ok()?;
    Some(flags.split_whitespace().next()?.strip_prefix("-L")?.into())
}

/// Links an empty program with the library, the way the real one will be linked.
fn can_link(folder: Option<&Path>) -> Option<bool> {
    let out = PathBuf::from(env::var_os("OUT_DIR")?);
    let source = out.join("probe.rs");
    fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).arg("--out-dir").arg(out).args(["-l", "pcap"]);
    rustc.arg("--target").arg(env::var_os("TARGET")?);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(folder.map(|folder| format!("-Lnative={}", folder.display())));
    rustc.args(env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1f'));
    Some(rustc.output().ok()?.status.success())
}
