use std::time::Duration;

use super::*;
use crate::protocol::catalog::{self, Access, Effect, Field, Form};
use crate::protocol::{Address, Direction, Message, MessageType, Role, Value, compose, encode};
use crate::time::SECOND;

/// Tuesday 2026-03-17, 09:41:08.
const NOW: Time = Time::utc(1_773_740_468 * SECOND);
const FIRST: Address = Address(b'A');

fn request(address: &str, words: &str) -> Vec<u8> {
    let words: Vec<_> = words.split(' ').map(String::from).collect();
    compose::request(&words, address.parse().unwrap()).unwrap()
}

/// The summary of each reply, after its monitor ID.
fn ask(chain: &mut Chain, address: &str, words: &str) -> Vec<String> {
    let replies = chain.answer(&Frame::parse(&request(address, words)), NOW);
    let frames = replies.iter().map(|reply| Frame::parse(&reply.bytes));
    frames
        .map(|it| format!("{} {}", it.source().unwrap().brief(), Message::decode(&it).summary()))
        .collect()
}

/// Each line is a request to monitor 1 and, after `=>`, how the summary of its reply ends.
fn converse(script: &str) {
    let mut chain = Chain::new([1], &[]);
    for line in script.trim().lines() {
        let (words, expected) = line.split_once("=>").unwrap();
        let replies = ask(&mut chain, "1", words.trim()).join("; ");
        assert!(replies.ends_with(expected.trim()), "{line} gave {replies}");
    }
}

/// The one reply to a command.
fn reply(chain: &mut Chain, payload: &[u8]) -> Vec<u8> {
    let frame = encode::frame(FIRST, MessageType::Command, payload).unwrap();
    chain.answer(&Frame::parse(&frame), NOW).remove(0).bytes
}

/// A value that the manuals allow, and that is not the factory's.
fn example(field: &Field) -> Option<Value> {
    Some(match field.form {
        Form::Number(_) => Value::Number(
            (0..=12)
                .rev()
                .find(|&it| field.meaning.label(it).is_some())
                .or_else(|| (0..=2).rev().find(|&it| field.meaning.knows(it)))?,
        ),
        Form::List(_) => Value::List(vec![1]),
        _ => Value::Text(if field.form == Form::Pin { "5096" } else { "Hi" }.into()),
    })
}

#[test]
fn the_manuals_example_is_answered_byte_for_byte() {
    let set = b"\x010A0E0A\x0200100050\x03\x70\r";
    let sent = Chain::new([1], &[]).answer(&Frame::parse(set), NOW);
    assert_eq!(sent[0].bytes, b"\x0100AF12\x020000100000640050\x03\x03\r");
}

#[test]
fn every_setting_reads_back_what_was_set() {
    for parameter in catalog::parameters().filter(|it| it.code != monitor::MONITOR_ID) {
        let mut chain = Chain::new([1], &[]);
        let mut ask = |words: String| {
            let sent = chain.answer(&Frame::parse(&request("1", &words)), NOW);
            let reply = Message::decode(&Frame::parse(&sent[0].bytes));
            (reply.result().unwrap(), reply.value().unwrap(), reply.maximum().unwrap())
        };
        let (name, code) = (parameter.name(), parameter.code);
        let (result, value, maximum) = ask(code.to_string());
        assert!(result == 0 && value <= maximum, "{name}");
        let set = ask(format!("{code} 0x{maximum:X}"));
        match parameter.access {
            Access::Setting => {
                assert!(parameter.meaning.knows(value), "{name} starts as {value}");
                assert_eq!([set, ask(code.to_string())], [(0, maximum, maximum); 2], "{name}");
            }
            Access::Momentary => assert_eq!(set, (0, maximum, maximum), "{name}"),
            Access::ReadOnly => assert_eq!(set.0, 1, "{name}"),
        }
    }
}

#[test]
fn every_command_gets_a_proper_reply_and_every_write_is_read_back() {
    let payload = |command: &'static catalog::Command| {
        encode::command(command.layouts(Direction::Request).next().unwrap(), example).unwrap()
    };
    let mut read_back = 0;
    for command in
        catalog::commands().filter(|it| !matches!(it.effect, Effect::Null | Effect::Notice))
    {
        let mut chain = Chain::new([1], &[]);
        let (asked, bytes) = (payload(command), reply(&mut chain, &payload(command)));
        let (asked, answer) =
            (Message::of(MessageType::Command, &asked), Message::decode(&Frame::parse(&bytes)));
        assert_eq!((answer.subject(), answer.flaw()), (asked.subject(), None), "{}", command.name);
        assert_eq!(
            answer.echo(),
            asked.echo().filter(|_| answer.echo().is_some()),
            "{}",
            command.name
        );
        // The proof-of-play log is empty.
        assert_eq!(answer.is_refusal(), command.streams, "{}", command.name);

        let name = command.name.strip_suffix("_write").map(|stem| format!("{stem}_read"));
        let Some(read) = name
            .and_then(|name| catalog::Command::named(&name))
            .filter(|it| it.title == command.title)
        else {
            continue;
        };
        let bytes = reply(&mut chain, &payload(read));
        // The display works out the weekday of a date itself.
        let written = |name| {
            asked.field(name).filter(|_| command.name != "date_time_write" || name != "weekday")
        };
        for field in Message::decode(&Frame::parse(&bytes)).fields() {
            assert!(
                written(field.name).is_none_or(|it| it.value == field.value),
                "{} {field:?}",
                read.name
            );
        }
        read_back += 1;
    }
    assert_eq!(read_back, 32);
}

