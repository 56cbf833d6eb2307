//! The factory settings of a simulated display.

use crate::protocol::Value;
use crate::protocol::catalog::CommandId::*;
use crate::protocol::catalog::{
    Access, Command, Field, Form, Meaning, Model, OpCode, Parameter, Topic,
};

/// The parameters for which the rule of [`value`] would not be believable, by op code.
const VALUES: &[(u16, u32)] = &[
    (0x0010, 70),   // backlight
    (0x0060, 17),   // input: HDMI 1
    (0x0062, 30),   // volume
    (0x008D, 2),    // audio mute: not muted
    (0x00B6, 3),    // technology: TFT LCD
    (0x00D6, 1),    // power: on
    (0x00FA, 2400), // operating time: 1200 hours
    (0x00FF, 2000), // power-on time: 1000 hours
    (0x0279, 70),   // temperature: 35 °C
    (0x027B, 1),    // fan: on
    (0x1085, 1),    // reply to ALL: on
];
/// The inputs in the terminal list of a model whose own are not known.
const INPUTS: [u32; 5] = [1, 3, 15, 17, 18];

fn name(model: Model) -> &'static str {
    if model.is_known() { model.name() } else { "P554" }
}

pub fn capabilities(model: Model) -> String {
    let name = name(model);
    format!("(prot(monitor)type(LCD)model({name})cmds(01 02 03 07 0C E3 F3)mpu_ver(R1.000AA))")
}

fn inputs(model: Model) -> Vec<u32> {
    let own = model.variant(Topic::Parameter(OpCode::EXTENDED_INPUT)).filter(|it| it.is_exhaustive);
    own.map_or(INPUTS.to_vec(), |it| it.listed.labels().map(|label| label.0).collect())
}

/// A level is in the middle of its range; anything else is off, or has its first value.
pub fn value(parameter: &'static Parameter, model: Model) -> u32 {
    let meaning = model.values(parameter);
    let off = meaning.off();
    match (VALUES.iter().find(|entry| entry.0 == parameter.code.0), meaning.limits()) {
        (Some(&(_, value)), _) => value,
        _ if parameter.access == Access::Momentary => 0,
        (_, Some(limits)) if off.is_none() && *limits.start() == 0 => limits.end() / 2,
        _ => off.unwrap_or_else(|| first(meaning)),
    }
}

/// The largest value that is listed; if none is, the most that the field can hold.
pub fn maximum(meaning: &Meaning) -> u32 {
    let labelled = meaning.labels().map(|label| label.0);
    match meaning.limits() {
        Some(limits) => labelled.fold(*limits.end(), u32::max),
        None if meaning.is_flags() => labelled.fold(0, |all, bit| all | bit),
        None if meaning.is_choice() => labelled.max().unwrap_or(0),
        None => 0xFFFF,
    }
}

/// The value of `field` in the reply of display number `unit` to `command`.
pub fn field(command: &'static Command, field: &'static Field, unit: u8, model: Model) -> Value {
    let text = |text: &str| Value::Text(text.to_owned());
    let number = match (command.id, field.name) {
        (Some(ModelNameRead), _) => return text(name(model)),
        (Some(SerialNumberRead), _) => return text(&format!("SIM{unit:05}NB")),
        (_, "version") => return text("R1.000AA"),
        (_, "revision") => return text("R1.000AA-SIM0001"),
        // These addresses are in the ranges reserved for documentation.
        (_, "address") if field.form == Form::Mac => {
            return text(&format!("00:00:5E:00:53:{unit:02X}"));
        }
        (_, "address") if field.form == Form::Ip => return text(&format!("192.0.2.{unit}")),
        (_, "inputs") => return Value::List(inputs(model)),
        (_, "count") => inputs(model).len() as u32,
        (_, "codes") => return Value::List(vec![0]),
        // 1920 by 1080 at 60 Hz.
        (_, "flags") => 3,
        (_, "h_freq") => 6750,
        (_, "v_freq") => 6000,
        (_, "width") => 1920,
        (_, "height") => 1080,
        (_, "zone") => 24,
        (_, "time") => 12,
        (_, "major") => 7,
        (Some(WeekendRead), "days") => 0x60,
        // A schedule that is not set.
        (_, "on_hour" | "off_hour") | (Some(AdvancedScheduleRead), "hour") => 24,
        (_, "on_minute" | "off_minute") | (Some(AdvancedScheduleRead), "minute") => 60,
        _ => match field.form {
            Form::Number(_) => field.default.unwrap_or_else(|| {
                first(model.listed(Topic::Field(command, field.name), &field.meaning))
            }),
            Form::List(_) => return Value::List(Vec::new()),
            _ => return text(""),
        },
    };
    Value::Number(number)
}

/// The lowest number that a manual describes.
fn first(meaning: &Meaning) -> u32 {
    (0..=0xFFFF).find(|&number| meaning.knows(number)).unwrap_or(0)
}
