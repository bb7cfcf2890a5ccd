//! Finds the rows that exactly match the store. This takes a few queries for a whole batch, while merging takes a dozen
//! for each row. A row that cannot be confirmed as unchanged is merged as usual.

use foldhash::HashMap;
use itertools::Itertools;

use super::row::ParsedRequest;
use crate::error::Result;
use crate::exchange::ColumnRole;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::model::arm::{Kind, RequestId};
use crate::store::ListedFacts;
use crate::work::Planner;

type ReadRow<'a> = (SheetRow<'a>, ParsedRequest<'a>);

/// Removes the unchanged rows from `rows`, and returns them.
pub fn take<'a>(
    planner: &mut Planner,
    columns: &Columns,
    rows: &mut Vec<ReadRow<'a>>,
) -> Result<Vec<ReadRow<'a>>> {
    use ColumnRole::*;
    let is_compared = |role: &ColumnRole| {
        role.stays_a_field()
            || [
                Id,
                Title,
                Description,
                Purpose,
                Preventive,
                Status,
                Priority,
                Raised,
                Due,
                Completed,
                Asset,
                AssetName,
                Joined,
            ]
            .contains(role)
    };
    if !columns.fields.iter().flatten().all(is_compared)
        || !planner.db().has_any(Kind::WorkRequest)?
    {
        return Ok(Vec::new());
    }
    let db = planner.db();
    let stored =
        db.listed_facts(&rows.iter().filter_map(|(_, request)| request.id.as_ref()).collect_vec())?;
    if stored.is_empty() {
        return Ok(Vec::new());
    }
    let mut fields: HashMap<_, Vec<(&str, String)>> = HashMap::default();
    let ids = stored.iter().map(|it| it.row.id).collect_vec();
    for (name, _) in columns
        .names
        .iter()
        .zip(&columns.fields)
        .filter(|(_, role)| role.is_none_or(|role| role.stays_a_field() || role == Preventive))
    {
        db.values_of_field(name, &ids)?
            .into_iter()
            .for_each(|(id, value)| fields.entry(id).or_default().push((name, value)));
    }
    let stored: HashMap<&RequestId, _> = stored.iter().map(|it| (&it.row.request_id, it)).collect();
    let lacks = |role| columns.of(role).is_none();
    let is_unchanged = |(_, listed): &mut ReadRow| {
        let Some(ListedFacts { row, purpose, has_order }) =
            listed.id.as_ref().and_then(|id| stored.get(id))
        else {
            return false;
        };
        let own_fields = fields.get(&row.id).map_or(&[][..], Vec::as_slice);
        let has_same_status = match &listed.statuses[..] {
            [] => true,
            [(status, day, _)] => {
                Some(status) == row.status.as_ref() && day.is_none_or(|day| Some(day) == row.since)
            }
            _ => false,
        };
        has_same_status
            && ((lacks(Description) && lacks(Title))
                || listed.description.as_deref() == row.description.as_deref())
            && listed.purpose.is_none_or(|it| it == purpose)
            && (lacks(Priority) || listed.priority == row.priority)
            && (lacks(Raised) || listed.raised == row.raised)
            && (lacks(Due) || listed.due == row.due)
            && (lacks(Asset) || listed.assets.join("") == row.assets)
            && (*has_order || (lacks(Hours) && lacks(HoursWorked)))
            && listed.fields.len() == own_fields.len()
            && listed.fields.iter().all(|(name, value)| {
                own_fields.iter().any(|(own, its)| own == name && its == value)
            })
    };
    Ok(rows.extract_if(.., is_unchanged).collect())
}
