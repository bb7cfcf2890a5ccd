//! The forms that merge duplicate requests, and duplicate entries of a register.

use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::{Status, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::{excerpt, or_empty};
use crate::store::Condition;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::requests::duplicates;
use crate::work::section::Section;
use crate::work::{Site, label};

pub fn merge(site: &Site, requests: &[Id<WorkRequest>]) -> Result<Form> {
    if requests.len() < 2 {
        return Err(
            error!("merging takes two requests or more").hint(phrase!("mark the duplicates first"))
        );
    }
    let db = site.db();
    let title = tr!("Merge {requests}", requests = label::several(db, requests)?);
    let suggested = Pick::all(db, duplicates::suggest_request_to_keep(db, requests)?.as_slice())?;
    let mut rows = Vec::new();
    for row in db.rows_matching(&Condition::Among(requests.to_vec()))? {
        let description = excerpt(&row.description.unwrap_or_default());
        rows.push(vec![
            row.request_id.to_string(),
            or_empty(row.status.as_ref().map(Status::shown)),
            row.assets,
            description,
        ]);
    }

    let mut fields = Fields::default();
    let kept = fields
        .add(Field::pick(FieldKey::Keep, OfferSource::items(db, requests)?, suggested).required());
    let requests = requests.to_vec();
    let mut form = fields.saving(title, move |fields, planner| {
        let kept = Id::new(fields.item(kept, planner)?.instance);
        planner.merge_requests(kept, &requests)
    });
    form.body = vec![Section::new("", rows)];
    let introduction = tr!("The one that is kept gets the others' assets, notes and \
                            descriptions, the highest priority and the earliest due date. The \
                            others are closed as its duplicates.");
    Ok(form.leading([introduction.into()]))
}

/// Makes the form that merges entries of a register. If several entries are given, it suggests keeping the entry that
/// most records refer to. A single entry is treated as the duplicate, and the form asks which other entry to keep.
pub fn merge_entries(site: &Site, register: Register, entries: &[Ref]) -> Result<Form> {
    const MOST_COUNTED: usize = 1000;
    let db = site.db();
    let suggested = match *entries {
        [only] => register
            .near_match(db, &label::short(db, only)?, Some(only))?
            .map(|key| register.find(db, &key))
            .transpose()?
            .flatten()
            .filter(|&it| it != only),
        _ => {
            let uses = entries
                .iter()
                .map(|&entry| Ok((db.users(entry, MOST_COUNTED)?.len(), std::cmp::Reverse(entry))));
            uses.collect::<Result<Vec<_>>>()?.into_iter().max().map(|(_, entry)| entry.0)
        }
    };
    let source = if entries.len() == 1 {
        OfferSource::known_in(register)
    } else {
        OfferSource::items(db, entries)?
    };
    let mut fields = Fields::default();
    let kept = fields
        .add(Field::pick(FieldKey::Keep, source, Pick::all(db, suggested.as_slice())?).required());
    let (title, entries) =
        (tr!("Merge {requests}", requests = label::several(db, entries)?), entries.to_vec());
    let form = fields.saving(title, move |fields, planner| {
        let kept = fields.item(kept, planner)?;
        planner.merge_entries(kept, &entries)
    });
    Ok(form.leading([tr!("The entry that is kept gets all the work, stock, readings and files. The other names will then refer to this entry.").into()]))
}
