//! Text logs of any layout, and raw serial bytes.
//!
//! A log goes through `pump` (text decoding), `lines`, a `layout` (where the bytes of a line are,
//! and in which notation), `context` (time, side and label) and `router` (streams and lanes).
//! Before that, `detect` tries the layouts on a sample, and a `survey` of the best one tells
//! which words are labels and which side is the controller's.

mod context;
mod conversation;
mod detect;
mod labels;
mod layout;
mod progress;
pub mod read;
mod router;
mod survey;
#[cfg(test)]
mod tests;
mod timeline;

use self::detect::Plan;
use self::read::{raw, text};
use super::{Error, Opened};
use crate::event::EventSink;
use read::buffer::Pump;
use read::lines::Lines;

/// Reads anything that is not a packet capture.
pub fn read(opened: Opened, sink: &mut EventSink) -> Result<(), Error> {
    let (mut pump, mut lines) = (Pump::new(opened), Lines::default());
    let outcome = match detect::plan(&mut pump, &mut lines, sink)? {
        Plan::Raw(banner) => raw::read(&mut pump, banner, sink),
        Plan::Packets(stamps) => text::read_packets(&mut pump, &mut lines, &stamps, sink),
        Plan::Text(plan) => text::read_log(&mut pump, &mut lines, *plan, sink),
    };
    pump.outcome().and(outcome)
}
