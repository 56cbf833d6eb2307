//! The program in the Windows archive, run under Wine.

#![cfg(target_os = "linux")]

mod files;
mod live;
mod wine;
