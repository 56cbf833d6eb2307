//! Capture files through the whole program: every sample, bad input, merging and pipes.

mod archives;
mod bounds;
mod files;
mod hard;
mod tcp;
mod telnet;
mod traffic;
mod usb;

use std::fs;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use serde_json::Value;
use tempfile::TempDir;

const PCAP_HEADER: usize = 24;

fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(path)
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(data("captures").join(name)).unwrap()
}

/// The header of a little-endian pcap, and its records.
fn split(file: &[u8]) -> (&[u8], Vec<&[u8]>) {
    let (header, mut rest) = file.split_at(PCAP_HEADER);
    let mut records = Vec::new();
    while !rest.is_empty() {
        let size = 16 + u32::from_le_bytes(rest[8..12].try_into().unwrap()) as usize;
        records.push(&rest[..size]);
        rest = &rest[size..];
    }
    (header, records)
}

fn decoder() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    command.args(["decode", "--format", "jsonl"]);
    command
}

struct Run {
    records: Vec<Value>,
    messages: String,
    status: i32,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let lines = output.stdout.lines();
        Self {
            records: lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect(),
            messages: String::from_utf8(output.stderr).unwrap(),
            status: output.status.code().unwrap(),
        }
    }
}

impl Run {
    fn of(path: &Path) -> Self {
        decoder().arg(path).output().unwrap().into()
    }

    /// Decodes files with these names and contents.
    fn of_files(files: &[(&str, &[u8])]) -> Self {
        let directory = TempDir::new().unwrap();
        for (name, contents) in files {
            fs::write(directory.path().join(name), contents).unwrap();
        }
        let names = files.iter().map(|(name, _)| name);
        decoder().current_dir(&directory).args(names).output().unwrap().into()
    }

    fn frames(&self) -> Vec<&Value> {
        self.records.iter().filter(|record| record["kind"] == "frame").collect()
    }

    fn findings(&self) -> Vec<&str> {
        let findings = self.records.iter().flat_map(|it| it["findings"].as_array().unwrap());
        findings.map(|finding| finding["code"].as_str().unwrap()).collect()
    }

    fn says(&self, words: &str) -> bool {
        self.messages.split_whitespace().collect::<Vec<_>>().join(" ").contains(words)
    }

    /// Checks that it is the conversation of the samples from frame `first` on, all paired.
    fn assert_conversation(&self, first: usize, name: &str) {
        let mut frames = self.frames();
        // One sample has all its requests before its replies.
        frames.sort_by_key(|frame| frame["reply_to"].as_u64().or(frame["n"].as_u64()));
        let hex: Vec<_> = frames.iter().map(|frame| frame["hex"].as_str().unwrap()).collect();
        assert_eq!(hex, conversation()[first..], "{name}");
        for pair in frames.chunks(2) {
            let [request, reply] = pair else { unreachable!() };
            assert_eq!(
                [&request["direction"], &reply["direction"]],
                ["request", "reply"],
                "{name}"
            );
            assert_eq!(reply["reply_to"], request["n"], "{name}");
            assert_eq!(reply["stream"], request["stream"], "{name}");
        }
    }
}

/// The ten frames of every sample, as hex.
fn conversation() -> Vec<String> {
    let raw = fs::read(data("logs/raw.bin")).unwrap();
    let mut bytes = raw.iter().map(|byte| format!("{byte:02X}"));
    let sizes = [15, 27, 15, 27, 19, 27, 15, 27, 17, 19];
    sizes.map(|size| bytes.by_ref().take(size).collect::<Vec<_>>().join(" ")).to_vec()
}

#[test]
fn every_sample_reads_as_the_same_conversation() {
    let files: Vec<_> = fs::read_dir(data("captures")).unwrap().map(Result::unwrap).collect();
    assert_eq!(files.len(), 53);
    for file in files {
        let (name, run) = (file.file_name().into_string().unwrap(), Run::of(&file.path()));
        let (first, allowed): (_, &[&str]) = match name.as_str() {
            "netmon2.cap" | "snaplen-76.pcap" => continue,
            "mid-connection.pcap" => (2, &["noise"]),
            _ if name.contains("long-transfer") => (0, &["overlapping-request"]),
            _ => (0, &[]),
        };
        assert_eq!(run.status, 0, "{name}: {}", run.messages);
        run.assert_conversation(first, &name);
        let findings = run.findings();
        assert!(findings.iter().all(|code| allowed.contains(code)), "{name}: {findings:?}");
        for frame in run.frames() {
            let time = frame["time"].as_str().unwrap();
            assert!(time.starts_with("2026-") && time.ends_with('Z'), "{name}: {time}");
            let latency = frame["latency_ms"].as_f64();
            assert_eq!(latency.is_some(), frame["direction"] == "reply", "{name}");
            assert!(latency.is_none_or(|ms| (0.0..5000.0).contains(&ms)), "{name}: {latency:?}");
        }
    }
}

