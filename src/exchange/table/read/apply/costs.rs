//! Turns the amounts in a table's cost column into `OtherCost` records of the completed requests.
//!
//! The column is also stored as a named field, and the merge has already resolved any conflict over that field. The
//! costs are copied from the field, so importing a table again adds no duplicates.

use std::collections::HashMap;

use crate::error::Result;
use crate::exchange::Report;
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::OtherCost;
use crate::model::text::{excerpt, fold};
use crate::store::Condition;
use crate::work::{Importing, Planner};

pub fn follow_field(planner: &mut Planner, field: &str, report: &mut Report) -> Result<()> {
    planner.tx().derive_now()?;
    let db = planner.db();
    let description = format!("{field}, as imported");
    let mut old = HashMap::new();
    for (id, cost) in db.all::<OtherCost>()? {
        if cost.description.as_ref() == Some(&description) {
            old.insert(db.get(cost.work_request)?.request_id, (id, cost));
        }
    }
    let completed =
        db.rows_matching(&Condition::Status(Some(fold(&planner.settings.workflow.completed))))?;
    let ids: Vec<_> = completed.iter().map(|row| row.id).collect();
    let values: HashMap<_, _> = db.values_of_field(field, &ids)?.into_iter().collect();
    let mut unreadable = Vec::new();
    for row in completed {
        let Some(text) = values.get(&row.id) else { continue };
        let Some(amount) = amount::read_from_sheet(text) else {
            unreadable.push(text);
            continue;
        };
        let day = row.since.or(row.raised).unwrap_or(planner.today());
        match old.remove(&row.request_id) {
            Some((id, _)) if amount.is_zero() => planner.tx().remove(id)?,
            Some((id, cost)) => planner.tx().update(id, OtherCost { amount, ..cost })?,
            None if amount.is_zero() => {}
            None => {
                let description = Some(description.clone());
                planner.tx().insert(OtherCost {
                    work_request: row.id,
                    day,
                    amount,
                    description,
                })?;
            }
        }
    }
    if let Some(first) = unreadable.first() {
        report.notes.push(tr!(
            "{field}: {n} cell such as “{text}” could not be read as a cost"
                | "{field}: {n} cells such as “{text}” could not be read as a cost",
            n = unreadable.len(),
            field,
            text = excerpt(first)
        ));
    }
    Ok(())
}
