//! A record comes out of the store as it went in.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::analysis::{Body, Code, DisplayId, Finding, Pairing, Record};
use crate::event::StreamId;
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Frame, Secrets};
use crate::session::Progress;
use crate::tui::store::{PAGE_RECORDS, Packer, RecordStore};

/// The records that `write` produces, as text: as they were, and as the store returns them. The
/// packer is emptied after every `part_size` records.
pub fn round_trip(
    part_size: u64,
    write: impl FnOnce(&mut dyn FnMut(&Record<'_>)),
) -> [Vec<String>; 2] {
    let (mut packer, mut store) = (Packer::default(), RecordStore::new(usize::MAX));
    let (mut original, mut parts) = (Vec::new(), Vec::new());
    write(&mut |record| {
        // The store does not keep `detail`.
        original.push(format!("{:?}", Record { detail: Default::default(), ..*record }));
        packer.push(record);
        parts.extend(if record.n % part_size == 0 { packer.take() } else { Vec::new() });
    });
    parts.into_iter().chain(packer.take()).for_each(|part| store.append(part));
    [original, store.numbers().map(|n| format!("{:?}", store.get(n).unwrap().record())).collect()]
}

#[test]
fn the_records_of_every_sample_come_back_unchanged() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["captures", "tests/data/captures", "tests/data/logs"].map(|it| root.join(it));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let files: Vec<_> = files.map(|it| it.unwrap().path()).filter(|it| it.is_file()).collect();
    assert!(files.len() > 100);
    for file in files {
        let source = crate::source::open(std::slice::from_ref(&file), &Default::default()).unwrap();
        let mut session = Session::new(source, Settings::default(), Limits::default());
        let [original, stored] =
            round_trip(7, |emit| while let Progress::Running = session.step(emit) {});
        assert!(original == stored, "{}", file.display());
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8))]

    /// The seeds repeat until they cross a page, so records share bytes and streams.
    #[test]
    fn any_records_come_back_unchanged(
        seeds in prop::collection::vec(
            (any::<[u8; 4]>(), any::<Option<i64>>(), any::<Option<u16>>(), "[ab]{1,2}"),
            1..30,
        ),
        part_size in 1..5000_u64,
    ) {
        let streams = ["a", "b"].map(|name| Arc::new(Stream::serial(name)));
        let [original, stored] = round_trip(part_size, |emit| {
            for (n, ([a, b, c, d], nanos, number, text)) in (1..).zip(seeds.iter().cycle().take(PAGE_RECORDS + 99)) {
                let earlier = number.map(|back| n - (u64::from(back) + 1).min(n)).filter(|&it| it > 0);
                let latency = nanos.map(|it| Duration::from_nanos(it.unsigned_abs() / 2));
                let frame = wire::assemble(*a, b'0', b'A', text.as_bytes());
                let (body, reply_to) = match a % 3 {
                    0 => (Body::frame(Frame::parse(&frame), b % 2 == 0).on(Model::all().nth((*d).into()).unwrap_or_default()), earlier.map(|n| Pairing { n, latency })),
                    1 => (Body::Noise(text.as_bytes()), None),
                    _ => (Body::Notice { about: earlier, address: nanos.and(Some(Address::ALL)) }, None),
                };
                let code = Code::ALL[usize::from(*c) % Code::ALL.len()];
                let finding = Finding { fix: nanos.and(Some(frame.clone())), ..Finding::new(code, text) };
                let origin = [Origin::Packet, Origin::Line, Origin::Offset][usize::from(b % 3)](n);
                emit(&Record {
                    detail: Default::default(),
                    n,
                    at: Position { time: nanos.map(Time::utc), origin, file: (*d).into() },
                    stream: &streams[usize::from(c % 2)],
                    stream_id: StreamId((d % 2).into()),
                    channel: Channel::Unknown(*b),
                    body,
                    device: None,
                    display: number.map(DisplayId),
                    reply_to,
                    findings: &vec![finding; usize::from(d % 3)],
                    secrets: Secrets::default(),
                });
            }
        });
        prop_assert!(original == stored);
    }
}
