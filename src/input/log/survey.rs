//! A trial reading of the sample, and what it teaches about the rest of the log.

use std::net::SocketAddr;

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Context, Side, Speaker, is_device_like};
use super::labels::Labels;
use super::layout::{End, Layout, Piece, Sink};
use super::progress::{Progress, Tally};
use super::read::lines::Kept;
use super::timeline::Stamps;
use crate::notation;

/// With more frames than this to a time stamp, the stamps only say when the logging began.
const MAX_FRAMES_PER_STAMP: u64 = 8;

/// The bytes of all lines with one context.
struct Voice {
    speaker: Speaker,
    progress: Progress,
    tally: Tally,
    /// It sent a frame too damaged to count, or one spelled out as text.
    tried: bool,
}

#[derive(Default)]
pub struct Survey {
    voices: FxHashMap<u64, Voice>,
    pub stamps: Stamps,
    pub total: Tally,
    /// How many lines gave bytes their context, and the last of them.
    contexts: (u64, Option<u64>),
    /// Some bytes took their context from a line above.
    has_rows: bool,
    /// How many lines the layout made use of.
    pub lines_used: u64,
}

impl Survey {
    pub fn of(layout: &dyn Layout, sample: &Kept) -> Self {
        let (mut layout, mut survey) = (layout.fresh(), Self::default());
        for line in sample.iter() {
            survey.lines_used += layout.line(line, &mut survey);
        }
        for voice in survey.voices.values_mut() {
            voice.progress.finish(&mut voice.tally);
            survey.total += voice.tally;
        }
        survey
    }

    pub fn has_frames(&self) -> bool {
        self.voices.values().any(Voice::has_frames)
    }

    pub fn has_directions(&self) -> bool {
        self.voices.values().any(|voice| voice.speaker.side.is_some())
    }

    /// Whether its contexts are only titles, which say nothing of the single frame.
    pub fn has_only_titles(&self) -> bool {
        let (frames, contexts) = (self.total.frames(), self.contexts.0);
        let is_mixed = self.voices.values().any(|voice| voice.tally.has_both_sides());
        let is_sparse = frames > 1 && contexts == 1 || frames > contexts * MAX_FRAMES_PER_STAMP;
        is_sparse && (is_mixed || !self.has_directions())
    }

    /// How many lines gave a time or a direction to some bytes.
    pub fn lines_told(&self) -> u64 {
        if self.has_directions() { self.contexts.0 } else { self.stamps.count() as u64 }
    }

    /// Whether every line of bytes has its own context, so that lines can be read in any order.
    pub fn has_own_contexts(&self) -> bool {
        !self.has_rows
    }

    /// Sorts the voices into devices.
    pub fn cast(&self) -> Cast {
        let is_foreign = !self.has_frames();
        let mut cast = Cast {
            total: self.total,
            is_foreign,
            is_anonymous: self.has_only_titles(),
            ..Cast::default()
        };
        let heard = || self.voices.iter().filter(|(_, voice)| is_foreign || voice.has_frames());
        let speakers = |replies: bool| -> Vec<&Speaker> {
            let speaks = |voice: &&Voice| match (voice.tally.frames(), replies) {
                (0, _) => replies == (voice.speaker.side == Some(Side::In)),
                (_, true) => voice.tally.replies.begun > 0,
                (_, false) => voice.tally.requests.begun > 0,
            };
            heard().map(|(_, voice)| voice).filter(speaks).map(|voice| &voice.speaker).collect()
        };
        if !cast.is_anonymous {
            cast.labels = Labels::learn(&speakers(false), &speakers(true));
        }
        // Without direction words, two voices that keep to requests and to replies are the sides.
        let is_pure = heard()
            .all(|(_, voice)| voice.speaker.side.is_some() || voice.tally.is_requests().is_some());
        let has_channels = is_pure && !self.has_directions() && self.total.has_both_sides();
        for (&key, voice) in heard() {
            cast.names.extend(voice.speaker.names.iter().cloned());
            if let (true, Some(asks)) = (has_channels, voice.tally.is_requests()) {
                cast.sides_by_sender.insert(key, if asks { Side::Out } else { Side::In });
            }
            cast.devices.entry(cast.device(&voice.speaker)).or_default();
        }
        for (&key, voice) in &self.voices {
            let (device, channel) =
                (cast.device(&voice.speaker), cast.channel(key, &voice.speaker));
            if let Some(tallies) = cast.devices.get_mut(&device) {
                tallies[channel] += voice.tally;
            }
        }
        cast
    }

