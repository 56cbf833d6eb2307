//! One written frame, with its place and its findings.

use std::ops::Range;
use std::sync::Arc;

use crate::analysis::{Body, Code, Detail, Finding, Pairing, Record, Severity};
use crate::event::{Channel, Origin, Position, Stream, StreamId};
use crate::notation::Style;
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Frame, FramePart, Given, Secrets};

#[derive(Clone, Copy)]
pub struct Options {
    /// The display that a part without an address is completed for.
    pub display: Address,
    pub secrets: Secrets,
    pub model: Model,
}

/// Lines and columns count characters from 1. In a workbook they are rows and columns.
#[derive(Clone, Debug, Default)]
pub struct Place {
    pub sheet: Option<String>,
    pub line: usize,
    pub column: usize,
    /// Among pasted bytes, the index of its first.
    pub offset: Option<u64>,
}

/// The line on which a frame starts, shortened if it is long.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub text: String,
    /// The frame within `text`.
    pub marked: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub place: Place,
    /// It is `None` where it would show a PIN.
    pub excerpt: Option<Excerpt>,
    /// Of a part, the completed frame up to any variable in its payload.
    pub bytes: Vec<u8>,
    pub is_frame: bool,
    /// The model by which the frame is read.
    pub model: Model,
    /// Where each byte of a completed frame comes from. It is empty for any other.
    pub given: Vec<Given>,
    /// Of a part, the bytes that are there.
    pub part: Option<Vec<u8>>,
    pub findings: Vec<Finding>,
    /// The notation to write a correction in.
    pub style: Style,
    /// Only bytes that are pasted as one run are paired.
    pub reply_to: Option<Pairing>,
}

impl Item {
    pub(super) fn new(
        bytes: Vec<u8>,
        is_frame: bool,
        findings: Vec<Finding>,
        style: &Style,
        model: Model,
    ) -> Self {
        let (place, style) = (Place { line: 1, column: 1, ..Place::default() }, style.clone());
        Self {
            place,
            excerpt: None,
            bytes,
            is_frame,
            model,
            given: Vec::new(),
            part: None,
            findings,
            style,
            reply_to: None,
        }
    }

    pub fn frame(&self) -> Option<Frame<'_>> {
        self.is_frame.then(|| Frame::parse(&self.bytes))
    }

    pub fn severity(&self) -> Option<Severity> {
        self.findings.iter().map(|finding| finding.code.severity()).max()
    }

    pub fn has(&self, code: Code) -> bool {
        self.findings.iter().any(|finding| finding.code == code)
    }

    /// The corrected or completed frame. Another reading of a wrong BCC is not that.
    pub fn fix(&self) -> Option<&[u8]> {
        let mut findings = self.findings.iter().filter(|it| it.code != Code::PossibleTypo);
        findings.find_map(|finding| finding.fix.as_deref())
    }

    pub fn record<'a>(&'a self, n: u64, stream: &'a Arc<Stream>, secrets: Secrets) -> Record<'a> {
        let body = self.frame().map_or(Body::Noise(&self.bytes), |frame| {
            let bcc = self.given.get(frame.range(FramePart::Bcc).start);
            Body::frame(frame, bcc.is_some_and(|it| *it != Given::Written)).on(self.model)
        });
        Record {
            n,
            at: Position { time: None, origin: Origin::Line(self.place.line as u64), file: 0 },
            stream,
            stream_id: StreamId(0),
            channel: Channel::Unknown(0),
            body,
            detail: Detail::default(),
            device: None,
            display: None,
            reply_to: self.reply_to,
            findings: &self.findings,
            secrets,
        }
    }
}
