//! The names that people use for the common commands.

use crate::protocol::catalog;
use crate::text::simplify;

/// The names that a suggestion prefers.
pub const COMMON: [&str; 6] =
    ["power_control", "power_status_read", "input", "volume", "audio_mute", "backlight"];

/// Phrases, and the words of the catalogue that they stand for. `…` takes the values that follow.
const PHRASES: &[(&[&str], &str)] = &[
    (&["power", "power status", "power state", "status"], "power_status_read"),
    (&["power", "pwr", "turn", "switch"], "power_control …"),
    (&["power on", "on", "wake"], "power_control on"),
    (&["power off", "off", "standby"], "power_control off"),
    (&["brightness"], "backlight …"),
    (&["source", "input select", "select input"], "input …"),
    (&["vol"], "volume …"),
    (&["volume up", "vol up"], "volume_step up"),
    (&["volume down", "vol down"], "volume_step down"),
    (&["mute", "mute on", "audio mute on"], "audio_mute mute"),
    (&["unmute", "mute off", "audio mute off"], "audio_mute unmute"),
    (&["mute status", "get mute"], "audio_mute"),
    (&["mute toggle"], "remote_key_send mute"),
    (&["mute"], "audio_mute …"),
    (&["video mute", "picture mute", "blank"], "screen_mute …"),
    (&["hdmi", "hdmi 1"], "input hdmi1"),
    (&["hdmi 2"], "input hdmi2"),
    (&["hdmi 3"], "input hdmi3"),
    (&["hdmi 4"], "input hdmi4"),
    (
        &["displayport", "displayport 1", "dp", "dp 1", "input dp", "input dp 1"],
        "input displayport1",
    ),
    (&["displayport 2", "dp 2", "input dp 2"], "input displayport2"),
    (&["dvi"], "input dvi"),
    (&["vga"], "input vga"),
    (&["key", "remote", "remote key"], "remote_key_send …"),
    (&["model", "model name"], "model_name_read"),
    (&["serial", "serial number"], "serial_number_read"),
    (&["save"], "save_settings"),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    catalog::all_commands().map(|it| it.name).chain(catalog::parameters().map(|it| it.name()))
}

/// Each phrase with the name in the catalogue that it stands for.
pub fn phrases() -> impl Iterator<Item = (&'static str, &'static str)> {
    PHRASES.iter().flat_map(|(phrases, meant)| {
        phrases.iter().map(|phrase| (*phrase, meant.split(' ').next().unwrap_or(meant)))
    })
}

/// The names in the catalogue that `words` may mean, as an everyday phrase.
pub fn meanings(words: &[String]) -> Vec<&'static str> {
    let key = simplify(&words.concat());
    let translated = translate(words).and_then(|words| names().find(|name| *name == words[0]));
    let meant = phrases().filter(|it| simplify(it.0) == key).map(|it| it.1);
    let is_phrase = phrases().any(|it| key.starts_with(&simplify(it.0)));
    meant.chain(translated.filter(|_| is_phrase && words.len() > 1)).collect()
}

/// `words` in the catalogue's terms, if they start with an everyday phrase, or with a name that
/// has spaces for its underscores.
pub fn translate(words: &[String]) -> Option<Vec<String>> {
    const MAX_WORDS: usize = 6;
    let (first, values) = words.split_first()?;
    let pieces: Vec<&str> =
        first.split(['_', '-', ' ']).chain(values.iter().map(String::as_str)).collect();
    let name_of = |key: &str| names().find(|name| simplify(name) == key);
    // A name in the catalogue is never cut short, nor made longer.
    let is_name = name_of(&simplify(first)).is_some();
    let least = if is_name { pieces.len() - values.len() + 1 } else { 1 };
    let found = (least..=pieces.len().min(MAX_WORDS)).rev().find_map(|count| {
        let (key, rest) = (simplify(&pieces[..count].concat()), &pieces[count..]);
        let phrase = PHRASES.iter().find(|(phrases, meant)| {
            (rest.is_empty() || meant.ends_with('…'))
                && phrases.iter().any(|it| simplify(it) == key)
        });
        let meant = name_of(&key).filter(|_| !is_name).or(phrase.map(|it| it.1))?;
        let meant = meant.split(' ').filter(|word| *word != "…").chain(rest.iter().copied());
        Some(meant.map(str::to_owned).collect::<Vec<_>>())
    });
    let has_verb = ["get", "set"].contains(&simplify(pieces[0]).as_str()) && pieces.len() > 1;
    let found = found.or_else(|| {
        let rest: Vec<String> = pieces[1..].iter().map(|it| (*it).to_owned()).collect();
        (has_verb && !is_name && pieces.len() <= MAX_WORDS)
            .then(|| translate(&rest).unwrap_or(rest))
    })?;
    // `source dp` is `input dp`, which is a phrase too.
    Some(translate(&found).unwrap_or(found))
}
