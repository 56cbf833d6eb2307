//! The diagnosis as one page to mail: no script, nothing fetched, and of bounded size.

use std::collections::BTreeMap;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::activity::{Activity, Excerpt};
use super::chart::Charts;
use super::markup::shown;
use super::summary::{COLUMNS, FIRST_NUMBER, Report, affected, quoted_frames};
use crate::analysis::Severity;
use crate::diagnosis::Diagnosis;
use crate::protocol::Direction;
use crate::sort::Sort;

const MAX_DISPLAYS: usize = 100;
const MAX_AFFECTED: usize = 12;
const MAX_EXCERPTS: usize = 12;

pub fn render(report: &Report<'_>) -> String {
    let source = shown(&report.source);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Display control report: " (source) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { "Display control report" }
                .faint {
                    (source) ": " (report.extent())
                    @if let Some((first, _)) = report.span { ", from " (first) }
                }
                p.verdict.(report.severity().map_or("good", Severity::name)) { (report.verdict()) }
                @if !report.is_complete {
                    p.warning.tag { "The input could not be read to its end." }
                }
                @for diagnosis in &report.diagnoses { (article(diagnosis, &report.activity)) }
                @if let Some(notes) = report.notes_line() { p.faint { (notes) } }
                @if !report.displays.is_empty() { (displays(report)) }
                footer {
                    "Made by necscope " (env!("CARGO_PKG_VERSION"))
                    ". A # is the number of a record in its listing."
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn article(diagnosis: &Diagnosis, activity: &Activity) -> Markup {
    let (severity, excerpts) = (diagnosis.severity.name(), excerpts(diagnosis, activity));
    html! {
        article.(severity) {
            h3 { span.tag { (severity) } " " (shown(&diagnosis.title)) }
            dl {
                dt { "Affected" } dd { (shown(&affected(diagnosis, MAX_AFFECTED))) }
                dt { "Evidence" } dd { (shown(&diagnosis.evidence)) }
                dt { "First frames" } dd { (quoted_frames(diagnosis)) }
                dt { "Likely reason" } dd { (shown(&diagnosis.reason)) }
                dt { "What to do" } dd { (shown(&diagnosis.advice)) }
                @if let Some(fix) = &diagnosis.fix { dt { "Send instead" } dd { code { (fix) } } }
            }
            @if !excerpts.is_empty() {
                details {
                    summary { "The frames concerned" }
                    .scroll { table { @for excerpt in excerpts.values() { (row(excerpt)) } } }
                }
            }
        }
    }
}

/// The first symptoms of `diagnosis` and their requests, by record number.
fn excerpts<'a>(diagnosis: &Diagnosis, activity: &'a Activity) -> BTreeMap<u64, &'a Excerpt> {
    let is_symptom = |it: &&Excerpt| {
        diagnosis.accounts_for(it.about, it.place, it.findings.iter().map(|finding| finding.0))
    };
    let is_quoted = |it: &Excerpt| diagnosis.frames.contains(&it.n);
    let mut symptoms: Vec<_> = activity.excerpts.iter().filter(is_symptom).collect();
    symptoms.order_by_key(|it| !(is_quoted(it) || it.request.as_deref().is_some_and(is_quoted)));
    symptoms.truncate(MAX_EXCERPTS);
    // A request with findings of its own replaces its bare copy.
    let requests = symptoms.iter().filter_map(|it| it.request.as_deref());
    let requests =
        requests.map(|it| activity.excerpts.iter().find(|own| own.n == it.n).unwrap_or(it));
    requests.chain(symptoms.iter().copied()).map(|it| (it.n, it)).collect()
}

fn row(excerpt: &Excerpt) -> Markup {
    html! {
        tr {
            td.number { "#" (excerpt.n) }
            td.number { @if let Some(time) = excerpt.time { (time.brief()) } }
            td { (excerpt.direction.map_or("", Direction::name)) }
            td {
                (shown(&excerpt.summary))
                code { (excerpt.hex) }
                @for (code, message) in &excerpt.findings {
                    div { span.tag.(code.severity().name()) { (code.name()) } " " (shown(message)) }
                }
            }
        }
    }
}

fn displays(report: &Report<'_>) -> Markup {
    let (listed, charts) = (report.listed_displays(MAX_DISPLAYS), Charts(&report.activity));
    let class = |column| (column >= FIRST_NUMBER).then_some("number");
    html! {
        h2 { "Displays" }
        .scroll { table {
            tr { @for (column, name) in COLUMNS.iter().enumerate() { th class=[class(column)] { (name) } } }
            @for &(id, display) in &listed {
                tr { @for (column, cell) in report.cells(id, display).iter().enumerate() {
                    td class=[class(column)] { (shown(cell)) }
                } }
            }
        } }
        @if report.displays.len() > listed.len() {
            p.faint {
                (listed.len()) " of " (report.displays.len())
                " displays are shown, those in trouble by preference."
            }
        }
        h2 { "Timeline" }
        p.faint { @for name in ["request", "answered", "warning", "error"] { span.key.(name) {} (name) } }
        .scroll { (charts.timelines(&listed)) }
        @if let Some(plot) = charts.latency() {
            h2 { "Latency" }
            p.faint { "From request to reply, over all displays. A dot is a mean, a bar the range around it." }
            .scroll { (plot) }
        }
    }
}
