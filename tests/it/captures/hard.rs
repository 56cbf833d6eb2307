//! Captures that are easy to misread.

use super::{Run, data, sample, split};

fn run(name: &str) -> Run {
    Run::of(&data("hard").join(name))
}

#[test]
fn healthy_conversations_have_no_finding() {
    for (name, frames) in [
        ("rst-out-of-window.pcap", 6),
        ("ftdi-multiport.pcap", 6),
        ("rfc2217-midstream.pcap", 4),
        ("ppi-ethernet.pcap", 4),
        ("good.pcap.lz4", 4),
    ] {
        let run = run(name);
        assert_eq!((run.status, run.records.len(), run.findings()), (0, frames, vec![]), "{name}");
        let replies = run.records.iter().filter(|record| record["reply_to"].is_u64());
        assert_eq!(replies.count(), frames / 2, "{name}");
    }
}

#[test]
fn an_unplugged_display_behind_a_router_is_not_said_to_be_there() {
    let run = run("routed-display-unplugged.pcap");
    assert_eq!(run.findings(), ["connection-unanswered"]);
    let message = run.records[0]["findings"][0]["message"].as_str().unwrap();
    assert!(message.contains("198.51.100.1 reported \"host unreachable\""), "{message}");
}

#[test]
fn wifi_inside_ppi_is_named() {
    let mut file = std::fs::read(data("hard/ppi-ethernet.pcap")).unwrap();
    file.truncate(24 + split(&file).1[0].len());
    file[24 + 16 + 4] = 105;
    let run = Run::of_files(&[("input", &file)]);
    assert!(run.status == 2 && run.says("does not read Wi-Fi"), "{}", run.messages);
}

#[test]
fn a_capture_that_a_shell_took_for_text_is_refused() {
    let mut files = vec![std::fs::read(data("hard/powershell-redirected.pcap")).unwrap()];
    for capture in ["ethernet.pcap", "nanosecond.pcap", "dumpcap.pcapng"].map(sample) {
        let latin: String = capture.iter().copied().map(char::from).collect();
        for text in [latin, String::from_utf8_lossy(&capture).into_owned()] {
            let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\n', "\r\n");
            let utf16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16());
            files.push(utf16.flat_map(u16::to_le_bytes).collect());
            files.push(text.replace(|c: char| !c.is_ascii(), "?").into_bytes());
            files.push(text.into_bytes());
        }
    }
    for (index, file) in files.iter().enumerate() {
        let run = Run::of_files(&[("input", file)]);
        assert_eq!((run.status, run.records.len()), (2, 0), "{index}");
        assert!(run.says("PowerShell") && run.says("-w FILE"), "{index}: {}", run.messages);
    }
}
