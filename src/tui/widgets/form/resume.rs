//! Copies what was typed into a newly made form: after the process was killed, or when someone else has
//! changed the record meanwhile.

use crate::language::phrase;
use serde::{Deserialize, Serialize};

use super::field::FieldContent;
use super::{FieldName, Form, Submit};
use crate::error::{FieldKey, Result, error};
use crate::language::{in_english, tr};
use crate::tui::draft::SavedDraft;
use crate::work::section::Section;
use crate::work::{Planner, Site};

/// A field that the user has changed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Typed {
    field: usize,
    /// A draft written by the first release has no name here. The field is then found by its label in that release.
    name: Option<FieldName>,
    label: String,
    from: FieldContent,
    to: FieldContent,
}

impl SavedDraft {
    /// Lists each field with its text, to be shown when the form cannot be made again.
    pub fn section(&self) -> Section {
        Section::facts(
            "",
            self.typed.iter().map(|typed| (typed.label.as_str(), typed.to.to_string())),
        )
    }
}

impl Form {
    /// Returns None if the form saves nothing, or nothing has been typed in it.
    pub fn draft(&self) -> Option<SavedDraft> {
        let typed = self.typed();
        if typed.is_empty() || !matches!(self.submit, Submit::Save(_)) {
            return None;
        }
        Some(SavedDraft {
            form_kind: self.form_kind.clone()?,
            typed,
            opened_after: self.opened_after,
        })
    }

    fn typed(&self) -> Vec<Typed> {
        let changed = self.fields.0.iter().enumerate().filter(|(_, field)| field.is_changed());
        changed
            .map(|(at, field)| Typed {
                field: at,
                name: Some(field.name.clone()),
                label: field.name.label().into(),
                from: field.initial.clone(),
                to: field.answer(),
            })
            .collect()
    }

    /// Makes the form of a draft. Each typed field remembers the initial content that it had when the
    /// draft was begun, so that a change made to the record since then is noticed.
    pub fn resumed(draft: &SavedDraft, site: &Site) -> Result<Self> {
        let mut form = draft.form_kind.form(site)?;
        (form.opened_after, form.may_be_saved_already) = (draft.opened_after, true);
        for typed in &draft.typed {
            let at = form.fill_in(typed, site)?;
            form.fields.0[at].initial = typed.from.clone();
        }
        Ok(form)
    }

    fn fill_in(&mut self, typed: &Typed, site: &Site) -> Result<usize> {
        let is_meant = |name: &FieldName| match &typed.name {
            Some(typed_in) => name == typed_in,
            None if typed.label == "Method" => *name == FieldKey::Method.into(),
            None => in_english(|| name.label() == typed.label),
        };
        let at = self
            .index_of(typed.field, is_meant)
            .ok_or_else(|| error!("there is no longer a field {label}", label = typed.label))?;
        self.fields.0[at].set_answer(&typed.to);
        self.focus = at;
        self.review(site)?;
        Ok(at)
    }

    /// Finds a field by its name, and tries its old index first. The index alone is not enough, because named fields
    /// may be added to a request or removed. The name alone is not enough, because two parts may have the same name.
    fn index_of(&self, was_at: usize, is_meant: impl Fn(&FieldName) -> bool) -> Option<usize> {
        let fields = &self.fields.0;
        if fields.get(was_at).is_some_and(|field| is_meant(&field.name)) {
            return Some(was_at);
        }
        fields.iter().position(|field| is_meant(&field.name))
    }

    /// If the form edits a record, makes it again from the current record and copies in all that was
    /// typed. If someone has changed the record meanwhile, the form shows both versions and this
    /// returns an error. Saving again then succeeds.
    pub fn catch_up(&mut self, site: &Site) -> Result<()> {
        let Some(form_kind) = self.form_kind.as_ref().filter(|_| self.is_edit) else {
            return Ok(());
        };
        let mut fresh = form_kind.form(site)?;
        let differences = self.differences_from(&fresh);
        for typed in self.typed() {
            fresh.fill_in(&typed, site)?;
        }
        let Self { opened_after, may_be_saved_already, .. } = *self;
        *self = Self { opened_after, may_be_saved_already, ..fresh };
        if differences.is_empty() {
            return Ok(());
        }
        self.body = differences;
        // Scrolling to the end shows as much of the differences as the screen has room for.
        self.scroll = usize::from(u16::MAX);
        Err(error!("not saved: someone else changed this while you were editing")
            .hint(phrase!("Ctrl-S again saves the form anyway")))
    }

    /// Refuses the first save of a restored draft if its user has saved anything since they opened the form. This is
    /// called inside the change, because only then is the cache sure to have the server's whole journal.
    pub fn refuse_if_saved_already(&mut self, planner: &Planner) -> Result<()> {
        let is_in_doubt = std::mem::take(&mut self.may_be_saved_already);
        let Some(entry) = self.opened_after.filter(|_| is_in_doubt) else { return Ok(()) };
        let Some(saved) = planner.own_change_after(entry)? else { return Ok(()) };
        Err(error!("this may be saved already: after opening it you saved “{saved}”", saved).hint(
            phrase!("if that was the same change, press Esc; if not, press Ctrl-S again to save"),
        ))
    }

    /// Returns both versions of each field that someone else has changed since this form was made.
    fn differences_from(&self, fresh: &Self) -> Vec<Section> {
        let shown = |answer: &FieldContent| {
            let text = answer.to_string();
            if text.is_empty() { tr!("(empty)").into() } else { text }
        };
        let mut differences = Vec::new();
        for (at, theirs) in fresh.fields.0.iter().enumerate() {
            let Some(my_index) = self.index_of(at, |name| *name == theirs.name) else { continue };
            let mine = &self.fields.0[my_index];
            if theirs.initial == mine.initial || theirs.initial == mine.answer() {
                continue;
            }
            let yours = if mine.is_changed() {
                shown(&mine.answer())
            } else {
                tr!("(not changed: theirs stays)").into()
            };
            let texts = [(tr!("Theirs"), shown(&theirs.initial)), (tr!("Yours"), yours)];
            differences.push(Section::facts(theirs.name.label(), texts));
        }
        differences
    }
}
