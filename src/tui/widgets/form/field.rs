//! One field of a form.

use chrono::NaiveDate;

use super::name::FieldName;
use super::offers::{OfferSource, Pick};
use super::picker::Picker;
use super::radio_buttons::RadioButtons;
use crate::error::Result;
use crate::language::tr;
use crate::model::date::{DateDirection, Moment};
use crate::model::text::{join, or_empty};
use crate::tui::key::Key;
use crate::tui::widgets::editor::Editor;
use crate::work::Site;

pub struct Field {
    pub name: FieldName,
    pub is_shown: bool,

    /// The field's position in the form's grid, if it is in the grid.
    pub(super) place: Option<GridPlace>,
    pub(super) input: FieldInput,
    /// This text is shown while the field is empty.
    pub placeholder: String,
    /// This text is shown after the field's content.
    pub note: String,
    /// These lines are shown before the field's content.
    pub(super) introduction: Vec<String>,
    is_required: bool,
    /// The field's content when the form was opened.
    pub(super) initial: FieldContent,
    /// Whether the user has typed or chosen in the field.
    pub is_touched: bool,
    /// The date or time that the text of a date field was read as.
    pub(super) moment: Option<Moment>,
    /// Whether a time of day may follow the date, in a date field that has a `DateDirection`.
    takes_time: bool,
    /// Why the text could not be read as a date, or matched to an offer.
    unreadable: Option<String>,
    /// The error that is shown under the field.
    pub(super) mistake: Option<String>,
}

pub enum FieldInput {
    Text(Editor),
    /// With a direction, the field takes a day, and the direction says whether "fri" means the next or
    /// the last Friday. Without a direction, it takes a time in the past.
    Date(Editor, Option<DateDirection>),
    Choice(RadioButtons),
    Picker(Box<Picker>),
}

/// The content of a field. It is written to draft files under these names.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct FieldContent {
    pub text: String,
    pub picks: Vec<Pick>,
}

impl std::fmt::Display for FieldContent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let picks = self.picks.iter().map(Pick::with_amount);
        f.write_str(&join(picks.chain([self.text.clone()]).filter(|text| !text.is_empty()), ", "))
    }
}

impl Field {
    fn new(name: impl Into<FieldName>, input: FieldInput) -> Self {
        let mut field = Self {
            name: name.into(),
            is_shown: true,

            place: None,
            input,
            placeholder: String::new(),
            note: String::new(),
            introduction: Vec::new(),
            is_required: false,
            initial: FieldContent::default(),
            is_touched: false,
            moment: None,
            takes_time: false,
            unreadable: None,
            mistake: None,
        };
        field.initial = field.answer();
        field
    }

    pub fn line(name: impl Into<FieldName>, text: Option<impl AsRef<str>>) -> Self {
        Self::new(name, FieldInput::Text(Editor::new(text.as_ref().map_or("", AsRef::as_ref))))
    }

    /// Makes a field for text of several lines.
    pub fn prose(name: impl Into<FieldName>, text: Option<impl AsRef<str>>) -> Self {
        let mut field = Self::line(name, text);
        if let Some(editor) = field.editor_mut() {
            editor.is_multiline = true;
        }
        field
    }

    pub fn date(
        name: impl Into<FieldName>,
        day: Option<NaiveDate>,
        direction: DateDirection,
    ) -> Self {
        let examples = if direction == DateDirection::Ahead {
            tr!("fri, +2w, 13.03.2026")
        } else {
            tr!("today, -3d, 13.03.2026")
        };
        Self::new(name, FieldInput::Date(Editor::new(&or_empty(day)), Some(direction)))
            .hint(examples)
    }

    pub fn time(name: impl Into<FieldName>, at: Option<Moment>) -> Self {
        Self::new(
            name,
            FieldInput::Date(Editor::new(&or_empty(at.map(Moment::to_the_minute))), None),
        )
    }

    /// Makes a field for a future day, with or without a time.
    pub fn day_or_time(name: impl Into<FieldName>, at: Option<Moment>) -> Self {
        let editor = Editor::new(&or_empty(at.map(Moment::to_the_minute)));
        let field = Self::new(name, FieldInput::Date(editor, Some(DateDirection::Ahead)));
        Self { takes_time: true, ..field.hint(tr!("fri, fri 8:15, 13.03.2026")) }
    }

    pub fn choice(
        name: impl Into<FieldName>,
        options: impl IntoIterator<Item = impl ToString>,
        chosen: usize,
    ) -> Self {
        let options = options.into_iter().map(|option| option.to_string()).collect();
        Self::new(name, FieldInput::Choice(RadioButtons::new(options, chosen)))
    }

