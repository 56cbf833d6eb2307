//! The catalogue as Lua tables. Positions in them count from 1.

use std::fmt::Write;

use crate::protocol::catalog::{self, Access, Command, Form, Layout, Meaning, PlacedField};
use crate::protocol::{Direction, MessageType};
use crate::sort::Sort;

/// The Lua that defines the local `catalog`.
pub fn catalog() -> String {
    let mut tables = Tables::default();
    let (mut commands, mut layouts) = (Vec::new(), Vec::new());
    for command in catalog::all_commands() {
        commands.push(format!("[{}] = {}", quoted(command.name), command_entry(command)));
        for direction in [Direction::Request, Direction::Reply] {
            layouts.extend(command.layouts(direction).map(|layout| (command, direction, layout)));
        }
    }
    layouts.order_by_key(|it| std::cmp::Reverse(pattern(it.2).replace('.', "").len()));
    let layouts: Vec<_> = layouts.into_iter().map(|it| tables.command_layout(it)).collect();
    let parameters: Vec<_> = catalog::parameters().map(|it| tables.parameter(it)).collect();
    let (mut types, mut parameter_layouts) = (Vec::new(), Vec::new());
    for kind in (b'A'..=b'F').filter_map(MessageType::from_byte) {
        types.push(format!("{} = {}", kind.letter(), quoted(kind.title())));
        if kind.reply() != MessageType::CommandReply {
            let entries = tables.layout(Layout::of_parameter(kind));
            parameter_layouts.push(format!("{} = {{ {entries} }}", kind.letter()));
        }
    }
    let names = tables.field_is_number.iter();
    let names: Vec<_> = names.map(|(name, is)| format!("[{}] = {is}", quoted(name))).collect();

    let mut lua =
        "-- The tables are generated from the catalogue.\n\nlocal catalog = {}\n".to_owned();
    for (name, rows) in [
        ("local meanings", tables.meanings),
        ("local commands", commands),
        ("catalog.types", types),
        ("catalog.field_is_number", names),
        ("catalog.layouts", layouts),
        ("catalog.parameter_layouts", parameter_layouts),
        ("catalog.parameters", parameters),
    ] {
        _ = write!(lua, "\n{name} = {{\n    {},\n}}\n", rows.join(",\n    "));
    }
    lua
}

/// What the entries share.
#[derive(Default)]
struct Tables {
    meanings: Vec<String>,
    /// A filter field has one type, so it is a number only if every field of that name is.
    field_is_number: Vec<(&'static str, bool)>,
}

impl Tables {
    fn parameter(&mut self, parameter: &catalog::Parameter) -> String {
        format!(
            r#"["{}"] = {{ name = {}, title = {}, meaning = {}{} }}"#,
            parameter.code,
            quoted(parameter.name()),
            quoted(parameter.noun()),
            self.meaning(&parameter.meaning),
            flag("is_momentary", parameter.access == Access::Momentary),
        )
    }

    fn command_layout(
        &mut self,
        (command, direction, layout): (&Command, Direction, &Layout),
    ) -> String {
        format!(
            "{{ command = commands[{}], is_request = {}, pattern = {}, code = {}, {} }}",
            quoted(command.name),
            direction == Direction::Request,
            quoted(&pattern(layout)),
            quoted(&layout.code),
            self.layout(layout),
        )
    }

    fn layout(&mut self, layout: &Layout) -> String {
        let start = layout.codes.first().map_or(0, |code| code.0);
        let end = layout.codes.last().map_or(0, |(offset, code)| offset + code.len());
        let mut lua =
            format!("code_at = {}, code_size = {}, size = {}", start + 1, end - start, layout.size);
        if let Some(tail) = layout.tail {
            _ = write!(lua, ", stride = {}", tail.form.stride());
        }
        if let Some(result) = layout.fields.iter().find(|it| Some(it.offset) == layout.result) {
            _ = write!(lua, ", result = {}", self.meaning(&result.field.meaning));
        }
        let fields: String = layout.fields.iter().map(|placed| self.field(placed)).collect();
        format!("{lua}{}, fields = {{{fields}\n    }}", condition(layout))
    }

