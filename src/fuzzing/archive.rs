//! The readers of archives, on any bytes and on archives that are built from a plan.

use std::io::{Cursor, Read, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::CompressionMethod::{Deflated, Stored};

use super::audit::assert_printable;
use super::file;
use super::plan::{HOSTILE, Plan, zip};
use crate::input::archive::{Contents, Listing, Member, Survey};
use crate::input::{self, Blocking, InputFormat, ReadOptions};
use crate::protocol::wire;
use crate::sort::Sort;

const MAX_STEPS: usize = 12;
/// The most archives inside one another, as `docs/limits.md` gives it.
const MAX_DEPTH: usize = 3;
/// How much of each member is checked.
const START: u64 = 64 << 10;

/// A file, and the traffic in it with the number of archives around each piece.
struct File {
    name: String,
    bytes: Vec<u8>,
    traffic: Vec<(usize, Vec<u8>)>,
}

/// Checks that an archive gives members or an error, and then checks the start of each member.
pub fn check(contents: Contents) {
    for bytes in members(&survey(contents)).iter().filter(|bytes| !bytes.is_empty()) {
        file::check_once(bytes, InputFormat::Auto);
    }
}

/// Each step of `plan` adds a file, packs the latest files, or damages the latest. Unless there is
/// damage, exactly the files with traffic must come out, whether the archive is a file or a pipe.
pub fn check_planned(mut plan: Plan) {
    let (mut files, mut is_damaged) = (Vec::<File>::new(), false);
    let outermost = plan.byte();
    for step in 0..plan.0.len().div_ceil(3).min(MAX_STEPS) {
        let (action, choice) = (plan.below(8), plan.byte());
        let long = "folder/".repeat(40);
        let name = format!("{step}/{}.log", plan.pick(&["a", "é ü", HOSTILE, "b\\c", &long]));
        let frame = wire::assemble(b'A', b'0', b'E', format!("0010{step:04X}").as_bytes());
        match (action, files.last_mut()) {
            (0..=2, _) => {
                files.push(File { name, traffic: vec![(0, frame.clone())], bytes: frame })
            }
            (3, _) => {
                let others = ["", "Call me.\n", "%PDF-1.7", "\0\0\0\0"];
                let bytes = others[usize::from(choice) % others.len()].into();
                files.push(File { name, bytes, traffic: Vec::new() });
            }
            (4..=6, Some(_)) => {
                let first = files.len().saturating_sub(1 + usize::from(choice >> 6));
                let packed = pack(name, &files.split_off(first), choice);
                files.push(packed);
            }
            (_, Some(File { bytes, .. })) => {
                damage(bytes, &mut plan);
                is_damaged = true;
            }
            (_, None) => {}
        }
    }
    let File { mut bytes, traffic, .. } = pack(String::new(), &files, outermost);
    if outermost >= 0x80 {
        damage(&mut bytes, &mut plan);
    }
    if is_damaged || outermost >= 0x80 {
        return check(Contents::in_memory(bytes));
    }

    let (reached, too_deep): (Vec<_>, Vec<_>) =
        traffic.into_iter().partition(|it| it.0 <= MAX_DEPTH);
    let mut expected: Vec<_> = reached.into_iter().map(|it| it.1).collect();
    expected.order_by(Ord::cmp);
    for listing in
        [survey_piped(bytes.clone()), Some(survey(Contents::in_memory(bytes)))].iter().flatten()
    {
        let mut found = members(listing);
        // An archive's only file is read even if it has no frame.
        found.retain(|bytes| !expected.is_empty() || bytes.starts_with(&[wire::SOH]));
        found.order_by(Ord::cmp);
        assert_eq!(found, expected, "{:?}", listing.errors);
        assert!(too_deep.is_empty() || !listing.errors.is_empty(), "a file is left out silently");
    }
}

fn pack(name: String, files: &[File], kind: u8) -> File {
    let parts: Vec<_> = files.iter().map(|it| (&it.name[..], &it.bytes[..])).collect();
    let bytes = match kind & 7 {
        0 => zip(&parts, Stored, false),
        1 => zip(&parts, Deflated, false),
        2 => zip(&parts, Deflated, true),
        3 => gzip(&zip(&parts, Stored, false)),
        4 | 5 => tar(&parts),
        _ => gzip(&tar(&parts)),
    };
    let traffic =
        files.iter().flat_map(|it| &it.traffic).map(|(depth, it)| (depth + 1, it.clone()));
    File { name, bytes, traffic: traffic.collect() }
}

fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).expect("writing to memory succeeds");
    }
    archive.into_inner().expect("writing to memory succeeds")
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory succeeds")
}

/// Cuts `bytes` short, or overwrites a few of them.
fn damage(bytes: &mut Vec<u8>, plan: &mut Plan) {
    let at = usize::from(u16::from_le_bytes([plan.byte(), plan.byte()])) % bytes.len().max(1);
    match plan.below(9) {
        0 => bytes.truncate(at),
        size => bytes.iter_mut().skip(at).take(size).for_each(|byte| *byte = plan.byte()),
    }
}

fn survey(contents: Contents) -> Listing {
    let mut survey = Survey::new(&ReadOptions::default());
    survey.add("input", contents, None);
    survey.finish("input")
}

/// `None` if `bytes` are not taken for an archive, as an empty one is not.
fn survey_piped(bytes: Vec<u8>) -> Option<Listing> {
    let (options, pipe) = (ReadOptions::default(), Box::new(Cursor::new(bytes)));
    let input = input::identify("input", 0, pipe, &options, &|it| Box::new(Blocking(it)));
    let mut survey = Survey::new(&options);
    survey.add_piped(input.ok().filter(|it| it.is_archive)?.opened);
    Some(survey.finish("input"))
}

/// Checks `listing`, and returns the start of each member.
fn members(listing: &Listing) -> Vec<Vec<u8>> {
    assert!(!listing.members.is_empty() || !listing.errors.is_empty(), "nothing is said");
    assert!(listing.errors.iter().all(|error| error.to_string().starts_with("input")));
    let start = |member: &Member| {
        assert_printable(&member.name);
        let mut bytes = Vec::new();
        drop(member.contents.open().and_then(|file| file.take(START).read_to_end(&mut bytes)));
        assert!(bytes.len() as u64 <= member.contents.size, "{} is too long", member.name);
        bytes
    };
    listing.members.iter().map(start).collect()
}
