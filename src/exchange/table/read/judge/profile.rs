//! Statistics of a table's columns. The guesser sees nothing else, so it can be scored on a corpus that has no cells.

use foldhash::HashSet;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use chrono::{Days, NaiveDate};
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::prepare::fillers;
use crate::exchange::table::read::words::concept::{Concept, HEADINGS};
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::table::read::words::{cells, frequency};
use crate::model::amount;
use crate::model::arm::Asset;
use crate::model::date::{DateOrder, split_time};
use crate::model::status::Workflow;
use crate::work::Planner;

const MOST_ROWS: usize = 600;
const MOST_CELLS: usize = 40_000;
/// The sample consists of this many runs of adjacent rows, because rows that repeat an id are usually adjacent.
const RUNS: usize = 10;
/// How many distinct values of a column are examined, and how many are looked up in the store.
const MOST_EXAMINED: usize = 120;
const LOOKED_UP: usize = 12;
/// A larger number of hours is a meter reading, and not the length of a job.
const LONGEST_USUAL_JOB: f64 = 300.0;
const OLD: Days = Days::new(30);

#[derive(Serialize, Deserialize)]
pub struct TableProfile {
    /// The concepts in the file name, the sheet name and the title above the header.
    pub title: Vec<Concept>,
    /// How many rows were sampled.
    pub rows: usize,
    pub columns: Vec<ColumnProfile>,
}

#[derive(Serialize, Deserialize)]
pub struct ColumnProfile {
    pub heading: String,
    /// How many cells of the sample are filled, and how many different values they have.
    pub filled: usize,
    pub distinct: usize,
    /// The percentage of the filled cells that are of each type. A type with no cells has no entry.
    shares: BTreeMap<Cells, u8>,
    /// The mean number of days from the column's dates to today.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_age: Option<i64>,
    /// The possible asset id columns that determine this column: each asset has about one value here.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub follows: Vec<usize>,
    /// The key column whose other rows hold most of this column's values, as the ids hold the values of "parent".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refers_to: Option<usize>,
}

/// The types that a cell can have. One cell may have several.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cells {
    Dates,
    /// Dates that are not bare numbers, which could be anything.
    WrittenDates,
    DatesWithTime,
    OldDates,
    FutureDates,
    /// The share of the open rows that have a date here.
    DatesOfOpenWork,
    /// Dates under a heading that is only the number of a visit.
    Visits,
    ClockTimes,
    Months,
    Years,
    Numbers,
    /// Cells that begin with a number, which a unit may follow.
    Amounts,
    UpTo12,
    UpTo31,
    UpTo99,
    LargeNumbers,
    /// 1, 2, 3 and so on, perhaps beginning again.
    RowNumbers,
    Hours,
    /// Mostly letters.
    Words,
    Codes,
    /// Three words or more.
    Sentences,
    /// A few words that each begin with a capital.
    FullNames,
    Places,
    Statuses,
    ClosedStatuses,
    /// Statuses, if they are not all the same. A column that only says "New" could be the condition of some goods.
    SeveralStatuses,
    Priorities,
    Purposes,
    Frequencies,
    FrequencyWords,
    Periods,
    MeterUnits,
    Shifts,
    KnownAssets,
    KnownRequests,
}

impl ColumnProfile {
    /// From 0 to 1.
    pub fn share(&self, cells: Cells) -> f32 {
        self.shares.get(&cells).map_or(0.0, |&percent| f32::from(percent) / 100.0)
    }

    /// 1 if no value is repeated.
    pub fn uniqueness(&self) -> f32 {
        self.distinct as f32 / self.filled.max(1) as f32
    }

    fn set(&mut self, cells: Cells, part: usize, whole: usize) {
        if part > 0 {
            self.shares.insert(cells, (part * 100 / whole) as u8);
        }
    }
}

