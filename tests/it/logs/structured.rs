//! Structured files, the options that overrule detection, and exports that are refused.

use super::{REPLY, REQUEST, decode, decode_with, filled, sample};

const SITE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/logs/site");

#[test]
fn every_container_gives_the_same_three_displays() {
    let reference = decode(sample("site/reference-log.log"));
    let of_display = |log: &super::Decoded, name: &str| -> Vec<String> {
        let frames = log.frames("stream").into_iter().zip(log.frames("hex"));
        frames.filter(|(stream, _)| stream.ends_with(name)).map(|it| it.1.to_owned()).collect()
    };
    for file in std::fs::read_dir(SITE).unwrap() {
        let path = file.unwrap().path();
        let log = decode(std::fs::read(&path).unwrap());
        assert_eq!((log.records.len(), log.findings()), (42, vec![]), "{path:?}");
        assert!(log.frames("time")[0].starts_with("2026-03-17T14:41:07.25"), "{path:?}");
        assert!(!log.messages.contains("warning:"), "{}", log.messages);
        for name in ["Lobby", "Boardroom", "Canteen"] {
            assert_eq!(of_display(&log, name).len(), 14, "{path:?}");
            assert_eq!(of_display(&log, name), of_display(&reference, name), "{path:?}");
        }
    }
}

#[test]
fn a_document_may_follow_a_few_words() {
    let text = |name: &str| String::from_utf8(sample(&format!("site/{name}"))).unwrap();
    let json: serde_json::Value = text("json-array-one-line.json").parse().unwrap();
    let markup = ["xml-attributes.xml", "html-table.html"].map(|it| text(it).replace('\n', ""));
    let in_object = format!("{{\"entries\":{json}}}");
    for document in [json.to_string(), format!("{json:#}"), in_object].iter().chain(&markup) {
        let alone = decode(document.clone());
        for (before, after) in [
            ("// exported\n", ""),
            ("Here it is:\n\n```\n", "\n```\nThanks\n"),
            ("$ curl -i http://192.0.2.10/log\nHTTP/1.1 200 OK\nServer: x\n\n", "\n$ \n"),
        ] {
            let log = decode([before, document, after].concat());
            assert_eq!((log.records.len(), log.findings()), (42, vec![]), "{}", log.messages);
            for key in ["stream", "time", "hex"] {
                assert_eq!(log.frames(key), alone.frames(key), "{before}{document}");
            }
        }
    }
}

#[test]
fn a_cell_may_have_line_breaks() {
    let broken = REPLY.replacen(" 02 ", "\r\n02 ", 1);
    let log = decode(format!("way,hex,note\nTX,{REQUEST},\"one\n12 34\"\nRX,\"{broken}\",\n"));
    assert_eq!((log.frames("hex"), log.findings()), (vec![REQUEST, REPLY], vec![]));
    assert_eq!(log.records[1]["origin"]["line"], 4);
}

#[test]
fn the_tags_and_attributes_of_a_record_are_not_records() {
    let record =
        r#"{"hex":"DATA","tags":["serial","debug"],"more":[{"key":"display","value":"Bar"}]}"#;
    let log = decode(
        [REQUEST, &REPLY[..29], &REPLY[30..]].map(|it| record.replace("DATA", it)).join("\n"),
    );
    assert_eq!((log.frames("hex"), log.findings()), (vec![REQUEST, REPLY], vec![]));
    assert_eq!(log.frames("stream"), ["Bar"; 2]);
}

#[test]
fn a_port_may_be_written_as_a_decimal() {
    let log = decode(filled(
        "src,sport,dst,dport,data\n192.0.2.1,50000.0,192.0.2.2,7142.0,REQUEST\n\
         192.0.2.2,7142.0,192.0.2.1,50000.0,REPLY\n",
    ));
    assert_eq!(log.frames("stream"), ["192.0.2.1:50000 > 192.0.2.2:7142"; 2]);
}

#[test]
fn bytes_may_be_written_as_floats() {
    let row = |hex: &str, whole: usize, separator: &str| {
        let bytes = hex.split(' ').map(|it| u8::from_str_radix(it, 16).unwrap());
        let cell = |(at, byte)| format!("{byte}{}", if at < whole { "" } else { ".0" });
        Vec::from_iter(bytes.enumerate().map(cell)).join(separator)
    };
    // pandas writes floats in the columns that the shorter frames leave empty.
    for (whole, separator) in [(15, ","), (0, ","), (15, "\t"), (0, " ")] {
        let [request, reply] = [REQUEST, REPLY].map(|it| row(it, whole, separator));
        let text = format!("09:41:00{separator}{request}\n09:41:01{separator}{reply}\n");
        let log = decode(&text);
        assert_eq!((log.frames("hex"), log.findings()), (vec![REQUEST, REPLY], vec![]), "{text}");
        let linted = crate::support::necscope(&["lint", "-", "--format", "jsonl"], text.as_bytes());
        assert_eq!(
            Vec::from_iter(linted.lines().iter().map(|it| it["hex"].clone())),
            [REQUEST, REPLY]
        );
    }
}

#[test]
fn damaged_syntax_costs_only_its_own_row() {
    let logs = [
        "way,hex\nTX,REQUEST\n\"unclosed,\nRX,REPLY\n",
        "{\"way\":\"tx\",\"hex\":\"REQUEST\"}\n{\"way\":\"t\n{\"way\":\"rx\",\"hex\":\"REPLY\"}\n",
        "[{\"way\":\"tx\",\"hex\":\"REQUEST\"},{\"way\":\"rx\",\"hex\":\"REPLY\"",
        "<log><e way='tx'>REQUEST</e><e way='rx'>REPLY",
    ];
    for log in logs {
        assert_eq!(decode(filled(log)).frames("hex"), [REQUEST, REPLY], "{log}");
    }
}

