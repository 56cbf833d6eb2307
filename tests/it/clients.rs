//! Two clients that others wrote, unmodified, against the simulator.

use std::process::Command;

use crate::support::simulator::Simulator;

fn passes(script: &str, simulator: &Simulator) {
    let script = format!("{}/tests/clients/{script}", env!("CARGO_MANIFEST_DIR"));
    assert!(
        Command::new("python3").args([&script, &simulator.address]).status().unwrap().success()
    );
}

#[test]
#[ignore = "needs nec-pd-sdk from PyPI"]
fn the_vendors_sdk_runs_every_command_over_tcp() {
    passes("run_sdk.py", &Simulator::start(&["--quiet"]));
}

#[cfg(unix)]
#[test]
#[ignore = "needs nec-pd-sdk from PyPI"]
fn the_vendors_sdk_runs_every_command_over_a_pty() {
    let folder = crate::support::Folder::new();
    let endpoint = format!("pty:{}", folder.path("display"));
    passes("run_sdk.py", &Simulator::at(&endpoint, &["--quiet"]));
}

#[test]
#[ignore = "needs necme from PyPI"]
fn necme_runs_every_request() {
    passes("run_necme.py", &Simulator::start(&["--quiet", "--id", "17"]));
}
