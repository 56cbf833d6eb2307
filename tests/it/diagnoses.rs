//! Each diagnosis of `check`, with a healthy twin that must stay quiet.

mod field;
mod sites;
mod timeline;

use crate::support::script::{bytes, capture};
use crate::support::{hex, necscope};
use serde_json::Value;

/// The cause, words that its diagnosis must hold, a faulty conversation, and its healthy twin.
type Scenario = (&'static str, &'static str, &'static str, &'static str);

#[rustfmt::skip]
const SCENARIOS: &[Scenario] = &[
    ("bad-bcc", "01 30 41 30 43 30 36 02 30 30 31 30 03 04 0D",
        "C0010! BBE +2 C0010! +2 C0010! BBE", "C0010 LIGHT +2 C0010 LIGHT"),
    ("bad-bcc", "(Set audio mute to Mute) fits it too",
        ">0130413045304102313038443030303103090D BBE", "E008D0001 F00008D0000020001"),
    ("bad-length", "not the byte 0C",
        ">0130413041300C024332303344363030303103 +0 >3C0D BBE", "AC203D60001 B00C203D60001"),
    ("missing-etx", "Send ETX", ">013041304330360230303130040D +11 close", "C0010 LIGHT close"),
    ("bad-payload", "30 30 36 30 30 30 31 32", "E006012 BBE", "E00600012 F0000600000880012"),
    ("damaged-replies", "cable", "C0010 LIGHT! C0010 LIGHT", "C0010 LIGHT C0010 LIGHT"),
    ("busy-period", "15 s",
        "AC203D60001 B00C203D60001 +2 A01D6 BBE +3 C0010 +20 A01D6 ON",
        "AC203D60001 B00C203D60001 +15.1 A01D6 ON"),
    ("busy-period", "10 s", "E00600011@* +9 C0010 BBE", "E00600011@* +10.1 C0010 LIGHT"),
    ("lowercase-hex", "since power on",
        "A01d6 OFF AC203D60001 B00C203D60001 +30 A01d6 BBE C0010 LIGHT +15 A01d6 BBE",
        "A01D6 OFF AC203D60001 B00C203D60001 +30 A01D6 ON C0010 LIGHT +15 A01D6 ON"),
    ("null-reply", "lacks the command", "AC22C BBE", "AC22C BC22C"),
    ("refused", "does not support", "C11EA D0111EA0000000000", "C11EA D0011EA0000020001"),
    ("display-off", "standby", "A01D6 OFF C0010 BBE C0062 +11 A01D6 OFF", "A01D6 OFF A01D6 OFF"),
    ("silent-id", "tried: 1 to 3. Answered: 1, 3",
        "C0010@1 LIGHT@1 C0010@2 +2 C0010@2 C0010@3 LIGHT@3 +11 close",
        "C0010@1 LIGHT@1 C0010@2 LIGHT@2 C0010@3 LIGHT@3 +11 close"),
    ("dead-line", "--id all", "C0010 +2 C0010 C0062 +11 C0010 +3 close", "C0010 LIGHT +3 close"),
    ("no-reply", "set up rightly", "C0010 LIGHT C0062 +2 C0062 VOLUME", "C0010 LIGHT C0062 +2 VOLUME"),
    ("slow-replies", "7 s", "C0010 +1.5 C0010 +0.2 LIGHT +0.6 LIGHT", "C0010 +1.7 LIGHT"),
    ("group-for-monitor", "01 30 41 30 43 30 36 02 30 30 31 30 03 04 0D",
        "C0010@g1 +11 C0010@g1 +11 close", "C0010@g1 LIGHT +11 C0010@g1 LIGHT +11 close"),
    ("group-for-monitor", "monitor 1 was probably meant",
        "C0010 LIGHT E008D0001@g1 +11 close", "C0010 LIGHT C0010@2 LIGHT@2 E008D0001@g1 +11 close"),
    ("eco-standby", "ECO standby",
        "AC203D60004 B00C203D60004 +20 A01D6 +20 AC203D60001 +11 close",
        "AC203D60004 B00C203D60004 +20 A01D6 OFF +20 AC203D60001 B00C203D60001"),
    ("eco-standby", "connection-refused",
        "AC203D60004 B00C203D60004 +5 drop +20 refused +20 ignored +20 refused",
        "AC203D60004 B00C203D60004 close +20 connect A01D6 OFF"),
    ("connection-refused", "port 7142", "close refused +5 refused", "close connect C0010 LIGHT"),
    ("connection-unanswered", "Ping", "close ignored +11 connect", "close connect +11 close"),
    ("connection-reset", "reconnect", "C0010 LIGHT +60 drop", "C0010 LIGHT +60 close"),
    ("duplicate-id", "share", "AC216 BC3163131 BC3163232", "AC216@* BC3163131@1 BC3163232@2"),
    ("duplicate-id", "share", "C0010 LIGHT LIGHT", "C0010 LIGHT C0010 LIGHT"),
    ("duplicate-id", "Serial number", "AC216 BC3163131 AC216 BC3163232", "AC216 BC3163131 AC216 BC3163131"),
    ("unrequested-reply", "controller", "C0010 LIGHT +5 VOLUME", "C0010 LIGHT +5 C0062 VOLUME"),
    ("value-not-applied", "80, but it reads back as 50",
        "E00100050 F0000100000640050 C0010 LIGHT", "E00100032 F0000100000640032 C0010 LIGHT"),
    ("value-not-applied", "Mute",
        "E008D0001 F00008D0000020001 C008D D00008D0000020002",
        "E008D0000 F00008D0000020000 C008D D00008D0000020002"),
    ("value-not-applied", "reads back",
        "E00100050 F0000100000640050 A0C B000C C0010 LIGHT",
        "E00100050 F0000100000640050 E00100032@* C0010 LIGHT"),
    ("value-not-applied", "still off",
        "AC203D60001 B00C203D60001 +70 A01D6 OFF", "AC203D60001 B00C203D60001 +70 A01D6 ON"),
    ("value-out-of-range", "128 is above", "E00100080 F0000100000640080", "E00100080 F0000100000C80080"),
    ("value-out-of-range", "month is 18",
        "AC2121A121100092900 BC312001A121100092900", "AC2121A0C1100092900 BC312001A0C1104092900"),
    ("split-on-cr", "length field",
        "C0010 LIGHT C0062 CR +1 C0062 CR +1 C0062 CR +9 C0010 LIGHT C0062 CR +1 C0062 CR",
        "C0010 LIGHT C0062 CR +9 C0010 LIGHT C0062 CR +9 C0010 LIGHT C0062 CR"),
    ("split-on-cr", "BCC",
        "C0062 VOLUME +5 C0062 VOLUME +5 C0062 CR +1 C0062 CR +1 C0062 VOLUME",
        "C0062 VOLUME +5 C0062 VOLUME +5 C0062 CR +5 C0062 CR +5 C0062 VOLUME"),
    ("closed-before-reply", "Keep the socket open", "C0010 +0.001 close", "C0010 LIGHT close"),
    ("closed-before-reply", "never seen", "C0010 +0.001 shutdown LIGHT +0.001 reset", "C0010 +0.001 shutdown LIGHT hangup"),
    ("echo", "echo", "C0010 +0.001 <01304130433036023030313003040D LIGHT", "C0010 LIGHT"),
    ("idle-disconnect", "15 minutes", "C0010 LIGHT +1000 C0010 drop", "C0010 LIGHT +1000 C0010 LIGHT hangup"),
    ("display-fault", "fan 1 fault; temperature too high", "AB1 BA180B0A1", "AB1 BA100 AB1 BA1B0"),
    ("display-fault", "fan error", "C027B D00027B0000020002", "C027B D00027B0000020001"),
    ("overlapping-request", "drops requests", "C0010 +0.002 C0062 LIGHT +11 C0010 LIGHT", "C0010 LIGHT +0.002 C0062 VOLUME"),
    ("outage", "mains power", "A01D6 ON +20 A01D6 +20 A01D6 +20 close", "A01D6 ON +20 A01D6 ON +20 close"),
    ("outage", "stopped answering",
        "A01D6 ON close +9 connect A01D6 +1 close +9 connect A01D6 +1 close", "A01D6 ON close +9 connect A01D6 ON close"),
    ("controller-conflict", "192.0.2.99",
        "HDMI HDMI= +20 theirs DP DP= +20 mine HDMI HDMI= +20 theirs DP DP= +20 mine HDMI HDMI=",
        "HDMI HDMI= +20 theirs DP DP= +20 mine C0060 D000060000088000F"),
    ("controller-conflict", "taking the connection",
        "A01D6 ON drop theirs A01D6 ON +5 drop mine A01D6 ON +5 drop theirs A01D6 ON",
        "A01D6 ON close theirs A01D6 ON +5 close mine A01D6 ON +5 close theirs A01D6 ON"),
    ("address-conflict", "its own IP address",
        "AC216 BC3163131 +20 AC216 BC3163232 +20 AC216 BC3163131", "AC216 BC3163131 +20 AC216 BC3163131"),
    ("unprompted-change", "schedule", "A01D6 ON +60 A01D6 OFF", "A01D6 ON AC203D60004 B00C203D60004 +60 A01D6 OFF"),
    ("overheating", "from 35 °C to 80 °C",
        "C0279 D00027900FFFF0046 +60 C0279 D00027900FFFF00A0", "C0279 D00027900FFFF001E +60 C0279 D00027900FFFF0050"),
    ("unlisted-value", "30 30 36 30 30 30 31 31 03 72 0D", "E00600017 F0000600000880017", "E00600011 F0000600000880011"),
    ("refused", "30 36 02 30 30 36 30 03 03 0D", "C003C D01003C0000000000", "C0060 D0000600000880011"),
    ("foreign-protocol", "projector", ">020000000002 +2 >020000000002 close", "C0010 LIGHT close"),
    ("foreign-protocol", "PJLink", ">2531504F5752203F0D +11 close", "C0010 LIGHT close"),
    ("foreign-protocol", "S-format", ">564F4C4D303033300D0A <4552520D0A", "C0010 LIGHT close"),
    ("frame-as-text", "01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D",
        ">303133303431333034313330333630323330333134343336303337343044 +11 close", "A01D6 ON"),
    ("frame-as-text", "decimal",
        ">011E291E291E2B022B201E212C241E1E1E1F034900 +11 close", "AC203D60001 B00C203D60001"),
    ("noise", "nothing may follow", "C0010 +0 >0A LIGHT", "C0010 LIGHT"),
    ("capture-gap", "no fault of the displays", "C0010 lost:LIGHT +11 C0010 LIGHT", "C0010 LIGHT +11 C0010 LIGHT"),
];

