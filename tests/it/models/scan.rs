//! `scan` against the simulator.

use serde_json::{Value, json};

use crate::support::simulator::Simulator;
use crate::support::{Folder, Run, necscope};

fn scan(endpoint: &str, options: &[&str]) -> Run {
    necscope(&[&["scan", endpoint, "--id", "1-5", "--format", "json"], options].concat(), b"")
}

fn column(report: &Value, list: &str, key: &str) -> Value {
    report[list].as_array().unwrap().iter().map(|it| it[key].clone()).collect()
}

fn send(endpoint: &str, words: &str) {
    let args: Vec<_> = ["send", endpoint].into_iter().chain(words.split(' ')).collect();
    assert_eq!(necscope(&args, b"").code, 0, "{words}");
}

const CHAIN: [&str; 5] = ["--id", "1,2,4", "--model", "M551", "--quiet"];

fn finds_the_chain(endpoint: &str, is_all_answered: bool) {
    for id in [1, 2, 4].into_iter().filter(|_| !is_all_answered) {
        send(endpoint, &format!("reply_to_all off --id {id}"));
    }
    send(endpoint, "power off --id 2");
    let folder = Folder::new();
    let run = scan(endpoint, &["-w", &folder.path("scan.pcapng")]);
    let report = run.json();
    assert_eq!(run.code, 0, "{report}");
    for (key, expected) in [
        ("monitor", json!([1, 2, 4])),
        ("model", json!(["M551", "M551", "M551"])),
        ("serial", json!(["SIM00001NB", "SIM00002NB", "SIM00004NB"])),
        ("firmware", json!(["R1.000AA", null, "R1.000AA"])),
        ("power", json!(["on", "off", "on"])),
        ("input", json!(["HDMI 1", "HDMI 1", "HDMI 1"])),
        ("temperature_c", json!([35.0, null, 35.0])),
        ("self_diagnosis", json!(["normal", "normal", "normal"])),
    ] {
        assert_eq!(column(&report, "displays", key), expected, "{key}");
    }
    let gap = "There is a gap: nothing answers as ID 3";
    assert_eq!(column(&report, "diagnoses", "title"), json!([gap]));

    let check = necscope(&["check", &folder.path("scan.pcapng"), "--format", "json"], b"").json();
    assert_eq!(column(&check, "controllers", "commands"), json!([0]));
    let mut keys = check["displays"][0].as_object().unwrap().keys();
    assert!(keys.all(|key| report["displays"][0].get(key).is_some()));
}

#[test]
fn over_tcp_with_all_answered() {
    finds_the_chain(&Simulator::start(&CHAIN).tcp(), true);
}

#[test]
fn over_tcp_with_all_unanswered() {
    finds_the_chain(&Simulator::start(&CHAIN).tcp(), false);
}

#[cfg(target_os = "linux")]
#[test]
fn over_a_serial_port_with_all_answered_and_not() {
    for is_all_answered in [true, false] {
        let folder = Folder::new();
        let simulator = Simulator::at(&format!("pty:{}", folder.path("port")), &CHAIN);
        finds_the_chain(&format!("serial:{}", simulator.address), is_all_answered);
    }
}

#[test]
fn two_displays_with_one_id_are_noticed() {
    let simulator = Simulator::start(&["--id", "1,2", "--quiet"]);
    send(&simulator.tcp(), "monitor_id 1 --id 2");
    let run = scan(&simulator.tcp(), &[]);
    assert_eq!((run.code, column(&run.json(), "diagnoses", "code")), (1, json!(["duplicate-id"])));
}

#[test]
fn a_reply_that_misses_its_wait_still_counts() {
    let simulator = Simulator::start(&["--id", "3", "--delay", "200ms", "--quiet"]);
    send(&simulator.tcp(), "reply_to_all off --id 3");
    let report = scan(&simulator.tcp(), &["--wait", "5ms"]).json();
    assert_eq!(column(&report, "displays", "serial"), json!(["SIM00003NB"]));
}

#[cfg(target_os = "linux")]
#[test]
fn silence_gets_the_advice_for_its_medium() {
    let (folder, deaf) = (Folder::new(), ["--drop", "100%", "--quiet"]);
    let (network, serial) =
        (Simulator::start(&deaf), Simulator::at(&format!("pty:{}", folder.path("port")), &deaf));
    for (endpoint, advice) in
        [(network.tcp(), "LAN"), (format!("serial:{}", serial.address), "null modem")]
    {
        let run = scan(&endpoint, &[]);
        let found = &run.json()["diagnoses"][0];
        assert_eq!((run.code, &found["code"]), (1, &json!("dead-line")));
        assert!(found["advice"].as_str().unwrap().contains(advice), "{found}");
    }
}
