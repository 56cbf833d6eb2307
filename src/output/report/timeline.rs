//! The Timeline section of the page: a band for each display, with its incidents under it.

use maud::{Markup, html};
use rustc_hash::FxHashSet;

use super::axis::Axis;
use super::band::State;
use super::markup::shown;
use super::summary::Report;
use crate::analysis::{Display, DisplayId, ON, Severity};
use crate::diagnosis::Diagnosis;
use crate::protocol::catalog::OpCode;

/// The most spans on the page, which its bands share equally, and the most in one band.
const MAX_SPANS: usize = 6000;
const MAX_SPANS_PER_BAND: usize = 200;
/// The most incidents under one band.
const MAX_INCIDENTS: usize = 3;
/// The number of colours that tell inputs apart, in the style sheet.
const TINTS: usize = 4;
/// About how much of a band's width one character of a label takes.
const CHARACTER_SHARE: f64 = 0.0095;
const LEGEND: [(&str, &str); 6] = [
    ("on", "on, with its input"),
    ("off", "standby or off"),
    ("heard", "answers, power not known"),
    ("lost", "out of contact"),
    ("unknown", "not known"),
    ("mixed", "too many changes to draw"),
];

struct Incident<'a> {
    /// The number of its diagnosis on the page.
    number: usize,
    diagnosis: &'a Diagnosis,
    displays: FxHashSet<DisplayId>,
}

struct Chart<'a> {
    report: &'a Report<'a>,
    axis: Axis,
    incidents: Vec<Incident<'a>>,
    /// The most spans in a band.
    room: usize,
    /// The inputs drawn so far, whose order gives them their colours.
    inputs: Vec<u16>,
}

/// `faults` are the diagnoses that the page numbers.
pub fn section(
    report: &Report<'_>,
    axis: Axis,
    listed: &[(DisplayId, &Display)],
    faults: &[Diagnosis],
) -> Markup {
    let incidents = (1..).zip(faults).map(|(number, it)| Incident::new(number, it, listed));
    let room = (MAX_SPANS / listed.len().max(1)).min(MAX_SPANS_PER_BAND);
    let mut chart =
        Chart { report, axis, incidents: incidents.collect(), room, inputs: Vec::new() };
    let (troubled, others): (Vec<_>, Vec<_>) = listed
        .iter()
        .partition(|(id, _)| chart.incidents.iter().any(|it| it.displays.contains(id)));
    let ticks = axis.ticks(&report.times);
    let zone = report.span.and_then(|span| report.times.zone_name(span.0));
    html! {
        h2 { "Timeline" }
        p.faint {
            "A band shows what its display last reported. A numbered line under it is the \
             diagnosis of that number. Point at either for its times."
        }
        p.legend { @for (class, name) in LEGEND { span { span.band { i.(class) {} } (name) } " " } }
        .bands {
            .row.axis {
                span { (zone.unwrap_or_default()) }
                .track { @for tick in &ticks {
                    span style=(left(tick.share)) { @if let Some(day) = &tick.day { (day) br; } (tick.label) }
                } }
            }
            .row.lines { span {} .track { @for tick in &ticks { span style=(left(tick.share)) {} } } }
            @for (heading, group) in [("With incidents", &troubled), ("Without incidents", &others)] {
                @if !troubled.is_empty() && !others.is_empty() { h4 { (heading) } }
                @for &&(id, display) in group { (chart.row(id, display)) }
            }
        }
    }
}

impl<'a> Incident<'a> {
    /// A fault of a whole device names no display, and is drawn on all of that device's.
    fn new(number: usize, diagnosis: &'a Diagnosis, listed: &[(DisplayId, &Display)]) -> Self {
        let names: FxHashSet<_> = diagnosis.displays.iter().map(String::as_str).collect();
        let on_device = listed.iter().filter(|it| names.contains(it.1.stream.device.name()));
        let displays = diagnosis.display_ids().chain(on_device.map(|it| it.0)).collect();
        Self { number, diagnosis, displays }
    }
}

