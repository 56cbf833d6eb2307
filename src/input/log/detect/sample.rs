//! Reads the sample with one layout, and gathers statistics about the log.

use rustc_hash::FxHashMap;

use crate::input::log::context::{Context, LogDirection, Sender, TimeSample};
use crate::input::log::frame_tracker::{FrameTracker, Traffic};
use crate::input::log::layout::LogLayout;
use crate::input::log::lines::LineStore;
use crate::input::log::route::{DeviceMap, LabelMap, is_display_traffic};
use crate::input::log::sink::{DataEnd, LogSink};

/// With more frames than this to a time stamp, the stamps only say when the logging began.
const MAX_FRAMES_PER_STAMP: u64 = 8;

/// The traffic of all the lines that have the same context key.
struct SenderStats {
    sender: Sender,
    tracker: FrameTracker,
    traffic: Traffic,
    /// Also true of a frame that was too damaged to count, or was written out as text.
    has_frames: bool,
}

#[derive(Default)]
pub struct SampleStats {
    senders: FxHashMap<u64, SenderStats>,
    pub stamps: TimeSample,
    pub total: Traffic,
    /// How many lines gave some bytes their context.
    context_lines: u64,
    last_context_line: Option<u64>,
    /// Some bytes took their context from a line above.
    pub has_shared_contexts: bool,
    /// How many lines the layout made use of.
    pub lines_used: u64,
}

impl SampleStats {
    pub fn of(layout: &dyn LogLayout, sample: &LineStore) -> Self {
        let (mut layout, mut stats) = (layout.fresh(), Self::default());
        for line in sample.iter() {
            stats.lines_used += layout.line(line, &mut stats);
        }
        for entry in stats.senders.values_mut() {
            entry.tracker.finish(&mut entry.traffic);
            stats.total += entry.traffic;
        }
        stats
    }

    pub fn has_frames(&self) -> bool {
        self.senders.values().any(|entry| entry.has_frames)
    }

    pub fn has_directions(&self) -> bool {
        self.senders.values().any(|entry| entry.sender.direction.is_some())
    }

    /// Whether the contexts are only titles, which say nothing about a single frame.
    pub fn has_only_titles(&self) -> bool {
        let (frames, contexts) = (self.total.frames(), self.context_lines);
        let is_mixed = self.senders.values().any(|entry| entry.traffic.has_both_sides());
        let is_sparse = frames > 1 && contexts == 1 || frames > contexts * MAX_FRAMES_PER_STAMP;
        is_sparse && (is_mixed || !self.has_directions())
    }

    /// How many lines gave a time or a direction to some bytes.
    pub fn annotated_lines(&self) -> u64 {
        if self.has_directions() { self.context_lines } else { self.stamps.count() as u64 }
    }

    /// Groups the senders into devices.
    pub fn devices(&self) -> DeviceMap {
        let has_no_frames = !self.has_frames();
        let mut devices = DeviceMap {
            total: self.total,
            has_no_frames,
            ignores_context: self.has_only_titles(),
            ..DeviceMap::default()
        };
        let relevant =
            || self.senders.iter().filter(|(_, entry)| has_no_frames || entry.has_frames);
        let senders_of = |replies: bool| -> Vec<&Sender> {
            let sends = |entry: &&SenderStats| match (entry.traffic.frames(), replies) {
                (0, _) => replies == (entry.sender.direction == Some(LogDirection::In)),
                (_, true) => entry.traffic.replies.started > 0,
                (_, false) => entry.traffic.requests.started > 0,
            };
            relevant().map(|(_, entry)| entry).filter(sends).map(|entry| &entry.sender).collect()
        };
        if !devices.ignores_context {
            devices.labels = LabelMap::learn(&senders_of(false), &senders_of(true));
        }
        // Without direction words, senders of only requests or only replies give the directions.
        let is_pure = relevant().all(|(_, entry)| entry.traffic.is_requests().is_some());
        let infers_directions = is_pure && !self.has_directions() && self.total.has_both_sides();
        for (&key, entry) in relevant() {
            devices.names.extend(entry.sender.names.iter().cloned());
            if let (true, Some(is_requests)) = (infers_directions, entry.traffic.is_requests()) {
                devices.directions.insert(key, LogDirection::In.reversed_if(is_requests));
            }
            devices.traffic.entry(devices.device(&entry.sender)).or_default();
        }
        for (&key, entry) in &self.senders {
            let (device, channel) =
                (devices.device(&entry.sender), devices.channel(key, &entry.sender));
            if let Some(channels) = devices.traffic.get_mut(&device) {
                channels[channel] += entry.traffic;
            }
        }
        devices
    }

    fn sender(&mut self, context: &Context) -> &mut SenderStats {
        self.senders.entry(context.key).or_insert_with(|| SenderStats {
            sender: Sender::of(context),
            tracker: FrameTracker::default(),
            traffic: Traffic::default(),
            has_frames: false,
        })
    }
}

impl LogSink for SampleStats {
    fn tracker(&mut self, context: &Context) -> FrameTracker {
        self.sender(context).tracker
    }

    fn push(&mut self, line: u64, context: &Context, bytes: &[u8], end: DataEnd) -> bool {
        let entry = self.sender(context);
        entry.tracker.advance(bytes, &mut entry.traffic);
        entry.has_frames =
            entry.has_frames || entry.traffic.frames() > 0 || is_display_traffic(bytes);
        if let DataEnd::Truncated(_) = end {
            entry.tracker = FrameTracker::default();
        }
        self.has_shared_contexts |= line != context.line;
        if self.last_context_line.replace(context.line) != Some(context.line) {
            self.context_lines += 1;
            self.stamps.observe(context);
        }
        true
    }
}
