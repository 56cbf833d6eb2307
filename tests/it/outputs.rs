//! The output formats, and where they are written.

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::script::{bytes, capture};
use crate::support::{decode, hex, necscope};

const WALL: &str = "captures/video-wall.pcapng";
const HOSTILE: &str = "=1+1;@x\x1b[2J\u{9b}<img src=x onerror=alert(1)>\"";

/// A log in which both a label and a model name try to be more than text.
fn hostile_log() -> Vec<u8> {
    let name: String = HOSTILE.chars().map(|c| format!("{:02X}", u32::from(c))).collect();
    let line = |word, frame: &str| {
        format!("09:41:07.250 [=HYPERLINK(1)] {word}: {}\n", hex(&bytes(frame)))
    };
    [
        line("TX", "AC217"),
        line("RX", &format!("BC317{name}")),
        line("TX", "C0010!"),
        line("RX", "BBE"),
    ]
    .concat()
    .into_bytes()
}

#[test]
fn the_listing_is_a_line_a_record() {
    let input = capture("E00100050 F0000100000640050 C0060@12! BBE@12 A01D6@* C0062 +11 >0D0A");
    insta::assert_snapshot!(necscope(&["decode", "-"], &input).out);
}

#[test]
fn the_listing_has_a_line_between_days() {
    let input = capture("C0010 D0000100000640050 +120 C0010 D0000100000640050");
    assert!(!necscope(&["decode", "-"], &input).out.contains("------"));
    let listing = necscope(&["decode", "-", "--time-zone=-09:42"], &input).out;
    let lines: Vec<_> = listing.lines().collect();
    assert_eq!(lines[2], "------  2026-03-16 above, 2026-03-17 below");
    assert!(lines[1].contains("23:59:00") && lines[3].contains("00:01:00"), "{listing}");
}

#[test]
fn verbose_adds_the_fields_and_the_fix() {
    insta::assert_snapshot!(
        necscope(&["decode", "-v", "-"], &capture("E00600011! F0000600000880011")).out
    );
}

#[test]
fn colour_comes_only_when_asked_for_or_on_a_terminal() {
    assert!(!necscope(&["decode", WALL], b"").out.contains('\x1b'));
    assert!(necscope(&["decode", WALL, "--color", "always"], b"").out.contains("\x1b[31m"));
}

#[test]
fn text_from_a_capture_stays_text() {
    assert_eq!(decode(&hostile_log())[1]["fields"]["text"]["value"], HOSTILE);
    for args in [
        &["decode", "-v"][..],
        &["decode", "--format=jsonl"],
        &["decode", "--format=csv"],
        &["check"],
        &["check", "--format=json"],
    ] {
        let run = necscope(&[args, &["-"]].concat(), &hostile_log());
        assert!(run.out.contains("onerror") && !run.out.contains(['\x1b', '\u{9b}']), "{args:?}");
    }
    let page = necscope(&["check", "-", "--format=html"], &hostile_log()).out;
    assert!(page.contains("&lt;img") && !page.contains("<img"));
}

#[test]
fn no_cell_of_the_csv_is_a_formula() {
    let table = necscope(&["decode", "-", "--format=csv"], &hostile_log()).out;
    for delimiter in [b',', b';'] {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .flexible(true)
            .from_reader(table.as_bytes());
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        assert_eq!(rows.len(), 4);
        assert!(
            rows.iter().flatten().all(|cell| !cell.starts_with(['=', '+', '-', '@'])),
            "{table}"
        );
    }
}

#[test]
fn the_extension_chooses_the_format_and_nothing_is_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    let (input, table) = (path("in.pcapng"), path("out.csv"));
    fs::write(&input, capture("C0010")).unwrap();
    assert_eq!(necscope(&["decode", &input, "-o", &table], b"").code, 0);
    assert!(fs::read_to_string(&table).unwrap().starts_with("n,kind,time,"));
    assert!(necscope(&["decode", &input, "-o", &table], b"").err.contains("--force"));
    assert_eq!(necscope(&["decode", &input, "-o", &table, "--force"], b"").code, 0);
    fs::hard_link(&input, path("link.html")).unwrap();
    assert_eq!(necscope(&["check", &input, "-o", &path("link.html"), "--force"], b"").code, 2);
    assert_eq!(fs::read(&input).unwrap(), capture("C0010"));
}

