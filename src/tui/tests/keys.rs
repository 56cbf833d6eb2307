//! What the keys and the mouse do.

use std::fs;

use super::*;
use crate::tui::state::{Focus, Tab};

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
        let mut rig = Rig::site();
        rig.press(keys);
        assert_eq!(rig.selected(), selected, "{keys}");
    }
}

#[test]
fn partners_lead_to_each_other() {
    let mut rig = Rig::site();
    for (one, other) in [(3, 4), (7, 8), (9, 12)] {
        rig.press(&format!(":{one}\rp"));
        assert_eq!(rig.selected(), other);
        rig.press("p");
        assert_eq!(rig.selected(), one);
    }
}

#[test]
fn a_filter_narrows_the_list_and_escape_keeps_the_place() {
    let mut rig = Rig::site();
    rig.press("fmonitor == 2\rj");
    assert_eq!((rig.rows(), rig.selected()), (vec![5, 6, 7, 8], 6));
    rig.assert_shows("4 of 12 records");
    rig.press("⎋");
    assert_eq!((rig.rows().len(), rig.selected()), (12, 6));
    rig.press("f↑\r");
    assert_eq!(rig.rows(), [5, 6, 7, 8]);
}

#[test]
fn a_jump_to_a_hidden_record_lifts_the_filter_and_says_so() {
    let mut rig = Rig::site();
    rig.press("f!bcc.valid\rp");
    assert_eq!((rig.rows().len(), rig.selected()), (12, 8));
    rig.assert_shows("The filter was lifted");
}

#[test]
fn a_filter_is_checked_and_completed_while_it_is_typed() {
    let mut rig = Rig::site();
    rig.press("fmonitr == 2");
    rig.assert_shows("✗ there is no name \"monitr\". Did you mean monitor?");
    rig.press("\r");
    assert!(rig.app.prompt.is_some() && rig.rows().len() == 12);
    rig.press("⎋ffind\t == bad");
    assert!(!rig.screen().contains("✗ there is no"), "an unfinished word is no fault");
    rig.press("\t\r");
    assert_eq!((rig.app.view.criteria.filter.text(), rig.rows()), ("finding == bad-bcc", vec![7]));
}

#[test]
fn every_field_offers_a_filter_that_finds_its_own_record() {
    let mut rig = Rig::site();
    rig.resize(160, 50);
    let mut tried = 0;
    for n in 1..=12 {
        rig.press(&format!(":{n}\r\tG→g"));
        for _ in 0..30 {
            if let Some(text) = rig.app.selected_node().unwrap().filter {
                let stored = rig.app.selected_record().unwrap();
                assert!(Filter::parse(&text).unwrap().matches(&stored.record()), "#{n}: {text}");
                tried += 1;
            }
            rig.press("j");
        }
        rig.press("⎋");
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
        let mut rig = Rig::site();
        rig.press(keys);
        assert_eq!((rig.app.tab, &rig.rows()[..]), (Tab::Frames, rows), "{keys}");
    }
}

#[test]
fn the_mouse_selects_rows_fields_bytes_and_tabs() {
    let mut rig = Rig::site();
    rig.mouse(MouseEventKind::ScrollDown, (20, 5));
    assert_eq!(rig.selected(), 4);
    rig.click("Set backlight");
    assert_eq!(rig.selected(), 3);
    rig.click("value");
    assert_eq!((rig.app.focus, rig.app.selected_node().unwrap().bytes), (Focus::Details, 12..16));
    rig.click("ETX");
    assert_eq!(rig.app.selected_node().unwrap().label, "ETX");
    rig.click("Findings");
    assert_eq!(rig.app.tab, Tab::Findings);
}

#[test]
fn copies_are_right_and_keep_a_pin_masked() {
    let mut rig = Rig::site();
    let hex = "01 30 42 30 43 30 36 02 30 30 36 32 03";
    assert_eq!(rig.press(":7\ry"), Effect::Copy(format!("{hex} 42 0D")));
    assert_eq!(rig.press("c"), Effect::Copy(format!("{hex} 02 0D")));
    for key in ["y", "Y"] {
        let Effect::Copy(text) = rig.press(&format!(":10\r{key}")) else { panic!("{key}") };
        assert!(text.contains("30 31 ** ** ** ** ** ** ** ** 03 ** 0D"), "{text}");
    }
    rig.assert_shows("**  **  **  **  **  **  03  **");
    assert_eq!(rig.press("Gy"), Effect::Changed, "a notice has no bytes");
}

#[test]
fn an_export_holds_the_view_and_overwrites_only_when_told_to() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.jsonl");
    let export = format!("x{}\r", path.display());
    let lines = || fs::read_to_string(&path).unwrap().lines().count();
    let mut rig = Rig::site();
    rig.press(&format!("fmonitor == 2\r{export}"));
    assert!(lines() == 4 && fs::read_to_string(&path).unwrap().starts_with("{\"n\":5,"));
    rig.press(&format!("⎋{export}n⎋"));
    assert_eq!(lines(), 4);
    rig.press(&format!("{export}y"));
    assert_eq!(lines(), 12);
    rig.press(&format!("x{}\r", folder.path().join("out.doc").display()));
    rig.assert_shows("end the name with one of .txt .jsonl .csv .pcapng");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn times_are_absolute_or_relative() {
    let mut rig = Rig::site();
    for time in ["3 09:00:02.050", "3        1.050", "3        1.000", "3 09:00:02.050"] {
        rig.assert_shows(time);
        rig.press("t");
    }
}
