//! What all conversations share: the numbering, the displays and the totals.

use super::conversation::Seen;
use super::diagnosis::Evidence;
use super::display::DeviceId;
use super::{Body, Code, Displays, Record, Settings};
use crate::event::StreamId;
use crate::time::nanos;

/// Totals over all records so far.
#[derive(Clone, Debug)]
pub struct Counts {
    pub records: u64,
    pub frames: u64,
    pub noise_bytes: u64,
    pub streams: u64,
    findings: [u64; Code::ALL.len()],
}

impl Counts {
    /// The findings that have occurred, with how often.
    pub fn findings(&self) -> impl Iterator<Item = (Code, u64)> {
        Code::ALL.iter().copied().zip(self.findings).filter(|&(_, count)| count > 0)
    }
}

/// Takes each record as it is made.
pub type Emit<'a> = &'a mut dyn FnMut(&Record<'_>);

/// Says which records count towards findings and diagnoses.
pub type Focus = Box<dyn Fn(&Record<'_>) -> bool + Send>;

pub struct Ledger {
    pub settings: Settings,
    pub displays: Displays,
    pub counts: Counts,
    pub evidence: Evidence,
    pub focus: Option<Focus>,
    /// Whether frames without a finding are made into records.
    pub emits_all: bool,
    /// [`Settings::timeout`] in nanoseconds.
    pub timeout: i64,
    /// Requests that are open, in all streams.
    pub open_requests: usize,
    /// Whether the user has been told that there are too many displays.
    pub overflow_reported: bool,
}

impl Ledger {
    pub fn new(settings: Settings) -> Self {
        let counts = Counts {
            records: 0,
            frames: 0,
            noise_bytes: 0,
            streams: 0,
            findings: [0; Code::ALL.len()],
        };
        Self {
            settings,
            displays: Displays::default(),
            counts,
            evidence: Evidence::default(),
            focus: None,
            emits_all: true,
            timeout: nanos(settings.timeout),
            open_requests: 0,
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

    /// Takes note of the next frame. Says whether it needs a record; if not, it has been counted.
    #[inline]
    pub fn enter_frame(
        &mut self,
        seen: &Seen<'_>,
        stream: StreamId,
        reply_to: Option<u64>,
        is_clean: bool,
    ) -> bool {
        let n = self.next_n();
        let is_symptom = self.evidence.note_frame(n, seen, stream, reply_to);
        let is_wanted = self.emits_all || !is_clean || is_symptom;
        if !is_wanted {
            self.counts.records = n;
            self.counts.frames += 1;
        }
        is_wanted
    }

    #[inline]
    pub fn enter(&mut self, record: &Record<'_>, device: Option<DeviceId>, emit: Emit<'_>) {
        self.counts.records = record.n;
        match record.body {
            Body::Frame { .. } => self.counts.frames += 1,
            Body::Noise(bytes) => self.counts.noise_bytes += bytes.len() as u64,
            Body::Notice { .. } => {}
        }
        if self.focus.as_ref().is_none_or(|focus| focus(record)) {
            for finding in record.findings {
                self.counts.findings[finding.code as usize] += 1;
            }
            self.evidence.note(record, device, &self.displays);
        }
        emit(record);
    }
}