/// Some rows from all over a table. Totals, the headings of sections and repeated headers are left out.
pub fn sample<'a>(grid: &'a Grid, columns: &Columns) -> Vec<SheetRow<'a>> {
    let (all, width, header) =
        (grid.len() - columns.first_row, columns.names.len(), columns.header(grid));
    let wanted = (MOST_CELLS / width.max(1)).clamp(RUNS, MOST_ROWS);
    let run = |number| grid.rows(columns.first_row + number * all / RUNS).take(wanted / RUNS);
    let mut rows = if all <= wanted {
        grid.rows(columns.first_row).collect_vec()
    } else {
        (0..RUNS).flat_map(run).collect()
    };
    let is_no_data = |row: &SheetRow| {
        fillers::is_section(*row, width)
            || fillers::is_row_of_totals(*row)
            || row.cells().eq(header.cells())
    };
    if !rows.iter().all(is_no_data) {
        rows.retain(|row| !is_no_data(row));
    }
    rows
}

impl TableProfile {
    pub fn of(
        planner: &Planner,
        title: &str,
        header: SheetRow,
        rows: &[SheetRow],
        width: usize,
    ) -> Result<Self> {
        let columns = (0..width)
            .map(|column| of_column(planner, header.cell(column), rows, column))
            .try_collect()?;
        let mut table = Self { title: HEADINGS.sense(title).concepts, rows: rows.len(), columns };
        table.relate_columns(rows, &planner.settings.workflow);
        table.find_references(rows);
        Ok(table)
    }

    /// The share of the sampled rows in which the column is filled.
    pub fn fullness(&self, column: usize) -> f32 {
        self.columns[column].filled as f32 / self.rows.max(1) as f32
    }

    fn find_references(&mut self, rows: &[SheetRow]) {
        const MOST_KEYS: usize = 3;
        let is_key = |it: &ColumnProfile| {
            it.distinct * 10 >= rows.len() * 9 && it.share(Cells::WrittenDates) == 0.0
        };
        for key in self.columns.iter().positions(is_key).take(MOST_KEYS).collect_vec() {
            let keys: HashSet<&str> = rows.iter().map(|row| row.cell(key)).collect();
            // Any small count matches a numeric key by chance. So a numeric reference must have empty cells, as a
            // column of parents does.
            let is_of_numbers = self.columns[key].share(Cells::Numbers) > 0.0;
            for (index, column) in self
                .columns
                .iter_mut()
                .enumerate()
                .filter(|(_, it)| it.filled > 0 && !(is_of_numbers && it.filled == rows.len()))
            {
                let refers = |row: &&SheetRow| {
                    !fillers::is_blank_or_placeholder(row.cell(index))
                        && row.cell(index) != row.cell(key)
                        && keys.contains(row.cell(index))
                };
                if rows.iter().filter(refers).count() * 2 > column.filled
                    && !(is_of_numbers && column.share(Cells::UpTo12) > 0.5)
                {
                    column.refers_to.get_or_insert(key);
                }
            }
        }
    }

    fn relate_columns(&mut self, rows: &[SheetRow], workflow: &Workflow) {
        const MOST_OF_ASSETS: usize = 6;
        let may_be_of_assets = |it: &ColumnProfile| {
            let heading = Heading::read(&it.heading);
            it.share(Cells::KnownAssets) > 0.0
                || [Concept::Asset, Concept::Unit, Concept::Component]
                    .into_iter()
                    .any(|it| heading.has(it))
        };
        let of_assets = self
            .columns
            .iter()
            .positions(may_be_of_assets)
            .take(MOST_OF_ASSETS)
            .map(|at| (at, self.columns[at].filled, self.columns[at].distinct))
            .collect_vec();
        let status = self
            .columns
            .iter()
            .position_max_by_key(|it| it.shares.get(&Cells::Statuses).copied())
            .filter(|&it| self.columns[it].share(Cells::Statuses) > 0.5);
        let is_open = |row: &&SheetRow| {
            status
                .and_then(|column| VOCABULARY.status(row.cell(column), workflow))
                .is_some_and(|it| !workflow.is_closed(Some(&it)))
        };
        let has_dates = self.columns.iter().any(|it| it.mean_age.is_some());
        let open =
            rows.iter().filter(|_| has_dates).take(MOST_EXAMINED).filter(is_open).collect_vec();
        for (index, column) in self.columns.iter_mut().enumerate() {
            if column.mean_age.is_some() {
                column.set(
                    Cells::DatesOfOpenWork,
                    open.iter().filter(|row| !row.cell(index).is_empty()).count(),
                    open.len(),
                );
            }
            for &(asset, filled, assets) in of_assets
                .iter()
                .filter(|(asset, ..)| *asset != index && column.share(Cells::Words) > 0.0)
                .collect_vec()
            {
                let pairs = rows
                    .iter()
                    .map(|row| (row.cell(asset), row.cell(index)))
                    .filter(|(id, name)| !id.is_empty() && !name.is_empty())
                    .unique()
                    .count();
                column.follows.extend(
                    (column.filled * 2 >= filled && pairs * 2 >= assets && pairs * 2 <= assets * 3)
                        .then_some(asset),
                );
            }
        }
    }
}

