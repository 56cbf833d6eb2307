//! The words that logs use around their bytes.

use std::borrow::Cow;
use std::sync::LazyLock;

use encoding_rs::WINDOWS_1252;
use rustc_hash::FxHashMap;

use self::LogDirection::{In, Out};
use self::WordRole::Direction;

/// A direction as the log sees it, which may be from either end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LogDirection {
    Out,
    In,
}

impl LogDirection {
    pub fn reversed_if(self, reverse: bool) -> Self {
        if (self == Self::Out) == reverse { Self::In } else { Self::Out }
    }
}

/// What a word does in a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WordRole {
    /// A direction, and its rank. Of several in a line, the one of highest rank counts.
    Direction(LogDirection, u8),
    /// A unit, which shows that the number before it is an amount.
    Unit,
    /// A word that shows that the name around it is that of a thread or a source file.
    Thread,
    /// A log level or a weekday.
    Varying,
    /// A word that does not tell one device from another by itself.
    Filler,
    /// A kind of device, which a number may follow.
    Device,
    /// Any other word.
    #[default]
    Name,
}

/// The rank of `to` and `from`.
pub const PREPOSITION: u8 = 0;
/// The rank of the words for sending again.
pub const RETRY: u8 = 6;

const WORDS: &[(WordRole, &str)] = &[
    (Direction(Out, RETRY), "resend resends resending resent retransmit retransmitting"),
    (Direction(Out, 5), "tx txd"),
    (Direction(In, 5), "rx rxd"),
    (
        Direction(Out, 4),
        "send sends sent sending sendto snd transmit transmitted transmitting xmit outgoing \
         outbound gesendet senden",
    ),
    (
        Direction(In, 4),
        "recv recvd recvfrom rcv rcvd receive receives received receiving recieved gathered \
         incoming inbound got empfangen",
    ),
    (Direction(Out, 3), "write writes writing written wrote wr"),
    (Direction(In, 3), "read reads reading rd"),
    (Direction(Out, 2), "out"),
    (Direction(In, 2), "in"),
    (Direction(Out, 1), "request req command cmd"),
    (Direction(In, 1), "reply replied response resp rsp answer feedback fb"),
    (Direction(Out, PREPOSITION), "to"),
    (Direction(In, PREPOSITION), "from"),
    (WordRole::Unit, "byte bytes octets chars characters ms us sec"),
    (
        WordRole::Thread,
        "thread threads pool worker task tid pid goroutine exec executor py js cs java cpp rs \
         lua",
    ),
    (
        WordRole::Device,
        "display disp monitor mon screen panel lcd tv nec device dev port com tty serial uart \
         channel ch chan unit wall projector",
    ),
    (
        WordRole::Varying,
        "trace debug verbose info information notice warn warning error fatal critical dbg inf \
         wrn err vrb trc fine finer finest severe level lvl",
    ),
    (WordRole::Varying, "tue wed thu fri sat sun am pm utc gmt"),
    // Names for the bytes, and for the numbers around them.
    (
        WordRole::Filler,
        "data hex ascii raw text string str buffer buf bytearray payload frame packet pkt \
         message msg chunk line length len size count offset seq no nr id index time timestamp \
         ts date dir direction type event value name label",
    ),
    (
        WordRole::Filler,
        "the an of on off for with at is via and ok success timeout failed retry stdout stderr true false null none resumed root log \
         logger tcp udp socket irp mj",
    ),
    // Words that describe the purpose of a frame.
    (
        WordRole::Filler,
        "power input output volume mute backlight brightness status state poll polling query \
         get set ack",
    ),
];

/// The role of a word, in either case.
pub fn role(word: &[u8]) -> WordRole {
    static ROLES: LazyLock<FxHashMap<&[u8], WordRole>> = LazyLock::new(|| {
        let each = |&(role, words): &(WordRole, &'static str)| {
            words.split(' ').map(move |word| (word.as_bytes(), role))
        };
        WORDS.iter().flat_map(each).collect()
    });
    match word {
        // In another letter case, each of these can be part of a label.
        b"a" | b"main" | b"UP" | b"DOWN" => WordRole::Filler,
        b"Mon" => WordRole::Varying,
        _ => ROLES.get(&word.to_ascii_lowercase()[..]).copied().unwrap_or_default(),
    }
}

/// Whether `name` is what a log calls the machine that wrote it.
pub fn is_local_party(name: &str) -> bool {
    const PARTIES: [&str; 9] =
        ["you", "me", "pc", "host", "local", "client", "controller", "ctrl", "master"];
    PARTIES.iter().any(|target| target.eq_ignore_ascii_case(name))
}

/// Text that is not UTF-8 is taken as Windows-1252.
pub fn decoded(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(text).0, Into::into)
}
