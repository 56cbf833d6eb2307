//! The families of models. To add one, write its table and name it here.

mod m751;
mod mxx1;
mod partial;
mod prelude;
mod second_hand;
mod spx;
#[cfg(test)]
mod tests;
mod uhd;

use super::Family;

/// The oldest first.
pub static FAMILIES: &[Family] = &[
    spx::FAMILY,
    partial::V321,
    partial::REV_3_8,
    partial::G2,
    uhd::FAMILY,
    partial::G4,
    partial::G5,
    partial::EXX7,
    mxx1::FAMILY,
    m751::FAMILY,
    second_hand::EXX8,
    second_hand::MEXX2,
    second_hand::PN_M_AND_P,
    second_hand::PN_LC,
];
