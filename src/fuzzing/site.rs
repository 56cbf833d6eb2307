//! The timeline and the diagnoses, on a site that is played from a plan.
//!
//! The site has a serial line and two network devices with four displays each, and two controllers.
//! The plan is a byte of settings, then steps of four bytes: an action with the pause before it, a
//! [`Target`], and two arguments. `fuzz/seed` writes this form.

use std::net::SocketAddr;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::history;
use super::plan::{HOSTILE, Plan};
use crate::diagnosis::{Diagnosis, Fault};
use crate::event::{
    Batch, Channel, Close, Ending, Endpoints, EventSink, Fact, Loss, Origin, Position, Stream,
    StreamId,
};
use crate::filter::Filter;
use crate::protocol::wire::{self, PORT};
use crate::time::Time;

const DEVICES: usize = 3;
const CHAIN: u8 = 4;
const MAX_STEPS: usize = 64;
const MAX_EXCHANGES: usize = 256;
/// One on each side of every threshold of the diagnosis, and a clock that steps back.
const PAUSES_MS: [i64; 8] = [0, 100, 1000, 5000, 30_000, 200_000, 4_000_000, -3000];
const MODELS: [&str; 4] = ["P554", "M551", "X", HOSTILE];

/// Checks the changes, diagnoses and reports of the site, and that smaller reads change no diagnosis.
pub fn check(data: &[u8]) {
    let Some((&settings, steps)) = data.split_first() else { return };
    let filter = Plan(&[settings >> 1]).pick(&["", "", "monitor == 2", "n > 20"]);
    let filter = Filter::parse(filter).expect("the filter is valid");
    let diagnoses = |read_size| {
        let mut diagnoses = history::check(&play(settings & 1 == 0, steps, read_size), &filter);
        // These two are about the reads themselves.
        diagnoses.retain(|it| !matches!(it.fault, Fault::SplitReplies | Fault::JoinedReplies));
        let essence = |it: Diagnosis| (it.fault, it.severity, it.began, it.ended, it.frames);
        diagnoses.into_iter().map(essence).collect::<Vec<_>>()
    };
    let whole = diagnoses(usize::MAX);
    if let size @ 1.. = settings >> 5 {
        assert_eq!(whole, diagnoses(size.into()), "the diagnoses depend on the size of the reads");
    }
}

fn play(is_timed: bool, steps: &[u8], read_size: usize) -> Batch {
    let steps: Vec<[u8; 4]> =
        steps.chunks_exact(4).take(MAX_STEPS).flat_map(TryInto::try_into).collect();
    EventSink::collect(|sink| {
        let mut site = Site { sink, is_timed, read_size, state: State::default() };
        for (index, &[action, _, count, times]) in steps.iter().enumerate() {
            // The last action repeats the steps before it.
            let played = match action & 7 {
                7 => steps[index.saturating_sub(1 + usize::from(count % 8))..index]
                    .repeat(usize::from(times % 16)),
                _ => vec![steps[index]],
            };
            played.into_iter().for_each(|step| site.step(step));
        }
    })
}

/// Bits 0 and 1 choose the display, and bit 2 adds the rest of its chain. Bits 3 and 4 choose the
/// device, or all of them. Bit 5 chooses the controller. Bits 6 and 7 may send to a group or to ALL.
struct Target {
    ids: RangeInclusive<u8>,
    devices: RangeInclusive<usize>,
    controller: u8,
    destination: Option<u8>,
}

