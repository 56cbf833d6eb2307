//! One conversation, as 49 tools log it.

use super::{decode, sample};
use crate::support::hex;
use crate::support::scene::frame;

fn conversation() -> Vec<String> {
    let payloads = [
        ('A', "01D6"),
        ('B', "0200D60000040001"),
        ('C', "0010"),
        ('D', "000010000064004B"),
        ('E', "00100050"),
        ('F', "0000100000640050"),
        ('A', "C22C"),
        ('B', "C32C000000070002"),
        ('A', "CA0902"),
        ('B', "CB090200"),
    ];
    payloads.map(|(kind, payload)| hex(&frame(b'A', kind, payload))).into()
}

/// Each file that holds all ten frames: its stream, whether it tells the sides apart, and the
/// time of the first reply. `-` is no time.
const WHOLE: &str = "
    amx-netlinx.txt               | 5001:1:1        | sides | 09:41:07.000000
    braces-hercules-style.txt     | serial          |       | -
    cat-v.txt                     | serial          |       | -
    crestron-simpl-debugger.txt   | Display         | sides | 2026-03-17T09:41:07.000000
    docklight-hex.txt             | serial          | sides | 2026-03-17T09:41:07.298000
    eltima-dump-utf16.txt         | COM3            | sides | 2026-03-17T09:41:07.000000
    eltima-dump.txt               | COM3            | sides | 2026-03-17T09:41:07.000000
    hexdump-C.txt                 | serial          |       | -
    hexdump-plain.txt             | serial          |       | -
    hhd-request-view.txt          | COM3            | sides | 2026-03-17T09:41:07.298000
    jpnevulator.txt               | serial          | sides | 2026-12-20T01:30:45.748586
    minicom-hex.cap               | serial          |       | -
    necpdsdk-debug-timed.log      | ttyUSB0         | sides | 2026-12-20T01:30:44.098000
    necpdsdk-debug.log            | ttyUSB0         | sides | -
    node-buffer.txt               | serial          | sides | -
    od-An-tx1.txt                 | serial          |       | -
    od-c.txt                      | serial          |       | -
    packetsender.csv              | 192.0.2.20:7142 | sides | 2026-03-17T09:41:07.298000
    packetsender.log              | 192.0.2.20:7142 | sides | 2026-03-17T09:41:07.298000
    picocom.log                   | serial          |       | -
    portmon-hex.log               | Serial0         | sides | 09:41:07.000000
    portmon-two-line.log          | Serial0         | sides | -
    putty.log                     | serial          |       | -
    pyserial-spy-color.txt        | serial          | sides | 0.041000
    pyserial-spy.txt              | serial          | sides | 0.042000
    python-repr.txt               | serial          | sides | -
    raw.bin                       | serial          |       | -
    rslogger-hex.txt              | serial          | sides | 09:41:07.298000
    socat-x-v.log                 | serial          | sides | 2026-12-20T01:30:32.580620
    socat-x.log                   | serial          | sides | 2026-12-20T01:30:31.116708
    strace-tt-xx.log              | fd 3            | sides | 01:30:38.485138
    strace-tt.log                 | fd 3            | sides | 01:30:36.972268
    tcpdump-X.txt                 | TCP             |       | 01:31:04.487810
    tcpdump-XX.txt                | TCP             |       | 01:31:04.487810
    teraterm-debug-caret.txt      | serial          |       | -
    teraterm-debug-hex-screen.txt | serial          |       | -
    teraterm-debug-hex.log        | serial          |       | -
    termite.log                   | serial          |       | -
    tio-hex.log                   | serial          |       | -
    tshark-follow-hex.txt         | TCP             | sides | -
    tshark-follow-raw.txt         | TCP             | sides | -
    tshark-follow-yaml.txt        | TCP             | sides | 2026-12-20T01:31:04.487809Z
    xxd-p.txt                     | serial          |       | -
    xxd.txt                       | serial          |       | -";
const REPLIES_ONLY: [(&str, &str); 2] =
    [("raw-replies-only.bin", ""), ("realterm-timestamped.txt", "2026-03-17T09:41:07.000000Z")];
const DOTTED: [&str; 2] = ["portmon-ascii.log", "tshark-follow-ascii.txt"];
const FILTERED: &str = "minicom-capture.cap";

fn whole() -> impl Iterator<Item = Vec<&'static str>> {
    WHOLE.trim().lines().map(|row| row.split('|').map(str::trim).collect())
}

#[test]
fn every_sample_is_in_a_table() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/logs")).unwrap();
    let files = files.filter(|file| file.as_ref().unwrap().path().is_file());
    assert_eq!(files.count(), whole().count() + REPLIES_ONLY.len() + DOTTED.len() + 1);
}

#[test]
fn whole_logs_give_the_conversation_with_its_times_and_sides() {
    for row in whole() {
        let [name, stream, sides, time] = row[..] else { panic!("{row:?}") };
        let log = decode(sample(name));
        let stream = stream.replace("TCP", "192.0.2.10:59844 > 192.0.2.20:7142");
        assert_eq!(log.frames("hex"), conversation(), "{name}");
        assert_eq!(log.frames("stream"), [&stream; 10], "{name}");
        assert_eq!(log.frames("direction"), ["request", "reply"].repeat(5), "{name}");
        assert_eq!(log.frames("time")[1], time.trim_start_matches('-'), "{name}");
        assert_eq!(log.messages.contains("sides"), !sides.is_empty(), "{}", log.messages);
        let rebuilt = name.starts_with("necpdsdk").then_some("dropped-by-logger");
        assert_eq!(log.findings(), rebuilt.as_slice(), "{name}");
        assert_eq!((log.records.len(), log.status), (10, 0), "{name}");
    }
}

#[test]
fn a_terminal_log_gives_the_replies() {
    let replies: Vec<String> = conversation().into_iter().skip(1).step_by(2).collect();
    for (name, time) in REPLIES_ONLY {
        let log = decode(sample(name));
        assert_eq!(log.frames("hex"), replies, "{name}");
        assert_eq!((log.frames("time")[0], log.findings()), (time, vec!["one-sided"]), "{name}");
    }
}

#[test]
fn dots_are_refused_with_the_way_out() {
    for name in DOTTED {
        let log = decode(sample(name));
        assert_eq!((log.records.len(), log.status), (0, 2), "{name}");
        assert!(log.messages.contains("dots") && log.messages.contains("hex"), "{}", log.messages);
    }
}

#[test]
fn what_minicom_drops_is_no_fault_on_the_wire() {
    let log = decode(sample(FILTERED));
    assert_eq!(log.findings(), ["dropped-by-logger"]);
    assert_eq!(log.frames("hex").join(" "), hex(&sample(FILTERED)));
    assert!(log.messages.contains("minicom -H"), "{}", log.messages);
}

#[test]
fn a_cut_loses_no_earlier_frame() {
    for name in ["cat-v.txt", "putty.log"] {
        let (bytes, mut most) = (sample(name), 0);
        for size in 1..=bytes.len() {
            let log = decode(&bytes[..size]);
            let right = log
                .frames("hex")
                .into_iter()
                .zip(conversation())
                .take_while(|(got, sent)| got == sent)
                .count();
            assert!(right >= most, "{name} cut at {size}");
            most = right;
        }
        assert_eq!(most, 10, "{name}");
    }
}
