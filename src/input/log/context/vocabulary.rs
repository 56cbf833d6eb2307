//! The words that logs use around their bytes.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Side;

/// What a word does in a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It tells the direction. Of several in a line, the one of highest rank does.
    Direction(Side, u8),
    /// It follows a number that is an amount.
    Unit,
    /// It names a thread or a source file, and so does what is joined to it.
    Thread,
    /// A log level or a weekday.
    Varying,
    /// By itself, it tells no device from another.
    Filler,
    /// A kind of device, which a number may follow.
    Device,
    /// Any other word.
    #[default]
    Name,
}

/// The rank of `to` and `from`.
pub const PREPOSITION: u8 = 0;

const WORDS: &[(Role, &str)] = &[
    (Role::Direction(Side::Out, 5), "tx txd"),
    (Role::Direction(Side::In, 5), "rx rxd"),
    (
        Role::Direction(Side::Out, 4),
        "send sends sent sending sendto snd transmit transmitted transmitting xmit outgoing \
         outbound gesendet senden",
    ),
    (
        Role::Direction(Side::In, 4),
        "recv recvd recvfrom rcv rcvd receive receives received receiving recieved gathered \
         incoming inbound got empfangen",
    ),
    (Role::Direction(Side::Out, 3), "write writes writing written wrote wr"),
    (Role::Direction(Side::In, 3), "read reads reading rd"),
    (Role::Direction(Side::Out, 2), "out"),
    (Role::Direction(Side::In, 2), "in"),
    (Role::Direction(Side::Out, 1), "request req command cmd"),
    (Role::Direction(Side::In, 1), "reply replied response resp rsp answer feedback fb"),
    (Role::Direction(Side::Out, PREPOSITION), "to"),
    (Role::Direction(Side::In, PREPOSITION), "from"),
    (Role::Unit, "byte bytes octets chars characters ms us sec"),
    (
        Role::Thread,
        "thread threads pool worker task tid pid goroutine exec executor py js cs java cpp rs \
         lua",
    ),
    (
        Role::Device,
        "display disp monitor mon screen panel lcd tv nec device dev port com tty serial uart \
         channel ch chan unit wall projector",
    ),
    (
        Role::Varying,
        "trace debug verbose info information notice warn warning error fatal critical dbg inf \
         wrn err vrb trc fine finer finest severe level lvl",
    ),
    (Role::Varying, "tue wed thu fri sat sun am pm utc gmt"),
    // What the bytes and the numbers around them are called.
    (
        Role::Filler,
        "data hex ascii raw text string str buffer buf bytearray payload frame packet pkt \
         message msg chunk line length len size count offset seq no nr id index time timestamp \
         ts date dir direction type event value name label",
    ),
    (
        Role::Filler,
        "the an of on off for with at is via and ok success resumed root log \
         logger tcp udp socket irp mj",
    ),
    // What a frame is for.
    (
        Role::Filler,
        "power input output volume mute backlight brightness status state poll polling query \
         get set ack",
    ),
];

/// The role of a word, in either case.
pub fn role(word: &[u8]) -> Role {
    static ROLES: LazyLock<FxHashMap<&[u8], Role>> = LazyLock::new(|| {
        let each = |&(role, words): &(Role, &'static str)| {
            words.split(' ').map(move |word| (word.as_bytes(), role))
        };
        WORDS.iter().flat_map(each).collect()
    });
    match word {
        // In another case, each of these can be in a label.
        b"a" | b"main" | b"UP" | b"DOWN" => Role::Filler,
        b"Mon" => Role::Varying,
        _ => ROLES.get(&word.to_ascii_lowercase()[..]).copied().unwrap_or_default(),
    }
}

/// Whether `name` is what a log calls the machine that wrote it.
pub fn is_local_party(name: &str) -> bool {
    const PARTIES: [&str; 9] =
        ["you", "me", "pc", "host", "local", "client", "controller", "ctrl", "master"];
    PARTIES.iter().any(|party| party.eq_ignore_ascii_case(name))
}
