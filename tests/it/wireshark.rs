//! The Wireshark dissector. Stock tshark runs it, and must agree with `decode`.

use std::process::Command;

use serde_json::Value;

use crate::support::scene::{Scene, Side, frame};
use crate::support::{Folder, decode, hex, necscope, script, unhex};

const PASSES: [&[&str]; 2] = [&[], &["-2"]];

#[test]
fn installing_replaces_only_an_earlier_dissector() {
    let folder = Folder::new();
    let (plugins, path) = (folder.path("new/plugins"), folder.path("new/plugins/necscope.lua"));
    let install = || necscope(&["wireshark", "--install", &plugins], b"");
    let script = necscope(&["wireshark"], b"").out;
    assert_eq!(install().code, 0);
    std::fs::write(&path, "-- The NEC display dissector, written by necscope 0.0.1.\n").unwrap();
    assert_eq!(install().code, 0);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), script);
    std::fs::write(&path, "-- mine").unwrap();
    let run = install();
    assert!(run.code == 2 && run.err.contains("not written by necscope"), "{}", run.err);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "-- mine");
}

#[test]
fn the_default_is_the_personal_plugin_folder() {
    let folder = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    command.env("HOME", folder.path("home")).env("APPDATA", folder.path("data"));
    assert!(command.args(["wireshark", "--install"]).output().unwrap().status.success());
    let plugins = if cfg!(windows) { "data/Wireshark" } else { "home/.local/lib/wireshark" };
    assert!(std::fs::exists(folder.path(&format!("{plugins}/plugins/necscope.lua"))).unwrap());
}

/// What tshark prints for `capture` with the dissector, and with none of the user's settings.
fn tshark(capture: &[u8], args: &[&str]) -> String {
    let folder = Folder::new();
    let (script, file) = (folder.path("necscope.lua"), folder.path("capture"));
    assert_eq!(necscope(&["wireshark", "-o", &script], b"").code, 0);
    std::fs::write(&file, capture).unwrap();
    let mut command = Command::new("tshark");
    command.env("HOME", folder.path("")).env("APPDATA", folder.path(""));
    command.args(["-n", "-X", &format!("lua_script:{script}"), "-r", &file]).args(args);
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success() && !err.contains("Lua"), "{err}");
    assert!(!out.contains("Lua Error") && !out.contains("Dissector bug"), "{out}");
    out
}

/// The first value of `field` in some PDML.
fn shown<'a>(pdml: &'a str, field: &str) -> Option<&'a str> {
    let element = pdml.split_once(&format!("<field name=\"{field}\""))?.1;
    element.split_once(" show=\"")?.1.split('"').next()
}

/// The packet number and the PDML of each frame.
fn dissect(capture: &[u8], args: &[&str]) -> Vec<(String, String)> {
    let pdml = tshark(capture, &[args, &["-T", "pdml"]].concat());
    let mut frames = Vec::new();
    for packet in pdml.split("<packet>").skip(1) {
        let number = shown(packet, "frame.number").unwrap();
        let trees = packet.split("<proto name=\"nec\"").filter(|it| it.contains("\"nec.type\""));
        frames.extend(trees.map(|tree| (number.to_owned(), tree.to_owned())));
    }
    frames
}

/// Compares name, monitor, value and pairing in one pass and in two, and gives the count of frames.
fn assert_agrees(capture: &[u8]) -> usize {
    let mut records = decode(capture);
    records.retain(|it| it["kind"] == "frame");
    let text = |it: &Value| it.as_str().map(String::from).or(it.as_u64().map(|it| it.to_string()));
    for args in PASSES {
        let frames = dissect(capture, args);
        assert_eq!(frames.len(), records.len(), "{args:?}");
        let packet_of = |key: &str, n: &Value| {
            records.iter().position(|it| it[key] == *n).map(|index| frames[index].0.clone())
        };
        for (record, (_, tree)) in records.iter().zip(&frames) {
            let response = packet_of("reply_to", &record["n"]).filter(|_| !args.is_empty());
            for (field, expected) in [
                ("nec.name", text(&record["name"])),
                ("nec.monitor", text(&record["monitor"])),
                ("nec.value", text(&record["fields"]["value"]["value"])),
                ("nec.request_in", packet_of("n", &record["reply_to"])),
                ("nec.response_in", response),
            ] {
                // The first pass of `tshark -2` cannot tell serial lines apart, so it may not link them.
                let is_unknown = field == "nec.response_in"
                    && shown(tree, field).is_none()
                    && record["stream"].as_str().unwrap().starts_with("COM");
                assert!(
                    is_unknown || shown(tree, field) == expected.as_deref(),
                    "{field} {args:?} {record}\n{tree}"
                );
            }
        }
    }
    records.len()
}

