//! What the history adds to the standard wording of a fault of single requests.

use rustc_hash::FxHashSet;

use super::case::Case;
use super::inquiry::Inquiry;
use crate::analysis::{Code, Severity};
use crate::diagnosis::history::{Tally, meant_request};
use crate::diagnosis::{Fault, Place};
use crate::protocol::catalog::OpCode;
use crate::protocol::{Mask, Subject};
use crate::text::counted;
use crate::time::format_duration;

/// What sets the tallies of one case apart from the others of their fault.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Scope {
    All,
    /// A request, by its action, that keeps failing.
    Request(String),
    Probe,
}

pub fn describe(inquiry: &Inquiry<'_>, tallies: &[Tally], scope: &Scope, case: &mut Case) {
    let first = &tallies[0];
    let state = first.place.display().and_then(|id| inquiry.log(id).state.as_deref());
    let count = case.symptoms.count;
    // The example is of the fault itself where it has one, and not of the harm that follows.
    if let Some(own) = tallies.iter().find(|it| {
        !it.is_harm && (!first.is_harm || it.place == first.place) && it.symptoms.example.is_some()
    }) {
        case.symptoms.example.clone_from(&own.symptoms.example);
    }
    match (case.fault, scope) {
        (_, Scope::Probe) => {
            case.severity = Severity::Info;
            case.ended = Some(case.symptoms.last);
            case.title = "The controller asks once for things that the display lacks".into();
            case.reason =
                "It does not ask again, as a driver does that probes for features.".into();
            case.advice = "Nothing.".into();
        }
        (Fault::Finding(code), Scope::Request(action)) => {
            case.title = match code {
                Code::Refused => format!("The display refuses to {action}"),
                Code::NullReply => {
                    format!("The display answers \"{action}\" with the null message")
                }
                _ => format!("The display never answers \"{action}\""),
            };
            if code == Code::NoReply {
                case.reason =
                    "It answers other requests, so this model probably ignores this one.".into();
                case.advice =
                    "Check the model's manual for it, and stop sending it if it is not there."
                        .into();
            }
            let request = first.symptoms.example.as_ref().and_then(|it| it.request);
            if let Some((text, fix)) = request.and_then(|it| meant_request(it.0, it.1, it.2)) {
                case.reason = format!("{text}.");
                case.advice = "Send the corrected frame.".into();
                case.fix = Some(Mask::default().hex(&fix));
            }
        }
        (Fault::Finding(Code::LowercaseHex), _) if case.symptoms.count_of(Code::NullReply) > 0 => {
            case.reason =
                "A null message (BE) carries no data: the display did not take the request. "
                    .into();
            if let Some(n) = state.and_then(|it| it.lower_case_until) {
                case.title = "Null messages answer the lower-case poll since power on".into();
                case.reason += &format!(
                    "It took lower case until power on (#{n}), so that is the probable cause, not a proven one."
                );
            } else {
                case.title = "Null messages answer requests in lower case".into();
                case.reason += "The lower case is the probable cause, not a proven one.";
            }
        }
        (Fault::Finding(Code::BusyPeriod), _) => {
            if let Some((code, delay)) = state
                .and_then(|it| it.settled_after)
                .filter(|_| first.symptoms.count_of(Code::ValueNotApplied) > 0)
            {
                let noun =
                    Subject::Parameter(code).noun_on(inquiry.displays.model(first.place.display()));
                case.title = format!("The old {noun} is still reported during the change");
                case.facts.push(format!(
                    "The new {noun} was reported from {} after the set",
                    format_duration(delay)
                ));
                case.symptoms.example.clone_from(&first.symptoms.example);
                case.advice = "Wait 10 s after the set before reading it back.".into();
                case.reason = "A display acknowledges the set at once, and takes some seconds to switch. A read in that time gives the old value.".into();
            }
        }
        (Fault::Finding(Code::OverlappingRequest), _) if first.is_harm => {
            case.title =
                "The controller does not wait for replies, and the display drops requests".into();
            case.reason =
                "The requests that were lost had been sent while an earlier one was still open."
                    .into();
        }
        (Fault::Finding(Code::ConnectionReset), _) if !first.is_harm => {
            case.title = "Connections are reset instead of closed".into();
            case.reason = "No request was waiting, so nothing was lost.".into();
            case.advice = "Nothing.".into();
        }
        (Fault::Finding(Code::ConnectionRefused | Code::ConnectionUnanswered), _)
            if case.severity < Severity::Error =>
        {
            case.reason = "The display answers at other times, so its address and settings are right. It was probably restarting, or the network was down for a moment.".into();
            case.advice =
                "Have the driver try again. If it recurs, look in the switch's log.".into();
        }
        (Fault::Finding(Code::ValueNotApplied), _)
            if first.subject == Some(Subject::Parameter(OpCode::POWER_MODE)) =>
        {
            case.title = "A power command is acknowledged but not carried out".into();
            case.reason = "A reply only echoes the request. A schedule, a timer, a lock or a fault may keep the display as it is, or switch it back.".into();
            case.advice = "Look at its schedule and off timer, and read its self-diagnosis (`necscope build self_diagnosis_read`).".into();
        }
        (Fault::Finding(Code::NoReply | Code::Noise) | Fault::DamagedReplies, _) => {
            let places =
                tallies.iter().filter_map(|it| it.place.display()).collect::<FxHashSet<_>>();
            let answered: u64 = places.iter().map(|&id| inquiry.log(id).losses.answered).sum();
            case.facts.extend(
                (answered > 0).then(|| format!("{} came intact", counted(answered, "reply"))),
            );
        }
        (Fault::MalformedReply(_), _) => {
            if let Some(whole) = first.symptoms.example.as_ref().and_then(|it| it.fix.as_ref()) {
                case.reason += &format!(" It should probably be {whole}.");
            }
        }
        (Fault::SlowReplies, _) if !first.is_harm => {
            case.title = "A display has become slow to answer".into();
            case.reason = "It still answers, but takes ten times as long as it has before, or more. It may be overloaded, or the link may be losing packets.".into();
            case.advice = "Look for what changed at that time, such as another controller or more polls. A restart may clear it.".into();
            case.facts.push(format!("{} came late", counted(count, "reply")));
        }
        (Fault::GroupForMonitor, _) => group(inquiry, first.place, case),
        (Fault::SplitOnCr, _) => {
            let (delimiter, ordinary) = inquiry.site.repeats.stats();
            case.symptoms.example = None;
            case.facts.push(format!(
                "The request is repeated after {} of {} with such a BCC, and after {} of {} with another",
                delimiter.repeats, counted(delimiter.replies, "valid reply"), ordinary.repeats, ordinary.replies
            ));
        }
        (Fault::UnlistedValue, _) => {
            let sets =
                tallies.iter().filter(|it| !it.is_harm).map(|it| it.symptoms.count).sum::<u64>();
            case.facts
                .push(format!("{} set a value that no manual lists", counted(sets, "request")));
        }
        (Fault::SplitReplies, _) => {
            case.facts.push(format!("{} came in more than one read", counted(count, "reply")))
        }
        (Fault::JoinedReplies, _) => case
            .facts
            .push(format!("{} began in the read that ended another", counted(count, "reply"))),
        _ => {}
    }
}

fn group(inquiry: &Inquiry<'_>, place: Place, case: &mut Case) {
    let Some(display) = place.display().map(|id| &inquiry.displays[id]) else { return };
    let (address, id) = (display.address, display.address.group().unwrap_or(1));
    let (digit, letter) = (char::from(address.0), char::from(0x40 + id));
    case.title = format!("Requests go to {address}, where monitor {id} was probably meant");
    case.facts.push(format!(
        "{} went to a group, and none was answered",
        counted(case.symptoms.count, "request")
    ));
    case.reason = format!(
        "The destination is the character '{digit}', which is {address}; monitor {id} is the letter '{letter}'. {}.",
        inquiry.addresses(display.device)
    );
}
