//! The form that merges duplicate requests.

use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Status, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{excerpt, or_empty};
use crate::store::Condition;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::reports::sheet::Section;
use crate::work::requests::duplicates;
use crate::work::{Site, label};

pub fn merge(site: &Site, requests: &[Id<WorkRequest>]) -> Result<Form> {
    if requests.len() < 2 {
        return Err(
            error!("merging takes two requests or more").hint(tr!("mark the duplicates first"))
        );
    }
    let db = site.db();
    let title = tr!("Merge {requests}", requests = label::several(db, requests)?);
    let suggested = Pick::all(db, duplicates::best_kept(db, requests)?.as_slice())?;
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