/// The code of a note, and a conversation with that habit.
const HABITS: &[(&str, &str)] = &[
    ("idle-disconnect", "C0010 LIGHT +900 hangup"),
    ("overlapping-request", "C0010 +0.002 C0062 LIGHT VOLUME"),
    ("busy-period", "AC203D60001 B00C203D60001 +2 A01D6 ON"),
    ("connection-reset", "C0010 LIGHT reset"),
    ("split-replies", "A01D6 <0130304142313202 <3032303044363030303030343030303103740D"),
    ("cut-end", "A01D6 ON >0130413041"),
    ("id-scan", "A01D6@2 +11 A01D6 ON A01D6 ON A01D6 ON A01D6 ON"),
];

fn expand(script: &str) -> String {
    let words = script.split(' ').map(|word| {
        let (head, tail) = word.split_at(word.find(['@', '!']).unwrap_or(word.len()));
        let (lost, name) = head.split_at(head.find(':').map_or(0, |colon| colon + 1));
        let frame = match name {
            "LIGHT" => "D0000100000640032",
            "VOLUME" => "D0000620000640033",
            // Volume 72 from monitor 1 has the BCC 0D.
            "CR" => "D0000620000640048",
            "HDMI" => "E00600011",
            "HDMI=" => "F0000600000880011",
            "DP" => "E0060000F",
            "DP=" => "F000060000088000F",
            "ON" => "B0200D60000040001",
            "OFF" => "B0200D60000040004",
            other => other,
        };
        format!("{lost}{frame}{tail}")
    });
    words.collect::<Vec<_>>().join(" ")
}

