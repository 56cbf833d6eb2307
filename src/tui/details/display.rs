//! The details of a display.

use super::node::Node;
use crate::analysis::{Display, DisplayId};
use crate::diagnosis::Diagnosis;
use crate::protocol::Subject;
use crate::protocol::catalog::OpCode;
use crate::time::{TimeStyle, format_duration};
use crate::tui::text::{grouped, sparkline};

pub fn of_display(
    id: DisplayId,
    display: &Display,
    is_lost: bool,
    diagnoses: &[Diagnosis],
    times: &TimeStyle,
) -> Vec<Node> {
    let own = diagnoses.iter().filter(|it| it.display_ids().any(|other| other == id));
    let alerts = own.map(|it| {
        Node::alert(it.severity, it.label(), &format!("{}, {}", it.title, it.period(times)))
    });
    let [sent, answered, nulls, unanswered] =
        [display.requests, display.answered, display.nulls, display.unanswered].map(grouped);
    let requests = format!("{sent}: {answered} answered ({nulls} null), {unanswered} unanswered");
    let latencies = &display.latencies;
    let latency = latencies.percentile(50).zip(latencies.percentile(95)).map(|(median, high)| {
        let recent = sparkline(&latencies.recent().collect::<Vec<_>>());
        let [median, high] = [median, high].map(format_duration);
        format!("median {median}, 95% within {high}, latest {recent}")
    });
    let known = |(label, text): (&str, Option<String>)| Some(Node::new(label, text?));
    let heard = display.last_heard.map(|time| times.moment(time));
    let traffic =
        [("last heard", heard), ("requests", Some(requests)), ("latency", latency)].map(known);
    let values = known_values(display).map(|(name, value)| Node::new(&name, value));
    let state = |text| if is_lost { format!("{text} when last heard") } else { format!("{text}") };
    // The table shows these too where it has room, so they come last.
    let basics = [
        ("power", display.power().map(state)),
        ("input", display.input().map(state)),
        ("model", display.model.as_deref().map(String::from)),
        ("serial number", display.serial.as_deref().map(String::from)),
    ];
    let basics = basics.into_iter().filter_map(known);
    alerts.chain(traffic.into_iter().flatten()).chain(values).chain(basics).collect()
}

/// The last known values other than power and input, the newest first.
pub fn known_values(display: &Display) -> impl Iterator<Item = (String, String)> {
    let others = display.values.iter().rev();
    let others = others.filter(|it| ![OpCode::INPUT, OpCode::POWER_MODE].contains(&it.code));
    let model = display.read_as;
    others.map(move |it| {
        (Subject::Parameter(it.code).noun_on(model), model.describe(it.code, it.value).into())
    })
}
