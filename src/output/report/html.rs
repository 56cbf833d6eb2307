//! The diagnosis as one page to mail: no script, nothing fetched, and of bounded size.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::activity::{Activity, Exhibit};
use super::chart::Charts;
use super::{COLUMNS, FIRST_NUMBER, Report, affected, cells, quoted_frames};
use crate::analysis::{Diagnosis, Severity};
use crate::protocol::Direction;
use crate::text::printable;

const DISPLAYS: usize = 100;
const AFFECTED: usize = 12;
const EXHIBITS: usize = 12;
/// Any one text is cut after this many characters.
const TEXT_SIZE: usize = 1000;

pub fn render(report: &Report<'_>, activity: &Activity) -> String {
    let (source, version) = (escape(&report.source), env!("CARGO_PKG_VERSION"));
    let start = report.span.map(|span| format!(", from {}", span.0)).unwrap_or_default();
    let failure = report
        .failure
        .as_deref()
        .map(|text| format!("<p class=\"warning tag\">{}</p>", escape(text)));
    let mut page = format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Display control report: {source}</title>
<style>{style}</style>
</head>
<body>
<h1>Display control report</h1>
<div class="faint">{source}: {extent}{start}</div>
<p class="verdict {tone}">{verdict}</p>{failure}
"#,
        style = include_str!("page.css"),
        extent = report.extent(),
        tone = report.severity().map_or("good", Severity::name),
        verdict = report.verdict(),
        failure = failure.unwrap_or_default(),
    );
    for diagnosis in &report.diagnoses {
        page += &article(diagnosis, activity);
    }
    if let Some(asides) = report.asides() {
        _ = writeln!(page, r#"<p class="faint">{asides}</p>"#);
    }
    if !report.displays.is_empty() {
        page += &displays(report, activity);
    }
    page + &format!(
        "<footer>Made by necscope {version}. A # is the number of a record in its listing.</footer>\n</body>\n</html>\n"
    )
}

fn article(diagnosis: &Diagnosis, activity: &Activity) -> String {
    let severity = diagnosis.severity.name();
    let mut html = format!(
        "<article class=\"{severity}\">\n<h3><span class=\"tag\">{severity}</span> {}</h3>\n<dl>\n",
        escape(&diagnosis.title)
    );
    let rows = [
        ("Affected", &affected(diagnosis, AFFECTED)),
        ("Evidence", &diagnosis.evidence),
        ("First frames", &quoted_frames(diagnosis)),
        ("Likely reason", &diagnosis.reason),
        ("What to do", &diagnosis.advice),
    ];
    for (label, text) in rows {
        _ = writeln!(html, "<dt>{label}</dt><dd>{}</dd>", escape(text));
    }
    if let Some(fix) = &diagnosis.fix {
        _ = writeln!(html, "<dt>Send instead</dt><dd><code>{}</code></dd>", escape(fix));
    }
    html += "</dl>\n";

    let is_symptom = |it: &&Exhibit| {
        diagnosis.accounts_for(it.findings.iter().map(|finding| finding.1), it.display)
    };
    let mut symptoms: Vec<_> = activity.exhibits.iter().filter(is_symptom).collect();
    let is_quoted = |it: &Exhibit| {
        [Some(it), it.request.as_deref()]
            .into_iter()
            .flatten()
            .any(|it| diagnosis.frames.contains(&it.n))
    };
    symptoms.sort_by_key(|it| !is_quoted(it));
    symptoms.truncate(EXHIBITS);
    // A request with findings of its own replaces its bare copy.
    let requests = symptoms.iter().filter_map(|it| it.request.as_deref());
    let own = |it: &'_ Exhibit| activity.exhibits.iter().position(|kept| kept.n == it.n);
    let requests = requests.map(|it| own(it).map_or(it, |index| &activity.exhibits[index]));
    let shown: BTreeMap<_, _> =
        requests.chain(symptoms.iter().copied()).map(|it| (it.n, it)).collect();
    if !shown.is_empty() {
        let rows: String = shown.into_values().map(exhibit).collect();
        _ = writeln!(
            html,
            "<details><summary>The frames concerned</summary><div class=\"scroll\"><table>\n{rows}</table></div></details>"
        );
    }
    html + "</article>\n"
}

fn exhibit(exhibit: &Exhibit) -> String {
    let time = exhibit.time.map(|time| time.brief().to_string()).unwrap_or_default();
    let direction = exhibit.direction.map_or("", Direction::name);
    let findings: String = (exhibit.findings.iter())
        .map(|(code, _, message)| {
            format!(
                "<div><span class=\"tag {}\">{}</span> {}</div>",
                code.severity().name(),
                code.name(),
                escape(message)
            )
        })
        .collect();
    format!(
        "<tr><td class=\"number\">#{}</td><td class=\"number\">{time}</td><td>{direction}</td><td>{}<code>{}</code>{findings}</td></tr>\n",
        exhibit.n,
        escape(&exhibit.summary),
        exhibit.hex
    )
}

fn displays(report: &Report<'_>, activity: &Activity) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cells = cells.iter().enumerate().map(|(column, cell)| {
            let class = if column < FIRST_NUMBER { "" } else { " class=\"number\"" };
            format!("<{tag}{class}>{}</{tag}>", escape(cell))
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let shown = report.notable(DISPLAYS);
    let rows: String = shown.iter().map(|(_, display)| row("td", &cells(display))).collect();
    let mut html = format!(
        "<h2>Displays</h2>\n<div class=\"scroll\"><table>\n{}{rows}</table></div>\n",
        row("th", &COLUMNS.map(str::to_owned))
    );
    if report.displays.len() > shown.len() {
        _ = writeln!(
            html,
            "<p class=\"faint\">{} of {} displays are shown, those in trouble by preference.</p>",
            shown.len(),
            report.displays.len()
        );
    }
    let charts = Charts(activity);
    let keys = ["request", "answered", "warning", "error"]
        .map(|name| format!("<span class=\"key {name}\"></span>{name}"));
    _ = writeln!(
        html,
        "<h2>Timeline</h2>\n<p class=\"faint\">{}</p>\n<div class=\"scroll\">{}</div>",
        keys.concat(),
        charts.timelines(&shown)
    );
    if let Some(plot) = charts.latency() {
        let caption =
            "From request to reply, over all displays. A dot is a mean, a bar the range around it.";
        _ = writeln!(
            html,
            "<h2>Latency</h2>\n<p class=\"faint\">{caption}</p>\n<div class=\"scroll\">{plot}</div>"
        );
    }
    html
}

/// `text` as it must be written to stay text, in an element or an attribute.
pub fn escape(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for (index, c) in printable(text).chars().enumerate() {
        match c {
            _ if index == TEXT_SIZE => return html + "…",
            '&' | '<' | '>' | '"' | '\'' => _ = write!(html, "&#{};", u32::from(c)),
            c => html.push(c),
        }
    }
    html
}
