//! Takes the records in order, and keeps the history up to date.

use super::exchanges::{is_network, on_reply, on_request};
use super::faults::on_findings;
use super::{ControllerSummary, Site};
use crate::analysis::{Body, Cause, Code, Finding, Record, StateChange};
use crate::diagnosis::symptoms::Example;
use crate::diagnosis::{Fault, Place};
use crate::protocol::catalog::OpCode;
use crate::protocol::{Role, Subject};
use crate::timeline::{Change, Mark, Timeline, Trigger, What};

/// Takes records, and can say at any time what is wrong.
#[derive(Debug, Default)]
pub struct Diagnoser {
    timeline: Timeline,
    pub(in crate::diagnosis) site: Site,
}

impl Diagnoser {
    /// Takes the next record, and passes on the changes that it reveals. A record that is not
    /// `is_selected` is context for the others, but no symptom.
    #[inline(always)]
    pub fn record(
        &mut self,
        record: &Record<'_>,
        is_selected: bool,
        on_change: &mut dyn FnMut(&Change),
    ) {
        let site = &mut self.site;
        site.admit(record);
        if let Some(device) = record.device {
            match record.detail.info {
                Some(info) if info.role() == Role::Request => {
                    on_request(site, record, info, device, is_selected)
                }
                Some(info) if !record.detail.is_corrupt => {
                    on_reply(site, record, info, device, is_selected)
                }
                _ => {}
            }
        }
        if let Some(reply) = site.repeats.add(record).filter(|_| is_selected) {
            let at = Mark { n: reply, time: record.at.time };
            site.count(
                (Fault::SplitOnCr, Place::of(record), None, true),
                record,
                at,
                None,
                &Example::default,
            );
        }
        if !record.findings.is_empty() {
            self.on_findings(record, is_selected);
        }
        let site = &mut self.site;
        self.timeline.record(record, &mut |change, record| {
            on_timeline(site, change, record, is_selected);
            on_change(change);
        });
    }

    /// The controllers, in the order in which they were first seen.
    pub fn controllers(&self) -> &[ControllerSummary] {
        &self.site.controllers.list
    }

    #[inline(never)]
    fn on_findings(&mut self, record: &Record<'_>, is_selected: bool) {
        let is_garbage = matches!(record.body, Body::Noise(_)) || record.detail.is_corrupt;
        if let Some(device) = record.device.map(|id| self.site.device(id)) {
            device.is_network =
                device.is_network || device.last_request.is_none() && is_network(record);
            let is_from_recording = |it: &Finding| {
                matches!(
                    it.cause,
                    Cause::CutEnd(_) | Cause::Finding(Code::CaptureGap | Code::DroppedByLogger)
                )
            };
            if is_garbage && !record.findings.iter().any(is_from_recording) {
                device.last_garbage = record.n;
                let is_reply = record.findings.iter().any(|it| it.cause == Cause::DamagedReplies);
                device.line.get_or_insert_default().on_garbage(
                    record,
                    is_reply,
                    device.last_request,
                );
            }
        }
        if let (Some(id), Some(StateChange::Value(read))) =
            (record.display, record.detail.info.map(|it| it.change))
            && let Some((value, set)) = self
                .timeline
                .unconfirmed(id, read.code)
                .filter(|_| record.has(Code::ValueNotApplied))
        {
            self.site.display(id).state_mut().stale_read = Some((read.code, value, set));
        }
        on_findings(&mut self.site, record, is_selected);
    }
}

fn on_timeline(site: &mut Site, change: &Change, record: &Record<'_>, is_selected: bool) {
    let What::Setting { code, .. } = change.what else { return };
    // With one controller, only the power can be a fault, and most displays need no state at all.
    let is_contested = site.controllers.list.len() > 1 && change.by().is_some();
    let display = site.display(change.display);
    if code == OpCode::POWER_MODE || is_contested {
        display.state_mut().on_change(change, record, is_selected);
    }
    // A read during the change has taken the finding, and the value has still not come.
    let was_stale =
        display.state.as_mut().and_then(|it| it.stale_read.take_if(|it| it.0 == code)).is_some();
    if was_stale
        && is_selected
        && change.trigger == Trigger::NotApplied
        && !record.has(Code::ValueNotApplied)
    {
        let (from, to) = change.states();
        let text = || {
            format!(
                "The {} was set to {}, but it reads back as {to}",
                Subject::Parameter(code).noun_on(change.model),
                from.as_deref().unwrap_or("?")
            )
        };
        let key = (
            Fault::Finding(Code::ValueNotApplied),
            Place::Display(change.display),
            Some(Subject::Parameter(code)),
            true,
        );
        site.count(key, record, change.at, None, &|| Example::remark(change.at, text()));
    }
}