    /// Makes a choice between words that are stored in English, such as statuses. The options are shown
    /// translated, but the answer is the stored word.
    pub fn choice_of_words(
        name: impl Into<FieldName>,
        words: impl IntoIterator<Item = impl ToString>,
        chosen: usize,
    ) -> Self {
        let mut field = Self::choice(name, words, chosen);
        if let FieldInput::Choice(choice) = &mut field.input {
            choice.are_words = true;
        }
        field
    }

    pub fn yes_or_no(name: impl Into<FieldName>, is_yes: bool) -> Self {
        Self::choice(name, [tr!("no"), tr!("yes")], is_yes.into())
    }

    /// Makes a field for one thing, chosen from a list that narrows as the user types.
    pub fn pick(
        name: impl Into<FieldName>,
        source: OfferSource,
        chosen: impl IntoIterator<Item = Pick>,
    ) -> Self {
        let hint = source.hint();
        let picker = Picker::new(source, chosen.into_iter().collect(), false);
        Self::new(name, FieldInput::Picker(Box::new(picker))).hint(hint)
    }

    pub fn picks(name: impl Into<FieldName>, source: OfferSource, chosen: Vec<Pick>) -> Self {
        let hint = source.hint();
        Self::new(name, FieldInput::Picker(Box::new(Picker::new(source, chosen, true)))).hint(hint)
    }

    /// Makes a field that suggests some words, but accepts any text.
    pub fn word(name: impl Into<FieldName>, words: &[&str], chosen: Option<&str>) -> Self {
        let words = OfferSource::Words(words.iter().map(|word| word.to_string()).collect());
        Self::pick(name, words, chosen.filter(|word| !word.is_empty()).map(Pick::word))
    }