#[test]
fn count_stops_after_so_many_frames() {
    assert_eq!(necscope(&["decode", WALL, "-c", "3"], b"").out.lines().count(), 3);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for format in ["text", "jsonl", "csv"] {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, [bytes("C0010"), bytes("BBE")].concat().repeat(20_000)).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
        command.args(["decode", "--format", format]).arg(file.path());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"),
            "{format}"
        );
    }
}

#[test]
fn the_page_is_bounded_whatever_the_capture() {
    let round: String = (1..=100).map(|id| format!("C0010@{id}! BBE@{id} ")).collect();
    let sizes = [2, 100].map(|rounds| {
        necscope(&["check", "-", "--format=html"], &capture(&round.repeat(rounds))).out.len()
    });
    assert!(sizes[0] > 10_000 && sizes[1] < 400_000, "{sizes:?}");
}

/// The tooltips of the band of monitor `id` and of its incidents.
fn band(page: &str, id: u8) -> Vec<&str> {
    let row = page.split(&format!("<b>ID {id}</b>")).nth(1).unwrap();
    let row = row.split("class=\"row\"").next().unwrap();
    row.split("title=\"").skip(1).map(|it| it.split('"').next().unwrap()).collect()
}

#[test]
fn a_band_shows_the_states_and_the_incidents_of_its_display() {
    let page = necscope(&["check", WALL, "--format=html", "--time-zone=+01:00"], b"").out;
    for (id, span) in [
        (3, "off: 10:53:07 to 10:55:08"),
        (4, "on, HDMI 1: 10:50:26 to 10:55:08"),
        (7, "on, DisplayPort 1: 10:41:10 to 10:55:08"),
        (8, "out of contact: 10:45:07 to 10:49:07"),
    ] {
        assert!(band(&page, id).contains(&span), "{:?}", band(&page, id));
    }
    let has_incident = |id| band(&page, id).iter().any(|it| it.contains("from 10:45:07"));
    assert_eq!([7, 8, 9].map(has_incident), [false, true, true]);
    for text in [">10:44</span>", "<td>192.0.2.99</td>", "<td>by 192.0.2.99</td>"] {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn a_filter_on_the_time_zooms_the_bands_and_keeps_their_earlier_state() {
    let page =
        necscope(&["check", WALL, "--format=html", "-Y", "time in 09:46..09:47:59"], b"").out;
    assert_eq!(band(&page, 7), ["on, DisplayPort 1: 09:46:07 to 09:47:20"]);
}

#[test]
fn a_band_that_keeps_changing_says_so_in_bounded_room() {
    let toggle = "E00600011 F0000600000880011 +20 E00600012 F0000600000880012 +20 ";
    let page = necscope(&["check", "-", "--format=html"], &capture(&toggle.repeat(3000))).out;
    assert!(band(&page, 1).iter().any(|it| it.starts_with("many changes")));
    assert!(page.contains("Of 6000 changes") && page.contains("2026-03-18<br>"));
    assert!(page.len() < 150_000, "{}", page.len());
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_the_page_with_capture_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html");
    fs::write(&page, necscope(&["check", "-", "--format=html"], &hostile_log()).out).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--dump-dom",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    // Chromium refuses to start as root with its sandbox on.
    #[cfg(unix)]
    chromium.args(
        (std::os::unix::fs::MetadataExt::uid(&page.metadata().unwrap()) == 0)
            .then_some("--no-sandbox"),
    );
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let dom = String::from_utf8(chromium.arg(&page).output().unwrap().stdout).unwrap();
    assert!(
        dom.contains("&lt;img src=x onerror=alert(1)&gt;")
            && !dom.contains("<img")
            && !dom.contains("<script")
    );
    assert!(dom.contains("Wrong check code") && dom.matches("<svg").count() == 1, "{dom}");
}

#[test]
fn an_option_before_the_subcommand_is_not_ignored() {
    let run = necscope(&["--timeout=2s", "decode", WALL], b"");
    assert!(run.code == 2 && run.out.is_empty() && run.err.contains("subcommand comes first"));
    assert_eq!(necscope(&["--color=never", "decode", WALL], b"").code, 0);
    assert!(necscope(&["chek", WALL], b"").err.contains("necscope check"));
}

#[test]
fn the_man_page_and_the_completions_know_every_subcommand() {
    let (page, script) = (necscope(&["man"], b"").out, necscope(&["completions", "bash"], b"").out);
    for name in [
        "decode", "check", "explain", "build", "list", "devices", "diff", "send", "replay",
        "simulate",
    ] {
        assert!(
            page.contains(&format!("NECSCOPE {}", name.to_uppercase())) && script.contains(name),
            "{name}"
        );
    }
}
