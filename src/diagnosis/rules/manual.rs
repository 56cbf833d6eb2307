//! What the manual of a display's model adds to a fault of single requests. It explains failures
//! that were seen, and never makes one or makes it worse.

use super::case::Case;
use crate::analysis::{Code, Displays};
use crate::diagnosis::Fault;
use crate::diagnosis::history::Tally;
use crate::protocol::catalog::{GAP, Model};
use crate::text::counted;
use crate::time::format_duration;

/// The most things that one case names as missing from a manual.
const MAX_LACKS: usize = 3;
/// The share of the lost requests that must have come too soon for that to explain them.
const SHARE_TOO_SOON: f64 = 0.8;

/// The model of the display, if its manual asks for a gap that the lost requests did not keep.
fn broken_gap(displays: &Displays, tally: &Tally) -> Option<Model> {
    let (model, symptoms) = (displays.model(tally.place.display()), &tally.symptoms);
    let (early, lost) = (symptoms.close_losses as f64, symptoms.count_of(Code::NoReply) as f64);
    (model.family()?.needs_gap && early > 0.0 && early >= SHARE_TOO_SOON * lost).then_some(model)
}

/// Whether the losses of `tally` are to be filed under the gap. One may be chance, and a
/// second-hand rule is only mentioned.
pub fn is_short_gap(displays: &Displays, tally: &Tally) -> bool {
    tally.fault == Fault::Finding(Code::NoReply)
        && tally.symptoms.close_losses > 1
        && broken_gap(displays, tally).is_some_and(|it| !it.is_second_hand())
}

pub fn consult(displays: &Displays, tallies: &[Tally], case: &mut Case) {
    let Fault::Finding(code) = case.fault else { return };
    // A request that has a correction is a typing mistake, whatever the model.
    if matches!(code, Code::Refused | Code::NullReply | Code::NoReply | Code::ValueOutOfRange)
        && case.fix.is_none()
    {
        name_lacks(displays, tallies, case);
    }
    if matches!(code, Code::NoReply | Code::OverlappingRequest | Code::ShortGap) {
        name_gap(displays, tallies, case);
    }
}

fn name_lacks(displays: &Displays, tallies: &[Tally], case: &mut Case) {
    let lack = |tally: &Tally| {
        let example = tally.subject.and(tally.symptoms.example.as_ref())?;
        example.request?.2.lack(displays.model(tally.place.display()), example.value)
    };
    let mut lacks: Vec<String> = Vec::new();
    for lack in tallies.iter().filter_map(lack) {
        lacks.extend((lacks.len() < MAX_LACKS && !lacks.contains(&lack)).then_some(lack));
    }
    if !lacks.is_empty() {
        case.reason = format!("{}. {}", lacks.join(". "), case.reason);
    }
}

fn name_gap(displays: &Displays, tallies: &[Tally], case: &mut Case) {
    let Some(model) = tallies.iter().find_map(|it| broken_gap(displays, it)) else { return };
    let (gap, symptoms) = (format_duration(GAP), &case.symptoms);
    let rule = format!("{} asks for more than {gap} between requests.", model.manual());
    let advice = format!("Queue the requests, and leave more than {gap} between them.");
    case.facts.push(format!(
        "{} of {} came within {gap} of the one before",
        symptoms.close_losses,
        counted(symptoms.count_of(Code::NoReply), "lost request")
    ));
    if case.fault == Fault::Finding(Code::ShortGap) {
        case.title = "Requests come too close together, and the display drops some".into();
        (case.reason, case.advice) = (format!("{rule} That is the probable cause."), advice);
    } else {
        case.reason += &format!(" {rule}");
        case.advice += &format!(" {advice}");
    }
}
