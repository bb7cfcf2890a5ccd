//! Remembers which records were made or edited here, so that an import can tell a conflict from an update.

use super::{Db, Tx};
use crate::error::Result;
use crate::model::arm::{Class, ClassificationAssignment, Kind, LocalEdit};
use crate::model::entity::{Instance, Ref, Value};
use crate::model::words::NOTE;

/// The `LocalEdit::aspect` that means that the whole record was created in this store.
const MADE_HERE: &str = "*";

/// The local edits of a record that its lineage does not show.
#[derive(Default)]
pub struct UntrackedEdits {
    pub is_made_here: bool,
    /// The names of the entities whose facts were edited while the store had format 1.
    aspects: Vec<String>,
    /// The record was created here while the store had format 1, so any part of it may have been edited.
    pub is_old: bool,
}

impl UntrackedEdits {
    pub fn has(&self, kind: Kind) -> bool {
        self.aspects.iter().any(|aspect| aspect == kind.definition().name)
    }
}

impl Db {
    /// `first_tracked` is from [`Db::first_tracked_instance`].
    pub fn untracked_edits(&self, record: Ref, first_tracked: Instance) -> Result<UntrackedEdits> {
        let mut edits = UntrackedEdits::default();
        for (id, LocalEdit { aspect, .. }) in self.referring(LocalEdit::record, record)? {
            let is_old = id.instance() < first_tracked;
            if aspect == MADE_HERE {
                (edits.is_made_here, edits.is_old) = (true, is_old);
            } else if is_old {
                edits.aspects.push(aspect);
            }
        }
        Ok(edits)
    }

    pub fn has_any_edit(&self, record: Ref) -> Result<bool> {
        Ok(!self.referring(LocalEdit::record, record)?.is_empty())
    }

    /// Whether the record was created here, or its facts of one of these kinds were edited here. To ask about the
    /// record's own attributes, pass the record's own kind.
    pub fn is_edited(&self, record: Ref, aspects: &[Kind]) -> Result<bool> {
        let is_meant = |aspect: &str| {
            aspect == MADE_HERE || aspects.iter().any(|k| k.definition().name == aspect)
        };
        Ok(self
            .referring(LocalEdit::record, record)?
            .iter()
            .any(|(_, edit)| is_meant(&edit.aspect)))
    }
}

impl Tx<'_> {
    /// Marks what this change writes as imported, so that it is not recorded as the planner's own edits.
    pub fn begin_import(&mut self) {
        self.edits = None;
    }

    /// Records a local edit of facts of a kind that is not exchanged. Such edits are not recorded automatically, but an
    /// imported table could overwrite them.
    pub fn note_own_edit(&mut self, kind: Kind, record: Ref) -> Result<()> {
        if self.edits.is_none() { Ok(()) } else { self.note_fact(kind, record) }
    }

    /// Forgets the local edits of a record, after an imported file has overwritten it.
    pub fn forget_edits(&mut self, record: Ref) -> Result<()> {
        self.db
            .referring(LocalEdit::record, record)?
            .into_iter()
            .try_for_each(|(edit, _)| self.remove(edit))
    }

    /// Records a local edit of the record that this written or deleted instance belongs to.
    pub(super) fn note_edit(&mut self, of: Ref, values: &[Value]) -> Result<()> {
        if self.edits.is_none()
            || !of.kind.is_exchanged()
            || of.kind.is_status()
            || of.kind == Kind::Booking
        {
            return Ok(());
        }
        // A note, like a status, is history, which an import never overwrites.
        if of.kind == Kind::ClassificationAssignment
            && values[ClassificationAssignment::role].text() == Some(NOTE)
        {
            return Ok(());
        }
        if let Some(subject) = of.kind.subject() {
            for subject in values[subject].refs() {
                self.note_fact(of.kind, subject)?;
            }
        } else if of.kind.is_record() {
            self.note_fact(of.kind.whole(), of)?;
        }
        Ok(())
    }

    pub(super) fn note_member_edit(&mut self, owner: Ref, member: Ref) -> Result<()> {
        if self.edits.is_none() {
            return Ok(());
        }
        if owner.kind.has_set_of_subjects() {
            self.note_fact(owner.kind, member)
        } else {
            self.note_edit(owner, &self.db.values(owner)?)
        }
    }

    fn note_fact(&mut self, kind: Kind, subject: Ref) -> Result<()> {
        if !subject.kind.is_record() {
            return self
                .db
                .read(subject, None)?
                .map_or(Ok(()), |values| self.note_edit(subject, &values));
        }
        let aspect = if self.is_new(subject) { MADE_HERE } else { kind.definition().name };
        if let Some(edits) = &mut self.edits {
            edits.insert((subject.whole(), aspect));
        }
        Ok(())
    }

    pub(super) fn save_edits(&mut self) -> Result<()> {
        for (record, aspect) in self.edits.take().unwrap_or_default() {
            let is_value = || match record.to::<Class>() {
                Some(class) => self.db.get(class).map(|class| class.is_carrier()),
                None => Ok(false),
            };
            let known = self.db.referring(LocalEdit::record, record)?;
            let is_known =
                known.iter().any(|(_, edit)| edit.aspect == aspect || edit.aspect == MADE_HERE);
            if !is_known && self.db.exists(record)? && !is_value()? {
                self.insert(LocalEdit { record: record.try_into()?, aspect: aspect.into() })?;
            }
        }
        Ok(())
    }
}
