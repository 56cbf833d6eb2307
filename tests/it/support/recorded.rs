//! Sources of every kind, to be recorded.

use std::fs;
use std::path::Path;

use super::live::{Folder, reply, request};
use super::{hex, script};

/// The endings, gaps and silences that the samples lack.
const SCRIPTS: [&str; 7] = [
    "C0010 reset connect C0010 drop connect C0010 close connect C0010 hangup",
    "refused ignored +60 connect C0010 shutdown D000010000064004B reset",
    "C0010 lost:D000010000064004B lost:C0012 D000012000064004B C0010 D000010000064004B",
    "C0010 D000010000064004B C0010 +20 C0012@* +20 D000010000064004B +900 hangup",
    ">0130413043303602 +3 <0130304144 +3 >30303130 +20 C0010! <FFFE",
    ">013041304330380230303130030A0D D000010000064004B >0130413043",
    "AC21D0105000906 BC31D0001",
];

/// The files of each source: all samples, and more that are made in `folder`.
pub fn sources(folder: &Folder) -> Vec<Vec<String>> {
    let mut sources = Vec::new();
    for samples in ["tests/data/captures", "tests/data/logs", "tests/data/recordings", "captures"] {
        let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(samples)).unwrap();
        let files = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
        sources.extend(files.map(|path| vec![path.to_str().unwrap().to_owned()]));
    }
    let make = |name: &str, bytes: &[u8]| {
        fs::write(folder.path(name), bytes).unwrap();
        folder.path(name)
    };
    for (index, words) in SCRIPTS.iter().enumerate() {
        sources.push(vec![make(&format!("script-{index}"), &script::capture(words))]);
    }
    let log = |times: &[&str], bytes: &[u8]| -> Vec<u8> {
        times.iter().flat_map(|time| format!("{time} {}\n", hex(bytes)).into_bytes()).collect()
    };
    let tap = [
        make("tx.log", &log(&["23:59:59.900", "00:00:01.000", "00:00:30.000"], &request())),
        make("rx.log", &log(&["23:59:59.950", "00:00:30.050"], &reply())),
    ];
    sources.push(tap.to_vec());
    sources.push(vec![tap[0].clone(), folder.path("script-0"), folder.path("script-2")]);
    // Longer than a packet can be, with damage all over.
    let mut random = fastrand::Rng::with_seed(4);
    let mut line = [request(), reply()].concat().repeat(500);
    (0..100).for_each(|_| *random.choice(line.iter_mut()).unwrap() = random.u8(..));
    line.extend((0..100_000).map(|_| random.u8(b' '..=b'~')));
    sources.push(vec![make("line.bin", &line)]);
    sources
}
