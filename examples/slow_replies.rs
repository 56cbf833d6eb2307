//! Uses the library to list the errors and the five slowest replies of a capture or a log:
//!
//! ```sh
//! cargo run --example slow_replies captures/video-wall.pcapng
//! ```

use std::cmp::Reverse;

use necscope::{Error, Records, Severity};

fn main() -> Result<(), Error> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "captures/video-wall.pcapng".to_owned());
    let mut slowest = Vec::new();
    for record in Records::open(path)? {
        let record = record?;
        for finding in record.findings.iter().filter(|it| it.severity == Severity::Error) {
            println!("#{} {}: {}", record.n, finding.code, finding.message);
        }
        slowest.extend(record.latency.map(|latency| (Reverse(latency), record.n, record.summary)));
        slowest.sort();
        slowest.truncate(5);
    }
    for (Reverse(latency), n, summary) in slowest {
        println!("#{n} took {latency:.1?}: {summary}");
    }
    Ok(())
}
