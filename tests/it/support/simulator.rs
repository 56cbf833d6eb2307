//! `necscope simulate`, running in the background.

use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr, Command, Stdio};

/// It is killed when this is dropped.
pub struct Simulator {
    pub process: Child,
    /// Its address and port, or the path of its pseudo-terminal.
    pub address: String,
    pub messages: Lines<BufReader<ChildStderr>>,
}

impl Simulator {
    /// On a free port of the loopback interface.
    pub fn start(options: &[&str]) -> Self {
        Self::at("listen:0", options)
    }

    pub fn at(endpoint: &str, options: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
        command.args(["simulate", endpoint]).args(options);
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let messages = BufReader::new(process.stderr.take().unwrap()).lines();
        let mut simulator = Self { process, address: String::new(), messages };
        let announcement = simulator.messages.by_ref().map(Result::unwrap).find(|line| {
            line.starts_with("listening on ") || line.starts_with("serial port ready at ")
        });
        simulator.address = announcement.expect("it starts").rsplit(' ').next().unwrap().to_owned();
        simulator
    }

    pub fn tcp(&self) -> String {
        format!("tcp:{}", self.address)
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}
