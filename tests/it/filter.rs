//! `-Y` end to end, on a conversation whose every record is known.

use crate::support::script::{bytes, capture};
use crate::support::{Run, hex, necscope};

/// The time, the device and the frame, as a word of [`bytes`]. Record `n` is row `n`.
const CONVERSATION: &[(&str, &str, &str)] = &[
    ("09:41:00.000", "lobby", "A01D6"),
    ("09:41:00.048", "lobby", "B0200D60000040001"),
    ("09:41:01.000", "lobby", "E00100050@3"),
    ("09:41:01.700", "lobby", "F0000100000640050@3"),
    ("09:42:00.000", "stage", "C0060@3"),
    ("09:42:00.020", "stage", "D0000600000880011@3"),
    ("09:42:01.000", "stage", "C0279@3"),
    ("09:42:01.020", "stage", "D00027900FFFFFFCE@3"),
    ("09:42:02.000", "stage", "AC21D0105000906"),
    ("09:42:02.020", "stage", "BC31D0001"),
    ("09:42:03.000", "stage", "E00620014@*"),
    ("09:43:00.000", "stage", "C0062@2!"),
    ("09:43:00.020", "stage", "BBE@2"),
];

fn log() -> Vec<u8> {
    let line = |&(time, device, frame): &(&str, &str, &str)| {
        let side = if frame.starts_with(['A', 'C', 'E']) { "TX" } else { "RX" };
        format!("2026-03-17 {time} [{device}] {side}: {}\n", hex(&bytes(frame)))
    };
    CONVERSATION.iter().map(line).collect::<String>().into_bytes()
}

fn run(filter: &str) -> Run {
    necscope(&["-", "-Y", filter], &log())
}

fn selected(input: &[u8], filter: &str, more: &[&str]) -> Vec<u64> {
    let run =
        necscope(&[&["decode", "-", "--format", "jsonl", "-Y", filter], more].concat(), input);
    assert_eq!(run.code, 0, "{}", run.err);
    run.lines().iter().map(|record| record["n"].as_u64().unwrap()).collect()
}

fn check(table: &[(&str, &[u64])]) {
    check_on(&log(), table);
}

fn check_on(input: &[u8], table: &[(&str, &[u64])]) {
    for (filter, expected) in table {
        assert_eq!(selected(input, filter, &[]), *expected, "{filter}");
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
fn a_label_never_matches_another_that_differs_in_punctuation() {
    check_on(
        &capture("AC23112 BC3310012 AC2311E BC331001E"),
        &[
            ("zone == UTC-03:00", &[1, 2]),
            ("zone == utc+0300", &[3, 4]),
            ("zone == \"UTC 03:00\"", &[]),
            ("zone != UTC-03:00", &[3, 4]),
            ("zone.text == UTC-03:00", &[1, 2]),
            ("zone in {UTC-03:00 UTC+01:00}", &[1, 2]),
            ("zone contains UTC+03:00", &[3, 4]),
        ],
    );
}

#[test]
fn only_a_bare_name_flips_its_flag() {
    // A valid frame, a wrong BCC, and the notices that neither was answered.
    check_on(
        &capture("C0010 C0062@2! +11 close"),
        &[
            ("kind == notice", &[3, 4]),
            ("bcc.valid", &[1]),
            ("!bcc.valid", &[2]),
            ("not bcc.valid", &[2]),
            ("!(bcc.valid)", &[2, 3, 4]),
            ("!(!bcc.valid)", &[1, 3, 4]),
            ("!!bcc.valid", &[1, 3, 4]),
        ],
    );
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
fn times_are_in_the_chosen_zone_unless_they_name_an_offset() {
    // The requests are at 09:41:00 and 09:42:00 UTC.
    let input = capture("C0010 D0000100000640050 +60 C0010 D0000100000640050");
    for (zone, filter, expected) in [
        ("+01:00", "time == 10:42", &[3, 4][..]),
        ("+01:00", "time == 09:42", &[]),
        ("+01:00", "time == 2026-03-17T09:42Z", &[3, 4]),
        ("-10:00", "time < 2026-03-16T23:42", &[1, 2]),
        ("-10:00", "time == 2026-03-17", &[]),
    ] {
        assert_eq!(
            selected(&input, filter, &[&format!("--time-zone={zone}")]),
            expected,
            "{filter}"
        );
    }
    // A log's own clock is of no known zone, and is not shifted.
    assert_eq!(selected(&log(), "time == 09:43", &["--time-zone=+01:00"]), [12, 13]);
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
        assert_eq!(selected(&log(), guess, &[]), [0; 0], "{guess}");
        assert_eq!(selected(&log(), guess, &["--show-secrets"]), [9], "{guess}");
    }
}

#[test]
fn it_works_without_a_subcommand() {
    let listing = run("n == 4").out;
    assert!(listing.lines().count() == 1 && listing.contains("Backlight set to 80"), "{listing}");
}

#[test]
fn an_error_points_at_its_column_and_exits_2() {
    let output = run("n > 1 && monitr == 3");
    assert_eq!((output.code, output.out.len()), (2, 0));
    assert_eq!(
        output.err,
        "error: filter, column 10: there is no name \"monitr\". Did you mean monitor?\n  \
         n > 1 && monitr == 3\n           ^^^^^^\n"
    );
}

/// Asserts that `filter` is refused at `column`, and returns the message.
fn refusal(filter: &str, column: usize) -> String {
    let Run { code, err, .. } = run(filter);
    assert!(code == 2 && err.starts_with(&format!("error: filter, column {column}: ")), "{err}");
    err
}

#[test]
fn an_error_names_its_column_and_gives_advice() {
    for (filter, column, advice) in [
        ("monitr == 3", 1, "Did you mean monitor?"),
        ("n > 1 && !bcc.vaild", 11, "Did you mean bcc.valid?"),
        ("fields.vlaue > 1", 1, "Did you mean fields.value?"),
        ("finding == bad-bbc", 12, "Did you mean bad-bcc?"),
        ("name == backligth", 9, "Did you mean backlight?"),
        ("type in {E G}", 12, "one of A, B, C, D, E, F"),
        ("monitor == all", 12, "address == all"),
        ("monitor ==", 11, "expected a value"),
        ("monitor 3", 9, "expected an operator"),
        ("power on", 7, "a phrase needs quotes"),
        ("monitor == 3 &", 14, "expected && or ||"),
        ("monitor == 3 && ", 17, "expected a name"),
        ("é && (n > 1", 6, "never closed"),
        ("n > 1)", 6, "closes nothing"),
        ("n in {1 2", 6, "never closed"),
        ("n in {}", 7, "expected a value"),
        ("n in 5..1", 7, "lower end"),
        ("summary ~ \"on", 11, "never closed"),
        ("n contains 1", 12, "not text"),
        ("name > volume", 8, "no order"),
        ("time > 25:00", 8, "09:41"),
        ("hex contains 013", 14, "bytes such as"),
        ("latency_ms > nan", 14, "500ms"),
    ] {
        let error = refusal(filter, column);
        assert!(error.lines().next().unwrap().contains(advice), "{error}");
    }
}

#[test]
fn nesting_and_length_are_limited() {
    let nested = |depth| format!("{}n{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(run(&nested(64)).code, 0);
    refusal(&nested(65), 65);
    refusal(&"!".repeat(5000), 65);
    assert_eq!(run(&format!("n{}", "||n".repeat(5000))).code, 0);
    assert!(refusal(&"x".repeat(30_000), 16_385).len() < 300);
}
