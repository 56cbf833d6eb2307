//! Compares a frame with the name that is written beside it.
//!
//! Only a plain contradiction counts. A name that says two things, or is a condition, says nothing.

use std::mem::discriminant;

use crate::analysis::{Code, Finding};
use crate::protocol::catalog::{CommandId, Model, OpCode};
use crate::protocol::{Frame, Message, Subject};
use crate::text::{printable, simplify};

/// More words than this are a sentence, and not a name.
const MAX_WORDS: usize = 14;
/// The most words of a label such as `CMD_DISPLAY_ON`.
const MAX_LABEL: usize = 4;
const DELIMITERS: [char; 8] = ['=', ':', ',', '(', '[', '|', '"', '\t'];
const CONDITIONS: [&str; 19] = [
    "if", "elif", "elseif", "else", "when", "while", "unless", "until", "not", "toggle", "after",
    "before", "from", "instead", "ne", "or", "exit", "leave", "wake",
];
const CONNECTORS: [&str; 4] = ["hdmi", "displayport", "dvi", "vga"];

/// What a name, or a frame, says that it does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    Power(bool),
    Mute(bool),
    Input(&'static str, Option<u32>),
    VolumeStep(bool),
    Volume(u32),
    Backlight(u32),
}

/// The words of `name` in lower case: `PowerOn_2` is `power`, `on`, `2`.
pub fn words(name: &str) -> Vec<String> {
    let (bytes, mut words) = (name.as_bytes(), Vec::<String>::new());
    for (at, &next) in bytes.iter().enumerate().filter(|it| it.1.is_ascii_alphanumeric()) {
        let last = if at > 0 { bytes[at - 1] } else { b' ' };
        let is_capital = next.is_ascii_uppercase()
            && (last.is_ascii_lowercase() || bytes.get(at + 1).is_some_and(u8::is_ascii_lowercase));
        if !last.is_ascii_alphanumeric()
            || last.is_ascii_digit() != next.is_ascii_digit()
            || is_capital
        {
            words.push(String::new());
        }
        words.last_mut().into_iter().for_each(|word| word.push(next.to_ascii_lowercase().into()));
    }
    let text = words.iter().map(|it| spelled_out(it)).collect::<Vec<_>>().join(" ");
    text.replace("display port", "displayport").split(' ').map(str::to_owned).collect()
}

fn spelled_out(word: &str) -> &str {
    match word {
        "poweron" | "pwron" => "power on",
        "poweroff" | "pwroff" => "power off",
        "muteon" => "mute on",
        "muteoff" => "mute off",
        "dp" => "displayport",
        word => word,
    }
}

/// Whether `name` mentions something that a display is commonly told or asked.
pub fn is_about_a_command(name: &str) -> bool {
    const TOPICS: [&str; 15] = [
        "power",
        "pwr",
        "on",
        "off",
        "standby",
        "mute",
        "unmute",
        "volume",
        "vol",
        "backlight",
        "brightness",
        "input",
        "source",
        "status",
        "echo",
    ];
    words(name).iter().any(|word| TOPICS.iter().chain(&CONNECTORS).any(|it| it == word))
}

/// The finding for `frame` if the first of `names` that claims anything contradicts it.
pub fn contradiction(frame: &Frame<'_>, model: Model, names: &[&str]) -> Option<Finding> {
    let message = Message::decode(frame).on(model);
    let done = claim_of_frame(&message)?;
    let mut claims = names.iter().enumerate();
    let (rank, name, said) =
        claims.find_map(|(rank, name)| Some((rank, name, claim(name, done)?)))?;
    let is_contrary = match (said, done) {
        // A comment or a heading may be about a whole sequence of commands.
        _ if rank > 0 && discriminant(&said) != discriminant(&done) => false,
        (Claim::Input(a, m), Claim::Input(b, n)) => a != b || m.zip(n).is_some_and(|(m, n)| m != n),
        // Some drivers mute by turning the volume down.
        (Claim::Mute(_), Claim::Volume(_)) => false,
        _ => said != done,
    };
    let mut pieces = name.split(DELIMITERS);
    let name = pieces.find(|it| claim(it, done) == Some(said)).unwrap_or(name);
    let name = name.trim_matches(|it: char| !it.is_alphanumeric());
    let text = format!(
        "The name says \"{}\", but the frame means: {}",
        printable(name),
        message.summary()
    );
    is_contrary.then(|| Finding::new(Code::MisleadingName, text))
}

