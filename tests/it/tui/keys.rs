//! What the keys and the mouse do.

use std::fs;
use std::io::{PipeWriter, Write};
use std::ops::Range;

use base64::Engine;
use vt100::Color;

use super::{GET_INPUT, INPUT_IS_HDMI, WALL, necscope, start};
use crate::support::Folder;
use crate::support::terminal::Terminal;

/// The records are: 1-6 valid, 7 bad-bcc, 8 null-reply, 9 never answered, 10-11 a PIN, 12 no-reply.
const SITE: &str =
    "AC217 BC3174D353531 +1 E00100050 F0000100000640050 +1 C0060@2 D0000600000880011@2
    +1 C0062@2! BBE@2 +1 C0060@3 +1 AC21D0105000906 BC31D0001 +20 close";
const LEFT_BUTTON: u8 = 0;
const WHEEL_DOWN: u8 = 65;

/// The rows and columns of a part of the screen.
type Area = (Range<u16>, Range<u16>);
const DETAILS_TITLE: Area = (13..14, 0..43);
const BYTES: Area = (14..23, 44..80);

/// The program on a screen of 80 by 24.
struct Browser {
    terminal: Terminal,
    _folder: Folder,
}

impl Browser {
    /// With all of [`SITE`] loaded.
    fn site() -> Self {
        Self::with_no_color("")
    }

    fn with_no_color(value: &str) -> Self {
        let folder = Folder::new();
        let command = necscope(&[&folder.capture("site.pcapng", SITE)]).env("NO_COLOR", value);
        let mut ui = Self { terminal: start(command), _folder: folder };
        ui.expect("12 records");
        while ui.screen().contains("loading") {}
        ui
    }

    /// With all of the source of `arguments` loaded.
    fn open(arguments: &[&str]) -> Self {
        let mut ui = Self { terminal: start(necscope(arguments)), _folder: Folder::new() };
        ui.expect("records");
        while ui.screen().contains("loading") {}
        ui
    }

    /// On a pipe that has carried one exchange.
    fn live() -> (Self, PipeWriter) {
        let (reader, mut pipe) = std::io::pipe().unwrap();
        let mut terminal = start(necscope(&["-"]).stdin(reader));
        poll(&mut pipe);
        terminal.expect("2 records");
        (Self { terminal, _folder: Folder::new() }, pipe)
    }

    /// Has the screen repainted, and waits for that. The program then does a slice of its work
    /// before it reads another key, and one slice is enough for so few records.
    fn repaint(&mut self) {
        let start = self.terminal.output.len();
        self.terminal.press("\x0c");
        // A repaint clears the screen, and every drawing ends by showing or hiding the cursor.
        self.terminal.wait_until("repaint", |terminal| {
            let output = String::from_utf8_lossy(&terminal.output[start..]);
            let drawn = output.split_once("\x1b[2J").map_or("", |it| it.1);
            drawn.contains("\x1b[?25l") || drawn.contains("\x1b[?25h")
        });
    }

    /// Waits until the screen shows the result of every key. Like any key, it clears the message.
    fn settle(&mut self) -> &vt100::Screen {
        self.repaint();
        self.repaint();
        self.terminal.emulator.screen()
    }

    fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            self.repaint();
            self.terminal.press(
                match key {
                    // A bare ESC would join the next key.
                    '⎋' => "\x1b[27u".into(),
                    '↑' => "\x1b[A".into(),
                    '↓' => "\x1b[B".into(),
                    '⇟' => "\x1b[6~".into(),
                    _ => key.to_string(),
                }
                .as_str(),
            );
        }
    }

    fn mouse(&mut self, button: u8, (column, row): (usize, usize)) {
        self.terminal.press(&format!("\x1b[<{button};{};{}M", column + 1, row + 1));
    }

    /// Clicks where `text` is on the screen.
    fn click(&mut self, text: &str) {
        let place = self
            .screen()
            .lines()
            .zip(0..)
            .find_map(|(line, row)| Some((line[..line.find(text)?].chars().count(), row)));
        self.mouse(LEFT_BUTTON, place.unwrap());
    }

    /// What `keys` put on the clipboard.
    fn copy(&mut self, keys: &str) -> Option<String> {
        let start = self.terminal.output.len();
        self.press(keys);
        self.settle();
        let output = String::from_utf8_lossy(&self.terminal.output[start..]);
        let copied = output.split("\x1b]52;c;").nth(1)?.split('\x1b').next().unwrap();
        Some(
            String::from_utf8(base64::engine::general_purpose::STANDARD.decode(copied).unwrap())
                .unwrap(),
        )
    }

    fn expect(&mut self, text: &str) {
        self.terminal.expect(text);
    }

    fn screen(&mut self) -> String {
        self.settle().rows(0, 80).collect::<Vec<_>>().join("\n")
    }

    fn is_prompting(&mut self) -> bool {
        !self.settle().hide_cursor()
    }

    /// The words in reverse video.
    fn reversed(&mut self, (rows, columns): Area) -> String {
        let screen = self.settle();
        let cells =
            rows.flat_map(|row| columns.clone().map(move |it| screen.cell(row, it).unwrap()));
        let text: String = cells
            .map(|it| if it.inverse() && it.has_contents() { it.contents() } else { " " })
            .collect();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The record whose details are shown.
    fn selected(&mut self) -> u64 {
        let screen = self.screen();
        let title = screen.lines().find(|line| line.starts_with("─ ") && line.contains(" #"));
        title.expect(&screen).split(['#', ' ']).find_map(|it| it.parse().ok()).unwrap()
    }

    /// The numbers in the list, which is zoomed for a moment so that all of them fit.
    fn rows(&mut self) -> Vec<u64> {
        self.press("z");
        let screen = self.screen();
        self.press("z");
        let lines = screen.lines().skip_while(|line| !line.contains("Meaning")).skip(1);
        lines
            .map_while(|line| line.chars().skip(2).take(4).collect::<String>().trim().parse().ok())
            .collect()
    }
}

#[test]
fn keys_move_the_selection() {
    for (keys, selected) in [
        ("jj↓k", 3),
        ("↑", 1),
        ("G", 12),
        ("⇟", 11),
        ("Gg", 1),
        (":9\r", 9),
        (":99\r", 1),
        ("e", 7),
        ("eee", 12),
        ("eeee", 7),
        ("E", 12),
        ("/HDMI\r", 6),
        ("/backlight\rn", 4),
        ("/backlight\rnnN", 4),
        ("/nowhere\r", 1),
    ] {
        let mut ui = Browser::site();
        ui.press(keys);
        assert_eq!(ui.selected(), selected, "{keys}");
    }
}

#[test]
fn partners_lead_to_each_other() {
    let mut ui = Browser::site();
    for (one, other) in [(3, 4), (7, 8), (9, 12)] {
        ui.press(&format!(":{one}\rp"));
        assert_eq!(ui.selected(), other);
        ui.press("p");
        assert_eq!(ui.selected(), one);
    }
}

#[test]
fn a_filter_narrows_the_list_and_escape_keeps_the_place() {
    let mut ui = Browser::site();
    ui.press("fmonitor == 2\rj");
    assert_eq!((ui.rows(), ui.selected()), (vec![5, 6, 7, 8], 6));
    ui.expect("4 of 12 records");
    ui.press("⎋");
    assert_eq!((ui.rows().len(), ui.selected()), (12, 6));
    ui.press("f↑\r");
    assert_eq!(ui.rows(), [5, 6, 7, 8]);
}

#[test]
fn a_jump_to_a_hidden_record_clears_the_filter_and_says_so() {
    let mut ui = Browser::site();
    ui.press("f!bcc.valid\rp");
    ui.expect("The filter was lifted");
    assert_eq!((ui.rows().len(), ui.selected()), (12, 8));
}

#[test]
fn a_filter_is_checked_and_completed_while_it_is_typed() {
    let mut ui = Browser::site();
    ui.press("fmonitr == 2");
    ui.expect("✗ there is no name \"monitr\". Did you mean monitor?");
    ui.press("\r");
    assert!(ui.is_prompting() && ui.screen().contains("─ 12 records"));
    ui.press("⎋ffind\t == bad");
    assert!(!ui.screen().contains("✗ there is no"), "an unfinished word is not an error");
    ui.press("\t\r");
    assert!(ui.screen().contains("filter finding == bad-bcc ─") && !ui.is_prompting());
    assert_eq!(ui.rows(), [7]);
}

