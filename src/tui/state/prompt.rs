//! The line on which one types a filter, a search, a number or the name of a file.

use std::ops::Range;
use std::path::PathBuf;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_input::{Input, InputRequest};

use super::view::Criteria;
use super::{App, export, keys};
use crate::filter::{self, Filter};

/// The most characters on the line, and the most earlier answers that are kept.
const MAX_TYPED: usize = 4096;
const MAX_ANSWERS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Question {
    Filter,
    Search,
    Number,
    Export,
    /// Takes one key.
    Overwrite(PathBuf),
}

#[derive(Debug)]
pub struct Prompt {
    pub question: Question,
    pub input: Input,
    /// What is wrong with the answer so far, and which bytes of it.
    pub fault: Option<(Range<usize>, String)>,
    /// Whether Enter was pressed in spite of the fault.
    pub was_refused: bool,
    /// What the word at the cursor could become, and the offer that Tab has put in its place.
    pub offers: Vec<String>,
    pub taken: Option<usize>,
    word_start: usize,
    /// How many answers back the arrows have gone.
    recalled: usize,
}

impl Prompt {
    pub fn new(question: Question, text: String) -> Self {
        let mut prompt = Self {
            question,
            input: Input::new(text),
            fault: None,
            was_refused: false,
            offers: Vec::new(),
            taken: None,
            word_start: 0,
            recalled: 0,
        };
        prompt.review();
        prompt
    }

    pub fn paste(&mut self, text: &str) {
        let text = text.trim_end_matches(['\r', '\n']).chars().take(MAX_TYPED);
        text.for_each(|letter| self.insert(letter));
        self.review();
    }

    /// The text before the cursor.
    pub fn typed(&self) -> &str {
        let text = self.input.value();
        &text[..text.char_indices().nth(self.input.cursor()).map_or(text.len(), |it| it.0)]
    }

    /// Whether the word at the cursor is begun, and could still become a known one.
    pub fn is_mid_word(&self) -> bool {
        !self.offers.is_empty() && self.word_start < self.typed().len()
    }

    fn insert(&mut self, letter: char) {
        if self.input.value().chars().count() < MAX_TYPED {
            self.input.handle(InputRequest::InsertChar(if letter.is_control() {
                ' '
            } else {
                letter
            }));
        }
    }

    fn edit(&mut self, key: KeyEvent) {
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
        self.review();
    }

    /// Puts the next offer in the place of the word at the cursor.
    fn complete(&mut self, step: isize) {
        let count = self.offers.len() as isize;
        let next = self.taken.map_or(step.min(0), |taken| taken as isize + step);
        let Some(index) = next.checked_rem_euclid(count) else { return };
        let (text, offer) = (self.input.value(), &self.offers[index as usize]);
        let head = format!("{}{offer}", &text[..self.word_start]);
        let whole = format!("{head}{}", &text[self.typed().len()..]);
        self.input = Input::new(whole).with_cursor(head.chars().count());
        self.taken = Some(index as usize);
        self.check();
    }

    fn review(&mut self) {
        (self.word_start, self.offers) = match self.question {
            Question::Filter => {
                let completions = filter::complete(self.typed());
                (completions.start, completions.words)
            }
            Question::Export => {
                (self.typed().rfind('.').unwrap_or(self.typed().len()), export::extensions())
            }
            _ => (0, Vec::new()),
        };
        self.taken = None;
        self.check();
    }

    fn check(&mut self) {
        let text = self.input.value();
        self.was_refused = false;
        self.fault = match self.question {
            Question::Filter => Filter::parse(text).err().map(|error| (error.span, error.message)),
            Question::Number if !text.trim().is_empty() && number(text).is_none() => {
                Some((0..text.len(), "expected the number of a record".to_owned()))
            }
            _ => None,
        };
    }
}

fn number(text: &str) -> Option<u64> {
    text.trim().trim_start_matches('#').replace(',', "").parse().ok()
}

impl App {
    pub(super) fn ask(&mut self, question: Question, text: Option<String>) {
        let text = text.unwrap_or_else(|| match question {
            Question::Filter => self.view.criteria.filter.text().to_owned(),
            _ => String::new(),
        });
        self.prompt = Some(Prompt::new(question, text));
    }

    /// The answers that were given to `question`, the latest first.
    pub(super) fn answers_to(&self, question: &Question) -> impl Iterator<Item = &str> {
        self.answers.iter().rev().filter(move |it| it.0 == *question).map(|it| &*it.1)
    }

    pub(super) fn key_in_prompt(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.prompt.take() else { return };
        match (&prompt.question, key.code) {
            (Question::Overwrite(path), KeyCode::Char('y' | 'Y')) => {
                return self.start_export(path, true);
            }
            (Question::Overwrite(path), _) => {
                return self.ask(Question::Export, Some(path.display().to_string()));
            }
            (_, code) if code == KeyCode::Esc || keys::control(key) == Some('c') => return,
            (_, KeyCode::Enter) if prompt.fault.is_none() => return self.answer(prompt),
            (_, KeyCode::Enter) => prompt.was_refused = true,
            (question, KeyCode::Up | KeyCode::Down) => {
                let step = if key.code == KeyCode::Up { 1 } else { -1 };
                let recalled = prompt.recalled.saturating_add_signed(step);
                let earlier = [""].into_iter().chain(self.answers_to(question)).nth(recalled);
                if let Some(text) = earlier {
                    prompt = Prompt { recalled, ..Prompt::new(question.clone(), text.to_owned()) };
                }
            }
            _ => prompt.edit(key),
        }
        self.prompt = Some(prompt);
    }

    fn answer(&mut self, prompt: Prompt) {
        let text = prompt.input.value().trim();
        if !text.is_empty() {
            let answer = (prompt.question.clone(), text.to_owned());
            self.answers.retain(|earlier| *earlier != answer);
            self.answers.push(answer);
            self.answers.drain(..self.answers.len().saturating_sub(MAX_ANSWERS));
        }
        match prompt.question {
            Question::Filter => {
                let scope = self.view.criteria.scope.clone();
                self.choose(Criteria { scope, filter: Filter::parse(text).unwrap_or_default() });
            }
            Question::Search => self.next_match(1),
            Question::Number => number(text).into_iter().for_each(|n| self.go_to(n)),
            Question::Export if !text.is_empty() => {
                self.start_export(&export::expanded(text), false)
            }
            Question::Export | Question::Overwrite(_) => {}
        }
    }
}