#[test]
fn every_time_resolution_gives_the_same_times() {
    let millis = |name| -> Vec<String> {
        let run = Run::of(&data("captures").join(name));
        // A binary fraction falls just short of the millisecond.
        let seconds = |frame: &&Value| frame["time"].as_str().unwrap()[17..26].parse::<f64>();
        run.frames().iter().map(|frame| format!("{:.3}", seconds(frame).unwrap())).collect()
    };
    let expected = millis("raw-ip.pcap");
    for name in ["big-endian.pcap", "big-endian.pcapng"] {
        assert_eq!(millis(name), expected, "{name}");
    }
    let run = Run::of(&data("captures/two-interfaces.pcapng"));
    for frame in run.frames() {
        assert!(frame["time"].as_str().unwrap().starts_with("2026-03-17T09:41:"), "{frame}");
    }
}

#[test]
fn a_short_snap_length_is_the_fault_of_the_capture() {
    let run = Run::of(&data("captures/snaplen-76.pcap"));
    assert!(run.findings().contains(&"capture-gap"));
    let findings = run.records.iter().flat_map(|record| record["findings"].as_array().unwrap());
    assert_eq!(findings.filter(|finding| finding["severity"] == "error").count(), 0);
}

#[test]
fn what_cannot_be_read_is_named_with_the_way_out() {
    let mut wifi = sample("ethernet.pcap");
    wifi[20] = 127;
    let cases: [(&[u8], &str); 7] = [
        (b"", "it is empty"),
        (&sample("netmon2.cap"), "editcap -F pcapng input out.pcapng"),
        (b"\xFD7zXZ\0\0", "xz -dc input | necscope -"),
        (b"%PDF-1.7\n", "PDF"),
        (&wifi, "Wi-Fi"),
        (&wifi[..10], "cut short"),
        (b"\x1F\x8B\x08\0\0\0\0\0\0\x03\xFF\xFF", "gzip data is damaged"),
    ];
    for (contents, words) in cases {
        let run = Run::of_files(&[("input", contents)]);
        assert_eq!((run.status, run.records.len()), (2, 0), "{words}");
        assert!(run.says("input: ") && run.says(words), "{}", run.messages);
    }
    let run = Run::of(&data("nothing.pcap"));
    assert!(run.status == 2 && run.says("no such file"), "{}", run.messages);
}

