//! The bottom line: hints, a message, or a prompt with its help above it.

use ratatui::layout::{Position, Rect};
use unicode_width::UnicodeWidthStr;

use super::canvas::{Canvas, width_of};
use crate::analysis::Severity;
use crate::tui::layout::{Areas, after, first};
use crate::tui::state::{App, Focus, Prompt, Question, Tab};
use crate::tui::text::{Phrase, Tone, amount, clip_start, sign, wrap};

const ERROR: Tone = Tone::Alert(Severity::Error);
/// The most lines that a message or a fault may cover.
const MOST_LINES: usize = 3;

/// Returns where the terminal's cursor belongs, if anywhere.
pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) -> Option<Position> {
    let row = areas.footer;
    if row.is_empty() {
        return None;
    }
    if let Some(prompt) = &app.prompt {
        let help = help(app, prompt, row.width.into());
        stack(Rect { y: row.y.saturating_sub(1), ..row }, &help, canvas);
        return Some(input(prompt, row, canvas));
    }
    let progress = match (&app.export, &app.search) {
        (Some(it), _) => {
            Some(format!("Writing {} to {}", amount(it.written, "record"), it.path.display()))
        }
        (_, Some(_)) => Some("Searching".to_owned()),
        _ => None,
    };
    let progress = progress.map(|text| (Tone::Accent, format!("{text}… Esc stops")));
    match app.message.as_ref().or(progress.as_ref()) {
        Some((tone, text)) => stack(row, &paragraph(*tone, text, row.width.into()), canvas),
        None => hints(app, row, canvas),
    }
    None
}

fn paragraph(tone: Tone, text: &str, width: usize) -> Vec<Phrase> {
    let sign = if let Tone::Alert(it) = tone { format!("{} ", sign(it)) } else { String::new() };
    let lines = wrap(&(sign + text), width.saturating_sub(2)).into_iter().take(MOST_LINES);
    lines.map(|line| vec![(tone, line)]).collect()
}

/// Writes `lines` over whatever is there, with the last on `bottom`.
fn stack(bottom: Rect, lines: &[Phrase], canvas: &mut Canvas<'_>) {
    for (y, line) in (0..=bottom.y).rev().zip(lines.iter().rev()) {
        canvas.fill(Rect { y, ..bottom }, Tone::Plain, " ");
        canvas.write(after(Rect { y, ..bottom }, 1), line);
    }
}

fn hints(app: &App, row: Rect, canvas: &mut Canvas<'_>) {
    let mut hints = Vec::new();
    if app.view.is_paused() {
        hints.push(("Space", "resume"));
    } else if app.source.is_live() {
        hints.push(if app.view.follows { ("Space", "pause") } else { ("End", "follow") });
    }
    if (app.tab, app.focus) == (Tab::Frames, Focus::List) && !app.view.criteria.is_blank() {
        hints.push(("Esc", "clear"));
    }
    hints.extend(match (app.tab, app.focus) {
        (Tab::Frames, Focus::List) => &[
            ("f", "filter"),
            ("/", "search"),
            ("e", "problem"),
            ("p", "partner"),
            ("Tab", "fields"),
            ("x", "export"),
            ("y", "copy"),
            ("t", "time"),
            (":", "go to"),
            ("d", "this display"),
            ("z", "zoom"),
        ][..],
        (Tab::Frames, Focus::Details) => &[
            ("Esc", "list"),
            ("←→", "fold"),
            ("=", "filter by it"),
            ("Tab", "bytes"),
            ("z", "zoom"),
        ],
        (Tab::Frames, Focus::Bytes) => {
            &[("Esc", "list"), ("←→↑↓", "byte"), ("y", "copy"), ("z", "zoom")]
        }
        (Tab::Displays, Focus::List) => {
            &[("Enter", "its frames"), ("s", "sort"), ("/", "search"), ("Tab", "details")]
        }
        (Tab::Findings, Focus::List) => {
            &[("Enter", "its frames"), ("Tab", "details"), ("/", "search")]
        }
        _ => &[("Esc", "list"), ("↑↓", "scroll"), ("Enter", "its frames"), ("z", "zoom")],
    });
    let hint =
        |(key, effect)| [(Tone::Accent, format!(" {key}")), (Tone::Plain, format!(" {effect} "))];
    let mut rest = canvas.write_right(row, &[("?", "help"), ("q", "quit")].map(hint).concat());
    for phrase in hints.into_iter().map(hint) {
        if width_of(&phrase) > rest.width.into() {
            break;
        }
        rest = canvas.write(rest, &phrase);
    }
}

