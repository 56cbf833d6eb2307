//! Displays that stop answering. Those that stop together, and again and again, are one fault.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::absent::{describe_break, last_before_break};
use super::case::{Case, id_ranges, join};
use super::inquiry::{Inquiry, by_moment};
use crate::analysis::{Code, DeviceId, DisplayId, Severity};
use crate::diagnosis::history::{Silence, Tally};
use crate::diagnosis::{Fault, Place};
use crate::text::counted;
use crate::time::format_duration;
use crate::timeline::Mark;

/// A connection that fails is noticed up to this long after the fault has ended.
const AFTERMATH: Duration = Duration::from_secs(15);

/// The silences of one fault.
struct Outage {
    fault: Fault,
    silences: Vec<(DisplayId, Silence)>,
    displays: FxHashSet<DisplayId>,
    times: u64,
}

pub fn apply(inquiry: &mut Inquiry<'_>) {
    let silences =
        inquiry.chains.iter_mut().flat_map(|it| std::mem::take(&mut it.silences)).collect();
    let (mut outages, mut latest) = (Vec::<Outage>::new(), FxHashMap::default());
    for group in by_moment(silences, |(_, it): &(_, Silence)| (it.last_heard, it.symptoms.first)) {
        for outage in split(inquiry, group) {
            let is_same = |&index: &usize| {
                let earlier = &outages[index];
                let shared = outage.displays.intersection(&earlier.displays).count();
                let is_network = |it| it == Fault::NetworkOutage;
                (earlier.fault == outage.fault
                    || outage.fault == Fault::Outage && is_network(earlier.fault))
                    && shared * 2 >= outage.displays.len().max(earlier.displays.len())
            };
            let earlier =
                outage.silences.iter().filter_map(|it| latest.get(&it.0).copied()).find(is_same);
            latest.extend(outage.displays.iter().map(|&id| (id, earlier.unwrap_or(outages.len()))));
            match earlier.map(|index| &mut outages[index]) {
                Some(earlier) => {
                    earlier.times += outage.times;
                    earlier.displays.extend(outage.displays);
                    earlier.silences.extend(outage.silences);
                }
                None => outages.push(outage),
            }
        }
    }
    for outage in outages {
        let case = case_of(inquiry, &outage);
        inquiry.cases.push(case);
    }
}

/// The outages among silences that began together. Those that are too short become lost requests,
/// unless they share a device or the network with a real one.
fn split(inquiry: &mut Inquiry<'_>, group: Vec<(DisplayId, Silence)>) -> Vec<Outage> {
    let device = |id: DisplayId| inquiry.displays[id].device;
    let is_real = |(id, it): &&(DisplayId, Silence)| {
        inquiry.is_outage(*id, it) || it.last_heard.is_none() && it.missed.count >= 2
    };
    let devices: FxHashSet<_> = group.iter().filter(is_real).map(|it| device(it.0)).collect();
    let is_network = group.iter().filter(is_real).any(|it| it.1.unreachable);
    let belongs = |(id, it): &(DisplayId, Silence)| {
        it.missed.count > 0 && (devices.contains(&device(*id)) || is_network && it.unreachable)
    };
    let (silences, short): (Vec<_>, Vec<_>) = group.into_iter().partition(belongs);
    short.iter().for_each(|(id, it)| inquiry.count_as_losses(*id, it, it.hint));

    // Before its first reply, a display that ignores only power commands is asleep.
    let is_asleep = |it: &Silence| {
        it.follows_power_off || it.last_heard.is_none() && it.power_commands == it.missed.count
    };
    let displays = inquiry.displays;
    let awake: FxHashSet<_> =
        silences.iter().filter(|it| !is_asleep(&it.1)).map(|it| displays[it.0].device).collect();
    let (others, asleep): (Vec<_>, Vec<_>) =
        silences.into_iter().partition(|it| awake.contains(&displays[it.0].device));
    let fault = match others.iter().any(|it| it.1.unreachable || it.1.refused) {
        true => Fault::NetworkOutage,
        false if break_in(inquiry, &others).is_some() => Fault::ChainBreak,
        false => Fault::Outage,
    };
    let outage = |(fault, silences): (_, Vec<(DisplayId, Silence)>)| {
        let times = silences.iter().map(|it| it.1.runs).max()?;
        Some(Outage { fault, displays: silences.iter().map(|it| it.0).collect(), silences, times })
    };
    [(fault, others), (Fault::EcoStandby, asleep)].into_iter().filter_map(outage).collect()
}

