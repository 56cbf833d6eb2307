//! One line of the timeline.

use std::borrow::Cow;

use super::Mark;
use crate::analysis::DisplayId;
use crate::event::{Controller, Device};
use crate::protocol::Address;
use crate::protocol::catalog::{Model, OpCode, Parameter, Topic};
use crate::text::pushed;
use crate::time::TimeStyle;

#[derive(Clone, Debug)]
pub struct Change {
    /// The record that shows it: the reply, the command if that got no reply, or the first request
    /// that was lost.
    pub at: Mark,
    pub device: Device,
    pub display: DisplayId,
    pub address: Address,
    /// The model of the display, as far as it was known then.
    pub model: Model,
    pub what: What,
    pub trigger: Trigger,
    /// When the earlier state was last seen. An unprompted change happened between then and `at`.
    pub last_seen: Option<Mark>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    /// A parameter, or the power as [`OpCode::POWER_MODE`]. `from` is `None` if it was not known.
    Setting {
        code: OpCode,
        from: Option<u16>,
        to: u16,
    },
    ContactLost,
    ContactRegained,
}

/// What brought a change about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Command(Controller),
    /// No command is in sight.
    Unprompted,
    /// No command is in sight, but one may have been in a gap of the capture.
    Unknown,
    /// The display acknowledged a command, and the next read contradicts it.
    NotApplied,
    /// The value keeps moving by itself, so its changes are left out until it settles.
    Unsteady,
}

impl Change {
    /// `power`, `contact`, or the name of a parameter.
    pub fn name(&self) -> Cow<'static, str> {
        match self.what {
            What::Setting { code: OpCode::POWER_MODE, .. } => "power".into(),
            What::Setting { code, .. } => Parameter::with_code(code)
                .map_or_else(|| code.to_string().into(), |it| it.name().into()),
            What::ContactLost | What::ContactRegained => "contact".into(),
        }
    }

    /// The earlier state in words, if it was known, and the new one.
    pub fn states(&self) -> (Option<Cow<'static, str>>, Cow<'static, str>) {
        match self.what {
            What::Setting { code, from, to } => {
                let text = |value| match code {
                    OpCode::POWER_MODE => self.model.describe(code, value).to_lowercase().into(),
                    _ => self.model.describe(code, value),
                };
                (from.map(text), text(to))
            }
            What::ContactLost => (Some("answering".into()), "lost".into()),
            What::ContactRegained => (Some("lost".into()), "regained".into()),
        }
    }

    /// "power from on to off", "volume to 40" or "contact lost".
    pub fn summary(&self) -> String {
        pushed(|out| self.push_summary(out))
    }

    pub fn push_summary(&self, out: &mut String) {
        let (from, to) = self.states();
        let What::Setting { code, to: value, .. } = self.what else {
            return out.extend([&*self.name(), " ", &to]);
        };
        let (topic, model) = (Topic::Parameter(code), self.model);
        match model.variant(topic).and_then(|it| it.title) {
            Some(title) => out.push_str(&Parameter::noun_of(title)),
            None => out.extend(self.name().chars().map(|c| if c == '_' { ' ' } else { c })),
        }
        if let Some(from) = from {
            out.extend([" from ", &from]);
        }
        out.extend([" to ", &to]);
        let doubt = model.doubt_of_title(code).or_else(|| model.doubt(topic, &[value.into()]));
        if let Some(doubt) = doubt {
            out.extend([" (", &doubt, ")"]);
        }
    }

    /// "by 192.0.2.99", or "no command in sight; unchanged at 02:58:01".
    pub fn explanation(&self, times: &TimeStyle) -> String {
        pushed(|out| self.push_explanation(times, out))
    }

    pub fn push_explanation(&self, times: &TimeStyle, out: &mut String) {
        let start = match (self.what, self.by(), self.note()) {
            (What::ContactLost, ..) => "last heard at ",
            (What::ContactRegained, ..) => "still silent at ",
            (_, Some(by), _) if by.has_address() => return out.extend(["by ", &by.to_string()]),
            (_, Some(_), _) => return out.push_str("by the controller"),
            (_, None, Some(note)) => return out.push_str(note),
            (_, None, None) => "no command in sight; unchanged at ",
        };
        out.push_str(start);
        match self.last_seen {
            Some(Mark { time: Some(time), .. }) => times.push_moment(time, out),
            Some(mark) => out.push_str(&mark.to_string()),
            None => {}
        }
    }

    pub fn by(&self) -> Option<Controller> {
        if let Trigger::Command(controller) = self.trigger { Some(controller) } else { None }
    }

    /// What a reader should know besides who commanded it.
    pub fn note(&self) -> Option<&'static str> {
        match self.trigger {
            Trigger::Command(_) | Trigger::Unprompted => None,
            Trigger::Unknown => Some("the capture has a gap, which may hide a command"),
            Trigger::NotApplied => {
                Some("the command was acknowledged, but the next read contradicts it")
            }
            Trigger::Unsteady => Some("it keeps changing, and is left out until it settles"),
        }
    }
}
