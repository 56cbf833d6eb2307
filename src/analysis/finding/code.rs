//! The registry of findings. To add one, add an entry here and raise it where it is seen.

use crate::text::counted;

/// How bad a finding is. An error is certain; a guess is at most a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing, and no fault.
    Info,
    /// Probably a fault, or a risk.
    Warning,
    /// Certainly a fault.
    Error,
}

impl Severity {
    /// `info`, `warning` or `error`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

struct CodeInfo {
    name: &'static str,
    severity: Severity,
    title: &'static str,
    /// What is counted, and what is said of it.
    count: (&'static str, &'static str),
    explanation: &'static str,
    advice: &'static str,
}

macro_rules! registry {
    ($($code:ident $name:literal $severity:ident $title:literal ($noun:literal $predicate:literal)
        $explanation:literal $advice:literal)*) => {
        /// A kind of finding. Its name is stable: scripts rely on it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code { $($code),* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$code),*];
        }

        const REGISTRY: &[CodeInfo] = &[$(CodeInfo {
            name: $name,
            severity: Severity::$severity,
            title: $title,
            count: ($noun, $predicate),
            explanation: $explanation,
            advice: $advice,
        }),*];
    };
}

registry! {
    BadBcc "bad-bcc" Error "Wrong check code (BCC)"
        ("frame" "had a wrong BCC")
        "The BCC is not the XOR of the bytes from the reserved 0 through ETX. Often it is left \
         over from before an edit of the ID or the value."
        "Compute the BCC anew for every frame, and send it as one raw byte."
    BadLength "bad-length" Error "Wrong length field"
        ("frame" "had a wrong length")
        "The length must count STX, the payload and ETX, as two ASCII hex digits: 12 is the \
         characters 0 and C, not the byte 0C."
        "Correct the length, then the BCC, which covers it."
    BadHeader "bad-header" Error "Malformed header"
        ("frame" "had a malformed header")
        "A header is SOH, 0, the destination, the source, a type from A to F, two length digits \
         and STX. The controller is 0 and monitor 1 is the letter A."
        "Correct the header, then the BCC, which covers it."
    MissingEtx "missing-etx" Error "ETX is missing"
        ("frame" "had no ETX")
        "The payload is not closed by ETX (03), so the display cannot find the BCC."
        "Send ETX after the payload, and count it in the length and the BCC."
    MissingCr "missing-cr" Error "The closing CR is missing"
        ("frame" "had no closing CR")
        "A frame ends with CR (0D) after the BCC. The display waits for it."
        "Send exactly one CR after the BCC, and turn newline translation off."
    Truncated "truncated" Error "Frames are cut short"
        ("frame" "stopped short")
        "The frame stops before its end: the sender gave up, a C string ended at a BCC of 00, or \
         the recording stopped in mid-frame."
        "Send by length, not as a NUL-terminated string, and check the cable and flow control."
    BadPayload "bad-payload" Error "The payload does not fit its command"
        ("frame" "had a payload that does not fit")
        "The framing is right, but the payload has the wrong size or holds something other than \
         hex digits. A value always has four digits."
        "Compare it with `necscope list NAME`, or let `necscope build` write the frame."
    FrameAsText "frame-as-text" Error "Frames are sent as text, not as bytes"
        ("frame" "went out as text")
        "The sender wrote out the spelling of a frame instead of its bytes, so the display never \
         sees an SOH."
        "Use the control system's own hex notation; `necscope build --notation` writes it."
    MistypedByte "mistyped-byte" Error "A byte is mistyped"
        ("frame" "had a mistyped byte")
        "An item in a written frame is no byte in the notation of the others."
        "Look for a digit too few or too many, or for the letter O in place of a zero."
    NoReply "no-reply" Error "Requests go unanswered"
        ("request" "got no reply")
        "A display answers every request that is addressed to it alone."
        "Check the monitor ID, the cable, and that the display listens on this interface \
         (RS-232C or LAN, in its external control menu)."
    ConnectionRefused "connection-refused" Error "The connection is refused"
        ("connection attempt" "got a refusal")
        "The host is there, but nothing listens on the port: network control may be off, the \
         address may be another device's, or another controller may hold the port."
        "Check the IP address, port 7142, and that control over LAN is enabled on the display."
    ConnectionUnanswered "connection-unanswered" Error "Connection attempts get no answer"
        ("connection attempt" "got no answer")
        "Nothing answers at that address: the display may be unplugged, in ECO standby, or behind \
         a firewall."
        "Ping the display, and check its address, VLAN and standby mode."
    ClosedBeforeReply "closed-before-reply" Error "The socket is closed before the reply"
        ("connection" "closed before the reply")
        "The connection ended with a request still open, so its result was never seen, and the \
         display may not have carried it out."
        "Keep the socket open until the reply is in; better, keep one connection for all requests."

    NullReply "null-reply" Warning "The display answers with the null message"
        ("request" "got the null message")
        "The null message (BE) names no reason. The display may be busy or not ready, or may not \
         support the command."
        "Wait a second and send again. If it always comes, this model probably lacks the command."
    Refused "refused" Warning "The display refuses requests"
        ("request" "got a refusal")
        "The reply has a failing result: the model does not support this, or not in its present \
         state."
        "Check the model's manual for the code and the value, and try again with the display on."
    UnrequestedReply "unrequested-reply" Warning "Replies fit no request"
        ("reply" "came with no request waiting")
        "No open request fits this reply. A second controller may share the line, or the request \
         may be missing from the recording."
        "Look for another controller, and match replies by code, not only by order."
    LowercaseHex "lowercase-hex" Warning "Requests use lower-case hex"
        ("frame" "had lower-case hex")
        "The manuals use upper case only. A real M551 took lower case while off, and gave the \
         null message while on."
        "Write hex digits in upper case, and compute the BCC anew."
    ValueOutOfRange "value-out-of-range" Warning "Values are out of range"
        ("frame" "had a value out of range")
        "The value is beyond what the display or the manuals allow. Some models acknowledge it \
         and do nothing. A decimal number sent as hex digits is a common cause."
        "Convert values to hex (80 is 0050), and keep within the maximum in the display's reply."
    ValueNotApplied "value-not-applied" Warning "A value is acknowledged but not applied"
        ("command" "did not take effect")
        "A reply only echoes the request. The display may have ignored the value, or a sensor, a \
         schedule, the remote control or another controller may have changed it back."
        "Read back after each set. Check that the model has that value, and what else controls it."
    Retry "retry" Warning "The controller repeats requests"
        ("request" "went out again")
        "The same request is sent again before any reply to the first."
        "Find out why the first got no reply, or give the display longer to answer."
    OverlappingRequest "overlapping-request" Warning "The controller does not wait for replies"
        ("request" "did not wait for an earlier reply")
        "A request is sent while an earlier one is open. Displays may queue it, or drop it."
        "Send the next request only after the reply."
    BusyPeriod "busy-period" Warning "Requests arrive while the display is busy"
        ("request" "came while the display may have been busy")
        "A display may ignore requests for 15 s after a power change, and for 10 s after an input \
         change, auto setup or reset."
        "Pause all requests, polls included, for that long after the reply."
    ShortGap "short-gap" Warning "Requests are too close together"
        ("request" "came too soon")
        "The requests are closer than --min-gap. Some families, old and new, need more than 600 ms \
         between them."
        "Queue the requests, and space them out."
    Noise "noise" Warning "Bytes outside any frame"
        ("run" "of bytes lay outside any frame")
        "These bytes belong to no frame: interference, a loose ground, a line ending after the \
         CR, or a recording that began in mid-frame."
        "Check the cable and its ground, and send nothing after the CR."
    WrongBaud "wrong-baud" Warning "The baud rate is probably wrong"
        ("run" "of bytes arrived garbled")
        "The bytes look like serial data read at another speed than it was sent."
        "Set the controller, any gateway and the recorder to 9600 baud, 8 data bits, no parity, \
         1 stop bit."
    Echo "echo" Warning "The controller hears its own echo"
        ("request" "came back as an echo")
        "Requests come back on the receive line: probably local echo in a gateway, a two-wire \
         converter, or a bridge between pins 2 and 3."
        "Turn echo off, or make the driver ignore frames of types A, C and E."
    ForeignProtocol "foreign-protocol" Warning "Another protocol is on the line"
        ("message" "belonged to another protocol")
        "This looks like a protocol for another kind of device. NEC projectors use port 7142 too."
        "Load the driver for NEC displays (External Control). On a Sharp PN model, choose N-format \
         in the menu."
    DuplicateId "duplicate-id" Warning "Two displays seem to share a monitor ID"
        ("reply" "pointed to a second display")
        "One address answers twice, or with different identities. On a serial chain the replies \
         collide as well."
        "Give each display on the chain its own ID, in its menu or with Auto ID."
    DisplayFault "display-fault" Warning "A display reports a hardware fault"
        ("reply" "reported a fault")
        "The display's own self-diagnosis or fan status names a fault."
        "For a fan or temperature fault clear the vents and check the fans; otherwise call service."
    ConnectionReset "connection-reset" Warning "The connection is reset"
        ("connection" "ended with a reset")
        "One side dropped the connection without closing it: a restart, a second controller, or a \
         firewall."
        "Make the controller reconnect, and look for what else connects to the display."
    IdleDisconnect "idle-disconnect" Warning "The display drops the connection when idle"
        ("idle connection" "timed out at the display")
        "A display closes a connection that has carried no data for 15 minutes."
        "Poll the power status every minute or so, and reconnect when the socket closes."
    OneSided "one-sided" Warning "Only one side of the conversation is here"
        ("stream" "had only one side")
        "Either only one direction was recorded, or the line is dead. The recording cannot tell."
        "Record both directions. If they were, check the cable, the monitor ID and the control \
         interface."
    CaptureGap "capture-gap" Warning "The capture has gaps"
        ("record" "showed a gap in the capture")
        "Bytes that were on the wire are not in the capture. That is no fault of the displays."
        "Capture whole packets (tcpdump -s 0) with a port filter, close to the display."
    LimitReached "limit-reached" Warning "A limit of necscope was reached"
        ("record" "reported a limit")
        "To keep its memory bounded, necscope stopped tracking something."
        "Narrow the capture to fewer displays or a shorter time."
    UnlistedValue "unlisted-value" Warning "No manual lists the value"
        ("frame" "had a value that no manual lists")
        "A model may have choices of its own, but more often the digits are in the wrong place, or \
         a decimal number was taken for hex."
        "Compare it with `necscope list NAME`, and with the model's manual."
    MisleadingName "misleading-name" Warning "A frame does not do what its name says"
        ("frame" "contradicted the name beside it")
        "The frame is probably a copy of another, which was not edited."
        "Correct the frame or its name."
    FixedBcc "fixed-bcc" Warning "The BCC is a constant in a frame with variables"
        ("frame" "had variables and a constant BCC")
        "The BCC covers the monitor ID and the value, so it changes whenever they do."
        "Compute the BCC in the program, after the variables are filled in."
    GreedyEscape "greedy-escape" Warning "An escape takes in the digits after it"
        ("frame" "had an escape that runs on")
        "In C, C++ and C#, a hex escape does not end after two digits: \\x010A is one character."
        "Escape every byte, or end the string after the escape."

    IncompleteFrame "incomplete-frame" Info "Part of a frame"
        ("frame" "had parts left to the program")
        "This is part of a frame, or a frame with variables. The program or the terminal may well \
         deal with the rest."
        "Check that what is sent is the whole frame."
    Uncatalogued "unknown-code" Info "Codes that are not in the catalogue"
        ("frame" "had a code that is not in the catalogue")
        "Displays support more codes than the manuals list. It may also be a typing mistake."
        "Nothing, if the display accepts it."
    PairingAmbiguous "pairing-ambiguous" Info "Pairing is uncertain"
        ("reply" "fitted more than one request")
        "Several open requests fit this reply; the oldest was taken."
        "Nothing. Waiting for each reply removes the doubt."
    PossibleTypo "possible-typo" Info "A typo is possible"
        ("frame" "may hold a typo")
        "With one character of the payload changed, the frame would be a known command or the BCC \
         as sent would be right. Repairing only the BCC could preserve a typo."
        "Choose the frame that means what you want."
    DroppedByLogger "dropped-by-logger" Info "The logger left bytes out"
        ("record" "lost bytes in the logger")
        "The tool that wrote the log dropped these bytes. That is no fault on the wire."
        "Nothing. To check every byte, log in hex before any splitting on CR."
}

impl Code {
    fn info(self) -> &'static CodeInfo {
        &REGISTRY[self as usize]
    }

    /// Whether it says that a frame's framing is broken.
    pub fn is_framing(self) -> bool {
        use Code::{BadBcc, BadHeader, BadLength, MissingCr, MissingEtx, Truncated};
        matches!(self, BadBcc | BadLength | BadHeader | MissingEtx | MissingCr | Truncated)
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }

    pub fn severity(self) -> Severity {
        self.info().severity
    }

    pub fn title(self) -> &'static str {
        self.info().title
    }

    /// A clause such as "19 requests got no reply".
    pub fn count_clause(self, count: u64) -> String {
        let (noun, predicate) = self.info().count;
        format!("{} {predicate}", counted(count, noun))
    }

    pub fn explanation(self) -> &'static str {
        self.info().explanation
    }

    pub fn advice(self) -> &'static str {
        self.info().advice
    }
}
