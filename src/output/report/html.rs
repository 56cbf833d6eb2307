//! The diagnosis as one page to mail: no script, nothing fetched, and of bounded size.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::activity::{Activity, Excerpt};
use super::markup::shown;
use super::summary::{COLUMNS, FIRST_NUMBER, Report, affected, controllers, quoted_frames};
use super::{chart, timeline};
use crate::analysis::{Display, DisplayId, Severity};
use crate::diagnosis::Diagnosis;
use crate::protocol::Direction;
use crate::sort::Sort;
use crate::text::counted;
use crate::time::{Time, TimeStyle};
use crate::timeline::What;

/// The most errors and warnings in full, the most in all, and the most notes.
const MAX_IN_FULL: usize = 12;
const MAX_FAULTS: usize = 60;
const MAX_NOTES: usize = 20;
const MAX_DISPLAYS: usize = 250;
const MAX_CONTROLLER_ROWS: usize = 50;
const MAX_AFFECTED: usize = 12;
const MAX_EXCERPTS: usize = 12;
/// A table with more rows starts folded.
const MAX_OPEN_ROWS: usize = 30;

pub fn render(report: &Report<'_>) -> String {
    let source = shown(&report.source);
    let first_note = report.diagnoses.partition_point(|it| it.severity > Severity::Info);
    let (faults, notes) = report.diagnoses.split_at(first_note);
    let (numbered, listed) =
        (&faults[..faults.len().min(MAX_FAULTS)], report.listed_displays(MAX_DISPLAYS));
    let axis = report.activity.axis;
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
                .faint { (source) ": " (report.extent()) ". " (report.start_line().unwrap_or_default()) }
                p.verdict.(report.severity().map_or("good", Severity::name)) { (report.verdict()) }
                @if !report.is_complete {
                    p.warning.tag { "The input could not be read to its end." }
                }
                @for (number, diagnosis) in (1..).zip(numbered) { (article(number, diagnosis, report)) }
                (omitted(numbered.len(), faults.len(), "errors and warnings"))
                @for note in notes.iter().take(MAX_NOTES) {
                    p.note { span.tag.info { "Note" } " " (shown(&note.title)) " " (in_brief(note, report)) }
                }
                (omitted(MAX_NOTES, notes.len(), "notes"))
                @if let Some(notes) = report.notes_line() { p.faint { (notes) } }
                @if let Some(axis) = axis.filter(|_| !listed.is_empty()) {
                    (timeline::section(report, axis, &listed, numbered))
                    (omitted(listed.len(), report.displays.len(), "displays"))
                }
                (changes(report))
                @if !listed.is_empty() { (displays(report, &listed)) }
                (controller_table(report))
                @if let Some(plot) = axis.and_then(|it| chart::latency(&report.activity, it, &report.times)) {
                    h2 { "Latency" }
                    p.faint { "From request to reply, over all displays. A dot is a mean, a bar the range around it." }
                    .scroll { (plot) }
                }
                footer {
                    "Made by necscope " (env!("CARGO_PKG_VERSION"))
                    ". A # is the number of a record in its listing."
                }
            }
        }
    };
    page.into_string() + "\n"
}

/// Says so if only `most` of `all` are on the page.
fn omitted(most: usize, all: usize, things: &str) -> Markup {
    html! {
        @if all > most {
            p.faint { (most) " of " (all) " " (things) " are shown, the worst by preference. "
                code { "necscope check -v" } " lists all." }
        }
    }
}

/// Where and when, for a diagnosis that gets one line.
fn in_brief(diagnosis: &Diagnosis, report: &Report<'_>) -> Markup {
    let (place, period) = (affected(diagnosis, 1), diagnosis.period(&report.times));
    html! { span.faint { "(" (shown(&place)) ", " (period) "; see #" (diagnosis.frames[0]) ")" } }
}

fn article(number: usize, diagnosis: &Diagnosis, report: &Report<'_>) -> Markup {
    let severity = diagnosis.severity.name();
    let title = html! {
        span.tag { (timeline::sign(diagnosis.severity)) " " (severity) " " (number) } " " (shown(&diagnosis.title))
    };
    if number > MAX_IN_FULL {
        return html! { p.note.(severity) id={ "d" (number) } { (title) " " (in_brief(diagnosis, report)) } };
    }
    let excerpts = excerpts(diagnosis, &report.activity);
    let mut period = diagnosis.period(&report.times);
    period[..1].make_ascii_uppercase();
    html! {
        article.(severity) id={ "d" (number) } {
            h3 { (title) }
            dl {
                dt { "When" } dd { (period) }
                dt { "Affected" } dd { (shown(&affected(diagnosis, MAX_AFFECTED))) }
                @if let Some(names) = controllers(diagnosis) { dt { "Requests by" } dd { (names) } }
                dt { "Evidence" } dd { (shown(&diagnosis.evidence)) }
                dt { "First frames" } dd { (quoted_frames(diagnosis)) }
                dt { "Likely reason" } dd { (shown(&diagnosis.reason)) }
                dt { "What to do" } dd { (shown(&diagnosis.advice)) }
                @if let Some(fix) = &diagnosis.fix { dt { "Send instead" } dd { code { (fix) } } }
            }
            @if !excerpts.is_empty() {
                details {
                    summary { "The frames concerned" }
                    .scroll { table { @for excerpt in excerpts { (row(excerpt, &report.times)) } } }
                }
            }
        }
    }
}

