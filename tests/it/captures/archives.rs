//! Folders, zips and tars, as people mail them.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use tempfile::TempDir;
use zip::CompressionMethod;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{Run, assert_reads, conversation, data, gzip, lz4, sample, split, tap_log, zstd};
use crate::support::necscope;

type Files<'a> = [(&'a str, &'a [u8])];

fn write_zip<W: Write + std::io::Seek>(
    mut zip: ZipWriter<W>,
    files: &Files,
    method: CompressionMethod,
) -> W {
    for (name, contents) in files {
        zip.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap()
}

fn zip(files: &Files) -> Vec<u8> {
    write_zip(ZipWriter::new(Cursor::default()), files, CompressionMethod::Deflated).into_inner()
}

fn stored_zip(files: &Files) -> Vec<u8> {
    write_zip(ZipWriter::new(Cursor::default()), files, CompressionMethod::Stored).into_inner()
}

/// The sizes follow each file, as macOS writes them.
fn streamed_zip(files: &Files) -> Vec<u8> {
    write_zip(ZipWriter::new_stream(Vec::new()), files, CompressionMethod::Deflated).into_inner()
}

fn tar(files: &Files) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, contents) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(contents.len() as u64);
        tar.append_data(&mut header, name, *contents).unwrap();
    }
    tar.into_inner().unwrap()
}

fn folder(files: &Files) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }
    folder
}

fn piped(archive: &[u8]) -> Run {
    let run = necscope(&["decode", "--format", "jsonl", "-"], archive);
    Run { records: run.lines(), messages: run.err, status: run.code }
}

/// Sets a field in both headers of the first file of a zip, given its offset in the local one.
fn patch(mut zip: Vec<u8>, offset: usize, value: &[u8]) -> Vec<u8> {
    let central = memchr::memmem::find(&zip, b"PK\x01\x02").unwrap() + 2;
    for start in [offset, central + offset] {
        zip[start..][..value.len()].copy_from_slice(value);
    }
    zip
}

#[test]
fn every_container_reads_like_its_files_and_passes_over_the_rest() {
    let capture = sample("ethernet.pcap");
    let (header, records) = split(&capture);
    let [early, late] = [&records[..9], &records[9..]].map(|it| [header, &it.concat()].concat());
    let stamp = |index| format!("2026-03-17 09:41:0{index}.250");
    let [requests, replies] = [0, 1].map(|side| tap_log(side, stamp).into_bytes());
    let mut random = fastrand::Rng::with_seed(1);
    let firmware: Vec<_> = (0..50_000).map(|_| random.u8(..)).collect();
    let long = format!("{}/a.gz", "long name ".repeat(15).trim());

    for (one, other) in [(&early, &late), (&requests, &replies)] {
        let files: &Files = &[
            ("Readme.txt", b"The wall went dark at 09:41.\r\nCall me on 01 30 41 55.\r\n"),
            ("site/b", one),
            ("__MACOSX/site/._b", b"\0\x05\x16\x07\0\x02\0\0Mac OS X"),
            ("rack.jpg", b"\xFF\xD8\xFF\xE0\0\x10JFIF"),
            ("firmware.bin", &firmware),
            ("rooms.csv", b"Room,ID\r\nLobby,1\r\n"),
            ("empty.log", b""),
            (&long, &gzip(other)),
        ];
        let mut runs = vec![Run::of(folder(files).path())];
        for archive in [
            zip(files),
            stored_zip(files),
            streamed_zip(files),
            tar(files),
            gzip(&tar(files)),
            zstd(&tar(files)),
            lz4(&zip(files)),
            zip(&[("in.tgz", &gzip(&tar(&[("in.zip", &zip(files))])))]),
        ] {
            runs.extend([Run::of_files(&[("mail", &archive)]), piped(&archive)]);
        }
        for (index, run) in runs.iter().enumerate() {
            run.assert_conversation(0, &format!("{index}: {}", run.messages));
            assert_eq!((run.status, run.findings()), (0, vec![]), "{index}: {}", run.messages);
            assert!(run.says("reading 2 files; passed over 5 files"), "{index}: {}", run.messages);
            assert!(!run.says("warning:"), "{index}: {}", run.messages);
        }
    }
}

#[test]
fn the_library_and_every_subcommand_take_an_archive() {
    let archive = zip(&[("a.pcap", &sample("ethernet.pcap")), ("notes.txt", b"Hello\n")]);
    let folder = folder(&[("mail.zip", &archive)]);
    let path = folder.path().to_str().unwrap();
    assert_eq!(necscope::Records::open(path).unwrap().map(Result::unwrap).count(), 10);
    assert_eq!(
        necscope::Records::from_reader(Cursor::new(archive)).map(Result::unwrap).count(),
        10
    );
    for args in [&["check", path][..], &["timeline", path], &["diff", path, path], &[path]] {
        let run = necscope(args, b"");
        assert!(run.code == 0 && run.err.contains("passed over 1 file"), "{args:?}: {}", run.err);
    }
}

