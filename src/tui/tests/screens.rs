//! What is drawn.

use crossterm::event::MouseButton;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::filter::Filter;

/// The keys that lead to every kind of screen.
const SCREENS: [&str; 12] =
    ["", "e\tG", "e\t\t↓z", "G", "2", "2\tz", "3", "4", "?", "i", "fé == 会議", "x/none/a.csv\r"];

#[test]
fn screens_look_as_they_should() {
    for (name, (width, height), keys) in [
        ("frames", (80, 24), "jjj"),
        ("frames_wide", (160, 50), "e"),
        ("displays", (80, 24), "2"),
        ("findings", (80, 24), "3G"),
        ("timeline", (80, 24), "4"),
        ("help", (80, 24), "?"),
    ] {
        let mut ui = Harness::site();
        ui.resize(width, height);
        ui.press(keys);
        insta::with_settings!({ snapshot_path => "../../../tests/it/snapshots" }, {
            insta::assert_snapshot!(name, ui.screen());
        });
    }
}

#[test]
fn text_from_a_capture_stays_text() {
    let mut ui = Harness::new("a\x1b[2J\u{202e}", false, usize::MAX);
    ui.send("1AC217 1BC3171B5B324A07");
    ui.end();
    ui.resize(160, 50);
    for keys in ["j\tG→", "2", "\r"] {
        ui.press(keys);
        ui.assert_shows(r"a\u{1b}[2J\u{202e}");
        ui.assert_shows(r"\u{1b}[2J\u{7}");
    }
}

#[test]
fn every_screen_is_drawn_at_any_size() {
    for keys in SCREENS {
        let mut ui = Harness::site();
        ui.press(keys);
        for width in [0, 1, 2, 3, 5, 8, 13, 21, 37, 69, 70, 71, 136, 300] {
            for height in [0, 1, 2, 3, 4, 5, 7, 12, 50] {
                ui.resize(width, height);
                assert_eq!(ui.buffer().content.len(), usize::from(width) * usize::from(height));
            }
        }
    }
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

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// `x` is left out, because it would write files.
    #[test]
    fn any_keys_and_clicks_keep_the_selection_visible_and_the_rows_right(
        steps in prop::collection::vec(
            ("(⎋⎋(d|fget\r|freply\r))?[1234jkgGhlzf/:=dnNeEpts yYc?i\r\t⎋⌫↑↓←→⇟é会\"(]{0,6}", 0..100_u16, 0..30_u16, 0..4),
            1..30,
        ),
        live: bool,
    ) {
        let mut ui = Harness::new("lobby", live, usize::MAX);
        for (keys, x, y, extra) in steps {
            ui.press(&keys);
            match extra {
                0 => ui.resize(x, y),
                1 => ui.mouse(MouseEventKind::Down(MouseButton::Left), (x, y)),
                2 => ui.mouse(MouseEventKind::ScrollDown, (x, y)),
                _ => ui.send(SITE),
            }
            ui.buffer();
            let ((cursor, len), height) = (ui.app.list_cursor(), usize::from(ui.app.areas().list.height));
            prop_assert!(len == 0 || (cursor.top..cursor.top + height.max(1)).contains(&cursor.index));

            // The list filters incrementally, and not at all without criteria.
            ui.finish_work();
            let (list, store) = (&ui.app.frames, &ui.app.store);
            let rows = (1..list.end()).filter(|&n| list.criteria.matches(&store.get(n).unwrap().record()));
            prop_assert_eq!(ui.rows(), rows.collect::<Vec<_>>());
        }
    }
}