/// The first symptoms of `diagnosis` and their requests, by record number.
fn excerpts<'a>(diagnosis: &Diagnosis, activity: &'a Activity) -> Vec<&'a Excerpt> {
    let is_symptom = |it: &&Excerpt| {
        let records = it.request.as_ref().map_or(it.n, |request| request.n)..=it.n;
        diagnosis.accounts_for(records, it.place, it.findings.iter().map(|finding| finding.0))
    };
    let is_quoted = |it: &Excerpt| diagnosis.frames.contains(&it.n);
    let mut symptoms: Vec<_> = activity.excerpts.iter().filter(is_symptom).collect();
    symptoms.order_by_key(|it| !(is_quoted(it) || it.request.as_deref().is_some_and(is_quoted)));
    symptoms.truncate(MAX_EXCERPTS);
    // A request with findings of its own replaces its bare copy.
    let requests = symptoms.iter().filter_map(|it| it.request.as_deref());
    let requests =
        requests.map(|it| activity.excerpts.iter().find(|own| own.n == it.n).unwrap_or(it));
    let mut all: Vec<_> = symptoms.iter().copied().chain(requests).collect();
    all.order_by_key(|it| it.n);
    all.dedup_by_key(|it| it.n);
    all
}

fn row(excerpt: &Excerpt, times: &TimeStyle) -> Markup {
    html! {
        tr {
            td.number { "#" (excerpt.n) }
            td.number { @if let Some(time) = excerpt.time {
                @if let Some(day) = times.day(time).filter(|_| times.has_dates) { (day) " " }
                (times.local(time).brief())
            } }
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

fn changes(report: &Report<'_>) -> Markup {
    let (changes, all) = (report.activity.changes(), report.activity.change_count);
    let rows = html! {
        tr { th { "Time" } th.number { "Record" } th { "Display" } th { "Change" } th { "How" } }
        @for change in &changes {
            @let tone = match change.what {
                What::ContactLost => Some("tag error"),
                What::ContactRegained => Some("tag good"),
                What::Setting { .. } => change.by().is_none().then_some("tag warning"),
            };
            tr {
                (time_cell(change.at.time, report))
                td.number { (change.at) }
                td { (shown(change.device.name())) " " (change.address) }
                td class=[tone] { (change.summary()) }
                td { (change.explanation(&report.times)) }
            }
        }
    };
    html! {
        @if all > 0 {
            h2 { "Changes" }
            @if all > changes.len() as u64 {
                p.faint { "Of " (all) " changes, these are the first with a command and the first without. "
                    code { "necscope timeline" } " lists all." }
            }
            (table(changes.len(), "change", &rows))
        }
    }
}

fn displays(report: &Report<'_>, listed: &[(DisplayId, &Display)]) -> Markup {
    let class = |column| (column >= FIRST_NUMBER).then_some("number");
    let rows = html! {
        tr { @for (column, name) in COLUMNS.iter().enumerate() { th class=[class(column)] { (name) } } }
        @for &(id, display) in listed {
            tr { @for (column, cell) in report.cells(id, display).iter().enumerate() {
                td class=[class(column)] { (shown(cell)) }
            } }
        }
    };
    html! { h2 { "Displays" } (table(listed.len(), "display", &rows)) }
}

/// A serial line has one controller, which has no name to give.
fn controller_table(report: &Report<'_>) -> Markup {
    let mut all: Vec<_> = report.controllers.iter().collect();
    all.order_by_key(|it| std::cmp::Reverse((it.commands, it.requests)));
    let listed = &all[..all.len().min(MAX_CONTROLLER_ROWS)];
    let rows = html! {
        tr { th { "Controller" } th { "First request" } th { "Last request" } th.number { "Reads" } th.number { "Commands" } }
        @for it in listed {
            tr {
                td { (it.controller) } (time_cell(it.first, report)) (time_cell(it.last, report))
                td.number { (it.requests - it.commands) } td.number { (it.commands) }
            }
        }
    };
    html! {
        @if all.iter().any(|it| it.controller.has_address()) {
            h2 { "Controllers" }
            @if all.len() > listed.len() {
                p.faint { "Of " (all.len()) " controllers, these sent the most commands." (report.controllers_caveat()) }
            }
            (table(listed.len(), "controller", &rows))
        }
    }
}

fn time_cell(time: Option<Time>, report: &Report<'_>) -> Markup {
    html! { td.time { (time.map_or("-".to_owned(), |time| report.times.moment(time))) } }
}

/// A table of `count` rows under its heading, which is folded if it is long.
fn table(count: usize, noun: &str, rows: &Markup) -> Markup {
    let table = html! { .scroll { table { (rows) } } };
    if count <= MAX_OPEN_ROWS {
        return table;
    }
    html! { details { summary { (counted(count, noun)) } (table) } }
}