/// The last ID that still answers and those that do not, if `silences` are the end of one chain.
fn break_in(inquiry: &Inquiry<'_>, silences: &[(DisplayId, Silence)]) -> Option<(u8, Vec<u8>)> {
    let (displays, (first, silence)) = (inquiry.displays, silences.first()?);
    let device = Some(displays[*first].device)
        .filter(|&it| silences.iter().all(|other| displays[other.0].device == it))?;
    let chain = &inquiry.site.devices[device.0 as usize].chain;
    let is_silent = |id: &DisplayId| silences.iter().any(|it| it.0 == *id);
    let ids = |wanted: &dyn Fn(&DisplayId) -> bool| -> Vec<_> {
        chain
            .iter()
            .filter(|it| wanted(it))
            .filter_map(|&id| displays[id].address.monitor())
            .collect()
    };
    let answering =
        ids(&|id| !is_silent(id) && inquiry.log(*id).last_heard > Some(silence.symptoms.first));
    let silent = ids(&is_silent);
    Some((last_before_break(&answering, &silent)?, silent))
}

fn case_of(inquiry: &mut Inquiry<'_>, outage: &Outage) -> Case {
    let Outage { fault, ref silences, .. } = *outage;
    let all = || silences.iter().map(|it| &it.1);
    let began = all().map(|it| it.symptoms.first).min().unwrap_or_default();
    let mut case =
        Case::new(fault, inquiry.medium(Place::Display(silences[0].0)), Severity::Error, began);
    silences.iter().for_each(|(id, it)| case.add(Place::Display(*id), &it.symptoms));
    case.lost = silences.iter().filter(|it| it.1.ended.is_none()).map(|it| it.0).collect();
    case.ended = all().filter_map(|it| it.ended).max().filter(|_| case.lost.is_empty());
    case.effect = all().map(|it| inquiry.effect(it.symptoms.first, it.ended)).sum();
    if fault == Fault::EcoStandby && case.ended.is_some() && all().all(|it| it.power_commands == 0)
    {
        case.severity = Severity::Warning;
    }
    let mut devices: Vec<_> = silences.iter().map(|it| inquiry.displays[it.0].device).collect();
    let mut seen = FxHashSet::default();
    devices.retain(|&it| seen.insert(it));
    for &device in &devices {
        // A device's connections may have been seen to fail before any request to it was lost.
        let (first, ended) =
            (all().filter_map(|it| it.last_heard).min().unwrap_or(began), case.ended);
        let is_during = |it: &Tally| {
            it.symptoms.first >= first
                && ended.is_none_or(|end| it.symptoms.last.is_within(AFTERMATH, end))
        };
        let is_affected =
            |it: &Tally| it.place.display().is_none_or(|id| outage.displays.contains(&id));
        case.add_consequences(
            inquiry.claim(device, &|it| is_consequence(it) && is_affected(it) && is_during(it)),
        );
        if fault == Fault::EcoStandby {
            let is_off = |it: &Tally| {
                matches!(it.fault, Fault::DisplayOff | Fault::Finding(Code::BusyPeriod))
            };
            case.add_consequences(inquiry.claim(device, &|it| is_off(it) && is_affected(it)));
        }
        case.places.push(Place::Device(device));
    }
    case.facts.push(course(inquiry, outage, began, case.ended, &case.lost));
    for (id, silence) in silences {
        let is_new = |it: &Tally| {
            it.fault == Fault::Finding(Code::DuplicateId)
                && it.symptoms.count == 1
                && silence.ended.is_some_and(|end| it.symptoms.first >= end)
        };
        let has_two_serials =
            inquiry.log(*id).state.as_ref().is_some_and(|it| it.serials.len() > 1);
        if has_two_serials && !inquiry.claim_at(*id, &is_new).is_empty() && case.facts.len() < 4 {
            let name = &inquiry.displays[*id];
            case.facts.push(format!(
                "{name} came back with another serial number, so it was probably replaced"
            ));
        }
    }
    describe(inquiry, outage, &devices, &mut case);
    case
}

