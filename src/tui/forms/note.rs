//! The forms that add a note, and that correct one.

use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::entity::Ref;
use crate::tui::widgets::form::{Field, Fields, Form};
use crate::work::requests::note::{self, NoteId};
use crate::work::{Site, label};

pub fn add(site: &Site, items: &[Ref]) -> Result<Form> {
    let title = tr!("Note on {names}", names = label::several(site.db(), items)?);
    let items = items.to_vec();
    let mut fields = Fields::default();
    let text = fields.add(
        Field::prose(FieldKey::Note, None::<&str>)
            .required()
            .hint(tr!("the status stays as it is")),
    );
    Ok(fields.saving(title, move |fields, planner| planner.note_all(&items, &fields.string(text))))
}

pub fn correct(site: &Site, id: NoteId) -> Result<Form> {
    let old = note::read(site.db(), id)?;
    let mut fields = Fields::default();
    let text = fields.add(Field::prose(FieldKey::Note, Some(old.text)).required());
    Ok(fields.saving(tr!("Correct this note").into(), move |fields, planner| {
        planner.edit_note(id, &fields.string(text))
    }))
}
