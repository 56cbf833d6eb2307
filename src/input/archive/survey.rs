//! Decides for each file whether it is read, opened as an archive, or passed over.

use std::io;
use std::path::PathBuf;

use super::budget::{Budget, Failure, MAX_DEPTH};
use super::contents::{Contents, Waiting};
use super::entry::{Entry, EntryKind};
use super::listing::{Listing, Member, Passed};
use super::tar::Tar;
use super::traffic::{self, Traffic};
use super::zip;
use crate::event::Note;
use crate::input::decompress::decompress;
use crate::input::detect::{AnyReader, FileType, Remedy, sniff};
use crate::input::{Error, InputFormat, Opened, ReadOptions};
use crate::text::{printable, simplify};

const EXTRACT: &str = "Extract the archive, and open the folder or the files you need";

/// Lists folders and archives, one after the other, within limits that they share.
pub struct Survey {
    options: ReadOptions,
    budget: Budget,
    listing: Listing,
}

impl Survey {
    pub fn new(options: &ReadOptions) -> Self {
        let options = ReadOptions { follow: false, ..options.clone() };
        Self { options, budget: Budget::default(), listing: Listing::default() }
    }

    pub fn is_archive(contents: &Contents) -> bool {
        contents.open().and_then(decompress).is_ok_and(|(file_type, _)| file_type.is_archive())
    }

    /// Adds an archive, or any file of a folder.
    pub fn add(&mut self, name: &str, contents: Contents, path: Option<PathBuf>) {
        let member = Member { name: printable(name).into_owned(), contents, path };
        self.within_limits(&member.name.clone(), member.contents.size, |survey| {
            survey.budget.add_entries(1)?;
            survey.examine(member, 0)
        });
    }

    /// Adds an archive that can be read only once.
    pub fn add_piped(&mut self, Opened { name, reader, .. }: Opened) {
        self.within_limits(&name, 0, |survey| {
            let (file_type, reader) = sniff(Box::new(Waiting(reader)))?;
            survey.archive(&name, file_type, reader, None, 0)
        });
    }

    /// Counts something that is not looked into. `what` is what it is.
    pub fn pass_over(&mut self, name: &str, what: &str) {
        let name = printable(name).into_owned();
        let reason = format!("{name}: it is {what}");
        self.listing.passed.push(Passed { name, reason, fallback: None, is_log: false });
    }

    pub fn fail(&mut self, name: &str, cause: io::Error) {
        self.listing.errors.push(Error::io(&printable(name), cause));
    }

    /// All that has been added since the last call, which was in the folder or archive `name`.
    pub fn finish(&mut self, name: &str) -> Listing {
        self.listing.finish(name);
        std::mem::take(&mut self.listing)
    }

    /// Whether `name` is what a file manager keeps beside the user's files. It is not counted.
    pub fn is_clutter(name: &str) -> bool {
        name.starts_with("._")
            || ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini"].contains(&name)
    }

    /// Runs `list` on an outermost file. If it passes a limit, all that it found is forgotten.
    fn within_limits(
        &mut self,
        name: &str,
        size: u64,
        list: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) {
        let (budget, members, passed) =
            (self.budget, self.listing.members.len(), self.listing.passed.len());
        self.budget.start(size);
        match list(self) {
            Ok(()) => {}
            Err(Failure::Damage(cause)) => self.fail(name, cause),
            Err(Failure::Limit(problem)) => {
                self.budget = budget;
                self.listing.members.truncate(members);
                self.listing.passed.truncate(passed);
                self.listing.errors.push(Error::unreadable(name, problem, EXTRACT));
            }
        }
    }

    /// `depth` is the number of archives around the file.
    fn examine(&mut self, member: Member, depth: usize) -> Result<(), Failure> {
        let Member { name, contents, .. } = &member;
        let (outer_type, reader) = sniff(contents.open()?)?;
        let (file_type, mut reader) = decompress(reader)?;
        let is_compressed = outer_type != file_type;
        if file_type.is_archive() {
            let plain = match is_compressed {
                true => contents.decoded(u64::MAX, |it| Ok(decompress(it)?.1)),
                false => contents.clone(),
            };
            return self.archive(name, file_type, reader, Some(plain), depth);
        }
        if is_compressed && depth > 0 {
            // Damage is reported when the file is read.
            drop(self.budget.measure(&mut reader)?);
        }
        drop(reader);
        match file_type {
            FileType::Capture => self.listing.members.push(member),
            FileType::Empty => self.pass_over(name, "empty"),
            FileType::Foreign { what, remedy } => self.foreign(name, what, remedy, depth),
            _ if self.options.format == InputFormat::Capture => self.pass_over(name, "no capture"),
            _ => self.examine_log(member)?,
        }
        Ok(())
    }

