//! The store, and the view of a source that goes on.

use std::path::{Path, PathBuf};

use super::*;
use crate::output::{RecordFormat, TextOptions};
use crate::session::Progress;
use crate::tui::store::Store;

const POLL: &str = "1C0060 1D0000600000880011 ";

/// Every sample as JSON Lines: straight from the analysis, and by way of the store.
#[test]
fn records_come_out_of_the_store_as_they_went_in() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["captures", "tests/data/captures", "tests/data/logs"].map(|it| root.join(it));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let files: Vec<PathBuf> =
        files.map(|it| it.unwrap().path()).filter(|it| it.is_file()).collect();
    assert!(files.len() > 100);
    for file in files {
        let source = crate::source::open(std::slice::from_ref(&file), &Default::default()).unwrap();
        let mut session = Session::new(source, Settings::default(), Limits::default());
        let (mut store, mut texts) = (Store::new(usize::MAX), [Vec::new(), Vec::new()]);
        let [mut direct, mut stored] =
            texts.each_mut().map(|it| RecordFormat::Jsonl.writer(it, TextOptions::default()));
        while let Progress::Going = session.step(&mut |record| {
            direct.record(record).unwrap();
            store.push(record);
        }) {}
        store.numbers().for_each(|n| stored.record(&store.get(n).unwrap().record()).unwrap());
        [direct, stored].into_iter().for_each(|mut export| export.flush().unwrap());
        assert!(texts[0] == texts[1], "{}", file.display());
    }
}

#[test]
fn the_tail_is_followed_only_from_the_bottom() {
    let mut rig = Rig::new("lobby", true, usize::MAX);
    rig.assert_shows("Waiting for traffic");
    for (keys, selected) in
        [("", 2), ("", 4), ("k", 3), ("j", 4), ("G", 10), ("kj", 12), ("\t", 12)]
    {
        rig.press(keys);
        rig.sink(POLL);
        assert_eq!(rig.selected(), selected, "{keys}");
    }
}

#[test]
fn a_pause_holds_the_view_and_loses_nothing() {
    let mut rig = Rig::new("lobby", true, usize::MAX);
    rig.sink(POLL);
    rig.press("fdirection == reply\r ");
    rig.sink(&POLL.repeat(2));
    assert_eq!(rig.rows(), [2]);
    rig.assert_shows("paused, 4 new");
    rig.press(" ");
    assert_eq!((rig.rows(), rig.selected()), (vec![2, 4, 6], 6));
}

#[test]
fn rate_and_drops_are_shown() {
    let mut rig = Rig::new("lobby", true, usize::MAX);
    let start = std::time::Instant::now();
    rig.app.source.measure(start);
    rig.sink(&POLL.repeat(25));
    rig.app.source.measure(start + std::time::Duration::from_secs(2));
    rig.app.source.totals.drops = 7;
    rig.assert_shows("site.log ● live 25/s");
    rig.assert_shows("7 dropped");
}

#[test]
fn the_oldest_records_give_way_in_plain_sight() {
    let mut rig = Rig::new("lobby", true, 600_000);
    rig.sink(POLL);
    rig.press("fdirection == request\rg\t⎋");
    rig.sink(&POLL.repeat(10_000));
    assert_eq!((rig.app.store.numbers(), rig.selected()), (8193..20_003, 8193));
    assert_eq!(rig.rows().len(), (20_003 - 8193) / 2);
    rig.assert_shows("8,192 evicted");
    rig.press(":5\r");
    rig.assert_shows("#5 has left the history");

    let folder = tempfile::tempdir().unwrap();
    rig.resize(200, 24);
    rig.press(&format!("x{}\r", folder.path().join("out.csv").display()));
    rig.assert_shows("Wrote 5,905 records");
    rig.assert_shows("without 8,192 records evicted");
}

#[test]
fn the_export_of_a_file_waits_for_its_end() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.txt");
    let mut rig = Rig::new("lobby", false, usize::MAX);
    rig.sink(POLL);
    rig.press(&format!("x{}\r", path.display()));
    rig.sink(POLL);
    rig.end();
    assert_eq!(std::fs::read_to_string(path).unwrap().lines().count(), 4);
}