#[test]
fn the_headline_of_check_counts_many_files_and_json_names_them() {
    let log = b"09:41:07.250 TX 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D\n";
    let files = ["a.log", "b.log", "c.log", "d.log"].map(|name| (name, &log[..]));
    let check = |files: &Files, format| {
        necscope(&["check", folder(files).path().to_str().unwrap(), "--format", format], b"")
    };
    let headline = |files| check(files, "text").out.split(": ").next().unwrap().to_owned();
    assert!(headline(&files).ends_with("a.log and 3 more files"), "{}", headline(&files));
    assert!(headline(&files[..3]).ends_with("c.log"), "{}", headline(&files[..3]));
    assert!(check(&files, "html").out.contains("a.log and 3 more files"));
    let report = check(&files, "json").json();
    assert_eq!(report["source"].as_str().unwrap().split(", ").count(), 4);
}

#[test]
fn logs_without_times_follow_their_numbers_and_a_copy_counts_once() {
    let [first, second] = [0..4, 4..10].map(|range| conversation()[range].join("\n"));
    let archive = zip(&[("day 10", second.as_bytes()), ("day 9", first.as_bytes())]);
    assert_reads(&archive, None);
    let beside: &Files = &[("a.zip", &archive), ("b/day 9", first.as_bytes())];
    let run = Run::of(folder(beside).path());
    run.assert_conversation(0, "a copy");
    assert!(run.says("passed over 1 copy"), "{}", run.messages);
}

#[test]
fn a_file_that_cannot_be_read_is_named_and_the_others_are_read() {
    let good = sample("ethernet.pcap");
    let beside = |bad: &[u8]| zip(&[("bad", bad), ("good", &good)]);
    for (archive, words) in [
        (beside(&good[..30]), "input/bad: the capture is cut short"),
        (beside(&sample("netmon2.cap")), "Extract it first. Convert it with Wireshark's editcap"),
        (patch(beside(b"text"), 6, &[1]), "input/bad: it is encrypted. Extract the archive"),
        (patch(beside(b"text"), 8, &[9]), "input/bad: it is packed with Deflate64"),
        (patch(beside(b"text"), 14, &[0; 4]), "input/bad: the zip data is damaged"),
        (patch(beside(b"text"), 22, &[2]), "input/bad: the zip data is damaged"),
        (beside(&zip(&[("2", &zip(&[("3", &zip(&[("4", &good)]))]))])), "limit of 3 archives"),
    ] {
        assert_reads(&archive, Some(words));
    }
    let run = Run::of_files(&[("input", &beside(b"7z\xBC\xAF\x27\x1C"))]);
    assert!(run.status == 0 && run.says("warning: input/bad: this is a 7z"), "{}", run.messages);
}

#[test]
fn an_archive_that_is_cut_gives_the_files_before_the_cut() {
    let mut random = fastrand::Rng::with_seed(2);
    let video: Vec<_> = (0..20_000).map(|_| random.u8(..)).collect();
    let files: &Files = &[("good", &sample("ethernet.pcap")), ("video", &video)];
    for archive in [zip(files), streamed_zip(files), tar(files), gzip(&tar(files))] {
        let cut = &archive[..archive.len() - 10_000];
        for run in [Run::of_files(&[("input", cut)]), piped(cut)] {
            run.assert_conversation(0, &run.messages);
            assert!(run.status == 2 && run.says("is cut short"), "{}", run.messages);
        }
    }
}

#[test]
fn an_archive_past_a_limit_is_refused_by_what_it_declares() {
    let good = sample("ethernet.pcap");
    let names: Vec<_> = (0..=10_000).map(|number| number.to_string()).collect();
    let many: Vec<_> = names.iter().map(|name| (name.as_str(), &b""[..])).collect();
    let mut huge = tar::Header::new_gnu();
    huge.set_size(1 << 40);
    huge.set_entry_type(tar::EntryType::GNULongName);
    huge.set_cksum();
    for (archive, words) in [
        (stored_zip(&many), "limit of 10000 files"),
        (tar(&many), "limit of 10000 files"),
        (patch(zip(&[("bomb", b"0"), ("good", &good)]), 22, &[0xF0; 4]), "limit of 1024 MiB"),
        (gzip(huge.as_bytes()), "limit of 1024 MiB"),
    ] {
        let run = Run::of_files(&[("input", &archive)]);
        assert!(run.status == 2 && run.records.is_empty() && run.says(words), "{}", run.messages);
    }
}

