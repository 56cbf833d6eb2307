//! A display's identity and health, and the texts that it stores.

use crate::protocol::catalog::prelude::*;

const TEXT: Element = plain("text", Form::HexText);
const NAME: Element = plain("name", Form::HexText);
const DATA: Element = plain("data", Form::RawText);
const OFFSET: Element = byte("offset", NUMBER.within(0, 63));
const TERMINAL: Element = byte("input", INPUT);
const FIRMWARE: Element = byte("firmware", scale(1.0, 1.0, 0, "").within(0, 4));

#[rustfmt::skip]
const REGION: Meaning = choice(&[
    (0, "worldwide"), (1, "USA"), (2, "Europe"), (3, "China"), (4, "Japan"), (5, "Taiwan"),
]);

#[rustfmt::skip]
const DIAGNOSIS: Meaning = choice(&[
    (0x00, "normal"),
    (0x70, "3.3 V standby supply fault"), (0x71, "5 V standby supply fault"),
    (0x72, "12 V panel supply fault"), (0x73, "2.5 V main supply fault"),
    (0x74, "1.8 V main supply fault"), (0x75, "5 V main supply fault"),
    (0x76, "3.3 V sub supply fault"), (0x77, "3.3 V main supply fault"),
    (0x78, "24 V inverter or slot 2 supply fault"),
    (0x80, "fan 1 fault"), (0x81, "fan 2 fault"), (0x82, "fan 3 fault"),
    (0x83, "compute module fan fault"),
    (0x90, "LED backlight or inverter fault"), (0x91, "LED backlight fault"),
    (0xA0, "temperature too high, shut down"), (0xA1, "temperature too high, brightness halved"),
    (0xA2, "temperature at the user's limit"),
    (0xB0, "no signal"),
    (0xC0, "option board fault"),
    (0xD0, "proof-of-play or error log buffer low"), (0xD1, "real-time clock fault"),
    (0xE0, "system or EEPROM fault"), (0xE1, "Pegasus component fault"),
    (0xE2, "LPM-Mission link fault"), (0xE3, "NFC EEPROM fault"), (0xE4, "CPLD fault"),
    (0xE5, "HDMI switch 1 fault"), (0xE6, "HDMI switch 2 fault"),
    (0xE7, "scaler DisplayPort block fault"), (0xE8, "Garnet EEPROM fault"),
    (0xEB, "wrong orientation"), (0xEC, "hard impact"),
]);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    read("serial_number_read", "serial number").id(SerialNumberRead)
        .request(&[&[Code("C216")]])
        .reply(&[&[Code("C316"), TEXT]]),
    read("model_name_read", "model name").id(ModelNameRead)
        .request(&[&[Code("C217")]])
        .reply(&[&[Code("C317"), TEXT]]),
    read("firmware_version_read", "firmware version").id(FirmwareVersionRead)
        .request(&[&[Code("CA02"), FIRMWARE]])
        .reply(&[&[Code("CB02"), RESULT, FIRMWARE, plain("version", Form::RawText)]])
        .echo(&["firmware"])
        .summary("{version} (firmware {firmware})"),
    read("firmware_revision_read", "firmware revision").id(FirmwareRevisionRead)
        .request(&[&[Code("C03F")]])
        .reply(&[&[Code("C13F"), field("revision", Form::RawText, MAYBE_HEX_TEXT)]]),
    read("shipment_flag_read", "shipment region")
        .request(&[&[Code("CA0D00")]])
        .reply(&[&[Code("CB0D00"), RESULT, byte("region", REGION)]]),
    read("terminal_list_read", "terminal list")
        .request(&[&[Code("CA0F00")]])
        .reply(&[&[Code("CB0F00"), RESULT, byte("count", NUMBER), list("inputs", INPUT)]])
        .summary("{inputs}"),
    read("capabilities_read", "capability string").id(CapabilitiesRead)
        .request(&[&[Code("F3"), word("offset", NUMBER)]])
        .reply(&[&[Code("E3"), word("offset", NUMBER), plain("text", Form::RawText)]])
        .echo(&["offset"])
        .summary("{text} at offset {offset}"),
    read("self_diagnosis_read", "self-diagnosis result").id(SelfDiagnosisRead)
        .request(&[&[Code("B1")]])
        .reply(&[&[Code("A1"), list("codes", DIAGNOSIS)]]),
    read("asset_read", "asset data").id(AssetRead)
        .request(&[&[Code("C00B"), OFFSET, byte("length", NUMBER).or(32)]])
        .reply(&[&[Code("C10B"), DATA]]),
    set("asset_write", "asset data").id(AssetWrite)
        .request(&[&[Code("C00E"), OFFSET, DATA]])
        .reply(&[&[RESULT, Code("C00E"), OFFSET, DATA]])
        .echo(&["offset", "data"])
        .summary("{data} at offset {offset}"),
    read("input_name_read", "input name").id(InputNameRead)
        .request(&[&[Code("CA0400")]])
        .reply(&[&[Code("CB0400"), NAME]]),
    set("input_name_write", "input name").id(InputNameWrite)
        .request(&[&[Code("CA0401"), NAME]])
        .reply(&[&[Code("CB0401"), RESULT]]),
    run("input_name_reset", "reset input name").id(InputNameReset)
        .request(&[&[Code("CA0402")]])
        .reply(&[&[Code("CB0402"), RESULT]]),
    read("terminal_name_read", "terminal name").id(InputNameRead)
        .request(&[&[Code("CA0403"), TERMINAL]])
        .reply(&[&[Code("CB0403"), RESULT, TERMINAL, NAME]])
        .echo(&["input"])
        .summary("{name} for {input}"),
    set("terminal_name_write", "terminal name").id(InputNameWrite)
        .request(&[&[Code("CA0404"), TERMINAL, NAME]])
        .reply(&[&[Code("CB0404"), RESULT]])
        .summary("{name} for {input}"),
    run("terminal_name_reset", "reset terminal name").id(InputNameReset)
        .request(&[&[Code("CA0405"), byte("input", INPUT.with_zero("all inputs"))]])
        .reply(&[&[Code("CB0405"), RESULT]]),
];
