//! Finds the request that an earlier import made from a row, even if that import used another mapping or release.
//!
//! A row matches a request in one of three ways:
//!
//! 1. The row has the request's id, or a row key that is stored for the request.
//! 2. The request was imported, no other row matches it, and all its values appear somewhere in the row's cells.
//! 3. The row is at the position of a row missing since the last import, and differs only slightly: a correction.

use std::collections::VecDeque;

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rust_decimal::Decimal;
use xxhash_rust::xxh3::xxh3_64;

use super::row::{Identity, ParsedRequest, RowReader};
use crate::error::Result;
use crate::exchange::table::read::decode::grid::{Line, SheetRow};
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, ImportOptions};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{ImportedRow, Kind, RequestId};
use crate::model::text::same;
use crate::model::text::{few, fold};
use crate::store::{Condition, Db, RequestRow};
use crate::support::progress::Progress;
use crate::work::requests::request;
use crate::work::{Importing, Planner, failures, label};
use std::ops::Range;

/// A row is compared with at most this many requests that have its description and day.
const MOST_COMPARED: usize = 50;
/// If the day differs by more days than this, the row is a repeat of the job and not a correction.
const MOST_DAYS_CORRECTED: i64 = 3;
/// The minimum similarity, from 0 to 1, between a corrected description and the old description.
const LEAST_SIMILARITY: f64 = 0.75;

/// The id of the stored request that has this id or row key.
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
    /// The matching request for each row that is stored under a different id or key.
    pub requests: HashMap<Line<'a>, RequestId>,
    /// The requests that closely resemble a new row, but not enough to match it.
    near_misses: Vec<RequestId>,
    /// The requests that a row has corrected in its day, asset or description.
    corrected: Vec<RequestId>,
}

impl Recognised<'_> {
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let beside = (!self.near_misses.is_empty()).then(|| tr!(
            "rows that differ from {ids} in some other cell are added as new requests; if the rows are corrections, delete the old requests",
            ids = few(&self.near_misses)
        ));
        let corrected = (!self.corrected.is_empty()).then(|| {
            tr!(
                "rows with another day, asset or description are taken as corrections of {ids}",
                ids = few(&self.corrected)
            )
        });
        beside.into_iter().chain(corrected)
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
    // Matches by id come first, so that no earlier row takes a request that a later row names.
    let mut reader = RowReader::new(layout, options, planner.settings, planner.today());
    let ids = layout.table.rows().map(|row| reader.id(row)).collect_vec();
    let mut claimed = db.request_ids_among(&ids)?;
    // `strangers` holds the unmatched rows with their positions. `listed` holds the request, if any, that was looked up
    // for each position.
    let (mut strangers, mut listed) = (Vec::new(), Vec::with_capacity(ids.len()));
    for (row, id) in layout.table.rows().zip(ids) {
        progress.check()?;
        if claimed.contains(id) {
            listed.push(None);
            continue;
        }
        let request = reader.read(row)?;
        let known = request.identity().map_or(Ok(None), |identity| look_up(db, &identity))?;
        match &known {
            Some(id) => _ = claimed.insert(id.to_string()),
            None => strangers.push((listed.len(), row, request)),
        }
        listed.push(known);
    }
    if strangers.is_empty() {
        return Ok(found);
    }
    let mut unclaimed = Unclaimed::read(db, &claimed)?;
    for wanted in [MatchLevel::Agrees, MatchLevel::SameJob] {
        let is_list_again = !claimed.is_empty() || !found.requests.is_empty();
        for (place, row, request) in &strangers {
            progress.check()?;
            if listed[*place].is_some() || !unclaimed.may_have(*row) {
                continue;
            }
            match unclaimed.take(db, &ListedRow::new(*row, request, columns), wanted)? {
                Some(id) if wanted == MatchLevel::Agrees || is_list_again => {
                    listed[*place] = Some(id.clone());
                    found.requests.insert(row.line, id);
                }
                id => found.near_misses.extend(id),
            }
        }
    }
    strangers.retain(|(place, _, request)| listed[*place].is_none() && request.id.is_none());
    for run in
        strangers.chunk_by(|one, next| one.0 + 1 == next.0).filter(|run| run.len() <= MOST_COMPARED)
    {
        let (first, last) = (run[0].0, run[run.len() - 1].0);
        let neighbours =
            [first.checked_sub(1), Some(last + 1)].map(|place| listed.get(place?)?.as_ref());
        let gap = unclaimed.gap_between(neighbours, run.len());
        for (_, row, request) in run {
            for at in gap.clone() {
                let Some(known) = &unclaimed.requests[at] else { continue };
                let Some(difference) = only_difference(planner, known, request)? else { continue };
                let id = known.request_id.clone();
                // The ends of a list are where new rows appear, and the requests stored next to them may come from
                // other lists. So only a changed description counts as a correction there.
                if difference == ColumnRole::Description || neighbours.iter().all(Option::is_some) {
                    found.requests.insert(row.line, id.clone());
                    found.corrected.push(id);
                } else {
                    found.near_misses.push(id);
                }
                unclaimed.requests[at] = None;
                break;
            }
        }
    }
    Ok(found)
}

