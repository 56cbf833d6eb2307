//! The terminal interface.
//!
//! [`state`] holds what is shown and answers keys, with no terminal; [`draw`] turns it into a
//! screen; this file is the loop between them. Long work is done in slices between two keys.

mod details;
mod draw;
mod layout;
mod loader;
mod overlay;
mod state;
mod store;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossterm::event::Event;

use draw::Theme;
use loader::Loader;
use state::{App, Effect, Phase};
use terminal::Terminal;

use crate::event::Note;
use crate::filter::Filter;
use crate::session::Session;

/// How long the screen is put off, in case the source ends at once with nothing to show.
const GRACE: Duration = Duration::from_millis(100);
/// The longest that records are taken in, or keys read, before the screen is looked after.
const SLICE: Duration = Duration::from_millis(8);
/// The least time between two drawings that no key has asked for.
const FRAME_TIME: Duration = Duration::from_millis(33);
/// How long a key is waited for, with no work to do: while the source runs, and after.
const WATCHING_WAIT: Duration = Duration::from_millis(10);
const IDLE_WAIT: Duration = Duration::from_millis(200);

pub struct TuiOptions {
    pub filter: Filter,
    pub colour: bool,
    /// The bytes of memory that records may take.
    pub history: usize,
    /// Whether the source would know of dropped packets, so that a count of zero means something.
    pub counts_drops: bool,
    /// The files that an export must never overwrite.
    pub protected: Vec<PathBuf>,
}

/// What is left to say once the screen is gone.
pub struct Outcome {
    pub session: Session,
    pub notes: Vec<Note>,
    /// Why the source could not be read to its end.
    pub failure: Option<String>,
    /// Whether the source ended with no frame in it.
    pub is_barren: bool,
}

/// Shows `session` until the user quits. A source that yields nothing never gets the screen.
pub fn run(session: Session, options: TuiOptions) -> io::Result<Outcome> {
    let theme = Theme::new(options.colour);
    let mut app = App::new(session.source_info().clone(), options);
    let loader = Loader::start(session);
    let deadline = Instant::now() + GRACE;
    while app.source.is_running() && (app.source.about.live || app.store.numbers().is_empty()) {
        let patience = deadline.checked_duration_since(Instant::now());
        let Some(update) = patience.and_then(|patience| loader.poll(patience)) else { break };
        app.receive(update);
    }
    let mut outcome = Ok(());
    if app.source.is_running() || !app.store.numbers().is_empty() {
        app.begin();
        outcome = Terminal::take().and_then(|it| interact(&mut app, &loader, it, theme));
    }
    app.finish_export();
    let is_barren = app.source.phase == Phase::Ended && app.source.frames == 0;
    let session = loader.stop(|update| app.source.receive(update));
    outcome?;
    let failure = app.source.failure().map(str::to_owned);
    Ok(Outcome { session, notes: app.source.notes.into(), failure, is_barren })
}

fn interact(
    app: &mut App,
    loader: &Loader,
    mut terminal: Terminal,
    theme: Theme,
) -> io::Result<()> {
    let size = terminal.screen.size()?;
    app.handle(Event::Resize(size.width, size.height));
    let (mut drawn, mut is_urgent, mut is_stale) = (Instant::now(), true, false);
    while !terminal.is_lost() {
        if is_urgent || is_stale && drawn.elapsed() >= FRAME_TIME {
            terminal.screen.draw(|frame| draw::screen(app, theme, frame))?;
            (drawn, is_urgent, is_stale) = (Instant::now(), false, false);
        }
        let (started, mut has_news) = (Instant::now(), false);
        while let Some(update) =
            (started.elapsed() < SLICE).then(|| loader.poll(Duration::ZERO)).flatten()
        {
            app.receive(update);
            has_news = true;
        }
        is_stale |= has_news | app.is_busy() | app.tick(started);
        app.work();

        let mut patience = match () {
            () if has_news || app.is_busy() => Duration::ZERO,
            () if is_stale || app.source.is_running() => WATCHING_WAIT,
            () => IDLE_WAIT,
        };
        // Keys that come in a burst share one drawing.
        let deadline = Instant::now() + SLICE;
        while let Some(event) = terminal.event(std::mem::take(&mut patience))? {
            match app.handle(event) {
                Effect::Ignored => continue,
                Effect::Changed => {}
                Effect::Copy(text) => terminal.copy(&text)?,
                Effect::Repaint => terminal.repaint()?,
                Effect::Suspend => terminal.suspend()?,
                Effect::Quit => return Ok(()),
            }
            is_urgent = true;
            if Instant::now() > deadline {
                break;
            }
        }
    }
    Ok(())
}
