//! One field of a form.

use chrono::NaiveDate;
use crossterm::event::KeyCode;

use super::name::FieldName;
use super::picker::{Pick, Picker, Source};
use crate::error::Result;
use crate::model::date::{DateDirection, Moment};
use crate::model::text::{fold, join, or_empty};
use crate::tui::key::Key;
use crate::tui::widgets::editor::Editor;
use crate::work::Site;

pub struct Field {
    pub name: FieldName,
    pub is_shown: bool,
    pub(super) input: Input,
    /// Shown while it is empty.
    pub placeholder: String,
    /// Shown after what it holds.
    pub note: String,
    is_required: bool,
    /// What it held when the form was opened.
    pub(super) initial: Answer,
    /// Whether the user has typed or chosen in it.
    pub is_touched: bool,
    /// What a date field was understood as, or why it was not.
    pub(super) moment: Option<Moment>,
    unreadable: Option<String>,
    /// The letters typed so far at a choice.
    spelt: String,
    pub(super) mistake: Option<String>,
}

pub enum Input {
    Text(Editor),
    /// With None, a time that has passed.
    Date(Editor, Option<DateDirection>),
    Choice(Vec<String>, usize),
    Picker(Box<Picker>),
}

/// What a field holds.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Answer {
    pub text: String,
    pub picks: Vec<Pick>,
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let picks = self.picks.iter().map(|pick| &pick.label);
        f.write_str(&join(picks.chain([&self.text]).filter(|text| !text.is_empty()), ", "))
    }
}

impl Field {
    fn new(name: impl Into<FieldName>, input: Input) -> Self {
        let mut field = Self {
            name: name.into(),
            is_shown: true,
            input,
            placeholder: String::new(),
            note: String::new(),
            is_required: false,
            initial: Answer::default(),
            is_touched: false,
            moment: None,
            unreadable: None,
            spelt: String::new(),
            mistake: None,
        };
        field.initial = field.answer();
        field
    }

    pub fn line(name: impl Into<FieldName>, text: Option<impl AsRef<str>>) -> Self {
        Self::new(name, Input::Text(Editor::new(text.as_ref().map_or("", AsRef::as_ref))))
    }

    /// Text of several lines.
    pub fn prose(name: impl Into<FieldName>, text: Option<impl AsRef<str>>) -> Self {
        let mut field = Self::line(name, text);
        field.editor_mut().into_iter().for_each(|editor| editor.is_multiline = true);
        field
    }

    pub fn date(
        name: impl Into<FieldName>,
        day: Option<NaiveDate>,
        direction: DateDirection,
    ) -> Self {
        let examples = if direction == DateDirection::Ahead {
            "fri, +2w, 13.03.2026"
        } else {
            "today, -3d, 13.03.2026"
        };
        Self::new(name, Input::Date(Editor::new(&or_empty(day)), Some(direction))).hint(examples)
    }

    pub fn time(name: impl Into<FieldName>, at: Option<Moment>) -> Self {
        Self::new(name, Input::Date(Editor::new(&or_empty(at.map(Moment::to_the_minute))), None))
    }

    pub fn choice(
        name: impl Into<FieldName>,
        options: impl IntoIterator<Item = impl ToString>,
        chosen: usize,
    ) -> Self {
        Self::new(
            name,
            Input::Choice(options.into_iter().map(|option| option.to_string()).collect(), chosen),
        )
    }

    /// One thing, from a list that narrows as one types.
    pub fn pick(
        name: impl Into<FieldName>,
        source: Source,
        chosen: impl IntoIterator<Item = Pick>,
    ) -> Self {
        let hint = source.hint();
        Self::new(
            name,
            Input::Picker(Box::new(Picker::new(source, chosen.into_iter().collect(), false))),
        )
        .hint(hint)
    }

    pub fn picks(name: impl Into<FieldName>, source: Source, chosen: Vec<Pick>) -> Self {
        let hint = source.hint();
        Self::new(name, Input::Picker(Box::new(Picker::new(source, chosen, true)))).hint(hint)
    }

