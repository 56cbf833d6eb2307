//! What must hold however a log is cut, damaged or delivered.

use std::io::{self, Read};

use necscope::Records;
use serde_json::Value;

use super::{decode, sample};
use crate::support::{codes, unhex};

/// Gives its bytes in reads of random size.
struct Uneven(io::Cursor<Vec<u8>>, fastrand::Rng, usize);

impl Read for Uneven {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.1.usize(1..=self.2).min(buffer.len());
        self.0.read(&mut buffer[..size])
    }
}

/// The bytes of all the records of `log`, when it is read up to `max_read` bytes at a time.
fn decoded_bytes(log: &[u8], max_read: usize) -> Vec<u8> {
    let reader = Uneven(io::Cursor::new(log.to_vec()), fastrand::Rng::with_seed(1), max_read);
    // A log may be refused: only the records before that matter here.
    let records = Records::from_reader(reader).flatten();
    let json = records.map(|record| serde_json::from_str::<Value>(&record.json).unwrap());
    json.flat_map(|record| unhex(record["hex"].as_str().unwrap_or_default())).collect()
}

fn samples() -> Vec<Vec<u8>> {
    let folder = std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/logs"));
    let files = folder.read_dir().unwrap().chain(folder.join("site").read_dir().unwrap());
    let mut paths: Vec<_> =
        files.map(|file| file.unwrap().path()).filter(|it| it.is_file()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn what_follows_the_sample_reads_like_the_sample() {
    for name in ["socat-x-v.log", "realterm-timestamped.txt", "minicom-hex.cap", "cat-v.txt"] {
        let once = sample(name);
        let (copies, expected) = (700_000 / once.len(), decoded_bytes(&once, usize::MAX));
        assert!(!expected.is_empty(), "{name}");
        assert!(decoded_bytes(&once.repeat(copies), 20_000) == expected.repeat(copies), "{name}");
    }
}

#[test]
fn damage_never_makes_more_bytes_than_the_text_could_hold() {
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
        assert!(decoded_bytes(&log, 500).len() <= log.len(), "{}", log.escape_ascii());
    }
}

#[test]
fn the_oldest_stream_is_evicted_for_a_new_label() {
    const MAX_STREAMS: usize = 16_384;
    let line = |label| format!("wall{label} TX 01304130413036023031443603740D\n");
    // At the end, an evicted stream comes back, and then the oldest that is still open.
    let labels = (0..MAX_STREAMS + 2).chain([1, 3]);
    let log = decode(labels.clone().map(line).collect::<String>());
    assert!(log.frames("stream") == Vec::from_iter(labels.map(|label| format!("wall{label}"))));
    let evicted = log.records.iter().filter(|record| codes(record).contains(&"limit-reached"));
    let evicted = Vec::from_iter(evicted.map(|record| &record["stream"]));
    assert_eq!(evicted, ["wall0", "wall1", "wall2"]);
}
