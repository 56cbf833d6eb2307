//! The parameters, a file for each op code page, and their index.

mod page_00;
mod page_02;
mod page_10;
mod page_11;
mod page_13;

use std::borrow::Cow;
use std::sync::LazyLock;

use super::{OpCode, Parameter};

static PAGES: &[&[Parameter]] = &[
    page_00::PARAMETERS,
    page_02::PARAMETERS,
    page_10::PARAMETERS,
    page_11::PARAMETERS,
    page_13::PARAMETERS,
];

/// All parameters, in order of op code.
pub fn parameters() -> impl Iterator<Item = &'static Parameter> {
    PAGES.iter().copied().flatten()
}

impl Parameter {
    #[inline]
    pub fn with_code(code: OpCode) -> Option<&'static Self> {
        Some(INDEX.entry(code)?.parameter)
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        INDEX.entries.iter().find(|entry| entry.name == name).map(|entry| entry.parameter)
    }

    /// The title in snake case.
    #[inline]
    pub fn name(&self) -> &'static str {
        Self::name_of(self.code).unwrap_or_default()
    }

    #[inline]
    pub fn name_of(code: OpCode) -> Option<&'static str> {
        Some(&INDEX.entry(code)?.name)
    }

    /// The title as it is written inside a sentence.
    #[inline]
    pub fn noun(&self) -> &'static str {
        INDEX.entry(self.code).map_or("", |entry| &entry.noun)
    }
}

struct ParameterIndex {
    entries: Vec<IndexEntry>,
    /// For each op code, its index in `entries`, which is out of range for an unknown one.
    places: Vec<u16>,
}

struct IndexEntry {
    parameter: &'static Parameter,
    name: String,
    noun: Cow<'static, str>,
}

impl ParameterIndex {
    #[inline]
    fn entry(&self, code: OpCode) -> Option<&IndexEntry> {
        self.entries.get(usize::from(*self.places.get(usize::from(code.0))?))
    }
}

static INDEX: LazyLock<ParameterIndex> = LazyLock::new(|| {
    let entry = |parameter: &'static Parameter| IndexEntry {
        parameter,
        name: snake_case(parameter.title),
        noun: Parameter::noun_of(parameter.title),
    };
    let (entries, mut places): (Vec<_>, _) = (parameters().map(entry).collect(), Vec::new());
    for (place, entry) in entries.iter().enumerate() {
        let code = usize::from(entry.parameter.code.0);
        places.resize(places.len().max(code + 1), entries.len() as u16);
        places[code] = place as u16;
    }
    ParameterIndex { entries, places }
});

fn snake_case(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}
