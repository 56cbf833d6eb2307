use std::time::Duration;

use super::*;
use crate::protocol::catalog::{self, Access, Effect, Field, Form, Model};
use crate::protocol::{Address, Direction, Message, MessageType, Role, Value, compose, encode};
use crate::time::SECOND;

/// Tuesday 2026-03-17, 09:41:08.
const NOW: Time = Time::utc(1_773_740_468 * SECOND);
const FIRST: Address = Address(b'A');

fn request(words: &str) -> Vec<u8> {
    let words: Vec<_> = words.split(' ').map(String::from).collect();
    compose::request(&words, FIRST).unwrap()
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
fn every_setting_reads_back_what_was_set() {
    for parameter in catalog::parameters().filter(|it| it.code != display::MONITOR_ID) {
        let mut chain = Chain::new([1], &[], Model::UNKNOWN);
        let mut ask = |words: String| {
            let sent = chain.answer(&Frame::parse(&request(&words)), NOW);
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
        let mut chain = Chain::new([1], &[], Model::UNKNOWN);
        let (asked, bytes) = (payload(command), reply(&mut chain, &payload(command)));
        let (asked, answer) =
            (Message::of(MessageType::Command, &asked), Message::decode(&Frame::parse(&bytes)));
        let name = command.name;
        assert_eq!((answer.subject(), answer.flaw()), (asked.subject(), None), "{name}");
        assert_eq!(answer.echo(), asked.echo().filter(|_| answer.echo().is_some()), "{name}");
        let mut linked = command.read_by.into_iter().chain(command.completion);
        assert!(linked.all(|code| catalog::Command::with_code(code).is_some()), "{name}");
        // The proof-of-play log is empty.
        assert_eq!(answer.is_refusal(), command.has_many_replies, "{name}");

        let name = command.name.strip_suffix("_write").map(|stem| format!("{stem}_read"));
        let Some(read) = name
            .and_then(|name| catalog::commands().find(|it| it.name == name))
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
            let is_same = written(field.name).is_none_or(|it| it.value == field.value);
            assert!(is_same, "{} {field:?}", read.name);
        }
        read_back += 1;
    }
    assert!(read_back > 0);
}

#[test]
fn every_model_starts_with_values_that_its_manual_lists() {
    for family in catalog::FAMILIES {
        let model: Model = family.name.parse().unwrap();
        let mut chain = Chain::new([1], &[], model);
        for parameter in catalog::parameters().filter(|it| it.access == Access::Setting) {
            let get = encode::frame(FIRST, MessageType::Get, parameter.code.to_string().as_bytes());
            let sent = chain.answer(&Frame::parse(&get.unwrap()), NOW);
            let reply = Message::decode(&Frame::parse(&sent[0].bytes));
            let is_listed = model.values(parameter).knows(reply.value().unwrap());
            let is_right =
                if reply.is_refusal() { model.omits_parameter(parameter.code) } else { is_listed };
            assert!(is_right, "{} on {}", parameter.name(), family.name);
        }
    }
}

#[test]
fn the_clock_starts_at_utc_and_dates_the_log() {
    let mut chain = Chain::new([1], &[], Model::UNKNOWN);
    let mut ask = |words| {
        let replies = chain.answer(&Frame::parse(&request(words)), NOW);
        Message::decode(&Frame::parse(&replies[0].bytes)).summary()
    };
    assert!(ask("date_time_read").ends_with("Tuesday 2026-03-17 09:41"));
    ask("date_time_write year=2030 month=1 day=1 hour=8 minute=5");
    ask("proof_of_play_mode_write start");
    assert!(ask("proof_of_play_range_read 1 1").contains("2030-01-01 08:05:00"));
}

#[test]
fn faults_occur_at_their_rates_and_follow_the_seed() {
    let run = |seed| {
        let (delay, random) = (
            Some(Duration::from_millis(20)..=Duration::from_millis(30)),
            fastrand::Rng::with_seed(seed),
        );
        let faults = Faults {
            delay,
            drop: 0.2,
            split: 0.5,
            bad_bcc: 0.25,
            null: 0.1,
            random,
            during: Duration::ZERO..Duration::MAX,
            only: Vec::new(),
        };
        let mut simulator = Simulator {
            chain: Chain::new([1], &[], Model::UNKNOWN),
            script: None,
            faults,
            started: None,
        };
        let get = request("volume");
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

#[test]
fn faults_keep_to_their_time_and_their_monitors() {
    let (during, random) =
        (Duration::from_secs(30)..Duration::from_secs(90), fastrand::Rng::with_seed(1));
    let faults = Faults {
        delay: None,
        drop: 1.0,
        split: 0.0,
        bad_bcc: 0.0,
        null: 0.0,
        random,
        during,
        only: vec![2, 3],
    };
    let mut simulator = Simulator {
        chain: Chain::new(1..=4, &[], Model::UNKNOWN),
        script: None,
        faults,
        started: None,
    };
    let to_all = b"\x010*0A06\x0201D6\x03\x1F\r";
    let mut answering = |second: i64| -> Vec<u8> {
        let now = crate::time::Time::utc((1000 + second) * crate::time::SECOND);
        let replies = simulator.answer(&Frame::parse(to_all), 0, now);
        replies.iter().map(|reply| reply.bytes[3] - 0x40).collect()
    };
    let (all, some) = (vec![1, 2, 3, 4], vec![1, 4]);
    assert_eq!(
        [0, 29, 30, 89, 90].map(&mut answering),
        [&all, &all, &some, &some, &all].map(Vec::clone)
    );
}
