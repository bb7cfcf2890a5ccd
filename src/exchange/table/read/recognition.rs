//! Finds the requests that rows became at an earlier import, where they had another id or key than they have now.
//!
//! That happens when a list comes again with one more column, and when release 0.1 read it differently.

use std::collections::VecDeque;

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};

use super::columns::{ColumnRole, Columns};
use super::first_release;
use super::layout::Layout;
use super::row::{Identity, ParsedRequest, RowReader};
use crate::error::Result;
use crate::exchange::ImportOptions;
use crate::language::tr;
use crate::model::arm::{ImportedRow, Kind, RequestId};
use crate::model::text::{few, same};
use crate::store::{Condition, Db, RequestRow};
use crate::support::progress::Progress;
use crate::work::Importing;
use crate::work::plant::register::Register;
use crate::work::requests::request::{self, Request};
use crate::work::{Planner, label};

/// Of the requests with a row's description and day, so many are compared with it.
const MOST_COMPARED: usize = 50;

/// The id of the request that a row is known to be, if there is one.
pub fn look_up(db: &Db, identity: &Identity) -> Result<Option<RequestId>> {
    if let Identity::Id(id) = identity
        && !db.versions(id)?.is_empty()
    {
        return Ok(Some(id.clone()));
    }
    match db.having(ImportedRow::row_key, &identity.key())?.pop() {
        Some((_, imported)) => Ok(Some(db.get(imported.work_request)?.request_id)),
        None => Ok(None),
    }
}

#[derive(Default)]
pub struct Recognised {
    /// By line, the request of each row that has one under another id or key.
    pub requests: HashMap<usize, RequestId>,
    /// The requests that have the day, asset and description of some new row, and differ from it otherwise.
    near_misses: Vec<RequestId>,
}

impl Recognised {
    pub fn note(&self) -> Option<String> {
        let ids = Some(&self.near_misses).filter(|ids| !ids.is_empty())?;
        Some(tr!(
            "rows that differ in some other cell from {ids} are added beside them; if they are \
             corrections, delete the old ones",
            ids = few(ids)
        ))
    }
}

pub fn recognise(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    progress: &Progress,
) -> Result<Recognised> {
    let mut found = Recognised::default();
    if !planner.db().has_any(Kind::WorkRequest)? {
        return Ok(found);
    }
    let Layout { sheet, columns, choices, .. } = layout;
    let stored = sheet.stored.as_ref().unwrap_or(&sheet.grid);
    let old_columns = first_release::columns(stored, &choices.columns);
    let id_column = columns.of(ColumnRole::Id);
    let has_same_ids = old_columns.as_ref().is_none_or(|old| old.of(ColumnRole::Id) == id_column);
    let has_keys = planner.db().has_any(Kind::ImportedRow)?;
    let is_id_set_aside = choices.is_waived(ColumnRole::Id);
    if has_same_ids && sheet.stored.is_none() && !has_keys && !is_id_set_aside {
        return Ok(found);
    }
    planner.tx().derive_now()?;
    let db = planner.db();

    // A request belongs first to the row that names it, wherever in the file that stands.
    let mut claimed = HashSet::default();
    let mut strangers = Vec::new();
    let mut reader = RowReader::of_layout(layout, options, planner.settings, planner.today())?;
    for row in sheet.grid.rows(columns.first_row) {
        progress.check()?;
        let Some(request) = reader.read(row)? else { continue };
        match request.identity().map_or(Ok(None), |identity| look_up(db, &identity))? {
            Some(id) => {
                claimed.insert(id);
            }
            None => strangers.push((row.line, request)),
        }
    }
    if strangers.is_empty() {
        return Ok(found);
    }

    if let Some(old_columns) = &old_columns {
        let earlier = first_release::identities(stored, old_columns, options, planner.settings);
        for (line, row) in &strangers {
            let Some(identity) = earlier.get(line) else { continue };
            let Some(id) = look_up(db, identity)? else { continue };
            // The number in a column that is no longer the id may be the id of some other list's request.
            let is_certain = has_same_ids || matches!(identity, Identity::Key(_));
            if (is_certain || bears_mark_of(db, &id, row)?) && claimed.insert(id.clone()) {
                found.requests.insert(*line, id);
            }
        }
    }
    strangers.retain(|(line, _)| !found.requests.contains_key(line));
    if strangers.is_empty() {
        return Ok(found);
    }

    let mut lookalikes = Lookalikes::read(db, columns, &claimed)?;
    // When a list comes again, a row that stands in the place of one that has gone is that row, corrected.
    let is_list_again = !claimed.is_empty();
    for likeness in [Likeness::Agrees, Likeness::SameJob] {
        for (line, row) in &strangers {
            progress.check()?;
            if found.requests.contains_key(line) {
                continue;
            }
            let Some(id) = lookalikes.take(db, row, likeness)? else { continue };
            if likeness == Likeness::Agrees || is_list_again {
                found.requests.insert(*line, id);
            } else {
                found.near_misses.push(id);
            }
        }
    }
    Ok(found)
}

/// Whether a request holds the row's id, or failing an id its description, as a field or as its description. A row
/// that has neither must have fields in common with it, and none that differ.
fn bears_mark_of(db: &Db, id: &RequestId, row: &ParsedRequest) -> Result<bool> {
    let Some((latest, _)) = db.versions(id)?.pop() else { return Ok(false) };
    let Request { description, fields, .. } = request::read(db, latest)?;
    let Some(mark) = row.id.as_deref().or(row.description.as_deref()) else {
        let is_same = |(name, value): &(String, String)| {
            Some(row.fields.iter().find(|(its, _)| its == name)?.1 == **value)
        };
        let agreements: Vec<bool> = fields.iter().filter_map(is_same).collect();
        return Ok(!agreements.is_empty() && !agreements.contains(&false));
    };
    let mut texts = fields.iter().map(|(_, value)| value).chain(&description);
    Ok(texts.any(|text| super::cells::id(text) == mark))
}

