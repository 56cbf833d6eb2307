//! The bottom line: hints, a message, or a prompt with its help above it.

use ratatui::layout::{Position, Rect};
use unicode_width::UnicodeWidthStr;

use super::canvas::{Canvas, styled_width};
use crate::tui::state::layout::{Areas, after, first};
use crate::tui::state::{App, Pane, Prompt, PromptKind, Tab};
use crate::tui::text::{StyledText, Tone, alert, amount, clip_start, wrap_paragraphs};

/// The most lines that a message or an error may cover.
const MAX_MESSAGE_LINES: usize = 3;

/// Returns where the terminal's cursor belongs, if anywhere.
pub fn draw(app: &App, areas: &Areas, canvas: &mut Canvas<'_>) -> Option<Position> {
    let row = areas.footer;
    if row.is_empty() {
        return None;
    }
    if let Some(prompt) = &app.prompt {
        let help = help(app, prompt, row.width.into());
        write_upwards(Rect { y: row.y.saturating_sub(1), ..row }, &help, canvas);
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
    match app.message.clone().map(|(tone, text, _)| (tone, text)).or(progress) {
        Some((tone, text)) => write_upwards(row, &paragraph(tone, &text, row.width.into()), canvas),
        None => hints(app, row, canvas),
    }
    None
}

fn paragraph(tone: Tone, text: &str, width: usize) -> Vec<StyledText> {
    let text = if let Tone::Alert(it) = tone { alert(it, text) } else { (tone, text.to_owned()) };
    wrap_paragraphs(&[text], width.saturating_sub(2)).into_iter().take(MAX_MESSAGE_LINES).collect()
}

/// Writes `lines` over whatever is there, with the last on `bottom`.
fn write_upwards(bottom: Rect, lines: &[StyledText], canvas: &mut Canvas<'_>) {
    for (y, line) in (0..=bottom.y).rev().zip(lines.iter().rev()) {
        canvas.fill(Rect { y, ..bottom }, Tone::Plain, " ");
        canvas.write(after(Rect { y, ..bottom }, 1), line);
    }
}

fn hints(app: &App, row: Rect, canvas: &mut Canvas<'_>) {
    let mut hints = Vec::new();
    if app.frames.is_paused {
        hints.push(("Space", "resume"));
    } else if app.source.is_live() {
        hints.push(if app.is_following() { ("Space", "pause") } else { ("End", "follow") });
    }
    let is_narrowed = match app.tab {
        Tab::Frames => !app.frames.criteria.is_blank(),
        Tab::Timeline => !app.timeline.filter.is_blank(),
        Tab::Displays | Tab::Findings => false,
    };
    if is_narrowed && app.focus == Pane::List {
        hints.push(("Esc", "clear"));
    }
    hints.extend(match (app.tab, app.focus) {
        (Tab::Frames, Pane::List) => &[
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
        (Tab::Frames, Pane::Details) => &[
            ("Esc", "list"),
            ("←→", "fold"),
            ("=", "filter by it"),
            ("Tab", "bytes"),
            ("z", "zoom"),
        ],
        (Tab::Frames, Pane::Bytes) => {
            &[("Esc", "list"), ("←→↑↓", "byte"), ("y", "copy"), ("z", "zoom")]
        }
        (Tab::Displays, Pane::List) => {
            &[("Enter", "its frames"), ("s", "sort"), ("/", "search"), ("Tab", "details")]
        }
        (Tab::Findings, Pane::List) => {
            &[("Enter", "its frames"), ("Tab", "details"), ("/", "search")]
        }
        (Tab::Timeline, Pane::List) => &[("Enter", "its frames"), ("f", "filter"), ("/", "search")],
        (Tab::Displays | Tab::Findings | Tab::Timeline, _) => {
            &[("Esc", "list"), ("↑↓", "scroll"), ("Enter", "its frames"), ("z", "zoom")]
        }
    });
    let hint =
        |(key, effect)| [(Tone::Accent, format!(" {key}")), (Tone::Plain, format!(" {effect} "))];
    let mut rest = canvas.write_right(row, &[("?", "help"), ("q", "quit")].map(hint).concat());
    for styled in hints.into_iter().map(hint) {
        if styled_width(&styled) > rest.width.into() {
            break;
        }
        rest = canvas.write(rest, &styled);
    }
}

fn input(prompt: &Prompt, row: Rect, canvas: &mut Canvas<'_>) -> Position {
    let label = match &prompt.kind {
        PromptKind::Filter => "Filter",
        PromptKind::Search => "Search",
        PromptKind::Number => "Go to #",
        PromptKind::Export => "Export to",
        PromptKind::Overwrite(_) => "Overwrite it? y/n",
    };
    let mut field =
        canvas.write(row, &[(Tone::Selected, format!(" {label} ")), (Tone::Plain, " ".into())]);
    let (text, typed) = (prompt.input.value(), prompt.before_cursor());
    // The text scrolls to the left to keep the cursor visible.
    let shown = clip_start(typed, usize::from(field.width).saturating_sub(1));
    let start = typed.len().saturating_sub(shown.len());
    let start = (start..=typed.len()).find(|&it| text.is_char_boundary(it)).unwrap_or(0);
    let caret = after(field, text[start..typed.len()].width());

    let error =
        prompt.error.as_ref().filter(|_| shows_error(prompt)).map_or(0..0, |it| it.0.clone());
    let [from, to] = [error.start, error.end].map(|index| index.max(start));
    field = canvas.write(field, &[(Tone::Plain, &text[start..from])]);
    let rest = canvas.write(field, &[(Tone::ERROR, &text[from..to])]);
    canvas.underline(first(field, (rest.x - field.x).into()));
    canvas.write(rest, &[(Tone::Plain, &text[to..])]);
    Position::new(caret.x.min(row.right() - 1), row.y)
}

/// Whether to highlight the error now. Unfinished input is not an error until Enter is pressed.
fn shows_error(prompt: &Prompt) -> bool {
    let Some((span, _)) = &prompt.error else { return false };
    let is_being_typed = prompt.is_mid_word() && span.end == prompt.before_cursor().len();
    prompt.was_submitted || !span.is_empty() && !is_being_typed
}

/// The lines above the prompt: a rule, a hint or an error, and the completions.
fn help(app: &App, prompt: &Prompt, width: usize) -> Vec<StyledText> {
    let is_blank = prompt.input.value().trim().is_empty();
    let (tone, hint) = match (&prompt.error, &prompt.kind) {
        (Some((_, error)), _) => {
            (if shows_error(prompt) { Tone::ERROR } else { Tone::Faint }, error.clone())
        }
        (_, PromptKind::Filter) if is_blank => (
            Tone::Faint,
            "A word to search for, or a test such as monitor == 3 && latency_ms > 500".into(),
        ),
        (_, PromptKind::Filter) => (Tone::Good, "✓ Enter applies it".into()),
        (_, PromptKind::Search) => {
            (Tone::Faint, "Enter finds the next row with this text; then n and N".into())
        }
        (_, PromptKind::Number) => (Tone::Faint, format!("The last is #{}", app.store.last)),
        (_, PromptKind::Export) => {
            let count = amount(app.frames.len() as u64, "record");
            (
                Tone::Faint,
                format!("A file for the {count} of the view. Its extension sets the format"),
            )
        }
        (_, PromptKind::Overwrite(path)) => (Tone::WARNING, format!("{} exists", path.display())),
    };
    let mut lines = vec![vec![(Tone::Faint, "─".repeat(width.saturating_sub(2)))]];
    lines.extend(paragraph(tone, &hint, width));
    if matches!(prompt.kind, PromptKind::Filter | PromptKind::Export) {
        lines.push(completions(prompt, width));
    }
    lines
}

fn completions(prompt: &Prompt, width: usize) -> StyledText {
    let (completions, chosen) = (&prompt.completions, prompt.chosen.unwrap_or(0));
    if completions.is_empty() {
        return Vec::new();
    }
    // Starts as early in the list as possible while the chosen completion stays visible.
    let mut used = "Tab  ".len();
    let fitting = completions[..=chosen].iter().rev().take_while(|completion| {
        used += completion.width() + 2;
        used < width
    });
    let start = chosen + 1 - fitting.count().max(1);
    let shown =
        completions.iter().enumerate().skip(start).take(width / 3).map(|(index, completion)| {
            let tone = if prompt.chosen == Some(index) { Tone::Selected } else { Tone::Plain };
            (tone, format!(" {completion} "))
        });
    [(Tone::Accent, "Tab ".to_owned())].into_iter().chain(shown).collect()
}
