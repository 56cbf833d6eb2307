//! What all streams share: the numbering, the displays and the totals.

use super::{Body, Code, Displays, Emit, Record, Settings};
use crate::time::{format_duration, nanos};

/// Totals over all records so far.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub records: u64,
    pub frames: u64,
    pub noise_bytes: u64,
    pub streams: u64,
    findings: FindingCounts,
}

impl Counts {
    /// The findings that have occurred, with how often.
    pub fn findings(&self) -> impl Iterator<Item = (Code, u64)> {
        self.findings.iter()
    }
}

/// How often each finding has occurred.
#[derive(Clone, Debug)]
pub struct FindingCounts([u64; Code::ALL.len()]);

impl Default for FindingCounts {
    fn default() -> Self {
        Self([0; Code::ALL.len()])
    }
}

impl FindingCounts {
    #[inline]
    pub fn add(&mut self, record: &Record<'_>) {
        record.findings.iter().for_each(|finding| self.0[finding.code as usize] += 1);
    }

    /// The findings that have occurred, with how often.
    pub fn iter(&self) -> impl Iterator<Item = (Code, u64)> + use<> {
        Code::ALL.iter().copied().zip(self.0).filter(|&(_, count)| count > 0)
    }
}

pub struct Shared {
    pub settings: Settings,
    pub displays: Displays,
    pub counts: Counts,
    /// [`Settings::timeout`] in nanoseconds, and as "within 10 s".
    pub timeout: i64,
    pub within_timeout: String,
    /// The number of pending requests in all streams.
    pub pending_requests: usize,
    /// The number of lost requests that streams keep, to report them later.
    pub unreported_requests: usize,
    /// Whether the user has been told that there are too many displays.
    pub overflow_reported: bool,
}

impl Shared {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            displays: Displays::new(settings.model),
            counts: Counts::default(),
            timeout: nanos(settings.timeout),
            within_timeout: format!("within {}", format_duration(settings.timeout)),
            pending_requests: 0,
            unreported_requests: 0,
            overflow_reported: false,
        }
    }

    /// The number that the next record will have.
    #[inline]
    pub fn next_n(&self) -> u64 {
        self.counts.records + 1
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.counts.frames >= self.settings.max_frames
    }

    /// Counts `record`, and hands it on.
    #[inline(always)]
    pub fn emit(&mut self, record: &Record<'_>, emit: Emit<'_>) {
        self.counts.records = record.n;
        match record.body {
            Body::Frame { .. } => self.counts.frames += 1,
            Body::Noise(bytes) => self.counts.noise_bytes += bytes.len() as u64,
            Body::Notice { .. } => {}
        }
        self.counts.findings.add(record);
        emit(record);
    }
}
