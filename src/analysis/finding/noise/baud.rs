//! Tells a wrong baud rate from other noise, by simulating a UART that misreads typical frames.

use std::sync::LazyLock;

use crate::protocol::wire;
use crate::sort::Sort;

/// Receiver speed over sender speed, for the usual rates on either side of 9600.
const FASTER: [u32; 5] = [12, 8, 6, 4, 2];
const SLOWER: [f64; 6] = [1.5, 2.0 / 3.0, 0.5, 0.25, 1.0 / 6.0, 0.125];

/// The bytes that an 8N1 receiver, running `ratio` times as fast as the sender, takes from `sent`.
/// Where a stop bit is wrong, some receivers wait for the line to go idle and some do not.
fn misread(sent: &[u8], ratio: f64, waits: bool) -> Vec<u8> {
    let level = |time: f64| {
        let (byte, bit) = (time as usize / 10, time as usize % 10);
        sent.get(byte).is_none_or(|&byte| (u16::from(byte) << 1 | 1 << 9) >> bit & 1 == 1)
    };
    let (mut received, mut time) = (Vec::new(), 0.0f64);
    while time < sent.len() as f64 * 10.0 {
        let sample = |bit: u8| level(time + (f64::from(bit) + 0.5) / ratio);
        if level(time) || sample(0) {
            time = time.floor() + 1.0;
            continue;
        }
        received.push((0..8).fold(0, |byte, bit| byte | u8::from(sample(bit + 1)) << bit));
        time += 9.5 / ratio;
        while waits && !level(time) {
            time = time.floor() + 1.0;
        }
    }
    received
}

/// A hint at the mismatch, if `bytes` look like one. On a channel that has carried
/// a valid frame, only strong evidence counts.
pub fn suspect(bytes: &[u8], has_valid_frame: bool) -> Option<String> {
    let is_text = bytes.iter().all(|byte| byte.is_ascii_graphic() || b" \t\r\n".contains(byte));
    if bytes.len() < 3 || is_text {
        return None;
    }
    let distinct = ByteSet::of(bytes).len();
    // A fast receiver sees each bit several times over, so only a few byte values can come out.
    let oversampled = FAST_RECEIVER_BYTES.iter().find(|(_, possible)| {
        let strays = bytes.iter().filter(|&&byte| !possible.has(byte)).count();
        bytes.len() >= 8 && strays * 8 <= bytes.len()
    });
    if let Some(&(ratio, _)) = oversampled.filter(|_| distinct >= 3 || !has_valid_frame) {
        let (read, sent) = (9600 * ratio, 9600 / ratio);
        return Some(format!(
            "about what 9600 baud gives when read at {read}, or {sent} when read at 9600"
        ));
    }
    // Three bytes can match by chance, so in more than one burst they must come again.
    let recurs = || bytes.len() <= 64 || memchr::memmem::find(&bytes[3..], &bytes[..3]).is_some();
    if let Some((ratio, _)) =
        SLOW_RECEIVER_STARTS.iter().find(|(_, start)| bytes.starts_with(start) && recurs())
    {
        let (read, sent) = (9600.0 * ratio, 9600.0 / ratio);
        return Some(format!(
            "what a frame at 9600 baud gives when read at {read:.0}, or at {sent:.0} when read at 9600"
        ));
    }
    // A slow receiver turns each poll into the same few bytes, whose late bits are the idle line.
    let high = bytes.iter().filter(|&&byte| byte >= 0x80).count();
    let repeats = bytes.len() >= 6 && distinct * 3 <= bytes.len() * 2 && distinct <= 48;
    (!has_valid_frame && repeats && high * 4 >= bytes.len())
        .then(|| "no frame, and the same few garbled bytes again and again".to_owned())
}

/// Requests and replies that nearly every installation has.
fn typical_frames() -> impl Iterator<Item = Vec<u8>> {
    let requests =
        [(b'A', "01D6"), (b'A', "C203D60001"), (b'C', "0060"), (b'C', "0010"), (b'E', "00600011")];
    let replies = [
        (b'B', "0200D60000040001"),
        (b'B', "BE"),
        (b'D', "0000600000880011"),
        (b'F', "0000100000640050"),
    ];
    b"A*BCD".iter().flat_map(move |&display| {
        let requests =
            requests.map(|(kind, body)| wire::assemble(display, b'0', kind, body.as_bytes()));
        let replies =
            replies.map(|(kind, body)| wire::assemble(b'0', display, kind, body.as_bytes()));
        requests.into_iter().chain(replies)
    })
}

fn misreadings(ratio: f64) -> impl Iterator<Item = Vec<u8>> {
    typical_frames().flat_map(move |frame| [true, false].map(|waits| misread(&frame, ratio, waits)))
}

/// For each faster ratio, the byte values that occur.
static FAST_RECEIVER_BYTES: LazyLock<[(u32, ByteSet); 5]> = LazyLock::new(|| {
    FASTER
        .map(|ratio| (ratio, ByteSet::of(&misreadings(ratio.into()).flatten().collect::<Vec<_>>())))
});

/// For each other ratio, the first three bytes of a typical frame.
static SLOW_RECEIVER_STARTS: LazyLock<Vec<(f64, [u8; 3])>> = LazyLock::new(|| {
    let starts = |ratio| misreadings(ratio).filter_map(move |it| Some((ratio, *it.first_chunk()?)));
    let mut starts: Vec<_> = SLOWER.into_iter().flat_map(starts).collect();
    starts.order_by_key(|start| start.1);
    starts.dedup();
    starts
});

/// A set of byte values.
struct ByteSet([u64; 4]);

impl ByteSet {
    fn of(bytes: &[u8]) -> Self {
        let mut words = [0; 4];
        bytes.iter().for_each(|&byte| words[usize::from(byte >> 6)] |= 1 << (byte & 63));
        Self(words)
    }

    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 == 1
    }

    fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_speeds_change_nothing() {
        let all: Vec<u8> = (0..=255).collect();
        assert_eq!(misread(&all, 1.0, true), all);
    }

    #[test]
    fn random_bytes_are_not_blamed_on_the_baud_rate() {
        let mut random = fastrand::Rng::with_seed(9600);
        for size in (3..512).cycle().take(5000) {
            let bytes: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(size).collect();
            assert_eq!(suspect(&bytes, false), None, "{bytes:02X?}");
        }
    }
}
