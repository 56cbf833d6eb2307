//! The commands and parameters of the catalogue, as a simulated display carries them out.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use crate::support::simulator::Simulator;
use crate::support::{decode, necscope, unhex};

/// Sends `request` on a connection of its own, and returns all that comes back.
fn send(simulator: &Simulator, request: &[u8]) -> Vec<u8> {
    let (mut stream, mut replies) = (TcpStream::connect(&simulator.address).unwrap(), Vec::new());
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(request).unwrap();
    stream.shutdown(Shutdown::Write).unwrap();
    stream.read_to_end(&mut replies).unwrap();
    replies
}

/// The summary of each reply, after its monitor ID.
fn ask(simulator: &Simulator, address: &str, words: &str) -> Vec<String> {
    let args = [vec!["build", "--id", address], words.split(' ').collect()].concat();
    let replies = send(simulator, &unhex(necscope(&args, b"").out.trim()));
    let records = if replies.is_empty() { Vec::new() } else { decode(&replies) };
    let frames = records.iter().filter(|it| it["kind"] == "frame");
    frames.map(|it| format!("{} {}", it["monitor"], it["summary"].as_str().unwrap())).collect()
}

/// Each line is a request to monitor 1 and, after `=>`, how the summary of its reply ends.
fn run_script(script: &str) {
    let simulator = Simulator::start(&[]);
    for line in script.trim().lines() {
        let (words, expected) = line.split_once("=>").unwrap();
        let replies = ask(&simulator, "1", words.trim()).join("; ");
        assert!(replies.ends_with(expected.trim()), "{line} gave {replies}");
    }
}

#[test]
fn the_manuals_example_is_answered_byte_for_byte() {
    let reply = send(&Simulator::start(&[]), b"\x010A0E0A\x0200100050\x03\x70\r");
    assert_eq!(reply, b"\x0100AF12\x020000100000640050\x03\x03\r");
}

#[test]
fn a_display_that_is_off_takes_only_some_requests() {
    run_script(
        "power_control off  => Power set to off
         power_status_read  => is off
         input              => is HDMI 1
         backlight 10       => refused: unsupported
         date_time_read     => Null message
         power_control on   => Power set to on
         backlight          => is 70 of 100
         quick_start enable => Enable
         remote_key_send standby => accepted
         power_mode         => is Off",
    );
}

#[test]
fn what_it_cannot_do_is_refused_or_ignored() {
    run_script(
        "1234           => refused: unsupported
         CA99 01        => Null message
         volume 101     => 101 of 100
         volume         => is 30 of 100
         C203D6 0009    => refused: error
         date_time_write year=2026 month=2 day=30 hour=1 minute=0 => refused: error
         security_lock_control 2 5 0 9 6  => control lock
         security_lock_control 0 1 1 1 1  => refused: error
         security_enable_write 1 pin=5096 => Security mode set
         security_enable_read             => is start-up lock",
    );
}

#[test]
fn commands_that_share_a_setting_agree() {
    run_script(
        r#"date_time_write year=2030 month=1 day=1 hour=8 minute=5 => 2030-01-01 08:05
           date_time_read => Tuesday 2030-01-01 08:05
           input_extended hdmi2     => HDMI 2
           input                    => is HDMI 2
           input_name_write Lobby   => set
           terminal_name_read hdmi2 => "Lobby" for HDMI 2
           terminal_name_reset 0    => accepted
           input_name_read          => "HDMI 2"
           advanced_schedule_enable_write 9 enabled => program 10 enabled
           schedule_enable_read     => is 10
           auto_tile_matrix_execute columns=3 rows=2 input=hdmi1 => Auto Tile Matrix complete
           auto_tile_matrix_monitors_read => is 3x2
           proof_of_play_mode_write start => set
           proof_of_play_mode_write start => already so
           proof_of_play_range_read 1 1   => HDMI 2, 1920x1080, ordinary record
           factory_reset execute    => accepted
           input                    => is HDMI 1"#,
    );
}

#[test]
fn each_display_of_a_chain_answers_for_itself() {
    let chain = Simulator::start(&["--id", "1,2,100", "--group", "b"]);
    let serial = |id| format!("{id} Serial number is \"SIM{id:05}NB\"");
    assert_eq!(ask(&chain, "all", "serial_number_read"), [1, 2, 100].map(serial));
    assert!(ask(&chain, "3", "volume").is_empty());
    assert!(ask(&chain, "group-a", "volume").is_empty());
    ask(&chain, "1", "group_membership 1");
    assert_eq!(ask(&chain, "group-a", "volume 9"), ["1 Volume set to 9 of 100"]);
    assert_eq!(ask(&chain, "2", "monitor_id 3"), ["2 Monitor ID set to 3 of 100"]);
    assert_eq!(
        ask(&chain, "group-b", "volume"),
        ["3 Volume is 30 of 100", "100 Volume is 30 of 100"]
    );
    ask(&chain, "group-b", "reply_to_all off");
    assert_eq!(ask(&chain, "all", "volume 5"), ["1 Volume set to 5 of 100"]);
    assert_eq!(ask(&chain, "100", "volume"), ["100 Volume is 5 of 100"]);
}

#[test]
fn a_bad_bcc_gets_the_null_message_and_changes_nothing() {
    let simulator = Simulator::start(&[]);
    let reply = send(&simulator, b"\x010A0E0A\x0200100050\x03\x77\r");
    assert_eq!(reply, b"\x0100AB04\x02BE\x03\x01\r");
    assert_eq!(ask(&simulator, "1", "backlight"), ["1 Backlight is 70 of 100"]);
    assert_eq!(send(&simulator, &reply), b"");
}