#[test]
fn a_cut_file_yields_its_frames_and_then_fails() {
    let file = sample("ethernet.pcap");
    let run = Run::of_files(&[("cut.pcap", &file[..file.len() - 5])]);
    run.assert_conversation(0, "cut.pcap");
    assert!(run.status == 2 && run.says("cut short at byte"), "{}", run.messages);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Checks that `file` gives the whole conversation, and then fails with `error` if there is one.
fn assert_reads(file: &[u8], error: Option<&str>) {
    let run = Run::of_files(&[("input", file)]);
    run.assert_conversation(0, "input");
    assert_eq!(run.status, if error.is_some() { 2 } else { 0 }, "{}", run.messages);
    assert!(error.is_none_or(|words| run.says(words)), "{}", run.messages);
}

#[test]
fn compression_may_come_in_members_and_layers() {
    let file = sample("dumpcap.pcapng");
    let members: Vec<_> = file.chunks(1000).flat_map(gzip).collect();
    let skippable = b"\x50\x2A\x4D\x18\x02\0\0\0ab";
    let frames = file.chunks(1000).flat_map(|part| [skippable, &zstd(part)[..]].concat()).collect();
    for compressed in
        [members, frames, file.chunks(1000).flat_map(lz4).collect(), gzip(&zstd(&file))]
    {
        assert_reads(&compressed, None);
    }
    let run = Run::of_files(&[("input", &gzip(&gzip(&gzip(&gzip(&file)))))]);
    assert!(run.status == 2 && run.says("more than 3 times"), "{}", run.messages);
}

#[test]
fn a_wrong_checksum_is_reported_after_the_data() {
    let file = sample("ethernet.pcap");
    for (mut compressed, from_end) in [(gzip(&file), 6), (zstd(&file), 1)] {
        let offset = compressed.len() - from_end;
        compressed[offset] ^= 1;
        assert_reads(&compressed, Some("data is damaged"));
    }
}

#[test]
fn a_zstd_frame_that_is_cut_gives_its_whole_blocks() {
    let file = sample("ethernet.pcap");
    let raw_block = ((file.len() as u32) << 3).to_le_bytes();
    let cut = [b"\x28\xB5\x2F\xFD\x00\x58", &raw_block[..3], &file].concat();
    assert_reads(&cut, Some("zstd data is cut short"));

    let run = Run::of_files(&[("input", b"\x28\xB5\x2F\xFD\x00\x88\x01\0\0")]);
    assert!(run.status == 2 && run.says("limit of 8 MiB"), "{}", run.messages);
}

#[test]
fn an_lz4_frame_without_its_end_is_cut_short() {
    let whole = lz4(&sample("ethernet.pcap"));
    assert_reads(&whole[..whole.len() - 4], Some("LZ4 data is cut short"));
    assert_reads(&[&whole[..], b"and more"].concat(), Some("LZ4 data is damaged"));
}

#[test]
fn a_record_past_the_limit_is_refused_without_reading_it() {
    let file = [&sample("ethernet.pcap")[..], &[1; 8], &[0xF0; 8]].concat();
    assert_reads(&file, Some("the limit is 4 MiB"));
}

#[test]
fn files_joined_with_cat_are_read_through() {
    for names in [["ethernet.pcap", "bsd-null.pcap"], ["big-endian.pcapng", "serial-rtac.pcapng"]] {
        let run = Run::of_files(&[("joined", &names.map(sample).concat())]);
        let hex: Vec<_> = run.frames().iter().map(|it| it["hex"].as_str().unwrap()).collect();
        assert_eq!(hex, [conversation(), conversation()].concat());
        assert_eq!(run.status, 0, "{}", run.messages);
    }
}

#[test]
fn advice_can_be_pasted() {
    let run = Run::of_files(&[("Bob's wall.xz", b"\xFD7zXZ\0\0")]);
    assert!(run.says(r"xz -dc 'Bob'\''s wall.xz' | necscope -"), "{}", run.messages);
}

#[test]
fn a_capture_without_displays_says_what_it_held() {
    let file = sample("port-4999.pcap");
    let (header, mut records) = split(&file);
    records.retain(|record| {
        !record.windows(2).any(|pair| matches!(pair, b"0A" | b"AB" | b"AD" | b"AF"))
    });
    let file = [header, &records.concat()].concat();
    let run = Run::of_files(&[("other.pcap", &file)]);
    assert!(run.records.is_empty() && run.says("TCP (port 4999)"), "{}", run.messages);
}

#[test]
fn rotated_and_overlapping_captures_are_one_in_any_order() {
    for name in ["ethernet.pcap", "udp.pcap", "usbmon-ftdi.pcap"] {
        let file = sample(name);
        let (header, records) = split(&file);
        let part = |records: &[&[u8]]| [header, &records.concat()].concat();
        let middle = records.len() / 2;
        for overlap in [0, 5] {
            let (early, late) = (part(&records[..middle + overlap]), part(&records[middle..]));
            for files in [[("b", &early[..]), ("a", &late)], [("a", &late), ("b", &early)]] {
                let run = Run::of_files(&files);
                run.assert_conversation(0, name);
                assert_eq!(run.findings(), [""; 0], "{name}");
            }
        }
    }
}

/// A log of the requests, or of the replies, with `stamp` giving each frame's time.
fn tap_log(side: usize, stamp: impl Fn(usize) -> String) -> String {
    let frames = conversation().into_iter().enumerate().skip(side).step_by(2);
    frames.map(|(index, hex)| format!("{} {hex}\n", stamp(index))).collect()
}

#[test]
fn the_two_logs_of_a_tap_are_one_conversation() {
    let fine = |index| format!("2026-03-17 09:41:0{index}.250");
    let coarse = |index| format!("2026-03-17 09:41:0{}", index / 4);
    let past_midnight = |index| match index {
        0 => "23:59:59.900".to_owned(),
        _ => format!("00:00:0{index}.000"),
    };
    let stamps: [&dyn Fn(usize) -> String; 3] = [&fine, &coarse, &past_midnight];
    for stamp in stamps {
        let (requests, replies) = (tap_log(0, stamp), tap_log(1, stamp));
        let run = Run::of_files(&[("a", replies.as_bytes()), ("b", requests.as_bytes())]);
        run.assert_conversation(0, &stamp(0));
        assert_eq!(run.findings(), [""; 0], "{}", stamp(0));
    }
}

#[test]
fn files_that_cannot_be_merged_follow_each_other_with_a_warning() {
    let capture = sample("udp.pcap");
    let untimed = conversation().join("\n");
    let local = tap_log(0, |index| format!("2026-03-17 09:41:0{index}.250"));
    for (log, words) in [(untimed, "log has no times"), (local, "cannot be compared")] {
        let run = Run::of_files(&[("capture", &capture), ("log", log.as_bytes())]);
        let frames = run.frames();
        assert_eq!(frames.len(), 10 + log.lines().count());
        assert!(frames[..10].iter().all(|frame| frame["origin"]["packet"].is_u64()));
        assert!(run.says(words), "{}", run.messages);
    }
}

#[test]
fn bad_files_do_not_lose_a_good_one() {
    let good = sample("ethernet.pcap");
    let run = Run::of_files(&[("empty", b""), ("cut", &good[..30]), ("good", &good)]);
    run.assert_conversation(0, "good");
    assert_eq!(run.status, 2);
    assert!(run.says("empty: it is empty") && run.says("cut: the capture"), "{}", run.messages);
}

/// A decoder that is still running, and its records as they come.
struct Live {
    child: Child,
    records: Receiver<Value>,
}

impl Live {
    fn start(command: &mut Command) -> Self {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = piped.spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
        let (sender, records) = channel();
        std::thread::spawn(move || {
            lines
                .map(|line| serde_json::from_str(&line).unwrap())
                .try_for_each(|it| sender.send(it))
        });
        Self { child, records }
    }

    fn next(&self) -> Value {
        self.records.recv_timeout(Duration::from_secs(20)).expect("a record")
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// A capture up to its first request, and the rest of it.
fn around_first_request() -> (Vec<u8>, Vec<u8>) {
    let file = sample("raw-ip.pcap");
    let (header, records) = split(&file);
    let count = 1 + records.iter().position(|record| record.ends_with(b"01D6\x03t\r")).unwrap();
    ([header, &records[..count].concat()].concat(), records[count..].concat())
}

#[test]
fn a_pipe_delivers_each_packet_at_once_and_lets_time_pass() {
    let mut live = Live::start(decoder().args(["--timeout", "200ms", "-"]));
    live.child.stdin.as_mut().unwrap().write_all(&around_first_request().0).unwrap();
    assert_eq!(live.next()["hex"], conversation()[0]);
    assert_eq!(live.next()["findings"][0]["code"], "no-reply");
}

#[test]
fn standard_input_may_be_compressed() {
    let file = fs::File::open(data("captures/dumpcap.pcapng.gz")).unwrap();
    Run::from(decoder().arg("-").stdin(file).output().unwrap()).assert_conversation(0, "stdin");
}

#[test]
fn a_followed_file_is_read_as_it_grows_until_it_is_truncated() {
    let (start, rest) = around_first_request();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let mut live = Live::start(decoder().arg("--follow").arg(file.path()));
    file.write_all(&[&start, &rest[..7]].concat()).unwrap();
    assert_eq!(live.next()["hex"], conversation()[0]);
    file.write_all(&rest[7..]).unwrap();
    for hex in &conversation()[1..] {
        assert_eq!(live.next()["hex"], *hex);
    }
    file.as_file().set_len(0).unwrap();
    assert_eq!(live.child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_silent_pipe_holds_up_neither_a_capture_nor_a_log_and_is_still_read() {
    let (start, _) = around_first_request();
    for file in ["captures/udp.pcap", "logs/socat-x-v.log"] {
        let mut live = Live::start(decoder().args(["--timeout", "200ms", "-"]).arg(data(file)));
        let mut pipe = live.child.stdin.take().unwrap();
        pipe.write_all(&start[..PCAP_HEADER]).unwrap();
        for hex in conversation() {
            assert_eq!(live.next()["hex"], hex, "{file}");
        }
        pipe.write_all(&start[PCAP_HEADER..]).unwrap();
        assert_eq!(live.next()["hex"], conversation()[0], "{file}");
        assert_eq!(live.next()["findings"][0]["code"], "no-reply", "{file}");
    }
}

/// An endless log that gives one line in 50 ms, and meanwhile blocks or says that it would.
struct SlowLog {
    line: String,
    is_blocking: bool,
    reads: usize,
    /// Disconnects when the reader is dropped.
    _alive: Sender<()>,
}

impl Read for SlowLog {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        if self.is_blocking {
            std::thread::sleep(Duration::from_millis(50));
        } else if !self.reads.is_multiple_of(6) {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.line.as_bytes().read(buffer)
    }
}

#[test]
fn the_library_is_prompt_on_a_slow_reader_and_lets_it_go() {
    for is_blocking in [true, false] {
        let ((_alive, dropped), (sender, first)) = (channel(), channel());
        let log = SlowLog { line: conversation()[0].clone() + "\n", is_blocking, reads: 0, _alive };
        std::thread::spawn(move || sender.send(necscope::Records::from_reader(log).next()).is_ok());
        // Waiting for a full sample of this log would take more than a minute.
        let record = first.recv_timeout(Duration::from_secs(20)).expect("a prompt record");
        assert_eq!(record.unwrap().unwrap().kind, necscope::Kind::Frame);
        let end = dropped.recv_timeout(Duration::from_secs(20));
        assert_eq!(end, Err(std::sync::mpsc::RecvTimeoutError::Disconnected));
    }
}