fn of_column(
    planner: &Planner,
    heading: &str,
    rows: &[SheetRow],
    column: usize,
) -> Result<ColumnProfile> {
    let (workflow, today) = (&planner.settings.workflow, planner.today());
    let filled = rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| !fillers::is_blank_or_placeholder(cell))
        .collect_vec();
    let counts = filled.iter().copied().counts();
    let examined = filled
        .iter()
        .copied()
        .unique()
        .step_by(counts.len().div_ceil(MOST_EXAMINED).max(1))
        .collect_vec();
    let mut profile = ColumnProfile {
        heading: heading.into(),
        filled: filled.len(),
        distinct: counts.len(),
        shares: BTreeMap::new(),
        mean_age: None,
        follows: Vec::new(),
        refers_to: None,
    };

    let about = Context {
        workflow,
        today,
        heading: Heading::read(heading),
        is_numbered: heading.len() <= 2 && cells::is_digits(heading),
        has_few_values: counts.len() <= MOST_EXAMINED,
    };
    let (mut found, mut ages) = (BTreeMap::<Cells, usize>::new(), Vec::new());
    for cell in &examined {
        let (likenesses, day) = about.examine(cell);
        likenesses.into_iter().for_each(|it| *found.entry(it).or_default() += counts[cell]);
        ages.extend(day.map(|day| (today - day).num_days()));
    }
    let whole = examined.iter().map(|cell| counts[cell]).sum();
    if found.contains_key(&Cells::Statuses)
        && !examined.iter().filter_map(|cell| VOCABULARY.status(cell, workflow)).all_equal()
    {
        found.insert(Cells::SeveralStatuses, found[&Cells::Statuses]);
    }
    found.into_iter().for_each(|(cells, part)| profile.set(cells, part, whole));
    profile.mean_age = (!ages.is_empty()).then(|| ages.iter().sum::<i64>() / ages.len() as i64);

    let numbers = filled
        .iter()
        .map(|cell| cells::id(cell).trim_end_matches('.').parse::<u32>().ok())
        .collect_vec();
    if matches!(numbers[..], [Some(0 | 1), _, ..]) {
        let goes_on = numbers.iter().tuple_windows().filter(|&(&before, &number)| {
            number == Some(1) || number.is_some() && number == before.map(|it| it.saturating_add(1))
        });
        profile.set(Cells::RowNumbers, goes_on.count(), numbers.len() - 1);
    }
    let (db, ids) =
        (planner.db(), examined.iter().take(LOOKED_UP).map(|cell| cells::id(cell)).collect_vec());
    let (mut assets, mut requests) = (0, 0);
    for id in &ids {
        assets += usize::from(!db.having(Asset::id, id)?.is_empty());
        requests += usize::from(!db.versions(&(*id).into())?.is_empty());
    }
    profile.set(Cells::KnownAssets, assets, ids.len());
    profile.set(Cells::KnownRequests, requests, ids.len());
    Ok(profile)
}

/// The context for classifying the cells of one column.
struct Context<'a> {
    workflow: &'a Workflow,
    today: NaiveDate,
    heading: Heading,
    is_numbered: bool,
    /// A column with many distinct values cannot hold statuses, priorities or similar words.
    has_few_values: bool,
}

