//! The fuzzer's bytes as choices. Random bytes never pass a checksum, or keep up a conversation,
//! so some targets build their input from a plan.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Text that would act on a terminal or in a browser, if an output did not escape it.
pub const HOSTILE: &str = "\"onload=<script>\x1b[2J";

/// The choices that are left. Once they have run out, every choice is the first.
#[derive(Clone, Copy)]
pub struct Plan<'a>(pub &'a [u8]);

impl Plan<'_> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.byte()) % count
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// A zip archive of `files`. If it `is_streamed`, their sizes come after them.
pub fn zip(files: &[(&str, &[u8])], method: CompressionMethod, is_streamed: bool) -> Vec<u8> {
    fn fill<W: Write + std::io::Seek>(
        mut archive: ZipWriter<W>,
        files: &[(&str, &[u8])],
        method: CompressionMethod,
    ) -> zip::result::ZipResult<()> {
        for &(name, bytes) in files {
            archive.start_file(name, SimpleFileOptions::default().compression_method(method))?;
            archive.write_all(bytes)?;
        }
        archive.finish().map(drop)
    }
    let mut bytes = Vec::new();
    let written = match is_streamed {
        true => fill(ZipWriter::new_stream(&mut bytes), files, method),
        false => fill(ZipWriter::new(Cursor::new(&mut bytes)), files, method),
    };
    written.expect("writing to memory succeeds");
    bytes
}
