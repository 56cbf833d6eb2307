//! The models that share a manual, and how that manual differs from the common entries.

use std::time::Duration;

use super::meaning::{Labels, Meaning};

/// The least time between two requests, for a family that [needs one](Family::needs_gap).
pub const GAP: Duration = Duration::from_millis(600);

/// How well a family is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    WholeManual,
    SinglePages,
    /// A machine-written summary of its manual.
    SecondHand,
}

impl Source {
    pub fn name(self) -> &'static str {
        match self {
            Self::WholeManual => "whole manual",
            Self::SinglePages => "single pages",
            Self::SecondHand => "second-hand",
        }
    }
}

/// What a manual says of the pauses after power commands, input changes and resets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pauses {
    Unknown,
    /// Those of the common entries.
    Usual,
    /// It only says that a busy display answers with the null message.
    NoFigure,
}

#[derive(Debug)]
pub struct Family {
    pub name: &'static str,
    pub source: Source,
    /// Their names, with spaces between.
    pub models: &'static str,
    /// Whether its manual asks for more than [`GAP`] between requests.
    pub needs_gap: bool,
    pub pauses: Pauses,
    /// Whether it is said to take nothing in standby but a list of requests.
    pub has_strict_standby: bool,
    /// Later ones apply on top of earlier ones.
    pub(super) differences: &'static [Difference],
    /// The codes of all that its manual lists. They are empty unless the whole manual is known.
    pub(super) commands: &'static [&'static str],
    pub(super) parameters: &'static [u16],
}

pub const fn family(name: &'static str, source: Source, models: &'static str) -> Family {
    Family {
        name,
        source,
        models,
        needs_gap: false,
        pauses: Pauses::Unknown,
        has_strict_standby: false,
        differences: &[],
        commands: &[],
        parameters: &[],
    }
}

/// The values that a difference is about.
#[derive(Clone, Copy, Debug)]
pub enum Scope {
    Parameter(u16),
    /// The codes of some commands, and the names of fields in them.
    Fields(&'static [&'static str], &'static [&'static str]),
    /// Every parameter and field that names an input.
    Inputs,
}

#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub(super) scope: Scope,
    pub(super) title: Option<&'static str>,
    pub(super) meaning: Option<Meaning>,
    pub(super) named: Labels,
    pub(super) instead: Labels,
    pub(super) only: &'static [u32],
    pub(super) limits: Option<(u32, u32)>,
    pub(super) is_absent: bool,
}

const fn difference(scope: Scope) -> Difference {
    Difference {
        scope,
        title: None,
        meaning: None,
        named: &[],
        instead: &[],
        only: &[],
        limits: None,
        is_absent: false,
    }
}

pub const fn op(code: u16) -> Difference {
    difference(Scope::Parameter(code))
}

pub const fn in_commands(
    codes: &'static [&'static str],
    fields: &'static [&'static str],
) -> Difference {
    difference(Scope::Fields(codes, fields))
}

pub const fn inputs() -> Difference {
    difference(Scope::Inputs)
}

/// The codes of the self-diagnosis.
pub const fn diagnosis() -> Difference {
    in_commands(&["B1"], &["codes"])
}

/// The number of advanced schedules.
pub const fn programs(count: u32) -> Difference {
    in_commands(&["C23D", "C23E", "C23F"], &["program"]).within(0, count - 1)
}

impl Difference {
    /// The op code sets something else. It keeps its name, on which scripts rely.
    pub(super) const fn titled(self, title: &'static str) -> Self {
        Self { title: Some(title), ..self }
    }

    /// Nothing of the common meaning holds.
    pub(super) const fn means(self, meaning: Meaning) -> Self {
        Self { meaning: Some(meaning), ..self }
    }

    /// Further labels, or more exact ones, which do not contradict the common ones.
    pub(super) const fn named(self, named: Labels) -> Self {
        Self { named, ..self }
    }

    /// Values that mean something else than they do in the common entry.
    pub(super) const fn instead(self, instead: Labels) -> Self {
        Self { instead, ..self }
    }

    /// The manual lists only these choices.
    pub(super) const fn only(self, only: &'static [u32]) -> Self {
        Self { only, ..self }
    }

    pub(super) const fn within(self, low: u32, high: u32) -> Self {
        Self { limits: Some((low, high)), ..self }
    }

    /// The request is written without this field.
    pub(super) const fn absent(self) -> Self {
        Self { is_absent: true, ..self }
    }
}