#[test]
fn a_display_that_is_off_takes_only_some_requests() {
    converse(
        "power_control off  => Power set to off
         power_status_read  => is off
         input              => is HDMI 1
         backlight 10       => refused: unsupported
         date_time_read     => Null message
         power_control on   => Power set to on
         backlight          => is 70 of 100
         quick_start enable => Enable
         remote_key_send standby => accepted
         power_mode         => is Off",
    );
}

#[test]
fn what_it_cannot_do_is_refused_or_ignored() {
    converse(
        "1234           => refused: unsupported
         CA99 01        => Null message
         volume 101     => 101 of 100
         volume         => is 30 of 100
         C203D6 0009    => refused: error
         date_time_write year=2026 month=2 day=30 hour=1 minute=0 => refused: error
         security_lock_control 2 5 0 9 6  => control lock
         security_lock_control 0 1 1 1 1  => refused: error
         security_enable_write 1 pin=5096 => Security mode set
         security_enable_read             => is start-up lock",
    );
}

#[test]
fn commands_that_touch_the_same_thing_agree() {
    converse(
        r#"date_time_read => Tuesday 2026-03-17 09:41
           date_time_write year=2030 month=1 day=1 hour=8 minute=5 => 2030-01-01 08:05
           date_time_read => Tuesday 2030-01-01 08:05
           input_extended hdmi2     => HDMI 2
           input                    => is HDMI 2
           input_name_write Lobby   => set
           terminal_name_read hdmi2 => "Lobby" for HDMI 2
           terminal_name_reset 0    => accepted
           input_name_read          => "HDMI 2"
           advanced_schedule_enable_write 9 enabled => program 10 enabled
           schedule_enable_read     => is 10
           auto_tile_matrix_execute columns=3 rows=2 input=hdmi1 => Auto Tile Matrix complete
           auto_tile_matrix_monitors_read => is 3x2
           proof_of_play_mode_write start => set
           proof_of_play_mode_write start => already so
           proof_of_play_range_read 1 1   => 08:05:00, HDMI 2, 1920x1080, ordinary record
           factory_reset execute    => accepted
           input                    => is HDMI 1"#,
    );
}

#[test]
fn each_display_of_a_chain_answers_for_itself() {
    let mut chain = Chain::new([1, 2, 100], &["group-b".parse().unwrap()]);
    let serial = |id| format!("{id} Serial number is \"SIM{id:05}NB\"");
    assert_eq!(ask(&mut chain, "all", "serial_number_read"), [1, 2, 100].map(serial));
    assert!(ask(&mut chain, "3", "volume").is_empty());
    assert!(ask(&mut chain, "group-a", "volume").is_empty());
    ask(&mut chain, "1", "group_membership 1");
    assert_eq!(ask(&mut chain, "group-a", "volume 9"), ["1 Volume set to 9 of 100"]);
    assert_eq!(ask(&mut chain, "2", "monitor_id 3"), ["2 Monitor ID set to 3 of 100"]);
    assert_eq!(
        ask(&mut chain, "group-b", "volume"),
        ["3 Volume is 30 of 100", "100 Volume is 30 of 100"]
    );
    ask(&mut chain, "group-b", "reply_to_all off");
    assert_eq!(ask(&mut chain, "all", "volume 5"), ["1 Volume set to 5 of 100"]);
    assert_eq!(ask(&mut chain, "100", "volume"), ["100 Volume is 5 of 100"]);
}

#[test]
fn a_bad_bcc_draws_the_null_message_and_changes_nothing() {
    let mut chain = Chain::new([1], &[]);
    let sent = chain.answer(&Frame::parse(b"\x010A0E0A\x0200100050\x03\x77\r"), NOW);
    assert_eq!(sent[0].bytes, b"\x0100AB04\x02BE\x03\x01\r");
    assert_eq!(ask(&mut chain, "1", "backlight"), ["1 Backlight is 70 of 100"]);
    assert_eq!(chain.answer(&Frame::parse(&sent[0].bytes), NOW), []);
}

#[test]
fn faults_strike_at_their_rates_and_follow_the_seed() {
    let run = |seed| {
        let (delay, random) = (
            Some(Duration::from_millis(20)..=Duration::from_millis(30)),
            fastrand::Rng::with_seed(seed),
        );
        let faults = Faults { delay, drop: 0.2, split: 0.5, bad_bcc: 0.25, null: 0.1, random };
        let mut simulator = Simulator { chain: Chain::new([1], &[]), script: None, faults };
        let get = request("1", "volume");
        (0..5000).map(|_| simulator.answer(&Frame::parse(&get), 0, NOW)).collect::<Vec<_>>()
    };
    let answers = run(7);
    assert!(answers == run(7) && answers != run(8));

    let sent: Vec<_> = answers.iter().filter(|pieces| !pieces.is_empty()).collect();
    assert!(sent.iter().all(|pieces| (20..=30).contains(&pieces[0].after.as_millis())));
    let bytes: Vec<Vec<u8>> =
        sent.iter().map(|it| it.iter().flat_map(|it| it.bytes.clone()).collect()).collect();
    let frames = || bytes.iter().map(|bytes| Frame::parse(bytes));
    for (count, of, rate) in [
        (5000 - sent.len(), 5000, 0.2),
        (sent.iter().filter(|pieces| pieces.len() == 2).count(), sent.len(), 0.5),
        (frames().filter(|it| it.received_bcc() != it.computed_bcc()).count(), sent.len(), 0.25),
        (frames().filter(|it| Message::decode(it).role() == Role::Null).count(), sent.len(), 0.1),
    ] {
        assert!((count as f64 / of as f64 - rate).abs() < 0.03, "{count} of {of} for {rate}");
    }
}
