//! The parameters, a file for each op code page.

mod page_00;
mod page_02;
mod page_10;
mod page_11;
mod page_13;

use super::meaning::{NUMBER, choice, flags, scale, signed, unit};
use super::parameter::{Parameter, momentary, read_only, setting};
use super::values::*;

pub static PAGES: [&[Parameter]; 5] = [
    page_00::PARAMETERS,
    page_02::PARAMETERS,
    page_10::PARAMETERS,
    page_11::PARAMETERS,
    page_13::PARAMETERS,
];