#[test]
fn nesting_past_the_limit_costs_only_what_is_nested() {
    let nested = |inner: &str| format!("{}{inner}{}", r#"{"a":"#.repeat(200), "}".repeat(200));
    let record = |hex| format!(r#"{{"deep":{},"hex":"{hex}"}}"#, nested("1"));
    let log = decode(format!("[{},{}]", record(REQUEST), record(REPLY)));
    assert_eq!((log.frames("hex"), log.findings()), (vec![REQUEST, REPLY], vec![]));
    assert!(log.messages.contains("line 1 is malformed or too large"), "{}", log.messages);
}

#[test]
fn rows_go_on_past_the_sample_and_may_begin_after_it() {
    let forms = [
        ("time,name,way,hex\n", "09:41:07,NAME,WAY,DATA\n", ""),
        ("{\"log\":[", r#"{"time":"09:41:07","name":"NAME","way":"WAY","hex":"DATA"},"#, "{}]}"),
        ("<log>", "<e time='09:41:07' name='NAME' way='WAY'>DATA</e>", "</log>"),
    ];
    for (head, row, foot) in forms {
        let row = |name: &str, way: &str, data: &str| {
            row.replace("NAME", name).replace("WAY", way).replace("DATA", data)
        };
        let others = row("Lights", "TX", &"4C ".repeat(200)).repeat(1000);
        let exchanges = (row("Lobby", "TX", REQUEST) + &row("Lobby", "RX", REPLY)).repeat(4000);
        let log = decode([head, &others, &exchanges, foot].concat());
        assert!(log.frames("hex") == [REQUEST, REPLY].repeat(4000), "{head}: {}", log.messages);
        assert!(log.frames("stream") == ["Lobby"; 8000] && log.findings().is_empty(), "{head}");
    }
}

#[test]
fn columns_can_be_named() {
    let log = filled("a,b,c,d\n09:41:07,10:00:00,x1,REQUEST\n09:41:08,10:00:01,x1,REPLY\n");
    let named = decode_with(&log, &["--columns", "time=B,display=3,bytes=d"]);
    assert_eq!((named.frames("time")[0], named.frames("stream")[0]), ("10:00:00.000000", "x1"));
    let without = decode_with(&log, &["--columns", "time=,display="]);
    assert_eq!((without.frames("time")[0], without.frames("stream")[0]), ("", "serial"));
    let wrong = decode_with(&log, &["--columns", "bytes=hex"]);
    assert!(wrong.status == 2 && wrong.messages.contains("only a, b, c, d"), "{}", wrong.messages);
}

#[test]
fn a_pattern_names_the_parts_of_a_line() {
    let log = filled("7 09:41:07 > REQUEST 15\nnoise\n7 09:41:08 < REPLY 27\n");
    let pattern = r"^(?<display>\d+) (?<time>\S+) (?<direction>.) (?<bytes>.+) \d+$";
    let log = decode_with(log, &["--pattern", pattern]);
    assert_eq!((log.frames("hex"), log.findings()), (vec![REQUEST, REPLY], vec![]));
    assert_eq!((log.frames("stream")[1], log.frames("time")[1]), ("device 7", "09:41:08.000000"));
}

#[test]
fn a_sample_line_is_shown_with_its_parts_and_without_its_payload() {
    let bytes = "{bytes: 01 30 41 30 41 30 36 02 ...}";
    let cases = [
        (
            "09:41:07 [Room 1.01] TX: REQUEST\n09:41:08 [Room 1.01] RX: REPLY\n",
            format!(
                "line 1: {{time: 09:41:07}} [{{display: Room 1.01}}] {{direction: TX}}: {bytes}\n"
            ),
        ),
        (
            "Zeit;Gerät;Weg;Daten\n09:41:07;Foyer;TX;REQUEST\n09:41:08;Foyer;RX;REPLY\n",
            format!(
                "line 2: Zeit={{time: 09:41:07}} Gerät={{display: Foyer}} Weg={{direction: TX}} Daten={bytes}\n"
            ),
        ),
    ];
    for (log, marked) in cases {
        let messages = decode_with(filled(log), &["-v"]).messages;
        assert!(messages.contains(&marked), "{messages}");
    }
}

#[test]
fn exports_that_would_mislead_are_refused_by_name() {
    let cases = [
        ("Frame 1: 69 bytes on wire (552 bits)\n    Data: REQUEST\n", "Wireshark"),
        ("[{\"_source\":{\"layers\":{\"frame.number\":\"1\",\"data\":\"REQUEST\"}}}]", "Wireshark"),
        (
            "From: a@example.com\nContent-Transfer-Encoding: quoted-printable\n\nTX REQUEST=\n",
            "mail",
        ),
        ("     1  09:41:07.250  -> 1     Get power status\n", "necscope's own listing"),
    ];
    for (text, name) in cases {
        let log = decode(filled(text));
        assert_eq!((log.records.len(), log.status), (0, 2), "{text}");
        assert!(log.messages.contains(name) && log.messages.contains("Open "), "{}", log.messages);
    }
}

#[test]
fn its_own_records_read_back() {
    let first = decode(sample("site/reference-log.log"));
    let again = decode(first.records.iter().map(|it| format!("{it}\n")).collect::<String>());
    for key in ["hex", "time", "stream", "direction"] {
        assert_eq!(again.frames(key), first.frames(key));
    }
}