    fn field(&mut self, &PlacedField { field, offset, echoed }: &PlacedField) -> String {
        let (form, size) = match field.form {
            Form::Number(digits) | Form::List(digits) => ("number", Some(digits.into())),
            Form::HexText => ("hex_text", None),
            Form::RawText => ("raw_text", None),
            Form::Mac => ("mac", None),
            Form::Ip => ("ip", None),
            Form::Pin => ("pin", field.form.size()),
        };
        match self.field_is_number.iter_mut().find(|it| it.0 == field.name) {
            Some((_, is_number)) => *is_number &= form == "number",
            None => self.field_is_number.push((field.name, form == "number")),
        }
        format!(
            "\n        {{ name = {}, at = {}, size = {}, form = \"{form}\", meaning = {}{}{}{} }},",
            quoted(field.name),
            offset + 1,
            size.map_or("nil".into(), |size| size.to_string()),
            self.meaning(&field.meaning),
            flag("is_list", matches!(field.form, Form::List(_))),
            flag("is_echoed", echoed),
            flag("is_minor", field.default.is_some() || field.name.starts_with("pin")),
        )
    }

    /// An expression for `meaning`: its text by number, and a rule for the other numbers.
    fn meaning(&mut self, meaning: &Meaning) -> String {
        let rule = if meaning.is_flags() { Some("is_flags = true".into()) } else { scale(meaning) };
        let mut numbers: Vec<u32> = meaning.labels().map(|label| label.0).collect();
        if rule.is_none() {
            // The rules that are neither bits nor a scale apply to one byte, and are spelled out.
            numbers.extend(0..=0xFF);
        }
        numbers.order_by_key(|&number| number);
        numbers.dedup();
        let entry = |number| Some(format!("[{number}] = {}", quoted(&meaning.describe(number)?)));
        let entries: Vec<_> = numbers.into_iter().filter_map(entry).chain(rule).collect();
        if entries.is_empty() {
            return "nil".into();
        }
        let table = format!("{{ {} }}", entries.join(", "));
        let index = self.meanings.iter().position(|it| *it == table).unwrap_or_else(|| {
            self.meanings.push(table);
            self.meanings.len() - 1
        });
        format!("meanings[{}]", index + 1)
    }
}

fn command_entry(command: &Command) -> String {
    format!(
        r#"{{ name = {}, title = {}, effect = "{:?}"{}{} }}"#,
        quoted(command.name),
        quoted(command.title),
        command.effect,
        command.template.map_or(String::new(), |it| format!(", template = {}", quoted(it))),
        flag("has_many_replies", command.has_many_replies),
    )
}

/// The Lua pattern that a payload of this layout begins with.
fn pattern(layout: &Layout) -> String {
    // A leading result is 00 or 01. Unchecked, it would match the start of any other code.
    let mut pattern = if layout.result == Some(0) { "^0" } else { "^" }.to_owned();
    for (offset, code) in &layout.codes {
        pattern = format!("{pattern:.<width$}{code}", width = offset + 1);
    }
    pattern
}

/// The byte that must have one of some bits for `layout` to apply, if there is one, and those bits.
fn condition(layout: &Layout) -> String {
    let fits = |offset: usize, byte: u8| {
        let mut payload = "F".repeat(layout.size);
        payload.replace_range(offset..offset + 2, &format!("{byte:02X}"));
        layout.fits(payload.as_bytes())
    };
    let mut bytes = layout.fields.iter().filter(|it| it.field.form == Form::Number(2));
    bytes.find(|it| !fits(it.offset, 0)).map_or(String::new(), |it| {
        let bits = (0..8).map(|bit| 1 << bit).filter(|&bit| fits(it.offset, bit));
        let bits: String = bits.map(|bit| format!(", {bit}")).collect();
        format!(", only_if = {{ at = {}{bits} }}", it.offset + 1)
    })
}

/// The entries for a meaning that is a quantity, worked out from how it describes two numbers.
fn scale(meaning: &Meaning) -> Option<String> {
    const SPAN: u32 = 10_000;
    let read = |number| {
        let text = meaning.describe(number)?;
        let (amount, unit) = text.split_at(text.find(' ').unwrap_or(text.len()));
        let decimals = amount.split_once('.').map_or(0, |it| it.1.len());
        let format = format!("%.{decimals}f{}", unit.replace('%', "%%"));
        Some((amount.parse::<f64>().ok()?, format))
    };
    let ((low, format), (high, _)) = (read(SPAN)?, read(2 * SPAN)?);
    let (offset, step) = (2.0 * low - high, (high - low) / f64::from(SPAN));
    let is_signed = read(0x8000 + SPAN).is_some_and(|(amount, _)| amount < low);
    let format = quoted(&format);
    Some(format!(
        "offset = {offset}, step = {step}, format = {format}{}",
        flag("is_signed", is_signed)
    ))
}

fn flag(name: &str, is_set: bool) -> String {
    if is_set { format!(", {name} = true") } else { String::new() }
}

fn quoted(text: &str) -> String {
    format!(r#""{}""#, text.replace('\\', r"\\").replace('"', "\\\""))
}