#[test]
fn enter_leads_from_a_display_or_a_finding_to_its_frames() {
    for (keys, rows) in [
        ("2j\r", &[5, 6, 7, 8][..]),
        ("2s\r", &[9, 12]),
        ("2/monitor 3\r\r", &[9, 12]),
        ("3\r", &[7, 8]),
        ("3G\r", &[8]),
        ("jjdfdirection == reply\r", &[2, 4, 11]),
    ] {
        let mut ui = Browser::site();
        ui.press(keys);
        assert!(ui.screen().contains("Meaning"), "{keys}");
        assert_eq!(ui.rows(), rows, "{keys}");
    }
}

#[test]
fn the_mouse_selects_rows_fields_bytes_and_tabs() {
    let mut ui = Browser::site();
    ui.mouse(WHEEL_DOWN, (20, 5));
    assert_eq!(ui.selected(), 4);
    ui.click("Set backlight");
    assert_eq!(ui.selected(), 3);
    ui.click("value");
    assert_eq!(ui.reversed(DETAILS_TITLE), "Frame #3", "the details have the focus");
    assert_eq!(ui.reversed(BYTES), "30 30 35 30 0 0 5 0");
    ui.click("ETX");
    assert_eq!(ui.reversed(BYTES), "03 ETX");
    ui.click("Findings");
    ui.expect("Findings by code");
}

#[test]
fn copies_are_right_and_keep_a_pin_masked() {
    let mut ui = Browser::site();
    let hex = "01 30 42 30 43 30 36 02 30 30 36 32 03";
    assert_eq!(ui.copy(":7\ry"), Some(format!("{hex} 42 0D")));
    assert_eq!(ui.copy("c"), Some(format!("{hex} 02 0D")));
    for key in ["y", "Y"] {
        let text = ui.copy(&format!(":10\r{key}")).expect(key);
        assert!(text.contains("30 31 ** ** ** ** ** ** ** ** 03 ** 0D"), "{text}");
    }
    ui.expect("**  **  **  **  **  **  03  **");
    assert_eq!(ui.copy("Gy"), None, "a notice has no bytes");
}

#[test]
fn an_export_has_the_listed_records_and_overwrites_only_when_told_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.jsonl");
    let export = format!("x{}\r", path.display());
    let lines = || fs::read_to_string(&path).unwrap().lines().count();
    let mut ui = Browser::site();
    ui.press(&format!("fmonitor == 2\r{export}"));
    ui.settle();
    assert!(lines() == 4 && fs::read_to_string(&path).unwrap().starts_with("{\"n\":5,"));
    ui.press(&format!("⎋{export}n⎋"));
    ui.settle();
    assert_eq!(lines(), 4);
    ui.press(&format!("{export}y"));
    ui.settle();
    assert_eq!(lines(), 12);
    ui.press(&format!("x{}\r", folder.path().join("out.doc").display()));
    ui.expect("end the name with one of .txt .jsonl .csv .pcapng");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn times_are_absolute_or_relative() {
    let mut ui = Browser::site();
    for time in ["3 09:41:01.750", "3        1.050", "3        1.000", "3 09:41:01.750"] {
        ui.expect(time);
        ui.press("t");
    }
}

#[test]
fn a_field_highlights_its_bytes_without_colour() {
    let mut ui = Browser::with_no_color("1");
    ui.press("jj\tjjj");
    assert_eq!(ui.reversed(BYTES), "30 30 35 30 0 0 5 0");
}

#[test]
fn no_background_is_set_and_no_colour_unless_wanted() {
    for keys in [
        "",
        "e\tG",
        "e\t\t↓z",
        "G",
        "2",
        "2\tz",
        "3",
        "4",
        "?",
        "i",
        "fé == 会議",
        "x/none/a.csv\r",
    ] {
        for no_color in ["", "1"] {
            let mut ui = Browser::with_no_color(no_color);
            ui.press(keys);
            let screen = ui.settle();
            let cells =
                || (0..24).flat_map(|row| (0..80).filter_map(move |it| screen.cell(row, it)));
            assert!(cells().all(|cell| cell.bgcolor() == Color::Default), "{keys}");
            let is_plain = cells().all(|cell| cell.fgcolor() == Color::Default);
            assert_eq!(is_plain, no_color == "1", "{keys}");
        }
    }
}