fn check(input: &[u8]) -> (i32, Value) {
    let run = necscope(&["check", "-", "--format", "json", "--fail-on", "warning"], input);
    (run.code, run.json())
}

fn causes(report: &Value) -> Vec<&str> {
    report["diagnoses"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

#[test]
fn each_fault_has_one_diagnosis() {
    let mut wrong = Vec::new();
    for &(cause, words, faulty, _) in SCENARIOS {
        let (code, report) = check(&capture(&expand(faulty)));
        if code != 1
            || causes(&report) != [cause]
            || !report["diagnoses"][0].to_string().contains(words)
        {
            wrong.push(format!("{faulty}: {}", report["diagnoses"]));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_healthy_twin_is_quiet() {
    for &(.., healthy) in SCENARIOS {
        let (code, report) = check(&capture(&expand(healthy)));
        assert_eq!((code, causes(&report)), (0, vec![]), "{healthy}");
    }
}

#[test]
fn a_habit_that_costs_nothing_is_a_note_of_one_line() {
    for &(code, script) in HABITS {
        let input = capture(&expand(script));
        let (status, report) = check(&input);
        assert_eq!((status, &report["healthy"], causes(&report)), (0, &true.into(), vec![code]));
        let text = necscope(&["check", "-"], &input).out;
        assert!(text.contains("\nnote: ") && !text.contains("\n  "), "{text}");
    }
}

#[test]
fn a_lost_display_is_not_shown_as_on_nor_a_silent_id_as_a_display() {
    let input = capture(&expand("A01D6 ON A01D6@2 +20 A01D6 A01D6@2 +20 A01D6 +20 close"));
    let (_, report) = check(&input);
    let row = |index: usize| {
        ["power", "contact", "last_heard"].map(|key| report["displays"][index][key].as_str())
    };
    assert_eq!(row(0), [None, Some("lost"), Some("2026-03-17T09:41:00.750300Z")]);
    assert_eq!(row(1), [None, Some("never"), None]);
    assert_eq!(report["controllers"][0]["controller"], "192.0.2.10");
    assert!(necscope(&["check", "-"], &input).out.contains("1 display, 1 ID that never answered"));
}

#[test]
fn a_thousand_symptoms_are_one_entry_and_the_worst_comes_first() {
    let script =
        "C0010@2 +0.002 C0062@2 LIGHT@2 VOLUME@2 ".repeat(2000) + &"C0010! BBE ".repeat(1000);
    let input = capture(&expand(script.trim()));
    let (_, report) = check(&input);
    assert_eq!(causes(&report), ["bad-bcc", "overlapping-request"]);
    assert_eq!(
        report["diagnoses"][0]["findings"].to_string(),
        r#"{"bad-bcc":1000,"null-reply":1000}"#
    );
    assert!(necscope(&["check", "-"], &input).out.lines().count() <= 24);
}

#[test]
fn the_exit_status_follows_fail_on() {
    let status =
        |script, level| necscope(&["check", "-", "--fail-on", level], &capture(script)).code;
    assert_eq!(["error", "warning", "never"].map(|level| status("C0010 BBE", level)), [0, 1, 0]);
    assert_eq!(["error", "warning", "never"].map(|level| status("C0010! BBE", level)), [1, 1, 0]);
}

#[test]
fn a_healthy_capture_says_so_and_lists_its_display() {
    let script = "AC217 +0.01 BC3174D353531 AC216 +0.02 BC3163132 A01D6 +0.03 ON close connect C0060 +0.2 D0000600000880011";
    let input = capture(&expand(script));
    assert!(necscope(&["check", "-"], &input).out.contains("Healthy"));
    let (_, report) = check(&input);
    let keys = [
        "model",
        "serial",
        "power",
        "input",
        "requests",
        "answered",
        "latency_median_ms",
        "latency_p95_ms",
    ];
    let row = keys.map(|key| report["displays"][0][key].to_string()).join(" ");
    assert_eq!(row, r#""M551" "12" "on" "HDMI 1" 4 4 20.0 200.0"#);
    assert_eq!((&report["frames"], &report["streams"]), (&8.into(), &2.into()));
}

/// What a UART with sixteen-fold oversampling makes of `frames`, sent with pauses between them.
fn through_uart(
    frames: &[Vec<u8>],
    sender: u64,
    receiver: u64,
    keeps_errors: bool,
) -> Vec<Vec<u8>> {
    let receive = |frame: &Vec<u8>| {
        let bits = frame.iter().flat_map(|&byte| {
            (0..10).map(move |bit| bit == 9 || bit > 0 && byte >> (bit - 1) & 1 == 1)
        });
        let bits: Vec<bool> = bits.collect();
        let line = |tick: u64| {
            bits.get((tick * sender / (16 * receiver)) as usize).copied().unwrap_or(true)
        };
        let (mut bytes, mut tick, mut was_idle) = (Vec::new(), 0, true);
        while tick * sender < bits.len() as u64 * 16 * receiver {
            if was_idle && !line(tick) && !line(tick + 8) {
                let byte: u8 = (0..8).map(|bit| u8::from(line(tick + 24 + 16 * bit)) << bit).sum();
                tick += 8 + 16 * 9;
                bytes.extend((keeps_errors || line(tick)).then_some(byte));
            }
            was_idle = line(tick);
            tick += 1;
        }
        bytes
    };
    frames.iter().map(receive).collect()
}

#[test]
fn a_wrong_baud_rate_is_recognised_in_either_direction() {
    let polls = ["A01D6", "C0060", "E00100050", "C0062"].repeat(5);
    for monitor in [1, 7] {
        let frames: Vec<_> = polls.iter().map(|poll| bytes(&format!("{poll}@{monitor}"))).collect();
        for other in [2400, 4800, 14_400, 19_200, 38_400, 57_600, 115_200] {
            for (sender, receiver) in [(9600, other), (other, 9600)] {
                let bursts = through_uart(&frames, sender, receiver, true);
                let script: Vec<_> =
                    bursts.iter().map(|it| format!(">{}", hex(it).replace(' ', ""))).collect();
                for input in [bursts.concat(), capture(&script.join(" "))] {
                    let (_, report) = check(&input);
                    assert_eq!(
                        causes(&report),
                        ["wrong-baud"],
                        "{sender} read at {receiver}: {}",
                        hex(&bursts[0])
                    );
                }
            }
        }
        // Within the tolerance of a UART, nothing is garbled.
        assert_eq!(through_uart(&frames, 9600, 9700, false), frames);
    }
    let lossy = through_uart(
        &polls.iter().map(|poll| bytes(poll)).collect::<Vec<_>>(),
        9600,
        19_200,
        false,
    );
    assert_eq!(causes(&check(&lossy.concat()).1), ["wrong-baud"]);
}

#[test]
fn a_filter_narrows_the_diagnosis() {
    let wall = |filter| {
        necscope(&["check", "captures/video-wall.pcapng", "--format=json", "-Y", filter], b"")
    };
    let report = wall("monitor == 5").json();
    assert_eq!(
        (causes(&report), report["displays"].as_array().unwrap().len()),
        (vec!["bad-bcc"], 1)
    );
    assert_eq!(wall("monitor == 4").code, 0);
}
