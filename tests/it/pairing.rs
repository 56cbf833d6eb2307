//! The pairing rules, and the findings of damaged frames.

use crate::support::script::{bytes, capture};
use crate::support::{codes, decode, hex, necscope};

/// Each record as `n`, `n>request`, or `n^subject` for a notice, then its findings after colons.
fn story(input: &[u8]) -> String {
    let tell = |record: &serde_json::Value| {
        let link = |key: &str, sign| {
            record[key].as_u64().map(|n| format!("{sign}{n}")).unwrap_or_default()
        };
        let findings: String = codes(record).iter().map(|code| format!(":{code}")).collect();
        format!("{}{}{}{findings}", record["n"], link("reply_to", '>'), link("about", '^'))
    };
    decode(input).iter().map(tell).collect::<Vec<_>>().join(" ")
}

/// Spells out the words that the table uses for frequent messages.
fn expand(script: &str) -> String {
    let log = |number: u8| format!("BCB15030000{number:02X}11078004380400000007EA0311092900000000");
    [
        ("LIGHT", "D0000100000640032"),
        ("VOLUME", "D000062000064000A"),
        ("LOG1", &log(1)),
        ("LOG2", &log(2)),
    ]
    .iter()
    .fold(script.to_owned(), |script, (word, frame)| script.replace(word, frame))
}

#[test]
fn replies_pair_by_the_rules() {
    let table = [
        ("in order", "C0010 LIGHT C0062 VOLUME", "1 2>1 3 4>3"),
        ("queued", "C0010 +0.002 C0062 LIGHT VOLUME", "1 2:overlapping-request 3>1 4>2"),
        ("by address", "C0010@1 C0010@2 LIGHT@2 LIGHT@1", "1 2 3>2 4>1"),
        ("by type", "C0010 F0000100000640032", "1 2:unrequested-reply"),
        (
            "by echo",
            "ACA170101 ACA170102 BCB1701000203030102",
            "1 2:overlapping-request 3^1:no-reply 4>2",
        ),
        ("a clamped set", "E00100050 F000010000064004B", "1 2>1:value-not-applied"),
        ("null fits any", "C0010 BBE", "1 2>1:null-reply"),
        (
            "null takes the oldest",
            "C0010 C0062 BBE VOLUME",
            "1 2:overlapping-request 3>1:null-reply:pairing-ambiguous 4>2",
        ),
        ("null is for its display", "C0010@2 BBE@1", "1 2:null-reply:unrequested-reply"),
        ("a refusal may stop early", "ACA170101 BCB170101", "1 2>1:refused"),
        ("timeout", "C0010 +11 C0062 VOLUME", "1 2^1:no-reply 3 4>3"),
        ("still in time at the end", "C0010 LIGHT C0062", "1 2>1 3"),
        ("end of the connection", "C0010 close", "1 2^1:closed-before-reply:no-reply"),
        ("retry", "C0010 +1 C0010 LIGHT", "1 2^1:no-reply 3:retry 4>3"),
        (
            "too soon for a retry",
            "C0010 C0010 LIGHT LIGHT",
            "1 2:overlapping-request 3>1:pairing-ambiguous 4>2",
        ),
        ("a poll is no retry", "C0010 LIGHT +2 C0010 LIGHT", "1 2>1 3 4>3"),
        ("ALL takes many", "C0010@* LIGHT@1 LIGHT@2 LIGHT@*", "1 2>1 3>1 4>1"),
        ("ALL takes none", "E00100032@* +20 E00100032@g1 +20 close", "1 2"),
        ("ALL again", "C0010@* LIGHT C0010@* LIGHT +5 C0010@* LIGHT", "1 2>1 3 4>3 5 6>5"),
        ("a stale broadcast", "C0010@* +3 C0010 LIGHT +20 close", "1 2 3>2"),
        ("a range read", "ACA150300010002 LOG1 +9 LOG2 LOG2", "1 2>1 3>1 4:unrequested-reply"),
        ("the SDK's notices", "ACA0A01 BCB0A0100 +20 BCA0A0209 BCB030200", "1 2>1 3 4"),
        ("the manuals' notice", "ACA030200 BCB030200 +20 close", "1 2>1"),
        ("a lost reply", "C0010 lost:LIGHT C0062 VOLUME +20 close", "1 2:capture-gap 3 4>3"),
        ("a lost request", "C0062 VOLUME lost:C0010 LIGHT", "1 2>1 3:capture-gap 4"),
        ("a damaged reply", "C0010 LIGHT!", "1 2>1:bad-bcc"),
        ("an unknown command", "ACA9901 BCB990100", "1:unknown-code 2>1:unknown-code"),
        (
            "a reply without CR",
            "C0010 <0130304144313202303030303130303030303634303033320305 +11 close",
            "1 2>1:missing-cr",
        ),
        (
            "an unseen set",
            "E00100050 F0000100000640050 E00100032 +11 C0010 LIGHT",
            "1 2>1 3 4^3:no-reply 5 6>5",
        ),
        ("a length too long", ">01304130433046023030313003740D BBE", "1:bad-length 2>1:null-reply"),
        ("no CR", ">0130413043303602303031300304 BBE", "1:missing-cr 2>1:null-reply"),
        (
            "a slow second half",
            "C0010 <013030414431320230303030 +3 <31303030303036343030333203050D",
            "1 2>1",
        ),
    ];
    for (name, script, expected) in table {
        assert_eq!(story(&capture(&expand(script))), expected, "{name}");
    }
}

