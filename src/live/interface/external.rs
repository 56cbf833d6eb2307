//! Capturing on an interface through dumpcap or tcpdump.

use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStdout};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use super::filter::CaptureFilter;
use super::program::{Program, Text};
use super::shared::not_promiscuous;
use crate::event::{EventSink, Note};
use crate::input::{Error, ReadOptions};
use crate::live::TICK_PERIOD;
use crate::live::queue::locked;
use crate::source::{Source, SourceInfo, StopFlag, read_pipe};
use crate::text::counted;

/// dumpcap leaves packets in the kernel for up to 250 ms, and loses them if it is stopped sooner.
const LAST_PACKETS_WAIT: Duration = Duration::from_millis(300);

struct Capture {
    running: Running,
    packets: BufReader<ChildStdout>,
    messages: Text,
}

/// The program's supervisor. Dropping any copy ends the program, and waits for that.
#[derive(Clone)]
struct Running(Arc<Mutex<Child>>);

impl Drop for Running {
    fn drop(&mut self) {
        drop(locked(&self.0).wait());
    }
}

pub fn open(
    program: Program,
    name: &str,
    own_filter: Option<&str>,
    options: &ReadOptions,
) -> Result<Source, Error> {
    let filter = CaptureFilter::new(own_filter, options.port, program.link_type(name)?);
    let mut notes = Vec::new();
    let capture = start(&program, name, &filter, name != "any").or_else(|messages| {
        if !messages.contains("promiscuous") {
            return Err(messages);
        }
        notes.push(not_promiscuous(name));
        start(&program, name, &filter, false)
    });
    let Capture { running, packets, messages } = capture.map_err(|messages| {
        let refusal = own_filter.and_then(|_| program.refused_filter(name, &messages));
        refusal.unwrap_or_else(|| program.cannot_capture(name, &messages))
    })?;
    let through = program.name();
    notes.push(Note::Info(format!("capturing on {name} with {through}, {}", filter.description)));

    let stop = StopFlag::default();
    end_on(stop.clone(), running.clone());
    let info = SourceInfo { names: vec![name.to_owned()], size: None, live: true };
    let (name, options, stopped) = (name.to_owned(), options.clone(), stop.clone());
    let source = Source::spawn(info, move |sink| {
        notes.into_iter().for_each(|note| sink.note(note));
        read_pipe(&name, Box::new(packets), &options, sink)?;
        let messages = messages.finish();
        count_drops(&name, &messages, sink);
        if stopped.is_set() {
            return Ok(());
        }
        let problem = format!("{through} has stopped capturing: {}", program.cause(&messages));
        Err(Error::unreadable(&name, problem, "Check the adapter, and start again"))
    });
    Ok(source.stopped_by(stop).holding(running))
}

/// Waits for the header of the capture, which comes once the interface is open. If the program
/// ends instead, gives its messages.
fn start(
    program: &Program,
    name: &str,
    filter: &CaptureFilter,
    is_promiscuous: bool,
) -> Result<Capture, String> {
    let (mut child, messages) = program.capture(name, &filter.program, is_promiscuous)?;
    let packets = child.stdout.take().map(BufReader::new);
    let running = Running(Arc::new(child.into()));
    let has_header =
        |mut it: BufReader<_>| it.fill_buf().is_ok_and(|it| !it.is_empty()).then_some(it);
    match packets.and_then(has_header) {
        Some(packets) => Ok(Capture { running, packets, messages }),
        None => Err(messages.finish()),
    }
}

/// Ends the program once `stop` is set, and with it the pipe that is being read.
fn end_on(stop: StopFlag, running: Running) {
    crate::live::spawn(move || {
        while !stop.is_set() {
            thread::sleep(TICK_PERIOD);
        }
        thread::sleep(LAST_PACKETS_WAIT);
        drop(running);
    });
}

/// Takes the count from tcpdump's last messages. dumpcap writes its own into the capture.
fn count_drops(name: &str, messages: &str, sink: &mut EventSink) {
    let line = messages.lines().find(|line| line.ends_with(" dropped by kernel"));
    if let Some(drops @ 1..) = line.and_then(|line| line.split(' ').next()?.parse::<u64>().ok()) {
        sink.totals.drops = drops;
        sink.note(Note::Warning(format!(
            "{name}: the kernel dropped {}, so frames may be missing. Narrow the capture filter, \
             or send the output to a file",
            counted(drops, "packet")
        )));
    }
}
