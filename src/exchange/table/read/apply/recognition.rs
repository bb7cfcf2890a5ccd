//! Finds the request that a row became at an earlier import, whatever mapping or release read it then.
//!
//! A row is a request if it has its id, or a key that is stored for it. Failing that, it is a request that came from
//! a list and that no other row claims, if all that the request says is somewhere in the row's cells.

use std::collections::VecDeque;

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rust_decimal::Decimal;
use xxhash_rust::xxh3::xxh3_64;

use super::row::{Identity, ParsedRequest, RowReader};
use crate::error::Result;
use crate::exchange::table::read::decode::grid::{Line, Row};
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, ImportOptions};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{ImportedRow, Kind, RequestId};
use crate::model::text::{few, fold};
use crate::store::{Condition, Db, RequestRow};
use crate::support::progress::Progress;
use crate::work::requests::request;
use crate::work::{Importing, Planner, failures, label};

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
pub struct Recognised<'a> {
    /// The request of each row that has one under another id or key.
    pub requests: HashMap<Line<'a>, RequestId>,
    /// The requests that have the day, asset and description of some new row, and differ from it otherwise.
    near_misses: Vec<RequestId>,
}

impl Recognised<'_> {
    pub fn note(&self) -> Option<String> {
        let ids = Some(&self.near_misses).filter(|ids| !ids.is_empty())?;
        Some(tr!(
            "rows that differ in some other cell from {ids} are added beside them; if they are corrections, delete the old ones",
            ids = few(ids)
        ))
    }
}

pub fn recognise<'a>(
    planner: &mut Planner,
    layout: &'a Layout,
    options: &'a ImportOptions,
    progress: &Progress,
) -> Result<Recognised<'a>> {
    let mut found = Recognised::default();
    if !planner.db().has_any(Kind::WorkRequest)? {
        return Ok(found);
    }
    planner.tx().derive_now()?;
    let (db, columns) = (planner.db(), layout.columns());
    // A request belongs first to the row that names it, wherever in the file that stands.
    let mut reader = RowReader::new(layout, options, planner.settings, planner.today());
    let ids = layout.table.rows().map(|row| reader.id(row)).collect_vec();
    let mut claimed = db.request_ids_among(&ids)?;
    let mut strangers = Vec::new();
    for (row, id) in layout.table.rows().zip(ids) {
        progress.check()?;
        if !claimed.contains(id) {
            let request = reader.read(row)?;
            match request.identity().map_or(Ok(None), |identity| look_up(db, &identity))? {
                Some(id) => _ = claimed.insert(id.to_string()),
                None => strangers.push((row, request)),
            }
        }
    }
    if strangers.is_empty() {
        return Ok(found);
    }
    let mut unclaimed = Unclaimed::read(db, &claimed)?;
    strangers.retain(|(row, _)| unclaimed.may_have(*row));
    for wanted in [Likeness::Agrees, Likeness::SameJob] {
        // When a list comes again, a row that stands in the place of one that has gone is that row, corrected.
        let is_list_again = !claimed.is_empty() || !found.requests.is_empty();
        for (row, request) in &strangers {
            progress.check()?;
            if found.requests.contains_key(&row.line) {
                continue;
            }
            match unclaimed.take(db, &ListedRow::new(*row, request, columns), wanted)? {
                Some(id) if wanted == Likeness::Agrees || is_list_again => {
                    _ = found.requests.insert(row.line, id)
                }
                id => found.near_misses.extend(id),
            }
        }
    }
    Ok(found)
}

/// What a value has in common with its other spellings: without the zeros before a number, with a percentage as a
/// fraction, and without the accents that a wrong code page garbles.
fn gist(text: &str) -> u64 {
    let first_line = text.lines().next().unwrap_or_default().trim();
    let (digits, scale) =
        first_line.strip_suffix('%').map_or((first_line, 1), |digits| (digits, 100));
    if digits.ends_with(|c: char| c.is_ascii_digit())
        && let Some(number) = amount::read_from_sheet(digits)
    {
        return xxh3_64((number / Decimal::from(scale)).normalize().to_string().as_bytes());
    }
    let ascii = Vec::from_iter(
        first_line.bytes().filter(u8::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase()),
    );
    let is_mostly_ascii = ascii.len() > 2 * first_line.chars().filter(|c| !c.is_ascii()).count();
    if is_mostly_ascii { xxh3_64(&ascii) } else { xxh3_64(fold(first_line).as_bytes()) }
}

/// A row, both as it is read now and as bare cells.
struct ListedRow<'a> {
    request: &'a ParsedRequest<'a>,
    columns: &'a Columns,
    gists: Vec<u64>,
    days: Vec<NaiveDate>,
}

impl<'a> ListedRow<'a> {
    fn new(row: Row, request: &'a ParsedRequest<'a>, columns: &'a Columns) -> Self {
        let filled = || row.cells().enumerate().filter(|(_, cell)| !cell.is_empty());
        let days = filled().filter_map(|(column, _)| {
            VOCABULARY.date_in(row, column, columns.date_order).ok().flatten()
        });
        Self {
            request,
            columns,
            gists: filled().map(|(_, cell)| gist(cell)).unique().collect(),
            days: days.unique().collect(),
        }
    }

    fn has(&self, text: &str) -> bool {
        self.gists.contains(&gist(text))
    }
}

/// How like a row is to a request whose description and day it has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    /// They have one day and one asset, and differ in some field.
    SameJob,
    /// They have one id, or nothing that both say is different. Either may say more than the other.
    Agrees,
}

