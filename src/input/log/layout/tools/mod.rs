//! The layouts of particular tools.

mod follow;
mod portmon;
mod sdk;

use super::LogLayout;
use crate::input::log::lines::LineStore;

/// The layout of the first tool whose signature is in `sample`.
pub fn detect(sample: &LineStore) -> Option<Box<dyn LogLayout>> {
    sample.iter().find_map(|line| match line.text {
        text if follow::is_signature(text) => Some(follow::Follow::default().fresh()),
        text if portmon::is_signature(text) => Some(portmon::Portmon::default().fresh()),
        text if sdk::is_signature(text) => Some(sdk::Sdk::default().fresh()),
        _ => None,
    })
}
