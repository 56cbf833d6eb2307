//! Active testing: necscope as the controller, or as the displays.
//!
//! Either way the traffic becomes a live source, and is decoded like any other.

pub mod controller;
mod peer;
pub mod replay;
pub mod scan;
pub mod simulator;
