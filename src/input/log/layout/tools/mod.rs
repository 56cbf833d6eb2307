//! The layouts of particular tools.

mod follow;
mod portmon;
mod sdk;

use super::LogLayout;
use crate::input::log::lines::LineStore;

/// The layout of the first tool whose signature is in `sample`.
pub fn detect(sample: &LineStore) -> Option<Box<dyn LogLayout>> {
    sample.iter().find_map(|line| match line.text {
        text if follow::is_signature(text) => Some(Box::<follow::Follow>::default() as _),
        text if portmon::is_signature(text) => Some(Box::<portmon::Portmon>::default() as _),
        text if sdk::is_signature(text) => Some(Box::<sdk::Sdk>::default() as _),
        _ => None,
    })
}
