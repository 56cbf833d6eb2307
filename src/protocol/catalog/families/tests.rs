//! The tables of the families against the transcription of their manuals.

use crate::protocol::catalog::{Access, Command, Meaning, Model, OpCode, Parameter, Topic};
use crate::protocol::{Address, Frame, Message, MessageType, compose};
use crate::text::simplify;

const MANUALS: &str = include_str!("../../../../tests/data/models/models.tsv");

/// Words of the manuals, with the label that the catalogue has for the same thing.
#[rustfmt::skip]
const SYNONYMS: &[(&str, &str)] = &[
    ("off", "Disable"), ("disable", "Off"), ("disable", "No"), ("no", "Off"),
    ("on", "Enable"), ("enable", "On"), ("enable", "Yes"), ("yes", "On"), ("on", "Always on"),
    ("lock", "Locked"), ("unlock", "Unlocked"), ("all lock", "All locked"), ("both", "both locks"),
    ("DICOM", "DICOM simulation"), ("DICOM SIM.", "DICOM simulation"), ("DICOM SIM", "DICOM"),
    ("programmable", "Programmable 1"), ("expand", "Expanded (limited)"), ("gray", "Grayscale"),
    ("expanded signal", "Expanded (limited)"), ("raw signal", "Raw (full)"), ("mid", "Middle"),
    ("advanced option 1", "Advanced option"), ("super", "Super quick"), ("monaural", "Mono"),
    ("rotated(90°)", "Rotated"), ("mode1(on)", "On (mode 1)"), ("rec-bt709", "BT.709"),
    ("audio&video", "Audio and video"), ("fan1+fan2", "Fans 1 and 2"), ("DPORT", "DisplayPort"),
    ("fan1+fan2+fan3", "Fans 1, 2 and 3"), ("h flip", "Horizontal"), ("v flip", "Vertical"),
    ("180 rotate", "Rotate 180"), ("option", "Option slot PC"), ("VGA (RGB)", "VGA"),
    ("HDMI3 (not P/V 404-554)", "HDMI 3"),
    ("12V panel/fan", "12 V panel or fan supply fault"),
    ("24V inverter/slot2", "24 V inverter or slot 2 supply fault"),
    ("24V audio/converter", "24 V audio or converter supply fault"),
    ("overheat shutdown", "temperature too high, shut down"),
    ("overheat dimmed", "temperature too high, brightness halved"),
    ("user temperature limit", "temperature at the user's limit"),
    ("error log low", "error log buffer low"), ("DP block", "scaler DisplayPort block fault"),
    ("proof-of-play log low", "proof-of-play log buffer low"),
];

fn says_the_same(manual: &str, label: &str) -> bool {
    let wanted = simplify(&manual.replace("DP", "DisplayPort"));
    let bare = label.trim_end_matches(" fault").trim_end_matches(" supply");
    SYNONYMS.contains(&(manual, label))
        || label.split(['(', ',']).chain([bare]).any(|part| simplify(part) == wanted)
}

fn hex(digits: &str) -> u32 {
    u32::from_str_radix(digits, 16).unwrap()
}

/// The value that `words` put in `field`, and its meaning.
fn built(model: Model, words: &[&str], field: &str) -> (u32, String) {
    let words: Vec<_> = words.iter().map(|it| it.to_string()).collect();
    let bytes = compose::request_on(&words, Address::FIRST, model).unwrap();
    let message = Message::decode(&Frame::parse(&bytes)).on(model);
    let field = message.field(field).unwrap();
    assert_eq!((message.lack(), message.doubt(&field)), (None, None), "{words:?}");
    (field.numbers()[0], field.formatted())
}

fn check_range(listed: &Meaning, span: &str, row: &str) {
    let (low, high) = span.split_once('-').map(|it| (hex(it.0), hex(it.1))).unwrap();
    assert!(listed.knows(low) && listed.knows(high), "{row}");
    assert!(high == 0xFFFF || !listed.knows(high + 1), "{row}");
}

fn check_parameter(model: Model, code: &str, values: &[(&str, &str)], row: &str) {
    let parameter = Parameter::with_code(OpCode(hex(code) as u16)).unwrap();
    assert!(!model.omits_parameter(parameter.code), "{row}");
    for &(digits, manual) in values {
        if manual != "range" {
            let label = model.describe(parameter.code, hex(digits) as u16);
            assert!(says_the_same(manual, &label), "{manual} is {label} in {row}");
            let again = built(model, &[parameter.name(), &label], "value");
            assert_eq!(again, (hex(digits), label.into_owned()), "{row}");
        } else if parameter.access != Access::ReadOnly && digits != "0000-FFFF" {
            check_range(model.values(parameter), digits, row);
        }
    }
    let listed = model.values(parameter);
    if listed.is_choice() && !listed.is_input() && !values.is_empty() {
        assert_eq!(listed.labels().count(), values.len(), "{row}");
    }
}

fn check_command(model: Model, kind: &str, code: &str, values: &[(&str, &str)], row: &str) {
    let command = Command::with_code(code).unwrap();
    assert!(!model.omits_command(command), "{row}");
    let schedule = "program=0 event=1 hour=8 minute=0 input=17 days=1 type=4";
    for &(digits, manual) in values {
        let (field, others) = match code {
            "B1" => {
                let payload = format!("A1{digits}");
                let reply = Message::of(MessageType::CommandReply, payload.as_bytes()).on(model);
                let label = reply.field("codes").unwrap().formatted();
                assert!(says_the_same(manual, &label), "{manual} is {label} in {row}");
                continue;
            }
            "C21D" => ("mode", "pin=0000"),
            "C23E" => (if kind == "input" { "input" } else { "event" }, schedule),
            _ => {
                let mut layouts = command.layouts(crate::protocol::Direction::Request);
                let field = layouts.next().unwrap().fields[0].field;
                let listed = model.listed(Topic::Field(command, field.name), &field.meaning);
                let span = if digits.contains('-') { digits } else { "00-00" };
                check_range(listed, span, row);
                continue;
            }
        };
        let with = |value: &str| {
            let value = format!("{field}={value}");
            let words: Vec<_> = [command.name].into_iter().chain(others.split(' ')).collect();
            built(model, &[&words[..], &[&value]].concat(), field)
        };
        let label = with(&format!("0x{digits}")).1;
        assert!(says_the_same(manual, &label), "{manual} is {label} in {row}");
        assert_eq!(with(&label).0, hex(digits), "{row}");
    }
}

#[test]
fn every_value_of_the_manuals_decodes_to_its_meaning_and_builds_back() {
    assert_eq!(MANUALS.lines().count(), 851);
    for row in MANUALS.lines().skip(1) {
        let [family, _, kind, code, values] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let model: Model = family.parse().unwrap();
        assert_eq!(model.family().unwrap().name, family);
        let values: Vec<_> = values.split(';').filter_map(|it| it.split_once('=')).collect();
        if kind == "command" || code == "C23E" {
            check_command(model, kind, code, &values, row);
        } else {
            check_parameter(model, code, &values, row);
        }
    }
}
