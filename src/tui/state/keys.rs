//! The key bindings, and the help that lists them.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::cursor::Motion;
use super::mode::{Overlay, PromptKind, Tab};

#[derive(Clone, PartialEq, Eq)]
pub enum Action {
    Move(Motion),
    /// Left (-1) or right (1), which changes the tab, folds a branch or selects a byte.
    Sideways(isize),
    ShowTab(Tab),
    NextPane(isize),
    Enter,
    Back,
    Zoom,
    OpenPrompt(PromptKind),
    FilterByField,
    OnlyThisDisplay,
    NextMatch(isize),
    NextProblem(isize),
    GoToPartner,
    NextTimeFormat,
    NextSortOrder,
    Pause,
    Copy(CopyFormat),
    OpenOverlay(Overlay),
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CopyFormat {
    Hex,
    Text,
    Correction,
}

/// Headings, each with keys and what they do.
pub const HELP: [(&str, &[(&str, &str)]); 4] = [
    (
        "Move",
        &[
            ("↑ ↓  k j", "by a row (or the wheel)"),
            ("PgUp PgDn", "by a page (^B ^F ^U ^D)"),
            ("Home End", "first, last (g G)"),
            ("1 2 3 4", "the views in the top line"),
            ("Tab", "next pane (or click)"),
            ("← →  h l", "next view; fold a branch"),
            ("Enter", "open, or show its frames"),
            ("Esc", "back; clear the filter"),
        ],
    ),
    (
        "Look",
        &[
            ("t", "absolute, relative time"),
            ("z", "zoom the pane"),
            ("s", "sort the displays"),
            ("Space", "pause a live view"),
            ("i", "notes on the source"),
        ],
    ),
    (
        "Find",
        &[
            ("f", "filter; Tab completes"),
            ("=", "filter by this field"),
            ("d", "only this display"),
            ("/", "search for text"),
            ("n N", "next, previous match"),
            ("e E", "next, previous problem"),
            ("p", "to the request or reply"),
            (":", "go to a number"),
        ],
    ),
    (
        "Take away",
        &[
            ("y", "copy the frame as hex"),
            ("Y", "copy it with its fields"),
            ("c", "copy the corrected frame"),
            ("x", "export what is shown"),
            ("q", "quit"),
        ],
    ),
];

/// The character of `key`, if Control is held. Control with Alt is AltGr, which types text.
pub fn control(key: KeyEvent) -> Option<char> {
    let held = key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT);
    key.code.as_char().filter(|_| held == KeyModifiers::CONTROL)
}

pub fn action(key: KeyEvent) -> Option<Action> {
    use KeyCode::{
        BackTab, Char, Down, End, Enter, Esc, F, Home, Left, PageDown, PageUp, Right, Up,
    };
    Some(match (control(key), key.code) {
        (Some('b'), _) | (_, PageUp) => Action::Move(Motion::HalfPages(-2)),
        (Some('f'), _) | (_, PageDown) => Action::Move(Motion::HalfPages(2)),
        (Some('u'), _) => Action::Move(Motion::HalfPages(-1)),
        (Some('d'), _) => Action::Move(Motion::HalfPages(1)),
        (Some('g'), _) | (None, Char(':' | '#')) => Action::OpenPrompt(PromptKind::Number),
        (Some(_), _) => return None,
        (_, Up | Char('k')) => Action::Move(Motion::Rows(-1)),
        (_, Down | Char('j')) => Action::Move(Motion::Rows(1)),
        (_, Home | Char('g')) => Action::Move(Motion::FIRST),
        (_, End | Char('G')) => Action::Move(Motion::LAST),
        (_, Left | Char('h')) => Action::Sideways(-1),
        (_, Right | Char('l')) => Action::Sideways(1),
        (_, Char(digit @ '1'..='9')) => {
            Action::ShowTab(*Tab::ALL.get(digit as usize - '1' as usize)?)
        }
        (_, KeyCode::Tab) => Action::NextPane(1),
        (_, BackTab) => Action::NextPane(-1),
        (_, Enter) => Action::Enter,
        (_, Esc) => Action::Back,
        (_, Char('z')) => Action::Zoom,
        (_, Char('f')) => Action::OpenPrompt(PromptKind::Filter),
        (_, Char('/')) => Action::OpenPrompt(PromptKind::Search),
        (_, Char('x')) => Action::OpenPrompt(PromptKind::Export),
        (_, Char('=')) => Action::FilterByField,
        (_, Char('d')) => Action::OnlyThisDisplay,
        (_, Char('n')) => Action::NextMatch(1),
        (_, Char('N')) => Action::NextMatch(-1),
        (_, Char('e' | ']')) => Action::NextProblem(1),
        (_, Char('E' | '[')) => Action::NextProblem(-1),
        (_, Char('p')) => Action::GoToPartner,
        (_, Char('t')) => Action::NextTimeFormat,
        (_, Char('s')) => Action::NextSortOrder,
        (_, Char(' ')) => Action::Pause,
        (_, Char('y')) => Action::Copy(CopyFormat::Hex),
        (_, Char('Y')) => Action::Copy(CopyFormat::Text),
        (_, Char('c')) => Action::Copy(CopyFormat::Correction),
        (_, Char('?') | F(1)) => Action::OpenOverlay(Overlay::Help),
        (_, Char('i')) => Action::OpenOverlay(Overlay::Notes),
        (_, Char('q')) => Action::Quit,
        _ => return None,
    })
}
