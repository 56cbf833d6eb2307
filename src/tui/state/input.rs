//! Routes each terminal event to the prompt, the overlay or an action.

use std::path::{Path, PathBuf};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind};
use ratatui::layout::Rect;

use super::actions::UiEffect;
use super::app::App;
use super::export::{self, ExportJob};
use super::keys::{self, Action};
use super::mode::PromptKind;
use super::prompt::{Prompt, parse_number};
use crate::filter::Filter;
use crate::output::RecordFormat;
use crate::source::destination;

impl App {
    pub fn handle(&mut self, event: Event) -> UiEffect {
        let effect = match event {
            // Windows reports key releases too.
            Event::Key(key) if key.kind != KeyEventKind::Release => self.handle_key(key),
            Event::Mouse(mouse) => self.handle_mouse(mouse),
            Event::Paste(text) => {
                self.prompt.iter_mut().for_each(|prompt| prompt.paste(&text));
                UiEffect::Changed
            }
            Event::Resize(width, height) => {
                self.screen = Rect::new(0, 0, width, height);
                UiEffect::Changed
            }
            _ => UiEffect::Ignored,
        };
        if effect != UiEffect::Ignored {
            self.scroll_to_selection();
        }
        effect
    }

    fn handle_key(&mut self, key: KeyEvent) -> UiEffect {
        self.message = None;
        match (keys::control(key), keys::action(key)) {
            (Some('l'), _) => return UiEffect::Repaint,
            (Some('z'), _) if self.source.is_live() => {
                self.warn("Suspending would hold up the live traffic. Space pauses the view");
            }
            (Some('z'), _) => return UiEffect::Suspend,
            _ if self.prompt.is_some() => self.handle_prompt_key(key),
            (Some('c'), _) => return UiEffect::Quit,
            (_, Some(Action::Move(motion))) if self.overlay.is_some() => {
                self.move_selection(motion)
            }
            _ if self.overlay.is_some() => self.overlay = None,
            (_, Some(action)) => return self.act(action),
            (_, None) => {}
        }
        UiEffect::Changed
    }

    fn handle_prompt_key(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.prompt.take() else { return };
        match (&prompt.kind, key.code) {
            (PromptKind::Overwrite(path), KeyCode::Char('y' | 'Y')) => {
                return self.start_export(path, true);
            }
            (PromptKind::Overwrite(path), _) => {
                prompt = Prompt::new(PromptKind::Export, &path.to_string_lossy());
            }
            (_, code) if code == KeyCode::Esc || keys::control(key) == Some('c') => return,
            (_, KeyCode::Enter) if prompt.error.is_none() => return self.submit(prompt),
            (_, KeyCode::Enter) => prompt.was_submitted = true,
            (_, KeyCode::Up) => prompt.recall(&self.prompt_history, 1),
            (_, KeyCode::Down) => prompt.recall(&self.prompt_history, -1),
            _ => prompt.edit(key),
        }
        self.prompt = Some(prompt);
    }

    fn submit(&mut self, prompt: Prompt) {
        let text = prompt.input.value().trim();
        self.prompt_history.add(&prompt.kind, text);
        match prompt.kind {
            PromptKind::Filter => {
                self.set_filter(Filter::parse(text).unwrap_or_default().in_zone(&self.times))
            }
            PromptKind::Search => self.next_match(1),
            PromptKind::Number => parse_number(text).into_iter().for_each(|n| self.go_to(n)),
            PromptKind::Export if !text.is_empty() => self.start_export(&expand_home(text), false),
            PromptKind::Export | PromptKind::Overwrite(_) => {}
        }
    }

    fn start_export(&mut self, path: &Path, force: bool) {
        let error = match RecordFormat::of_path(path) {
            _ if self.export.is_some() => "another export is under way".to_owned(),
            // Writing to a pipe or a device could block, which would freeze the screen.
            _ if path.exists() && !path.is_file() => "this is not a plain file".to_owned(),
            None => format!("end the name with one of {}", export::extensions().join(" ")),
            Some(format) => match destination::create(path, &self.protected, force) {
                Ok(file) => {
                    let out = format.writer(file, self.text_options(false));
                    let criteria = self.frames.criteria.clone();
                    let end = self.source.info.live.then(|| self.frames.end());
                    self.export = Some(ExportJob::new(path.to_owned(), out, criteria, end));
                    return self.work();
                }
                Err(destination::Error::Exists(path)) => {
                    return self.open_prompt(PromptKind::Overwrite(path), "");
                }
                Err(error) => error.to_string(),
            },
        };
        let prompt = self.prompt.insert(Prompt::new(PromptKind::Export, &path.to_string_lossy()));
        (prompt.error, prompt.was_submitted) = (Some((0..0, error)), true);
    }
}

/// Expands a leading `~/`, as a shell would.
fn expand_home(text: &str) -> PathBuf {
    let in_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| text.into())
}
