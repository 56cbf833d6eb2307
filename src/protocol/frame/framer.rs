//! Cuts a stream of bytes into frames and noise, and resynchronises after damage.
//!
//! The length field is trusted first. If the trailer is not where it says, the frame runs to the
//! first bytes that look like a trailer, and never into the next header.

use smallvec::SmallVec;

use super::header::{HeaderShape, NeedMore, Window};
use super::wire::{self, CR, ETX, HEADER_SIZE, LF, MAX_FRAME, SOH, STX};
use super::{Frame, parser};

/// Longer runs of noise are cut into pieces of this size.
const MAX_NOISE: usize = 512;

/// Every byte of a stream ends up in exactly one piece.
#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    Frame(Frame<'a>),
    Noise(&'a [u8]),
}

impl<'a> Piece<'a> {
    #[inline]
    pub fn bytes(&self) -> &'a [u8] {
        match self {
            Self::Frame(frame) => frame.bytes(),
            Self::Noise(bytes) => bytes,
        }
    }

    /// The frame that `bytes` are, if a framer would cut them as exactly one that is valid.
    #[inline]
    pub fn whole_frame(bytes: &'a [u8]) -> Option<Frame<'a>> {
        let (rest, frame) = parser::frame(bytes).ok()?;
        (rest.is_empty() && !has_inner_soh(&frame)).then_some(frame)
    }

    /// The pieces of `bytes`, when nothing follows them.
    pub fn all(mut bytes: &[u8]) -> impl Iterator<Item = Piece<'_>> {
        std::iter::from_fn(move || {
            let piece = cut(Window { bytes, closed: true }).ok().filter(|_| !bytes.is_empty())?;
            bytes = &bytes[piece.bytes().len()..];
            Some(piece)
        })
    }
}

/// The framer of one channel. Each read comes with a mark, such as its time; each piece is
/// handed out with the mark of the read that held its first byte, and its offset in that read.
#[derive(Clone, Debug)]
pub struct Framer<M> {
    /// Most streams are idle most of the time, and there may be thousands.
    pending: Option<Box<Pending<M>>>,
}

/// The bytes that are in no piece yet. A frame of the usual size fits without a further allocation.
#[derive(Clone, Debug)]
struct Pending<M> {
    bytes: SmallVec<[u8; 64]>,
    /// The reads that they came from, oldest first.
    reads: SmallVec<[PendingRead<M>; 2]>,
}

#[derive(Clone, Copy, Debug)]
struct PendingRead<M> {
    mark: M,
    /// Which bytes of the read are still pending.
    start: usize,
    end: usize,
}

impl<M> Default for Framer<M> {
    fn default() -> Self {
        Self { pending: None }
    }
}

