//! What the heading of a column, or the key of a value, says that it holds.

use super::{LogDirection, WordRole, decoded, role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Time,
    Device,
    /// Something that is never a label, such as a thread, a length or a remark.
    Other,
    Unknown,
}

const TIME: &str = "time timestamp ts t date datetime stamp when elapsed millis uptime zeit uhrzeit \
    zeitstempel datum heure horodatage hora fecha ora orario tijd tid aika czas время 時刻 日時 時間 \
    时间 시간";
const DEVICE: &str = "label ip addr address remote peer target endpoint room location zone gerät \
    geraet anzeige bildschirm raum écran ecran appareil salle pantalla dispositivo equipo schermo \
    scherm apparaat enhet laite устройство 機器 设备 장치";
const OTHER: &str = "level severity priority status state result error seq sequence index row \
    line len length size count duration latency delta rtt attempt try retry retries type kind \
    protocol method function summary description comment comments note notes remark info message \
    msg hostname computer machine user local process category command cmd action operation version";

/// The words of a heading in lower case: `deviceName` has two.
fn words(name: &[u8]) -> Vec<String> {
    let mut spaced = String::new();
    for letter in decoded(name).chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let words = spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// Whether a word of the heading `name` is in `list`, which has spaces between its words.
pub fn mentions(name: &[u8], list: &str) -> bool {
    words(name).iter().any(|word| list.split(' ').any(|known| known == word))
}

impl Heading {
    pub fn of(name: &[u8]) -> Self {
        let has = |wanted| words(name).iter().any(|word| role(word.as_bytes()) == wanted);
        if mentions(name, OTHER) || has(WordRole::Thread) {
            Self::Other
        } else if mentions(name, TIME) {
            Self::Time
        } else if mentions(name, DEVICE) || has(WordRole::Device) {
            Self::Device
        } else {
            Self::Unknown
        }
    }

    /// The direction of the bytes under a heading such as `Sent`.
    pub fn direction(name: &[u8]) -> Option<LogDirection> {
        words(name).iter().find_map(|word| match role(word.as_bytes()) {
            WordRole::Direction(direction, 1..) => Some(direction),
            _ => None,
        })
    }
}