impl Target {
    fn of(bits: u8) -> Self {
        let (id, device) = (1 + (bits & 3), usize::from(bits >> 3 & 3));
        Self {
            ids: id..=if bits & 4 == 0 { id } else { CHAIN },
            devices: if device == DEVICES { 0..=DEVICES - 1 } else { device..=device },
            controller: bits >> 5 & 1,
            destination: [None, None, Some(b'1'), Some(b'*')][usize::from(bits >> 6)],
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Power,
    Parameter(u16),
    Model,
    Serial,
    SelfDiagnosis,
}

impl Subject {
    fn of(choice: u8) -> Self {
        use Subject::*;
        // The backlight, the input, the volume and the temperature.
        let [a, b, c, d] = [0x0010, 0x0060, 0x0062, 0x0279].map(Parameter);
        match choice {
            ..0x80 => Plan(&[choice]).pick(&[Power, a, b, c, d, Model, Serial, SelfDiagnosis]),
            _ => Parameter(0x1000 + u16::from(choice)),
        }
    }

    /// The type and the payload of a request, and the payload of its reply.
    fn exchange(self, set: Option<u8>, value: u8) -> (u8, String, String) {
        let hex = |text: &str| text.bytes().map(|byte| format!("{byte:02X}")).collect::<String>();
        match (self, set) {
            (Self::Power, None) => (b'A', "01D6".into(), format!("0200D6000004{value:04X}")),
            (Self::Power, Some(set)) => {
                (b'A', format!("C203D6{set:04X}"), format!("00C203D6{set:04X}"))
            }
            (Self::Parameter(code), None) => {
                (b'C', format!("{code:04X}"), format!("00{code:04X}0000C8{value:04X}"))
            }
            (Self::Parameter(code), Some(set)) => {
                (b'E', format!("{code:04X}{set:04X}"), format!("00{code:04X}0000C8{set:04X}"))
            }
            (Self::Model, _) => {
                (b'A', "C217".into(), format!("C317{}", hex(Plan(&[value]).pick(&MODELS))))
            }
            (Self::Serial, _) => {
                (b'A', "C216".into(), format!("C316{}", hex(&format!("{value}{HOSTILE}"))))
            }
            (Self::SelfDiagnosis, _) => {
                (b'A', "B1".into(), format!("A1{:02X}", value - u8::from(value == 1)))
            }
        }
    }
}

/// What goes wrong in the exchanges with one display.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Flaw {
    #[default]
    None,
    Silent,
    Null,
    Refuses,
    IgnoresSets,
    Late,
    AnswersTwice,
    DamagedReply,
    CutReply,
    Parity,
    Text,
    BadRequest,
    LowerCase,
}

const FLAWS: [Flaw; 13] = {
    use Flaw::*;
    [
        None,
        Silent,
        Null,
        Refuses,
        IgnoresSets,
        Late,
        AnswersTwice,
        DamagedReply,
        CutReply,
        Parity,
        Text,
        BadRequest,
        LowerCase,
    ]
};

struct Site<'a, 'b> {
    sink: &'a mut EventSink<'b>,
    is_timed: bool,
    read_size: usize,
    state: State,
}

#[derive(Default)]
struct State {
    millis: i64,
    exchanges: usize,
    /// By device and controller.
    streams: FxHashMap<(usize, u8), StreamId>,
    /// How attempts to connect to each device end, while they fail.
    failures: [Option<Close>; DEVICES],
    /// By device and monitor ID.
    flaws: FxHashMap<(usize, u8), Flaw>,
    values: FxHashMap<(usize, u8, Subject), u8>,
}

impl Site<'_, '_> {
    fn step(&mut self, [action, target, first, second]: [u8; 4]) {
        let (target, subject) = (Target::of(target), Subject::of(first));
        let rounds = if action & 7 == 0 { 1 + second % 32 } else { 1 };
        for _ in 0..rounds {
            self.state.millis += PAUSES_MS[usize::from(action >> 3 & 7)];
            for (device, id) in
                target.devices.clone().flat_map(|it| target.ids.clone().map(move |id| (it, id)))
            {
                match action & 7 {
                    0 => self.exchange(device, id, &target, subject, None),
                    1 => self.exchange(device, id, &target, subject, Some(second)),
                    2 => drop(self.state.values.insert((device, id, subject), second)),
                    3 => drop(self.state.flaws.insert((device, id), Plan(&[first]).pick(&FLAWS))),
                    4 => self.disconnect(device, target.controller, first, second),
                    5 => self.lose_packets(device, target.controller),
                    _ => self.sink.tick(self.now(), false),
                }
            }
        }
    }

    fn now(&self) -> Position {
        let time = self.is_timed.then_some(Time::utc(self.state.millis * 1_000_000));
        Position { time, origin: Origin::Packet(1), file: 0 }
    }

