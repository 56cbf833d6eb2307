//! What a file is, by its first bytes.

use std::io::{self, Cursor, ErrorKind, Read};

/// The kinds of content that have a magic number, and the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Capture,
    Gzip,
    Zstd,
    /// Known, and not read.
    Foreign {
        what: &'static str,
        remedy: Remedy,
    },
    /// For the log reader to judge.
    Other,
}

/// The way from a file that is not read to one that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Editcap,
    Etl,
    Extract,
    /// Through this command, which writes to standard output.
    Pipe(&'static str),
    SaveAsText,
    AskForOriginal,
}

impl Remedy {
    pub fn advice(self, name: &str) -> String {
        let file = shell_word(name);
        match self {
            Self::Editcap => {
                format!("Convert it with Wireshark's editcap: editcap -F pcapng {file} out.pcapng")
            }
            Self::Etl => format!(
                "Convert it on Windows: pktmon etl2pcap {file} (for a netsh trace: etl2pcapng \
                 {file} out.pcapng)"
            ),
            Self::Extract => "Extract it, and open the capture or log inside".to_owned(),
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

const fn foreign(what: &'static str, remedy: Remedy) -> Kind {
    Kind::Foreign { what, remedy }
}

const MAGIC_NUMBERS: &[(&[u8], Kind)] = &[
    (b"\xD4\xC3\xB2\xA1", Kind::Capture),
    (b"\xA1\xB2\xC3\xD4", Kind::Capture),
    (b"\x4D\x3C\xB2\xA1", Kind::Capture),
    (b"\xA1\xB2\x3C\x4D", Kind::Capture),
    (b"\x34\xCD\xB2\xA1", Kind::Capture),
    (b"\x1F\x8B\x08", Kind::Gzip),
    (b"\x28\xB5\x2F\xFD", Kind::Zstd),
    (b"\x50\x2A\x4D\x18", Kind::Zstd),
    (b"\xA1\xB2\xCD\x34", foreign("a big-endian modified pcap", Remedy::Editcap)),
    (b"GMBU", foreign("a Microsoft Network Monitor capture", Remedy::Editcap)),
    (b"RTSS", foreign("a Microsoft Network Monitor capture", Remedy::Editcap)),
    (b"snoop\0\0\0", foreign("a snoop capture", Remedy::Editcap)),
    (b"XCP\0", foreign("a NetXray or Sniffer capture", Remedy::Editcap)),
    (b"TRSNIFF data", foreign("a Sniffer capture", Remedy::Editcap)),
    (b"\x7Fver", foreign("an OmniPeek capture", Remedy::Editcap)),
    (b"ObserverPktBuffer", foreign("an Observer capture", Remedy::Editcap)),
    (b"PK\x03\x04", foreign("a zip archive or an Office document", Remedy::Extract)),
    (b"PK\x05\x06", foreign("an empty zip archive", Remedy::AskForOriginal)),
    (b"7z\xBC\xAF\x27\x1C", foreign("a 7z archive", Remedy::Extract)),
    (b"Rar!\x1A\x07", foreign("a RAR archive", Remedy::Extract)),
    (b"MSCF\0", foreign("a Windows cabinet archive", Remedy::Extract)),
    (b"\xFD7zXZ\0", foreign("compressed with xz", Remedy::Pipe("xz -dc"))),
    (b"BZh", foreign("compressed with bzip2", Remedy::Pipe("bzip2 -dc"))),
    (b"\x04\x22\x4D\x18", foreign("compressed with LZ4", Remedy::Pipe("lz4 -dc"))),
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

/// The first four bytes of pcapng are line ends, which a text file may begin with too.
const PCAPNG: &[u8] = b"\n\r\r\n";

/// Enough for the marks that do not stand at the very start of a file.
const HEAD_SIZE: usize = 512;

/// The kind of a file that starts with `head`; `None` if more bytes could still change it.
fn kind_of(head: &[u8]) -> Option<Kind> {
    if let Some(&(_, kind)) = MAGIC_NUMBERS.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Some(kind);
    }
    if head.starts_with(PCAPNG) {
        // The block's length follows, and its upper bytes are zero.
        return Some(if head.get(4..8)?.contains(&0) { Kind::Capture } else { Kind::Other });
    }
    let mut magic_numbers = MAGIC_NUMBERS.iter().map(|(magic, _)| *magic).chain([PCAPNG]);
    if magic_numbers.any(|magic| magic.starts_with(head)) {
        return None;
    }
    let has = |offset: usize, mark: &[u8]| head.get(offset..offset + mark.len()) == Some(mark);
    Some(if has(257, b"ustar\0") || has(257, b"ustar  \0") {
        foreign("a tar archive", Remedy::Extract)
    } else if has(0, b"\0") && (has(72, b"\x02\0\x02\xC0") || has(72, b"\x02\0\x01\xC0")) {
        // A buffer header of 72 bytes, then the system event that describes the log.
        foreign("a Windows event trace (ETL)", Remedy::Etl)
    } else if has(0, b"\0\0\0") && has(4, b"ftyp") {
        foreign("a photo or video", Remedy::AskForOriginal)
    } else {
        Kind::Other
    })
}

/// Finds the kind of `reader`, and gives it back unread.
///
/// It waits for more bytes only while those it has are the start of a magic number.
pub fn sniff(mut reader: Box<dyn Read + Send>) -> io::Result<(Kind, Box<dyn Read + Send>)> {
    let mut head = Vec::new();
    let mut chunk = [0; HEAD_SIZE];
    let kind = loop {
        match reader.read(&mut chunk) {
            Ok(0) if head.is_empty() => break Kind::Empty,
            Ok(0) => break Kind::Other,
            Ok(size) => head.extend_from_slice(&chunk[..size]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        if let Some(kind) = kind_of(&head) {
            break kind;
        }
    };
    Ok((kind, Box::new(Cursor::new(head).chain(reader))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_is_judged_as_soon_as_it_can_be() {
        assert_eq!(kind_of(b"\x01"), Some(Kind::Other));
        assert_eq!(kind_of(b"\xD4\xC3"), None);
        assert_eq!(kind_of(b"\xD4\xC3\xB2\xA1"), Some(Kind::Capture));
    }

    #[test]
    fn blank_lines_are_not_pcapng() {
        assert_eq!(kind_of(b"\n\r\r\nTX 01 30"), Some(Kind::Other));
        assert_eq!(kind_of(b"\n\r\r\n\x1C\0\0\0"), Some(Kind::Capture));
    }

    #[test]
    fn advice_can_be_pasted() {
        let advice = Remedy::Pipe("xz -dc").advice("Bob's wall.xz");
        assert!(advice.ends_with(r"xz -dc 'Bob'\''s wall.xz' | necscope -"), "{advice}");
    }
}
