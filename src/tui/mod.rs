//! The terminal interface.
//!
//! [`state`] holds what is shown and handles input, without a terminal; [`draw`] renders it; this
//! file is the event loop between them. Long work is done in time slices between key presses.
//!
//! Each tab has one file in [`state`] (its rows and selection), one in [`draw`] (its list) and one
//! in [`details`] (its lower pane). Keys are in `state/keys.rs`, and their effects in `actions.rs`.
//! Add a new tab to `Tab`, `Tab::ALL` and `HELP`; the compiler then names each `match` to extend.

mod details;
mod draw;
mod loader;
mod state;
mod store;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

use std::io;
use std::time::{Duration, Instant};

use crossterm::event::Event;

use draw::Theme;
use loader::{Loader, SourceState};
pub use state::TuiOptions;
use state::{App, UiEffect};
use terminal::Terminal;

use crate::event::Note;
use crate::session::Session;

/// How long opening the screen is delayed, in case the source ends at once with nothing to show.
const STARTUP_DELAY: Duration = Duration::from_millis(100);
/// The longest time spent receiving records, or reading keys, before the screen may be redrawn.
const INPUT_SLICE: Duration = Duration::from_millis(8);
/// The shortest time between two redraws that no key caused.
const REDRAW_INTERVAL: Duration = Duration::from_millis(33);
/// How long to wait for a key when there is no work: while the source runs, and after it ends.
const RUNNING_KEY_TIMEOUT: Duration = Duration::from_millis(10);
const IDLE_KEY_TIMEOUT: Duration = Duration::from_millis(200);

/// What the command line reports after the screen has closed.
pub struct Outcome {
    pub session: Session,
    pub notes: Vec<Note>,
    /// Why the source could not be read to its end.
    pub failure: Option<String>,
    /// Whether the source ended with no frame in it.
    pub has_no_frames: bool,
}

/// Shows `session` until the user quits. A source without records never opens the screen.
pub fn run(session: Session, options: TuiOptions) -> io::Result<Outcome> {
    let theme = Theme { colour: options.colour };
    let mut app = App::new(session.source_info().clone(), options);
    let loader = Loader::start(session);
    let deadline = Instant::now() + STARTUP_DELAY;
    while app.source.is_running() && (app.source.info.live || app.store.last == 0) {
        let timeout = deadline.checked_duration_since(Instant::now());
        let Some(update) = timeout.and_then(|timeout| loader.poll(timeout)) else { break };
        app.receive(update);
    }
    let mut result = Ok(());
    if app.source.is_running() || app.store.last > 0 {
        app.begin();
        result = Terminal::open().and_then(|it| event_loop(&mut app, &loader, it, theme));
    }
    app.finish_export();
    let has_no_frames = app.source.state == SourceState::Ended && app.source.frames == 0;
    let session = loader.stop(|update| app.source.receive(update));
    result?;
    let failure = app.source.failure().map(str::to_owned);
    Ok(Outcome { session, notes: app.source.notes.into(), failure, has_no_frames })
}

fn event_loop(
    app: &mut App,
    loader: &Loader,
    mut terminal: Terminal,
    theme: Theme,
) -> io::Result<()> {
    let size = terminal.screen.size()?;
    app.handle(Event::Resize(size.width, size.height));
    let (mut drawn, mut has_input, mut is_stale) = (Instant::now(), true, false);
    while !terminal.is_lost() {
        if has_input || is_stale && drawn.elapsed() >= REDRAW_INTERVAL {
            terminal.screen.draw(|frame| draw::screen(app, theme, frame))?;
            (drawn, has_input, is_stale) = (Instant::now(), false, false);
        }
        let (started, mut has_changes) = (Instant::now(), false);
        while let Some(update) =
            (started.elapsed() < INPUT_SLICE).then(|| loader.poll(Duration::ZERO)).flatten()
        {
            app.receive(update);
            has_changes = true;
        }
        is_stale |= has_changes | app.is_busy() | app.tick(started);
        app.work();

        let mut timeout = match () {
            () if has_changes || app.is_busy() => Duration::ZERO,
            () if is_stale || app.source.is_running() => RUNNING_KEY_TIMEOUT,
            () => IDLE_KEY_TIMEOUT,
        };
        // Keys that come in a burst share one redraw.
        let deadline = Instant::now() + INPUT_SLICE;
        while let Some(event) = terminal.event(std::mem::take(&mut timeout))? {
            match app.handle(event) {
                UiEffect::Ignored => continue,
                UiEffect::Changed => {}
                UiEffect::Copy(text) => terminal.copy(&text)?,
                UiEffect::Repaint => terminal.repaint()?,
                UiEffect::Suspend => terminal.suspend()?,
                UiEffect::Quit => return Ok(()),
            }
            has_input = true;
            if Instant::now() > deadline {
                break;
            }
        }
    }
    Ok(())
}