#[test]
fn with_no_frame_anywhere_the_user_is_told_or_shown_the_garbage() {
    let (readme, photo) = (("readme", &b"Hello\n"[..]), ("photo", &b"\x89PNG"[..]));
    let run = Run::of_files(&[("input", &zip(&[readme, photo]))]);
    assert!(run.status == 2 && run.says("only 2 files (photo, readme)"));

    let garbage = "09:41:08.000 RX: F8 80 78 00 F8 80 F8 78 FE 80\n".repeat(5);
    let run = Run::of_files(&[("input", &zip(&[readme, ("log", garbage.as_bytes())]))]);
    assert!(run.status == 0 && run.records[0]["kind"] == "noise", "{}", run.messages);
}

#[test]
fn a_readme_or_a_driver_that_quotes_a_request_is_no_unanswered_request() {
    let readme = format!("We send this:\r\n{}\r\nAny idea?\r\n", conversation()[0]);
    for name in ["Read me.txt", "driver.PY"] {
        assert_reads(&zip(&[(name, readme.as_bytes()), ("a", &sample("udp.pcap"))]), None);
    }
}

#[test]
fn a_large_file_of_a_compressed_tar_is_read_in_place() {
    let (large, good) = (vec![0; 33 << 20], sample("dumpcap.pcapng"));
    let size = (large.len() as u32 + 12).to_le_bytes();
    let padded = [&good[..], &[10, 0, 0, 0], &size, &large, &size].concat();
    assert_reads(&lz4(&tar(&[("readme", b"Hello\n"), ("large", &padded)])), None);
}

#[test]
fn names_are_decoded_and_stay_text() {
    let named = |name: &[u8]| {
        let mut archive = stored_zip(&[(&"x".repeat(name.len()), &sample("udp.pcap"))]);
        let central = memchr::memmem::find(&archive, b"PK\x01\x02").unwrap();
        archive[central + 46..][..name.len()].copy_from_slice(name);
        Run::of_files(&[("input", &archive)])
    };
    assert!(named(b"Site\\B\x81ro").says("input/Site/Büro: pcap"));
    assert!(named("Büro".as_bytes()).says("input/Büro: pcap"));
    let run = named(b"\x1B[2J\nerror: no");
    assert!(run.status == 0 && !run.messages.contains('\x1B') && !run.messages.contains("\nerror"));
}

#[test]
#[cfg(unix)]
fn links_and_pipes_in_a_folder_do_no_harm() {
    let folder = folder(&[("a.pcap", &sample("udp.pcap"))]);
    let path = |name| folder.path().join(name);
    nix::unistd::mkfifo(&path("fifo"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    for (link, target) in [("up", "."), ("loop", "loop"), ("zero", "/dev/zero"), ("gone", "x")] {
        std::os::unix::fs::symlink(target, path(link)).unwrap();
    }
    let run = Run::of(folder.path());
    run.assert_conversation(0, "links");
    assert!(run.status == 0 && run.says("passed over 5 files"), "{}", run.messages);
}

#[test]
fn no_file_of_a_folder_is_overwritten() {
    let capture = sample("udp.pcap");
    let outer = folder(&[("site/deep/a.pcap", &capture)]);
    let path = |name| outer.path().join(name).to_str().unwrap().to_owned();
    fs::hard_link(path("site/deep/a.pcap"), path("link")).unwrap();
    for (option, target) in [("-o", "site/deep/a.pcap"), ("-w", "site/../link")] {
        let run = necscope(&["decode", &path("site"), option, &path(target), "--force"], b"");
        assert!(run.code == 2 && run.err.contains("also an input"), "{}", run.err);
    }
    assert_eq!(fs::read(path("link")).unwrap(), capture);
    assert_eq!(necscope(&["decode", &path("site"), "-o", &path("site/new.txt")], b"").code, 0);
    assert!(Path::new(&path("site/new.txt")).exists());
}

#[test]
fn damage_anywhere_in_an_archive_is_survived() {
    let mut random = fastrand::Rng::with_seed(7142);
    for name in ["info-zip.zip", "pax.tar", "gnu.tar.gz"] {
        let whole = fs::read(data("fuzz/capture").join(name)).unwrap();
        assert_reads(&whole, None);
        for _ in 0..150 {
            let mut file = whole.clone();
            for _ in 0..random.usize(1..6) {
                file[random.usize(4..whole.len())] = [0, 0xFF, random.u8(..)][random.usize(..3)];
            }
            necscope::fuzzing::capture(&file);
        }
    }
}
