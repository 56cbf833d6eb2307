//! What a file is, by its first bytes.

use std::io::{self, Cursor, Read};

use super::capture::SECTION_HEADER;
use super::error::Error;

pub type AnyReader = Box<dyn Read + Send>;

/// What the magic number of a file says that it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    Empty,
    Capture,
    Gzip,
    Zstd,
    Lz4,
    Zip,
    Tar,
    /// A format that necscope recognises but does not read.
    Foreign {
        what: &'static str,
        remedy: Remedy,
    },
    /// Anything else, which the log reader tries.
    Other,
}

impl FileType {
    pub fn is_archive(self) -> bool {
        matches!(self, Self::Zip | Self::Tar)
    }
}

/// How the user can turn an unsupported file into one that necscope reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Editcap,
    Etl,
    CaptureAgain,
    Extract,
    /// Pipe it through this command, which writes to standard output.
    Pipe(&'static str),
    SaveAsText,
    AskForOriginal,
}

impl Remedy {
    /// The error for the file `name`, which is `what`.
    pub fn refusal(self, name: &str, what: &str, is_in_archive: bool) -> Error {
        let problem = format!("this is {what}, which necscope does not read");
        let advice = match name.rsplit_once('/') {
            Some((_, file))
                if is_in_archive && !matches!(self, Self::Extract | Self::CaptureAgain) =>
            {
                format!("Extract it first. {}", self.advice(file))
            }
            _ => self.advice(name),
        };
        Error::unreadable(name, problem, advice)
    }

    fn advice(self, name: &str) -> String {
        let file = shell_word(name);
        match self {
            Self::Editcap => {
                format!("Convert it with Wireshark's editcap: editcap -F pcapng {file} out.pcapng")
            }
            Self::Etl => format!(
                "Convert it on Windows: pktmon etl2pcap {file} (for a netsh trace: etl2pcapng \
                 {file} out.pcapng)"
            ),
            Self::CaptureAgain => {
                "PowerShell's > and | do that before version 7.4, and it cannot be \
                 undone. Capture again with -w FILE, or run the same command in cmd"
                    .to_owned()
            }
            Self::Extract => "Extract it, and open the folder".to_owned(),
            Self::Pipe(command) => format!("Unpack it on the way: {command} {file} | necscope -"),
            Self::SaveAsText => "Save the log in it as plain text, and open that".to_owned(),
            Self::AskForOriginal => "Open the capture or the text log itself".to_owned(),
        }
    }
}

