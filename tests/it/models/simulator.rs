//! The simulator as a given model.

use crate::support::necscope;
use crate::support::simulator::Simulator;

/// Sends each request to a new display, and compares the summary of its reply.
fn converse(options: &[&str], exchanges: &[(&str, &str)]) {
    let simulator = Simulator::start(&[options, &["--quiet"]].concat());
    for (words, expected) in exchanges {
        let (endpoint, words) = (simulator.tcp(), words.split(' ').collect::<Vec<_>>());
        let args = [&["send", &endpoint, "--format", "jsonl"], options, &words].concat();
        assert_eq!(necscope(&args, b"").lines()[1]["summary"], *expected, "{words:?}");
    }
}

#[test]
fn it_has_the_inputs_maxima_and_refusals_of_its_family() {
    converse(
        &["--model", "M551"],
        &[
            ("model", "Model name is \"M551\""),
            ("input dvi", "Set input refused: unsupported"),
            ("input hdmi2", "Input set to HDMI 2"),
            ("treble 11", "Treble set to 11 of 10"),
            ("treble", "Treble is 5 of 10"),
            ("uhd_upscaling", "Get UHD upscaling refused: unsupported"),
            ("time_zone_read", "Null message"),
            ("advanced_schedule_read 10", "Null message"),
        ],
    );
}

#[test]
fn in_standby_it_gives_its_power_mode_and_takes_the_power_key_unless_documented_otherwise() {
    let off = ("power off", "Power set to off");
    for options in [&[][..], &["--model", "M551"]] {
        let key = ("key power", "Press remote key: power, accepted");
        let on = ("power", "Power status is on");
        converse(
            options,
            &[off, ("00D6", "Power mode is Off"), ("key menu", "Null message"), key, on],
        );
    }
    let refused = ("00D6", "Get power mode refused: unsupported");
    converse(&["--model", "PN-ME552"], &[off, refused, ("key power", "Null message")]);
}
