//! The integration tests. They are one binary, so that they are linked once.

mod architecture;
mod arguments;
mod captures;
mod catalogue;
mod clients;
mod corpus;
mod diagnoses;
mod diff;
mod docs;
mod explain;
mod filter;
mod fuzz;
mod lab;
mod lint;
#[cfg(target_os = "linux")]
mod live;
mod logs;
mod models;
mod outputs;
mod pairing;
#[cfg(target_os = "linux")]
mod peers;
#[cfg(target_os = "linux")]
mod recording;
mod reports;
mod sdk_exchanges;
mod sheet;
#[cfg(unix)]
mod status;
mod support;
#[cfg(unix)]
mod tui;
mod windows;
mod wireshark;
mod workbooks;
