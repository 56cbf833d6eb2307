//! A table of ready requests for one display, each with the reply to expect.

use std::ops::Range;

use crate::protocol::catalog::{Access, Field, Form, Layout, Meaning, Model, Parameter};
use crate::protocol::compose::{self, ComposeError};
use crate::protocol::wire::HEADER_SIZE;
use crate::protocol::{Address, Frame, FramePart, Message, Subject, Value, encode};

/// The names of a sheet for which none are asked.
const USUAL: [&str; 6] = ["power", "input", "audio_mute", "volume_step", "volume", "backlight"];
/// A parameter with more values than this gets a row only for each of its ends.
const MAX_LEVELS: u32 = 256;
/// The most words of one request: a name, and the fields of the longest command.
const MAX_WORDS: usize = 24;

type Varying = Vec<(Range<usize>, &'static str)>;

pub struct Row {
    pub meaning: String,
    pub request: Vec<u8>,
    /// One reply that a display could give.
    pub reply: Option<Vec<u8>>,
    /// The parts of `reply` in which another may differ, with their names.
    pub varies: Varying,
}

/// The rows for `words`. A name with values is one row, and a name alone has a row for each value.
pub fn rows(words: &[String], display: Address, model: Model) -> Result<Vec<Row>, ComposeError> {
    let is_omitted = |name| Parameter::named(name).is_some_and(|it| model.omits_parameter(it.code));
    let usual: Vec<_> = USUAL.into_iter().filter(|it| !is_omitted(it)).map(str::to_owned).collect();
    let (mut words, mut requests) = (if words.is_empty() { &usual } else { words }, Vec::new());
    while let [name, ..] = words {
        let one = |count| Some((count, compose::request_on(&words[..count], display, model).ok()?));
        match (2..=words.len().min(MAX_WORDS)).rev().find_map(one) {
            Some((count, request)) => {
                requests.push(request);
                words = &words[count..];
            }
            None => {
                requests.extend(every_value(name, display, model)?);
                words = &words[1..];
            }
        }
    }
    Ok(requests.into_iter().map(|request| row(request, display, model)).collect())
}

/// The requests that set each value of `name`, and the one that reads it.
fn every_value(name: &str, display: Address, model: Model) -> Result<Vec<Vec<u8>>, ComposeError> {
    let build = |words: &str| {
        compose::request_on(&Vec::from_iter(words.split(' ').map(str::to_owned)), display, model)
    };
    let plain = match crate::text::simplify(name).as_str() {
        "power" | "powercontrol" => {
            return ["power on", "power off", "power"].map(build).into_iter().collect();
        }
        "mute" => build("audio_mute")?,
        _ => build(name)?,
    };
    let message = Message::decode(&Frame::parse(&plain));
    let Some(parameter) = message.subject().parameter().filter(|_| message.is_read()) else {
        return Ok(vec![plain]);
    };
    let meaning = model.values(parameter);
    let values: Vec<u32> = match meaning.limits().filter(|_| !meaning.is_choice()) {
        _ if parameter.access == Access::ReadOnly => Vec::new(),
        Some(limits) if limits.end() - limits.start() < MAX_LEVELS => limits.collect(),
        Some(limits) => vec![*limits.start(), *limits.end()],
        None => meaning.labels().map(|label| label.0).collect(),
    };
    let sets = values.iter().map(|value| build(&format!("{} {value:#x}", parameter.name())));
    sets.chain((parameter.access != Access::Momentary).then(|| Ok(plain.clone()))).collect()
}

fn row(request: Vec<u8>, display: Address, model: Model) -> Row {
    let message = Message::decode(&Frame::parse(&request)).on(model);
    let (reply, varies) = expected_reply(&message, display).unzip();
    Row { meaning: message.summary(), reply, varies: varies.unwrap_or_default(), request }
}

fn expected_reply(request: &Message<'_>, display: Address) -> Option<(Vec<u8>, Varying)> {
    let (kind, parameter) = (request.message_type()?.reply(), request.subject().parameter());
    let layout = match request.subject() {
        Subject::Command(_) => request.reply_layout()?,
        _ => Layout::of_parameter(kind),
    };
    let known = |field: &Field| match field.name {
        "operation" => {
            Some(Value::Number(parameter.is_some_and(|it| it.access == Access::Momentary).into()))
        }
        name => request
            .field(name)
            .map(|it| it.value)
            .or(field.default.filter(|_| field.form.size().is_some()).map(Value::Number)),
    };
    let value_of = |field: &Field| {
        let meaning = parameter.map_or(&field.meaning, |it| request.model().values(it));
        known(field).or_else(|| example(field, meaning))
    };
    let payload = match request.subject() {
        Subject::Parameter(code) => encode::parameter(kind, code, value_of),
        _ => encode::command(layout, value_of),
    };
    let from = if display.is_broadcast() { Address::FIRST } else { display };
    let reply = encode::frame(from, kind, &payload.ok()?).ok()?;

    let frame = Frame::parse(&reply);
    let mut varies = Varying::new();
    varies.extend(display.is_broadcast().then(|| (frame.range(FramePart::Source), "monitor ID")));
    varies.extend(layout.tail.map(|_| (frame.range(FramePart::Length), "length")));
    for (placed, field) in layout.fields.iter().zip(Message::decode(&frame).fields()) {
        // Which parameters a display calls momentary is not certain for every model.
        if known(placed.field).is_none() || field.name == "operation" && request.is_trigger() {
            varies
                .push((HEADER_SIZE + field.range.start..HEADER_SIZE + field.range.end, field.name));
        }
    }
    if !varies.is_empty() {
        varies.push((frame.range(FramePart::Bcc), "BCC"));
    }
    frame.is_sound().then_some(())?;
    Some((reply, varies))
}

fn example(field: &Field, meaning: &Meaning) -> Option<Value> {
    let listed = || meaning.labels().map(|label| label.0);
    let limits = meaning.limits().filter(|_| !meaning.is_choice());
    Some(match field.form {
        Form::Number(_) if field.name == "maximum" => {
            Value::Number(limits.map(|it| *it.end()).or(listed().max()).unwrap_or(100))
        }
        Form::Number(_) => {
            Value::Number(limits.map(|it| *it.start()).or(listed().find(|&it| it > 0)).unwrap_or(0))
        }
        Form::List(_) => Value::List(vec![0]),
        Form::HexText | Form::RawText => Value::Text("X".into()),
        Form::Mac => Value::Text("00:00:5E:00:53:01".into()),
        Form::Ip => Value::Text("192.0.2.1".into()),
        Form::Pin => return None,
    })
}