fn is_consequence(tally: &Tally) -> bool {
    use Code::{
        BusyPeriod, ClosedBeforeReply, ConnectionRefused, ConnectionReset, ConnectionUnanswered,
        NoReply, NullReply, OverlappingRequest,
    };
    matches!(
        tally.fault,
        Fault::Finding(
            NoReply
                | NullReply
                | ClosedBeforeReply
                | ConnectionRefused
                | ConnectionUnanswered
                | ConnectionReset
                | OverlappingRequest
                | BusyPeriod
        ) | Fault::EcoStandby
    )
}

/// For how long the displays were silent, and which still are.
fn course(
    inquiry: &Inquiry<'_>,
    outage: &Outage,
    began: Mark,
    ended: Option<Mark>,
    lost: &[DisplayId],
) -> String {
    let count = outage.displays.len();
    let who = if count == 1 { "It".to_owned() } else { counted(count, "display") };
    let span = ended.unwrap_or(inquiry.end).since(began).map(format_duration);
    let during = |word| span.as_ref().map_or(String::new(), |it| format!(" {word} {it}"));
    let has_answered = outage.silences.iter().any(|it| it.1.last_heard.is_some());
    let still = match lost.len() {
        0 => String::new(),
        all if all == count => ", up to the end of the capture".to_owned(),
        1..=3 => format!(
            "; {} did not come back",
            join(&lost.iter().map(|&id| inquiry.displays[id].to_string()).collect::<Vec<_>>())
        ),
        many => format!("; {many} did not come back"),
    };
    match outage.times {
        _ if !has_answered => {
            format!("{who} gave no answer from the start{}, and then did{still}", during("for"))
        }
        1 => format!("{who} had been answering, and then gave no answer{}{still}", during("for")),
        times => format!("{who} stopped answering {times} times{}{still}", during("in")),
    }
}

fn describe(inquiry: &Inquiry<'_>, outage: &Outage, devices: &[DeviceId], case: &mut Case) {
    let (count, all) = (outage.displays.len(), || outage.silences.iter().map(|it| &it.1));
    let who = if count == 1 { "A display".to_owned() } else { counted(count, "display") };
    let again = if outage.times > 1 { " again and again" } else { "" };
    match outage.fault {
        Fault::ChainBreak => {
            if let Some((last, silent)) = break_in(inquiry, &outage.silences) {
                describe_break(case, last, &silent);
                case.reason =
                    format!("IDs {} are silent together. {}", id_ranges(&silent), case.reason);
            }
        }
        Fault::NetworkOutage if devices.len() > 1 => {
            case.title = format!("{who} dropped off the network together{again}");
            case.reason = "They had been reachable, so their addresses and settings are right. Something that they share probably failed: a switch, an uplink or a mains circuit.".into();
            case.advice =
                "Find what they have in common, and look in that switch's log for that time."
                    .into();
        }
        Fault::NetworkOutage if all().any(|it| it.refused) => {
            case.title = format!("{who} stopped taking connections{again}");
            if all().any(|it| it.unreachable) && case.ended.is_some() {
                case.title = format!("{who} probably restarted{again}");
                case.reason = "It vanished from the network, then refused connections, and then answered again. That is how a display starts up.".into();
                case.advice =
                    "Find out why it restarted: its mains power, a schedule, or a firmware update."
                        .into();
            } else {
                case.reason = "It had been answering, and its address still responds, but its control port is closed. It may be restarting, or control over LAN was switched off, or another controller holds the port.".into();
                case.advice = "Look for another controller. If there is none, switch the display off at the mains for a minute.".into();
            }
        }
        Fault::NetworkOutage => case.title = format!("{who} dropped off the network{again}"),
        Fault::Outage if all().all(|it| it.last_heard.is_none()) => {
            case.title = format!("{who} did not answer at first");
            case.reason = "The later answers show that the setup is right. There was probably no mains power yet, or a start-up was under way.".into();
            case.advice = "Find out what changed when the answers began.".into();
        }
        Fault::Outage if count > 1 => {
            case.title = format!("{who} stopped answering together{again}");
            case.reason = "They had answered until then, so they are set up rightly. Something that they share probably failed: a mains circuit, the first display of the chain, or the lead to it.".into();
            case.advice =
                "Find what they have in common, starting with their mains power at that time."
                    .into();
        }
        Fault::Outage => case.title = format!("{who} stopped answering{again}"),
        _ if all().all(|it| it.last_heard.is_none()) => {
            case.title = "Power on gets no answer, though later requests do".into();
            case.reason += " The later answers show that the ID and the line are good.";
        }
        _ => {}
    }
}
