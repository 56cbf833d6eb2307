//! The rate, eviction and exports while the source is still running.

use super::*;

const POLL: &str = "1C0060 1D0000600000880011 ";

#[test]
fn rate_and_drops_are_shown() {
    let mut ui = Harness::new("lobby", true, usize::MAX);
    ui.assert_shows("Waiting for traffic");
    let start = std::time::Instant::now();
    ui.app.source.sample_rate(start);
    ui.send(&POLL.repeat(25));
    ui.app.source.sample_rate(start + std::time::Duration::from_secs(2));
    ui.app.source.totals.drops = 7;
    ui.assert_shows("site.log ● live 25/s");
    ui.assert_shows("7 dropped");
}

#[test]
fn eviction_of_the_oldest_records_is_shown() {
    let mut ui = Harness::new("lobby", true, 600_000);
    ui.send(POLL);
    ui.press("fdirection == request\rg\t⎋");
    ui.send(&POLL.repeat(10_000));
    assert_eq!((ui.app.store.numbers(), ui.app.frames.selected()), (8193..20_003, Some(8193)));
    assert_eq!(ui.rows().len(), (20_003 - 8193) / 2);
    ui.assert_shows("8,192 evicted");
    ui.press(":5\r");
    ui.assert_shows("#5 has left the history");

    let folder = tempfile::tempdir().unwrap();
    ui.resize(200, 24);
    ui.press(&format!("x{}\r", folder.path().join("out.csv").display()));
    ui.assert_shows("Wrote 5,905 records");
    ui.assert_shows("without 8,192 records evicted");
}

#[test]
fn the_export_of_a_file_waits_for_its_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    let mut ui = Harness::new("lobby", false, usize::MAX);
    ui.send(POLL);
    ui.press(&format!("x{}\r", path.display()));
    ui.send(POLL);
    ui.end();
    assert_eq!(std::fs::read_to_string(path).unwrap().lines().count(), 4);
}

#[test]
fn the_timeline_follows_pauses_and_is_bounded() {
    let toggle = "1E00620001 1F0000620000640001 1E00620002 1F0000620000640002 ";
    let selected = |ui: &Harness| ui.app.timeline.selected().unwrap().at.n;
    let mut ui = Harness::new("lobby", true, usize::MAX);
    ui.press("4");
    ui.assert_shows("No change has been seen");
    ui.send(toggle);
    assert_eq!(selected(&ui), 4);
    ui.press(" ");
    ui.send(toggle);
    assert_eq!((ui.app.timeline.len(), selected(&ui)), (2, 4));
    ui.press(" ");
    assert_eq!((ui.app.timeline.len(), selected(&ui)), (4, 8));
    ui.press("k");
    ui.send(&toggle.repeat(24_999));
    ui.assert_shows("the latest 50,000 changes");
    assert_eq!((ui.app.timeline.cursor.index, selected(&ui)), (0, 6));
}