    /// The stream of `controller` to `device`, unless it cannot connect.
    fn connect(&mut self, device: usize, controller: u8) -> Option<StreamId> {
        let key = (device, if device == 0 { 0 } else { controller });
        if let Some(&id) = self.state.streams.get(&key) {
            return Some(id);
        }
        let address = |host: u8, port| SocketAddr::from(([192, 0, 2, host], port));
        let ends = Endpoints {
            controller: address(10 + controller, 50_123),
            display: address(20 + device as u8, PORT),
        };
        let id =
            self.sink.open(if device == 0 { Stream::serial(HOSTILE) } else { Stream::tcp(ends) });
        if let Some(close) = self.state.failures[device] {
            self.sink.end(id, self.now(), close);
            return None;
        }
        [Fact::FromStart, Fact::BothSides].into_iter().for_each(|fact| self.sink.learn(id, fact));
        self.state.streams.insert(key, id);
        Some(id)
    }

    /// Ends a connection in the way that `how` chooses. `then` chooses how the next attempts end.
    fn disconnect(&mut self, device: usize, controller: u8, how: u8, then: u8) {
        if device == 0 {
            return;
        }
        let sides = [Channel::Controller, Channel::Display];
        let close =
            Plan(&[how]).pick(&[sides.map(Close::Closed), sides.map(Close::Reset)].concat());
        if let Some(id) = self.state.streams.remove(&(device, controller)) {
            self.sink.end(id, self.now(), close);
        }
        self.state.failures[device] =
            Plan(&[then]).pick(&[None, Some(Close::Refused), Some(Close::Unanswered)]);
    }

    fn lose_packets(&mut self, device: usize, controller: u8) {
        if let Some(id) = self.connect(device, controller) {
            self.sink.gap(id, Channel::Controller, self.now(), None, Loss::Capture);
        }
    }

    fn exchange(
        &mut self,
        device: usize,
        id: u8,
        target: &Target,
        subject: Subject,
        set: Option<u8>,
    ) {
        self.state.exchanges += 1;
        if self.state.exchanges > MAX_EXCHANGES {
            return;
        }
        let Some(stream) = self.connect(device, target.controller) else { return };
        let flaw = self.state.flaws.get(&(device, id)).copied().unwrap_or_default();
        let value = self.state.values.entry((device, id, subject)).or_insert(1);
        let (kind, mut request, mut reply) = subject.exchange(set, *value);
        *value = set.filter(|_| flaw == Flaw::None).unwrap_or(*value);
        match flaw {
            Flaw::LowerCase => request.make_ascii_lowercase(),
            Flaw::Refuses if reply.starts_with("00") => reply.replace_range(..2, "01"),
            _ => {}
        }
        let address = b'@' + id;
        let mut request =
            wire::assemble(target.destination.unwrap_or(address), b'0', kind, request.as_bytes());
        let mut reply = wire::assemble(b'0', address, kind + 1, reply.as_bytes());
        match flaw {
            Flaw::Silent => reply.clear(),
            Flaw::Null => reply = wire::assemble(b'0', address, b'B', b"BE"),
            Flaw::AnswersTwice => reply = reply.repeat(2),
            Flaw::DamagedReply => reply[9] ^= 4,
            Flaw::CutReply => reply.truncate(10),
            Flaw::Parity => reply.iter_mut().for_each(|it| *it |= (it.count_ones() as u8 & 1) << 7),
            Flaw::Text => reply = format!("{}\r\n", HOSTILE.replace('\x1b', "")).into(),
            Flaw::BadRequest => request.iter_mut().rev().skip(1).take(1).for_each(|bcc| *bcc ^= 1),
            _ => {}
        }
        self.send(stream, Channel::Controller, &request);
        self.state.millis += if flaw == Flaw::Late { 12_000 } else { 20 };
        self.send(stream, Channel::Display, &reply);
    }

    fn send(&mut self, stream: StreamId, channel: Channel, bytes: &[u8]) {
        for read in bytes.chunks(self.read_size) {
            self.sink.data(stream, channel, self.now(), read, Ending::Open);
        }
    }
}
