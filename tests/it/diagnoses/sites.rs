//! Random sites over hours: healthy ones raise no error, and one injected fault comes first, with
//! its times. The model of a site shares no code with necscope.

use std::fmt::Write;
use std::ops::Range;

use fastrand::Rng;
use serde_json::Value;

use crate::support::scene::{Scene, Side, frame};
use crate::support::{hex, necscope};

const POWER: &str = "A01D6";
const READS: [&str; 4] = ["C0060", "C0062", "C0279", "AB1"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    None,
    Dies,
    ChainBreaks,
    NetworkFails,
    SwitchesOff,
    Overheats,
    StaleBcc,
    SevenBits,
    SlowsDown,
    PollingStops,
}

#[derive(Debug)]
struct Site {
    seed: u64,
    fault: Fault,
    /// When the fault is present, in seconds. It concerns monitor `victim` of the first device.
    during: Range<f64>,
    victim: u8,
    is_lan: bool,
    devices: u8,
    monitors: u8,
    polls: Vec<&'static str>,
    interval: f64,
    latency: f64,
    timeout: f64,
    loss: f64,
    reconnects: bool,
    /// When the controller has the victim switched off.
    standby: Range<f64>,
    end: f64,
}

/// The traffic so far, as a capture or as a log.
#[derive(Default)]
struct Wire {
    scene: Scene,
    log: String,
    link: Option<usize>,
    now: f64,
}

impl Site {
    fn random(seed: u64, fault: Fault) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut pick = |choices: &[f64]| *random.choice(choices).unwrap();
        let is_lan =
            matches!(fault, Fault::NetworkFails | Fault::PollingStops) || pick(&[0., 1.]) > 0.;
        let least = if fault == Fault::PollingStops { 2. } else { 1. };
        let devices = if is_lan { pick(&[least, least, 4.]) as u8 } else { 1 };
        let sizes: &[f64] = if fault == Fault::ChainBreaks { &[3., 5., 9.] } else { &[1., 2., 6.] };
        let monitors = pick(sizes) as u8;
        let (interval, latency) = (pick(&[3., 10., 30., 120., 600.]), pick(&[0.03, 0.1, 0.5]));
        let timeout = if fault == Fault::SlowsDown { 7. } else { pick(&[1., 3., 7.]) };
        let (loss, reconnects) = (pick(&[0., 0., 0.003]), is_lan && pick(&[0., 0., 1.]) > 0.);
        let mut polls = vec![POWER];
        polls.extend(
            READS
                .iter()
                .filter(|&&it| random.u8(..3) == 0 || it == "AB1" && fault == Fault::Overheats),
        );
        random.shuffle(&mut polls);
        let victim =
            random.u8(if fault == Fault::ChainBreaks { 2..=monitors - 1 } else { 1..=monitors });
        let mut site = Self {
            seed,
            fault,
            during: 0.0..0.0,
            victim,
            is_lan,
            devices,
            monitors,
            polls,
            interval,
            latency,
            timeout,
            loss,
            reconnects,
            standby: 0.0..0.0,
            end: 0.0,
        };
        let (began, length) = (site.round() * (7. + 8. * random.f64()), site.round() * 7. + 70.);
        site.end = began + 2. * length;
        let lasts = random.bool() || matches!(fault, Fault::PollingStops | Fault::Overheats);
        site.during = began..if lasts { f64::MAX } else { began + length };
        if fault == Fault::None && random.bool() {
            site.standby = began..began + length;
        }
        site
    }

    /// The longest that a round of polls can take.
    fn round(&self) -> f64 {
        self.interval.max(f64::from(self.monitors) * self.polls.len() as f64 * (self.timeout + 0.1))
    }

    fn traffic(&self) -> Vec<u8> {
        let (mut wire, mut random) = (Wire::default(), Rng::with_seed(self.seed));
        for device in 0..self.devices {
            (wire.now, wire.link) = (random.f64() * self.interval.min(3.), None);
            let mut is_off = false;
            while wire.now < self.end && !self.has(Fault::PollingStops, device, wire.now) {
                let next = wire.now + self.interval;
                if device == 0 && is_off != self.standby.contains(&wire.now) {
                    is_off = !is_off;
                    let command = if is_off { "AC203D60004" } else { "AC203D60001" };
                    self.exchange(&mut wire, device, self.victim, command, is_off, false);
                }
                for (id, poll) in
                    (1..=self.monitors).flat_map(|id| self.polls.iter().map(move |it| (id, it)))
                {
                    let is_lost = random.f64() < self.loss;
                    self.exchange(
                        &mut wire,
                        device,
                        id,
                        poll,
                        is_off && id == self.victim,
                        is_lost,
                    );
                }
                wire.now = wire.now.max(next);
            }
        }
        if self.is_lan { wire.scene.pcapng("test") } else { wire.log.into_bytes() }
    }

    fn has(&self, fault: Fault, device: u8, now: f64) -> bool {
        self.fault == fault
            && self.during.contains(&now)
            && (device == 0 || fault == Fault::NetworkFails)
    }

    fn exchange(
        &self,
        wire: &mut Wire,
        device: u8,
        id: u8,
        request: &str,
        is_off: bool,
        is_lost: bool,
    ) {
        let now = wire.now;
        let has = |fault| self.has(fault, device, now);
        wire.scene.now = (now * 1e6) as u64;
        if has(Fault::NetworkFails) {
            wire.scene.dial(20 + device);
            (wire.now, wire.link) = (now + self.timeout, None);
            return;
        }
        if self.is_lan && wire.link.is_none() {
            wire.link = Some(wire.scene.connect(20 + device));
        }
        let mut bytes = frame(0x40 + id, request.as_bytes()[0].into(), &request[1..]);
        let bcc = bytes.len() - 2;
        bytes[bcc] ^= u8::from(has(Fault::StaleBcc));
        if has(Fault::SevenBits) {
            bytes.iter_mut().for_each(|byte| *byte |= (byte.count_ones() as u8 % 2) << 7);
        }
        wire.send(0.001, Side::Controller, &bytes);

        let is_victim = id == self.victim;
        let is_silent =
            has(Fault::Dies) && is_victim || has(Fault::ChainBreaks) && id >= self.victim;
        if is_silent || is_lost || has(Fault::SevenBits) {
            wire.now += self.timeout;
        } else {
            let is_hot = is_victim && has(Fault::Overheats);
            let is_off = is_off || is_hot || is_victim && has(Fault::SwitchesOff);
            let reply =
                if has(Fault::StaleBcc) { "BBE".into() } else { reply(request, is_off, is_hot) };
            let latency = if has(Fault::SlowsDown) { 6. } else { self.latency };
            wire.send(
                latency,
                Side::Display,
                &frame(0x40 + id, reply.as_bytes()[0].into(), &reply[1..]),
            );
        }
        wire.now += 0.02;
        wire.scene.now = (wire.now * 1e6) as u64;
        if let Some(link) = wire.link.take_if(|_| self.reconnects) {
            wire.scene.close(link, Side::Controller);
        }
    }

    fn check(&self) -> (i32, Vec<Value>) {
        let run = necscope(&["check", "-", "--format", "json"], &self.traffic());
        let diagnoses = run.json()["diagnoses"].as_array().unwrap().clone();
        (run.code, diagnoses.into_iter().filter(|it| it["severity"] != "info").collect())
    }
}