    pub fn placed(self, place: GridPlace) -> Self {
        Self { place: Some(place), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn hint(self, placeholder: &str) -> Self {
        Self { placeholder: placeholder.into(), ..self }
    }

    pub fn with_side_note(self, note: String) -> Self {
        Self { note, ..self }
    }

    pub fn introduced_by(self, introduction: Vec<String>) -> Self {
        Self { introduction, ..self }
    }

    pub fn shown(self, is_shown: bool) -> Self {
        Self { is_shown, ..self }
    }

    /// Selects the initial text, so that typing replaces it.
    pub fn selected(mut self) -> Self {
        if let Some(editor) = self.editor_mut() {
            editor.is_selected = true;
        }
        self
    }

    pub fn answer(&self) -> FieldContent {
        match &self.input {
            FieldInput::Text(editor) | FieldInput::Date(editor, _) => {
                FieldContent { text: editor.text().into(), picks: Vec::new() }
            }
            FieldInput::Choice(choice) => FieldContent {
                text: or_empty(choice.options.get(choice.chosen)),
                picks: Vec::new(),
            },
            FieldInput::Picker(picker) => {
                FieldContent { text: picker.typed.text().into(), picks: picker.chosen.clone() }
            }
        }
    }

    /// Fills the field in as if the user had typed or chosen the answer.
    pub(super) fn set_answer(&mut self, answer: &FieldContent) {
        self.set_text(&answer.text);
        match &mut self.input {
            FieldInput::Choice(choice) => {
                if let Some(at) = choice.options.iter().position(|option| *option == answer.text) {
                    choice.chosen = at;
                }
            }
            FieldInput::Picker(picker) => picker.chosen.clone_from(&answer.picks),
            FieldInput::Text(editor) | FieldInput::Date(editor, _) => editor.is_selected = false,
        }
        self.is_touched = true;
    }

    pub fn is_empty(&self) -> bool {
        self.answer() == FieldContent::default()
    }

    /// Whether the field had content when the form was opened.
    pub fn was_filled(&self) -> bool {
        self.initial != FieldContent::default()
    }

    pub fn is_changed(&self) -> bool {
        self.is_touched && self.answer() != self.initial
    }

    /// Returns the index of the chosen option, or 0 if the field is not a choice.
    pub fn chosen(&self) -> usize {
        if let FieldInput::Choice(choice) = &self.input { choice.chosen } else { 0 }
    }

    /// Whether yes is chosen in a field made by [`Field::yes_or_no`].
    pub fn is_yes(&self) -> bool {
        self.chosen() == 1
    }

    pub fn choose(&mut self, option: usize) {
        if let FieldInput::Choice(choice) = &mut self.input {
            choice.chosen = option;
        }
    }

    pub fn set_text(&mut self, text: &str) {
        if let Some(editor) = self.editor_mut() {
            editor.set(text);
        }
    }

    /// Sets the text and selects it, so that typing replaces it.
    pub fn suggest(&mut self, text: &str) {
        if let Some(editor) = self.editor_mut() {
            editor.set(text);
            editor.is_selected = true;
        }
    }

    pub fn set_source(&mut self, source: OfferSource) {
        if let FieldInput::Picker(picker) = &mut self.input {
            picker.set_source(source);
        }
    }

    pub(super) fn long_text(&self) -> Option<&str> {
        if let FieldInput::Text(editor) = &self.input { Some(editor.text()) } else { None }
    }

    fn editor_mut(&mut self) -> Option<&mut Editor> {
        match &mut self.input {
            FieldInput::Text(editor) | FieldInput::Date(editor, _) => Some(editor),
            FieldInput::Picker(picker) => Some(&mut picker.typed),
            FieldInput::Choice(..) => None,
        }
    }

    /// Handles a key. Returns false if the field does not use the key, and the form must handle it.
    pub(super) fn key(&mut self, key: Key) -> bool {
        let is_taken = match &mut self.input {
            FieldInput::Text(editor) | FieldInput::Date(editor, _) => editor.key(key),
            FieldInput::Picker(picker) => picker.key(key),
            FieldInput::Choice(choice) => choice.key(key),
        };
        if is_taken {
            self.touch();
        }
        is_taken
    }

    pub(super) fn paste(&mut self, text: &str) {
        if let Some(editor) = self.editor_mut() {
            editor.insert(text);
        }
        self.touch();
    }

    fn touch(&mut self) {
        self.is_touched = true;
        self.mistake = None;
    }

    /// Prepares the field when it gets the focus.
    pub(super) fn enter(&mut self) {
        match &mut self.input {
            FieldInput::Choice(choice) => choice.forget_typing(),
            FieldInput::Date(editor, _) => editor.is_selected = self.unreadable.is_none(),
            FieldInput::Text(_) | FieldInput::Picker(_) => {}
        }
    }

    /// Called when the field loses the focus. Accepts the highlighted offer of a picker, and shows an
    /// error if the text cannot be read.
    pub(super) fn leave(&mut self) {
        if let FieldInput::Picker(picker) = &mut self.input {
            picker.accept();
            self.unreadable = picker.why_no_match();
        }
        self.mistake = self.unreadable.clone().or(self.mistake.take());
    }

    /// Reads the text as a date, or looks up the offers that match it.
    pub(super) fn interpret(&mut self, site: &Site) -> Result<()> {
        match &mut self.input {
            FieldInput::Picker(picker) => picker.look_up(site)?,
            FieldInput::Date(editor, direction) => {
                self.moment = None;
                self.unreadable = None;
                let text = editor.text();
                if text.trim().is_empty() {
                    return Ok(());
                }
                let read = match direction {
                    Some(direction) if self.takes_time && text.contains(':') => {
                        match text.trim().rsplit_once(' ') {
                            Some((day, time)) => site
                                .calendar()
                                .day(day, *direction)
                                .and_then(|day| site.moment(&format!("{day} {time}"))),
                            None => site.moment(text),
                        }
                    }
                    Some(direction) => site.calendar().day(text, *direction).map(Moment::Day),
                    None => site.moment(text),
                };
                // Also accept any date format that the importer understands, such as "2 марта 2026".
                let read = read.or_else(|error| {
                    crate::exchange::read_date(text, site.settings.date_order)
                        .filter(|_| !text.contains(':'))
                        .map(Moment::Day)
                        .ok_or(error)
                });
                match read {
                    Ok(moment) => self.moment = Some(moment),
                    Err(error) => self.unreadable = Some(error.to_string()),
                }
            }
            FieldInput::Text(_) | FieldInput::Choice(_) => {}
        }
        Ok(())
    }

    pub(super) fn check(&mut self) {
        self.mistake = None;
        self.leave();
        if self.mistake.is_none() && self.is_required && self.answer().to_string().trim().is_empty()
        {
            self.mistake = Some(tr!("this is needed").into());
        }
    }

    pub(super) fn hints(&self) -> Option<(&'static str, &'static str)> {
        match &self.input {
            FieldInput::Text(editor) => editor.is_multiline.then_some(("Ctrl-E", tr!("editor"))),
            FieldInput::Date(..) => None,
            FieldInput::Choice(..) => Some(("←→", tr!("choose"))),
            FieldInput::Picker(picker) if picker.is_open() => Some(("Enter", tr!("take it"))),
            FieldInput::Picker(picker) if picker.chosen.is_empty() => Some(("↓", tr!("list"))),
            FieldInput::Picker(_) => Some((tr!("↓ list  Backspace"), tr!("take out"))),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum GridPlace {
    /// In the column with this index. Column 0 begins a new row.
    Column(usize),
    /// Under the cells of its row, across all the columns. The field takes no room while it is empty and not focused.
    Below,
}
