//! What the keys and the mouse do.

use std::fs;

use super::*;
use crate::filter::Filter;
use crate::tui::state::{Pane, Tab};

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
        let mut ui = Harness::site();
        ui.press(keys);
        assert_eq!(ui.selected(), selected, "{keys}");
    }
}

#[test]
fn partners_lead_to_each_other() {
    let mut ui = Harness::site();
    for (one, other) in [(3, 4), (7, 8), (9, 12)] {
        ui.press(&format!(":{one}\rp"));
        assert_eq!(ui.selected(), other);
        ui.press("p");
        assert_eq!(ui.selected(), one);
    }
}

#[test]
fn a_filter_narrows_the_list_and_escape_keeps_the_place() {
    let mut ui = Harness::site();
    ui.press("fmonitor == 2\rj");
    assert_eq!((ui.rows(), ui.selected()), (vec![5, 6, 7, 8], 6));
    ui.assert_shows("4 of 12 records");
    ui.press("⎋");
    assert_eq!((ui.rows().len(), ui.selected()), (12, 6));
    ui.press("f↑\r");
    assert_eq!(ui.rows(), [5, 6, 7, 8]);
}

#[test]
fn a_jump_to_a_hidden_record_clears_the_filter_and_says_so() {
    let mut ui = Harness::site();
    ui.press("f!bcc.valid\rp");
    assert_eq!((ui.rows().len(), ui.selected()), (12, 8));
    ui.assert_shows("The filter was lifted");
}

#[test]
fn a_filter_is_checked_and_completed_while_it_is_typed() {
    let mut ui = Harness::site();
    ui.press("fmonitr == 2");
    ui.assert_shows("✗ there is no name \"monitr\". Did you mean monitor?");
    ui.press("\r");
    assert!(ui.app.prompt.is_some() && ui.rows().len() == 12);
    ui.press("⎋ffind\t == bad");
    assert!(!ui.screen().contains("✗ there is no"), "an unfinished word is not an error");
    ui.press("\t\r");
    assert_eq!((ui.app.frames.criteria.filter.text(), ui.rows()), ("finding == bad-bcc", vec![7]));
}

#[test]
fn every_field_offers_a_filter_that_finds_its_own_record() {
    let mut ui = Harness::site();
    ui.resize(160, 50);
    let mut tried = 0;
    for n in 1..=12 {
        ui.press(&format!(":{n}\r\tG→g"));
        for _ in 0..30 {
            if let Some(text) = ui.app.selected_node().unwrap().filter {
                let stored = ui.app.selected_record().unwrap();
                assert!(Filter::parse(&text).unwrap().matches(&stored.record()), "#{n}: {text}");
                tried += 1;
            }
            ui.press("j");
        }
        ui.press("⎋");
    }
    assert!(tried > 100);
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
        let mut ui = Harness::site();
        ui.press(keys);
        assert_eq!((ui.app.tab, &ui.rows()[..]), (Tab::Frames, rows), "{keys}");
    }
}

#[test]
fn the_mouse_selects_rows_fields_bytes_and_tabs() {
    let mut ui = Harness::site();
    ui.mouse(MouseEventKind::ScrollDown, (20, 5));
    assert_eq!(ui.selected(), 4);
    ui.click("Set backlight");
    assert_eq!(ui.selected(), 3);
    ui.click("value");
    assert_eq!((ui.app.focus, ui.app.selected_node().unwrap().bytes), (Pane::Details, 12..16));
    ui.click("ETX");
    assert_eq!(ui.app.selected_node().unwrap().label, "ETX");
    ui.click("Findings");
    assert_eq!(ui.app.tab, Tab::Findings);
}

#[test]
fn copies_are_right_and_keep_a_pin_masked() {
    let mut ui = Harness::site();
    let hex = "01 30 42 30 43 30 36 02 30 30 36 32 03";
    assert_eq!(ui.press(":7\ry"), UiEffect::Copy(format!("{hex} 42 0D")));
    assert_eq!(ui.press("c"), UiEffect::Copy(format!("{hex} 02 0D")));
    for key in ["y", "Y"] {
        let UiEffect::Copy(text) = ui.press(&format!(":10\r{key}")) else { panic!("{key}") };
        assert!(text.contains("30 31 ** ** ** ** ** ** ** ** 03 ** 0D"), "{text}");
    }
    ui.assert_shows("**  **  **  **  **  **  03  **");
    assert_eq!(ui.press("Gy"), UiEffect::Changed, "a notice has no bytes");
}

#[test]
fn an_export_has_the_listed_records_and_overwrites_only_when_told_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.jsonl");
    let export = format!("x{}\r", path.display());
    let lines = || fs::read_to_string(&path).unwrap().lines().count();
    let mut ui = Harness::site();
    ui.press(&format!("fmonitor == 2\r{export}"));
    assert!(lines() == 4 && fs::read_to_string(&path).unwrap().starts_with("{\"n\":5,"));
    ui.press(&format!("⎋{export}n⎋"));
    assert_eq!(lines(), 4);
    ui.press(&format!("{export}y"));
    assert_eq!(lines(), 12);
    ui.press(&format!("x{}\r", folder.path().join("out.doc").display()));
    ui.assert_shows("end the name with one of .txt .jsonl .csv .pcapng");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn times_are_absolute_or_relative() {
    let mut ui = Harness::site();
    for time in ["3 09:00:02.050", "3        1.050", "3        1.000", "3 09:00:02.050"] {
        ui.assert_shows(time);
        ui.press("t");
    }
}