#[test]
fn tab_offers_what_fits_the_place() {
    let mut ui = Browser::site();
    for (before, word, first) in [
        ("", "", "monitor"),
        ("n > 1 && !", "bcc.v", "bcc.valid"),
        ("(", "lat", "latency_ms"),
        ("", "fields.val", "fields.value"),
        ("name ", "con", "contains"),
        ("finding == ", "bad-b", "bad-bcc"),
        ("finding in {retry, ", "null", "null-reply"),
        ("name==", "backl", "backlight"),
        ("input != ", "hdmi1", "\"HDMI 1\""),
        ("monitor == 3 ", "", "&&"),
        ("type == A || ", "sev", "severity"),
        ("summary contains \"", "mon", "mon"),
    ] {
        ui.terminal.press(&format!("f{before}{word}\t"));
        let screen = ui.settle();
        let (row, column) = screen.cursor_position();
        let line = screen.contents_between(row, 0, row, column);
        assert!(line.ends_with(&format!(" {before}{first}")), "{line}");
        ui.press("⎋");
    }
}

#[test]
fn the_tail_is_followed_only_from_the_bottom() {
    let (mut ui, mut pipe) = Browser::live();
    assert_eq!(ui.selected(), 2);
    for (polls, (keys, selected)) in
        (2..).zip([("", 4), ("k", 3), ("j", 4), ("G", 10), ("kj", 12), ("\t", 12)])
    {
        ui.press(keys);
        ui.settle();
        poll(&mut pipe);
        ui.expect(&format!("{} records", 2 * polls));
        assert_eq!(ui.selected(), selected, "{keys}");
    }
}

#[test]
fn a_pause_freezes_the_list_and_loses_nothing() {
    let (mut ui, mut pipe) = Browser::live();
    ui.press("fdirection == reply\r ");
    ui.settle();
    (0..2).for_each(|_| poll(&mut pipe));
    ui.expect("paused, 4 new");
    assert_eq!(ui.rows(), [2]);
    ui.press(" ");
    assert_eq!((ui.rows(), ui.selected()), (vec![2, 4, 6], 6));
}

#[test]
fn the_timeline_is_searched_and_filtered_and_leads_to_the_frames() {
    let mut ui = Browser::open(&[WALL]);
    ui.press("4/192.0.2.99\r\r");
    ui.expect("only 192.0.2.22 monitor 4");
    ui.expect("Message  Input set to HDMI 1");
    ui.press("4fmonitor == 8\r");
    ui.expect("2 of 8 changes");
    ui.press("g\r");
    ui.expect("then no-reply");
    ui.press("4");
    ui.expect("2 of 8 changes");
    ui.press("⎋");
    ui.expect("─ 8 changes");
}

#[test]
fn a_lost_display_is_not_shown_as_on() {
    let folder = Folder::new();
    let script = "A01D6 B0200D60000040001 +20 ".repeat(5) + &"A01D6 +20 ".repeat(5) + "close";
    let mut ui = Browser::open(&[&folder.capture("lost.pcapng", &script)]);
    ui.press("2");
    let screen = ui.screen();
    let row = screen.lines().nth(3).unwrap();
    assert!(row.contains(" lost ") && row.contains("09:42:20") && !row.contains(" on "), "{row}");
    ui.press("3");
    ui.expect("09:42:40 goes on");
}

#[test]
fn a_site_with_only_notes_is_healthy() {
    let folder = Folder::new();
    let script = "C0010 +0.01 C0062 D0000100000640050 D0000620000640014 ".repeat(5);
    let mut ui = Browser::open(&[&folder.capture("pipelined.pcapng", &script)]);
    ui.press("3");
    ui.expect("✓ Nothing is wrong");
    ui.expect("· note ");
    ui.expect("3 Findings  4 Timeline");
}

#[test]
fn the_zone_applies_to_every_view_to_filters_and_to_exports() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    // Midnight falls within the capture there.
    let mut ui = Browser::open(&[WALL, "--time-zone=-09:45"]);
    ui.expect("03-16 23:56:01.");
    for (key, time) in [("2", "03-17 00:10:07"), ("3", "03-17 00:00:07"), ("4", "03-17 00:05:26")] {
        ui.press(key);
        ui.expect(time);
    }
    ui.press(&format!("1ftime == 00:05:26\rx{}\r", path.display()));
    ui.expect("Wrote 2 records");
    assert!(fs::read_to_string(path).unwrap().contains(" 00:05:26."));
    ui.press("\tGlj=");
    ui.expect("time >= 2026-03-17T00:05:26.000300-09:45");
    ui.press("\r");
    assert_eq!(ui.rows()[0], 241);
}

fn poll(pipe: &mut PipeWriter) {
    pipe.write_all(&[GET_INPUT, INPUT_IS_HDMI].concat()).unwrap();
}
