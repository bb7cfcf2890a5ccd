//! The form of a cost that is neither labour nor a part from stock.

use crate::error::{FieldKey, Result};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{OtherCost, WorkRequest};
use crate::model::date::DateDirection;
use crate::model::entity::Id;
use crate::tui::widgets::form::{Field, Fields, Form};
use crate::work::costs::RequestCost;
use crate::work::requests::details::RequestDetails;
use crate::work::{Site, label};

pub fn form(site: &Site, work_request: Id<WorkRequest>, id: Option<Id<OtherCost>>) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| db.get(id)).transpose()?;
    let old = old.as_ref();

    let mut fields = Fields::default();
    let sum = Field::line(FieldKey::Amount, old.map(|old| old.amount.to_string()));
    let sum = fields.add(sum.required().selected().with_side_note(site.settings.currency.clone()));
    let what = Field::line(FieldKey::For, old.and_then(|old| old.description.as_ref()));
    let what = fields.add(what.hint(tr!("such as a contractor, or crane hire")));
    let day = Field::date(FieldKey::Day, old.map(|old| old.day), DateDirection::Back);
    let day = fields.add(day.hint(tr!("today; or yesterday, fri")));

    let title = tr!("Other cost of {request}", request = label::long(db, work_request)?);
    let mut form = fields.saving(title, move |fields, planner| {
        let amount = amount::read(&fields.string(sum)).map_err(|it| it.field(FieldKey::Amount))?;
        let day = fields.day(day).unwrap_or(planner.today());
        planner
            .save_cost(id, OtherCost { work_request, day, amount, description: fields.text(what) })
    });
    let cost = RequestCost::read(
        db,
        &RequestDetails::read(db, work_request, site.today())?,
        site.today(),
    )?;
    if !cost.is_nothing() {
        form.body = vec![cost.section(&site.settings)];
    }
    Ok(form)
}
