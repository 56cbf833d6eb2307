//! Files as people save them, and times as logs write them.

use super::{REPLY, REQUEST, decode, decode_with, sample};

#[test]
fn encoding_line_ends_and_decoration_change_nothing() {
    for name in
        ["docklight-hex.txt", "socat-x-v.log", "amx-netlinx.txt", "xxd.txt", "packetsender.csv"]
    {
        let text = String::from_utf8(sample(name)).unwrap().replace("\r\n", "\n");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let forms: [Vec<u8>; 9] = [
            format!("\u{FEFF}{text}").into(),
            utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\n\r\n").into(),
            text.replace(' ', "\u{A0}").into(),
            text.lines()
                .flat_map(|line| ["\x1B[1;32m", line, "\x1B[0m\n"])
                .collect::<String>()
                .into(),
            [b"Fehler im Gro\xDFen Saal, 17.03.2026\n\n", text.as_bytes()].concat(),
            text.trim_end().into(),
        ];
        let clean = decode(&text);
        for (index, form) in forms.iter().enumerate() {
            let log = decode(form);
            assert_eq!(log.records.len(), 10, "{name}, form {index}");
            for key in ["hex", "time", "stream"] {
                assert_eq!(log.frames(key), clean.frames(key), "{name}, form {index}");
            }
        }
    }
}

fn exchange(request_time: &str, reply_time: &str) -> String {
    format!("{request_time} TX {REQUEST}\n{reply_time} RX {REPLY}\n")
}

#[test]
fn a_time_keeps_the_date_and_zone_of_its_stamp() {
    let stamps = [
        ("2026-03-17T09:41:07.250+01:00", "2026-03-17T08:41:07.250000Z"),
        ("2026/03/17 09:41:07,250 UTC", "2026-03-17T09:41:07.250000Z"),
        ("17/Mar/2026:09:41:07 -0500", "2026-03-17T14:41:07.000000Z"),
        ("March 17, 2026 9:41:07 PM", "2026-03-17T21:41:07.000000"),
        ("3/17/26 12:41:07.5 a.m.", "2026-03-17T00:41:07.500000"),
        ("20260317 09:41:07:250", "2026-03-17T09:41:07.250000"),
        ("04.03.2026 09:41:07", "2026-03-04T09:41:07.000000"),
        ("Mar  7 09:41:07", "09:41:07.000000"),
        ("1773740467.25", "2026-03-17T09:41:07.250000Z"),
        ("1773740467250", "2026-03-17T09:41:07.250000Z"),
    ];
    for (stamp, time) in stamps {
        assert_eq!(decode(exchange(stamp, stamp)).frames("time"), [time; 2], "{stamp}");
    }
    assert_eq!(decode(exchange("[1200 ms]", "[1248 ms]")).frames("time"), ["1.200000", "1.248000"]);
}

#[test]
fn a_log_runs_on_past_midnight() {
    for (request_time, reply_time) in
        [("23:59:59.980", "00:00:00.028"), ("11:59:59.980 PM", "12:00:00.028 AM")]
    {
        assert_eq!(decode(exchange(request_time, reply_time)).records[1]["latency_ms"], 48.0);
    }
}

#[test]
fn an_ambiguous_date_is_settled_by_the_log_or_the_user() {
    let log = exchange("03/04/2026 09:41:07", "03/04/2026 09:41:08");
    let unsettled = decode(&log);
    assert_eq!(unsettled.frames("time")[0], "09:41:07.000000");
    assert!(unsettled.messages.contains("--date-order day-first|month-first"));
    for (order, date) in [("day-first", "2026-04-03"), ("month-first", "2026-03-04")] {
        assert!(decode_with(&log, &["--date-order", order]).frames("time")[0].starts_with(date));
    }
    let overnight = decode(exchange("03/04/2026 23:59:59", "04/04/2026 00:00:00"));
    assert_eq!(overnight.frames("time")[0], "2026-04-03T23:59:59.000000");
}

#[test]
fn a_counter_before_a_syslog_date_is_neither_its_day_nor_its_year() {
    // The first number, what a reply adds to that of its request, the date, and how it is shown.
    for (first, step, date, shown) in [
        (1, 1, "May 14", ""),
        (1, 0, "May 14", ""),
        (25, 1, "May  4", ""),
        (1960, 1, "Dec 31", ""),
        (2190, 1, "Jan 9", ""),
        (1, 1, "May 14 2026", "2026-05-14T"),
        (1, 1, "May 14, 2026", "2026-05-14T"),
    ] {
        let lines = (0..20).map(|turn| {
            let stamp = |count, millis| format!("{count} {date} 09:41:{turn:02}.{millis}");
            exchange(&stamp(first + 2 * turn, 100), &stamp(first + 2 * turn + step, 148))
        });
        let log = decode(lines.collect::<String>());
        assert_eq!(log.records.len(), 40, "{first} {date}");
        assert_eq!(log.frames("time")[0], format!("{shown}09:41:00.100000"));
        assert!(log.records.iter().skip(1).step_by(2).all(|reply| reply["latency_ms"] == 48.0));
    }
    let daily = (14..18).map(|day| format!("{day} May 26 09:00:00")).map(|it| exchange(&it, &it));
    assert_eq!(decode(daily.collect::<String>()).frames("time")[7], "2026-05-17T09:00:00.000000");
}

#[test]
fn durations_and_the_start_of_the_log_are_not_times() {
    let durations = exchange("0.650", "0.048").repeat(3);
    let started = format!("Log started 2026-03-17 09:41:07\n{REQUEST}\n{REPLY}\n");
    assert_eq!(decode(durations).frames("time"), [""; 6]);
    assert_eq!(decode(started).frames("time"), [""; 2]);
}

#[test]
fn a_line_may_be_of_any_length() {
    let spaced = format!("{REQUEST} {REPLY} ");
    let escaped = r"\x010A0A06\x0201D6\x03t\r\x0100AB12\x020200D60000040001\x03t\r";
    for exchange in [&spaced, &spaced.replace(' ', ""), escaped] {
        let log = decode(format!("RX: {}", exchange.repeat(2500)));
        assert_eq!(log.frames("hex"), [REQUEST, REPLY].repeat(2500));
    }
}

#[test]
fn frames_may_begin_long_after_the_start() {
    let log = decode(
        "09:41:07 Lights TX 4C 31 0D 0A\n".repeat(40_000)
            + &exchange("09:41:08 wall", "09:41:09 wall"),
    );
    assert_eq!((log.frames("hex"), log.records.len()), (vec![REQUEST, REPLY], 2));
    assert_eq!(log.records[0]["origin"]["line"], 40_001);
    assert!(log.messages.contains("passed over 40000 lines"), "{}", log.messages);
}
