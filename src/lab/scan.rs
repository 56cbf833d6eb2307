//! Finds the displays on a line, and asks each what it is. It sends nothing but reads.

use std::io;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::controller::{self, Controller, Pacing, PlannedRequest};
use crate::input::Error;
use crate::live::Endpoint;
use crate::protocol::catalog::{CommandId, GAP};
use crate::protocol::{Address, Frame, Message, Role, compose};
use crate::source::Source;

/// How long a display that is known to be there may take, and how long ALL is listened to. A real
/// M551 has needed 1.3 s.
const TIMEOUT: Duration = Duration::from_secs(2);
/// The least time between two requests to one display. Its family is not known beforehand.
const SPACING: Duration = GAP.saturating_add(Duration::from_millis(30));

const PROBE: &str = "power_status_read";
const DETAILS: [&str; 6] = [
    "model_name_read",
    "serial_number_read",
    "firmware_version_read 0",
    "input",
    "temperature",
    "self_diagnosis_read",
];
/// Some families have this in place of the firmware version.
const REVISION: &str = "firmware_revision_read";

/// Starts to ask ALL, and then each of `monitors`, waiting `wait` for each.
pub fn run(
    endpoint: &Endpoint,
    baud: u32,
    monitors: Vec<Address>,
    wait: Duration,
) -> Result<Source, Error> {
    let pacing = Pacing { timeout: TIMEOUT.max(wait), gap: Duration::ZERO, pauses: false };
    controller::drive(endpoint, baud, pacing, move |controller| {
        Scan {
            controller,
            found: Replies::default(),
            asked: FxHashMap::default(),
            timeout: pacing.timeout,
        }
        .run(&monitors, wait)
    })
}

struct Scan<'a> {
    controller: &'a mut Controller,
    found: Replies,
    /// When each address was last asked.
    asked: FxHashMap<Address, Instant>,
    timeout: Duration,
}

/// What the replies so far say about where to send the next requests.
#[derive(Default)]
struct Replies {
    /// The addresses that have replied, in that order.
    heard: Vec<Address>,
    have_version: Vec<Address>,
}

impl Replies {
    fn monitors(&self) -> Vec<Address> {
        self.heard.iter().copied().filter(|it| it.monitor().is_some()).collect()
    }

    fn add(&mut self, frame: &Frame<'_>) {
        let message = Message::decode(frame);
        let is_reply = frame.is_valid() && matches!(message.role(), Role::Reply | Role::Null);
        let Some(address) = frame.display().filter(|_| is_reply) else { return };
        self.heard.extend((!self.heard.contains(&address)).then_some(address));
        let is_version = message.subject().command_id() == Some(CommandId::FirmwareVersionRead);
        if is_version && !message.is_refusal() && !self.have_version.contains(&address) {
            self.have_version.push(address);
        }
    }
}

impl Scan<'_> {
    fn run(mut self, monitors: &[Address], wait: Duration) -> io::Result<()> {
        self.ask(PROBE, Address::ALL, self.timeout)?;
        let by_all = std::mem::take(&mut self.found.heard);
        for &address in monitors {
            self.ask(PROBE, address, if by_all.contains(&address) { self.timeout } else { wait })?;
        }
        let swept = Instant::now();
        for &address in by_all.iter().filter(|it| !monitors.contains(it) && !it.is_broadcast()) {
            self.ask(PROBE, address, self.timeout)?;
        }
        let in_time = self.found.monitors();
        self.ask_details(in_time.clone())?;
        // A reply that missed its short wait counts all the same, and the last IDs need time too.
        self.listen(self.timeout.saturating_sub(swept.elapsed()));
        let all = self.found.monitors();
        self.ask_details(all[in_time.len()..].to_vec())?;
        // Some displays answer nothing but ALL, and some answer as ALL.
        let needs_all = by_all.iter().chain(&self.found.heard).any(|it| !all.contains(it));
        if needs_all {
            self.listen(SPACING);
            self.ask_details(vec![Address::ALL])?;
        }
        Ok(())
    }

    /// Asks the displays in turn, so that each one's pause passes while the others answer.
    fn ask_details(&mut self, mut targets: Vec<Address>) -> io::Result<()> {
        for words in DETAILS {
            targets.iter().try_for_each(|&address| self.ask(words, address, self.timeout))?;
        }
        targets.retain(|it| !self.found.have_version.contains(it));
        targets.iter().try_for_each(|&address| self.ask(REVISION, address, self.timeout))
    }

    fn ask(&mut self, words: &str, address: Address, timeout: Duration) -> io::Result<()> {
        if let Some(last) = self.asked.get(&address) {
            self.listen(SPACING.saturating_sub(last.elapsed()));
        }
        self.asked.insert(address, Instant::now());
        let words: Vec<_> = words.split(' ').map(str::to_owned).collect();
        let bytes = compose::request(&words, address).map_err(io::Error::other)?;
        debug_assert!(Message::decode(&Frame::parse(&bytes)).is_read());
        let request = PlannedRequest { bytes, replies: None };
        self.controller.exchange(&request, timeout, &mut |frame| self.found.add(frame))
    }

    fn listen(&mut self, pause: Duration) {
        self.controller.listen(pause, &mut |frame| self.found.add(frame));
    }
}
