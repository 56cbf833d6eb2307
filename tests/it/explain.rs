//! `explain`, `build` and `list`.

use std::fs;

use crate::support::scene::frame;
use crate::support::{codes, decode, hex, necscope, unhex};
use serde_json::{Value, json};

/// Frames as people published them; see `tests/data/README.md`.
fn field_frames() -> Vec<Value> {
    include_str!("../data/field-frames.jsonl").lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn every_published_frame_gets_the_right_findings() {
    let rows = field_frames();
    assert_eq!(rows.len(), 146);
    for row in rows {
        let written = row["as_written"].as_str().unwrap();
        let run = necscope(&["explain", "--format=jsonl", written], b"");
        let [record] = &run.lines()[..] else { panic!("{written}: {}{}", run.out, run.err) };
        assert_eq!(record["hex"], row["hex"], "{written}");

        let kinds: Vec<_> =
            row["kinds"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
        let is_faulty = row["valid"] == false || kinds.contains(&"short-value");
        assert_eq!(run.code, i32::from(is_faulty), "{written}");
        for kind in &kinds {
            let expected: &[&str] = match *kind {
                "wrong-bcc" | "bcc-placeholder" => &["bad-bcc"],
                "no-bcc" => &["bad-bcc", "truncated"],
                "no-cr" => &["missing-cr"],
                "no-etx" => &["missing-etx"],
                "wrong-length" | "length-not-ascii-hex" => &["bad-length"],
                "bad-header" => &["bad-header"],
                "short-value" => &["bad-payload"],
                "lower-case-hex" => &["lowercase-hex"],
                "stale-bcc" => &["possible-typo"],
                "other-protocol" => &["foreign-protocol"],
                "hex-as-decimal" => &["frame-as-text"],
                // Only the first four bytes were published, so no valid frame results.
                "hex-as-text" => &["noise"],
                _ => continue,
            };
            assert!(codes(record).iter().any(|code| expected.contains(code)), "{written}: {kind}");
        }
        if kinds.is_empty() {
            assert!(codes(record).iter().all(|code| *code == "null-reply"), "{written}");
        }

        // These were corrected from what their authors said they wanted, which the bytes do not tell.
        let needs_intent = ["hex-as-text", "wrong-id"].iter().any(|kind| kinds.contains(kind))
            || matches!(
                kinds[..],
                ["wrong-bcc", "typo" | "wrong-opcode"] | ["wrong-length", "no-bcc"]
            )
            || (kinds == ["wrong-opcode"]);
        if row["corrected"].is_string() && !needs_intent {
            let findings = record["findings"].as_array().unwrap();
            assert!(findings.iter().any(|finding| finding["fix"] == row["corrected"]), "{written}");
        }
    }
}

#[test]
fn a_correction_is_in_the_notation_that_was_given() {
    let table = [
        (r"\x010A0E0A\x0200600011\x03\x74\r", r"\x010A0E0A\x0200600011\x03r\r"),
        (
            "$01,$30,$2A,$30,$41,$30,$36,$02,$30,$31,$44,$36,$03,BCC,$0D",
            "$01,$30,$2A,$30,$41,$30,$36,$02,$30,$31,$44,$36,$03,$1F,$0D",
        ),
        ("1,48,65,48,65,48,6,2,48,49,68,54,3,68,13", "1,48,65,48,65,48,54,2,48,49,68,54,3,116,13"),
        ("01304130413036023031443603750d", "01304130413036023031443603740d"),
    ];
    for (given, corrected) in table {
        let run = necscope(&["explain"], given.as_bytes());
        let alternative = corrected.replace(r"\x03r", r"\x03\x72");
        assert!(
            run.code == 1 && [corrected, &alternative].iter().any(|it| run.out.contains(*it)),
            "{}",
            run.out
        );
    }
}

#[test]
fn an_explanation_shows_fields_arithmetic_and_the_other_reading() {
    let run =
        necscope(&["explain", "01 30 41 30 45 30 41 02 31 30 38 44 30 30 30 31 03 09 0D"], b"");
    insta::assert_snapshot!(run.out);
}

#[test]
fn group_a_is_told_from_monitor_1() {
    let run =
        necscope(&["explain", "01 30 31 30 45 30 41 02 31 30 41 44 30 30 30 31 03 01 0D"], b"");
    assert!(
        run.out.contains("group A")
            && run.out.contains("01 30 41 30 45 30 41 02 31 30 41 44 30 30 30 31 03 71 0D")
    );
}

#[test]
fn text_that_is_no_bytes_gets_its_column() {
    let run = necscope(&["explain", "01 30 4G 30"], b"");
    assert!(run.code == 2 && run.out.is_empty() && run.err.contains("column 8"), "{}", run.err);
}

#[test]
fn build_writes_the_documented_frames() {
    let table = [
        ("backlight 100", "01 30 41 30 45 30 41 02 30 30 31 30 30 30 36 34 03 77 0D"),
        ("input --id 100", "01 30 A4 30 43 30 36 02 30 30 36 30 03 E6 0D"),
        (
            "audio_mute mute --id group-a",
            "01 30 31 30 45 30 41 02 30 30 38 44 30 30 30 31 03 79 0D",
        ),
        (
            "power_control on --id all",
            "01 30 2A 30 41 30 43 02 43 32 30 33 44 36 30 30 30 31 03 18 0D",
        ),
        ("power_status_read --notation packed", "01304130413036023031443603740D"),
    ];
    for (line, expected) in table {
        let run = necscope(&[&["build"][..], &line.split(' ').collect::<Vec<_>>()].concat(), b"");
        assert_eq!((run.code, run.out.trim(), run.err.as_str()), (0, expected, ""), "{line}");
    }
}

#[test]
fn what_build_writes_in_any_notation_explain_reads() {
    for notation in "hex packed c 0x python lua vb crestron amx extron decimal raw".split(' ') {
        let built = necscope(&["build", "volume", "26", "--notation", notation], b"").out;
        let read = necscope(&["explain", "--format=jsonl"], built.as_bytes()).lines();
        assert_eq!(
            read[0]["hex"], "01 30 41 30 45 30 41 02 30 30 36 32 30 30 31 41 03 00 0D",
            "{notation}"
        );
    }
}

#[test]
fn an_undocumented_value_is_built_with_a_warning() {
    let run = necscope(&["build", "backlight", "500"], b"");
    assert!(
        run.code == 0 && run.out.contains("30 31 46 34") && run.err.contains("0 to 100"),
        "{}",
        run.err
    );
}

/// Counts the entries in the source of the catalogue, apart from the unconfirmed commands.
fn table_entries(folder: &str, constructors: &[&str]) -> usize {
    let folder = format!("{}/src/protocol/catalog/{folder}", env!("CARGO_MANIFEST_DIR"));
    let count = |text: String| {
        let lines = text.lines().take_while(|line| !line.starts_with("pub static UNCONFIRMED"));
        lines.filter(|line| constructors.iter().any(|it| line.trim().starts_with(it))).count()
    };
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.map(|file| count(fs::read_to_string(file).unwrap())).sum()
}

#[test]
fn list_finds_by_section_word_and_code() {
    let list = |word| necscope(&["list", word], b"");
    let count = |word| list(word).out.lines().filter(|line| line.starts_with("  ")).count();
    let commands = table_entries("commands", &["read(", "set(", "run(", "command("]);
    let parameters = table_entries("parameters", &["setting(", "momentary(", "read_only("]);
    assert!(commands > 0 && parameters > 0);
    assert_eq!((count("commands"), count("parameters")), (commands, parameters));
    assert!(
        list("00-10").out.contains("backlight") && list("C317").out.contains("model_name_read")
    );
    assert!(list("bad-bcc").out.contains("XOR"));
    assert!(list("backligth").code == 2 && list("backligth").err.contains("backlight"));
}

/// The message type and payload that `build` makes of `line`, or its error.
fn build(line: &str) -> Result<String, String> {
    let run = necscope(&[vec!["build", "--"], line.split(' ').collect()].concat(), b"");
    if run.code != 0 {
        return Err(run.err);
    }
    let frame = unhex(run.out.trim());
    Ok(format!("{} {}", char::from(frame[4]), frame[8..frame.len() - 3].escape_ascii()))
}

#[test]
fn names_and_values_give_the_documented_payloads() {
    let table = [
        ("backlight 80", "E 00100050"),
        ("volume", "C 0062"),
        ("input hdmi1", "E 00600011"),
        ("Input HDMI 2", "E 00600012"),
        ("input dvi", "E 00600003"),
        ("audio-mute unmute", "E 008D0002"),
        ("color_temperature 6500K", "E 00540027"),
        ("group_membership a,c", "E 107F0005"),
        ("power_control on", "A C203D60001"),
        ("power_control mode=off", "A C203D60004"),
        ("date_time_write 2026 3 17 hour=9 minute=41", "A C2121A031100092900"),
        ("setting_copy_write adjust audio", "A CA09010C000000"),
        ("auto_tile_matrix_execute 3 3 displayport1", "A CA03010303010F00"),
        ("auto_tile_matrix_execute 3 3 input=15 dp_mode=2", "A CA03010303010F0002"),
        ("security_lock_control 1 pin=5096", "A C21D0105000906"),
        ("security_enable_write 1 5096", "A CA0C0101003335333033393336"),
        ("lan_ping 192.0.2.1", "A C22B0E04C0000201"),
        ("input_name_write LO", "A CA04014C4F"),
        ("12-34 0x10", "E 12340010"),
        ("01d6", "A 01D6"),
        ("CA99 01", "A CA9901"),
    ];
    for (line, expected) in table {
        assert_eq!(build(line).as_deref(), Ok(expected), "{line}");
    }
}

#[test]
fn a_mistake_names_what_would_be_right() {
    let table = [
        ("backligt 80", "Nearest: backlight"),
        ("input hdmi9", "HDMI 1"),
        ("power_control onn", "on, standby, suspend, off"),
        ("power_control", "needs mode"),
        ("power_control mod=on", "It takes: mode"),
        ("save_settings now", "no values"),
        ("backlight 70000", "`value` takes a number from 0 to 65535"),
    ];
    for (line, hint) in table {
        assert!(build(line).is_err_and(|error| error.contains(hint)), "{line}: {:?}", build(line));
    }
}

#[test]
fn a_loose_label_must_be_unique_and_keep_its_sign_and_decimal_point() {
    let rule = "daylight_saving_write 3 last sunday 1 0 10 last sunday 2 0";
    for (shift, value) in [("+60min", "00"), ("+30MIN", "01"), ("-30min", "02"), ("-60min", "03")] {
        assert!(build(&format!("{rule} shift={shift}")).unwrap().ends_with(value), "{shift}");
    }
    assert_eq!(build("fan_control auto offset -2").as_deref(), Ok("E 027D0003"));
    assert_eq!(build("fan_control auto-offset-2").as_deref(), Ok("E 027D0003"));
    assert_eq!(build("setting_copy_write audio(m751)").as_deref(), Ok("A CA090100000004"));
    let refused = [
        &format!("{rule} shift=60min"),
        "fan_control auto offset +2",
        "frame_compensation_manual_value 12.5",
        "frame_compensation_auto_value -0.5",
        "tile_matrix_mode off",
    ];
    for line in refused {
        assert!(build(line).is_err_and(|error| error.contains("is not a value of")), "{line}");
    }
}

#[test]
fn reads_bytes_within_source_code_and_log_lines() {
    let texts = [
        r"cmd = b'\x010A0A06\x0201D6\x03t\r'  # power status",
        r#"port.write("\x01" "0A0A06" "\x02" "01D6" "\x03t\r");"#,
        "s = \"\\x01\\x30\\x41\\x30\\x41\\x30\\x36\\x02\" +\n  \"\\x30\\x31\\x44\\x36\\x03\\x74\\x0D\";",
        "\\x01\\x30\\x41\\x30\\x41\\x30\\x36\\x02\n  \\x30\\x31\\x44\\x36\\x03\\x74\\x0D\n",
        r#"SEND_STRING dvLCD1, "$01,'0A0A06',$02,'01D6',$03,$74,$0D""#,
        "byte[] poll = new byte[] { 0x01, 0x30, 0x41, 0x30, 0x41, 0x30, 0x36, // header\n\
         0x02, '0', '1', 'D', '6', 3, (byte) 0x74, 13 };",
        "uint8_t p[15] = {1, 48, 65, 48, 65, 48, 54, 2, /* body */ 48, 49, 68, 54, 3, 116, 13};",
        "bytes([1,48,65,48,65,48,54,2,48,49,68,54,3,116,13])",
        "Buffer.from('01304130413036023031443603740d', 'hex')",
        "bytes.fromhex(\"01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D\")",
        r#"Chr(1) & "0A0A06" & Chr(2) & "01D6" & Chr(3) & Chr(&H74) & vbCr"#,
        "<Buffer 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0d>",
        "SOH–‘0’–‘A’–‘0’–‘A’–‘0’–‘6’–STX–‘0’–‘1’–‘D’–‘6’–ETX–74h–CR",
        "SOH 0A0A06 STX 01D6 ETX t CR",
        "1 30 41 30 41 30 36 2 30 31 44 36 3 74 d",
        "0130 4130 4130 3602 3031 4436 0374 0d",
        "!010A0A06!0201D6!03@!0D",
        "\x010A0A06\x0201D6\x03t\r\n",
        "09:41:07.250 [TX] - 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D (15 bytes)",
        "Line 1 (09:41:07):: String To [5001:1:1]-[$010A0A06$0201D6$03t$0D]",
        r#"write(3, "\0010A0A06\00201D6\3t\r", 15) = 15"#,
        "ATBBMEEwNgIwMUQ2A3QN",
    ];
    for text in texts {
        let records = necscope(&["explain", "--format=jsonl"], text.as_bytes()).lines();
        let [record] = &records[..] else { panic!("{text}: {records:?}") };
        assert_eq!(record["hex"], "01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D", "{text}");
    }
}

#[test]
fn an_error_names_the_place_and_the_cause() {
    let table = [
        ("01 30 41 30 41 3G 36", r#"column 17: 'G' in "3G" is not a hex digit"#),
        (
            "01 30\n413 0D",
            r#"line 2, column 1: "413" has an odd number of hex digits: a byte takes two"#,
        ),
        ("1,48,300", "column 6: 300 is more than a byte can hold (255)"),
        (r"\x01\x30\xZ1", r#"column 9: "\\xZ1" is not an escape for a byte"#),
        ("$01,'0A0", "column 5: this quote is never closed"),
        (" ", "no bytes"),
    ];
    for (text, error) in table {
        let run = necscope(&["explain", text], b"");
        assert!(run.code == 2 && run.err.contains(error), "{text}: {}", run.err);
    }
}

#[test]
fn common_mistakes_stay_one_frame() {
    let next = b"\x010A0C06\x020010\x03\x04\r";
    let mistakes: [&[u8]; 10] = [
        b"\x010A0A06\x0201D6\x03\x75\r",
        b"\x010A0A0E\x0201D6\x03\x74\r",
        b"\x010A0A04\x02C203D60001\x03\x74\r",
        b"\x010A0A06\x0201D6\x74\r",
        b"\x010A0A06\x0201D6\x03\r",
        b"\x010A0A06\x0201D6\x03\x74",
        b"\x010A0A06\x0201D6\x03\x74\n",
        b"\x010A0A06\x0201D6\x0374\r",
        b"\x010A0A0601D6\x03\x74\r",
        b"\x010A0A06\x0201",
    ];
    for mistake in mistakes {
        let records = decode(&[mistake, next].concat());
        let found: Vec<_> = records
            .iter()
            .filter(|it| it["kind"] != "notice")
            .map(|it| json!([it["kind"], it["origin"]["offset"], it["hex"]]))
            .collect();
        assert_eq!(
            found,
            [json!(["frame", 0, hex(mistake)]), json!(["frame", mistake.len(), hex(next)])]
        );
    }
}

#[test]
fn each_mistake_of_notation_is_undone_if_that_gives_a_valid_frame() {
    const POWER_ON: &[u8] = b"\x010A0A0C\x02C203D60001\x03s\r";
    let undone = |wire: &[u8]| {
        let records = necscope(&["explain", "--format=jsonl", &hex(wire)], b"").lines();
        let mut findings = records.iter().flat_map(|it| it["findings"].as_array().unwrap());
        findings.find(|it| it["code"] == "frame-as-text").cloned()
    };
    let typed = [1, 30, 41, 30, 41, 30, 43, 2, 43, 32, 30, 33, 44, 36, 30, 30, 30, 31, 3, 73, 0];
    let cases: [(&[u8], &str); 6] = [
        (b"01304130413043024332303344363030303103730D", "hex digits were sent as text"),
        (
            b"\xFF01 30 41 30 41 30 43 02 43 32 30 33 44 36 30 30 30 31 03 73\r",
            "hex digits were sent as text",
        ),
        (
            b"1,48,65,48,65,48,67,2,67,50,48,51,68,54,48,48,48,49,3,115,13",
            "decimal numbers were sent as text",
        ),
        (br"\x010A0A0C\x02C203D60001\x03s\r", "(backslash escapes)"),
        (b"$01,'0A0A0C',$02,'C203D60001',$03,$73,$0D", "(a list of bytes and text)"),
        (&typed, "typed as decimal numbers"),
    ];
    for (wire, mistake) in cases {
        let finding = undone(wire).expect(mistake);
        assert!(finding["message"].as_str().unwrap().contains(mistake), "{finding}");
        assert_eq!(finding["fix"], hex(POWER_ON));
    }
    assert_eq!(undone(b"01304130413043024332303344363030303103740D"), None);
    assert_eq!(undone(POWER_ON), None);
}

#[test]
fn what_is_not_a_frame_reads_as_it_would_be_sent() {
    let bytes = |text| {
        let records = necscope(&["explain", "--format=jsonl", text], b"").lines();
        Vec::from_iter(records.iter().filter_map(|it| it["hex"].as_str()).flat_map(unhex))
    };
    assert_eq!(bytes("$30,$30,$21,$0D"), b"00!\r");
    assert_eq!(bytes("48,49,51,48"), b"0130");
    assert_eq!(bytes("1, 30, 41, 3, 73, 0D"), [1, 30, 41, 3, 73, 0]);
    assert_eq!(bytes(r"\x01\x30\x32x03"), b"\x0102x03");
    assert_eq!(bytes("02 00 00 00 00 02"), [2, 0, 0, 0, 0, 2]);
    assert_eq!(bytes(r"%1POWR ?\r"), b"%1POWR ?\r");
}

#[test]
fn names_of_addresses_follow_the_address_table() {
    let table = [
        (0x30, "controller"),
        (0x41, "monitor 1"),
        (0x7F, "monitor 63"),
        (0xA4, "monitor 100"),
        (0x31, "group A"),
        (0x3A, "group J"),
        (0x2A, "all"),
        (0x40, "undefined 40"),
        (0xA5, "undefined A5"),
    ];
    for (byte, name) in table {
        let request = hex(&frame(byte, 'A', "01D6"));
        assert_eq!(
            necscope(&["explain", "--format=jsonl", &request], b"").json()["destination"],
            name
        );
    }
}

#[test]
fn an_id_is_read_as_people_type_it() {
    let address = |id| necscope::build(&["power_status_read"], id).map(|frame| frame[2]);
    assert_eq!(["100", "Group-J", "ALL"].map(|id| address(id).unwrap()), [0xA4, 0x3A, 0x2A]);
    for wrong in ["0", "101", "A", "group-k", ""] {
        assert!(address(wrong).unwrap_err().to_string().starts_with(&format!("{wrong:?}: ")));
    }
}

#[test]
fn a_placeholder_is_left_out_and_its_place_kept() {
    let texts = [
        "01 30 41 30 41 30 36 02 30 31 44 36 03 XX 0D",
        "01 30 41 30 41 30 36 02 30 31 44 36 03 ?? 0D",
        "01304130413036023031443603CS0D",
        "$01,'0A0A06',$02,'01D6',$03,BCC,$0D",
        "<SOH>0A0A06<STX>01D6<ETX><BCC><CR>",
        r"\x010A0A06\x0201D6\x03\x??\r",
        "SOH-0-A-0-A-0-6-STX-0-1-D-6-ETX-BCC-CR",
    ];
    for text in texts {
        let record = necscope(&["explain", "--format=jsonl", text], b"").json();
        assert_eq!(record["hex"], hex(b"\x010A0A06\x0201D6\x03\r"), "{text}");
        assert_eq!(
            record["findings"][0]["message"], "A placeholder stands for the BCC; it is 74",
            "{text}"
        );
    }
}

/// What `explain` shows of `bytes`: `*` for a hidden byte, and `<0D>` for a control character.
fn masked(bytes: &[u8]) -> String {
    let record = necscope(&["explain", "--format=jsonl", &hex(bytes)], b"").json();
    let show = |pair: &str| match u8::from_str_radix(pair, 16) {
        Ok(byte @ b' '..) => char::from(byte).to_string(),
        Ok(_) => format!("<{pair}>"),
        Err(_) => "*".to_owned(),
    };
    record["hex"].as_str().unwrap().split(' ').map(show).collect()
}

#[test]
fn a_pin_is_hidden_in_both_encodings_with_its_bcc() {
    let request = |payload| masked(&frame(b'A', 'A', payload));
    assert_eq!(request("C21D0105000906"), "<01>0A0A10<02>C21D01********<03>*<0D>");
    assert_eq!(
        request("ca0c0101003335333033393336"),
        "<01>0A0A1C<02>ca0c010100****************<03>*<0D>"
    );
}

#[test]
fn fragments_and_unknown_members_of_the_password_family_are_hidden() {
    assert_eq!(masked(b"10\x02C21D010500"), "10<02>C21D01****");
    assert_eq!(masked(&frame(b'A', 'A', "CA0C001234")), "<01>0A0A0C<02>CA0C00****<03>*<0D>");
    assert!(!masked(&frame(b'A', 'A', "CA0C02")).contains('*'));
    // A summary has the bytes as text.
    let unknown = hex(&frame(b'A', 'A', "CA0C00\x7F123"));
    assert!(necscope(&["explain", &unknown], b"").out.contains("CA0C00****"));
}
