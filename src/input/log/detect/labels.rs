//! Chooses the label by evidence. The words of the lines suggest one. Every field is then tried in
//! its place, and the reading whose conversation pairs best is kept.

use std::cell::RefCell;
use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::{Grouped, Pairing};
use super::sample::Entry;
use crate::input::log::context::{
    Context, Field, FieldId, FieldKind, Heading, Lexer, LogDirection, Sender, TokenKind, WordRole,
    decoded, hash, mix,
};
use crate::input::log::route::{DeviceKey, DeviceMap, LabelRule};
use crate::sort::Sort;

const MAX_FIELDS: usize = 192;
/// In a sample with fewer frames than this, a label need not come up twice.
const FEW_FRAMES: usize = 12;

/// What a field looks like, before any evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Look {
    /// A log level, a thread or the like.
    Other,
    /// The name of a task or thread, as in `task alpha`. Some drivers have one for each display.
    Task,
    Number,
    Name,
    /// It has a heading or key such as `device`.
    Device,
}

struct Candidate<'a> {
    field: Field<'a>,
    /// Its text in each entry.
    texts: Vec<&'a [u8]>,
    look: Look,
    groups: Vec<u64>,
    pairing: Pairing,
}

struct Trial<'a> {
    entries: &'a [Entry],
    channels: Vec<usize>,
    /// The device of each entry by the words of its line, and how that reading pairs.
    devices: Vec<DeviceKey>,
    groups: Vec<u64>,
    pairing: Pairing,
    tried: RefCell<FxHashMap<u64, Pairing>>,
}

/// The rule for labels, and any doubt about it as a clause.
pub fn choose(entries: &[Entry], devices: &DeviceMap) -> (LabelRule, Option<String>) {
    let trial = Trial::new(entries, devices);
    let mut candidates = trial.candidates();
    candidates.order_by_key(|it| {
        (
            it.pairing.faults,
            it.pairing.groups == 1,
            Reverse(it.look),
            Reverse(it.pairing.groups),
            it.field.kind,
        )
    });
    let best = candidates.iter().find(|candidate| trial.prefers(candidate));
    // A name such as that of a function divides each display further, but only by its requests.
    let finer = best.map_or(trial.pairing, |it| it.pairing);
    let coarser = candidates.iter().find(|Candidate { look, pairing, .. }| {
        *look >= Look::Name && pairing.shares_subjects && pairing.is_divided_by_request(finer)
    });
    let best = coarser.or(best);
    // Cutting every line into fields is slow, and needless if the words give the same labels.
    let best = best.filter(|best| !trial.has_labels(&best.texts));
    let mut rule = LabelRule {
        uses_words: best.is_none(),
        fields: Vec::from_iter(best.map(|it| it.field.id)),
    };
    let (groups, pairing) =
        best.map_or((&trial.groups, trial.pairing), |it| (&it.groups, it.pairing));
    if trial.pair(&vec![0; entries.len()]).is_better_than(pairing) {
        return (LabelRule { uses_words: false, fields: Vec::new() }, None);
    }
    // A label may be in two parts, such as a room and a number.
    let second = candidates.iter().filter(|it| it.look > Look::Other).find(|second| {
        let both: Vec<u64> = groups.iter().zip(&second.groups).map(|(a, b)| mix(*a, *b)).collect();
        let both = trial.pair(&both);
        let is_headed =
            best.is_some_and(|it| it.look == Look::Device) && second.look == Look::Device;
        both.recurs()
            && (both.is_better_than(pairing)
                || is_headed
                    && both.groups > pairing.groups
                    && both.faults <= pairing.faults
                    && !second.pairing.follows_ids)
    });
    rule.fields.extend(second.map(|it| it.field.id));
    let doubt = match second {
        None => doubt(&candidates, pairing, best.is_some_and(|it| it.look == Look::Device)),
        Some(_) => None,
    };
    (rule, doubt)
}

/// What may be wrong with labels of one part that pair as `chosen`. `is_headed` says that their
/// field has a heading such as `device`.
fn doubt(candidates: &[Candidate], chosen: Pairing, is_headed: bool) -> Option<String> {
    let may_be_label = |it: &&Candidate| {
        let Pairing { groups, faults, interleaves, follows_ids, shares_subjects, .. } = it.pairing;
        (it.look == Look::Number && it.field.kind < FieldKind::Word || it.look == Look::Task)
            && (groups > 1 && it.pairing.recurs() && faults <= chosen.faults)
            && (interleaves && shares_subjects && !follows_ids)
    };
    if let Some(ambiguous) = candidates.iter().find(may_be_label).filter(|_| chosen.groups == 1) {
        let text = decoded(ambiguous.field.text);
        return Some(format!(
            "the field {text:?} may name a display or a thread, and all lines were read as one device"
        ));
    }
    // Displays that are polled together, and read as one, seem to be asked and to answer in bursts.
    let is_merged = chosen.repeated.min(chosen.unrequested) >= (chosen.frames / 6).max(3);
    let merged = "most requests come several times and are answered as often, so several displays may have been read as one";
    let is_by_request = !is_headed
        && (chosen.frames >= FEW_FRAMES && chosen.groups > 1 && chosen.subjects == chosen.groups)
        && !(chosen.shares_subjects || chosen.follows_ids);
    let by_request =
        "each label has a request of its own, so the labels may name commands and not displays";
    is_merged.then_some(merged).or(is_by_request.then_some(by_request)).map(Into::into)
}

