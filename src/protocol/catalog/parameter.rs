//! A setting that is read with type C and written with type E.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;
use std::time::Duration;

use super::Layout;
use super::field::{Element, byte, word};
use super::meaning::{Meaning, NUMBER, choice};
use crate::protocol::{MessageType, wire};

/// The page in the high byte and the code in the low one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OpCode(pub u16);

impl OpCode {
    pub const INPUT: Self = Self(0x0060);
    pub const POWER_MODE: Self = Self(0x00D6);
    pub const TEMPERATURE: Self = Self(0x0279);
    pub const FAN_STATUS: Self = Self(0x027B);
    pub const EXTENDED_INPUT: Self = Self(0x1106);

    /// Appends its four hex digits.
    #[inline]
    pub fn push_hex(self, out: &mut String) {
        for digit in self.0.to_be_bytes().map(wire::hex_pair).as_flattened() {
            out.push(char::from(*digit));
        }
    }
}

impl fmt::Display for OpCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04X}", self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Setting,
    /// Setting it triggers an action, and stores nothing.
    Momentary,
    ReadOnly,
}

#[derive(Debug)]
pub struct Parameter {
    pub code: OpCode,
    pub title: &'static str,
    pub access: Access,
    /// Its limits are the widest in any manual. The maximum in a display's reply takes priority.
    pub meaning: Meaning,
    /// Whether a read may legitimately differ from the value last set.
    pub may_read_differently: bool,
    /// Whether its value changes by itself, as a temperature or a counter does.
    pub volatile: bool,
    pause: Pause,
}

#[derive(Clone, Copy, Debug)]
enum Pause {
    Never,
    Always,
    For(u32),
}

const fn parameter(access: Access, code: u16, title: &'static str, meaning: Meaning) -> Parameter {
    let (code, pause) = (OpCode(code), Pause::Never);
    Parameter { code, title, access, meaning, may_read_differently: false, volatile: false, pause }
}

pub const fn setting(code: u16, title: &'static str, meaning: Meaning) -> Parameter {
    parameter(Access::Setting, code, title, meaning)
}

pub const fn momentary(code: u16, title: &'static str, meaning: Meaning) -> Parameter {
    parameter(Access::Momentary, code, title, meaning)
}

pub const fn read_only(code: u16, title: &'static str, meaning: Meaning) -> Parameter {
    parameter(Access::ReadOnly, code, title, meaning)
}

impl Parameter {
    pub(super) const fn slow(self) -> Self {
        Self { pause: Pause::Always, ..self }
    }

    pub(super) const fn slow_for(self, value: u32) -> Self {
        Self { pause: Pause::For(value), ..self }
    }

    pub(super) const fn may_read_differently(self) -> Self {
        Self { may_read_differently: true, ..self }
    }

    pub(super) const fn volatile(self) -> Self {
        Self { volatile: true, ..self }
    }

    /// A title as it is written inside a sentence: "backlight", but "OSD language".
    pub fn noun_of(title: &'static str) -> Cow<'static, str> {
        let first_word = title.split(' ').next().unwrap_or_default();
        if first_word[1..].contains(char::is_uppercase)
            || ["Crestron", "D-sub"].contains(&first_word)
        {
            return title.into();
        }
        (title[..1].to_lowercase() + &title[1..]).into()
    }

    /// How long the manuals ask the controller to wait after setting it to `value`.
    #[inline]
    pub fn pause(&self, value: u32) -> Option<Duration> {
        let slow = match self.pause {
            Pause::Never => false,
            Pause::Always => true,
            Pause::For(slow_value) => value == slow_value,
        };
        slow.then_some(Duration::from_secs(10))
    }
}

impl Layout {
    /// The layout of a get, a set or their reply. Its code is a placeholder for the op code.
    #[inline]
    pub fn of_parameter(kind: MessageType) -> &'static Self {
        const OP_CODE: Element = Element::Code("0000");
        const VALUE: Element = word("value", NUMBER);
        const RESULT: Element =
            byte("result", choice(&[(0, "ok"), (1, "unsupported"), (0xBE, "busy")]));
        const OPERATION: Element = byte("operation", choice(&[(0, "setting"), (1, "momentary")]));
        const REPLY: &[Element] =
            &[RESULT.or(0), OP_CODE, OPERATION.or(0), word("maximum", NUMBER), VALUE];
        static LAYOUTS: LazyLock<[Layout; 3]> = LazyLock::new(|| {
            [&[OP_CODE][..], &[OP_CODE, VALUE], REPLY].map(|it| Layout::compile(it, &["value"]))
        });
        &LAYOUTS[match kind {
            MessageType::Get => 0,
            MessageType::Set => 1,
            _ => 2,
        }]
    }
}