fn reply(request: &str, is_off: bool, is_hot: bool) -> String {
    match request {
        POWER => format!("B0200D6000004000{}", if is_off { 4 } else { 1 }),
        "AB1" => if is_hot { "BA1A0" } else { "BA100" }.into(),
        "C0060" => "D0000600000880011".into(),
        _ if request.starts_with('A') => format!("B00{}", &request[1..]),
        _ if is_off => format!("D01{}0000000000", &request[1..]),
        _ => format!("D00{}0000640046", &request[1..]),
    }
}

impl Wire {
    fn send(&mut self, after: f64, side: Side, bytes: &[u8]) {
        self.now += after;
        self.scene.now = (self.now * 1e6) as u64;
        let word = if side == Side::Controller { "TX" } else { "RX" };
        match self.link {
            Some(link) => self.scene.send(link, side, bytes),
            None => {
                let time = START.parse::<jiff::Timestamp>().unwrap()
                    + jiff::SignedDuration::from_secs_f64(self.now);
                writeln!(self.log, "{time:.3} {word} {}", hex(bytes)).unwrap();
            }
        }
    }
}

/// Where the times of a [`Scene`] begin.
const START: &str = "2026-03-17T09:41:00Z";

fn seconds(time: &Value) -> Option<f64> {
    let [time, start] = [time.as_str()?, START].map(|it| it.parse::<jiff::Timestamp>().unwrap());
    Some(time.duration_since(start).as_secs_f64())
}

/// `SITES=1000` tries more than the usual few.
fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("SITES").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn a_random_healthy_site_raises_no_error() {
    for site in seeds(40).map(|seed| Site::random(seed, Fault::None)) {
        let (status, diagnoses) = site.check();
        let is_tidy = site.loss == 0. && site.standby.is_empty();
        assert!(status == 0 && (diagnoses.is_empty() || !is_tidy), "{site:?}\n{diagnoses:#?}");
    }
}

#[test]
fn one_injected_fault_comes_first_with_its_times() {
    let faults = [
        (Fault::Dies, "outage", "error"),
        (Fault::ChainBreaks, "chain-break", "error"),
        (Fault::NetworkFails, "network-outage", "error"),
        (Fault::SwitchesOff, "unprompted-change", "warning"),
        (Fault::Overheats, "overheating", "error"),
        (Fault::StaleBcc, "bad-bcc", "error"),
        (Fault::SevenBits, "wrong-parity", "error"),
        (Fault::SlowsDown, "slow-replies", "warning"),
        (Fault::PollingStops, "polling-stopped", "warning"),
    ];
    let mut wrong = Vec::new();
    for (seed, (index, &(fault, code, severity))) in
        seeds(8).flat_map(|seed| faults.iter().enumerate().map(move |it| (seed, it)))
    {
        let site = Site::random(seed * 100 + index as u64, fault);
        let (_, diagnoses) = site.check();
        // Nothing shows between two polls, and a failed connection shows after a timeout.
        let is_near = |time: &Value, truth: f64| match seconds(time) {
            Some(time) => (time - truth).abs() <= site.round() + 15.,
            None => truth == f64::MAX,
        };
        let is_right = diagnoses.split_first().is_some_and(|(first, others)| {
            first["code"] == code
                && first["severity"] == severity
                && is_near(&first["began"], site.during.start)
                && is_near(&first["ended"], site.during.end)
                && others.iter().all(|it| site.loss > 0. && it["severity"] == "warning")
        });
        if !is_right {
            let brief = diagnoses.iter().map(|it| {
                (
                    it["code"].as_str(),
                    it["severity"].as_str(),
                    seconds(&it["began"]),
                    seconds(&it["ended"]),
                )
            });
            wrong.push(format!("{site:?}\n  {:?}", brief.collect::<Vec<_>>()));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