impl<M: Copy> Framer<M> {
    #[inline]
    pub fn push(&mut self, bytes: &[u8], mark: M, mut emit: impl FnMut(Piece<'_>, M, usize)) {
        let mut start = 0;
        while start < bytes.len() {
            if self.pending.is_none()
                && let Ok(piece) = cut(Window { bytes: &bytes[start..], closed: false })
            {
                emit(piece, mark, start);
                start += piece.bytes().len();
                continue;
            }
            // Copy a little at a time, so that a huge read never becomes a huge buffer.
            let end = bytes.len().min(start + 2 * MAX_NOISE);
            let is_new = self.pending.is_none();
            let pending = self.pending.get_or_insert_with(|| {
                Box::new(Pending { bytes: SmallVec::new(), reads: SmallVec::new() })
            });
            pending.bytes.extend_from_slice(&bytes[start..end]);
            pending.reads.push(PendingRead { mark, start, end });
            // Bytes that nothing precedes have just been tried.
            if !is_new {
                self.drain(false, &mut emit);
            }
            start = end;
        }
    }

    /// Emits the pending bytes as if the stream had ended.
    pub fn flush(&mut self, mut emit: impl FnMut(Piece<'_>, M, usize)) {
        self.drain(true, &mut emit);
    }

    /// The bytes that are in no piece yet.
    #[inline]
    pub fn pending(&self) -> &[u8] {
        self.pending.as_ref().map_or(&[], |pending| &pending.bytes)
    }

    /// The mark of the latest read that is still pending.
    pub fn latest(&self) -> Option<M> {
        self.pending.as_ref()?.reads.last().map(|read| read.mark)
    }

    /// The last piece that [`flush`](Self::flush) would give.
    pub fn unfinished(&self) -> Option<Piece<'_>> {
        Piece::all(self.pending()).last()
    }

    fn drain(&mut self, closed: bool, emit: &mut impl FnMut(Piece<'_>, M, usize)) {
        let Some(Pending { bytes, reads }) = self.pending.as_deref_mut() else { return };
        let (mut done, mut reads_done) = (0, 0);
        while done < bytes.len()
            && let Ok(piece) = cut(Window { bytes: &bytes[done..], closed })
        {
            let first = reads[reads_done];
            emit(piece, first.mark, first.start);
            let mut size = piece.bytes().len();
            done += size;
            while size > 0 {
                let read = &mut reads[reads_done];
                let taken = size.min(read.end - read.start);
                read.start += taken;
                size -= taken;
                reads_done += usize::from(read.start == read.end);
            }
        }
        if done == bytes.len() {
            self.pending = None;
        } else if done > 0 {
            bytes.drain(..done);
            reads.drain(..reads_done);
        }
    }
}

/// The first piece of `window`. This is a fast path for valid frames, in front of [`recover`].
#[inline]
pub(super) fn cut(window: Window<'_>) -> Result<Piece<'_>, NeedMore> {
    match parser::frame(window.bytes) {
        Ok((_, frame)) if !has_inner_soh(&frame) => Ok(Piece::Frame(frame)),
        Err(nom::Err::Incomplete(_))
            if !window.closed && !window.bytes.iter().skip(1).any(|&it| it == SOH) =>
        {
            Err(NeedMore)
        }
        _ => recover(window),
    }
}

/// Without an SOH inside, a frame that looks valid cannot be a damaged one that contains another.
#[inline]
fn has_inner_soh(frame: &Frame<'_>) -> bool {
    frame.bytes[1..frame.bytes.len() - 2].iter().fold(false, |any, &byte| any | (byte == SOH))
}

pub(super) fn recover(window: Window<'_>) -> Result<Piece<'_>, NeedMore> {
    Ok(match HeaderShape::recognise(window)? {
        Some(header) => Piece::Frame(Frame::parse(&window.bytes[..frame_size(window, header)?])),
        None => Piece::Noise(&window.bytes[..noise_size(window)?]),
    })
}

fn noise_size(window: Window<'_>) -> Result<usize, NeedMore> {
    // A header that lost its SOH is found by its STX, this many bytes after its start.
    const STX_OFFSET: usize = HEADER_SIZE - 2;
    let searched = &window.bytes[..window.bytes.len().min(MAX_NOISE + STX_OFFSET)];
    // In a run of SOHs only the last can start a frame.
    let is_anchor = |&index: &usize| match searched[index] {
        SOH => searched.get(index + 1) != Some(&SOH),
        byte => byte == STX,
    };
    for index in (0..searched.len()).filter(is_anchor) {
        let start = if searched[index] == SOH { index } else { index.saturating_sub(STX_OFFSET) };
        if start > 0 && HeaderShape::recognise(window.skip(start))?.is_some() {
            return Ok(start.min(MAX_NOISE));
        }
    }
    window.get(MAX_NOISE + STX_OFFSET - 1)?;
    Ok(searched.len().min(MAX_NOISE))
}

fn frame_size(window: Window<'_>, header: HeaderShape) -> Result<usize, NeedMore> {
    if let HeaderShape::Cut(_) = header {
        return Ok(header.size());
    }
    let length = header.length(window.bytes).filter(|&length| length >= 2);
    let declared = length.map(|length| header.size() + usize::from(length) + 1);
    if let Some(size) = declared
        && ends_at(window, size)?
    {
        return Ok(size);
    }
    for index in 1..MAX_FRAME {
        let Some(byte) = window.get(index)? else { return Ok(index) };
        match byte {
            _ if starts_frame(window, index)? => return Ok(index),
            _ if index < header.size() => {}
            ETX => return trailer_end(window, index + 1),
            CR => {
                // With ETX left out, this CR may be the BCC, computed with or without it.
                let may_be_bcc = [CR, CR ^ ETX].contains(&wire::bcc(&window.bytes[1..index]));
                return Ok(index
                    + 1
                    + usize::from(may_be_bcc && window.get(index + 1)? == Some(CR)));
            }
            b' '..=b'~' | 0 => {}
            // Past the declared end only more payload, or one last odd byte as BCC, is credible.
            _ if index >= declared.unwrap_or(0) && window.get(index + 1)? != Some(CR) => {
                return Ok(index);
            }
            _ => {}
        }
    }
    Ok(MAX_FRAME)
}

/// Whether ETX and CR stand where a frame of `size` bytes has them, and belong to it.
fn ends_at(window: Window<'_>, size: usize) -> Result<bool, NeedMore> {
    for index in 1..size {
        if window.get(index)?.is_none() || starts_valid_frame(window.skip(index))? {
            return Ok(false);
        }
    }
    let frame = &window.bytes[..size];
    if (frame[size - 3], frame[size - 1]) != (ETX, CR) {
        return Ok(false);
    }
    if wire::bcc(&frame[1..size - 2]) != frame[size - 2] {
        for index in 1..size {
            if starts_frame(window, index)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// The end of the BCC and CR that start at `index`, either of which may be wrong or missing.
fn trailer_end(window: Window<'_>, index: usize) -> Result<usize, NeedMore> {
    let Some(first) = window.get(index)? else { return Ok(index) };
    if starts_frame(window, index)? {
        return Ok(index);
    }
    Ok(match window.get(index + 1)? {
        Some(CR) => index + 2,
        Some(LF) if first != CR => index + 2,
        // The BCC was sent as two hex digits.
        Some(second)
            if wire::hex_byte(first, second).is_some() && window.get(index + 2)? == Some(CR) =>
        {
            index + 3
        }
        _ => index + 1,
    })
}

fn starts_frame(window: Window<'_>, index: usize) -> Result<bool, NeedMore> {
    Ok(window.get(index)? == Some(SOH) && HeaderShape::recognise(window.skip(index))?.is_some())
}

fn starts_valid_frame(window: Window<'_>) -> Result<bool, NeedMore> {
    match parser::frame(window.bytes) {
        Err(nom::Err::Incomplete(_)) if !window.closed => Err(NeedMore),
        outcome => Ok(outcome.is_ok()),
    }
}
