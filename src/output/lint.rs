//! Written frames, reported as a compiler reports faults, or as JSON.

use std::fmt::Write;
use std::sync::Arc;

use serde_json::{Map, Value, json};
use unicode_width::UnicodeWidthStr;

use super::explain::{copyable, fix_heading, headline};
use super::prose::labelled;
use super::{Palette, json_line};
use crate::analysis::{Code, Record, Severity};
use crate::event::Stream;
use crate::lint::{Excerpt, Item};
use crate::protocol::Secrets;
use crate::text::{counted, printable};

/// Counts and formats the items of any number of files.
pub struct Linter {
    pub palette: Palette,
    pub width: usize,
    pub secrets: Secrets,
    pub frames: u64,
    /// The findings so far, by code.
    pub counts: Vec<(Code, u64)>,
}

impl Linter {
    pub fn new(palette: Palette, width: usize, secrets: Secrets) -> Self {
        Self { palette, width, secrets, frames: 0, counts: Vec::new() }
    }

    /// Counts `item`, and gives its record. The name of `file` is the record's stream.
    pub fn count<'a>(&mut self, item: &'a Item, file: &'a Arc<Stream>) -> Record<'a> {
        self.frames += 1;
        for finding in &item.findings {
            match self.counts.iter_mut().find(|it| it.0 == finding.code) {
                Some((_, count)) => *count += 1,
                None => self.counts.push((finding.code, 1)),
            }
        }
        item.record(self.frames, file, self.secrets)
    }

    pub fn total(&self, severity: Severity) -> u64 {
        self.counts.iter().filter(|it| it.0.severity() == severity).map(|it| it.1).sum()
    }

    /// "6 frames in 2 files: 3 errors, 0 warnings".
    pub fn totals(&self, files: usize) -> String {
        let [errors, warnings] =
            [Severity::Error, Severity::Warning].map(|it| counted(self.total(it), it.name()));
        format!(
            "{} in {}: {errors}, {warnings}",
            counted(self.frames, "frame"),
            counted(files, "file")
        )
    }

    /// A line for a frame with no findings. For any other, a line for each finding, and then the
    /// source, the meaning and the correction.
    pub fn text(&self, item: &Item, record: &Record<'_>) -> String {
        let (palette, place) = (self.palette, self.palette.strong(&place(item, record)));
        if item.findings.is_empty() {
            return format!(
                "{place}: {}: {}\n",
                palette.good("ok"),
                headline(item, record, Palette::default())
            );
        }
        let mut text = String::new();
        let (typos, findings): (Vec<_>, Vec<_>) =
            item.findings.iter().partition(|it| it.code == Code::PossibleTypo);
        for finding in findings.iter().chain(typos.first().filter(|_| findings.is_empty())) {
            let severity = finding.code.severity();
            // Editors and CI services expect the word "note" for this severity.
            let name = if severity == Severity::Info { "note" } else { severity.name() };
            let (label, message) = (palette.severity(severity, name), printable(&finding.message));
            _ = writeln!(text, "{place}: {label}: {message} [{}]", finding.code.name());
        }
        if let Some(excerpt) = &item.excerpt {
            text += &self.excerpt(item, excerpt);
        }
        let mut add = |label: &str, line: &str| _ = writeln!(text, "{:>5} = {label}: {line}", "");
        let is_whole = item.frame().is_some_and(|frame| !frame.is_cut_short());
        if is_whole || record.name().is_some() {
            add("Means", &headline(item, record, Palette::default()));
        }
        if let Some(fix) = item.fix() {
            add(&fix_heading(item, fix), &palette.good(&copyable(fix, &item.style, self.secrets)));
        }
        for (typo, fix) in typos.iter().filter_map(|it| Some((it, it.fix.as_ref()?))).take(1) {
            add(&typo.message, &copyable(fix, &item.style, self.secrets));
        }
        if let Some(fault) =
            findings.iter().find(|it| it.code.severity() > Severity::Info && item.fix().is_none())
        {
            text += &labelled("      = Help: ", fault.help_for_text()[1], self.width);
        }
        text
    }

    fn excerpt(&self, item: &Item, Excerpt { text, marked }: &Excerpt) -> String {
        let show = |text: Option<&str>| {
            printable(&text.unwrap_or_default().replace('\t', "    ")).into_owned()
        };
        let (before, frame) = (show(text.get(..marked.start)), show(text.get(marked.clone())));
        let marks = self
            .palette
            .severity(item.severity().unwrap_or(Severity::Info), &"^".repeat(frame.width()));
        let (line, indent) = (item.place.line, " ".repeat(before.width()));
        let gutter = " ".repeat(line.to_string().len().max(5));
        format!("{line:>5} | {}\n{gutter} | {indent}{marks}\n", show(Some(text)))
    }
}

/// `driver.py:12:9`, or `commands.xlsx[Sheet1]:12:2`.
fn place(item: &Item, record: &Record<'_>) -> String {
    let sheet = item.place.sheet.as_ref().map(|it| format!("[{it}]")).unwrap_or_default();
    let place = format!("{}{sheet}:{}:{}", record.stream.name, item.place.line, item.place.column);
    printable(&place).into_owned()
}

/// The record as `decode` writes it, with the rest of its place. Of a part, `hex` has only the
/// bytes that are there.
pub fn json(item: &Item, record: &Record<'_>) -> Value {
    let mut object: Value = serde_json::from_str(&json_line(record)).unwrap_or_default();
    if let Some(part) = &item.part {
        object["hex"] = record.hex_of(part).into();
    }
    let place = &item.place;
    let more = [
        ("column", json!(place.column)),
        ("sheet", json!(place.sheet)),
        ("offset", json!(place.offset)),
    ];
    for (key, value) in more.into_iter().filter(|it| !it.1.is_null()) {
        object["origin"][key] = value;
    }
    object
}

/// What `check` gives for written frames: its usual keys, with a diagnosis for each fault.
pub fn check_json(source: &str, linter: &Linter, records: Vec<Value>) -> Value {
    let mut diagnoses = Vec::new();
    for record in &records {
        let findings = record["findings"].as_array().into_iter().flatten();
        for finding in findings.filter(|it| it["severity"] != "info") {
            let code = Code::ALL.iter().find(|it| finding["code"] == it.name());
            diagnoses.push(json!({
                "code": finding["code"], "severity": finding["severity"],
                "title": code.map(|it| it.title()), "began": null, "ended": null, "ongoing": false,
                "displays": [], "controllers": [], "findings": {code.map_or("", |it| it.name()): 1},
                "frames": [record["n"]], "origin": record["origin"], "evidence": finding["message"],
                "reason": code.map(|it| it.explanation()), "advice": code.map(|it| it.advice()),
                "fix": finding["fix"],
            }));
        }
    }
    let counts: Map<_, _> =
        linter.counts.iter().map(|it| (it.0.name().into(), it.1.into())).collect();
    json!({
        "source": source, "complete": true, "healthy": diagnoses.is_empty(), "packets": 0,
        "lines": 0, "dropped_packets": 0, "frames": linter.frames, "noise_bytes": 0, "streams": 0,
        "first_time": null, "last_time": null, "findings": counts, "diagnoses": diagnoses,
        "controllers": [], "displays": [], "records": records,
    })
}

/// The text report as a page.
pub fn html(source: &str, report: &str) -> String {
    let page = maud::html! {
        (maud::DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { "necscope: " (printable(source)) } }
            body { pre { (report) } }
        }
    };
    page.into_string()
}
