//! What each key does, and the help that says so.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::cursor::Motion;
use super::{Overlay, Question, Tab};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Go(Motion),
    /// Left or right.
    Sideways(isize),
    Show(Tab),
    NextPane(isize),
    Enter,
    Back,
    Zoom,
    Ask(Question),
    FilterAlike,
    OnlyThisDisplay,
    NextMatch(isize),
    NextProblem(isize),
    Partner,
    NextTimes,
    NextOrder,
    Pause,
    Copy(Clip),
    Open(Overlay),
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clip {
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
            ("1 2 3", "frames, displays, findings"),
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

/// The character of `key`, if Control is held. With Alt as well it is AltGr, which types.
pub fn control(key: KeyEvent) -> Option<char> {
    let held = key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT);
    key.code.as_char().filter(|_| held == KeyModifiers::CONTROL)
}

pub fn action(key: KeyEvent) -> Option<Action> {
    use KeyCode::{
        BackTab, Char, Down, End, Enter, Esc, F, Home, Left, PageDown, PageUp, Right, Up,
    };
    Some(match (control(key), key.code) {
        (Some('b'), _) | (_, PageUp) => Action::Go(Motion::HalfPages(-2)),
        (Some('f'), _) | (_, PageDown) => Action::Go(Motion::HalfPages(2)),
        (Some('u'), _) => Action::Go(Motion::HalfPages(-1)),
        (Some('d'), _) => Action::Go(Motion::HalfPages(1)),
        (Some('g'), _) | (None, Char(':' | '#')) => Action::Ask(Question::Number),
        (Some(_), _) => return None,
        (_, Up | Char('k')) => Action::Go(Motion::Rows(-1)),
        (_, Down | Char('j')) => Action::Go(Motion::Rows(1)),
        (_, Home | Char('g')) => Action::Go(Motion::FIRST),
        (_, End | Char('G')) => Action::Go(Motion::LAST),
        (_, Left | Char('h')) => Action::Sideways(-1),
        (_, Right | Char('l')) => Action::Sideways(1),
        (_, Char('1')) => Action::Show(Tab::Frames),
        (_, Char('2')) => Action::Show(Tab::Displays),
        (_, Char('3')) => Action::Show(Tab::Findings),
        (_, KeyCode::Tab) => Action::NextPane(1),
        (_, BackTab) => Action::NextPane(-1),
        (_, Enter) => Action::Enter,
        (_, Esc) => Action::Back,
        (_, Char('z')) => Action::Zoom,
        (_, Char('f')) => Action::Ask(Question::Filter),
        (_, Char('/')) => Action::Ask(Question::Search),
        (_, Char('x')) => Action::Ask(Question::Export),
        (_, Char('=')) => Action::FilterAlike,
        (_, Char('d')) => Action::OnlyThisDisplay,
        (_, Char('n')) => Action::NextMatch(1),
        (_, Char('N')) => Action::NextMatch(-1),
        (_, Char('e' | ']')) => Action::NextProblem(1),
        (_, Char('E' | '[')) => Action::NextProblem(-1),
        (_, Char('p')) => Action::Partner,
        (_, Char('t')) => Action::NextTimes,
        (_, Char('s')) => Action::NextOrder,
        (_, Char(' ')) => Action::Pause,
        (_, Char('y')) => Action::Copy(Clip::Hex),
        (_, Char('Y')) => Action::Copy(Clip::Text),
        (_, Char('c')) => Action::Copy(Clip::Correction),
        (_, Char('?') | F(1)) => Action::Open(Overlay::Help),
        (_, Char('i')) => Action::Open(Overlay::Notes),
        (_, Char('q')) => Action::Quit,
        _ => return None,
    })
}
