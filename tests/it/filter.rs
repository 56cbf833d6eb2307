//! `-Y` end to end, on a conversation whose every record is known.

use assert_cmd::Command;
use serde_json::Value;

/// Time, device, header (destination, source, type) and payload. Record `n` is row `n`.
const CONVERSATION: &[(&str, &str, &str, &str)] = &[
    ("09:41:00.000", "lobby", "A0A", "01D6"),
    ("09:41:00.048", "lobby", "0AB", "0200D60000040001"),
    ("09:41:01.000", "lobby", "C0E", "00100050"),
    ("09:41:01.700", "lobby", "0CF", "0000100000640050"),
    ("09:42:00.000", "stage", "C0C", "0060"),
    ("09:42:00.020", "stage", "0CD", "0000600000880011"),
    ("09:42:01.000", "stage", "C0C", "0279"),
    ("09:42:01.020", "stage", "0CD", "00027900FFFFFFCE"),
    ("09:42:02.000", "stage", "A0A", "C21D0105000906"),
    ("09:42:02.020", "stage", "0AB", "C31D0001"),
    ("09:42:03.000", "stage", "*0E", "00620014"),
    (BAD_BCC, "stage", "B0C", "0062"),
    ("09:43:00.020", "stage", "0BB", "BE"),
];
const BAD_BCC: &str = "09:43:00.000";

fn log() -> String {
    let line = |&(time, device, header, payload): &(&str, &str, &str, &str)| {
        let covered = format!("0{header}{:02X}\x02{payload}\x03", payload.len() + 2);
        let bcc = covered.bytes().fold(u8::from(time == BAD_BCC), |bcc, byte| bcc ^ byte);
        let hex: String = covered.bytes().map(|byte| format!("{byte:02X} ")).collect();
        let side = if header.starts_with('0') { "RX" } else { "TX" };
        format!("2026-03-17 {time} [{device}] {side}: 01 {hex}{bcc:02X} 0D\n")
    };
    CONVERSATION.iter().map(line).collect()
}

fn necscope(arguments: &[&str]) -> std::process::Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    command.args(arguments).write_stdin(log()).output().unwrap()
}

fn selected(filter: &str, more: &[&str]) -> Vec<u64> {
    let output = necscope(&[&["decode", "-", "--format", "jsonl", "-Y", filter], more].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let records = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    records.map(|record| record.unwrap()["n"].as_u64().unwrap()).collect()
}

fn check(table: &[(&str, &[u64])]) {
    for (filter, expected) in table {
        assert_eq!(selected(filter, &[]), *expected, "{filter}");
    }
}

#[test]
fn every_key_of_a_record_is_a_name() {
    check(&[
        ("n in {2, 5..7}", &[2, 5, 6, 7]),
        ("kind != frame", &[]),
        ("origin.line == 4", &[4]),
        ("stream == Lobby", &[1, 2, 3, 4]),
        ("direction == reply && monitor == 3", &[4, 6, 8]),
        ("destination == all", &[11]),
        ("source == \"monitor 2\"", &[13]),
        ("monitor != 3", &[1, 2, 9, 10, 12, 13]),
        ("!monitor", &[11]),
        ("type in {E F}", &[3, 4, 11]),
        ("length == 0x0A", &[3, 10, 11]),
        ("code == 01d6", &[1]),
        ("name == backlight", &[3, 4]),
        ("summary contains \"80 OF 100\"", &[4]),
        ("!bcc.valid", &[12]),
        ("bcc.valid == false", &[12]),
        ("reply_to == 5", &[6]),
        ("latency_ms > 500", &[4]),
        ("latency_ms in 48ms..0.7s", &[2, 4]),
        ("finding == bad-bcc", &[12]),
        ("finding", &[12, 13]),
        ("severity >= warning", &[12, 13]),
        ("severity == error", &[12]),
        ("hex contains \"02 42 45 03\"", &[13]),
        ("hex ~ 024245", &[13]),
    ]);
}

#[test]
fn fields_match_by_number_and_by_meaning() {
    check(&[
        ("fields.value == 80", &[3, 4]),
        ("value == 0x11", &[6]),
        ("fields.value.text == \"HDMI 1\"", &[6]),
        ("fields.value.value == hdmi1", &[]),
        ("input == hdmi1", &[6]),
        ("power == on", &[2]),
        ("backlight > 50", &[3, 4]),
        ("volume > 50", &[]),
        ("fields.maximum", &[4, 6, 8]),
        ("value < 0C", &[8]),
        ("value == \"-25 °C\"", &[8]),
        ("value == 25C", &[]),
    ]);
}

#[test]
fn times_match_at_the_precision_typed() {
    check(&[
        ("time == 09:41", &[1, 2, 3, 4]),
        ("time > 9:42:02", &[10, 11, 12, 13]),
        ("time in 09:41:00.048..09:41:01.700", &[2, 3, 4]),
        ("time in 09:43..09:41:00.5", &[1, 2, 12, 13]),
        ("time >= 2026-03-17T09:43:00", &[12, 13]),
        ("time < \"2026-03-17 09:41:01\"", &[1, 2]),
        ("time != 2026-03-17", &[]),
    ]);
}

#[test]
fn logic_binds_as_in_c_and_a_bare_word_searches() {
    check(&[
        ("monitor == 3 && (name contains \"power\" || latency_ms > 500)", &[4]),
        ("n == 1 || n == 3 && monitor == 3", &[1, 3]),
        ("not n > 2 and type eq A", &[1]),
        ("POWER", &[1, 2]),
        ("\"is hdmi\" or bad-bcc", &[6, 12]),
        ("lobby && !backlight", &[1, 2]),
    ]);
}

#[test]
fn a_pin_cannot_be_guessed() {
    for guess in ["hex contains 3035303030393036", "pin1 == 5", "n == 9 && bcc.received"] {
        assert_eq!(selected(guess, &[]), [0; 0], "{guess}");
        assert_eq!(selected(guess, &["--show-secrets"]), [9], "{guess}");
    }
}

#[test]
fn it_works_without_a_subcommand() {
    let output = necscope(&["-", "-Y", "n == 4"]);
    let listing = String::from_utf8(output.stdout).unwrap();
    assert!(listing.lines().count() == 1 && listing.contains("Backlight set to 80"), "{listing}");
}

#[test]
fn an_error_points_at_its_column_and_exits_2() {
    let output = necscope(&["-", "-Y", "n > 1 && monitr == 3"]);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert_eq!(
        String::from_utf8(output.stderr).unwrap(),
        "error: filter, column 10: there is no name \"monitr\". Did you mean monitor?\n  \
         n > 1 && monitr == 3\n           ^^^^^^\n"
    );
}
