//! The parameters, a file for each op code page, and their index.

mod page_00;
mod page_02;
mod page_10;
mod page_11;
mod page_13;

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
        Some(INDEX.entry(code)?.0)
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        INDEX.entries.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    /// The title in snake case.
    pub fn name(&self) -> &'static str {
        INDEX.entry(self.code).map_or("", |entry| &entry.1)
    }
}

struct ParameterIndex {
    entries: Vec<(&'static Parameter, String)>,
    /// For each op code, its index in `entries`, which is out of range for an unknown one.
    places: Vec<u16>,
}

impl ParameterIndex {
    #[inline]
    fn entry(&self, code: OpCode) -> Option<&(&'static Parameter, String)> {
        self.entries.get(usize::from(*self.places.get(usize::from(code.0))?))
    }
}

static INDEX: LazyLock<ParameterIndex> = LazyLock::new(|| {
    let entries: Vec<_> = parameters().map(|it| (it, snake_case(it.title))).collect();
    let mut places = Vec::new();
    for (place, (parameter, _)) in entries.iter().enumerate() {
        let code = usize::from(parameter.code.0);
        places.resize(places.len().max(code + 1), entries.len() as u16);
        places[code] = place as u16;
    }
    ParameterIndex { entries, places }
});

fn snake_case(title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}