    fn voice(&mut self, context: &Context) -> &mut Voice {
        self.voices.entry(context.key).or_insert_with(|| Voice {
            speaker: Speaker::of(context),
            progress: Progress::default(),
            tally: Tally::default(),
            tried: false,
        })
    }
}

impl Voice {
    fn has_frames(&self) -> bool {
        self.tried || self.tally.frames() > 0
    }
}

/// Whether `bytes` show that their sender speaks this protocol, or tries to.
pub fn is_display_traffic(bytes: &[u8]) -> bool {
    notation::has_header(bytes) || notation::undo(bytes).is_some()
}

impl Sink for Survey {
    fn progress(&mut self, context: &Context) -> Progress {
        self.voice(context).progress
    }

    fn take(&mut self, piece: Piece) -> bool {
        let voice = self.voice(piece.context);
        voice.progress.advance(piece.bytes, &mut voice.tally);
        voice.tried = voice.has_frames() || is_display_traffic(piece.bytes);
        if let End::Cut(_) = piece.end {
            voice.progress = Progress::default();
        }
        self.has_rows |= piece.line != piece.context.line;
        if self.contexts.1.replace(piece.context.line) != Some(piece.context.line) {
            self.contexts.0 += 1;
            self.stamps.observe(piece.context);
        }
        true
    }
}

/// What makes one stream of a log.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Device {
    Unlabelled,
    Labelled(String),
    /// Out is from the first to the second.
    Between([SocketAddr; 2]),
}

/// The lanes of a stream: out, in, and that of lines with no direction.
pub const LANES: usize = 3;

/// The devices of a sample, and how to tell them and their sides from a line.
#[derive(Default)]
pub struct Cast {
    /// What each lane of each device with display traffic held.
    pub devices: FxHashMap<Device, [Tally; LANES]>,
    pub total: Tally,
    /// There was no frame, so all bytes are passed on for the analysis to explain.
    pub is_foreign: bool,
    /// The contexts say nothing of use.
    pub is_anonymous: bool,
    /// Every name on a line with display traffic.
    pub names: FxHashSet<String>,
    labels: Labels,
    /// The sides of contexts that have no direction word.
    sides_by_sender: FxHashMap<u64, Side>,
}

impl Cast {
    pub fn device(&self, speaker: &Speaker) -> Device {
        match speaker.ends {
            Some(ends) if !self.is_anonymous => Device::Between(ends),
            _ => self.labels.of(speaker).map_or(Device::Unlabelled, Device::Labelled),
        }
    }

    pub fn channel(&self, key: u64, speaker: &Speaker) -> usize {
        let side =
            speaker.side.or(self.sides_by_sender.get(&key).copied()).filter(|_| !self.is_anonymous);
        side.map_or(LANES - 1, |side| usize::from(side == Side::In))
    }

    /// Whether there is just one device, and nothing says that it is not a display.
    pub fn is_one_display(&self) -> bool {
        let is_other =
            |device: &Device| matches!(device, Device::Labelled(label) if !is_device_like(label));
        self.devices.len() == 1 && !self.devices.keys().any(is_other)
    }

    pub fn has_sides(&self) -> bool {
        self.devices.values().any(|[out, back, _]| out.bytes + back.bytes > 0)
    }

    pub fn has_labels(&self) -> bool {
        self.devices.keys().any(|device| *device != Device::Unlabelled)
    }
}