fn claim_of_frame(message: &Message<'_>) -> Option<Claim> {
    if let Some(CommandId::PowerControl | CommandId::PowerStatusRead) =
        message.subject().command_id()
    {
        return Some(Claim::Power(message.number("mode")? == 1));
    }
    let (Subject::Parameter(code), value) = (message.subject(), message.value()?) else {
        return None;
    };
    let parameter = message.subject().parameter().filter(|_| !message.is_refusal())?;
    Some(match parameter.name() {
        "audio_mute" => Claim::Mute(value == 1),
        "volume_step" => Claim::VolumeStep(value == 1),
        "volume" => Claim::Volume(value),
        "backlight" => Claim::Backlight(value),
        _ if [OpCode::INPUT, OpCode::EXTENDED_INPUT].contains(&code) => {
            // A label that names two connectors depends on the model.
            let label = message.model().meaning(code)?.label(value)?;
            let is_plain =
                CONNECTORS.iter().filter(|it| simplify(label).contains(**it)).count() == 1;
            connector(&words(label)).filter(|_| is_plain)?
        }
        _ => return None,
    })
}

fn connector(words: &[String]) -> Option<Claim> {
    let mut found = words.iter().enumerate().filter_map(|(at, word)| {
        let name = CONNECTORS.into_iter().find(|it| it == word)?;
        Some(Claim::Input(
            name,
            words.get(at + 1).and_then(|it| it.parse().ok()).filter(|&it| it < 5),
        ))
    });
    let first = found.next()?;
    found.all(|other| other == first).then_some(first)
}

/// The one thing that `name` says. A bare `on` or `off` is read in the light of what is `done`.
fn claim(name: &str, done: Claim) -> Option<Claim> {
    let words = words(name);
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    if words.len() > MAX_WORDS || has(&CONDITIONS) || name.contains("==") || name.contains("!=") {
        return None;
    }
    let either = |yes: &[&str], no: &[&str]| (has(yes) != has(no)).then(|| has(yes));
    let next_to = |topics: &[&str]| {
        let pair = words.windows(2).find(|pair| topics.contains(&pair[0].as_str()))?;
        Some(pair[1].as_str())
    };
    // A single digit is more often the number of a display than a level.
    let level = |topics| next_to(topics)?.parse().ok().filter(|it| (10..=100).contains(it));
    let state = either(&["on"], &["off", "standby"]);
    let is_state = |word: &str| ["on", "off", "standby"].contains(&word);
    // In "based on the manual" and `onClick`, the word is no state.
    let is_label = name
        .split(DELIMITERS)
        .map(self::words)
        .any(|words| words.len() <= MAX_LABEL && words.last().is_some_and(|last| is_state(last)));
    let follows = |topics: &[&str]| {
        words.windows(2).any(|pair| topics.contains(&pair[0].as_str()) && is_state(&pair[1]))
    };
    let is_switch = follows(&["power", "pwr"])
        || matches!(done, Claim::Power(_))
            && !has(&["mute", "unmute"])
            && (is_label || follows(&["turn", "switch", "display", "monitor", "screen", "tv"]));
    let is_mute = matches!(done, Claim::Mute(_)) || !has(&["video", "picture", "screen"]);
    let claims = [
        state.filter(|_| is_switch).map(Claim::Power),
        state.filter(|_| has(&["mute"]) && is_mute).map(Claim::Mute),
        has(&["unmute"]).then_some(Claim::Mute(false)).filter(|_| !has(&["mute"])),
        connector(&words),
        either(&["up"], &["down"])
            .filter(|_| has(&["volume", "vol"]) && matches!(done, Claim::VolumeStep(_)))
            .map(Claim::VolumeStep),
        level(&["volume", "vol"]).map(Claim::Volume),
        level(&["backlight", "brightness"]).map(Claim::Backlight),
    ];
    let mut claims = claims.into_iter().flatten();
    claims.next().filter(|_| claims.next().is_none())
}
