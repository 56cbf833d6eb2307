//! Decides which of the names in a line is the label of a device.
//!
//! A label is on both the requests and the replies of its display. A name that only one side has
//! is a channel, a function or a remark, unless it stands where other lines have a label: then
//! it is a display that does not answer.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::log::context::{LogDirection, Sender, is_device_like};
use crate::sort::Sort;

/// Lines are classed by their number of names and their direction.
type LineClass = (usize, Option<LogDirection>);

/// The part of a name that is the label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NamePart {
    Whole,
    /// `wall1` of `wall1 T`.
    AllButLastWord,
    FirstWord,
    LastWord,
}

impl NamePart {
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
pub struct LabelMap {
    /// Which names are labels, in each class of line.
    positions: FxHashMap<LineClass, Vec<(usize, NamePart)>>,
    /// The labels that were seen.
    known: FxHashSet<String>,
    /// The labels that are on every line, and so tell no devices apart.
    constant: FxHashSet<String>,
    /// The names that stood beside a label without being one.
    others: FxHashSet<String>,
}

impl LabelMap {
    pub fn learn(requesters: &[&Sender], repliers: &[&Sender]) -> Self {
        let all = || requesters.iter().chain(repliers).copied();
        let mut labels = Self::default();
        let mut best = 0;
        for part in NamePart::ALL {
            let names = |senders: &[&Sender]| -> FxHashSet<String> {
                senders
                    .iter()
                    .flat_map(|sender| &sender.names)
                    .map(|name| part.of(name).to_owned())
                    .collect()
            };
            let (in_requests, in_replies) = (names(requesters), names(repliers));
            let is_one_sided = requesters.is_empty() || repliers.is_empty();
            let known =
                if is_one_sided { &in_requests | &in_replies } else { &in_requests & &in_replies };
            if known.len() > best {
                best = known.len();
                labels = Self::from_known(known, part, all());
            }
            if is_one_sided || labels.identifies_devices() {
                break;
            }
        }
        labels
    }

    fn from_known<'a>(
        known: FxHashSet<String>,
        part: NamePart,
        senders: impl Iterator<Item = &'a Sender>,
    ) -> Self {
        let mut labels = Self { constant: known.clone(), known, ..Self::default() };
        for sender in senders {
            labels.constant.retain(|label| sender.names.iter().any(|name| part.of(name) == label));
            let is_label = |name: &&String| labels.known.contains(part.of(name));
            if sender.names.iter().any(|name| is_label(&name)) {
                labels.others.extend(sender.names.iter().filter(|name| !is_label(name)).cloned());
            }
            for (index, _) in sender.names.iter().enumerate().filter(|(_, name)| is_label(name)) {
                let class = (sender.names.len(), sender.direction);
                let positions = labels.positions.entry(class).or_default();
                positions.extend((!positions.contains(&(index, part))).then_some((index, part)));
            }
        }
        labels
    }

    fn identifies_devices(&self) -> bool {
        self.known.len() > self.constant.len()
            || self.constant.iter().any(|name| is_device_like(name))
    }

    /// The label of `sender`, if it has one.
    pub fn of(&self, sender: &Sender) -> Option<String> {
        let names = &sender.names;
        let mut labels: Vec<&str> = match self.positions.get(&(names.len(), sender.direction)) {
            Some(positions) => {
                positions.iter().map(|&(index, part)| part.of(&names[index])).collect()
            }
            None if self.known.is_empty() => return None,
            None => {
                let known = |name| {
                    NamePart::ALL
                        .map(|part| part.of(name))
                        .into_iter()
                        .find(|part| self.known.contains(*part))
                };
                let label = |name| known(name).or(Some(name).filter(|name| is_device_like(name)));
                let labels: Vec<&str> =
                    names.iter().map(String::as_str).filter_map(label).collect();
                let new = names.iter().filter(|name| !self.others.contains(*name));
                if labels.is_empty() && sender.direction.is_some() {
                    new.map(String::as_str).collect()
                } else {
                    labels
                }
            }
        };
        if labels.iter().all(|label| self.constant.contains(*label)) {
            let has_digit = |label: &str| label.contains(|c: char| c.is_ascii_digit());
            let rank = |label| (is_device_like(label), has_digit(label), label.len(), label);
            return labels.into_iter().max_by_key(|&label| rank(label)).map(str::to_owned);
        }
        labels.retain(|label| !self.constant.contains(*label));
        labels.order_by(Ord::cmp);
        labels.dedup();
        Some(labels.join(" "))
    }
}
