//! Readers for gzip, zstd and LZ4 that deliver all the data before a cut or an error.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use flate2::{Decompress, FlushDecompress, Status};
use lz4_flex::frame::FrameDecoder as Lz4Decoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::detect::{AnyReader, FileType, sniff};

/// How many layers of compression are undone.
const MAX_NESTING: usize = 3;
/// The most history that a zstd frame may ask for: what level 19 uses, and RFC 8878 recommends.
const MAX_ZSTD_WINDOW: u64 = 8 << 20;

const READ_SIZE: usize = 64 << 10;

/// Undoes all layers of compression. Returns the type of what is inside, and its bytes.
pub fn decompress(mut reader: AnyReader) -> io::Result<(FileType, AnyReader)> {
    for _ in 0..=MAX_NESTING {
        reader = match sniff(reader)? {
            (FileType::Gzip, compressed) => Box::new(Gzip::new(compressed)),
            (FileType::Zstd, compressed) => Box::new(Zstd::new(compressed)),
            (FileType::Lz4, compressed) => Box::new(Lz4::new(compressed)),
            plain => return Ok(plain),
        };
    }
    Err(io::Error::other(format!(
        "it is compressed more than {MAX_NESTING} times over. Unpack it first"
    )))
}

pub fn damaged(format: &str, cut: bool) -> io::Error {
    let problem = if cut { "is cut short" } else { "is damaged" };
    let advice = "All before that was read; copy the file again to get the rest";
    io::Error::new(ErrorKind::InvalidData, format!("the {format} data {problem}. {advice}"))
}

/// Reads any number of gzip members.
///
/// flate2's own readers drop what they inflated in the call that meets an error.
struct Gzip<R> {
    reader: BufReader<R>,
    /// `None` between members.
    member: Option<Decompress>,
    /// Reported once the bytes before it have been read.
    error: Option<io::Error>,
}

impl<R: Read> Gzip<R> {
    fn new(reader: R) -> Self {
        Self { reader: BufReader::with_capacity(READ_SIZE, reader), member: None, error: None }
    }

    /// Inflates what has been read, which may yield nothing yet.
    fn inflate(&mut self, buffer: &mut [u8]) -> usize {
        const WINDOW_BITS: u8 = 15;
        let member = self.member.get_or_insert_with(|| Decompress::new_gzip(WINDOW_BITS));
        let (taken, given) = (member.total_in(), member.total_out());
        let status = member.decompress(self.reader.buffer(), buffer, FlushDecompress::None);
        self.reader.consume((member.total_in() - taken) as usize);
        let size = (member.total_out() - given) as usize;
        match status {
            Ok(Status::StreamEnd) => self.member = None,
            Ok(_) => {}
            Err(_) => self.error = Some(damaged("gzip", false)),
        }
        size
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(error) = self.error.take() {
                return Err(error);
            }
            if self.member.is_some() || !self.reader.buffer().is_empty() {
                let size = self.inflate(buffer);
                if size > 0 || buffer.is_empty() {
                    return Ok(size);
                }
            }
            if self.error.is_none() && self.reader.fill_buf()?.is_empty() {
                return if self.member.is_some() { Err(damaged("gzip", true)) } else { Ok(0) };
            }
        }
    }
}

/// Reads any number of zstd frames.
struct Zstd<R> {
    reader: BufReader<R>,
    decoder: FrameDecoder,
    /// Reported once the bytes before it have been read.
    error: Option<io::Error>,
}

impl<R: Read> Zstd<R> {
    fn new(reader: R) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(MAX_ZSTD_WINDOW);
        Self { reader: BufReader::with_capacity(READ_SIZE, reader), decoder, error: None }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.reader) {
            Ok(()) => Ok(()),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => io::copy(&mut (&mut self.reader).take(length.into()), &mut io::sink()).map(drop),
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(io::Error::other(format!(
                "the zstd data needs a window above the limit of {} MiB. Unpack it first with \
                 zstd -d --long=31",
                MAX_ZSTD_WINDOW >> 20
            ))),
            Err(_) => Err(self.damage()),
        }
    }

    fn decode_block(&mut self) {
        /// An empty last block and a checksum. The decoder keeps its window until a frame ends.
        const END_OF_FRAME: &[u8] = &[1, 0, 0, 0, 0, 0, 0];
        let one = BlockDecodingStrategy::UptoBlocks(1);
        if self.decoder.decode_blocks(&mut self.reader, one).is_err() {
            self.error = Some(self.damage());
            self.decoder.decode_blocks(END_OF_FRAME, BlockDecodingStrategy::All).ok();
        }
    }

    fn damage(&self) -> io::Error {
        damaged("zstd", self.reader.buffer().is_empty())
    }
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoder.can_collect() == 0 {
            if let Some(error) = self.error.take() {
                return Err(error);
            }
            if !self.decoder.is_finished() {
                self.decode_block();
                continue;
            }
            let stated = self.decoder.get_checksum_from_data();
            if stated.is_some() && stated != self.decoder.get_calculated_checksum() {
                return Err(damaged("zstd", false));
            }
            if self.reader.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.start_frame()?;
        }
        self.decoder.read(buffer)
    }
}

/// Reads any number of LZ4 frames.
struct Lz4<R: Read> {
    /// `None` after the last frame.
    frame: Option<Lz4Decoder<Endless<R>>>,
}

/// Fails at the end of its reader, which the LZ4 decoder would take for the end of a frame.
struct Endless<R>(BufReader<R>);

impl<R: Read> Read for Endless<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(damaged("LZ4", true)),
            size => Ok(size),
        }
    }
}

impl<R: Read> Lz4<R> {
    fn new(reader: R) -> Self {
        Self { frame: Some(Lz4Decoder::new(Endless(BufReader::with_capacity(READ_SIZE, reader)))) }
    }
}

impl<R: Read> Read for Lz4<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(frame) = &mut self.frame {
            let size = frame.read(buffer).map_err(|error| {
                let is_own = error.get_ref().is_some_and(|it| it.is::<lz4_flex::frame::Error>());
                if is_own { damaged("LZ4", false) } else { error }
            })?;
            if size > 0 || buffer.is_empty() {
                return Ok(size);
            }
            let has_more = !frame.get_mut().0.fill_buf()?.is_empty();
            let ended = self.frame.take().filter(|_| has_more);
            self.frame = ended.map(|frame| Lz4Decoder::new(frame.into_inner()));
        }
        Ok(0)
    }
}
