//! The panels that open over the screen: the help, and the notes on the source.

use ratatui::layout::{Constraint, Rect};

use super::state::{App, HELP, Overlay};
use super::text::{Phrase, Tone, amount, sign, wrap};
use crate::analysis::Severity;
use crate::event::Note;

const KEY_WIDTH: usize = 10;
const COLUMN_WIDTH: usize = 38;
/// Two columns, with a border and a margin on either side.
const WIDTH: u16 = 2 * COLUMN_WIDTH as u16 + FRAME;
const FRAME: u16 = 4;

const FILTERS: [&str; 3] = [
    "monitor == 3 && (name contains power || latency_ms > 500)",
    "finding == bad-bcc     !bcc.valid     type in {E F}     input == hdmi1",
    "time in 09:41..09:43   backlight > 50   a bare word searches the text",
];

pub struct Panel {
    pub area: Rect,
    pub title: &'static str,
    pub lines: Vec<Phrase>,
}

impl Panel {
    pub fn of(app: &App, overlay: Overlay, screen: Rect) -> Self {
        let width = screen.width.min(WIDTH);
        let inner = usize::from(width.saturating_sub(FRAME));
        let (title, lines) = match overlay {
            Overlay::Help => ("Keys", help(inner)),
            Overlay::Notes => ("Source", notes(app, inner)),
        };
        let height = (lines.len() + 2).min(screen.height.into()) as u16;
        let area = screen.centered(Constraint::Length(width), Constraint::Length(height));
        Self { area, title, lines }
    }
}

fn help(width: usize) -> Vec<Phrase> {
    let column = |groups: &[(&str, &[(&str, &str)])]| {
        let mut lines: Vec<Phrase> = Vec::new();
        for (heading, keys) in groups {
            lines.push(vec![(Tone::Strong, format!("{heading:COLUMN_WIDTH$}"))]);
            lines.extend(keys.iter().map(|(key, effect)| {
                let effect = format!("{effect:0$}", COLUMN_WIDTH - KEY_WIDTH);
                vec![(Tone::Accent, format!("{key:KEY_WIDTH$}")), (Tone::Plain, effect)]
            }));
            lines.push(Vec::new());
        }
        lines
    };
    let (left, right) = (column(&HELP[..2]), column(&HELP[2..]));
    let mut lines = match width >= 2 * COLUMN_WIDTH {
        true => left.into_iter().zip(right).map(|(left, right)| [left, right].concat()).collect(),
        false => [left, right].concat(),
    };
    lines.push(vec![(Tone::Strong, "Filters".to_owned())]);
    let examples = FILTERS.iter().flat_map(|examples| wrap(examples, width));
    lines.extend(examples.map(|line| vec![(Tone::Plain, line)]));
    lines
}

fn notes(app: &App, width: usize) -> Vec<Phrase> {
    let (source, store) = (&app.source, &app.store);
    let warning = |text: &str| {
        (Tone::Alert(Severity::Warning), format!("{} {text}", sign(Severity::Warning)))
    };
    let totals = source.totals;
    let counts = [(totals.packets, "packet"), (totals.lines, "line"), (totals.bytes, "byte")];
    let counts = counts.into_iter().filter(|it| it.0 > 0).map(|(count, noun)| amount(count, noun));
    let counts: Vec<_> = [amount(source.frames, "frame")].into_iter().chain(counts).collect();
    let history =
        format!("The history holds {} MB; --history changes that.", store.limit() / 1_000_000);
    let mut paragraphs = vec![
        (Tone::Strong, source.about.names.join(", ")),
        (Tone::Plain, counts.join(", ")),
        match store.evicted() {
            0 => (Tone::Plain, history),
            evicted => warning(&format!(
                "{history} The first {} left it, and still count under Displays and Findings.",
                amount(evicted, "record")
            )),
        },
        (Tone::Plain, String::new()),
    ];
    let failure = source.failure().map(|text| format!("{} {text}", sign(Severity::Error)));
    paragraphs.extend(failure.map(|text| (Tone::Alert(Severity::Error), text)));
    paragraphs.extend(source.notes.iter().map(|note| match note {
        Note::Info(text) => (Tone::Plain, text.clone()),
        Note::Warning(text) => warning(text),
        Note::Contents(text) => (Tone::Plain, format!("It holds {text}")),
    }));
    let lines = paragraphs.into_iter().flat_map(|(tone, text)| {
        wrap(&text, width).into_iter().map(move |line| vec![(tone, line)])
    });
    lines.collect()
}