/// The requests that no row has claimed yet.
struct Unclaimed {
    requests: Vec<Option<RequestRow>>,
    by_description_and_day: HashMap<(u64, Option<NaiveDate>), VecDeque<usize>>,
    by_id: HashMap<u64, usize>,
    descriptions: HashSet<u64>,
}

impl Unclaimed {
    fn read(db: &Db, claimed: &HashSet<String>) -> Result<Self> {
        let mut rows = db.rows_matching(&Condition::EVERYTHING)?;
        rows.retain(|row| !claimed.contains(&*row.request_id));
        rows.sort_unstable_by_key(|row| row.id.instance());
        let mut by_description_and_day: HashMap<_, VecDeque<_>> = HashMap::default();
        for (at, row) in rows.iter().enumerate() {
            by_description_and_day
                .entry((gist(row.description.as_deref().unwrap_or_default()), row.raised))
                .or_default()
                .push_back(at);
        }
        let descriptions =
            by_description_and_day.keys().map(|(description, _)| *description).collect();
        let by_id = rows.iter().enumerate().map(|(at, row)| (gist(&row.request_id), at)).collect();
        Ok(Self {
            requests: rows.into_iter().map(Some).collect(),
            by_description_and_day,
            by_id,
            descriptions,
        })
    }

    /// A quick test that spares most new rows a closer look.
    fn may_have(&self, row: Row) -> bool {
        !self.requests.is_empty()
            && row.cells().chain([""]).any(|cell| self.descriptions.contains(&gist(cell)))
    }

    fn take(&mut self, db: &Db, row: &ListedRow, wanted: Likeness) -> Result<Option<RequestId>> {
        let is_described_alike = |at: &usize| {
            self.requests[*at]
                .as_ref()
                .is_some_and(|it| it.description.as_ref().is_none_or(|text| row.has(text)))
        };
        let by_id = row
            .gists
            .iter()
            .filter_map(|gist| self.by_id.get(gist).copied())
            .filter(is_described_alike)
            .collect_vec();
        let days = row.days.iter().copied().map(Some).chain([None]);
        let keys = row.gists.iter().copied().chain([gist("")]).cartesian_product(days);
        let mut candidates = by_id;
        for key in keys {
            if let Some(alike) = self.by_description_and_day.get_mut(&key) {
                while alike.pop_front_if(|at| self.requests[*at].is_none()).is_some() {}
                candidates.extend(alike.iter().take(MOST_COMPARED));
            }
        }
        for at in candidates {
            if let Some(known) = &self.requests[at]
                && likeness(db, known, row)? >= wanted
            {
                return Ok(self.requests[at].take().map(|known| known.request_id));
            }
        }
        Ok(None)
    }
}

fn likeness(db: &Db, known: &RequestRow, row: &ListedRow) -> Result<Likeness> {
    let (listed, request) = (row.request, request::read(db, known.id)?);
    let keys = db.referring(ImportedRow::work_request, known.id)?;
    let came_without_id =
        !keys.is_empty() && !keys.iter().any(|(_, it)| Identity::is_key_of_id(&it.row_key));
    let id_column = row.columns.of(ColumnRole::Id).map(|column| &row.columns.names[column]);
    let its_id =
        request.fields.iter().find(|(name, _)| Some(name) == id_column).map(|(_, id)| &**id);
    if let Some(id) = &listed.id
        && gist(its_id.unwrap_or(&known.request_id)) == gist(id)
    {
        // An id that is alike only in its gist, as A-1 and A1 are, may be another job's.
        let is_same =
            its_id.is_some() || cells::without_zeros(id) == cells::without_zeros(&known.request_id);
        return Ok(if is_same { Likeness::Agrees } else { Likeness::None });
    }
    // A request with an id of its own is not the row of another id. A description alone is too little to say that a
    // row with an id was here before.
    let is_vague = listed.id.is_some() && known.raised.is_none() && request.fields.is_empty();
    if its_id.is_some() || if came_without_id { is_vague } else { !row.has(&known.request_id) } {
        return Ok(Likeness::None);
    }

    // For each thing that the request says, whether the row has it, or has no such thing at all.
    let mut is_same_job = true;
    for asset in request.assets() {
        let asset = db.get(asset)?;
        is_same_job &= listed.assets.is_empty() || row.has(&asset.id) || row.has(&asset.name);
    }
    for &place in request.affected.iter().filter(|item| item.kind == Kind::Location) {
        let name = label::short(db, place)?;
        is_same_job &= row.has(&name) || listed.location.is_none_or(|path| path.ends_with(&name));
    }
    // With no day of raising, the other days are what tells one week's job from the next.
    let done = listed.statuses.iter().find_map(|(_, day, _)| *day);
    let differs = |listed: Option<NaiveDate>, here: Option<NaiveDate>| {
        listed.is_some() && here.is_some_and(|day| !row.days.contains(&day))
    };
    is_same_job &=
        known.raised.is_some() || !(differs(listed.due, known.due) || differs(done, known.since));

    let shared =
        request.fields.iter().filter(|(name, _)| row.columns.names.contains(name)).collect_vec();
    let down = failures::of(db, known.id)?.and_then(|it| it.down).map(|it| it.naive_local());
    let has_same_details = shared.iter().all(|(_, value)| row.has(value))
        && down.zip(listed.failure.down).is_none_or(|(here, listed)| here == listed);
    let is_dated = known.raised.is_some() || (done.is_some() && done == known.since);
    let says_enough = known.description.is_some() || !shared.is_empty() || !came_without_id;
    Ok(match (is_same_job && says_enough, has_same_details) {
        (true, true) => Likeness::Agrees,
        (true, false) if is_dated && !listed.assets.is_empty() && known.description.is_some() => {
            Likeness::SameJob
        }
        _ => Likeness::None,
    })
}
