//! The widget behind every form. A form is a list of [`Field`]s, and a function that is called when it is submitted.

mod draw;
mod field;
mod files;
mod grid;
mod name;
mod offers;
mod picker;
mod radio_buttons;
mod resume;

use crate::language::phrase;
use std::ops::{Index, IndexMut};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use chrono::NaiveDate;
use crossterm::event::KeyCode;
use ratatui::layout::Rect;

use crate::config::expand_home;
use crate::error::{Error, FieldKey, Result};
use crate::language::tr;
use crate::model::arm::Part;
use crate::model::date::Moment;
use crate::model::entity::{Entity, Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::text::filled;
use crate::tui::forms::FormKind;
use crate::tui::intent::Intent;
use crate::tui::key::Key;
use crate::work::plant::register::Register;
use crate::work::section::Section;
use crate::work::stock;
use crate::work::{Done, Planner, Site};

use field::FieldInput;

pub use crate::tui::widgets::form::field::GridPlace;
pub use field::Field;
pub use grid::GridColumn;
pub use name::FieldName;
pub use offers::{Offer, OfferSource, Pick, PickTarget};
pub use resume::Typed;

type SaveFn = Box<dyn Fn(&Fields, &mut Planner) -> Result<Done>>;
type ProceedFn = Box<dyn Fn(&Fields, &Site) -> Result<Intent>>;
type WordFn = Box<dyn Fn(&Fields) -> &'static str>;
type WatchFn = Box<dyn Fn(&mut Fields, &Site) -> Result<Vec<String>>>;

pub enum Submit {
    /// Submitting the form changes the store.
    Save(SaveFn),
    /// Submitting the form leads to an intent. The first function gives the footer's label for that
    /// step, such as "export".
    Proceed(WordFn, ProceedFn),
}

pub struct Form {
    pub title: String,
    /// The form can be made again from this, to restore a draft or to notice someone else's edit.
    pub form_kind: Option<FormKind>,
    /// Whether saving overwrites what a record held when the form was made.
    pub is_edit: bool,
    /// The journal's last entry when the form was first opened, by this desk or by the desk that left the draft.
    pub opened_after: Option<i64>,
    /// Set for a restored draft. The desk that left the draft may have ended just after it saved the form.
    pub may_be_saved_already: bool,
    pub fields: Fields,
    pub submit: Submit,
    /// The form to open once this one is saved.
    pub next_form: Option<FormKind>,
    /// This runs after every edit. It shows and hides fields, and returns warnings.
    watch: Option<WatchFn>,
    /// The paragraphs that are shown above the fields.
    pub lead: Vec<String>,
    /// The text that is shown below the fields. The page keys scroll it.
    pub body: Vec<Section>,
    /// The columns of the form's grid. Empty if the form has no grid.
    columns: &'static [GridColumn],
    scroll: usize,
    warnings: Vec<String>,
    /// An error that does not belong to any single field.
    refusal: Option<Error>,
    focus: usize,
    is_asking_to_discard: bool,
    /// Enter was pressed in the last field. The user may expect that to save, so the form says which key does.
    is_past_last_field: bool,
}

#[derive(Default)]
pub struct Fields(Vec<Field>);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FieldId(usize);

/// What the desk is to do after a form has handled a key.
pub enum FormReply {
    Stay,
    Close,
    Submit,
    /// Open this text in `$EDITOR`.
    Edit(String),
}

impl Fields {
    pub fn add(&mut self, field: Field) -> FieldId {
        self.0.push(field);
        FieldId(self.0.len() - 1)
    }

    pub fn named(&self, key: FieldKey) -> Option<FieldId> {
        self.0.iter().position(|field| field.name == key.into()).map(FieldId)
    }

    /// Makes a form that changes the store when it is submitted.
    pub fn saving(
        self,
        title: String,
        save: impl Fn(&Fields, &mut Planner) -> Result<Done> + 'static,
    ) -> Form {
        Form::new(title, self, Submit::Save(Box::new(save)))
    }

    /// Makes a form that leads to an intent when it is submitted. `word` labels that step in the footer.
    pub fn proceeding(
        self,
        title: String,
        word: &'static str,
        proceed: impl Fn(&Fields, &Site) -> Result<Intent> + 'static,
    ) -> Form {
        self.proceeding_by_answers(title, move |_| word, proceed)
    }

    /// Like [`Fields::proceeding`], for a form where the label of the next step depends on the answers.
    pub fn proceeding_by_answers(
        self,
        title: String,
        word: impl Fn(&Fields) -> &'static str + 'static,
        proceed: impl Fn(&Fields, &Site) -> Result<Intent> + 'static,
    ) -> Form {
        Form::new(title, self, Submit::Proceed(Box::new(word), Box::new(proceed)))
    }

    /// Returns the label of the first pick, or else the trimmed text. An empty field gives None.
    pub fn text(&self, id: FieldId) -> Option<String> {
        let answer = self[id].answer();
        match answer.picks.first() {
            Some(pick) => Some(pick.label.clone()),
            None => filled(&answer.text),
        }
    }

    /// Returns the same as [`Fields::text`], but an empty string for an empty field.
    pub fn string(&self, id: FieldId) -> String {
        self.text(id).unwrap_or_default()
    }

    pub fn number<N: FromStr>(&self, id: FieldId) -> Result<Option<N>> {
        let Some(text) = self.text(id) else { return Ok(None) };
        if let Ok(number) = text.replace(',', ".").parse() {
            return Ok(Some(number));
        }
        let error = Error::new(phrase!("“{text}” is not a valid number for this field", text));
        Err(match self[id].name {
            FieldName::Key(key) => error.field(key),
            FieldName::Given(_) => error,
        })
    }

    /// Whether the user has changed either of these fields, or one between them.
    pub fn is_any_changed(&self, first: FieldId, last: FieldId) -> bool {
        self.0[first.0..=last.0].iter().any(Field::is_changed)
    }

    /// Returns the typed path without surrounding quotes. Explorer's "Copy as path" adds quotes, and so
    /// does dropping a file on a terminal.
    pub fn path(&self, id: FieldId) -> PathBuf {
        let typed = self.string(id);
        let unquoted = ['"', '\'']
            .into_iter()
            .find_map(|quote| typed.strip_prefix(quote)?.strip_suffix(quote));
        expand_home(Path::new(unquoted.unwrap_or(&typed)))
    }

    /// Shows the question `replace` while the path in `file` is that of an existing file. A yes holds only for the path
    /// that it was given for.
    pub fn ask_to_replace(&mut self, file: FieldId, replace: FieldId) {
        let path = self.path(file);
        let name = path.display().to_string();
        self[replace].is_shown = path.is_file();
        if self[replace].note != name {
            self[replace].note = name;
            self[replace].choose(0);
        }
    }

    pub fn moment(&self, id: FieldId) -> Option<Moment> {
        self[id].moment
    }

    pub fn day(&self, id: FieldId) -> Option<NaiveDate> {
        self[id].moment.map(Moment::day)
    }

    pub fn quantity(&self, id: FieldId) -> Result<Option<Quantity>> {
        let Some(text) = self.text(id) else { return Ok(None) };
        Ok(Some(Quantity::read(&text)?.in_singular()))
    }

    /// Returns the chosen records that are in the store already.
    pub fn known(&self, id: FieldId) -> Vec<Ref> {
        self[id].answer().picks.iter().filter_map(Pick::item).collect()
    }

    /// Returns the chosen records. A record that is not in the store yet is added, as part of this change.
    pub fn items(&self, id: FieldId, planner: &mut Planner) -> Result<Vec<Ref>> {
        let mut items = Vec::new();
        for pick in self[id].answer().picks {
            let item = match pick.target {
                PickTarget::Item(item) => item,
                PickTarget::New(register) => planner.find_or_add(register, &pick.label)?,
                PickTarget::Word => continue,
            };
            if !items.contains(&item) {
                items.push(item);
            }
        }
        Ok(items)
    }

    /// Returns the chosen parts, each with its amount. A part that is not in the store yet is added.
    pub fn parts(&self, id: FieldId, planner: &mut Planner) -> Result<Vec<(Id<Part>, Quantity)>> {
        let mut parts = Vec::new();
        for pick in self[id].answer().picks {
            let part = Id::new(
                pick.item()
                    .map_or_else(|| planner.find_or_add(Register::Parts, &pick.label), Ok)?
                    .instance,
            );
            let amount = Quantity::read(pick.amount.as_deref().unwrap_or("1"))?.in_singular();
            parts.push((part, amount.or_in(&stock::usual_unit(planner.db(), Some(part))?)));
        }
        Ok(parts)
    }

    /// Returns the amount that was typed with the pick, such as the 2 of "2 x seal". A number without a
    /// unit is in `unit`.
    pub fn amount_of_pick(&self, id: FieldId, unit: &str) -> Result<Option<Quantity>> {
        let amount = self[id].answer().picks.pop().and_then(|pick| pick.amount);
        amount.map(|text| Ok(Quantity::read(&text)?.in_singular().or_in(unit))).transpose()
    }

    pub fn ids<E: Entity>(&self, id: FieldId, planner: &mut Planner) -> Result<Vec<Id<E>>> {
        Ok(self.items(id, planner)?.into_iter().filter_map(Ref::to).collect())
    }

    pub fn id<E: Entity>(&self, id: FieldId, planner: &mut Planner) -> Result<Option<Id<E>>> {
        Ok(self.ids(id, planner)?.pop())
    }

    /// Returns the single record that is chosen in a required field.
    pub fn item(&self, id: FieldId, planner: &mut Planner) -> Result<Ref> {
        self.items(id, planner)?
            .pop()
            .ok_or_else(|| Error::new(phrase!("{name} is needed", name = self[id].name.label())))
    }
}

impl Index<FieldId> for Fields {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        &self.0[id.0]
    }
}

