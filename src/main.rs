//! The `necscope` program.

fn main() {}