/// A hash of the first line that is equal for different spellings of a value. It ignores leading zeros, reads "50%" as
/// 0.5, and drops the accented letters that a wrong code page would garble.
fn loose_hash(text: &str) -> u64 {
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

/// A row, both as the current mapping parses it and as the hashes and dates of its raw cells.
struct ListedRow<'a> {
    request: &'a ParsedRequest<'a>,
    columns: &'a Columns,
    gists: Vec<u64>,
    days: Vec<NaiveDate>,
}

impl<'a> ListedRow<'a> {
    fn new(row: SheetRow, request: &'a ParsedRequest<'a>, columns: &'a Columns) -> Self {
        let filled = || row.cells().enumerate().filter(|(_, cell)| !cell.is_empty());
        let days = filled().filter_map(|(column, _)| {
            VOCABULARY.date_in(row, column, columns.date_order).ok().flatten()
        });
        Self {
            request,
            columns,
            gists: filled().map(|(_, cell)| loose_hash(cell)).unique().collect(),
            days: days.unique().collect(),
        }
    }

    fn has(&self, text: &str) -> bool {
        self.gists.contains(&loose_hash(text))
    }
}

/// How closely a row matches a request that has the same description and day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchLevel {
    None,
    /// The day and the asset are the same, but some field differs.
    SameJob,
    /// The id is the same, or no value that both have differs. Either side may have extra values.
    Agrees,
}

/// The stored requests that no row has matched yet.
#[derive(Default)]
struct Unclaimed {
    /// All requests, in the order in which they were stored. A matched request is None.
    requests: Vec<Option<RequestRow>>,
    /// The index of each request in `requests`.
    places: HashMap<RequestId, usize>,

    by_description_and_day: HashMap<(u64, Option<NaiveDate>), VecDeque<usize>>,
    by_id: HashMap<u64, usize>,
    descriptions: HashSet<u64>,
}

impl Unclaimed {
    fn read(db: &Db, claimed: &HashSet<String>) -> Result<Self> {
        let mut rows = db.rows_matching(&Condition::EVERYTHING)?;
        rows.sort_unstable_by_key(|row| row.id.instance());
        let mut all = Self::default();
        for (at, row) in rows.into_iter().enumerate() {
            all.places.insert(row.request_id.clone(), at);
            let row = Some(row).filter(|row| !claimed.contains(&*row.request_id));
            if let Some(row) = &row {
                let description = loose_hash(row.description.as_deref().unwrap_or_default());
                all.by_description_and_day
                    .entry((description, row.raised))
                    .or_default()
                    .push_back(at);
                all.descriptions.insert(description);
                all.by_id.insert(loose_hash(&row.request_id), at);
            }
            all.requests.push(row);
        }
        Ok(all)
    }

    /// The indexes of the requests that could match a run of `rows` unmatched rows, given the requests that matched the
    /// rows just before and after the run.
    fn gap_between(&self, neighbours: [Option<&RequestId>; 2], rows: usize) -> Range<usize> {
        let gap = match neighbours.map(|id| self.places.get(id?).copied()) {
            [Some(one), Some(other)] => one.min(other) + 1..one.max(other),
            [Some(before), None] => before + 1..(before + 1 + rows).min(self.requests.len()),
            [None, Some(after)] => after.saturating_sub(rows)..after,
            [None, None] => 0..0,
        };
        if gap.len() <= MOST_COMPARED { gap } else { 0..0 }
    }

    /// Whether any cell could be the description of an unmatched request. This quick test rules out most new rows.
    fn may_have(&self, row: SheetRow) -> bool {
        !self.descriptions.is_empty()
            && row.cells().chain([""]).any(|cell| self.descriptions.contains(&loose_hash(cell)))
    }