impl IndexMut<FieldId> for Fields {
    fn index_mut(&mut self, id: FieldId) -> &mut Field {
        &mut self.0[id.0]
    }
}

impl Form {
    fn new(title: String, mut fields: Fields, submit: Submit) -> Self {
        // The focus must be on some field, so a form that only asks for confirmation gets a hidden field.
        if fields.0.is_empty() {
            fields.add(Field::line(FieldName::given(""), None::<&str>).shown(false));
        }
        Self {
            title,
            form_kind: None,
            is_edit: false,
            opened_after: None,
            may_be_saved_already: false,
            fields,
            submit,
            next_form: None,
            watch: None,
            lead: Vec::new(),
            body: Vec::new(),
            columns: &[],
            scroll: 0,
            warnings: Vec::new(),
            refusal: None,
            focus: 0,
            is_asking_to_discard: false,
            is_past_last_field: false,
        }
    }

    /// Sets the function that runs after every edit. It may show and hide fields, and returns warnings.
    pub fn watching(
        self,
        watch: impl Fn(&mut Fields, &Site) -> Result<Vec<String>> + 'static,
    ) -> Self {
        Self { watch: Some(Box::new(watch)), ..self }
    }

    /// Sets the paragraphs that are shown above the fields.
    pub fn leading(self, lead: impl IntoIterator<Item = String>) -> Self {
        Self { lead: lead.into_iter().collect(), ..self }
    }