impl Context<'_> {
    /// Returns the cell's types, and its day if the cell is a date.
    fn examine(&self, cell: &str) -> (Vec<Cells>, Option<NaiveDate>) {
        const LONGEST_VALUE: usize = 60;
        let start = || cell.chars().take(LONGEST_VALUE);
        let is_words = start().filter(|c| c.is_alphabetic()).count()
            > start().filter(char::is_ascii_digit).count();
        let is_sentence = is_words
            && (cell.split_whitespace().nth(2).is_some()
                || start().filter(|&c| c >= '\u{3000}').count() >= 5);
        let is_name = |word: &str| {
            word.starts_with(char::is_uppercase) && word.chars().all(char::is_alphabetic)
        };
        let is_full_name =
            cell.split_whitespace().count() <= 5 && cell.split_whitespace().all(is_name);
        let mut tests = vec![
            (Cells::Words, is_words),
            (Cells::Sentences, is_sentence),
            (Cells::FullNames, is_full_name),
        ];
        let is_short = cell.len() <= LONGEST_VALUE;
        let day = Some(cell)
            .filter(|_| is_short)
            .and_then(|cell| VOCABULARY.date(cell, None).ok().flatten());
        if is_short {
            let number = amount::read_from_sheet(&cell.replace(',', "."))
                .or(amount::read_from_sheet(cell))
                .map(amount::approximate);
            let is_whole_within = |range: RangeInclusive<f64>| {
                number.is_some_and(|it| it.fract() == 0.0 && range.contains(&it))
            };
            let (is_written, is_clock) =
                (day.is_some() && number.is_none(), cells::is_clock_time(cell));
            let earlier_way = day.min(VOCABULARY.date(cell, Some(DateOrder::Mdy)).ok().flatten());
            tests.extend([
                (Cells::Dates, day.is_some()),
                (Cells::WrittenDates, is_written),
                (Cells::DatesWithTime, is_written && split_time(cell).1.is_some()),
                (Cells::OldDates, day.is_some_and(|day| day < self.today - OLD)),
                (Cells::FutureDates, earlier_way > Some(self.today)),
                (Cells::Visits, self.is_numbered && cells::day_of_visit(cell).is_some()),
                (Cells::ClockTimes, is_clock),
                (Cells::Years, is_whole_within(1990.0..=2100.0)),
                (Cells::Numbers, number.is_some()),
                (
                    Cells::Amounts,
                    !is_written
                        && cell
                            .trim_start_matches(|c: char| !c.is_alphanumeric())
                            .starts_with(|c: char| c.is_ascii_digit()),
                ),
                (Cells::UpTo12, is_whole_within(1.0..=12.0)),
                (Cells::UpTo31, is_whole_within(1.0..=31.0)),
                (Cells::UpTo99, is_whole_within(0.0..=99.0) && cell.len() <= 2),
                (Cells::LargeNumbers, number > Some(LONGEST_USUAL_JOB)),
                (
                    Cells::Hours,
                    cells::hours(cell, self.heading.is_of_minutes())
                        .is_some_and(|it| it <= LONGEST_USUAL_JOB),
                ),
                (Cells::Codes, cells::is_code(cell) && !is_written && !is_clock),
                (
                    Cells::Places,
                    is_words
                        && self.has_few_values
                        && self.heading.has(Concept::Name)
                        && HEADINGS.sense(cell).has(Concept::Location),
                ),
            ]);
        }
        if is_short && self.has_few_values && day.is_none() {
            let status = VOCABULARY.status(cell, self.workflow);
            let is_frequency = frequency::read(cell).is_some();
            tests.extend([
                (Cells::Statuses, status.is_some()),
                (Cells::ClosedStatuses, self.workflow.is_closed(status.as_ref())),
                (Cells::Priorities, VOCABULARY.priority(cell).is_some()),
                (Cells::Purposes, VOCABULARY.purposes.meaning(cell).is_some()),
                (Cells::Months, VOCABULARY.months.meaning(cell).is_some()),
                (Cells::Frequencies, is_frequency),
                (
                    Cells::FrequencyWords,
                    is_frequency
                        && (frequency::is_in_words(cell)
                            || (cell.len() <= 3 && cell.ends_with(['W', 'M', 'Y']))),
                ),
                (Cells::Periods, VOCABULARY.periods.meaning(cell).is_some_and(|it| !it.is_empty())),
                (Cells::MeterUnits, cells::meter_unit(cell).is_some()),
                (Cells::Shifts, cells::shift_hours(cell).is_ok()),
            ]);
        }
        (tests.into_iter().filter(|(_, holds)| *holds).map(|(cells, _)| cells).collect(), day)
    }
}
