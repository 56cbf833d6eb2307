//! Makes the record of each piece that a framer cuts.

use super::display::{MAX_DISPLAYS, PastRequest};
use super::finding::{Findings, frame_findings, noise};
use super::frame_info::{FrameInfo, FrameRef};
use super::framing::{Boundary, Framed, Preceding};
use super::pairing::{mark_answered, on_reply, on_request};
use super::stream::StreamContext;
use super::{Body, Cause, Code, Detail, DisplayId, Finding, Pairing, Record};
use crate::event::{Channel, Position};
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Frame, FrameCache, Message, Piece, Role, Slot, Subject};

/// Emits the record of a piece, after any notices that it brings about.
pub fn on_piece(
    cx: &mut StreamContext<'_>,
    framed: &Framed<'_>,
    cache: &mut FrameCache<FrameInfo>,
) {
    match &framed.piece {
        Piece::Frame(frame) if frame.is_valid() || !is_fragment(cx, frame, framed) => {
            let info = info_of(frame, cache);
            on_frame(cx, frame.bytes(), info, framed.channel, &framed.at, Some(framed));
        }
        _ => on_noise(cx, framed),
    }
}

/// The display is not known yet, and nothing in the info depends on its model.
pub fn info_of<'a>(frame: &Frame<'_>, cache: &'a mut FrameCache<FrameInfo>) -> &'a FrameInfo {
    cache.get_or_insert_with(Some((frame, Model::UNKNOWN)), |_| FrameInfo::of(frame))
}

/// `framed` is `None` for a frame that has bypassed the framer.
#[inline]
pub fn on_frame(
    cx: &mut StreamContext<'_>,
    bytes: &[u8],
    info: &FrameInfo,
    channel: Channel,
    at: &Position,
    framed: Option<&Framed<'_>>,
) {
    if cx.shared.is_full() {
        return;
    }
    let mut frame = FrameRef { bytes, info, channel, at, display: None, is_corrupt: false };
    let rebuilt = framed.is_some_and(|it| matches!(it.boundary, Boundary::Rebuilt));
    let mut findings = Findings::new();
    if !info.is_clean || rebuilt {
        findings = inspect(cx, &frame, framed).into();
        frame.is_corrupt = frame.frame().is_cut_short() || findings.iter().any(is_corruption);
    }
    frame.display = info.address.and_then(|address| match cx.state.last_display {
        Some((last, display)) if last == address => display,
        // A flipped bit must not create a display.
        _ if findings.iter().any(|it| it.cause == Cause::DamagedReplies) && frame.is_corrupt => {
            cx.shared.displays.find(cx.state.device?, address)
        }
        _ => find_display(cx, address, at),
    });
    let (reply_to, answered) = match info.role() {
        Role::Request => {
            on_request(cx, &frame, &mut findings);
            (None, None)
        }
        Role::Reply | Role::Null => on_reply(cx, &mut frame, &mut findings),
        Role::Notice | Role::NoticeAnswer => (on_completion(cx, &frame), None),
    };
    let detail = Detail {
        info: Some(info),
        controller: cx.state.controller,
        is_corrupt: frame.is_corrupt,
        requests: answered.map_or(&[], |index| &cx.state.pending[index..=index]),
        close: None,
        reads: framed.and_then(|it| it.reads.as_ref()),
    };
    let message = frame.message().on(cx.shared.displays.model(frame.display));
    let body = Body::Frame { frame: frame.frame(), message, rebuilt };
    // It is built in place: filling in a general record would copy all of it once more.
    let record = Record {
        n: cx.shared.next_n(),
        at: *at,
        stream: &cx.state.stream,
        stream_id: cx.state.id,
        channel,
        body,
        detail,
        device: cx.state.device,
        display: frame.display,
        reply_to,
        findings: &findings,
        secrets: cx.shared.settings.secrets,
    };
    cx.shared.emit(&record, cx.emit);
    if let Some(index) = answered {
        mark_answered(cx, index, &frame);
    }
}

/// The findings that `frame` shows by itself, on the model of its display.
#[inline(never)]
fn inspect(
    cx: &StreamContext<'_>,
    frame: &FrameRef<'_>,
    framed: Option<&Framed<'_>>,
) -> Vec<Finding> {
    let displays = &cx.shared.displays;
    let display = cx.state.device.zip(frame.info.address).and_then(|it| displays.find(it.0, it.1));
    let message = frame.message().on(displays.model(display));
    let boundary = framed.map_or(Boundary::Wire, |it| it.boundary);
    frame_findings(&frame.frame(), &message, boundary, cx.shared.settings.secrets)
}

/// A completion notice needs no request, and the controller need not answer it.
#[cold]
fn on_completion(cx: &mut StreamContext<'_>, frame: &FrameRef<'_>) -> Option<Pairing> {
    let (time, key) = (frame.at.time, frame.info.key);
    if frame.info.role() == Role::Notice {
        cx.state.completion = Some(Box::new(PastRequest { n: cx.shared.next_n(), time, key }));
        return None;
    }
    let notice = cx.state.completion.take_if(|notice| notice.key.subject == key.subject)?;
    Some(Pairing::between(notice.n, notice.time, time))
}

fn on_noise(cx: &mut StreamContext<'_>, framed: &Framed<'_>) {
    let recent = cx.state.noise.get_or_insert_default();
    let finding = noise::classify(framed, cx.state.coverage.from_start, &mut recent.bytes);
    recent.last = Some((cx.shared.next_n(), finding.code));
    let body = Body::Noise(framed.piece.bytes());
    let findings = [finding];
    let record = cx.state.record(cx.shared, framed.at, body, &findings);
    cx.shared.emit(&Record { channel: framed.channel, ..record }, cx.emit);
}

/// Whether the recording has left too little of `frame` to call it one.
fn is_fragment(cx: &StreamContext<'_>, frame: &Frame<'_>, framed: &Framed<'_>) -> bool {
    let lost_start = match framed.preceding {
        Preceding::Start => !cx.state.coverage.from_start,
        Preceding::Gap | Preceding::Omission => true,
        Preceding::Frame | Preceding::Noise => false,
    };
    let lost_end = matches!(framed.boundary, Boundary::Lost(_)) && frame.is_cut_short();
    (lost_start && frame.header_byte(Slot::Soh).is_none())
        || (lost_end && Message::decode(frame).subject() == Subject::Unknown)
}

/// Whether a frame with this finding cannot be believed.
fn is_corruption(finding: &Finding) -> bool {
    let lacks_only_its_end = finding.code == Code::MissingCr || finding.cause == Cause::TrimmedBcc;
    (finding.code.is_framing() && !lacks_only_its_end) || finding.code == Code::BadPayload
}

#[inline(never)]
fn find_display(cx: &mut StreamContext<'_>, address: Address, at: &Position) -> Option<DisplayId> {
    let (displays, state) = (&mut cx.shared.displays, &cx.state);
    let display =
        state.device.and_then(|device| displays.display_id(device, address, &state.stream));
    if display.is_none() && !std::mem::replace(&mut cx.shared.overflow_reported, true) {
        let text = format!(
            "More than {MAX_DISPLAYS} displays: further ones are decoded and paired, but not tracked"
        );
        cx.notice(*at, None, &[Finding::new(Code::LimitReached, text)]);
    }
    cx.state.last_display = Some((address, display));
    display
}
