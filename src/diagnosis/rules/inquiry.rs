//! The symptoms that no rule has claimed yet, and the cases so far.

use std::time::Duration;

use super::case::{Case, id_ranges};
use crate::analysis::{Analyzer, Code, DeviceId, Display, DisplayId, Displays};
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::{DeviceLog, DisplayLog, Silence, Site, Tally};
use crate::diagnosis::{Fault, Place};
use crate::sort::Sort;
use crate::time::nanos;
use crate::timeline::Mark;

/// Requests to several displays may be sent this far apart and still meet the same fault.
const SLACK: Duration = Duration::from_secs(2);

/// A display with a power-on delay may be busy for this long, whatever pause the manuals name.
pub const START_UP: Duration = Duration::from_secs(90);

pub struct Inquiry<'a> {
    pub site: &'a Site,
    pub displays: &'a Displays,
    /// The end of the capture so far.
    pub end: Mark,
    /// By device, with those of no device last.
    pub chains: Vec<Chain>,
    pub cases: Vec<Case>,
}

/// One device with its displays.
#[derive(Default)]
pub struct Chain {
    /// Every address that was used, groups and ALL included.
    pub displays: Vec<DisplayId>,
    pub tallies: Vec<Tally>,
    pub silences: Vec<(DisplayId, Silence)>,
}

impl<'a> Inquiry<'a> {
    pub fn new(site: &'a Site, analyzer: &'a Analyzer) -> Self {
        let chain = |tallies: &[Tally]| Chain { tallies: tallies.to_vec(), ..Chain::default() };
        let mut chains: Vec<_> = site.devices.iter().map(|it| chain(&it.tallies)).collect();
        for ((id, display), log) in analyzer.displays().iter().zip(&site.displays) {
            let Some(chain) = chains.get_mut(display.device.0 as usize) else { continue };
            chain.displays.push(id);
            chain.tallies.extend_from_slice(&log.tallies);
            let silences = log.silences.iter().chain(log.silence.as_deref());
            chain
                .silences
                .extend(silences.filter(|it| it.symptoms.count > 0).map(|it| (id, it.clone())));
        }
        chains.push(chain(&site.untracked));
        let end = Mark { n: analyzer.counts().records, time: analyzer.span().map(|span| span.1) };
        Self { site, displays: analyzer.displays(), end, chains, cases: Vec::new() }
    }

