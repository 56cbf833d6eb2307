//! `necscope timeline`.

use super::expand;
use crate::support::necscope;
use crate::support::script::capture;

/// Each change as "monitor what from to by".
fn changes(script: &str, options: &[&str]) -> Vec<String> {
    let arguments = [&["timeline", "-", "--format", "jsonl"], options].concat();
    let run = necscope(&arguments, &capture(&expand(script)));
    assert_eq!(run.code, 0, "{}", run.err);
    let words = |row: &serde_json::Value| {
        ["monitor", "what", "from", "to", "by"]
            .map(|key| row[key].to_string().replace('"', ""))
            .join(" ")
    };
    run.lines().iter().map(words).collect()
}

#[test]
fn a_change_names_the_controller_that_commanded_it_or_none() {
    let script = "A01D6 ON AC203D60004 B00C203D60004 +60 A01D6 OFF +60 A01D6 ON";
    assert_eq!(changes(script, &[]), ["1 power on off 192.0.2.10", "1 power off on null"]);
}

#[test]
fn a_command_to_all_that_draws_no_reply_explains_the_next_read() {
    let script = "C0010 LIGHT E00100050@* +60 C0010 D0000100000640050";
    assert_eq!(changes(script, &[]), ["1 backlight 50 80 192.0.2.10"]);
}

#[test]
fn contact_is_lost_at_the_first_silent_request_and_regained_at_the_next_reply() {
    let script = "A01D6 ON +20 A01D6 +20 A01D6 +20 A01D6 +20 A01D6 ON";
    assert_eq!(
        changes(script, &[]),
        ["1 contact answering lost null", "1 contact lost regained null"]
    );
    let rows = necscope(&["timeline", "-", "--format=jsonl"], &capture(&expand(script))).lines();
    assert_eq!(
        (&rows[0]["n"], &rows[0]["time"]),
        (&3.into(), &"2026-03-17T09:41:20.750300Z".into())
    );
    assert_eq!(changes("A01D6 ON +20 A01D6 +20 A01D6 ON", &[]), [""; 0]);
}

#[test]
fn values_that_always_move_do_not_flood_it() {
    let reads = |code| {
        (0..200)
            .map(|turn| format!("C{code} D00{code}000064{:04X} ", 40 + turn % 7))
            .collect::<String>()
    };
    assert_eq!(changes(reads("0279").trim(), &[]), [""; 0]);
    // A light sensor moves the backlight. The last of these says that the rest is left out.
    assert_eq!(changes(reads("0010").trim(), &[]).len(), 4);
}

#[test]
fn a_damaged_reply_changes_nothing() {
    assert_eq!(changes("A01D6 ON A01D6 OFF! A01D6 ON", &[]), [""; 0]);
}

#[test]
fn a_filter_selects_changes_and_does_not_hide_their_commands() {
    let script = "A01D6@1 ON@1 A01D6@2 ON@2 AC203D60004@* +60 A01D6@1 OFF@1 A01D6@2 OFF@2";
    assert_eq!(changes(script, &["-Y", "monitor == 2"]), ["2 power on off 192.0.2.10"]);
}

#[test]
fn text_is_in_the_chosen_zone_and_csv_in_utc() {
    let input = capture(&expand("A01D6 ON +60 A01D6 OFF"));
    let run = |format| {
        necscope(&["timeline", "-", "--time-zone", "-10:00", "--format", format], &input).out
    };
    let text = run("text");
    assert!(
        text.starts_with("2026-03-16 23:42:00 -10") && text.contains("no command in sight"),
        "{text}"
    );
    assert_eq!(
        run("csv"),
        "time,n,device,monitor,what,from,to,by,last_seen,note\n\
         2026-03-17T09:42:00.800300Z,4,192.0.2.20:7142,1,power,on,off,,2026-03-17T09:41:00.750300Z,\n"
    );
}
