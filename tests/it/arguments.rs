//! How the command line reads endpoints and durations.

use crate::support::script::capture;
use crate::support::{Run, necscope};

/// A dry run prints the endpoint as it was read, and opens nothing.
fn dry_run(endpoint: &str) -> Run {
    necscope(&["replay", "-", endpoint, "--dry-run"], &capture("C0010"))
}

#[test]
fn every_form_of_endpoint_is_read_and_written_in_full() {
    for (text, full) in [
        ("listen:7142", "listen:127.0.0.1:7142"),
        ("listen:localhost:0", "listen:127.0.0.1:0"),
        ("listen:0.0.0.0:99", "listen:0.0.0.0:99"),
        ("listen:[::1]:99", "listen:[::1]:99"),
        ("tcp:wall-3", "tcp:wall-3:7142"),
        ("tcp:192.0.2.20:4999", "tcp:192.0.2.20:4999"),
        ("tcp:2001:db8::1", "tcp:[2001:db8::1]:7142"),
        ("tcp:[::1]", "tcp:[::1]:7142"),
        ("tcp:[::1]:99", "tcp:[::1]:99"),
        ("serial:COM3", "serial:COM3"),
        ("pty:/tmp/a:b", "pty:/tmp/a:b"),
    ] {
        for run in [text, full].map(dry_run) {
            assert!(run.err.ends_with(&format!("1 request to {full}\n")), "{text}: {}", run.err);
        }
    }
}

#[test]
fn an_incomplete_endpoint_is_rejected() {
    let wrong = "tcp: tcp:7142 tcp::7142 tcp:a:0 tcp:a:65536 listen: listen:x 192.0.2.20 pty:";
    for run in wrong.split(' ').map(dry_run) {
        assert!(run.code == 2 && run.err.contains("invalid value"), "{}", run.err);
    }
}

#[test]
fn a_duration_has_units_or_is_in_seconds() {
    let unanswered = capture("C0010 D000010000064004B C0010 +6000 close");
    let decode = |text| necscope(&["decode", "-", &format!("--timeout={text}")], &unanswered);
    for (text, shown) in [
        ("600ms", "600 ms"),
        ("1.5s", "1.5 s"),
        ("0.25", "250 ms"),
        ("2m", "2 min"),
        ("1h30m", "90 min"),
    ] {
        let listing = decode(text).out;
        assert!(listing.contains(&format!("within {shown}")), "{listing}");
    }
    for run in ["-1", "nan", "soon", "-2s", ""].map(decode) {
        assert!(run.code == 2 && run.err.contains("expected a time"), "{}", run.err);
    }
}
