//! The model of a display, and the catalogue as that model sees it.

use std::borrow::Cow;
use std::str::FromStr;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::families::FAMILIES;
use super::family::{Family, Source};
use super::variant::{Topic, Variant};
use super::{Command, Meaning, OpCode, Parameter};
use crate::text::{nearest, simplify};

/// A model of one of the families. It is one byte, because every message carries it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Model(u8);

/// The name of each model, with the index of its family. A [`Model`] counts them from 1.
static MODELS: LazyLock<Vec<(&str, usize)>> = LazyLock::new(|| {
    let of_family = |index: usize| FAMILIES[index].models.split(' ').map(move |it| (it, index));
    (0..FAMILIES.len()).flat_map(of_family).collect()
});

impl Model {
    /// A model of no known family, which is read by the common entries.
    pub const UNKNOWN: Self = Self(0);

    pub fn all() -> impl Iterator<Item = Self> {
        (1..=MODELS.len() as u8).map(Self)
    }

    /// The model that calls itself `name`. A suffix such as `-T` or `-2` names an option or a
    /// revision, but a letter that follows directly makes another model.
    pub fn named(name: &str) -> Option<Self> {
        static KEYS: LazyLock<FxHashMap<String, Model>> =
            LazyLock::new(|| Model::all().map(|it| (key(it.name()), it)).collect());
        let find = |name: &str| KEYS.get(&key(name)).copied();
        find(name).or_else(|| find(name.trim().rsplit_once('-')?.0))
    }

    /// A number that differs from model to model.
    #[inline]
    pub fn number(self) -> u8 {
        self.0
    }

    pub fn is_known(self) -> bool {
        self != Self::UNKNOWN
    }

