//! Texts that other programs make from a capture or a log, and that would be misread as one.

use crate::input::Error;
use crate::input::log::layout::split_at;
use crate::input::log::lines::LineStore;

const OPEN_THE_CAPTURE: &str = "Open the capture itself: in Wireshark, save it as pcapng";
const OPEN_THE_ORIGINAL: &str =
    "Open the capture or log that it was made from, or a listing written with --format jsonl";

fn has(sample: &LineStore, is: &dyn Fn(&[u8]) -> bool) -> bool {
    sample.iter().take(400).any(|line| is(line.text))
}

fn contains(text: &[u8], mark: &str) -> bool {
    split_at(text, mark).is_some()
}

/// The error for an export that has frames in it, but cannot be read rightly.
pub fn misleading(name: &str, sample: &LineStore) -> Option<Error> {
    let mentions = |mark: &str| has(sample, &|text| contains(text, mark));
    let starts =
        |mark: &str| has(sample, &|text| text.trim_ascii_start().starts_with(mark.as_bytes()));
    let wireshark = if starts("Frame ") && mentions(" bytes on wire (") {
        Some("packet details as text")
    } else if mentions("\"layers\"") && (mentions("\"frame.number\"") || mentions("\"frame_frame_"))
    {
        Some("packet details as JSON")
    } else if starts("<pdml") {
        Some("packet details as PDML")
    } else if starts("+---------+---------------+----------+") && starts("|0   |") {
        Some("packets as K12 text")
    } else if mentions("unsigned char pkt") {
        Some("packets as C arrays")
    } else {
        None
    };
    let (what, advice) = if let Some(form) = wireshark {
        (format!("Wireshark's export of {form}"), OPEN_THE_CAPTURE)
    } else if is_encoded_mail(sample) {
        let advice = "Open it in a mail program, save the attachment or the text, and open that";
        ("a mail whose text or attachment is encoded".into(), advice)
    } else if starts("bytes    ") && starts("destination  ") {
        ("necscope's own listing".into(), OPEN_THE_ORIGINAL)
    } else {
        return None;
    };
    Some(Error::unreadable(name, format!("this is {what}, which necscope does not read"), advice))
}

fn is_encoded_mail(sample: &LineStore) -> bool {
    let is_encoding = |text: &[u8]| {
        let text = text[..text.len().min(64)].to_ascii_lowercase();
        let encoding = text.strip_prefix(b"content-transfer-encoding:").map(<[u8]>::trim_ascii);
        matches!(encoding, Some(b"base64" | b"quoted-printable"))
    };
    has(sample, &is_encoding)
}

/// The error for a listing that has no bytes in it.
pub fn without_bytes(name: &str, sample: &LineStore) -> Option<Error> {
    let is_own = |text: &[u8]| {
        let is_numbered = text.starts_with(b" ") && text.trim_ascii_start()[0].is_ascii_digit();
        is_numbered && (contains(text, "  -> ") || contains(text, "  <- "))
    };
    let is_summary = |text: &[u8]| contains(text, " Seq=") && contains(text, " Win=");
    let (what, advice) = if has(sample, &is_own) {
        ("necscope's own listing", OPEN_THE_ORIGINAL)
    } else if has(sample, &|text| is_summary(text) || contains(text, "_ws.col.")) {
        ("Wireshark's list of packets", OPEN_THE_CAPTURE)
    } else if has(sample, &|text| contains(text, "PktGroupId ")) {
        (
            "pktmon's list of packets",
            "Convert the ETL file with pktmon etl2pcap, and open the result",
        )
    } else {
        return None;
    };
    Some(Error::unreadable(
        name,
        format!("this is {what}, without the bytes of the frames"),
        advice,
    ))
}
