//! Capturing on an interface with libpcap.

use std::thread;
use std::time::{Duration, Instant};

use pcap::{Active, Capture};

use super::filter::CaptureFilter;
use super::shared::{KERNEL_BUFFER, SNAP_LENGTH, not_promiscuous, unknown_interface, wrong_filter};
use crate::event::{EventSink, Note, Origin, Position};
use crate::input::capture::{Demux, LinkType, Packet};
use crate::input::{Error, ReadOptions};
use crate::live::{DeviceListing, TICK_PERIOD, now};
use crate::source::{Source, SourceInfo, StopFlag};
use crate::time::{SECOND, Time};

/// The pause when there is no packet. A blocking read is no use: in immediate mode on Linux it
/// ignores its timeout.
const IDLE_PAUSE: Duration = Duration::from_millis(2);

struct Sniffer {
    name: String,
    capture: Capture<Active>,
    demux: Demux,
    stop: StopFlag,
    /// The kernel's count of drops, which wraps.
    dropped: u32,
}

pub fn open(name: &str, filter: Option<&str>, options: &ReadOptions) -> Result<Source, Error> {
    let mut notes = Vec::new();
    // The pcap crate turns libpcap's warning about promiscuous mode into an error.
    let mut capture = activate(name, name != "any").or_else(|_| {
        let capture = activate(name, false).map_err(|cause| cannot_open(name, &cause))?;
        notes.push(not_promiscuous(name));
        Ok::<_, Error>(capture)
    })?;
    let link = LinkType(capture.get_datalink().0 as u16);
    let filter = CaptureFilter::new(filter, options.port, link);
    capture
        .filter(&filter.program, true)
        .map_err(|cause| wrong_filter(name, &error_text(&cause)))?;
    notes.push(Note::Info(format!("capturing on {name}, {}", filter.description)));

    let info = SourceInfo { names: vec![name.to_owned()], size: None, live: true };
    let (name, stop) = (name.to_owned(), StopFlag::default());
    let mut sniffer =
        Sniffer { name, capture, demux: Demux::new(options), stop: stop.clone(), dropped: 0 };
    let source = Source::spawn(info, move |sink| {
        notes.into_iter().for_each(|note| sink.note(note));
        let outcome = sniffer.run(sink);
        sniffer.demux.finish(&sniffer.name, sink).and(outcome)
    });
    Ok(source.stopped_by(stop))
}

pub fn list() -> Result<Vec<DeviceListing>, Error> {
    let found = pcap::Device::list().map_err(|cause| cannot_open("interfaces", &cause))?;
    Ok(found.into_iter().map(describe).collect())
}

fn describe(device: pcap::Device) -> DeviceListing {
    let addresses = device.addresses.iter().map(|address| address.addr.to_string());
    let down = (!device.flags.is_up() && device.desc.is_none()).then(|| "down".to_owned());
    let facts: Vec<_> = device.desc.into_iter().chain(addresses).chain(down).collect();
    DeviceListing { name: device.name, description: facts.join(", ") }
}

fn activate(name: &str, promiscuous: bool) -> Result<Capture<Active>, pcap::Error> {
    Capture::from_device(name)?
        .promisc(promiscuous)
        .immediate_mode(true)
        .snaplen(SNAP_LENGTH)
        .buffer_size(KERNEL_BUFFER)
        .open()?
        .setnonblock()
}

fn error_text(error: &pcap::Error) -> String {
    if let pcap::Error::PcapError(text) = error { text.clone() } else { error.to_string() }
}

fn cannot_open(name: &str, cause: &pcap::Error) -> Error {
    let cause = error_text(cause);
    let known = pcap::Device::list().unwrap_or_default();
    if let Some(error) = unknown_interface(name, &Vec::from_iter(known.into_iter().map(describe))) {
        return error;
    }
    let advice = if !cause.to_lowercase().contains("permi") {
        "Check that it is up; `necscope devices` lists the interfaces".to_owned()
    } else if cfg!(target_os = "linux") {
        let program = std::env::current_exe().unwrap_or_else(|_| "necscope".into());
        format!("Run it with sudo, or once: sudo setcap cap_net_raw+ep {}", program.display())
    } else {
        "Run it with sudo".to_owned()
    };
    Error::unreadable(name, format!("cannot capture: {cause}"), advice)
}

impl Sniffer {
    fn run(&mut self, sink: &mut EventSink) -> Result<(), Error> {
        let (mut flushed, mut stopped) = (Instant::now(), None);
        loop {
            stopped = stopped.or_else(|| self.stop.is_set().then(now));
            let at = self.read_packet(sink)?;
            let is_last = stopped.is_some_and(|stopped| at.time >= Some(stopped));
            if is_last || flushed.elapsed() >= TICK_PERIOD {
                self.count_drops(sink);
                self.demux.tick(at, true, sink);
                sink.flush()?;
                flushed = Instant::now();
            }
            if is_last {
                return Ok(());
            }
        }
    }

    /// Reads the next packet, if there is one, and gives the position reached. While packets wait
    /// in the kernel, ticks by the wall clock would time out answered requests.
    fn read_packet(&mut self, sink: &mut EventSink) -> Result<Position, Error> {
        let position =
            |time, packet| Position { time: Some(time), origin: Origin::Packet(packet), file: 0 };
        let (polled, link) = (now(), LinkType(self.capture.get_datalink().0 as u16));
        match self.capture.next_packet() {
            Ok(pcap::Packet { header, data }) => {
                // The widths of these fields differ between systems.
                let (seconds, micros) =
                    (i128::from(header.ts.tv_sec), i128::from(header.ts.tv_usec));
                let nanos = i64::try_from(seconds * i128::from(SECOND) + micros * 1000);
                let at = position(nanos.map_or(polled, Time::utc), sink.totals.packets + 1);
                sink.totals.bytes += data.len() as u64;
                self.demux.packet(&Packet::new(link, data, header.len, at), sink);
                Ok(at)
            }
            Err(pcap::Error::TimeoutExpired) => {
                thread::sleep(IDLE_PAUSE);
                Ok(position(polled, sink.totals.packets.max(1)))
            }
            Err(cause) => {
                let problem = format!("the capture has failed: {}", error_text(&cause));
                Err(Error::unreadable(&self.name, problem, "Check the adapter, and start again"))
            }
        }
    }

    fn count_drops(&mut self, sink: &mut EventSink) {
        let Ok(pcap::Stat { dropped, .. }) = self.capture.stats() else { return };
        let more = dropped.wrapping_sub(std::mem::replace(&mut self.dropped, dropped));
        if more > 0 && sink.totals.drops == 0 {
            sink.note(Note::Warning(format!(
                "{}: the kernel is dropping packets, so frames may be missing. Narrow the \
                 capture filter, or send the output to a file",
                self.name
            )));
        }
        sink.totals.drops += u64::from(more);
    }
}