/// `name` as it can be pasted into a command.
fn shell_word(name: &str) -> String {
    if name.chars().all(|c| c.is_alphanumeric() || "._-/\\:+".contains(c)) {
        name.to_owned()
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}

const fn foreign(what: &'static str, remedy: Remedy) -> FileType {
    FileType::Foreign { what, remedy }
}

const MAGIC_NUMBERS: &[(&[u8], FileType)] = &[
    (b"\xD4\xC3\xB2\xA1", FileType::Capture),
    (b"\xA1\xB2\xC3\xD4", FileType::Capture),
    (b"\x4D\x3C\xB2\xA1", FileType::Capture),
    (b"\xA1\xB2\x3C\x4D", FileType::Capture),
    (b"\x34\xCD\xB2\xA1", FileType::Capture),
    (b"\x1F\x8B\x08", FileType::Gzip),
    (b"\x28\xB5\x2F\xFD", FileType::Zstd),
    (b"\x50\x2A\x4D\x18", FileType::Zstd),
    (b"\x04\x22\x4D\x18", FileType::Lz4),
    (b"\xA1\xB2\xCD\x34", foreign("a big-endian modified pcap", Remedy::Editcap)),
    (b"GMBU", foreign("a Microsoft Network Monitor capture", Remedy::Editcap)),
    (b"RTSS", foreign("a Microsoft Network Monitor capture", Remedy::Editcap)),
    (b"snoop\0\0\0", foreign("a snoop capture", Remedy::Editcap)),
    (b"XCP\0", foreign("a NetXray or Sniffer capture", Remedy::Editcap)),
    (b"TRSNIFF data", foreign("a Sniffer capture", Remedy::Editcap)),
    (b"\x7Fver", foreign("an OmniPeek capture", Remedy::Editcap)),
    (b"ObserverPktBuffer", foreign("an Observer capture", Remedy::Editcap)),
    (b"PK\x05\x06", foreign("an empty zip archive", Remedy::AskForOriginal)),
    (b"7z\xBC\xAF\x27\x1C", foreign("a 7z archive", Remedy::Extract)),
    (b"Rar!\x1A\x07", foreign("a RAR archive", Remedy::Extract)),
    (b"MSCF\0", foreign("a Windows cabinet archive", Remedy::Extract)),
    (b"\xFD7zXZ\0", foreign("compressed with xz", Remedy::Pipe("xz -dc"))),
    (b"BZh", foreign("compressed with bzip2", Remedy::Pipe("bzip2 -dc"))),
    (
        b"\x02\x21\x4C\x18",
        foreign("compressed in the legacy format of LZ4", Remedy::Pipe("lz4 -dc")),
    ),
    (b"%PDF-", foreign("a PDF document", Remedy::SaveAsText)),
    (b"{\\rtf", foreign("a Rich Text document", Remedy::SaveAsText)),
    (b"\xD0\xCF\x11\xE0", foreign("an Office document or Outlook message", Remedy::SaveAsText)),
    (b"\x89PNG", foreign("a PNG image", Remedy::AskForOriginal)),
    (b"\xFF\xD8\xFF\xE0", foreign("a JPEG image", Remedy::AskForOriginal)),
    (b"\xFF\xD8\xFF\xE1", foreign("a JPEG image", Remedy::AskForOriginal)),
    (b"\xFF\xD8\xFF\xDB", foreign("a JPEG image", Remedy::AskForOriginal)),
    (b"GIF8", foreign("a GIF image", Remedy::AskForOriginal)),
    (b"II*\0", foreign("a TIFF image", Remedy::AskForOriginal)),
    (b"RIFF", foreign("an image, sound or video file", Remedy::AskForOriginal)),
    (b"\x7FELF", foreign("a program", Remedy::AskForOriginal)),
    (b"MZ\x90\0", foreign("a Windows program", Remedy::AskForOriginal)),
    (b"SQLite format 3\0", foreign("an SQLite database", Remedy::SaveAsText)),
];

/// These four bytes are line ends, which a text file may begin with too.
const PCAPNG: &[u8] = &SECTION_HEADER.to_le_bytes();

/// How each entry of a zip file starts.
pub const ZIP_ENTRY: &[u8] = b"PK\x03\x04";

/// Office and OpenDocument files are zip files whose first entry has one of these names.
const DOCUMENT_PARTS: [&str; 11] = [
    "[Content_Types].xml",
    "_rels/",
    "docProps/",
    "customXml/",
    "xl/",
    "word/",
    "ppt/",
    "mimetype",
    "docMetadata/",
    "Configurations2/",
    "META-INF/manifest.xml",
];

/// Enough for the magic numbers that are not at the very start of a file.
const HEAD_SIZE: usize = 512;

/// The type of a file that starts with `head`; `None` if more bytes could still change it.
fn type_of(head: &[u8]) -> Option<FileType> {
    let has = |offset: usize, mark: &[u8]| head.get(offset..offset + mark.len()) == Some(mark);
    // A tar file starts with a file name, which may look like any magic number.
    if has(257, b"ustar\0") || has(257, b"ustar  \0") {
        return Some(FileType::Tar);
    }
    if let Some(&(_, file_type)) = MAGIC_NUMBERS.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Some(file_type);
    }
    if head.starts_with(PCAPNG) {
        // The block's length follows, and its upper bytes are zero.
        return Some(if head.get(4..8)?.contains(&0) {
            FileType::Capture
        } else {
            FileType::Other
        });
    }
    if head.starts_with(ZIP_ENTRY) {
        let size = u16::from_le_bytes([*head.get(26)?, *head.get(27)?]);
        let name = head.get(30..30 + usize::from(size))?;
        let is_document = DOCUMENT_PARTS.iter().any(|part| name.starts_with(part.as_bytes()));
        return Some(if is_document { FileType::Other } else { FileType::Zip });
    }
    let mut magic_numbers =
        MAGIC_NUMBERS.iter().map(|(magic, _)| *magic).chain([PCAPNG, ZIP_ENTRY]);
    if magic_numbers.any(|magic| magic.starts_with(head)) {
        return None;
    }
    Some(if is_reencoded_capture(head) {
        foreign("a capture that was re-encoded as text", Remedy::CaptureAgain)
    } else if has(0, b"\0") && (has(72, b"\x02\0\x02\xC0") || has(72, b"\x02\0\x01\xC0")) {
        // A buffer header of 72 bytes, then the system event that describes the log.
        foreign("a Windows event trace (ETL)", Remedy::Etl)
    } else if has(0, b"\0\0\0") && has(4, b"ftyp") {
        foreign("a photo or video", Remedy::AskForOriginal)
    } else {
        FileType::Other
    })
}

/// Whether `head` is that of a capture that was decoded as text and encoded again. That mangles
/// the magic number, but keeps the ASCII after it: pcap's version, or pcapng's byte-order mark.
fn is_reencoded_capture(head: &[u8]) -> bool {
    const MARKS: [&[u8]; 2] = [b"\x02\0\x04\0\0\0\0\0", b"\0\0M<+\x1A"];
    let step = if head.starts_with(b"\xFF\xFE") { 2 } else { 1 };
    let start: Vec<u8> = head.iter().copied().step_by(step).take(24).collect();
    MARKS.iter().any(|mark| memchr::memmem::find(&start, mark).is_some())
}

/// Finds the file type of `reader`, and returns a reader that starts at the first byte again.
///
/// It waits for more bytes only while those it has are the start of a magic number.
pub fn sniff(mut reader: AnyReader) -> io::Result<(FileType, AnyReader)> {
    let mut head = Vec::new();
    let mut chunk = [0; HEAD_SIZE];
    let file_type = loop {
        match reader.read(&mut chunk)? {
            0 if head.is_empty() => break FileType::Empty,
            0 => break FileType::Other,
            size => head.extend_from_slice(&chunk[..size]),
        }
        if let Some(file_type) = type_of(&head) {
            break file_type;
        }
    };
    Ok((file_type, Box::new(Cursor::new(head).chain(reader))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_is_judged_as_soon_as_it_can_be() {
        assert_eq!(type_of(b"\x01"), Some(FileType::Other));
        assert_eq!(type_of(b"\xD4\xC3"), None);
        assert_eq!(type_of(b"\xD4\xC3\xB2\xA1"), Some(FileType::Capture));
    }

    #[test]
    fn blank_lines_are_not_pcapng() {
        assert_eq!(type_of(b"\n\r\r\nTX 01 30"), Some(FileType::Other));
        assert_eq!(type_of(b"\n\r\r\n\x1C\0\0\0"), Some(FileType::Capture));
    }
}
