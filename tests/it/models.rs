//! Decoding by model, and `scan`.

mod scan;
mod simulator;

use serde_json::Value;

use crate::support::script::{bytes, capture};
use crate::support::{codes, decode, hex, necscope, unhex};

/// The words of a script in which monitor 1 gives its model.
fn named(model: &str) -> String {
    format!("AC217 BC317{}", hex(model.as_bytes()).replace(' ', ""))
}

fn diagnoses(script: &str) -> Vec<Value> {
    let report = necscope(&["check", "-", "--format", "json"], &capture(script)).json();
    report["diagnoses"].as_array().unwrap().clone()
}

fn text<'a>(object: &'a Value, key: &str) -> &'a str {
    object[key].as_str().unwrap()
}

#[test]
fn every_known_case_is_decoded_by_its_model() {
    #[rustfmt::skip]
    let expected = [
        ("g4-schedule-write-without-order", "program 3: power on at 08:30, weekly, enabled"),
        ("dst-decimal-time-read-as-hex",
            "10:30, to the last Sunday of month 9, 02:15 (if hex, 10 is 16, 30 is 48, 15 is 21)"),
        ("tile-ten-garbled-summary", ": 10x10 on HDMI 2, memory common"),
        ("firmware-revision-hex-text", "is R1.203AB"),
        ("diagnosis-70-71-78",
            "3.3 V main supply fault; 5 V main supply fault; 24 V audio or converter supply fault"),
        ("diagnosis-pn-codes",
            "USB-C overvoltage; USB-C overcurrent; L2 switch fault; fan controller fault; audio amplifier fault"),
        ("admin-lock-bit", "to admin lock"),
        ("schedule-reboot", "program 15: reboot at 03:00, enabled"),
        ("terminal-application", ": Application 1"),
        ("remote-key-captions", ": captions"), ("remote-key-left", ": left"),
        ("uhd-upscaling", "to Low"), ("uhd-slot-power", "to On"),
        ("uhd-1033", "in bright room to 80"), ("m751-dimming-on", "to On"),
        ("uhd-input-4", "to DVI 2"), ("info-osd-on", "to On"),
        ("input-home-PN-ME552", "to Home"), ("input-home-PN-LC752", "to Home"),
        ("me2-rotation", "to 180 degrees"), ("me2-key-lock", "to Custom lock"),
        ("pn-audio-usb-c", "to USB-C"), ("pn-pip-audio-usb-c", "to USB-C"),
        ("pn-zoom-scale", "to 150.0 %"), ("pn-usb-c-version", "to USB 3.2"),
        ("e8-dimming", "to Local dimming"), ("e8-transparency", "to 50 %"),
        ("e8-key-lock", "to Lock mode 1"), ("e8-ir-lock", "to Lock mode 1"),
        ("e8-colour-temp", "to Warm"), ("e8-noise", "to Middle"), ("lc-aspect", "to Wide"),
    ];
    let cases = include_str!("../data/models/model-cases.jsonl").lines();
    assert_eq!(cases.clone().count(), expected.len());
    for (case, (name, ending)) in cases.zip(expected) {
        let case: Value = serde_json::from_str(case).unwrap();
        assert_eq!(case["name"], name);
        let frames = case["hex"].as_array().unwrap().iter();
        let records =
            decode(&frames.flat_map(|it| unhex(it.as_str().unwrap())).collect::<Vec<_>>());
        let is_right = records.iter().rev().take(2).any(|it| text(it, "summary").ends_with(ending));
        assert!(is_right, "{name}: {records:#?}");
        let findings: Vec<_> = records.iter().flat_map(codes).collect();
        let fault = if name.starts_with("diagnosis") { &["display-fault"][..] } else { &[] };
        assert_eq!(findings, fault, "{name}");
    }
}

#[test]
fn a_meaning_that_depends_on_the_model_says_so_until_the_model_is_known() {
    let set = "E10330050 F0010330000640050";
    let records = decode(&capture(&format!("{set} {} {set}", named("X651UHD"))));
    let doubt = "(G3-UHD, MExx2: backlight in bright room)";
    assert_eq!(records[0]["summary"], format!("Set backlight in dark room to 80 {doubt}"));
    assert_eq!(records[4]["summary"], "Set backlight in bright room to 80");
    assert_eq!(
        (&records[0]["name"], &records[0]["fields"]),
        (&records[4]["name"], &records[4]["fields"])
    );

    let records = decode(&capture(&format!("E00600087 {} E00600087", named("PN-ME552"))));
    let caveats = records.iter().filter_map(|it| it["fields"]["value"]["caveat"].as_str());
    assert_eq!(caveats.collect::<Vec<_>>(), ["MExx2, PN-LC: Home", "second-hand"]);
}

