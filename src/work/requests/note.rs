//! Notes on a request or an activity that are not part of a status change.
//!
//! The standard has no entity for a note. So a note is stored as the description of a class, like the note of a status.
//! Its time and author are stored on the assignment of that class.

use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::{Class, ClassificationAssignment, Party, PartyAssignment};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::status::sort_history;
use crate::model::text::filled;
use crate::model::words::{NOTE, NOTED, NOTED_BY};
use crate::store::Db;
use crate::work::{Done, Planner, label};

pub type NoteId = Id<ClassificationAssignment>;

#[derive(Debug, Clone, PartialEq)]
pub struct Note {
    pub id: NoteId,
    pub at: Option<Moment>,
    pub by: Option<Party>,
    pub text: String,
}

pub fn read(db: &Db, id: NoteId) -> Result<Note> {
    let parties = db.referring(PartyAssignment::items, id)?;
    let author = parties.into_iter().find(|(_, assignment)| assignment.role == NOTED_BY);
    Ok(Note {
        id,
        at: db.date(id, NOTED)?,
        by: author.map(|(_, assignment)| assignment.assigned_entity),
        text: db.get(db.get(id)?.assigned_class)?.description.unwrap_or_default(),
    })
}

/// The notes on a request or an activity, oldest first.
pub fn on(db: &Db, item: impl Into<Ref>) -> Result<Vec<Note>> {
    let mut notes = Vec::new();
    for found in db.classes(item)? {
        if found.is_note() {
            notes.push(read(db, found.assignment)?);
        }
    }
    sort_history(&mut notes, |note| note.at);
    Ok(notes)
}

fn checked(text: &str) -> Result<String> {
    filled(text).ok_or_else(|| error!("a note needs a text").field(FieldKey::Note))
}

fn carrier(text: String) -> Class {
    Class { description: Some(text), ..Class::named(NOTE) }
}

impl Planner<'_, '_> {
    /// Adds a note to each of these requests or activities.
    pub fn note_all(&mut self, items: &[Ref], text: &str) -> Result<Done> {
        for &item in items {
            self.add_note(item, text)?;
        }
        let summary = phrase!("Added a note to {names}", names = label::several(self.db(), items)?);
        Ok(Done::on_only(items, summary))
    }

    /// The operation that corrects the text of a note.
    pub fn edit_note(&mut self, id: NoteId, text: &str) -> Result<Done> {
        self.correct_note(id, text)?;
        Ok(Done::on(id, phrase!("Corrected {name}", name = label::phrase(self.db(), id)?)))
    }

    /// Adds a note by the user, dated now.
    pub fn add_note(&mut self, item: Ref, text: &str) -> Result<()> {
        let by = self.me()?;
        self.write_note(item, Some(Moment::Time(self.now)), Some(by), checked(text)?)
    }

    /// Corrects the text of a note. Its time and its author are kept.
    pub fn correct_note(&mut self, id: NoteId, text: &str) -> Result<()> {
        if read(self.db(), id)?.text == text {
            return Ok(());
        }
        // A new class is created, because an imported file may have shared the old class among several notes.
        let assigned_class = self.tx.insert(carrier(checked(text)?))?;
        self.tx.update(id, ClassificationAssignment { assigned_class, ..self.db().get(id)? })
    }

    /// Copies the notes of `from` to `to`, with their times and authors. Notes that `to` already has are skipped.
    pub(super) fn copy_notes(&mut self, from: Ref, to: Ref) -> Result<()> {
        let known = on(self.db(), to)?;
        for note in on(self.db(), from)? {
            if known.iter().any(|it| (it.at, it.by, &it.text) == (note.at, note.by, &note.text)) {
                continue;
            }
            self.write_note(to, note.at, note.by, note.text)?;
        }
        Ok(())
    }

    pub fn write_note(
        &mut self,
        item: Ref,
        at: Option<Moment>,
        by: Option<Party>,
        text: String,
    ) -> Result<()> {
        let class = self.tx.insert(carrier(text))?;
        let note = self.classify(item, NOTE, class)?;
        if let Some(at) = at {
            self.add_date(note.into(), NOTED, at)?;
        }
        if let Some(assigned_entity) = by {
            let role = NOTED_BY.into();
            self.tx.insert(PartyAssignment { assigned_entity, role, items: Set::one(note) })?;
        }
        Ok(())
    }
}