/// The requests that no row has claimed yet.
struct Lookalikes {
    requests: Vec<Option<RequestRow>>,
    by_description_and_day: HashMap<(String, Option<NaiveDate>), VecDeque<usize>>,
    /// By the value of their field that has the name of the table's column of ids.
    by_id_in_field: HashMap<String, usize>,
}

impl Lookalikes {
    fn read(db: &Db, columns: &Columns, claimed: &HashSet<RequestId>) -> Result<Self> {
        let mut rows = db.rows_matching(&Condition::EVERYTHING)?;
        rows.retain(|row| !claimed.contains(&row.request_id));
        rows.sort_unstable_by_key(|row| row.id.instance());
        let mut by_description_and_day: HashMap<_, VecDeque<_>> = HashMap::default();
        for (at, row) in rows.iter().enumerate() {
            if let Some(description) = row.description.clone() {
                by_description_and_day.entry((description, row.raised)).or_default().push_back(at);
            }
        }
        let mut by_id_in_field = HashMap::default();
        if let Some(column) = columns.of(ColumnRole::Id) {
            let ids: Vec<_> = rows.iter().map(|row| row.id).collect();
            for (id, value) in db.values_of_field(&columns.names[column], &ids)? {
                if let Ok(at) = ids.binary_search_by_key(&id.instance(), |id| id.instance()) {
                    by_id_in_field.entry(value).or_insert(at);
                }
            }
        }
        let requests = rows.into_iter().map(Some).collect();
        Ok(Self { requests, by_description_and_day, by_id_in_field })
    }

    fn take(
        &mut self,
        db: &Db,
        row: &ParsedRequest,
        wanted: Likeness,
    ) -> Result<Option<RequestId>> {
        if let Some(&at) = row.id.as_deref().and_then(|id| self.by_id_in_field.get(id))
            && let Some(known) = &self.requests[at]
            && (known.description.is_none()
                || known.description.as_deref() == row.description.as_deref())
        {
            return Ok(self.requests[at].take().map(|known| known.request_id));
        }
        // A description alone is too little to say that a row with an id of its own was here before.
        let Some(description) = &row.description else { return Ok(None) };
        if row.id.is_some() && row.raised.is_none() {
            return Ok(None);
        }
        let key = (description.to_string(), row.raised);
        let Some(alike) = self.by_description_and_day.get_mut(&key) else { return Ok(None) };
        for place in 0..alike.len().min(MOST_COMPARED) {
            let at = alike[place];
            if let Some(known) = &self.requests[at]
                && (came_without_id(db, known)? || has_id_as_field(row, known))
                && likeness(db, known, row)? >= wanted
            {
                alike.remove(place);
                return Ok(self.requests[at].take().map(|known| known.request_id));
            }
        }
        Ok(None)
    }
}

/// The ids of one list were set aside as a field, and that choice is remembered for another of the same header,
/// whose rows came in under their ids.
fn has_id_as_field(row: &ParsedRequest, known: &RequestRow) -> bool {
    row.id.is_none()
        && row.fields.iter().any(|(_, value)| super::cells::id(value) == &*known.request_id)
}

fn came_without_id(db: &Db, known: &RequestRow) -> Result<bool> {
    let keys = db.referring(ImportedRow::work_request, known.id)?;
    Ok(!keys.is_empty() && !keys.iter().any(|(_, it)| Identity::is_key_of_id(&it.row_key)))
}

/// How like a row is to a request of its description and day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    /// They have one day and one asset, and differ in some field.
    SameJob,
    /// Nothing that both say is different. Either may say more than the other.
    Agrees,
}

fn likeness(db: &Db, known: &RequestRow, row: &ParsedRequest) -> Result<Likeness> {
    let request = request::read(db, known.id)?;
    let assets = request.assets();
    let mut is_same_asset = assets.is_empty() || row.assets.is_empty();
    for asset in assets {
        let asset = db.get(asset)?;
        is_same_asset |= row.assets.iter().any(|it| same(it, &asset.id) || same(it, &asset.name));
    }
    let mut is_same_place = true;
    for &item in request.affected.iter().filter(|item| item.kind == Register::Locations.kind()) {
        let name = label::short(db, item)?;
        is_same_place &= row.location.is_none_or(|path| path.ends_with(&name));
    }
    let has_same_fields = row.fields.iter().all(|(name, value)| {
        request.fields.iter().all(|(known, known_value)| known != name || known_value == value)
    });
    let down =
        crate::work::failures::of(db, known.id)?.and_then(|it| it.down).map(|it| it.naive_local());
    let has_same_fields =
        has_same_fields && down.zip(row.failure.down).is_none_or(|(here, listed)| here == listed);
    // With no day of raising, the other days are what tells one week's job from the next.
    let differ = |a: Option<NaiveDate>, b: Option<NaiveDate>| a.is_some() && b.is_some() && a != b;
    let done = row.statuses.iter().find_map(|(_, day, _)| *day);
    let has_same_days =
        row.raised.is_some() || !(differ(row.due, known.due) || differ(done, known.since));
    let is_dated = row.raised.is_some() || (done.is_some() && done == known.since);
    Ok(match (is_same_asset && is_same_place && has_same_days, has_same_fields) {
        (true, true) => Likeness::Agrees,
        (true, false) if is_dated && !row.assets.is_empty() => Likeness::SameJob,
        _ => Likeness::None,
    })
}
