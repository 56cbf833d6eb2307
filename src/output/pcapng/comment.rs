//! The packet comment for a record, with what is needed to find its packet.

use crate::analysis::{Body, Record};
use crate::event::{Channel, StreamId};
use crate::input::capture::PacketDirection;
use crate::protocol::{self, Secrets};
use crate::text::printable;
use crate::time::Time;

pub struct Comment {
    pub stream: StreamId,
    pub channel: Channel,
    pub time: Option<Time>,
    /// How many bytes of its channel the record has: 0 for a notice.
    pub size: usize,
    pub direction: Option<PacketDirection>,
    /// `#6 <- monitor 1: Backlight set to 80 of 100 (48.0 ms after #5)`, then the findings.
    pub text: String,
}

impl Comment {
    pub fn of(record: &Record<'_>) -> Self {
        let direction = record.direction().map(|direction| match direction {
            protocol::Direction::Request => PacketDirection::Outbound,
            protocol::Direction::Reply => PacketDirection::Inbound,
        });
        Self {
            stream: record.stream_id,
            channel: record.channel,
            time: record.at.time,
            size: record.bytes().len(),
            direction,
            text: printable(&format_comment(record, direction)).into_owned(),
        }
    }
}

fn format_comment(record: &Record<'_>, direction: Option<PacketDirection>) -> String {
    let masked = Record { secrets: Secrets::Hide, ..*record };
    // Under --show-secrets, the message of a finding may quote the PIN.
    let may_quote_a_pin = record.secrets == Secrets::Show && !masked.mask().is_empty();
    let mut text = format!("#{}", record.n);
    if let Some(direction) = direction {
        text += if direction == PacketDirection::Outbound { " ->" } else { " <-" };
    }
    if let Some(address) = record.address() {
        text += &format!(" {address}:");
    }
    if !matches!(record.body, Body::Notice { .. }) {
        text += &format!(" {}", masked.summary());
    }
    match (record.reply_to, record.latency_ms()) {
        (Some(request), Some(ms)) => text += &format!(" ({ms:.1} ms after #{})", request.n),
        (Some(request), None) => text += &format!(" (answers #{})", request.n),
        (None, _) => {}
    }
    for finding in record.findings {
        text += &format!(" [{} {}]", finding.code.severity().name(), finding.code.name());
        if !may_quote_a_pin {
            text += &format!(" {}", finding.message);
        }
    }
    text
}