#[test]
fn the_option_gives_way_to_what_a_display_says_in_every_output() {
    let set = |value| format!("E1109000{value} F001109000004000{value}");
    let input = capture(&format!("{} {} {} {}", set(2), set(1), named("M751"), set(2)));
    let run = |args: &[&str]| necscope(&[args, &["-", "--model", "x651uhd"]].concat(), &input).out;
    for args in [&["timeline"][..], &["check", "--format", "html"]] {
        let out = run(args);
        assert!(out.contains("from Middle to Low") && out.contains("from Off to Low"), "{out}");
    }
    assert_eq!(run(&["decode", "-Y", "uhd_upscaling == low"]).lines().count(), 4);
    assert!(run(&["decode", "--format", "csv"]).contains("UHD upscaling set to Middle"));
    let unknown = necscope(&["decode", "-", "--model", "M515"], &input);
    assert!(unknown.code == 2 && unknown.err.contains("M551"), "{}", unknown.err);
}

#[test]
fn frames_are_built_and_checked_for_a_model() {
    let run = |line: &str| necscope(&line.split(' ').collect::<Vec<_>>(), b"");
    for (line, frame) in [
        ("slot_power on --model X651UHD", "E10410001"),
        ("slot_power on --model M551", "E10410002"),
        ("hdmi1 --model P461", "E00600011"),
        (
            "advanced_schedule_write 2 1 8 30 17 31 6 --model V554",
            "AC23E0201081E111F0600000000000000",
        ),
    ] {
        let built = run(&format!("build {line}"));
        assert_eq!((built.out.trim(), &*built.err), (&*hex(&bytes(frame)), ""), "{line}");
    }
    assert_eq!(run("build uhd_upscaling off --model X651UHD").code, 2);
    assert!(run("build slot_power off").err.contains("G3-UHD: On"));
    assert!(run("build backlight_in_dark_room 9 --model X651UHD").err.contains("bright room"));

    let dvi = hex(&bytes("E00600003"));
    assert!(run("build dvi --model M551").err.contains("lists no DVI; its inputs are Option,"));
    for command in ["explain", "lint"] {
        let judged =
            necscope(&[command, "-", "--model", "M551", "--format", "jsonl"], dvi.as_bytes());
        assert_eq!((judged.code, codes(&judged.lines()[0])), (0, vec!["unlisted-value"]));
    }
    let sheet = run("sheet input --model M551").out;
    assert!(sheet.contains("Compute module") && !sheet.contains("DVI"), "{sheet}");
    assert!(run("list slot_power").out.contains("G3-UHD         0=Off; 1=On"));
    assert!(!run("list slot_power --model X651UHD").out.contains("Auto"));
}

#[test]
fn a_refusal_names_what_the_manual_lacks_and_absence_alone_is_no_fault() {
    let refused = "E00600003 F0100600000000000 ".repeat(3);
    let found = diagnoses(&format!("{refused} {}", named("M551")));
    assert_eq!(found[0]["code"], "refused");
    let lack = "The M551's manual lists no DVI; its inputs are Option, DisplayPort 1, HDMI 1,";
    assert!(text(&found[0], "reason").starts_with(lack), "{found:?}");

    let ignored = "E00600003 F0000600000880003 +20 C0060 D0000600000880011";
    let found = diagnoses(&format!("{} {ignored}", named("M551")));
    assert!(text(&found[0], "evidence").contains(lack), "{found:?}");

    let taken = "E00600003 F0000600000880003 +20 C0060 D0000600000880003 C1109 D0011090000040001";
    assert_eq!(diagnoses(&format!("{} {taken}", named("M551"))), [] as [Value; 0]);
}

#[test]
fn the_gap_of_a_family_explains_lost_replies_and_nothing_else() {
    let (power, volume) = ("A01D6 B0200D60000040001", "C0062 D0000620000640010");
    let site = |model: &str, second: &str| {
        let rounds = format!("+20 {power} {second} ").repeat(6);
        diagnoses(&format!("{} {volume} {rounds} +20 {power} {volume}", named(model)))
    };
    let found = site("M551", "+0.1 C0062");
    assert_eq!((found.len(), &found[0]["code"]), (1, &"short-gap".into()));
    assert!(text(&found[0], "reason").starts_with("The M551's manual asks for more than 600 ms"));

    let found = site("E558", "+0.1 C0062");
    assert_eq!(found[0]["code"], "no-reply");
    assert!(text(&found[0], "reason").contains("A second-hand summary"), "{found:?}");
    for (model, second) in [("M751", "+0.1 C0062"), ("M551", "+0.7 C0062")] {
        let found = site(model, second);
        assert!(found[0]["code"] == "no-reply" && !text(&found[0], "reason").contains("600"));
    }
    assert_eq!(site("M551", &format!("+0.1 {volume}")), [] as [Value; 0]);
}
