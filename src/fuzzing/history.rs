//! The invariants of the timeline, the diagnoses and the reports.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::audit::{assert_printable, check_fix};
use crate::analysis::{Analyzer, DisplayId, Record, Settings};
use crate::check::Check;
use crate::diagnosis::{Diagnoser, Diagnosis};
use crate::event::{Batch, Totals};
use crate::filter::Filter;
use crate::output::report::{Report, html, json, text};
use crate::output::timeline::{TimelineFormat, TimelineWriter};
use crate::output::{Palette, TextOptions};
use crate::protocol::catalog::OpCode;
use crate::protocol::wire;
use crate::time::TimeStyle;
use crate::timeline::{Change, What};

/// The most runs of silence, kinds of symptom with a subject, and watched settings of one display,
/// as `docs/diagnoses.md` gives them.
const LIMITS: [usize; 3] = [8, 24, 8];

/// Checks the changes, the diagnoses and the reports of `batch`, and returns the diagnoses.
pub fn check(batch: &Batch, filter: &Filter) -> Vec<Diagnosis> {
    let (mut analyzer, mut diagnoser) = (Analyzer::new(Settings::default()), Diagnoser::default());
    let (mut check, mut changes) = (Check::new(filter.clone(), true), Vec::new());
    let mut emit = |record: &Record<'_>| {
        check.record(record);
        diagnoser.record(record, filter.matches(record), &mut |change| {
            assert!((1..=record.n).contains(&{ change.at.n }), "{change:?} is at no record so far");
            changes.push(change.clone());
        });
    };
    analyzer.batch(batch, &mut emit);
    analyzer.finish(&mut emit);
    check_changes(&changes);
    for sizes in diagnoser.sizes() {
        assert!(sizes.iter().zip(LIMITS).all(|(&size, most)| size <= most), "{sizes:?} are kept");
    }

    let times = TimeStyle::default();
    let report = check.finish("input".into(), Totals::default(), &analyzer, true, &times);
    report.diagnoses.iter().for_each(|it| check_diagnosis(it, &analyzer));
    assert!(report.diagnoses.is_sorted_by(|a, b| a.severity >= b.severity), "the worst is first");
    check_report(&report);
    report.diagnoses
}

/// The changes of one thing on one display come in order, and contact is lost and regained in turn.
fn check_changes(changes: &[Change]) {
    let mut latest = FxHashMap::<(DisplayId, Option<OpCode>), &Change>::default();
    for change in changes {
        assert!(change.last_seen < Some(change.at), "{change:?} was last seen after it changed");
        let code = if let What::Setting { code, .. } = change.what { Some(code) } else { None };
        let before = latest.insert((change.display, code), change);
        assert!(before.is_none_or(|it| it.at < change.at), "{change:?} follows {before:?}");
        let was_lost = before.is_some_and(|it| it.what == What::ContactLost);
        assert_eq!(was_lost, change.what == What::ContactRegained, "{change:?} follows {before:?}");
    }
    for format in [TimelineFormat::Text, TimelineFormat::Jsonl, TimelineFormat::Csv] {
        let mut writer =
            TimelineWriter::new(format, Terminal, Palette::default(), TimeStyle::default());
        let written = changes.iter().try_for_each(|change| writer.change(change));
        written.and_then(|()| writer.finish()).expect("the terminal takes everything");
    }
}

fn check_diagnosis(it: &Diagnosis, analyzer: &Analyzer) {
    if let Some((began, ended)) = it.began.zip(it.ended) {
        assert!(began.nanos <= ended.nanos, "it ends before it begins: {it:#?}");
    }
    assert!(!it.is_ongoing || it.ended.is_none(), "it has ended and goes on: {it:#?}");
    assert!(!it.frames.is_empty() && it.frames.is_sorted_by(|a, b| a < b), "{it:#?}");
    let exists = |n: &u64| (1..=analyzer.counts().records).contains(n) && it.records.contains(n);
    assert!(it.frames.iter().all(exists), "it names a record outside its span: {it:#?}");
    let count = analyzer.displays().iter().count();
    let mut displays = it.display_ids().chain(it.lost.iter().copied());
    assert!(displays.all(|id| (id.0 as usize) < count), "it names an unknown display: {it:#?}");
    let texts = [&it.title, &it.evidence, &it.reason, &it.advice];
    assert!(
        !it.displays.is_empty() && !texts.contains(&&String::new()),
        "a part is blank: {it:#?}"
    );

    // A fix with a PIN is masked, and so is no hex.
    let byte = |pair: &str| wire::hex_number(pair.as_bytes()).map(|byte| byte as u8);
    let fix = it.fix.as_ref().and_then(|hex| hex.split(' ').map(byte).collect::<Option<Vec<_>>>());
    fix.iter().for_each(|fix| check_fix(fix));
}

fn check_report(report: &Report<'_>) {
    for verbose in [false, true] {
        let options = TextOptions { verbose, ..TextOptions::default() };
        text::render(report, &options, 80).lines().for_each(assert_printable);
    }
    let mut document = Vec::new();
    json::write(report, &mut document).expect("writing to memory succeeds");
    assert!(serde_json::from_slice::<Value>(&document).is_ok(), "the report is no JSON");
    String::from_utf8_lossy(&document).lines().for_each(assert_printable);

    let page = html::render(report);
    page.lines().for_each(assert_printable);
    for markup in ["<script", "\"onload"] {
        assert!(!page.contains(markup), "{markup} from the capture is not escaped");
    }
}

/// Fails if anything but a line end would act on a terminal.
struct Terminal;

impl Write for Terminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        String::from_utf8_lossy(bytes).split(['\r', '\n']).for_each(assert_printable);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