impl Chart<'_> {
    fn row(&mut self, id: DisplayId, display: &Display) -> Markup {
        let (report, whole) = (self.report, (self.axis.start, self.axis.end));
        let spans = match report.activity.band(id) {
            Some(band) => band.spans(whole, report.lost.contains(&id), self.room),
            None if report.never_answered(id, display) => vec![(whole.0, whole.1, State::Lost)],
            None => vec![(whole.0, whole.1, State::Unknown)],
        };
        let name = shown(display.stream.device.short_name());
        html! {
            .row {
                span.name title=(name) { span { (name) } b { "ID " (display.address.brief()) } }
                .track {
                    .band { @for (from, to, state) in spans { (self.span(from, to, state, display)) } }
                    @let own = self.incidents.iter().filter(|it| it.displays.contains(&id));
                    @for incident in own.take(MAX_INCIDENTS) { (self.incident(incident)) }
                }
            }
        }
    }

    fn span(&mut self, from: i64, to: i64, state: State, display: &Display) -> Markup {
        let name = |input| display.read_as.describe(OpCode::INPUT, input);
        let (class, text) = match state {
            State::Unknown => ("unknown".into(), "not known".to_owned()),
            State::Lost if display.replies == 0 => ("lost".into(), "never answered".into()),
            State::Lost => ("lost".into(), "out of contact".into()),
            State::Mixed { was_lost: false } => ("mixed".into(), "many changes".into()),
            State::Mixed { was_lost: true } => {
                ("mixed error".into(), "at times out of contact".into())
            }
            State::Heard { power: None, input } => {
                ("heard".into(), input.map_or("answers".into(), |it| name(it).into()))
            }
            State::Heard { power: Some(ON), input: None } => ("on".into(), "on".into()),
            State::Heard { power: Some(ON), input: Some(input) } => {
                (format!("on tint{}", self.tint(input)), format!("on, {}", name(input)))
            }
            State::Heard { power: Some(mode), .. } => {
                ("off".into(), display.read_as.describe(OpCode::POWER_MODE, mode).to_lowercase())
            }
        };
        let (axis, times) = (self.axis, &self.report.times);
        let has_room =
            axis.share(to) - axis.share(from) > (text.len() + 1) as f64 * CHARACTER_SHARE;
        let title = format!("{text}: {} to {}", axis.label(from, times), axis.label(to, times));
        html! { i class=(class) style=(self.place(from, to)) title=(title) { @if has_room { b { (text) } } } }
    }

    fn tint(&mut self, input: u16) -> usize {
        let known = self.inputs.iter().position(|&it| it == input);
        self.inputs.extend(known.is_none().then_some(input));
        known.unwrap_or(self.inputs.len() - 1) % TINTS
    }

    fn incident(&self, &Incident { number, diagnosis, .. }: &Incident<'_>) -> Markup {
        let [from, to] = match self.axis.clock {
            Some(_) => [diagnosis.began, diagnosis.ended].map(|time| time.map(|it| it.nanos)),
            None => [diagnosis.records.start(), diagnosis.records.end()].map(|&n| Some(n as i64)),
        };
        let Some(from) = from else { return html! {} };
        let to = if diagnosis.is_ongoing { self.axis.end } else { to.unwrap_or(from) };
        let title = format!("{}, {}", diagnosis.title, diagnosis.period(&self.report.times));
        html! {
            .lane {
                a.(diagnosis.severity.name()) href={ "#d" (number) } style=(self.place(from, to)) title=(shown(&title)) {
                    b { (sign(diagnosis.severity)) (number) }
                }
            }
        }
    }

    fn place(&self, from: i64, to: i64) -> String {
        let (from, to) = (self.axis.share(from), self.axis.share(to));
        format!("{};width:{:.2}%", left(from), (to - from).max(0.0) * 100.0)
    }
}

/// Tells an error from a warning without colour.
pub fn sign(severity: Severity) -> char {
    if severity == Severity::Error { '✗' } else { '▲' }
}

fn left(share: f64) -> String {
    format!("left:{:.2}%", share * 100.0)
}
