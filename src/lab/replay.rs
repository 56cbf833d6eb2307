//! Choosing what to take from a capture: one device, and the requests that are safe to send.

use rustc_hash::FxHashMap;

use super::controller::PlannedRequest;
use crate::analysis::Code;
use crate::protocol::Address;
use crate::sort::Sort;
use crate::text::counted;
use crate::transcript::{Exchange, Target, Transcript};

/// The most devices that a message lists.
const MAX_LISTED: usize = 20;

#[derive(Debug, thiserror::Error)]
pub enum DeviceError {
    #[error("it holds no request. A recording of the replies alone is not enough")]
    NoRequests,
    #[error("it holds several devices. Choose one with --device:{0}")]
    Several(String),
    #[error("it has no device called {0:?}. It has:{1}")]
    Unknown(String, String),
}

/// Keeps only the exchanges with one device: the only one, or the one that `wanted` names, with or
/// without its port.
pub fn keep_device(transcript: &mut Transcript, wanted: Option<&str>) -> Result<(), DeviceError> {
    let mut devices: FxHashMap<&str, (&Target, usize)> = FxHashMap::default();
    for exchange in transcript.exchanges.iter().filter(|it| it.request.is_some()) {
        let target = transcript.target(exchange);
        devices.entry(target.device.name()).or_insert((target, 0)).1 += 1;
    }
    let is_wanted = |target: &Target| match wanted {
        Some(name) if devices.contains_key(name) => target.device.name() == name,
        name => name.is_none_or(|name| target.device.host() == name),
    };
    let mut all: Vec<_> = devices.values().copied().collect();
    all.order_by_key(|it| it.0.device.name());
    let matching: Vec<_> = all.iter().copied().filter(|it| is_wanted(it.0)).collect();
    let device = match (&matching[..], wanted) {
        _ if devices.is_empty() => return Err(DeviceError::NoRequests),
        ([(only, _)], _) => only.device.clone(),
        ([], Some(name)) => return Err(DeviceError::Unknown(name.into(), format_devices(&all))),
        _ => return Err(DeviceError::Several(format_devices(&matching))),
    };
    transcript.retain(|transcript, exchange| transcript.target(exchange).device == device);
    Ok(())
}

fn format_devices(devices: &[(&Target, usize)]) -> String {
    let line = |(target, count): &(&Target, usize)| {
        format!("\n  {}  ({})", target.device.name(), counted(*count, "request"))
    };
    let more = (devices.len() > MAX_LISTED)
        .then(|| format!("\n  and {} more", devices.len() - MAX_LISTED));
    devices.iter().take(MAX_LISTED).map(line).chain(more).collect()
}

/// The requests that are not sent, by reason.
#[derive(Default)]
pub struct LeftOut {
    /// Writes, and unknown commands, which may be writes.
    pub writes: usize,
    /// Damaged requests, which a display could misread as anything.
    pub damaged: usize,
    /// Requests of which the capture holds only a part.
    pub incomplete: usize,
}

/// Keeps only the exchanges whose request is to be sent, and gives those requests.
pub fn plan(transcript: &mut Transcript, allow_writes: bool) -> (Vec<PlannedRequest>, LeftOut) {
    let (mut requests, mut left_out) = (Vec::new(), LeftOut::default());
    transcript.retain(|transcript, exchange| {
        let Some(id) = exchange.request else { return false };
        let (frame, message) = (transcript.frame(id), transcript.message(id));
        let is_intact = frame.is_valid()
            && message.flaw().is_none()
            && frame.source() == Some(Address::CONTROLLER);
        let reason = match () {
            () if !frame.is_valid() && exchange.findings.has(Code::CaptureGap) => {
                &mut left_out.incomplete
            }
            () if allow_writes || (is_intact && message.is_read()) => {
                let replies = Some(exchange.replies.len());
                requests.push(PlannedRequest { bytes: frame.bytes().to_vec(), replies });
                return true;
            }
            () if is_intact => &mut left_out.writes,
            () => &mut left_out.damaged,
        };
        *reason += 1;
        false
    });
    (requests, left_out)
}

/// Keeps in both transcripts only what can be compared: the first `done` requests, except those
/// whose outcome the capture does not show. Gives the number of these exceptions.
pub fn keep_comparable(captured: &mut Transcript, replayed: &mut Transcript, done: usize) -> usize {
    captured.exchanges.truncate(done);
    let is_known = |transcript: &Transcript, exchange: &Exchange| {
        let is_broadcast = transcript.target(exchange).address.is_some_and(Address::is_broadcast);
        exchange.is_concluded() || is_broadcast
    };
    let mut known = captured.exchanges.iter().map(|exchange| is_known(captured, exchange));
    // A stray reply has no counterpart, and is a difference.
    replayed.retain(|_, it| it.request.is_none() || known.next().unwrap_or(false));
    captured.retain(is_known);
    done - captured.exchanges.len()
}