    /// A word from a list of suggestions, or any other.
    pub fn word(name: impl Into<FieldName>, words: &[&str], chosen: Option<&str>) -> Self {
        let words = Source::Words(words.iter().map(|word| word.to_string()).collect());
        Self::pick(name, words, chosen.filter(|word| !word.is_empty()).map(Pick::word))
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn hint(self, placeholder: &str) -> Self {
        Self { placeholder: placeholder.into(), ..self }
    }

    pub fn noting(self, note: String) -> Self {
        Self { note, ..self }
    }

    pub fn shown(self, is_shown: bool) -> Self {
        Self { is_shown, ..self }
    }

    /// Typing replaces what it holds at first.
    pub fn selected(mut self) -> Self {
        self.editor_mut().into_iter().for_each(|editor| editor.is_selected = true);
        self
    }

    pub fn answer(&self) -> Answer {
        match &self.input {
            Input::Text(editor) | Input::Date(editor, _) => {
                Answer { text: editor.text().into(), picks: Vec::new() }
            }
            Input::Choice(options, chosen) => {
                Answer { text: or_empty(options.get(*chosen)), picks: Vec::new() }
            }
            Input::Picker(picker) => {
                Answer { text: picker.typed.text().into(), picks: picker.chosen.clone() }
            }
        }
    }

    /// As if the user had typed or chosen this.
    pub(super) fn set_answer(&mut self, answer: &Answer) {
        self.set_text(&answer.text);
        match &mut self.input {
            Input::Choice(options, chosen) => {
                *chosen =
                    options.iter().position(|option| *option == answer.text).unwrap_or(*chosen);
            }
            Input::Picker(picker) => picker.chosen.clone_from(&answer.picks),
            Input::Text(editor) | Input::Date(editor, _) => editor.is_selected = false,
        }
        self.is_touched = true;
    }

    pub fn is_changed(&self) -> bool {
        self.is_touched && self.answer() != self.initial
    }

    /// Which option of a choice is chosen.
    pub fn chosen(&self) -> usize {
        if let Input::Choice(_, chosen) = self.input { chosen } else { 0 }
    }

    pub fn choose(&mut self, option: usize) {
        if let Input::Choice(_, chosen) = &mut self.input {
            *chosen = option;
        }
    }

    pub fn set_text(&mut self, text: &str) {
        self.editor_mut().into_iter().for_each(|editor| editor.set(text));
    }

    pub fn set_source(&mut self, source: Source) {
        if let Input::Picker(picker) = &mut self.input {
            picker.set_source(source);
        }
    }

    pub(super) fn long_text(&self) -> Option<&str> {
        if let Input::Text(editor) = &self.input { Some(editor.text()) } else { None }
    }

    fn editor_mut(&mut self) -> Option<&mut Editor> {
        match &mut self.input {
            Input::Text(editor) | Input::Date(editor, _) => Some(editor),
            Input::Picker(picker) => Some(&mut picker.typed),
            Input::Choice(..) => None,
        }
    }

    /// False if the key is for the form.
    pub(super) fn key(&mut self, key: Key) -> bool {
        let is_taken = match &mut self.input {
            Input::Text(editor) | Input::Date(editor, _) => editor.key(key),
            Input::Picker(picker) => picker.key(key),
            Input::Choice(options, chosen) => choose(options, chosen, &mut self.spelt, key),
        };
        if is_taken {
            (self.is_touched, self.mistake) = (true, None);
        }
        is_taken
    }

    pub(super) fn paste(&mut self, text: &str) {
        self.editor_mut().into_iter().for_each(|editor| editor.insert(text));
        (self.is_touched, self.mistake) = (true, None);
    }

    pub(super) fn enter(&mut self) {
        self.spelt.clear();
        if let Input::Date(editor, _) = &mut self.input {
            editor.is_selected = self.unreadable.is_none();
        }
    }

    pub(super) fn leave(&mut self) {
        if let Input::Picker(picker) = &mut self.input {
            picker.accept();
            self.unreadable = picker.complaint();
        }
        self.mistake = self.unreadable.clone().or(self.mistake.take());
    }

    pub(super) fn understand(&mut self, site: &Site) -> Result<()> {
        match &mut self.input {
            Input::Picker(picker) => picker.look_up(site)?,
            Input::Date(editor, direction) => {
                let read = Some(editor.text()).filter(|text| !text.trim().is_empty()).map(|text| {
                    match direction {
                        Some(direction) => site.calendar().day(text, *direction).map(Moment::Day),
                        None => site.moment(text),
                    }
                });
                self.unreadable =
                    read.as_ref().and_then(|read| read.as_ref().err()).map(ToString::to_string);
                self.moment = read.and_then(Result::ok);
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn check(&mut self) {
        self.mistake = None;
        self.leave();
        if self.mistake.is_none() && self.is_required && self.answer().to_string().trim().is_empty()
        {
            self.mistake = Some("this is needed".into());
        }
    }

    pub(super) fn hints(&self) -> Option<(&'static str, &'static str)> {
        match &self.input {
            Input::Text(editor) => editor.is_multiline.then_some(("Ctrl-E", "editor")),
            Input::Date(..) => None,
            Input::Choice(..) => Some(("←→", "choose")),
            Input::Picker(picker) if picker.is_open() => Some(("Enter", "take it")),
            Input::Picker(picker) if picker.chosen.is_empty() => Some(("↓", "list")),
            Input::Picker(_) => Some(("↓ list  Backspace", "take out")),
        }
    }
}

/// Arrows step through the options, and letters spell one. A letter that spells nothing further
/// goes to the next option that begins with it.
fn choose(options: &[String], chosen: &mut usize, spelt: &mut String, key: Key) -> bool {
    let from = |skipped: usize| {
        (skipped..options.len() + skipped).map(|step| (*chosen + step) % options.len())
    };
    let starting = |skipped, start: String| {
        from(skipped).find(|&at| fold(&options[at]).starts_with(&start)).zip(Some(start))
    };
    let spell = |key: Key| {
        let letter = fold(key.text()?.encode_utf8(&mut [0; 4]));
        starting(0, format!("{spelt}{letter}")).or_else(|| starting(1, letter))
    };
    let stepped = match key.code {
        KeyCode::Right | KeyCode::Char(' ') => from(1).next(),
        KeyCode::Left => from(0).next_back(),
        _ => None,
    };
    let next = spell(key).or_else(|| spell(key.in_latin())).or(stepped.zip(Some(String::new())));
    next.map(|next| (*chosen, *spelt) = next).is_some()
}