impl Pairing {
    /// Whether the groups have several exchanges each, unlike those of a counter.
    fn recurs(&self) -> bool {
        self.frames >= self.groups * 3
    }

    /// Whether `finer` has several groups for each of these, and gains nothing by them.
    fn is_divided_by_request(&self, finer: Self) -> bool {
        finer.groups >= self.groups * 2
            && finer.subjects == self.subjects
            && finer.faults >= self.faults
    }

    fn is_better_than(&self, other: Self) -> bool {
        self.faults + (self.frames / 20).max(2) <= other.faults
    }
}

impl<'a> Trial<'a> {
    fn new(entries: &'a [Entry], map: &DeviceMap) -> Self {
        let mut known = FxHashMap::default();
        let (devices, channels): (Vec<DeviceKey>, _) = (entries.iter())
            .map(|Entry { context, .. }| {
                let route = || {
                    let sender = Sender::of(context);
                    (map.device(&sender), map.channel(context.key, &sender))
                };
                known.entry(context.key).or_insert_with(route).clone()
            })
            .unzip();
        let groups = devices.iter().map(|device| hash(format!("{device:?}").as_bytes())).collect();
        let mut trial = Self {
            entries,
            channels,
            devices,
            groups,
            pairing: Pairing::default(),
            tried: RefCell::default(),
        };
        trial.pairing = trial.pair(&trial.groups);
        trial
    }

    fn pair(&self, groups: &[u64]) -> Pairing {
        // Most fields divide the entries in one of the same few ways.
        let mut numbers = FxHashMap::default();
        let division = groups.iter().fold(0, |sum, group| {
            let next = numbers.len() as u64;
            mix(sum, *numbers.entry(group).or_insert(next))
        });
        *self.tried.borrow_mut().entry(division).or_insert_with(|| self.pair_afresh(groups))
    }

    fn pair_afresh(&self, groups: &[u64]) -> Pairing {
        let entries = self.entries.iter().zip(groups).zip(&self.channels);
        Pairing::of(&mut entries.map(|((entry, &group), &channel)| Grouped {
            group,
            channel,
            bytes: &entry.bytes,
        }))
    }

