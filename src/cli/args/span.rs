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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_units_and_bare_seconds() {
        for (text, millis) in
            [("600ms", 600), ("1.5s", 1500), ("0.25", 250), ("2m", 120_000), ("1h30m", 5_400_000)]
        {
            assert_eq!(parse(text), Ok(Duration::from_millis(millis)));
        }
        assert!(["-1", "nan", "soon", "-2s", ""].iter().all(|text| parse(text).is_err()));
    }
}
