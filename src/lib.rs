//! A protocol analyzer for the External Control protocol of NEC (Sharp NEC) displays.
//!
//! This is the library behind the `necscope` program. [`Records`] reads a capture, a log or raw
//! bytes as decoded and paired frames, and [`build`] makes a request from names.
//!
//! ```
//! use necscope::Records;
//!
//! let log = "\
//!     09:41:08.650 TX 01 30 41 30 45 30 41 02 30 30 31 30 30 30 35 30 03 70 0D\n\
//!     09:41:08.698 RX 01 30 30 41 46 31 32 02 30 30 30 30 31 30 30 30 30 30 36 34 30 30 35 30 03 03 0D\n";
//! let records = Records::from_reader(log.as_bytes()).collect::<Result<Vec<_>, _>>()?;
//!
//! let reply = &records[1];
//! assert_eq!(reply.summary, "Backlight set to 80 of 100");
//! assert_eq!(reply.reply_to, Some(1));
//! assert_eq!(reply.latency, Some(std::time::Duration::from_millis(48)));
//! assert!(reply.findings.is_empty());
//! # Ok::<(), necscope::Error>(())
//! ```

mod analysis;
mod check;
#[doc(hidden)]
pub mod cli;
mod diagnosis;
mod diff;
mod event;
mod filter;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod lab;
mod library;
mod lint;
mod live;
mod notation;
mod output;
mod protocol;
mod session;
mod sheet;
mod sort;
mod source;
mod text;
mod time;
mod timeline;
mod transcript;
mod tui;

pub use analysis::Severity;
pub use library::{Error, Finding, Kind, Record, Records, build};
