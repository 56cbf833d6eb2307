//! What must hold of the events, however a log is cut, damaged or delivered.

use std::io::{self, Read};
use std::sync::Arc;

use super::read;
use crate::event::{Close, Event, EventSink, MAX_STREAMS};
use crate::input::{Blocking, Opened, ReadOptions};

/// Gives its bytes in reads of random size.
struct Uneven(io::Cursor<Vec<u8>>, fastrand::Rng, usize);

impl Read for Uneven {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.1.usize(1..=self.2).min(buffer.len());
        self.0.read(&mut buffer[..size])
    }
}

/// The events of `log`, read up to `most` bytes at a time, and all their bytes.
fn events(log: &[u8], most: usize) -> (Vec<Event>, Vec<u8>) {
    let reader = Box::new(Blocking(Uneven(
        io::Cursor::new(log.to_vec()),
        fastrand::Rng::with_seed(1),
        most,
    )));
    let opened = Opened {
        name: "log".into(),
        file: 0,
        reader,
        consumed: Arc::default(),
        options: ReadOptions::default(),
    };
    let (mut events, mut data) = (Vec::new(), Vec::new());
    let mut sink = EventSink::new(|batch| {
        for event in &batch.events {
            if let Event::Data { bytes, .. } = event {
                data.extend_from_slice(batch.bytes(bytes));
            }
        }
        events.extend(batch.events);
        true
    });
    // A refusal is as good as a reading here.
    let _ = read(opened, &mut sink);
    sink.flush().unwrap();
    drop(sink);
    (events, data)
}

fn samples() -> Vec<Vec<u8>> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/logs")).unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn what_follows_the_sample_reads_like_the_sample() {
    for name in ["socat-x-v.log", "realterm-timestamped.txt", "minicom-hex.cap", "cat-v.txt"] {
        let once = std::fs::read(format!("{}/tests/data/logs/{name}", env!("CARGO_MANIFEST_DIR")))
            .unwrap();
        let copies = 700_000 / once.len();
        let (_, expected) = events(&once, usize::MAX);
        assert!(events(&once.repeat(copies), 20_000).1 == expected.repeat(copies), "{name}");
    }
}

#[test]
fn damage_never_makes_more_bytes_than_the_text_could_spell() {
    let mut random = fastrand::Rng::with_seed(7142);
    let samples = samples();
    for _ in 0..500 {
        let mut log = samples[random.usize(..samples.len())].clone();
        log.truncate(random.usize(1..2000));
        for _ in 0..random.usize(..12) {
            let other = &samples[random.usize(..samples.len())];
            let from = random.usize(..other.len());
            let at = random.usize(..=log.len());
            let removed = at..log.len().min(at + random.usize(..8));
            match random.u8(..3) {
                0 => drop(log.splice(removed, [random.u8(..)])),
                1 => drop(log.splice(removed, random.choice(*b"\n\r\t \"',:<>[]\\19"))),
                _ => drop(
                    log.splice(removed, other[from..].iter().copied().take(random.usize(..40))),
                ),
            }
        }
        assert!(events(&log, 500).1.len() <= log.len(), "{}", log.escape_ascii());
    }
}

#[test]
fn the_oldest_stream_gives_way_to_a_new_label() {
    let line = |label| format!("wall{label} TX 01304130413036023031443603740D\n");
    let (events, _) =
        events((0..MAX_STREAMS + 2).map(line).collect::<String>().as_bytes(), usize::MAX);
    let count = |is: fn(&&Event) -> bool| events.iter().filter(is).count();
    assert_eq!(count(|event| matches!(event, Event::Open { .. })), MAX_STREAMS + 2);
    assert_eq!(count(|event| matches!(event, Event::End { close: Close::Evicted, .. })), 2);
}
