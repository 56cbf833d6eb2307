//! The entries of the journal, as they are stored.
//!
//! These types mirror those of [`Event`], so that a rename there cannot change the format.

use std::net::{IpAddr, SocketAddr};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::event::{
    Channel, Close, Ending, Endpoints, Event, Fact, Limit, Loss, Obstacle, Transport, Unreachable,
};
use crate::time::{Clock, Time};

/// A pcapng block type from the range for local use: `NEC` with the top bit set.
pub const BLOCK_TYPE: u32 = 0x804E_4543;
/// It rises only when an older release would misread a recording. Unknown keys are ignored.
pub const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum JournalEntry {
    /// The first entry. `options` are those that affect the findings, as they were typed.
    Necscope {
        version: u32,
        #[serde(default)]
        options: String,
    },
    Open {
        stream: u32,
        name: String,
        #[serde(with = "StoredTransport")]
        transport: Transport,
    },
    Learn {
        stream: u32,
        #[serde(with = "StoredFact")]
        fact: Fact,
    },
    /// Its bytes are the last `size` of the next packet.
    Data {
        stream: u32,
        #[serde(rename = "lane", with = "StoredChannel")]
        channel: Channel,
        time: Option<StoredTime>,
        size: u32,
        #[serde(with = "StoredEnding")]
        ending: Ending,
    },
    Gap {
        stream: u32,
        #[serde(rename = "lane", with = "StoredChannel")]
        channel: Channel,
        time: Option<StoredTime>,
        size: Option<u32>,
        #[serde(with = "StoredLoss")]
        loss: Loss,
    },
    End {
        stream: u32,
        time: Option<StoredTime>,
        #[serde(with = "StoredClose")]
        close: Close,
        /// Why it was unanswered. It has a key of its own, which older releases ignore.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        icmp: Option<StoredIcmp>,
    },
    Tick {
        time: Option<StoredTime>,
        live: bool,
    },
    /// How many more packets the kernel has dropped.
    Drops(u64),
}

impl JournalEntry {
    pub fn of(event: &Event) -> Self {
        let time = event.position().and_then(|at| at.time).map(|it| StoredTime(it.clock, it.nanos));
        match *event {
            Event::Open { id, ref stream } => Self::Open {
                stream: id.0,
                name: stream.name.to_string(),
                transport: stream.transport,
            },
            Event::Learn { id, fact } => Self::Learn { stream: id.0, fact },
            Event::Data { id, channel, ref bytes, ending, .. } => {
                Self::Data { stream: id.0, channel, time, size: bytes.len() as u32, ending }
            }
            Event::Gap { id, channel, size, loss, .. } => {
                Self::Gap { stream: id.0, channel, time, size, loss }
            }
            Event::End { id, close: Close::Unreachable(report), .. } => {
                let icmp = Some(StoredIcmp(report));
                Self::End { stream: id.0, time, close: Close::Unanswered, icmp }
            }
            Event::End { id, close, .. } => Self::End { stream: id.0, time, close, icmp: None },
            Event::Tick { live, .. } => Self::Tick { time, live },
        }
    }

    pub fn time(&self) -> Option<Time> {
        match *self {
            Self::Data { time, .. }
            | Self::Gap { time, .. }
            | Self::End { time, .. }
            | Self::Tick { time, .. } => {
                time.map(|StoredTime(clock, nanos)| Time::new(clock, nanos))
            }
            _ => None,
        }
    }
}

/// A clock, and nanoseconds on it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StoredTime(#[serde(with = "StoredClock")] Clock, i64);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct StoredIcmp(#[serde(with = "StoredUnreachable")] pub Unreachable);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Unreachable")]
struct StoredUnreachable {
    reporter: IpAddr,
    #[serde(with = "StoredObstacle")]
    obstacle: Obstacle,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Obstacle", rename_all = "kebab-case")]
enum StoredObstacle {
    Network,
    Host,
    Prohibited,
    Port,
    TimeExceeded,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Loss", rename_all = "kebab-case")]
enum StoredLoss {
    Capture,
    SnapLength,
    Logger,
    Limit(#[serde(serialize_with = "write_limit", deserialize_with = "read_limit")] Limit),
}

fn write_limit<S: Serializer>(limit: &Limit, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(limit)
}

fn read_limit<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Limit, D::Error> {
    String::deserialize(deserializer).map(|name| Limit::named(&name))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Clock", rename_all = "kebab-case")]
enum StoredClock {
    Utc,
    Local,
    TimeOfDay,
    Elapsed,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Transport", rename_all = "kebab-case")]
enum StoredTransport {
    Tcp(#[serde(with = "StoredEndpoints")] Endpoints),
    Udp(#[serde(with = "StoredEndpoints")] Endpoints),
    Serial,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Endpoints")]
struct StoredEndpoints {
    controller: SocketAddr,
    display: SocketAddr,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Fact", rename_all = "kebab-case")]
enum StoredFact {
    FromStart,
    BothSides,
    OneSide,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Channel", rename_all = "kebab-case")]
enum StoredChannel {
    Controller,
    Display,
    Unknown(u8),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Ending", rename_all = "kebab-case")]
enum StoredEnding {
    Open,
    Sealed,
    CrStripped,
    Rebuilt,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Close", rename_all = "kebab-case")]
enum StoredClose {
    Closed(#[serde(with = "StoredChannel")] Channel),
    Reset(#[serde(with = "StoredChannel")] Channel),
    Abandoned,
    Refused,
    Unanswered,
    #[serde(skip)]
    Unreachable(Unreachable),
    Evicted,
    Superseded,
}