    /// The fields that nearly all entries with frames have.
    fn candidates(&self) -> Vec<Candidate<'a>> {
        let mut lexer = Lexer::default();
        let mut places = FxHashMap::<FieldId, usize>::default();
        let mut fields: Vec<(Field, Vec<&[u8]>)> = Vec::new();
        let has_frame = |index: &usize| self.entries[*index].has_frame;
        let (framed, others): (Vec<_>, Vec<_>) = (0..self.entries.len()).partition(has_frame);
        for &index in framed.iter().chain(&others) {
            self.entries[index].context.fields(&mut lexer, &mut |field| {
                if fields.len() < MAX_FIELDS && !places.contains_key(&field.id) {
                    places.insert(field.id, fields.len());
                    fields.push((field, vec![&[]; self.entries.len()]));
                }
                if let Some(text) = places.get(&field.id).map(|&place| &mut fields[place].1[index])
                    && text.is_empty()
                {
                    *text = field.text;
                }
            });
        }
        let mut seen = FxHashSet::default();
        let candidate = |(field, texts): (Field<'a>, Vec<&'a [u8]>)| {
            let values: Vec<&[u8]> =
                framed.iter().map(|&it| texts[it]).filter(|it| !it.is_empty()).collect();
            // An entry without the field stays with the device that its words give it.
            let group =
                |(text, words): (&&[u8], &u64)| if text.is_empty() { *words } else { hash(text) };
            let groups: Vec<u64> = texts.iter().zip(&self.groups).map(group).collect();
            let identity = groups.iter().fold(hash(field.name), |sum, &group| mix(sum, group));
            (values.len() * 10 >= framed.len().max(1) * 9 && seen.insert(identity)).then(|| {
                let (look, pairing) = (look(field, &values, &mut lexer), self.pair(&groups));
                Candidate { field, texts, look, groups, pairing }
            })
        };
        fields.into_iter().filter_map(candidate).collect()
    }

    /// Whether the words give each entry the label that it has in `texts`.
    fn has_labels(&self, texts: &[&[u8]]) -> bool {
        let is_label = |device: &DeviceKey, text| matches!(device, DeviceKey::Labelled(it) if *it == decoded(text));
        let mut entries = self.devices.iter().zip(texts).zip(self.entries);
        entries.all(|((device, text), entry)| !entry.has_frame || is_label(device, text))
    }

    /// Whether `candidate` is a better label than the one that the words suggest.
    fn prefers(&self, candidate: &Candidate) -> bool {
        let (Candidate { field, look, pairing: new, .. }, old) = (candidate, self.pairing);
        let is_few = new.frames < FEW_FRAMES && *look >= Look::Name;
        let is_named_other = *look == Look::Other && !field.name.is_empty();
        if new.faults > old.faults
            || new.groups == 0
            || is_named_other && field.kind != FieldKind::Cell
        {
            return false;
        }
        if !(new.recurs() || is_few || *look == Look::Device) {
            return false;
        }
        if new.is_better_than(old) {
            return true;
        }
        let framed = || (0..self.entries.len()).filter(|&index| self.entries[index].has_frame);
        let is_unlabelled = framed().all(|index| self.devices[index] == DeviceKey::Unlabelled);
        // The words gave only a part of the field, as with `Room` of `Room 1.01`.
        let completes = framed().all(|index| match &self.devices[index] {
            DeviceKey::Labelled(label) => {
                label.split(' ').all(|word| decoded(candidate.texts[index]).contains(word))
            }
            DeviceKey::Unlabelled => old.groups > 1 || is_unlabelled,
            DeviceKey::Between(_) => false,
        });
        let is_between = self.devices.iter().any(|device| matches!(device, DeviceKey::Between(_)));
        let text = decoded(field.text);
        let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
        // The same request gets other answers from other displays.
        let differs = new.rereads >= new.groups && new.changes * 3 + 2 < old.changes;
        if *look >= Look::Name && new.shares_subjects && !is_between && differs {
            return true;
        }
        if new.groups > old.groups {
            return (completes || old.groups == 1 && !is_between)
                && match look {
                    Look::Device => !(is_digits && new.follows_ids),
                    Look::Name => new.shares_subjects && field.kind < FieldKind::Word,
                    Look::Number | Look::Task => differs && !new.follows_ids,
                    Look::Other => differs && field.name.is_empty() && new.shares_subjects,
                };
        }
        if new.groups < old.groups || is_digits || is_between || *look < Look::Name {
            return false;
        }
        match field.kind {
            FieldKind::Cell | FieldKind::Value if *look == Look::Device => {
                old.groups == 1 || completes
            }
            FieldKind::Cell if is_unlabelled => {
                !field.name.starts_with(b"(") && !self.hides_replies(candidate)
            }
            FieldKind::Cell | FieldKind::Value => completes && !is_unlabelled,
            FieldKind::Enclosed => completes && !is_unlabelled && !text.contains([':', ',', '=']),
            FieldKind::Phrase => {
                let last = text.rsplit(' ').next().unwrap_or_default();
                completes
                    && !is_unlabelled
                    && last.starts_with(|first: char| first.is_ascii_digit())
                    && last.contains('.')
            }
            FieldKind::Word => false,
        }
    }

    /// Whether the field would set received bytes apart as those of other equipment, although
    /// nothing was sent to that. It is then a status, such as that of a framing error.
    fn hides_replies(&self, candidate: &Candidate) -> bool {
        let entries = || candidate.groups.iter().zip(&self.channels).zip(self.entries);
        let sent: FxHashSet<u64> = entries()
            .filter(|&((_, &channel), entry)| {
                channel == LogDirection::Out as usize || entry.has_frame
            })
            .map(|((&group, _), _)| group)
            .collect();
        entries().any(|((group, _), _)| !sent.contains(group))
    }
}

fn look(field: Field, values: &[&[u8]], lexer: &mut Lexer) -> Look {
    let mut of_text = |text: &[u8]| {
        let context = Context::of(text, 0, lexer);
        let has =
            |is: &dyn Fn(TokenKind) -> bool| context.tokens.iter().any(|token| is(token.kind));
        if (0..context.tokens.len()).any(|at| context.names_task(at)) {
            Look::Task
        } else if has(&|kind| {
            matches!(kind, TokenKind::Word(WordRole::Thread) | TokenKind::Clock(_))
        }) {
            Look::Other
        } else if context.has_name {
            Look::Name
        } else if text.iter().any(u8::is_ascii_digit) {
            Look::Number
        } else {
            Look::Other
        }
    };
    let distinct: FxHashSet<&[u8]> = values.iter().copied().take(256).collect();
    let mut looks: Vec<Look> = distinct.into_iter().map(&mut of_text).collect();
    looks.order_by(Ord::cmp);
    match Heading::of(field.name) {
        Heading::Device => Look::Device,
        Heading::Other | Heading::Time => Look::Other,
        Heading::Unknown => looks[looks.len() / 2],
    }
}