    fn examine_log(&mut self, member: Member) -> io::Result<()> {
        let name = member.name.clone();
        let found = traffic::find(&name, decompress(member.contents.open()?)?.1, &self.options);
        let is_log = matches!(found, Ok(Traffic::OtherLines | Traffic::Frames { .. }));
        let reason = match found {
            Ok(Traffic::Frames { has_time: false }) if is_written(&name) => {
                format!("{name}: by its name, it is a note or source code, which `lint` checks")
            }
            Ok(Traffic::Frames { .. }) => {
                self.listing.members.push(member);
                return Ok(());
            }
            Ok(Traffic::OtherLines) => format!("{name}: it is a log of bytes that are no frames"),
            Ok(Traffic::Nothing) => format!("{name}: it has no frame in it"),
            Err(Error::Io { cause, .. }) => return Err(cause),
            Err(refusal) => refusal.to_string(),
        };
        self.listing.passed.push(Passed { name, reason, fallback: Some(member), is_log });
        Ok(())
    }

    /// A capture that cannot be read is an error, and a file that may hide one gets a warning.
    fn foreign(&mut self, name: &str, what: &str, remedy: Remedy, depth: usize) {
        let error = remedy.refusal(name, what, depth > 0);
        match remedy {
            Remedy::Editcap | Remedy::Etl | Remedy::CaptureAgain => self.listing.errors.push(error),
            Remedy::Extract | Remedy::Pipe(_) => {
                self.listing.notes.push(Note::Warning(error.to_string()));
                self.pass_over(name, what);
            }
            Remedy::SaveAsText | Remedy::AskForOriginal => self.pass_over(name, what),
        }
    }

    /// `reader` is at the start of the archive, and `contents` can open it again.
    fn archive(
        &mut self,
        name: &str,
        file_type: FileType,
        mut reader: AnyReader,
        contents: Option<Contents>,
        depth: usize,
    ) -> Result<(), Failure> {
        if depth == MAX_DEPTH {
            let problem = format!("it passes the limit of {MAX_DEPTH} archives inside one another");
            self.listing.errors.push(Error::unreadable(name, problem, EXTRACT));
            return Ok(());
        }
        if file_type == FileType::Tar {
            let mut tar = Tar::new(reader, contents);
            loop {
                let held = self.budget.held;
                let Some(entry) = tar.next(&mut self.budget)? else { return Ok(()) };
                self.entry(name, entry, held, depth)?;
            }
        }
        let (contents, ending) = match contents.filter(|contents| contents.is_seekable) {
            Some(contents) => (contents, Ok(())),
            None => self.budget.hold(&mut reader).map(|it| (Contents::in_memory(it.0), it.1))?,
        };
        let mut entries = Vec::new();
        let listed = match zip::list(&contents, &mut self.budget, &mut entries) {
            limit @ Err(Failure::Limit(_)) => return limit,
            listed => listed,
        };
        if entries.iter().any(|entry| entry.path == "[Content_Types].xml") {
            self.pass_over(name, "an Office document with its parts in an unknown order");
            return Ok(());
        }
        for entry in entries {
            self.entry(name, entry, self.budget.held, depth)?;
        }
        ending.map_err(Failure::from).and(listed)
    }

    /// `held` is how much memory was held before `entry` was found.
    fn entry(
        &mut self,
        archive: &str,
        entry: Entry,
        held: u64,
        depth: usize,
    ) -> Result<(), Failure> {
        let name = format!("{archive}/{}", printable(&entry.path));
        let (members, passed) = (self.listing.members.len(), self.listing.passed.len());
        match entry.kind {
            _ if entry.path.split('/').any(Self::is_clutter) => {}
            EntryKind::Special => self.pass_over(&name, "a link or a device"),
            EntryKind::Unreadable(problem) => {
                self.listing.errors.push(Error::unreadable(&name, problem, EXTRACT));
            }
            EntryKind::File(contents) => {
                match self.examine(Member { name: name.clone(), contents, path: None }, depth + 1) {
                    Err(Failure::Damage(cause)) => self.fail(&name, cause),
                    outcome => outcome?,
                }
            }
        }
        // The memory of a file that is not kept has been freed.
        let is_kept = self.listing.passed[passed..].iter().any(|it| it.fallback.is_some());
        if !is_kept && self.listing.members.len() == members {
            self.budget.held = held;
        }
        Ok(())
    }
}

/// Whether `path` names a covering note or a driver. A request that it quotes would count as never
/// answered.
fn is_written(path: &str) -> bool {
    const EXTENSIONS: &str =
        "md svg c h cpp ino cs py js ts lua qplug sh ps1 axs axi usp vb vbs java go rs";
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    let starts_with = |word| simplify(name).starts_with(word);
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    starts_with("readme")
        || starts_with("notes")
        || EXTENSIONS.split(' ').any(|it| it.eq_ignore_ascii_case(extension))
}
