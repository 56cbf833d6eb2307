//! The panels that open over the screen: the help, and the notes on the source.

use ratatui::layout::{Constraint, Rect};

use super::app::App;
use super::keys::HELP;
use super::mode::Overlay;
use crate::analysis::Severity;
use crate::event::Note;
use crate::tui::text::{StyledText, Tone, alert, amount, wrap_paragraphs};

const KEY_WIDTH: usize = 10;
const COLUMN_WIDTH: usize = 38;
/// Two columns, with a border and a margin on either side.
const WIDTH: u16 = 2 * COLUMN_WIDTH as u16 + BORDER_WIDTH;
const BORDER_WIDTH: u16 = 4;

const FILTER_EXAMPLES: [&str; 3] = [
    "monitor == 3 && (name contains power || latency_ms > 500)",
    "finding == bad-bcc     !bcc.valid     type in {E F}     input == hdmi1",
    "time in 09:41..09:43   backlight > 50   a bare word searches the text",
];

pub struct OverlayPanel {
    pub area: Rect,
    pub title: &'static str,
    pub lines: Vec<StyledText>,
}

impl OverlayPanel {
    pub fn of(app: &App, overlay: Overlay, screen: Rect) -> Self {
        let width = screen.width.min(WIDTH);
        let inner = usize::from(width.saturating_sub(BORDER_WIDTH));
        let (title, lines) = match overlay {
            Overlay::Help => ("Keys", help(inner)),
            Overlay::Notes => ("Source", notes(app, inner)),
        };
        let height = (lines.len() + 2).min(screen.height.into()) as u16;
        let area = screen.centered(Constraint::Length(width), Constraint::Length(height));
        Self { area, title, lines }
    }
}

fn help(width: usize) -> Vec<StyledText> {
    let column = |groups: &[(&str, &[(&str, &str)])]| {
        let mut lines: Vec<StyledText> = Vec::new();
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
    lines.extend(wrap_paragraphs(&FILTER_EXAMPLES.map(|it| (Tone::Plain, it.to_owned())), width));
    lines
}

fn notes(app: &App, width: usize) -> Vec<StyledText> {
    let (source, store) = (&app.source, &app.store);
    let warning = |text: &str| alert(Severity::Warning, text);
    let totals = source.totals;
    let counts = [(totals.packets, "packet"), (totals.lines, "line"), (totals.bytes, "byte")];
    let counts = counts.into_iter().filter(|it| it.0 > 0).map(|(count, noun)| amount(count, noun));
    let counts: Vec<_> = [amount(source.frames, "frame")].into_iter().chain(counts).collect();
    let history =
        format!("The history holds {} MB; --history changes that.", store.limit / 1_000_000);
    let mut paragraphs = vec![
        (Tone::Strong, source.info.names.join(", ")),
        (Tone::Plain, counts.join(", ")),
        match store.evicted {
            0 => (Tone::Plain, history),
            evicted => warning(&format!(
                "{history} The first {} left it, and still count in the other views.",
                amount(evicted, "record")
            )),
        },
        (Tone::Plain, String::new()),
    ];
    paragraphs.extend(source.failure().map(|text| alert(Severity::Error, text)));
    paragraphs.extend(source.notes.iter().map(|note| match note {
        Note::Info(text) | Note::Detail(text) => (Tone::Plain, text.clone()),
        Note::Warning(text) => warning(text),
        Note::Contents(text) => (Tone::Plain, format!("It holds {text}")),
    }));
    wrap_paragraphs(&paragraphs, width)
}