    pub fn is_changed(&self) -> bool {
        self.fields.0.iter().any(Field::is_changed)
    }

    /// The folder of the file that has been picked, if the form has a field for a file.
    pub fn chosen_folder(&self) -> Option<&str> {
        self.fields.0.iter().find_map(|field| match &field.input {
            FieldInput::Picker(picker) => picker.chosen_folder(),
            _ => None,
        })
    }

    /// Makes any field for a file also offer the files of this folder.
    pub fn offer_folder(&mut self, folder: &str) {
        for field in &mut self.fields.0 {
            if let FieldInput::Picker(picker) = &mut field.input {
                picker.last_folder = folder.into();
            }
        }
    }

    /// Reads the typed text of every field, and updates the offers, the warnings and which fields are shown.
    pub fn review(&mut self, site: &Site) -> Result<()> {
        for field in &mut self.fields.0 {
            field.interpret(site)?;
        }
        if let Some(watch) = &self.watch {
            self.warnings = watch(&mut self.fields, site)?;
        }
        if !self.fields.0[self.focus].is_shown {
            self.step(1);
        }
        Ok(())
    }

    pub fn key(&mut self, key: Key, screen: Rect) -> FormReply {
        if let KeyCode::PageDown | KeyCode::PageUp = key.code {
            self.page(key.code == KeyCode::PageDown, screen);
            return FormReply::Stay;
        }
        self.scroll = 0;
        self.is_past_last_field = false;
        if std::mem::take(&mut self.is_asking_to_discard) {
            // Do not map the key from the Russian to the US layout here. The Russian layout has "н" (for нет, no) on
            // the Y key, so the mapping would turn a no into a yes. "д" stands for да, yes.
            let is_yes =
                |letter: char| "yд".contains(letter) || tr!("key for yes" => "y").contains(letter);
            return if key.text().is_some_and(|letter| letter.to_lowercase().any(is_yes)) {
                FormReply::Close
            } else {
                FormReply::Stay
            };
        }
        let field = &mut self.fields.0[self.focus];
        if key.is_ctrl('s') {
            return FormReply::Submit;
        }
        if key.is_ctrl('o') && field.place.is_some() {
            self.insert_row();
            return FormReply::Stay;
        }
        if key.is_ctrl('e') {
            return field
                .long_text()
                .map_or(FormReply::Stay, |text| FormReply::Edit(text.to_owned()));
        }
        if field.is_shown && field.key(key) {
            self.refusal = None;
            return FormReply::Stay;
        }
        if key.is_cancel() {
            if !self.is_changed() {
                return FormReply::Close;
            }
            self.is_asking_to_discard = true;
            return FormReply::Stay;
        }
        match key.code {
            KeyCode::Enter
                if self.fields.0[self.focus + 1..].iter().all(|field| !field.is_shown) =>
            {
                self.fields.0[self.focus].leave();
                self.is_past_last_field = true;
            }
            KeyCode::Down | KeyCode::Up
                if let Some(next) = self.next_in_column(key.code == KeyCode::Down) =>
            {
                self.move_to(next)
            }
            KeyCode::Tab | KeyCode::Enter | KeyCode::Down => self.step(1),
            KeyCode::BackTab | KeyCode::Up => self.step(-1),
            _ => {}
        }
        FormReply::Stay
    }

