//! What a parameter or a field is on one family: the common entry with its differences applied.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::families::FAMILIES;
use super::family::{Difference, Family, Scope};
use super::{Command, Meaning, OpCode, Parameter, all_commands, parameters};
use crate::protocol::Direction;
use crate::sort::Sort;

/// Something that has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
    Parameter(OpCode),
    Field(&'static Command, &'static str),
}

#[derive(Debug)]
pub struct Variant {
    pub family: &'static Family,
    pub topic: Topic,
    pub title: Option<&'static str>,
    /// How to read any value. The manuals have gaps, so it keeps the common labels and limits.
    pub meaning: Meaning,
    /// The same with only the values that the family's manual lists.
    pub listed: Meaning,
    /// Whether `listed` is all that the manual has, rather than the common values with additions.
    pub is_exhaustive: bool,
    /// Whether requests are written without this field.
    pub is_absent: bool,
    common: &'static Meaning,
    /// The values that mean something else, or `None` if any may.
    changed: Option<Vec<u32>>,
}

impl Variant {
    /// Those of all families.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        VARIANTS.iter()
    }

    /// Those of `topic`. Most topics have none.
    pub fn of(topic: Topic) -> &'static [&'static Self] {
        BY_TOPIC.get(&topic).map_or(&[], |variants| variants)
    }

    /// Whether the common entry would give `value` a wrong meaning.
    pub fn contradicts(&self, value: u32) -> bool {
        self.changed.as_ref().is_none_or(|changed| changed.contains(&value)) && self.renames(value)
    }

    /// Whether it has other words for `value` than the common entry.
    pub fn renames(&self, value: u32) -> bool {
        self.meaning.describe(value) != self.common.describe(value)
    }

    fn new(family: &'static Family, topic: Topic, common: &'static Meaning) -> Self {
        let (meaning, listed, changed) = (*common, *common, Some(Vec::new()));
        Self {
            family,
            topic,
            title: None,
            meaning,
            listed,
            is_exhaustive: false,
            is_absent: false,
            common,
            changed,
        }
    }

    fn apply(&mut self, difference: &Difference) {
        let &Difference { title, meaning, named, instead, only, limits, is_absent, .. } =
            difference;
        self.title = title.or(self.title);
        self.is_absent |= is_absent;
        self.is_exhaustive |= meaning.is_some() || limits.is_some() || !only.is_empty();
        if let Some(meaning) = meaning {
            (self.meaning, self.listed, self.changed) = (meaning, meaning, None);
        }
        self.changed.iter_mut().for_each(|it| it.extend(instead.iter().map(|label| label.0)));
        let relabelled = |meaning: Meaning, only: &[u32]| {
            if named.is_empty() && instead.is_empty() && only.is_empty() {
                return meaning;
            }
            let mut labels: Vec<_> = meaning.labels().collect();
            labels.retain(|old| {
                named.iter().chain(instead).all(|new| new.0 != old.0)
                    && instead.iter().all(|new| new.1 != old.1)
            });
            labels.extend(named.iter().chain(instead));
            // Among inputs, 0 is no input but "none" or "last used".
            let is_kept = |value| only.contains(&value) || value == 0 && meaning.is_input();
            labels.retain(|label| only.is_empty() || is_kept(label.0));
            labels.order_by_key(|label| label.0);
            meaning.with_labels(labels.leak())
        };
        self.meaning = relabelled(self.meaning, &[]);
        self.listed = relabelled(self.listed, only);
        if let Some((low, high)) = limits {
            self.listed = self.listed.within(low, high);
        }
    }
}

static BY_TOPIC: LazyLock<FxHashMap<Topic, Vec<&Variant>>> = LazyLock::new(|| {
    let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
    Variant::all().for_each(|it| index.entry(it.topic).or_default().push(it));
    index
});

/// In the order of [`FAMILIES`].
static VARIANTS: LazyLock<Vec<Variant>> = LazyLock::new(|| {
    let fields = fields();
    let of_family = |family: &'static Family| {
        let mut variants: Vec<Variant> = Vec::new();
        for difference in family.differences {
            for (topic, common) in topics(difference.scope, &fields) {
                let index = variants.iter().position(|it| it.topic == topic).unwrap_or_else(|| {
                    variants.push(Variant::new(family, topic, common));
                    variants.len() - 1
                });
                variants[index].apply(difference);
            }
        }
        variants
    };
    FAMILIES.iter().flat_map(of_family).collect()
});

/// A field of a command, with the command's code and the common meaning.
type CommandField = (&'static str, Topic, &'static Meaning);

fn fields() -> Vec<CommandField> {
    let mut fields: Vec<CommandField> = Vec::new();
    for command in all_commands() {
        let (code, first) = (command.code(), fields.len());
        let layouts = command.layouts(Direction::Request).chain(command.layouts(Direction::Reply));
        for placed in layouts.flat_map(|layout| &layout.fields) {
            let topic = Topic::Field(command, placed.field.name);
            if fields[first..].iter().all(|it| it.1 != topic) {
                fields.push((code, topic, &placed.field.meaning));
            }
        }
    }
    fields
}

fn topics(scope: Scope, fields: &[CommandField]) -> Vec<(Topic, &'static Meaning)> {
    let of_parameter = |it: &'static Parameter| (Topic::Parameter(it.code), &it.meaning);
    match scope {
        Scope::Parameter(code) => {
            Vec::from_iter(Parameter::with_code(OpCode(code)).map(of_parameter))
        }
        Scope::Fields(codes, names) => {
            let is_meant = |it: &&CommandField| {
                codes.contains(&it.0)
                    && matches!(it.1, Topic::Field(_, name) if names.contains(&name))
            };
            fields.iter().filter(is_meant).map(|it| (it.1, it.2)).collect()
        }
        Scope::Inputs => {
            let all = parameters().map(of_parameter).chain(fields.iter().map(|it| (it.1, it.2)));
            all.filter(|it| it.1.is_input()).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_difference_is_about_something_in_the_catalogue() {
        let fields = fields();
        for family in FAMILIES {
            assert!(family.differences.iter().all(|it| !topics(it.scope, &fields).is_empty()));
            assert!(family.commands.iter().all(|code| Command::with_code(code).is_some()));
            assert!(family.parameters.iter().all(|&it| Parameter::with_code(OpCode(it)).is_some()));
        }
    }

    /// The analysis remembers by its bytes alone that a frame has no finding.
    #[test]
    fn no_family_forbids_what_a_command_allows() {
        for variant in Variant::all().filter(|it| matches!(it.topic, Topic::Field(..))) {
            let is_kept = |value| variant.meaning.allows(value) || !variant.common.allows(value);
            assert!((0..=0xFF).all(is_kept), "{variant:?}");
        }
    }
}
