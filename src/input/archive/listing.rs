//! What was found in one folder or archive, and what the user is told about it.

use std::hash::{DefaultHasher, Hasher};
use std::io::Read;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::contents::Contents;
use crate::event::Note;
use crate::input::Error;
use crate::sort::Sort;
use crate::text::counted;

/// How many files are named among those passed over, and among those that failed.
const MAX_NAMED: usize = 5;

/// A file of a folder or an archive.
#[derive(Clone)]
pub struct Member {
    /// Its path, through any archives. It is printable.
    pub name: String,
    pub contents: Contents,
    /// Where it is on disk, unless it is in an archive.
    pub path: Option<PathBuf>,
}

#[derive(Default)]
pub struct Listing {
    /// The files to read, in the order of their names.
    pub members: Vec<Member>,
    pub notes: Vec<Note>,
    /// Why some files cannot be read. That does not stop the others.
    pub errors: Vec<Error>,
    pub(super) passed: Vec<Passed>,
}

/// A file that is not read.
pub struct Passed {
    pub name: String,
    /// A sentence that starts with the name.
    pub reason: String,
    /// The file, if the log reader can make something of it.
    pub fallback: Option<Member>,
    /// Whether it holds some traffic, and so is read if no other file is.
    pub is_log: bool,
}

impl Listing {
    /// Puts the members in order, and sums up the folder or archive `name`.
    pub(super) fn finish(&mut self, name: &str) {
        let mut passed = std::mem::take(&mut self.passed);
        if self.members.is_empty() {
            // With no frame anywhere, the fault of the site may be just that.
            let is_alone = passed.len() == 1;
            passed.retain_mut(|it| {
                let member = it.fallback.take().filter(|_| it.is_log || is_alone);
                member.map(|member| self.members.push(member)).is_none()
            });
        }
        self.members.order_by_key(|member| natural_order(&member.name));
        self.drop_copies(name);
        if self.errors.len() > MAX_NAMED + 1 {
            let more = counted(self.errors.drain(MAX_NAMED..).count(), "more file");
            let advice = "Extract them, or name them one by one to see why";
            self.errors.push(Error::unreadable(name, format!("{more} cannot be read"), advice));
        }
        passed.order_by_key(|it| natural_order(&it.name));
        let short = |it: &Passed| {
            it.name
                .strip_prefix(name)
                .unwrap_or(&it.name)
                .trim_start_matches(['/', '\\'])
                .to_owned()
        };
        let names = passed.iter().take(MAX_NAMED).map(short).collect::<Vec<_>>().join(", ");
        let more = if passed.len() > MAX_NAMED { " and others" } else { "" };
        let others = format!("{} ({names}{more})", counted(passed.len(), "file"));
        let reading = format!("{name}: reading {}", counted(self.members.len(), "file"));
        match (self.members.len(), passed.len()) {
            (0, 0) if !self.errors.is_empty() => {}
            (0, 0) => {
                let advice = "Check that all of it was copied";
                self.errors.push(Error::unreadable(name, "it holds no files", advice));
            }
            (0, _) if self.errors.is_empty() => {
                let problem = format!("it holds no capture or log that can be read, only {others}");
                self.errors.push(Error::unreadable(name, problem, "decode -v says what each is"));
            }
            (_, 0) => self.notes.push(Note::Info(reading)),
            _ => {
                self.notes.push(Note::Info(format!("{reading}; passed over {others}; -v says why")))
            }
        }
        self.notes.extend(passed.into_iter().map(|it| Note::Detail(it.reason)));
    }

    /// A folder often holds an archive beside its extracted files. Read twice, every request in
    /// them would look like a retry.
    fn drop_copies(&mut self, name: &str) {
        let key = |member: &Member| {
            (member.name.rsplit(['/', '\\']).next().map(str::to_owned), member.contents.size)
        };
        let mut counts = FxHashMap::<_, usize>::default();
        self.members.iter().for_each(|member| *counts.entry(key(member)).or_default() += 1);
        let (mut originals, before) = (FxHashMap::<_, String>::default(), self.members.len());
        self.members.retain(|member| {
            let hash = (counts[&key(member)] > 1).then(|| hash(&member.contents)).flatten();
            let Some(identity) = hash.map(|hash| (key(member), hash)) else { return true };
            let Some(original) = originals.get(&identity) else {
                return originals.insert(identity, member.name.clone()).is_none();
            };
            self.notes.push(Note::Detail(format!("{}: it is a copy of {original}", member.name)));
            false
        });
        if let copies @ 1.. = before - self.members.len() {
            let copies = counted(copies, "copy");
            self.notes
                .push(Note::Info(format!("{name}: passed over {copies} of other files in it")));
        }
    }
}

fn hash(contents: &Contents) -> Option<u64> {
    const CHUNK: u64 = 64 << 10;
    let (mut reader, mut hasher, mut chunk) =
        (contents.open().ok()?, DefaultHasher::new(), Vec::new());
    while (&mut reader).take(CHUNK).read_to_end(&mut chunk).ok()? > 0 {
        hasher.write(&chunk);
        chunk.clear();
    }
    Some(hasher.finish())
}

/// Puts `day 9` before `day 10`, which matters for logs without times.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec()))
        .collect()
}
