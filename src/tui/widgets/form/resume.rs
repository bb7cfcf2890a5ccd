//! Carries what was typed over to a form made anew: after a kill, or when someone else has changed
//! the record meanwhile.

use serde::{Deserialize, Serialize};

use super::field::Answer;
use super::{FieldName, Form, Submit};
use crate::error::{Result, error};
use crate::tui::draft::Draft;
use crate::work::Site;
use crate::work::reports::sheet::Section;

/// A field that the user has changed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Typed {
    field: usize,
    /// None in a draft of the first release, which knew a field by its label alone.
    name: Option<FieldName>,
    label: String,
    from: Answer,
    to: Answer,
}

impl Draft {
    /// Each field with its text, for when the form cannot be made again.
    pub fn section(&self) -> Section {
        Section::facts(
            "",
            self.typed.iter().map(|typed| (typed.label.as_str(), typed.to.to_string())),
        )
    }
}

impl Form {
    /// None if there is nothing that would be lost.
    pub fn draft(&self) -> Option<Draft> {
        let form_kind =
            self.form_kind.clone().filter(|_| matches!(self.submit, Submit::Save(_)))?;
        Some(Draft { form_kind, typed: self.typed() }).filter(|draft| !draft.typed.is_empty())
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

    /// The form of a draft. Each field remembers what it held before, so that a change made since is noticed.
    pub fn resumed(draft: &Draft, site: &Site) -> Result<Self> {
        let mut form = draft.form_kind.form(site)?;
        for typed in &draft.typed {
            let at = form.fill_in(typed, site)?;
            form.fields.0[at].initial = typed.from.clone();
        }
        Ok(form)
    }

    fn fill_in(&mut self, typed: &Typed, site: &Site) -> Result<usize> {
        let is_meant = |name: &FieldName| match &typed.name {
            Some(typed_in) => name == typed_in,
            None => name.label() == typed.label,
        };
        let at = self
            .place_of(typed.field, is_meant)
            .ok_or_else(|| error!("there is no longer a field {}", typed.label))?;
        self.fields.0[at].set_answer(&typed.to);
        self.focus = at;
        self.review(site).map(|()| at)
    }

    /// Looks first where the field was. Its place alone will not do, since a request's named fields come
    /// and go; nor will its name, since two parts that were used may have the same.
    fn place_of(&self, was_at: usize, is_meant: impl Fn(&FieldName) -> bool) -> Option<usize> {
        let fields = &self.fields.0;
        if fields.get(was_at).is_some_and(|field| is_meant(&field.name)) {
            return Some(was_at);
        }
        fields.iter().position(|field| is_meant(&field.name))
    }

    /// Makes a form that edits a record anew, from the record as it is now and with all that was typed.
    /// If someone has changed the record meanwhile, the form shows both texts and this refuses, once.
    pub fn catch_up(&mut self, site: &Site) -> Result<()> {
        let Some(form_kind) = self.form_kind.as_ref().filter(|form_kind| form_kind.is_edit())
        else {
            return Ok(());
        };
        let mut fresh = form_kind.form(site)?;
        let mut differences = Vec::new();
        for (at, now) in fresh.fields.0.iter().enumerate() {
            let Some(mine) =
                self.place_of(at, |name| *name == now.name).map(|at| &self.fields.0[at])
            else {
                continue;
            };
            if now.initial != mine.initial && now.initial != mine.answer() {
                let text = |answer: &Answer| {
                    Some(answer.to_string())
                        .filter(|text| !text.is_empty())
                        .unwrap_or("(empty)".into())
                };
                let yours = if mine.is_changed() {
                    text(&mine.answer())
                } else {
                    "(not changed: theirs stays)".into()
                };
                differences.push(Section::facts(
                    now.name.label(),
                    [("Theirs", text(&now.initial)), ("Yours", yours)],
                ));
            }
        }
        self.typed().iter().try_for_each(|typed| fresh.fill_in(typed, site).map(drop))?;
        *self = fresh;
        if differences.is_empty() {
            return Ok(());
        }
        // The texts come into view, for as far as the screen has room.
        (self.body, self.scroll) = (differences, usize::from(u16::MAX));
        Err(error!("not saved: someone else changed this while you were editing")
            .hint("Ctrl-S again saves the form as it stands"))
    }
}
