//! The listing of the catalogue and the findings, for `list`.

use std::fmt::Write;
use std::mem::discriminant;

use super::Palette;
use crate::analysis::Code;
use crate::protocol::Direction;
use crate::protocol::catalog::{
    self, Access, Command, Effect, FAMILIES, Family, Form, GAP, Layout, Meaning, Model, Parameter,
    Source, Topic, Variant,
};
use crate::sort::Sort;
use crate::text::simplify;
use crate::time::format_duration;

const NAME_WIDTH: usize = 36;

/// A command, parameter, family or finding that `list` can show.
#[derive(Clone, Copy)]
pub enum ReferenceItem {
    Command(&'static Command),
    Unconfirmed(&'static Command),
    Parameter(&'static Parameter),
    Family(&'static Family),
    Finding(Code),
}

impl ReferenceItem {
    pub fn all() -> impl Iterator<Item = Self> {
        let commands = catalog::commands().map(Self::Command);
        commands
            .chain(catalog::unconfirmed_commands().map(Self::Unconfirmed))
            .chain(catalog::parameters().map(Self::Parameter))
            .chain(FAMILIES.iter().map(Self::Family))
            .chain(Code::ALL.iter().copied().map(Self::Finding))
    }

    pub fn section(self) -> &'static str {
        match self {
            Self::Command(_) => "Commands",
            Self::Unconfirmed(_) => "Commands of unknown layout",
            Self::Parameter(_) => "Parameters",
            Self::Family(_) => "Models",
            Self::Finding(_) => "Findings",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Command(command) | Self::Unconfirmed(command) => command.name,
            Self::Parameter(parameter) => parameter.name(),
            Self::Family(family) => family.name,
            Self::Finding(code) => code.name(),
        }
    }

    /// Whether its line or the code of a reply contains `word`, which must be simplified.
    pub fn mentions(self, word: &str) -> bool {
        let is_reply_code = |command: &'static Command| {
            command.layouts(Direction::Reply).any(|layout| simplify(&layout.code) == word)
        };
        let [code, _, title] = self.columns(Model::UNKNOWN);
        [self.name(), &code, &title].iter().any(|text| simplify(text).contains(word))
            || matches!(self, Self::Command(command) if is_reply_code(command))
            || matches!(self, Self::Family(it) if it.models.split(' ').any(|it| simplify(it).contains(word)))
    }

    /// Its code, kind and title.
    fn columns(self, model: Model) -> [String; 3] {
        match self {
            Self::Command(command) | Self::Unconfirmed(command) => {
                let action = [command.effect.verb(), command.title].concat();
                [command.code().to_owned(), command.effect.name().to_owned(), action]
            }
            Self::Parameter(parameter) => {
                let access = match parameter.access {
                    Access::Setting => "setting",
                    Access::Momentary => "momentary",
                    Access::ReadOnly => "read-only",
                };
                [parameter.code.to_string(), access.to_owned(), model.title(parameter).to_owned()]
            }
            Self::Family(family) => {
                [String::new(), "family".to_owned(), family.source.name().to_owned()]
            }
            Self::Finding(code) => {
                [String::new(), code.severity().name().to_owned(), code.title().to_owned()]
            }
        }
    }

    fn is_omitted_by(self, model: Model) -> bool {
        match self {
            Self::Command(command) if command.effect == Effect::Null => false,
            Self::Command(command) | Self::Unconfirmed(command) => model.omits_command(command),
            Self::Parameter(parameter) => model.omits_parameter(parameter.code),
            Self::Family(_) | Self::Finding(_) => false,
        }
    }

    /// How families differ in it: all of them, or only that of `model`, if it is known.
    fn variants(self, model: Model) -> Vec<(&'static str, String)> {
        let own = |it: &&Variant| model.family().is_none_or(|own| std::ptr::eq(own, it.family));
        let line = |variant: &Variant| {
            let lead = match (self, variant.topic) {
                (Self::Parameter(it), Topic::Parameter(code)) if it.code == code => {
                    variant.title.map_or(String::new(), |title| format!("{title}, with "))
                }
                (Self::Command(it), Topic::Field(command, name)) if it == command => {
                    format!("{name}: ")
                }
                _ => return None,
            };
            let own = variant.listed.labels().filter(|it| variant.renames(it.0));
            let own: Vec<_> = own.map(|(value, label)| format!("{value}={label}")).collect();
            let values = match variant {
                Variant { is_absent: true, .. } => "left out".to_owned(),
                Variant { is_exhaustive: true, .. } => values(&variant.listed),
                _ if own.is_empty() => "the same values".to_owned(),
                _ => format!("the same, but {}", own.join("; ")),
            };
            let is_second_hand = variant.family.source == Source::SecondHand;
            let mark = if is_second_hand { " (second-hand)" } else { "" };
            Some((variant.family.name, format!("{lead}{values}{mark}")))
        };
        Variant::all().filter(own).filter_map(line).collect()
    }

    /// Its layouts, values or explanation, as labelled paragraphs. The values of a known `model`
    /// take the place of the common ones.
    fn details(self, model: Model) -> Vec<(&'static str, String)> {
        let has_own_values = |topic| model.variant(topic).is_some_and(|it| it.is_exhaustive);
        match self {
            Self::Command(command) | Self::Unconfirmed(command) => {
                let forms =
                    |label, direction| command.layouts(direction).map(move |it| (label, form(it)));
                let mut details: Vec<_> = forms("request", Direction::Request)
                    .chain(forms("reply", Direction::Reply))
                    .collect();
                let layouts =
                    command.layouts(Direction::Request).chain(command.layouts(Direction::Reply));
                for field in layouts.flat_map(|layout| &layout.fields).map(|placed| placed.field) {
                    let line = (field.name, values(&field.meaning));
                    let is_replaced = has_own_values(Topic::Field(command, field.name));
                    if !is_replaced && !line.1.is_empty() && !details.contains(&line) {
                        details.push(line);
                    }
                }
                details
            }
            Self::Parameter(it) if has_own_values(Topic::Parameter(it.code)) => Vec::new(),
            Self::Family(family) => {
                let gap = format!("more than {} between requests", format_duration(GAP));
                let models = ("models", family.models.replace(' ', ", "));
                [models].into_iter().chain(family.needs_gap.then_some(("needs", gap))).collect()
            }
            Self::Parameter(parameter) => {
                let values = Some(values(&parameter.meaning)).filter(|it| !it.is_empty());
                vec![(
                    "values",
                    values.unwrap_or("a number, up to the maximum in the reply".into()),
                )]
            }
            Self::Finding(code) => {
                vec![("means", code.explanation().into()), ("do", code.advice().into())]
            }
        }
    }
}

/// `entries` under their headings, a line each, with the details of those that are wanted `in_full`.
pub fn list(
    entries: &[ReferenceItem],
    in_full: impl Fn(ReferenceItem) -> bool,
    model: Model,
    palette: Palette,
    width: usize,
) -> String {
    let mut text = String::new();
    for section in entries.chunk_by(|a, b| discriminant(a) == discriminant(b)) {
        let gap = if text.is_empty() { "" } else { "\n" };
        _ = writeln!(text, "{gap}{}", palette.strong(section[0].section()));
        for &entry in section {
            let [code, kind, title] = entry.columns(model);
            let name = palette.request(&format!("{:<NAME_WIDTH$}", entry.name()));
            let mark = match entry.is_omitted_by(model) {
                true => palette.faint(&format!(" (not in the {}'s manual)", model.name())),
                false => String::new(),
            };
            _ = writeln!(text, "  {name} {code:<8} {kind:<9} {title}{mark}");
            let details =
                in_full(entry).then(|| [entry.details(model), entry.variants(model)].concat());
            for (label, detail) in details.into_iter().flatten() {
                text += &super::prose::labelled(&format!("      {label:<14} "), &detail, width);
            }
        }
    }
    text
}

/// `C203D6 mode:4`: the codes, and the fields with their number of digits.
fn form(layout: &Layout) -> String {
    let codes = layout.codes.iter().map(|&(offset, code)| (offset, code.to_owned()));
    let fields = layout.fields.iter().map(|placed| {
        let size = match placed.field.form {
            Form::HexText => "hex text".to_owned(),
            Form::RawText => "text".to_owned(),
            form => form.size().map_or(format!("{}...", form.stride()), |size| size.to_string()),
        };
        (placed.offset, format!("<{}:{size}>", placed.field.name))
    });
    let mut parts: Vec<_> = codes.chain(fields).collect();
    parts.order_by_key(|part| part.0);
    parts.into_iter().map(|part| part.1).collect::<Vec<_>>().join(" ")
}

/// The values that a number may take, in decimal; nothing if no manual says.
pub fn values(meaning: &Meaning) -> String {
    let format_value = |value| {
        meaning.describe(value).map_or(format!("{value}"), |text| format!("{value}={text}"))
    };
    let range = match meaning.limits() {
        _ if meaning.is_choice() => None,
        _ if meaning.is_flags() => Some("a sum of".to_owned()),
        Some(limits) => {
            Some(format!("{} to {}", format_value(*limits.start()), format_value(*limits.end())))
        }
        None => meaning.describe(1).map(|_| format!("such as {}", format_value(1))),
    };
    let labels = meaning.labels().map(|(value, _)| format_value(value));
    range.into_iter().chain(labels).collect::<Vec<_>>().join("; ").replace("of;", "of")
}
