//! One file for each subcommand.

pub mod build;
pub mod check;
pub mod completions;
pub mod decode;
pub mod devices;
pub mod diff;
pub mod explain;
pub mod lint;
pub mod list;
pub mod man;
pub mod replay;
pub mod scan;
pub mod send;
pub mod sheet;
pub mod simulate;
pub mod timeline;
pub mod view;
pub mod wireshark;