    pub fn devices(&self) -> impl Iterator<Item = (DeviceId, &'a DeviceLog)> + use<'a> {
        (0..).map(DeviceId).zip(&self.site.devices)
    }

    pub fn display_logs(&self) -> impl Iterator<Item = (DisplayId, &'a DisplayLog)> + use<'a> {
        (0..).map(DisplayId).zip(&self.site.displays)
    }

    pub fn log(&self, id: DisplayId) -> &'a DisplayLog {
        &self.site.displays[id.0 as usize]
    }

    pub fn chain(&mut self, device: DeviceId) -> &mut Chain {
        &mut self.chains[device.0 as usize]
    }

    pub fn medium(&self, place: Place) -> Medium {
        let device =
            place.device(self.displays).and_then(|id| self.site.devices.get(id.0 as usize));
        if device.is_some_and(|it| it.is_network) { Medium::Network } else { Medium::Serial }
    }

    /// Takes the tallies of `device` that are `wanted`.
    pub fn claim(&mut self, device: DeviceId, wanted: &dyn Fn(&Tally) -> bool) -> Vec<Tally> {
        self.chain(device).tallies.extract_if(.., |it| wanted(it)).collect()
    }

    /// Takes the tallies of one display that are `wanted`.
    pub fn claim_at(&mut self, id: DisplayId, wanted: &dyn Fn(&Tally) -> bool) -> Vec<Tally> {
        self.claim(self.displays[id].device, &|it| it.place == Place::Display(id) && wanted(it))
    }

    /// Takes the silences of `device` that are `wanted`.
    pub fn claim_silences(
        &mut self,
        device: DeviceId,
        wanted: &dyn Fn(DisplayId, &Silence) -> bool,
    ) -> Vec<(DisplayId, Silence)> {
        self.chain(device).silences.extract_if(.., |(id, it)| wanted(*id, it)).collect()
    }

    /// Gives a silence back as lost requests, to be reported under `fault`.
    pub fn count_as_losses(&mut self, id: DisplayId, silence: &Silence, fault: Fault) {
        let mut tally = Tally::new(fault, Place::Display(id), None, true);
        let symptoms = &silence.symptoms;
        tally.fail(symptoms.first, symptoms.last, symptoms.count_of(Code::NoReply));
        tally.symptoms.merge(symptoms);
        // It is one incident, however many requests it cost.
        if silence.ended.is_some() {
            (tally.passed, tally.since) = (symptoms.count * 10, u64::MAX / 2);
        }
        self.chain(self.displays[id].device).tallies.push(tally);
    }

    pub fn is_outage(&self, id: DisplayId, silence: &Silence) -> bool {
        let is_starting = silence.hint == Fault::Finding(Code::BusyPeriod)
            && silence.ended.is_some_and(|end| end.is_within(START_UP, silence.symptoms.first));
        !is_starting && silence.missed.is_outage(self.log(id).losses, self.site.losses)
    }

    /// The seconds from `first` to `last`, or to the end. Without times, a record counts as a second.
    pub fn seconds(&self, first: Mark, last: Option<Mark>) -> f64 {
        let last = last.unwrap_or(self.end);
        last.since(first)
            .map_or(last.n.saturating_sub(first.n) as f64, |it| it.as_secs_f64())
            .max(1.0)
    }

    /// What it cost to have one display affected from `first` to `last`. A fault that lasts will go
    /// on costing after the capture, so it counts double.
    pub fn effect(&self, first: Mark, last: Option<Mark>) -> f64 {
        self.seconds(first, last) * if last.is_some() { 1.0 } else { 2.0 }
    }

    /// "Addresses tried: 1, 2, 3. Answered: 1, 3."
    pub fn addresses(&self, device: DeviceId) -> String {
        let list = |wanted: fn(&Display) -> bool| {
            let chain =
                self.chains[device.0 as usize].displays.iter().map(|&id| &self.displays[id]);
            let (ids, others): (Vec<_>, Vec<_>) = chain
                .filter(|it| wanted(it))
                .map(|it| it.address)
                .partition(|it| it.monitor().is_some());
            let ids = id_ranges(&ids.iter().filter_map(|it| it.monitor()).collect::<Vec<_>>());
            let names = [ids]
                .into_iter()
                .chain(others.iter().map(|it| it.brief()))
                .filter(|it| !it.is_empty());
            Some(names.collect::<Vec<_>>().join(", "))
                .filter(|it| !it.is_empty())
                .unwrap_or("none".into())
        };
        format!(
            "Addresses tried: {}. Answered: {}",
            list(|it| it.requests > 0),
            list(|it| it.replies > 0)
        )
    }
}

/// Groups the items that may have happened at one moment. `window` gives the last mark before an
/// item, if there is one, and the first after it. How close they must be thus depends on how often
/// the displays are polled.
pub fn by_moment<T>(mut items: Vec<T>, window: fn(&T) -> (Option<Mark>, Mark)) -> Vec<Vec<T>> {
    let place = |mark: Mark| mark.time.map_or(mark.n as i64, |time| time.nanos);
    items.order_by_key(|it| place(window(it).1));
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        let (before, after) = window(&item);
        let slack = if after.time.is_some() { nanos(SLACK) } else { 0 };
        let fits = |group: &&mut Vec<T>| {
            before.is_none_or(|it| place(it) <= place(window(&group[0]).1).saturating_add(slack))
        };
        match groups.last_mut().filter(fits) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}
