//! Decides which of the names in a line is the label of a device.
//!
//! A label is on both the requests and the replies of its display. A name that only one side has
//! is a channel, a function or a remark, unless it stands where other lines have a label: then
//! it is a display that does not answer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::{Side, Speaker, is_device_like};

/// Lines of one kind: their number of names, and their direction.
type Kind = (usize, Option<Side>);

/// The part of a name that is the label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Whole,
    /// `wall1` of `wall1 T`.
    AllButLastWord,
    FirstWord,
    LastWord,
}

impl Part {
    const ALL: [Self; 4] = [Self::Whole, Self::AllButLastWord, Self::FirstWord, Self::LastWord];

    fn of(self, name: &str) -> &str {
        let part = match self {
            Self::Whole => None,
            Self::AllButLastWord => name.rsplit_once(' ').map(|(start, _)| start),
            Self::FirstWord => name.split(' ').next(),
            Self::LastWord => name.rsplit(' ').next(),
        };
        part.unwrap_or(name)
    }
}

#[derive(Debug, Default)]
pub struct Labels {
    /// Where each kind of line has its labels.
    places: FxHashMap<Kind, Vec<(usize, Part)>>,
    /// The labels that were seen.
    known: FxHashSet<String>,
    /// Those on every line, which tell nothing apart.
    constant: FxHashSet<String>,
    /// The names that stood beside a label, and are none.
    others: FxHashSet<String>,
}

impl Labels {
    /// Learns from the speakers of requests, and those of replies.
    pub fn learn(asking: &[&Speaker], answering: &[&Speaker]) -> Self {
        let all = || asking.iter().chain(answering).copied();
        let mut labels = Self::default();
        let mut best = 0;
        for part in Part::ALL {
            let names = |speakers: &[&Speaker]| -> FxHashSet<String> {
                speakers
                    .iter()
                    .flat_map(|speaker| &speaker.names)
                    .map(|name| part.of(name).to_owned())
                    .collect()
            };
            let (asked, answered) = (names(asking), names(answering));
            let is_one_sided = asking.is_empty() || answering.is_empty();
            let known = if is_one_sided { &asked | &answered } else { &asked & &answered };
            if known.len() > best {
                best = known.len();
                labels = Self::from_known(known, part, all());
            }
            if is_one_sided || labels.tells_apart() {
                break;
            }
        }
        labels
    }

    fn from_known<'a>(
        known: FxHashSet<String>,
        part: Part,
        speakers: impl Iterator<Item = &'a Speaker>,
    ) -> Self {
        let mut labels = Self { constant: known.clone(), known, ..Self::default() };
        for speaker in speakers {
            labels.constant.retain(|label| speaker.names.iter().any(|name| part.of(name) == label));
            let is_label = |name: &&String| labels.known.contains(part.of(name));
            if speaker.names.iter().any(|name| is_label(&name)) {
                labels.others.extend(speaker.names.iter().filter(|name| !is_label(name)).cloned());
            }
            for (index, name) in speaker.names.iter().enumerate() {
                if labels.known.contains(part.of(name)) {
                    let places =
                        labels.places.entry((speaker.names.len(), speaker.side)).or_default();
                    places.extend((!places.contains(&(index, part))).then_some((index, part)));
                }
            }
        }
        labels
    }

    fn tells_apart(&self) -> bool {
        self.known.len() > self.constant.len()
            || self.constant.iter().any(|name| is_device_like(name))
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    /// The label of `speaker`, if it has one.
    pub fn of(&self, speaker: &Speaker) -> Option<String> {
        let names = &speaker.names;
        let mut labels: Vec<&str> = match self.places.get(&(names.len(), speaker.side)) {
            Some(places) => places.iter().map(|&(index, part)| part.of(&names[index])).collect(),
            None if self.is_empty() => return None,
            None => {
                let known = |name| {
                    Part::ALL
                        .map(|part| part.of(name))
                        .into_iter()
                        .find(|part| self.known.contains(*part))
                };
                let label = |name| known(name).or(Some(name).filter(|name| is_device_like(name)));
                let labels: Vec<&str> =
                    names.iter().map(String::as_str).filter_map(label).collect();
                let new = names.iter().filter(|name| !self.others.contains(*name));
                if labels.is_empty() && speaker.side.is_some() {
                    new.map(String::as_str).collect()
                } else {
                    labels
                }
            }
        };
        if labels.iter().all(|label| self.constant.contains(*label)) {
            let rank = |label: &&str| {
                (
                    is_device_like(label),
                    label.contains(|next: char| next.is_ascii_digit()),
                    label.len(),
                    label.to_string(),
                )
            };
            return labels.into_iter().max_by_key(rank).map(str::to_owned);
        }
        labels.retain(|label| !self.constant.contains(*label));
        labels.sort_unstable();
        labels.dedup();
        Some(labels.join(" "))
    }
}
