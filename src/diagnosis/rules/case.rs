//! A diagnosis while the rules work on it.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::analysis::{Code, DisplayId, Displays, Severity};
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::Tally;
use crate::diagnosis::symptoms::{Example, Symptoms};
use crate::diagnosis::{Diagnosis, Fault, Place};
use crate::sort::Sort;
use crate::text::plural;
use crate::timeline::Mark;

pub struct Case {
    pub fault: Fault,
    pub severity: Severity,
    pub title: String,
    pub reason: String,
    pub advice: String,
    /// Sentences on what was seen, which come before the counts of its findings.
    pub facts: Vec<String>,
    pub symptoms: Symptoms,
    /// The most affected first.
    pub places: Vec<Place>,
    pub began: Mark,
    pub ended: Option<Mark>,
    pub effect: f64,
    pub fix: Option<String>,
    pub lost: Vec<DisplayId>,
}

impl Case {
    pub fn new(fault: Fault, medium: Medium, severity: Severity, began: Mark) -> Self {
        let [title, reason, advice] = fault.wording(medium).map(str::to_owned);
        Self {
            fault,
            severity,
            title,
            reason,
            advice,
            facts: Vec::new(),
            symptoms: Symptoms::default(),
            places: Vec::new(),
            began,
            ended: None,
            effect: 0.0,
            fix: None,
            lost: Vec::new(),
        }
    }

    pub fn add(&mut self, place: Place, symptoms: &Symptoms) {
        self.places.push(place);
        self.symptoms.merge(symptoms);
    }

    /// Counts `tallies` as its consequences. Its own first records and example stay in front.
    pub fn add_consequences(&mut self, tallies: Vec<Tally>) {
        for Tally { place, symptoms, .. } in tallies {
            self.add(place, &Symptoms { frames: SmallVec::new(), example: None, ..symptoms });
        }
    }

    /// `None` if a filter has left it no symptom.
    pub fn into_diagnosis(mut self, displays: &Displays) -> Option<Diagnosis> {
        self.symptoms.frames.first()?;
        let own = |code| matches!(self.fault, Fault::Finding(it) | Fault::MalformedReply(it) if it == code);
        self.symptoms.findings.order_by_key(|&(code, count)| {
            Reverse((
                own(code),
                is_failure(code) && self.fault != Fault::DamagedReplies,
                code.severity(),
                count,
                code,
            ))
        });
        let evidence = self.evidence();
        let example = self.symptoms.example.as_deref();
        if let Some((meaning, hex)) = example.and_then(|it| it.typo.as_ref()) {
            self.advice += &format!(
                " Or the BCC is right and the body has a typo: {hex} ({meaning}) fits it too."
            );
        }
        // A reply is nothing that anyone could send instead.
        let is_sent = !matches!(
            self.fault,
            Fault::DamagedReplies | Fault::MalformedReply(_) | Fault::CutEnd(_) | Fault::TrimmedBcc
        );
        let fix = self.fix.or_else(|| example?.fix.clone().filter(|_| is_sent));
        let names = names(&self.places, displays);
        self.places.order_by(Ord::cmp);
        self.places.dedup();
        // A later record has an earlier time if its frame stalled, or if the clock stepped back.
        let ended =
            self.ended.and_then(|it| it.time).map(|it| it.max(self.began.time.unwrap_or(it)));
        Some(Diagnosis {
            fault: self.fault,
            severity: self.severity,
            title: self.title,
            began: self.began.time,
            ended,
            is_ongoing: self.ended.is_none(),
            displays: names,
            chains: chains(&self.places, displays),
            controllers: self.symptoms.controllers.into_vec(),
            findings: self.symptoms.findings.into_vec(),
            evidence,
            frames: self.symptoms.frames.into_vec(),
            reason: self.reason,
            advice: self.advice,
            fix,
            lost: self.lost,
            places: self.places,
            records: self.symptoms.first.n..=if self.ended.is_some() {
                self.symptoms.last.n
            } else {
                u64::MAX
            },
            effect: self.effect,
        })
    }

    /// "19 requests got no reply (first: #17, get model name)."
    fn evidence(&self) -> String {
        let clauses: Vec<_> = self
            .symptoms
            .findings
            .iter()
            .take(3)
            .map(|&(code, count)| code.count_clause(count))
            .collect();
        let mut sentences = self.facts.clone();
        sentences.extend((!clauses.is_empty()).then(|| join(&clauses)));
        if let Some(Example { n, action, remark, .. }) = self.symptoms.example.as_deref() {
            let action = action.as_ref().map_or(String::new(), |it| format!(", {it}"));
            let first = if self.symptoms.count > 1 { "first: " } else { "" };
            sentences
                .last_mut()
                .into_iter()
                .for_each(|it| *it += &format!(" ({first}#{n}{action})"));
            sentences.extend(remark.clone());
        }
        // A failed connection counts once, with the first display of its chain.
        if sentences.is_empty() {
            sentences.push(format!("It first shows in {}", self.symptoms.first));
        }
        sentences.iter().map(|it| format!("{it}.")).collect::<Vec<_>>().join(" ")
    }
}

/// Whether `code` says that a request did not do its job.
fn is_failure(code: Code) -> bool {
    matches!(code, Code::NoReply | Code::NullReply | Code::Refused | Code::ValueNotApplied)
}

/// "a", "a and b", "a, b and c".
pub fn join(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// "1, 2, 4 to 9".
pub fn id_ranges(ids: &[u8]) -> String {
    let mut ids = ids.to_vec();
    ids.order_by(Ord::cmp);
    let runs = ids.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, _, .., last] => format!("{first} to {last}"),
        _ => run.iter().map(u8::to_string).collect::<Vec<_>>().join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}

/// The names of `places`, each once. A device is named only if none of its displays is.
fn names(places: &[Place], displays: &Displays) -> Vec<String> {
    let covered = places.iter().filter_map(|place| place.display());
    let mut seen: FxHashSet<_> = covered.map(|id| Place::Device(displays[id].device)).collect();
    places.iter().filter(|&&place| seen.insert(place)).map(|place| place.name(displays)).collect()
}

/// The same by device: "192.0.2.20:7142 monitors 4 to 9".
fn chains(places: &[Place], displays: &Displays) -> Vec<String> {
    let mut places: Vec<_> = places.iter().map(|&it| (it.device(displays), it)).collect();
    places.order_by(Ord::cmp);
    let name = |chain: &[(_, Place)]| {
        let ids = chain.iter().filter_map(|it| displays[it.1.display()?].address.monitor());
        match (chain[0], ids.collect::<Vec<_>>()) {
            ((Some(device), _), ids) if !ids.is_empty() => {
                let noun = plural(ids.len() as u64, "monitor");
                format!("{} {noun} {}", Place::Device(device).name(displays), id_ranges(&ids))
            }
            ((_, place), _) => place.name(displays),
        }
    };
    places.chunk_by(|a, b| a.0 == b.0).map(name).collect()
}
