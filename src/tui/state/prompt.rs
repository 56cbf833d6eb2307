//! The input line for a filter, a search, a record number or a file name.

use std::ops::Range;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_input::{Input, InputRequest};

use super::mode::PromptKind;
use super::{export, keys};
use crate::filter::{self, Filter};

const MAX_INPUT_CHARS: usize = 4096;
const MAX_HISTORY_ENTRIES: usize = 100;

#[derive(Default)]
pub struct Prompt {
    pub kind: PromptKind,
    pub input: Input,
    /// The bytes of the input that are wrong, and why.
    pub error: Option<(Range<usize>, String)>,
    /// Whether Enter was pressed in spite of the error.
    pub was_submitted: bool,
    /// The completions of the word at the cursor, and the index of the one that Tab has inserted.
    pub completions: Vec<String>,
    pub chosen: Option<usize>,
    word_start: usize,
    /// How many entries back in the history the arrow keys have gone.
    history_depth: usize,
}

impl Prompt {
    pub fn new(kind: PromptKind, text: &str) -> Self {
        let mut prompt = Self { kind, input: Input::from(text), ..Self::default() };
        prompt.refresh();
        prompt
    }

    pub fn paste(&mut self, text: &str) {
        let text = text.trim_end_matches(['\r', '\n']).chars().take(MAX_INPUT_CHARS);
        text.for_each(|letter| self.insert(letter));
        self.refresh();
    }

    pub fn before_cursor(&self) -> &str {
        let text = self.input.value();
        &text[..text.char_indices().nth(self.input.cursor()).map_or(text.len(), |it| it.0)]
    }

    /// Whether the cursor follows a partial word that has completions.
    pub fn is_mid_word(&self) -> bool {
        !self.completions.is_empty() && self.word_start < self.before_cursor().len()
    }

    fn insert(&mut self, letter: char) {
        if self.input.value().chars().count() < MAX_INPUT_CHARS {
            let letter = if letter.is_control() { ' ' } else { letter };
            self.input.handle(InputRequest::InsertChar(letter));
        }
    }

    /// Replaces the input with the entry that is `step` further back in `history`, if there is one.
    pub fn recall(&mut self, history: &PromptHistory, step: isize) {
        let history_depth = self.history_depth.saturating_add_signed(step);
        let entry = [""].into_iter().chain(history.entries(self.kind.clone())).nth(history_depth);
        if let Some(text) = entry {
            *self = Self { history_depth, ..Self::new(self.kind.clone(), text) };
        }
    }

    pub fn edit(&mut self, key: KeyEvent) {
        let by_word = key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT);
        let request = match (keys::control(key), key.code) {
            (_, KeyCode::Tab) => return self.complete(1),
            (_, KeyCode::BackTab) => return self.complete(-1),
            (_, KeyCode::Left) if by_word => InputRequest::GoToPrevWord,
            (_, KeyCode::Right) if by_word => InputRequest::GoToNextWord,
            (_, KeyCode::Left) | (Some('b'), _) => InputRequest::GoToPrevChar,
            (_, KeyCode::Right) | (Some('f'), _) => InputRequest::GoToNextChar,
            (_, KeyCode::Home) | (Some('a'), _) => InputRequest::GoToStart,
            (_, KeyCode::End) | (Some('e'), _) => InputRequest::GoToEnd,
            (_, KeyCode::Backspace) | (Some('h'), _) => InputRequest::DeletePrevChar,
            (_, KeyCode::Delete) | (Some('d'), _) => InputRequest::DeleteNextChar,
            (Some('w'), _) => InputRequest::DeletePrevWord,
            (Some('u'), _) => InputRequest::DeleteLine,
            (Some('k'), _) => InputRequest::DeleteTillEnd,
            (None, KeyCode::Char(letter)) => return self.paste(letter.encode_utf8(&mut [0; 4])),
            _ => return,
        };
        self.input.handle(request);
        self.refresh();
    }

    /// Replaces the word at the cursor with the next or the previous completion.
    fn complete(&mut self, step: isize) {
        let count = self.completions.len() as isize;
        let next = self.chosen.map_or(step.min(0), |chosen| chosen as isize + step);
        let Some(index) = next.checked_rem_euclid(count) else { return };
        let (text, completion) = (self.input.value(), &self.completions[index as usize]);
        let head = format!("{}{completion}", &text[..self.word_start]);
        let whole = format!("{head}{}", &text[self.before_cursor().len()..]);
        self.input = Input::new(whole).with_cursor(head.chars().count());
        self.chosen = Some(index as usize);
        self.validate();
    }

    fn refresh(&mut self) {
        let typed = self.before_cursor();
        (self.word_start, self.completions) = match self.kind {
            PromptKind::Filter => {
                let completions = filter::complete(typed);
                (completions.start, completions.words)
            }
            PromptKind::Export => (typed.rfind('.').unwrap_or(typed.len()), export::extensions()),
            _ => (0, Vec::new()),
        };
        self.chosen = None;
        self.validate();
    }

    fn validate(&mut self) {
        let text = self.input.value();
        self.was_submitted = false;
        self.error = match self.kind {
            PromptKind::Filter => {
                Filter::parse(text).err().map(|error| (error.span, error.message))
            }
            PromptKind::Number if !text.trim().is_empty() && parse_number(text).is_none() => {
                Some((0..text.len(), "expected the number of a record".to_owned()))
            }
            _ => None,
        };
    }
}

pub fn parse_number(text: &str) -> Option<u64> {
    text.trim().trim_start_matches('#').replace(',', "").parse().ok()
}

/// The texts that were submitted to prompts, oldest first.
#[derive(Default)]
pub struct PromptHistory(Vec<(PromptKind, String)>);

impl PromptHistory {
    pub fn add(&mut self, kind: &PromptKind, text: &str) {
        if !text.is_empty() {
            self.0.retain(|entry| entry.0 != *kind || entry.1 != text);
            self.0.push((kind.clone(), text.to_owned()));
            self.0.drain(..self.0.len().saturating_sub(MAX_HISTORY_ENTRIES));
        }
    }

    /// The texts for one kind of prompt, newest first.
    pub fn entries(&self, kind: PromptKind) -> impl Iterator<Item = &str> {
        self.0.iter().rev().filter(move |entry| entry.0 == kind).map(|entry| &*entry.1)
    }
}
