//! Durations on the command line.

use std::time::Duration;

/// Reads `600ms`, `1.5s`, `2m`, `1h30m`, or a bare number of seconds.
pub fn parse(text: &str) -> Result<Duration, String> {
    let invalid = || "expected a time such as 600ms, 1.5s, 2m or 1h".to_owned();
    match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|_| invalid()),
        Err(_) => {
            let span: jiff::SignedDuration = text.parse().map_err(|_| invalid())?;
            span.try_into().map_err(|_| invalid())
        }
    }
}
