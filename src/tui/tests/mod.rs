//! Tests without a terminal, which press keys and then check the state and the screen.

mod history;
mod models;
mod screens;
mod store;

use std::sync::mpsc::{self, Sender};

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseEvent, MouseEventKind};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;

use super::TuiOptions;
use super::draw::{self, Theme};
use super::loader::Worker;
use super::state::App;
use crate::analysis::Settings;
use crate::event::{Channel, Ending, Fact, Origin, Position, Stream};
use crate::protocol::wire;
use crate::session::{Limits, Session};
use crate::source::{Source, SourceInfo};
use crate::time::{SECOND, Time};

/// Each word is a monitor ID, a type and a payload, with `!` for a wrong BCC. The records are:
/// 1-6 valid, 7 bad-bcc, 8 null-reply, 9 never answered, 10-11 a PIN, 12 no-reply.
const SITE: &str = "1AC217 1BC3174D353531 1E00100050 1F0000100000640050 2C0060 2D0000600000880011 \
                    2C0062! 2BBE 3C0060 1AC21D0105000906 1BC31D0001";

/// An [`App`] on a session whose frames the test sends.
struct Harness {
    app: App,
    worker: Worker,
    script: Option<Sender<String>>,
    size: (u16, u16),
}

impl Harness {
    /// The whole of [`SITE`], as from a file.
    fn site() -> Self {
        let mut ui = Self::new("lobby", false, usize::MAX);
        ui.send(SITE);
        ui.end();
        ui
    }

    fn new(stream: &'static str, live: bool, history: usize) -> Self {
        let info = SourceInfo { names: vec!["site.log".into()], size: None, live };
        let (script, scripts) = mpsc::channel::<String>();
        let source = Source::spawn(info.clone(), move |sink| {
            let (id, mut nanos) = (sink.open(Stream::serial(stream)), 9 * 3600 * SECOND);
            sink.learn(id, Fact::BothSides);
            let at = |nanos, line| Position {
                time: Some(Time::utc(nanos)),
                origin: Origin::Line(line),
                file: 0,
            };
            for script in scripts {
                for word in script.split_whitespace() {
                    let (channel, frame) = frame(word);
                    nanos += if channel == Channel::Controller { SECOND } else { SECOND / 20 };
                    sink.totals.lines += 1;
                    sink.data(id, channel, at(nanos, sink.totals.lines), &frame, Ending::Open);
                }
                sink.flush()?;
            }
            sink.tick(at(nanos + 60 * SECOND, sink.totals.lines), false);
            Ok(())
        });
        let options = TuiOptions { history, counts_drops: live, ..TuiOptions::default() };
        let worker = Worker::new(Session::new(source, Settings::default(), Limits::default()));
        let app = App::new(info, options);
        let mut ui = Self { app, worker, script: Some(script), size: (0, 0) };
        ui.app.begin();
        ui.resize(80, 24);
        ui
    }

    fn send(&mut self, script: &str) {
        let lines = self.app.source.totals.lines + script.split_whitespace().count() as u64;
        self.script.as_ref().unwrap().send(script.to_owned()).unwrap();
        self.run_until(|app| app.source.totals.lines == lines);
    }

    fn end(&mut self) {
        self.script = None;
        self.run_until(|app| !app.source.is_running());
    }

    fn run_until(&mut self, is_done: impl Fn(&App) -> bool) {
        while !is_done(&self.app) {
            self.app.receive(self.worker.step());
        }
        self.finish_work();
    }

    fn finish_work(&mut self) {
        self.app.work();
        while self.app.is_busy() {
            self.app.work();
        }
    }

    fn resize(&mut self, width: u16, height: u16) {
        self.size = (width, height);
        self.app.handle(Event::Resize(width, height));
    }

    fn press(&mut self, keys: &str) {
        for key in keys.chars() {
            self.app.handle(Event::Key(key_code(key).into()));
            self.finish_work();
        }
    }

    fn mouse(&mut self, kind: MouseEventKind, (column, row): (u16, u16)) {
        let modifiers = KeyModifiers::NONE;
        self.app.handle(Event::Mouse(MouseEvent { kind, column, row, modifiers }));
    }

    fn rows(&self) -> Vec<u64> {
        (0..).map_while(|index| self.app.frames.row(index)).collect()
    }

    fn buffer(&self) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(self.size.0, self.size.1)).unwrap();
        let drawn = terminal.draw(|frame| draw::screen(&self.app, Theme { colour: true }, frame));
        drawn.unwrap().buffer.clone()
    }

    fn screen(&self) -> String {
        let buffer = self.buffer();
        let lines = buffer.content.chunks(self.size.0.into()).map(|cells| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned()
        });
        lines.collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    fn assert_shows(&self, text: &str) {
        assert!(self.screen().contains(text), "no {text:?} in:\n{}", self.screen());
    }
}

fn frame(word: &str) -> (Channel, Vec<u8>) {
    let [id, kind, payload @ ..] = word.trim_end_matches('!').as_bytes() else { panic!("{word}") };
    let monitor = id - b'1' + b'A';
    let (channel, mut frame) = match kind {
        b'A' | b'C' | b'E' => (Channel::Controller, wire::assemble(monitor, b'0', *kind, payload)),
        _ => (Channel::Display, wire::assemble(b'0', monitor, *kind, payload)),
    };
    let bcc = frame.len() - 2;
    frame[bcc] ^= if word.ends_with('!') { 0x40 } else { 0 };
    (channel, frame)
}

fn key_code(key: char) -> KeyCode {
    match key {
        '\r' => KeyCode::Enter,
        '\t' => KeyCode::Tab,
        '⎋' => KeyCode::Esc,
        '⌫' => KeyCode::Backspace,
        '↑' => KeyCode::Up,
        '↓' => KeyCode::Down,
        '←' => KeyCode::Left,
        '→' => KeyCode::Right,
        '⇟' => KeyCode::PageDown,
        letter => KeyCode::Char(letter),
    }
}
