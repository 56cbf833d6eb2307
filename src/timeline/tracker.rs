//! Follows each display through the records, and reports its changes.

use smallvec::SmallVec;

use super::settings::{SentCommand, SentCommands, SettingTable, Update};
use super::{Change, LossRate, Mark, Missed, Trigger, What, excuse};
use crate::analysis::{Body, Code, DeviceId, DisplayId, FrameInfo, Record, StateChange};
use crate::event::{Close, Controller};
use crate::protocol::catalog::{CommandId, OpCode};
use crate::protocol::{Address, Role};

/// The keys of the remote control that switch the power.
const POWER_KEYS: [u32; 3] = [0x03, 0x4E, 0x52];

/// Takes each change, with the record that revealed it.
pub type OnChange<'a> = &'a mut dyn FnMut(&Change, &Record<'_>);

#[derive(Debug, Default)]
pub struct Timeline {
    displays: Vec<DisplayTrack>,
    devices: Vec<DeviceTrack>,
    losses: LossRate,
}

#[derive(Clone, Debug, Default)]
struct DisplayTrack {
    settings: SettingTable,
    commands: SentCommands,
    last_heard: Option<Mark>,
    missed: Option<Box<Missed>>,
    is_lost: bool,
    losses: LossRate,
}

#[derive(Clone, Debug, Default)]
struct DeviceTrack {
    /// The displays that have answered.
    chain: SmallVec<[(DisplayId, Address); 4]>,
    /// Commands to ALL or a group, which few devices get.
    commands: Option<Box<SentCommands>>,
    /// The latest record that may stand for a command that was not recorded intact.
    last_gap: u64,
    /// The controller that got the latest reply.
    controller: Controller,
}

impl Timeline {
    #[inline(always)]
    pub fn record(&mut self, record: &Record<'_>, on_change: OnChange<'_>) {
        if record.detail.info.is_none_or(|info| !info.is_read) || record.detail.is_corrupt {
            self.take(record, on_change);
        }
    }

    /// Takes any record but an intact read, which changes nothing.
    #[inline(always)]
    fn take(&mut self, record: &Record<'_>, on_change: OnChange<'_>) {
        let Some(DeviceId(device)) = record.device else { return };
        let (device, display) = (device as usize, record.display.map_or(0, |id| id.0 as usize));
        if device >= self.devices.len() || display >= self.displays.len() {
            self.devices.resize_with(self.devices.len().max(device + 1), DeviceTrack::default);
            self.displays.resize_with(self.displays.len().max(display + 1), DisplayTrack::default);
        }
        match record.detail.info.zip(record.display).filter(|_| !record.detail.is_corrupt) {
            Some((info, id)) if info.role() == Role::Request => {
                self.on_command(record, info, id, device)
            }
            Some((info, id)) => self.on_reply(record, info, id, device, on_change),
            None => self.on_other(record, device, on_change),
        }
    }

    /// The value and the acknowledgement of a set that no read has confirmed yet.
    pub fn unconfirmed(&self, display: DisplayId, code: OpCode) -> Option<(u16, Mark)> {
        self.displays.get(display.0 as usize)?.settings.unconfirmed(code)
    }

    #[inline]
    fn on_command(&mut self, record: &Record<'_>, info: &FrameInfo, id: DisplayId, device: usize) {
        let (code, value) = match info.command {
            _ if info.is_trigger => (is_power_key(record).then_some(OpCode::POWER_MODE), None),
            Some((code, value)) => (Some(code), Some(value)),
            None => return,
        };
        let commands = match info.address.is_some_and(Address::is_broadcast) {
            true => self.devices[device].commands.get_or_insert_default(),
            false => &mut self.displays[id.0 as usize].commands,
        };
        commands.add(SentCommand {
            code,
            value,
            by: record.detail.controller,
            at: Mark::of(record),
        });
    }

    #[inline(always)]
    fn on_reply(
        &mut self,
        record: &Record<'_>,
        info: &FrameInfo,
        id: DisplayId,
        device: usize,
        on_change: OnChange<'_>,
    ) {
        let (display, device) = (&mut self.displays[id.0 as usize], &mut self.devices[device]);
        let (at, by) = (Mark::of(record), record.detail.controller);
        let Some(address) = info.address else { return };
        let mut report = |update| on_change(&change(update, record, id, address), record);
        if display.last_heard.is_none() {
            device.chain.push((id, address));
        }
        display.last_heard = Some(at);
        device.controller = by;
        display.losses.answered += 1;
        self.losses.answered += 1;
        if let Some(missed) = display.missed.take() {
            if std::mem::take(&mut display.is_lost) {
                let (what, trigger) = (What::ContactRegained, Trigger::Unprompted);
                report(Update { at, what, trigger, last_seen: Some(missed.last) });
            } else if missed.count == 1 {
                display.losses.lost += 1;
                self.losses.lost += 1;
            }
        }
        let (code, value, is_set) = match info.change {
            _ if info.is_failure || info.is_trigger => return,
            StateChange::Value(it) => (it.code, it.value, false),
            StateChange::ValueSet(it) => (it.code, it.value, true),
            StateChange::Power(mode) => (OpCode::POWER_MODE, mode, false),
            StateChange::PowerSet(mode) => (OpCode::POWER_MODE, mode, true),
            _ => return,
        };
        let update = if is_set {
            display.commands.remove(Some(code));
            display.settings.acknowledge(code, value, at, by)
        } else {
            display.settings.read(record.model(), code, value, at, |since| {
                let commands = [Some(&display.commands), device.commands.as_deref()];
                let commands = commands
                    .into_iter()
                    .flatten()
                    .filter_map(|it| it.explaining(record.model(), code, value, since));
                match commands.max_by_key(|it| it.at) {
                    Some(command) => (Trigger::Command(command.by), Some(command.at)),
                    None if device.last_gap > since.n => (Trigger::Unknown, None),
                    None => (Trigger::Unprompted, None),
                }
            })
        };
        update.into_iter().for_each(report);
    }

    /// Takes notices, noise and damaged frames.
    #[inline(never)]
    fn on_other(&mut self, record: &Record<'_>, device: usize, on_change: OnChange<'_>) {
        if record.has(Code::CaptureGap) {
            self.devices[device].last_gap = record.n;
        }
        let device = &self.devices[device];
        let missed: SmallVec<[_; 1]> = match record.detail.close {
            _ if !matches!(record.body, Body::Notice { .. }) => return,
            Some(Close::Refused | Close::Unanswered)
                if device.controller == record.detail.controller =>
            {
                device.chain.iter().map(|&(id, address)| (id, address, Mark::of(record))).collect()
            }
            _ => {
                let Some(loss) = record.findings.iter().find(|it| it.code == Code::NoReply) else {
                    return;
                };
                let requests =
                    record.detail.requests.iter().filter(|it| excuse(it, loss.cause).is_none());
                requests
                    .filter_map(|it| Some((it.display?, it.address?, Mark::of_request(it))))
                    .collect()
            }
        };
        for (id, address, at) in missed {
            let Some(display) = self.displays.get_mut(id.0 as usize) else { continue };
            let Some(last_heard) = display.last_heard.filter(|heard| heard.n < at.n) else {
                continue;
            };
            let missed = display.missed.get_or_insert_with(|| Box::new(Missed::new(at)));
            missed.add(at);
            if !display.is_lost && missed.is_outage(display.losses, self.losses) {
                display.is_lost = true;
                let (what, trigger) = (What::ContactLost, Trigger::Unprompted);
                let update =
                    Update { at: missed.first, what, trigger, last_seen: Some(last_heard) };
                // A filter on the monitor must find a loss that only the connection showed.
                let body = Body::Notice { about: record.about(), address: Some(address) };
                let record = Record { body, display: Some(id), ..*record };
                on_change(&change(update, &record, id, address), &record);
            }
        }
    }
}

fn change(update: Update, record: &Record<'_>, display: DisplayId, address: Address) -> Change {
    let Update { at, what, trigger, last_seen } = update;
    let (device, model) = (record.stream.device.clone(), record.model());
    Change { at, device, display, address, model, what, trigger, last_seen }
}

fn is_power_key(record: &Record<'_>) -> bool {
    let message =
        record.message().filter(|it| it.subject().command_id() == Some(CommandId::RemoteKeySend));
    message.and_then(|it| it.number("key")).is_some_and(|key| POWER_KEYS.contains(&key))
}
