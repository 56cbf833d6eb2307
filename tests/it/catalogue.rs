//! The catalogue against the manuals.

mod simulator;

use crate::support::script::{bytes, capture};
use crate::support::{codes, decode, necscope, unhex};
use serde_json::json;

fn summaries(script: &str) -> Vec<String> {
    decode(&capture(script)).iter().map(|it| it["summary"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn backlight_set_to_80_of_100() {
    let request = unhex("01 30 41 30 45 30 41 02 30 30 31 30 30 30 35 30 03 70 0D");
    let reply = "01 30 30 41 46 31 32 02 30 30 30 30 31 30 30 30 30 30 36 34 30 30 35 30 03 03 0D";
    let records = decode(&[request, unhex(reply)].concat());
    assert_eq!(records[0]["summary"], "Set backlight to 80");
    let expected = json!({
        "n": 2, "kind": "frame", "time": null, "origin": {"offset": 19}, "stream": "serial",
        "direction": "reply", "destination": "controller", "source": "monitor 1", "monitor": 1,
        "type": "F", "length": 18, "code": "0010", "name": "backlight",
        "summary": "Backlight set to 80 of 100",
        "fields": {
            "result": {"value": 0, "text": "ok"}, "operation": {"value": 0, "text": "setting"},
            "maximum": {"value": 100}, "value": {"value": 80},
        },
        "bcc": {"received": 3, "computed": 3, "valid": true}, "reply_to": 1, "latency_ms": null,
        "findings": [], "hex": reply,
    });
    assert_eq!(records[1], expected);
}

#[test]
fn setting_copy_write_and_start() {
    let records = decode(&capture("ACA09010C000000 BCB090100 ACA0902 BCB090200"));
    assert_eq!(
        (&records[0]["name"], &records[0]["length"]),
        (&json!("setting_copy_write"), &json!(16))
    );
    assert_eq!(records[0]["fields"]["b0"], json!({"value": 12, "text": "adjust, audio"}));
    assert_eq!(records[0]["summary"], "Set setting copy target to adjust, audio (0C000000)");
    assert_eq!(
        (&records[3]["name"], &records[3]["reply_to"]),
        (&json!("setting_copy_start"), &json!(3))
    );
    assert!(records.iter().all(|record| codes(record).is_empty()));
}

#[test]
fn auto_tile_matrix_execute_with_its_input_and_memory() {
    let records = decode(&capture("ACA03010302010F01 BCB030100 ACA0301100A01110002"));
    let expected = json!({
        "columns": {"value": 3}, "rows": {"value": 2}, "pattern": {"value": 1},
        "input": {"value": 15, "text": "DisplayPort 1"}, "memory": {"value": 1, "text": "per input"},
    });
    assert_eq!(
        (&records[0]["name"], &records[0]["fields"]),
        (&json!("auto_tile_matrix_execute"), &expected)
    );
    assert_eq!(records[1]["reply_to"], 1);
    // The M751 adds a field, and the manuals print ten as 10.
    assert_eq!(records[2]["fields"]["dp_mode"]["text"], "DisplayPort 1.2");
    assert_eq!(records[2]["fields"]["columns"]["text"], "10 if decimal, 16 if hex");
    assert!(records.iter().all(|record| codes(record).is_empty()));
}

#[test]
fn direct_tv_channel_read_with_major_and_minor() {
    let records = decode(&capture("AC22C BC32C000100070002"));
    assert_eq!(
        (&records[1]["name"], &records[1]["reply_to"]),
        (&json!("tv_channel_read"), &json!(1))
    );
    assert_eq!(records[1]["fields"], json!({"major": {"value": 65_543}, "minor": {"value": 2}}));
}

#[test]
fn values_come_with_their_meaning() {
    let table = [
        ("D0000600000880011", "Input is HDMI 1"),
        ("D00027900FFFFFFCE", "Temperature is -25.0 °C"),
        ("D00005400004A0027", "Color temperature is 6500 K"),
        ("D00107F0003FF0205", "Group membership is A, C, J"),
        ("D0100100000000000", "Get backlight refused: unsupported"),
        ("D007777000009000A", "Parameter 7777 is 10 of 9"),
        ("E02CB0001", "Menu reset: Factory reset"),
        ("BC3111A031102092901", "Clock is Tuesday 2026-03-17 09:41"),
        ("BC33023", "Time zone is UTC+05:30"),
        ("BCB1A0060", "Weekend is Saturday, Sunday"),
        ("BCB1A000060", "Weekend is Saturday, Sunday"),
        ("BC3174D35353100FF", "Model name is \"M551\""),
        ("BC32A00020400005E00530A", "LAN MAC address is \"00:00:5E:00:53:0A\""),
        ("BA181A0", "Self-diagnosis result is fan 2 fault; temperature too high, shut down"),
        (
            "B4E0210E11770",
            "Signal timing is 43.21 kHz, 60.00 Hz, horizontal sync positive, vertical sync negative",
        ),
        ("BCB0B0218", "Auto power save time is 120 s"),
        ("BCB0E000581", "Set of enabled schedules is 1, 3, 9, 16"),
        (
            "BC313000800183C011F06",
            "Legacy schedule is program 1: on 08:00, off not set, Monday, Tuesday, Wednesday, Thursday, Friday",
        ),
        ("AC210001703", "Press remote key: volume up"),
        ("B00C210001703", "Press remote key: volume up, accepted"),
        ("BC22C", "TV channel not available: no tuner"),
        ("AC22A06", "Get network setting: gateway"),
        ("ACA99AB", "Unknown command CA99AB"),
    ];
    for (frame, expected) in table {
        assert_eq!(summaries(frame)[0], expected);
    }
}

#[test]
fn pins_are_masked_in_every_output_unless_asked_for() {
    let script = "AC21D0105000906! BC31D0001 ACA0C0101003335333033393336 BCB0C0100";
    let as_text = crate::support::hex(&bytes("AC21D0105000906")).into_bytes();
    let input = capture(&format!("{script} >{}", crate::support::hex(&as_text).replace(' ', "")));
    let secrets =
        ["30 35 30 30 30 39 30 36", "33 33 33 35 33 33", "05000906", "5096", "3335", "33 35 20"];
    let outputs: [&[&str]; 6] = [
        &["decode", "-v"],
        &["decode", "--format=jsonl"],
        &["decode", "--format=csv"],
        &["check"],
        &["check", "--format=json"],
        &["check", "--format=html"],
    ];
    for args in outputs {
        let leaks = |extra: &[&str]| {
            let out = necscope(&[args, &["-"], extra].concat(), &input).out;
            secrets.iter().any(|secret| out.contains(secret))
        };
        assert!(!leaks(&[]) && leaks(&["--show-secrets"]), "{args:?}");
    }
    let records = decode(&input);
    assert_eq!(records[0]["bcc"], json!({"received": null, "computed": null, "valid": false}));
    assert_eq!(
        (&records[0]["fields"]["pin1"]["value"], &records[2]["fields"]["pin"]["value"]),
        (&json!("**"), &json!("****"))
    );
}