    fn take(&mut self, db: &Db, row: &ListedRow, wanted: MatchLevel) -> Result<Option<RequestId>> {
        let is_described_alike = |at: &usize| {
            self.requests[*at]
                .as_ref()
                .is_some_and(|it| it.description.as_ref().is_none_or(|text| row.has(text)))
        };
        let by_id = row
            .gists
            .iter()
            .filter_map(|loose_hash| self.by_id.get(loose_hash).copied())
            .filter(is_described_alike)
            .collect_vec();
        let days = row.days.iter().copied().map(Some).chain([None]);
        let keys = row.gists.iter().copied().chain([loose_hash("")]).cartesian_product(days);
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

fn likeness(db: &Db, known: &RequestRow, row: &ListedRow) -> Result<MatchLevel> {
    let (listed, request) = (row.request, request::read(db, known.id)?);
    let keys = db.referring(ImportedRow::work_request, known.id)?;
    let came_without_id =
        !keys.is_empty() && !keys.iter().any(|(_, it)| Identity::is_key_of_id(&it.row_key));
    let id_column = row.columns.of(ColumnRole::Id).map(|column| &row.columns.names[column]);
    let its_id =
        request.fields.iter().find(|(name, _)| Some(name) == id_column).map(|(_, id)| &**id);
    if let Some(id) = &listed.id
        && loose_hash(its_id.unwrap_or(&known.request_id)) == loose_hash(id)
    {
        // Ids that only hash alike, such as A-1 and A1, may belong to different jobs.
        let is_same =
            its_id.is_some() || cells::without_zeros(id) == cells::without_zeros(&known.request_id);
        return Ok(if is_same { MatchLevel::Agrees } else { MatchLevel::None });
    }
    // A request that has its own id cannot match a row with a different id. A description alone is too little evidence
    // that a row with an id was imported before.
    let is_vague = listed.id.is_some() && known.raised.is_none() && request.fields.is_empty();
    if its_id.is_some() || if came_without_id { is_vague } else { !row.has(&known.request_id) } {
        return Ok(MatchLevel::None);
    }

    // Each asset and location of the request must appear in the row, unless the row gives none at all.
    let mut is_same_job = true;
    for asset in request.assets() {
        let asset = db.get(asset)?;
        is_same_job &= listed.assets.is_empty() || row.has(&asset.id) || row.has(&asset.name);
    }
    for &place in request.affected.iter().filter(|item| item.kind == Kind::Location) {
        let name = label::short(db, place)?;
        is_same_job &= row.has(&name) || listed.location.is_none_or(|path| path.ends_with(&name));
    }
    // Without a day raised, only the due and completion days distinguish one week's job from the next.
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
        (true, true) => MatchLevel::Agrees,
        (true, false) if is_dated && !listed.assets.is_empty() && known.description.is_some() => {
            MatchLevel::SameJob
        }
        _ => MatchLevel::None,
    })
}

/// Checks whether the row corrects a request that was imported without an id. Returns the one field that differs: the
/// day (slightly), the asset, or the description (slightly). Returns None in any other case.
fn only_difference(
    planner: &Planner,
    known: &RequestRow,
    row: &ParsedRequest,
) -> Result<Option<ColumnRole>> {
    let (db, workflow) = (planner.db(), &planner.settings.workflow);
    let keys = db.referring(ImportedRow::work_request, known.id)?;
    let closing = row.statuses.last();
    let is_reopened = workflow.is_closed(known.status.as_ref())
        && !workflow.is_closed(closing.map(|(status, ..)| status));
    let days =
        known.raised.zip(row.raised).or(known.since.zip(closing.and_then(|(_, day, _)| *day)));
    let descriptions = known.description.as_deref().zip(row.description.as_deref());
    let (Some((old_day, day)), Some((old_text, text))) = (days, descriptions) else {
        return Ok(None);
    };
    if is_reopened
        || keys.is_empty()
        || keys.iter().any(|(_, it)| Identity::is_key_of_id(&it.row_key))
    {
        return Ok(None);
    }
    let assets: Vec<_> =
        request::read(db, known.id)?.assets().into_iter().map(|id| db.get(id)).try_collect()?;
    let has_same_assets = assets.len() == row.assets.len()
        && assets.iter().all(|asset| {
            row.assets.iter().any(|name| same(name, &asset.id) || same(name, &asset.name))
        });
    let is_similar = || {
        text.len().max(old_text.len()) < 1000
            && strsim::normalized_levenshtein(&fold(old_text), &fold(text)) >= LEAST_SIMILARITY
    };
    Ok(match (day == old_day, has_same_assets, loose_hash(text) == loose_hash(old_text)) {
        (false, true, true) if (day - old_day).num_days().abs() <= MOST_DAYS_CORRECTED => {
            Some(ColumnRole::Raised)
        }
        (true, false, true) => Some(ColumnRole::Asset),
        (true, true, false) if is_similar() => Some(ColumnRole::Description),
        _ => None,
    })
}