fn sample(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn recording_of(input: &[u8]) -> Vec<u8> {
    let folder = Folder::new();
    assert_eq!(necscope(&["decode", "-", "-o", &folder.path("a.pcapng")], input).code, 0);
    std::fs::read(folder.path("a.pcapng")).unwrap()
}

/// Each request and reply of the SDK's exchanges, with its sender.
fn sdk_frames() -> Vec<(Side, Vec<u8>)> {
    let rows = include_str!("../data/sdk-exchanges.jsonl").lines();
    let frames = rows.map(|it| it.parse::<Value>().unwrap()).flat_map(|row| {
        [(Side::Controller, "request_hex"), (Side::Display, "reply_hex")]
            .map(|(side, key)| (side, unhex(row[key].as_str().unwrap())))
    });
    frames.filter(|it| !it.1.is_empty()).collect()
}

/// A capture of `frames`, in segments of at most `size` bytes.
fn capture_of(frames: &[(Side, Vec<u8>)], size: usize) -> Vec<u8> {
    let mut scene = Scene::default();
    let link = scene.connect(20);
    for (side, bytes) in frames {
        scene.now += if *side == Side::Controller { 2_000_000 } else { 50_000 };
        bytes.chunks(size).for_each(|segment| scene.send(link, *side, segment));
    }
    scene.pcapng("test")
}

#[test]
#[ignore = "needs tshark"]
fn it_agrees_on_the_sdk_exchanges_and_the_demo() {
    let frames = sdk_frames();
    assert_eq!(assert_agrees(&capture_of(&frames, 1000)), frames.len());
    assert!(assert_agrees(&sample("captures/video-wall.pcapng")) > 300);
}

#[test]
#[ignore = "needs tshark"]
fn it_reassembles_and_separates_frames_whatever_their_bcc() {
    let sets = (0x41..=0xA4).flat_map(|address| (0..16).map(move |value| (address, value)));
    let set = |(to, value)| frame(to, 'E', format!("0010{value:04X}"));
    let reply = |(from, value)| frame(from, 'F', format!("000010000064{value:04X}"));
    let chosen =
        [0x0D, 0x01, 0x00, 0x03].map(|bcc| sets.clone().find(|&it| set(it)[17] == bcc).unwrap());
    let joined =
        [(Side::Controller, chosen.map(set).concat()), (Side::Display, chosen.map(reply).concat())];
    for size in [1, 7, 18, 30, 1000] {
        assert_eq!(assert_agrees(&capture_of(&joined, size)), 8);
    }
}

#[test]
#[ignore = "needs tshark"]
fn it_pairs_as_necscope_does() {
    let reply = "D0000100000640032";
    let words = format!(
        "C0010 +0.1 C0012 +0.1 C0010@2 {reply}@2 {reply} BBE  C0010 +2 C0010 {reply} \
         +3 C0010 +11 {reply} +3 C0010@* {reply} {reply}@2 +12 E00100070 F0000100000640064 \
         C0010! BBE C0010 {reply} D0000100000640033"
    );
    assert_eq!(assert_agrees(&script::capture(&words)), 21);
}

#[test]
#[ignore = "needs tshark"]
fn it_reads_other_ports_and_serial_recordings() {
    assert!(assert_agrees(&sample("tests/data/captures/port-4999.pcap")) > 0);
    assert!(assert_agrees(&recording_of(&sample("captures/healthy-serial.txt"))) > 0);
    let (get, reply) = (frame(b'A', 'C', "0010"), frame(b'A', 'D', "0000100000640032"));
    let (get, reply) = (hex(&get), hex(&reply));
    let two_lines = format!(
        "10:00:00.000 COM1 TX {get}\n10:00:00.010 COM2 TX {get}\n\
         10:00:00.050 COM2 RX {reply}\n10:00:00.060 COM1 RX {reply}\n"
    );
    assert_eq!(assert_agrees(&recording_of(two_lines.as_bytes())), 4);
}

#[test]
#[ignore = "needs tshark"]
fn it_reports_damage_and_the_null_message() {
    let capture = script::capture("C0010! BBE >013041304330380230303130030A0D BBE");
    let report = tshark(&capture, &["-q", "-z", "expert"]);
    for text in ["The BCC is", "The length is 08; counted 06", "Null message"] {
        assert!(report.contains(text), "{report}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn a_snap_length_is_not_blamed_on_the_frame() {
    let listing = tshark(&sample("tests/data/captures/snaplen-76.pcap"), &[]);
    assert!(listing.contains("cut short by the capture") && !listing.contains("[missing-etx]"));
}

#[test]
#[ignore = "needs tshark"]
fn only_the_first_frame_without_cr_is_waited_for() {
    let without_cr = |code| (Side::Controller, frame(b'A', 'C', code)[..14].to_vec());
    let capture = capture_of(&["0010", "0012", "0060"].map(without_cr), 1000);
    for args in PASSES {
        let names = tshark(
            &capture,
            &[args, &["-Y", "nec.missing_cr", "-Tfields", "-e", "nec.name"]].concat(),
        );
        assert_eq!(names, "backlight,contrast\ninput\n");
    }
}

/// Frames with each byte in turn lost, changed, or made the last.
fn damaged_frames() -> Vec<(Side, Vec<u8>)> {
    let mut damaged = Vec::new();
    for (side, bytes) in sdk_frames().into_iter().step_by(13) {
        for at in 1..bytes.len().min(40) {
            let other = [0, 1, 2, 3, 13, b'%', b'G', 0xFF][(at + bytes.len()) % 8];
            let (head, tail) = (&bytes[..at], &bytes[at + 1..]);
            let forms = [[head, tail].concat(), [head, &[other], tail].concat(), head.to_vec()];
            damaged.extend(forms.map(|bytes| (side, bytes)));
        }
    }
    damaged
}

#[test]
#[ignore = "needs tshark"]
fn damage_causes_no_lua_error() {
    let capture = capture_of(&damaged_frames(), 1000);
    for args in PASSES {
        assert!(tshark(&capture, args).contains("[bad-bcc]"));
        assert_eq!(tshark(&capture, &[args, &["-Y", "_ws.lua.error"]].concat()), "");
    }
}

#[test]
#[ignore = "needs tshark"]
fn a_pin_is_masked_unless_a_preference_says_otherwise() {
    let capture = script::capture("AC21D0109080706 ACA0C0101003339333833373336! AC21D01090807");
    let masked = tshark(&capture, &["-O", "nec", "-P", "-Y", "nec"]);
    let open = tshark(&capture, &["-O", "nec", "-o", "nec.show_secrets:TRUE"]);
    for secret in ["090807", "Pin1: 9", "33393338", "Pin: 9876", "Computed BCC"] {
        assert!(!masked.contains(secret) && open.contains(secret), "{secret}\n{masked}");
    }
}

/// Runs the dissector on the frames on standard input, with a mock of Wireshark that accepts any
/// call, and prints the Info column.
const MOCK: &str = r#"
local anything = {}
setmetatable(anything, { __index = function() return anything end, __call = function() return anything end })
setmetatable(_G, { __index = function() return anything end })
local protocols = {}
function Proto(name)
    protocols[name] = { prefs = setmetatable({}, { __index = { timeout = 10 }, __newindex = function() end }) }
    protocols[name].register_heuristic = anything
    return protocols[name]
end
dofile(arg[1])
local number = 0
for line in io.lines(arg[2]) do
    number = number + 1
    local bytes = line:gsub("(%x%x) ?", function(pair) return string.char(tonumber(pair, 16)) end)
    local function size() return #bytes end
    local tvb = { len = size, reported_len = size, offset = size, raw = function() return bytes end }
    local pinfo = { number = number, abs_ts = number / 10, can_desegment = 0, private = {}, cols = anything,
        src_port = number % 2, dst_port = 1 - number % 2 }
    protocols.nec.dissector(setmetatable(tvb, getmetatable(anything)), pinfo, anything)
    print(pinfo.private.nec_info)
end
"#;

#[test]
#[ignore = "needs lua5.2 and lua5.4"]
fn lua_5_2_and_5_4_give_the_same_words() {
    let folder = Folder::new();
    let paths = ["mock.lua", "necscope.lua", "frames"].map(|name| folder.path(name));
    let frames = [sdk_frames(), damaged_frames()].concat();
    let lines: Vec<_> = frames.iter().map(|it| hex(&it.1)).collect();
    let texts = [MOCK, &necscope(&["wireshark"], b"").out, &lines.join("\n")];
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let [old, new] = ["lua5.2", "lua5.4"].map(|lua| {
        let output = Command::new(lua).args(&paths).output().unwrap();
        assert!(output.status.success(), "{lua}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    });
    assert_eq!(new.lines().nth(1), Some("← monitor 54: Contrast is 98 of 100"));
    assert_eq!(new.lines().count(), frames.len());
    assert!(old == new);
}