    pub fn paste(&mut self, text: &str) {
        self.is_asking_to_discard = false;
        self.fields.0[self.focus].paste(text);
    }

    /// Replaces the text of the focused field with the text that comes back from `$EDITOR`.
    pub fn replace_text(&mut self, text: &str) {
        self.fields.0[self.focus].key(Key { ctrl: true, ..Key::plain(KeyCode::Char('u')) });
        self.paste(text.trim_end());
    }

    /// Moves the focus to the next field that is shown, or with -1 to the previous one.
    fn step(&mut self, by: isize) {
        let count = self.fields.0.len() as isize;
        let next = (1..=count)
            .map(|steps| (self.focus as isize + by * steps).rem_euclid(count) as usize)
            .find(|&at| self.fields.0[at].is_shown);
        self.move_to(next.unwrap_or(self.focus));
    }

    fn move_to(&mut self, field: usize) {
        self.fields.0[self.focus].leave();
        self.focus = field;
        self.fields.0[field].enter();
    }

    /// Accepts any highlighted offer and checks each field. If a field has an error, moves the focus to
    /// the first such field and returns false.
    pub fn is_complete(&mut self, site: &Site) -> Result<bool> {
        self.fields.0[self.focus].leave();
        self.review(site)?;
        for field in self.fields.0.iter_mut().filter(|field| field.is_shown) {
            field.check();
        }
        let mistaken =
            self.fields.0.iter().position(|field| field.is_shown && field.mistake.is_some());
        self.focus = mistaken.unwrap_or(self.focus);
        Ok(mistaken.is_none())
    }

    /// Shows why the form was not saved, beside the field at fault if there is one.
    pub fn refuse(&mut self, error: Error) {
        let at_fault = error.field.map(FieldName::Key);
        let is_at_fault = |field: &Field| field.is_shown && Some(&field.name) == at_fault.as_ref();
        match self.fields.0.iter().position(is_at_fault) {
            Some(at) => {
                self.focus = at;
                self.fields.0[at].mistake = Some(error.to_string());
            }
            None => self.refusal = Some(error),
        }
    }

    pub fn is_refused(&self) -> bool {
        self.refusal.is_some()
    }

    fn submit_word(&self) -> &'static str {
        match &self.submit {
            Submit::Save(_) => tr!("save"),
            Submit::Proceed(word, _) => word(&self.fields),
        }
    }

    pub fn hints(&self) -> Vec<(&'static str, &'static str)> {
        if self.is_asking_to_discard {
            return vec![
                (tr!("key for yes" => "y"), tr!("discard")),
                (tr!("key for no" => "n"), tr!("keep editing")),
            ];
        }
        let mut hints = vec![("Ctrl-S", self.submit_word()), ("Esc", tr!("cancel"))];
        if self.fields.0.iter().filter(|field| field.is_shown).count() > 1 {
            hints.push(("Tab", tr!("next field")));
        }
        let focused = &self.fields.0[self.focus];
        if focused.is_shown {
            hints.extend(focused.hints());
        }
        if focused.place == Some(GridPlace::Column(0)) {
            hints.push(("Ctrl-O", tr!("insert a row")));
        }
        if !self.body.is_empty() {
            hints.push(("PageDown", tr!("read on")));
        }
        hints
    }
}