    /// It is empty if the model is not known.
    pub fn name(self) -> &'static str {
        self.entry().map_or("", |entry| entry.0)
    }

    #[inline]
    pub fn family(self) -> Option<&'static Family> {
        Some(&FAMILIES[self.entry()?.1])
    }

    pub fn is_second_hand(self) -> bool {
        self.family().is_some_and(|it| it.source == Source::SecondHand)
    }

    /// The subject of a sentence on what its manual says: "The M551's manual".
    pub fn manual(self) -> String {
        let name = self.name();
        match self.family().map(|it| it.source) {
            Some(Source::WholeManual) => format!("The {name}'s manual"),
            Some(Source::SinglePages) => format!("The known part of the {name}'s manual"),
            Some(Source::SecondHand) => format!("A second-hand summary of the {name}'s manual"),
            None => "The catalogue".to_owned(),
        }
    }

    #[inline]
    pub fn variant(self, topic: Topic) -> Option<&'static Variant> {
        let family = self.family()?;
        Variant::of(topic).iter().copied().find(|it| std::ptr::eq(it.family, family))
    }

    /// How to read the values of a parameter.
    pub fn meaning(self, code: OpCode) -> Option<&'static Meaning> {
        let own = self.variant(Topic::Parameter(code)).map(|it| &it.meaning);
        own.or_else(|| Some(&Parameter::with_code(code)?.meaning))
    }

    /// The values of `topic` that its manual lists, as far as that is known. `common` has all.
    pub fn listed(self, topic: Topic, common: &'static Meaning) -> &'static Meaning {
        self.variant(topic).map_or(common, |it| &it.listed)
    }

    pub fn values(self, parameter: &'static Parameter) -> &'static Meaning {
        self.listed(Topic::Parameter(parameter.code), &parameter.meaning)
    }

    pub fn title(self, parameter: &Parameter) -> &'static str {
        let own = self.variant(Topic::Parameter(parameter.code)).and_then(|it| it.title);
        own.unwrap_or(parameter.title)
    }

    /// Its title as it is written inside a sentence.
    #[inline]
    pub fn noun(self, parameter: &Parameter) -> Cow<'static, str> {
        let own = self.variant(Topic::Parameter(parameter.code)).and_then(|it| it.title);
        own.map_or_else(|| parameter.noun().into(), Parameter::noun_of)
    }

    /// The meaning of a parameter's value, or else its number.
    pub fn describe(self, code: OpCode, value: u16) -> Cow<'static, str> {
        let meaning = self.meaning(code).and_then(|it| it.describe(value.into()));
        meaning.unwrap_or_else(|| value.to_string().into())
    }

    /// Whether its whole manual is known, and does not list the parameter.
    pub fn omits_parameter(self, code: OpCode) -> bool {
        self.whole_manual().is_some_and(|it| !it.parameters.contains(&code.0))
    }

    pub fn omits_command(self, command: &'static Command) -> bool {
        self.whole_manual().is_some_and(|it| !it.commands.contains(&command.code()))
    }

    /// What `values` mean on other families, if this model may be like them: "G3-UHD: On".
    pub fn doubt(self, topic: Topic, values: &[u32]) -> Option<String> {
        self.others(topic, &|it| {
            // The common label of input 4 gives both meanings itself.
            let is_hedged = |value| value == 4 && it.meaning.is_input();
            let differs = |&value: &u32| {
                !is_hedged(value) && it.contradicts(value) && it.meaning.knows(value)
            };
            let texts = values
                .iter()
                .copied()
                .filter(differs)
                .filter_map(|value| it.meaning.describe(value));
            texts.reduce(|all, next| format!("{all}, {next}").into())
        })
    }

    /// The same for what the parameter is.
    pub fn doubt_of_title(self, code: OpCode) -> Option<String> {
        self.others(Topic::Parameter(code), &|it| it.title.map(Parameter::noun_of))
    }

    fn others(
        self,
        topic: Topic,
        reading: &dyn Fn(&Variant) -> Option<Cow<'static, str>>,
    ) -> Option<String> {
        if self.whole_manual().is_some() || self.variant(topic).is_some() {
            return None;
        }
        // Hearsay about another family is no reason to doubt a display whose own is known.
        let counts = |it: &&Variant| !self.is_known() || it.family.source != Source::SecondHand;
        let mut readings: Vec<(String, Cow<'static, str>)> = Vec::new();
        for variant in Variant::of(topic).iter().copied().filter(counts) {
            let Some(text) = reading(variant) else { continue };
            match readings.iter_mut().find(|it| it.1 == text) {
                Some((families, _)) => *families += &format!(", {}", variant.family.name),
                None => readings.push((variant.family.name.to_owned(), text)),
            }
        }
        let readings = readings.iter().map(|(families, text)| format!("{families}: {text}"));
        readings.reduce(|all, next| format!("{all}; {next}"))
    }

    fn whole_manual(self) -> Option<&'static Family> {
        self.family().filter(|it| it.source == Source::WholeManual)
    }

    #[inline]
    fn entry(self) -> Option<(&'static str, usize)> {
        let index = self.0.checked_sub(1)?;
        Some(MODELS[usize::from(index)])
    }
}

/// A model's name without its make and its punctuation.
fn key(name: &str) -> String {
    let name = simplify(name);
    let prefixes = ["sharp", "nec", "multisync", "pn"].into_iter();
    prefixes.fold(&*name, |name, it| name.strip_prefix(it).unwrap_or(name)).to_owned()
}

/// Reads the name of a model, or that of a family, which stands for its first model.
impl FromStr for Model {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_family =
            |it: &Self| it.family().is_some_and(|it| simplify(it.name) == simplify(name));
        Self::named(name).or_else(|| Self::all().find(is_family)).ok_or_else(|| {
            let nearest = nearest(name, Self::all().map(Self::name)).join(", ");
            format!(
                "no such model is known. Nearest: {nearest}. `necscope list models` shows them all"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_finds_its_own_family_or_none() {
        assert!(MODELS.len() < 256);
        assert!(Model::all().all(|it| Model::named(it.name()) == Some(it)));
        let family = |name| Some(Model::named(name)?.family()?.name);
        for (name, expected) in [
            ("M461", "SPX-2009"),
            ("m551 ", "Mxx1-MExx1"),
            ("M751", "M751"),
            ("X651UHD-2", "G3-UHD"),
            ("MultiSync V554-T", "G4"),
            ("ME552", "MExx2"),
        ] {
            assert_eq!(family(name), Some(expected));
        }
        assert_eq!(["V554Q", "P403", "PN-", ""].map(family), [None; 4]);
    }
}
