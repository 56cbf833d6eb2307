//! Reads the sample with one layout, and gathers statistics about the log.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::log::context::{Context, Lexer, LogDirection, Sender, TimeSample, mix};
use crate::input::log::frame_tracker::{FrameTracker, Traffic};
use crate::input::log::layout::LogLayout;
use crate::input::log::lines::LineStore;
use crate::input::log::route::{DeviceMap, LabelMap, LabelRule, is_display_traffic};
use crate::input::log::sink::{DataEnd, LogSink};
use crate::protocol::wire::{CR, ETX, SOH};
use crate::time::Clock;

/// With more frames than this to a time stamp, the stamps only say when the logging began.
const MAX_FRAMES_PER_STAMP: u64 = 8;

/// How many entries are kept, for the readings of the label to be tried on.
const MAX_ENTRIES: usize = 1024;

/// The bytes of a line or row, and their context.
pub struct Entry {
    /// Its place in the sample.
    pub index: usize,
    pub context: Context,
    pub bytes: Vec<u8>,
    pub has_frame: bool,
}

/// The traffic of all the lines that have the same context key.
pub struct SenderStats {
    pub sender: Sender,
    /// The first of those lines.
    pub line: u64,
    tracker: FrameTracker,
    pub traffic: Traffic,
    /// Also true of a frame that was too damaged to count, or was written out as text.
    has_frames: bool,
}

#[derive(Default)]
pub struct SampleStats {
    rule: LabelRule,
    lexer: Lexer,
    pub senders: FxHashMap<u64, SenderStats>,
    pub entries: Vec<Entry>,
    index: usize,
    /// How many frames the logger cut short.
    pub cut: u64,
    /// How many requests, and how many replies, have other bytes with them on their line.
    pub with_extra: [u64; 2],
    pub stamps: TimeSample,
    pub total: Traffic,
    /// How many lines gave some bytes their context.
    pub context_lines: u64,
    last_context_line: Option<(u64, u64)>,
    /// Some bytes took their context from a line above.
    pub has_shared_contexts: bool,
    /// How many lines the layout made use of.
    pub lines_used: u64,
}

impl SampleStats {
    pub fn of(layout: &dyn LogLayout, sample: &LineStore, rule: &LabelRule) -> Self {
        let (mut layout, mut stats) =
            (layout.fresh(), Self { rule: rule.clone(), ..Self::default() });
        for (index, line) in sample.iter().enumerate() {
            stats.index = index;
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

    /// How many frames began and were not whole, without the logger having cut them.
    pub fn damaged(&self) -> u64 {
        self.total.frames().saturating_sub(self.total.valid_bccs + self.cut)
    }

    /// How much text follows the first few frames, apart from spaces, and then how alike it is.
    pub fn tails(&self) -> (usize, Reverse<usize>) {
        let entries = self.entries.iter().filter(|entry| entry.has_frame).take(64);
        let tails = entries.map(|entry| entry.context.tail.trim_ascii());
        let size = tails.clone().flatten().filter(|&&byte| byte != b' ').count();
        // A few lines of prose that were joined to the lines above them do not count.
        if tails.clone().filter(|tail| tail.is_empty()).count() * 5 > tails.clone().count() {
            return Default::default();
        }
        (size, Reverse(FxHashSet::from_iter(tails).len()))
    }

    /// Whether the lines have times of day.
    pub fn has_clock(&self) -> bool {
        self.stamps.timeline(None).clock.is_some_and(|clock| clock != Clock::Elapsed)
    }

    /// Whether the newest line comes first.
    pub fn runs_backwards(&self) -> bool {
        self.stamps.run_backwards() && !self.has_shared_contexts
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
            rule: self.rule.clone(),
            keys: self.senders.keys().copied().collect(),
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
        // A line without a direction word, such as that of a retry, goes with the frames of its kind.
        let [mut sent, mut received] = [Traffic::default(); 2];
        for (_, entry) in relevant() {
            match entry.sender.direction {
                Some(LogDirection::Out) => sent += entry.traffic,
                Some(LogDirection::In) => received += entry.traffic,
                None => {}
            }
        }
        let sends_requests = match (sent.frames(), received.is_requests()) {
            _ if infers_directions => Some(true),
            (0, are_requests) => are_requests.map(|it| !it).filter(|_| is_pure),
            _ => sent.is_requests(),
        };
        for (&key, entry) in relevant() {
            devices.names.extend(entry.sender.names.iter().cloned());
            if let Some((sends, is_requests)) = sends_requests.zip(entry.traffic.is_requests()) {
                devices.directions.insert(key, LogDirection::In.reversed_if(is_requests == sends));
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
        devices.repeats_requests = self.repeats_requests(&devices);
        devices
    }

    /// Whether nearly every request is followed by itself, in an entry of another kind.
    fn repeats_requests(&self, devices: &DeviceMap) -> bool {
        let (mut last, mut lexer) = (FxHashMap::default(), Lexer::default());
        let (mut requests, mut repeats) = (0, 0);
        for Entry { context, bytes, .. } in self.entries.iter().filter(|it| it.has_frame).take(128)
        {
            let key = self.rule.key(context, &mut lexer);
            let (device, kind) =
                (devices.device(&self.senders[&key].sender), mix(key, context.variant));
            let before = last.insert(device, (kind, bytes));
            if Traffic::of(bytes).is_requests() == Some(true) && !context.is_retry() {
                requests += 1;
                repeats += usize::from(before.is_some_and(|it| it.0 != kind && it.1 == bytes));
            }
        }
        repeats * 5 >= requests.max(1) * 2
    }

    fn sender(&mut self, context: &Context) -> &mut SenderStats {
        self.senders.entry(self.rule.key(context, &mut self.lexer)).or_insert_with(|| SenderStats {
            sender: self.rule.sender(context, &mut self.lexer),
            line: context.line,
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
        let (before, was_open) = (entry.traffic.frames(), entry.tracker.is_open());
        entry.tracker.advance(bytes, &mut entry.traffic);
        let (frames, tracker) = (entry.traffic.frames() - before, entry.tracker);
        entry.has_frames = entry.has_frames || frames > 0 || is_display_traffic(bytes);
        if let DataEnd::Truncated(_) = end {
            entry.tracker = FrameTracker::default();
            self.cut += u64::from(tracker.is_open());
        }
        if frames == 1 && !was_open {
            let ends_frame = tracker.is_open() || matches!(bytes, [.., ETX, _, CR]);
            self.with_extra[usize::from(tracker.is_reply)] +=
                u64::from(bytes[0] != SOH || !ends_frame);
        }
        if self.entries.len() < MAX_ENTRIES {
            let (index, context, bytes) = (self.index, context.clone(), bytes.to_vec());
            self.entries.push(Entry { index, context, bytes, has_frame: frames > 0 });
        }
        self.has_shared_contexts |= line != context.line;
        let place = (context.line, context.row);
        if self.last_context_line.replace(place) != Some(place) {
            self.context_lines += 1;
            self.stamps.observe(context);
        }
        true
    }
}
