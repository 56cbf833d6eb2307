//! Displays of different families that exchange the same bytes, through every cache and the store.

use proptest::prelude::*;

use super::store::round_trip;
use crate::analysis::{Analyzer, Record, Settings};
use crate::event::{Channel, Ending, EventSink, Origin, Position, Stream};
use crate::filter::Filter;
use crate::output::{RecordFormat, TextOptions, json_line};
use crate::protocol::{Mask, wire};

/// The names that a display may give, each with the summary of slot power 1 on it.
const MODELS: [(&str, &str); 4] = [
    ("X651UHD", "Slot power is On"),
    ("M551", "Slot power is Off"),
    ("V554", "Slot power is Off (G3-UHD: On)"),
    ("P403", UNKNOWN),
];
const UNKNOWN: &str = "Slot power is Off (G3-UHD: On)";

/// Each step is a line, and a model that its display names, or else it gives its slot power.
fn analyse(steps: &[(usize, Option<usize>)], emit: &mut dyn FnMut(&Record<'_>)) {
    let events = EventSink::collect(|sink| {
        let lines = ["COM1", "COM2", "COM3"].map(|name| sink.open(Stream::serial(name)));
        for &(line, model) in steps {
            let name = |it: usize| Mask::default().hex(MODELS[it].0.as_bytes()).replace(' ', "");
            let (kind, payload) = model.map_or((b'D', "0010410000030001".into()), |it| {
                (b'B', format!("C317{}", name(it)))
            });
            let at = Position { time: None, origin: Origin::Line(1), file: 0 };
            let bytes = wire::assemble(b'0', b'A', kind, payload.as_bytes());
            sink.data(lines[line], Channel::Display, at, &bytes, Ending::Open);
        }
    });
    Analyzer::new(Settings::default()).batch(&events, emit);
}

fn written(steps: &[(usize, Option<usize>)], format: RecordFormat) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = format.writer(file.reopen().unwrap(), TextOptions::default());
    analyse(steps, &mut |record| writer.record(record).unwrap());
    writer.flush().unwrap();
    drop(writer);
    std::fs::read_to_string(file.path()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn each_record_has_the_meaning_that_was_known_when_it_was_made(
        steps in prop::collection::vec((0..3usize, prop::option::weighted(0.3, 0..MODELS.len())), 1..40),
    ) {
        let mut known = [UNKNOWN; 3];
        let expected: Vec<_> = steps.iter().map(|&(line, model)| {
            known[line] = model.map_or(known[line], |it| MODELS[it].1);
            model.map_or(known[line].to_owned(), |it| format!("Model name is {:?}", MODELS[it].0))
        }).collect();

        let (filter, mut anew) = (Filter::parse("slot_power == on").unwrap(), Vec::new());
        let [original, stored] = round_trip(3, |store| analyse(&steps, &mut |record| {
            let summary = &expected[anew.len()];
            assert_eq!(&record.summary(), summary);
            assert_eq!(filter.matches(record), summary == "Slot power is On");
            anew.push(json_line(record));
            store(record);
        }));
        prop_assert_eq!(anew.len(), steps.len());
        prop_assert_eq!(original, stored);
        prop_assert_eq!(written(&steps, RecordFormat::Jsonl), anew.join("\n") + "\n");
        let listing = written(&steps, RecordFormat::Text);
        prop_assert_eq!(listing.lines().count(), steps.len());
        for (line, summary) in listing.lines().zip(&expected) {
            prop_assert!(line.ends_with(summary), "{line}");
        }
    }
}
