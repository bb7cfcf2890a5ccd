//! A choice of one among a few options, all of which are in view.

use crossterm::event::KeyCode;

use crate::language;
use crate::model::text::fold;
use crate::tui::key::Key;

pub struct RadioButtons {
    pub options: Vec<String>,
    /// The options are stored words, such as statuses, which are translated only to be shown.
    pub are_words: bool,
    pub chosen: usize,
    /// The start of an option that the user has typed so far, normalised by `fold`.
    typed: String,
}

impl RadioButtons {
    pub fn new(options: Vec<String>, chosen: usize) -> Self {
        Self { options, are_words: false, chosen, typed: String::new() }
    }

    pub fn shown(&self, option: usize) -> &str {
        let text = &self.options[option];
        if self.are_words { language::word(text) } else { text }
    }

    pub fn forget_typing(&mut self) {
        self.typed.clear();
    }

    /// Handles a key. Letters choose an option by its spelling, and the arrows step through the
    /// options. Returns false for any other key.
    pub fn key(&mut self, key: Key) -> bool {
        if self.type_letter(key) || self.type_letter(key.in_latin()) {
            return true;
        }
        let next = match key.code {
            KeyCode::Right | KeyCode::Char(' ') => self.indexes_from(1).next(),
            KeyCode::Left => self.indexes_from(0).next_back(),
            _ => None,
        };
        let Some(next) = next else { return false };
        self.chosen = next;
        self.forget_typing();
        true
    }

    /// Adds a letter to the typed text if some option starts with the result. Otherwise chooses the
    /// next option that starts with the letter. Returns false if neither is possible.
    fn type_letter(&mut self, key: Key) -> bool {
        let Some(letter) = key.text() else { return false };
        let letter = fold(&letter.to_string());
        let continued = format!("{}{letter}", self.typed);
        self.choose_by_start(continued, 0) || self.choose_by_start(letter, 1)
    }

    fn choose_by_start(&mut self, start: String, skipped: usize) -> bool {
        let found = self.indexes_from(skipped).find(|&at| fold(self.shown(at)).starts_with(&start));
        let Some(found) = found else { return false };
        self.chosen = found;
        self.typed = start;
        true
    }

    /// Returns the index of every option once, starting `skipped` places after the chosen option and wrapping around.
    fn indexes_from(&self, skipped: usize) -> impl DoubleEndedIterator<Item = usize> {
        let count = self.options.len();
        (skipped..count + skipped).map(move |step| (self.chosen + step) % count)
    }
}