#[test]
fn one_side_alone_gets_one_finding() {
    let raw = |script: &str| expand(script).split(' ').flat_map(bytes).collect::<Vec<_>>();
    assert_eq!(story(&raw("LIGHT VOLUME LIGHT")), "1 2 3 4:one-sided");
    let requests = raw("C0010 C0062 C0010 C0062 C0010");
    assert_eq!(story(&requests), "1 2 3:one-sided 4 5 6");
    let message = decode(&requests)[2]["summary"].to_string();
    assert!(message.contains("only the requests were recorded") && message.contains("dead"));
}

#[test]
fn latency_runs_from_first_byte_to_first_byte() {
    let records = decode(&capture(
        "C0010 +0.048125 <0130304144 +0.5 <3132023030303031303030303036343030333203050D",
    ));
    assert_eq!(records[1]["latency_ms"], 48.125);
}

#[test]
fn the_timeout_and_the_least_gap_can_be_set() {
    let input = capture(&expand("C0010 +0.4 LIGHT +0.1 C0062 VOLUME"));
    let findings = |option: &str| {
        necscope(&["check", "-", "--format=json", option], &input).json()["findings"].to_string()
    };
    assert_eq!(findings("--timeout=1s"), "{}");
    assert_eq!(findings("--timeout=300ms"), r#"{"no-reply":1,"unrequested-reply":1}"#);
    assert_eq!(findings("--min-gap=600ms"), r#"{"short-gap":1}"#);
}

#[test]
fn damage_is_named_and_mended_and_spares_the_next_frame() {
    let table: [(&[u8], &[&str]); 15] = [
        (b"\x010A0A06\x0201D6\x03\x75\r", &["bad-bcc"]),
        (b"\x010A0A06\x0201D6\x03\r", &["bad-bcc"]),
        (b"\x010A0A06\x0201D6\x0374\r", &["bad-bcc"]),
        (b"\x010A0A08\x0201D6\x03\x7A\r", &["bad-length"]),
        (b"\x010A0A04\x0201D6\x03\x76\r", &["bad-length"]),
        (b"\x010A0A0\x06\x0201D6\x03\x44\r", &["bad-length"]),
        (b"\x011A0A06\x0201D6\x03\x75\r", &["bad-header"]),
        (b"\x010A0a06\x0201D6\x03\x54\r", &["bad-header"]),
        (b"\x010\x010A06\x0201D6\x03\x34\r", &["bad-header"]),
        (b"\x010A0A0601D6\x03\x76\r", &["bad-header"]),
        (b"\x010A0A06\x0201D6\x74\r", &["missing-etx"]),
        (b"\x010A0A06\x0201D6\x03\x74", &["missing-cr"]),
        (b"\x010A0A06\x0201D6\x03\x74\n", &["missing-cr"]),
        (b"\x010A0A06\x0201D6\x03", &["truncated"]),
        (b"\x010A0A06\x0201d6\x03\x54\r", &["lowercase-hex"]),
    ];
    let (meant, next) = (bytes("A01D6"), bytes("C0010"));
    for (damaged, expected) in table {
        let records = decode(&[damaged, &next].concat());
        assert_eq!(codes(&records[0]), expected, "{}", hex(damaged));
        assert_eq!(records[0]["name"], "power_status_read");
        assert_eq!(records[0]["findings"][0]["fix"], hex(&meant), "{}", hex(damaged));
        assert_eq!((&records[1]["hex"], codes(&records[1]).len()), (&hex(&next).into(), 0));
    }
}

#[test]
fn a_frame_cut_inside_its_value_keeps_its_name_and_gets_no_fix() {
    let records = decode(&[&bytes("E00100050")[..14], &bytes("C0010")].concat());
    assert_eq!((codes(&records[0]), &records[0]["name"]), (vec!["truncated"], &"backlight".into()));
    assert_eq!(
        (records[0]["findings"][0].get("fix"), records[0]["fields"].get("value")),
        (None, None)
    );
}
