//! The value of `--time-zone`.

use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;

/// Reads `local`, a name such as `Europe/Berlin`, or an offset such as `+01:00`.
pub fn parse(text: &str) -> Result<TimeZone, String> {
    if text.eq_ignore_ascii_case("local") {
        let advice = "this computer does not say what its zone is. Name the zone";
        return TimeZone::try_system().map_err(|_| advice.to_owned());
    }
    let advice = "give local, a name such as Europe/Berlin, or an offset such as +01:00";
    DateTimeParser::new().parse_time_zone(text).map_err(|_| advice.to_owned())
}
