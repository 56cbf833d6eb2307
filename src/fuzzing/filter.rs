//! The filter language: its parser, its errors, its completion and its logic.

use std::sync::LazyLock;

use super::audit::for_each_record;
use crate::analysis::Record;
use crate::event::{Batch, Channel, Ending, EventSink, Fact, Origin, Position, Stream};
use crate::filter::{Filter, complete, quote};
use crate::protocol::{Secrets, wire};
use crate::time::{SECOND, Time};

/// Well within the limit on the length of a filter.
const MAX_QUOTED: usize = 4096;

/// Records of every kind: paired frames, a repeated one, a PIN, a bad BCC, noise and a timeout.
static TRAFFIC: LazyLock<Batch> = LazyLock::new(|| {
    let request = |message_type, payload: &[u8]| {
        (Channel::Controller, wire::assemble(b'C', b'0', message_type, payload))
    };
    let reply = |message_type, payload: &[u8]| {
        (Channel::Display, wire::assemble(b'0', b'C', message_type, payload))
    };
    let traffic = [
        request(b'E', b"00100050"),
        reply(b'F', b"0000100000640050"),
        request(b'A', b"C217"),
        reply(b'B', b"C31750353534"),
        request(b'A', b"C217"),
        request(b'A', b"C21D0105000906"),
        (Channel::Controller, b"\x010A0C06\x020060\x03?\r".to_vec()),
        (Channel::Display, b"OK\r\n".to_vec()),
    ];
    EventSink::collect(|sink| {
        let id = sink.open(Stream::serial("COM3"));
        sink.learn(id, Fact::BothSides);
        for (step, (channel, bytes)) in (1..).zip(traffic) {
            let time = Some(Time::utc((1_773_740_460 + 6 * step as i64) * SECOND));
            let at = Position { time, origin: Origin::Line(step), file: 0 };
            sink.data(id, channel, at, &bytes, Ending::Open);
        }
    })
});

/// Checks `data` as the text of a filter.
pub fn check(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    assert!(text.is_char_boundary(complete(&text).start), "completion starts in a character");
    match Filter::parse(&text) {
        Ok(filter) if filter.is_blank() => assert!(text.trim().is_empty(), "the text is ignored"),
        Ok(filter) => check_logic(&filter),
        Err(error) => {
            assert!(text.get(error.span.clone()).is_some(), "the error points outside the text");
            let shown = error.to_string();
            assert!(shown.contains(&format!("column {}:", error.column())) && shown.contains('^'));
            assert!(!error.message.is_empty(), "the error gives no reason");
        }
    }
    let quoted = format!("{0} || summary == {0}", quote(&text));
    assert!(quoted.len() > MAX_QUOTED || Filter::parse(&quoted).is_ok(), "{quoted} is refused");
}

/// Checks that cached results equal uncached ones, and that `!( )` inverts each of them.
fn check_logic(filter: &Filter) {
    // Only the limits on size and nesting can stop this from parsing.
    let opposite = Filter::parse(&format!("!({})", filter.text())).ok();
    let uncached = filter.uncached();
    for_each_record(&TRAFFIC, |record| {
        for secrets in [Secrets::Hide, Secrets::Show] {
            let record = &Record { secrets, ..*record };
            let is_match = filter.matches(record);
            assert_eq!(is_match, uncached.matches(record), "a cached result is wrong");
            assert!(opposite.as_ref().is_none_or(|it| it.matches(record) != is_match));
        }
    });
}