fn input(prompt: &Prompt, row: Rect, canvas: &mut Canvas<'_>) -> Position {
    let label = match &prompt.question {
        Question::Filter => "Filter",
        Question::Search => "Search",
        Question::Number => "Go to #",
        Question::Export => "Export to",
        Question::Overwrite(_) => "Overwrite it? y/n",
    };
    let mut field =
        canvas.write(row, &[(Tone::Selected, format!(" {label} ")), (Tone::Plain, " ".into())]);
    let (text, typed) = (prompt.input.value(), prompt.typed());
    // The start scrolls out of sight when the cursor would.
    let shown = clip_start(typed, usize::from(field.width).saturating_sub(1));
    let start = typed.len().saturating_sub(shown.len());
    let start = (start..=typed.len()).find(|&it| text.is_char_boundary(it)).unwrap_or(0);
    let caret = after(field, text[start..typed.len()].width());

    let fault =
        prompt.fault.as_ref().filter(|_| is_at_fault(prompt)).map_or(0..0, |it| it.0.clone());
    let [from, to] = [fault.start, fault.end].map(|index| index.max(start));
    field = canvas.write(field, &[(Tone::Plain, &text[start..from])]);
    let rest = canvas.write(field, &[(ERROR, &text[from..to])]);
    canvas.underline(first(field, (rest.x - field.x).into()));
    canvas.write(rest, &[(Tone::Plain, &text[to..])]);
    Position::new(caret.x.min(row.right() - 1), row.y)
}

/// Whether to complain now. What is merely unfinished is no fault until Enter is pressed.
fn is_at_fault(prompt: &Prompt) -> bool {
    let Some((span, _)) = &prompt.fault else { return false };
    let is_being_typed = prompt.is_mid_word() && span.end == prompt.typed().len();
    prompt.was_refused || !span.is_empty() && !is_being_typed
}

/// The lines above the prompt: a rule, the verdict on the text so far, and the offers.
fn help(app: &App, prompt: &Prompt, width: usize) -> Vec<Phrase> {
    let is_blank = prompt.input.value().trim().is_empty();
    let (tone, verdict) = match (&prompt.fault, &prompt.question) {
        (Some((_, fault)), _) => {
            (if is_at_fault(prompt) { ERROR } else { Tone::Faint }, fault.clone())
        }
        (_, Question::Filter) if is_blank => (
            Tone::Faint,
            "A word to search for, or a test such as monitor == 3 && latency_ms > 500".into(),
        ),
        (_, Question::Filter) => (Tone::Good, "✓ Enter applies it".into()),
        (_, Question::Search) => {
            (Tone::Faint, "Enter finds the next row with this text; then n and N".into())
        }
        (_, Question::Number) => {
            (Tone::Faint, format!("The last is #{}", app.store.numbers().end - 1))
        }
        (_, Question::Export) => {
            let count = amount(app.view.len() as u64, "record");
            (
                Tone::Faint,
                format!("A file for the {count} of the view. Its extension sets the format"),
            )
        }
        (_, Question::Overwrite(path)) => {
            (Tone::Alert(Severity::Warning), format!("{} exists", path.display()))
        }
    };
    let mut lines = vec![vec![(Tone::Faint, "─".repeat(width.saturating_sub(2)))]];
    lines.extend(paragraph(tone, &verdict, width));
    if matches!(prompt.question, Question::Filter | Question::Export) {
        lines.push(offers(prompt, width));
    }
    lines
}

fn offers(prompt: &Prompt, width: usize) -> Phrase {
    let (offers, taken) = (&prompt.offers, prompt.taken.unwrap_or(0));
    if offers.is_empty() {
        return Vec::new();
    }
    // As many of those before the chosen one as leave it in sight.
    let mut used = "Tab  ".len();
    let fitting = offers[..=taken].iter().rev().take_while(|offer| {
        used += offer.width() + 2;
        used < width
    });
    let start = taken + 1 - fitting.count().max(1);
    let shown = offers.iter().enumerate().skip(start).take(width / 3).map(|(index, offer)| {
        (
            if prompt.taken == Some(index) { Tone::Selected } else { Tone::Plain },
            format!(" {offer} "),
        )
    });
    [(Tone::Accent, "Tab ".to_owned())].into_iter().chain(shown).collect()
}
