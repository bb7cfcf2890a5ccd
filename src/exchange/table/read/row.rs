//! Reads one row of a table of requests, and keeps note of what could not be read.

use std::borrow::Cow;

use chrono::NaiveDate;
use foldhash::HashMap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::columns::{ColumnRole, Columns};

use super::failures::ListedFailure;
use super::fillers::{self, is_row_of_totals, is_row_of_units};
use super::grid::{Grid, Row};
use super::layout::Layout;
use super::remarks::Remarks;
use super::{TableKind, cells, conventions};
use crate::error::Result;
use crate::exchange::ImportOptions;
use crate::exchange::table::WORKED_OUT;
use crate::language::tr;
use crate::model::arm::{RequestId, Status, VersionId};
use crate::model::date::DateOrder;
use crate::model::text::{excerpt, few, fold};
use crate::model::words::Priority;
use crate::work::Settings;

/// What a row is matched to a request by.
pub enum Identity {
    Id(RequestId),
    /// A hash of its content.
    Key(String),
}

impl Identity {
    /// What it is stored as, for a request that does not bear it as its id.
    pub fn key(&self) -> String {
        match self {
            Self::Id(id) => format!("id {id}"),
            Self::Key(key) => key.clone(),
        }
    }

    pub fn is_key_of_id(key: &str) -> bool {
        key.starts_with("id ")
    }
}

#[derive(Default)]
pub struct ParsedRequest<'a> {
    pub id: Option<RequestId>,
    /// A row without an id is recognised by this key when the file is imported again.
    pub key: Option<String>,
    pub version: Option<VersionId>,
    pub description: Option<Cow<'a, str>>,
    pub purpose: Option<&'a str>,
    pub priority: Option<Priority>,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// The statuses from oldest to newest, each with its day and the word that the file had for it.
    pub statuses: Vec<(Status, Option<NaiveDate>, Option<&'a str>)>,
    pub assets: Vec<Cow<'a, str>>,
    pub asset_name: Option<&'a str>,
    pub location: Option<&'a str>,
    pub requester: Option<&'a str>,
    pub assignee: Option<&'a str>,
    pub fields: Vec<(&'a str, Cow<'a, str>)>,
    pub failure: ListedFailure<'a>,
    pub findings: Option<&'a str>,
}

impl ParsedRequest<'_> {
    pub fn identity(&self) -> Option<Identity> {
        self.id.clone().map(Identity::Id).or_else(|| self.key.clone().map(Identity::Key))
    }
}

/// The cells of a row that together give the history of its request.
#[derive(Default)]
struct HistoryCells<'a> {
    /// The status, with the word that the file has for it.
    status: Option<(Status, &'a str)>,
    completed: Option<NaiveDate>,
}

/// The rows so far that have one id and version.
struct RowsWithId {
    first_line: usize,
    /// A hash of the cells of each different row.
    hashes: Vec<u64>,
}

pub struct RowReader<'a> {
    columns: &'a Columns,
    settings: &'a Settings,
    header: Option<Row<'a>>,
    order: Option<DateOrder>,
    pub decimal_commas: Vec<bool>,
    is_at_first_row: bool,
    /// Release 0.1 read every row, and had no such kind. See [`Self::of_layout`].
    passes_over_fillers: bool,
    /// For a table of history: the last day on which work can have been done.
    is_done_by: Option<NaiveDate>,
    /// What each word that has been met in the column of statuses means.
    statuses: HashMap<&'a str, Option<Status>>,
    rows_by_id_and_version: HashMap<(&'a str, &'a str), RowsWithId>,
    /// How many rows without an id have had each content hash.
    counts_by_content: HashMap<u128, usize>,
    remarks: Remarks<'a>,
    /// The lines that were passed over as saying nothing of a job.
    fillers: Vec<usize>,
}

impl<'a> RowReader<'a> {
    pub fn new(
        grid: &'a Grid,
        columns: &'a Columns,
        options: &ImportOptions,
        settings: &'a Settings,
    ) -> Result<Self> {
        Ok(Self {
            columns,
            settings,
            header: grid.rows(columns.first_row - 1).next(),
            order: conventions::date_order(grid, columns, options, settings)?,
            decimal_commas: conventions::decimal_commas(grid, columns),
            is_at_first_row: true,
            passes_over_fillers: false,
            is_done_by: None,
            statuses: HashMap::default(),
            rows_by_id_and_version: HashMap::default(),
            counts_by_content: HashMap::default(),
            remarks: Remarks::new(columns, options),
            fillers: Vec::new(),
        })
    }

    pub fn of_layout(
        layout: &'a Layout,
        options: &ImportOptions,
        settings: &'a Settings,
        today: NaiveDate,
    ) -> Result<Self> {
        Ok(Self {
            passes_over_fillers: !layout.columns.is_our_own,
            is_done_by: (layout.kind() == TableKind::History).then_some(today),
            ..Self::new(layout.grid(), &layout.columns, options, settings)?
        })
    }

    pub fn id(&self, row: Row<'a>) -> &'a str {
        let cell = self.columns.of(ColumnRole::Id).map_or("", |column| row.cell(column));
        if self.columns.is_our_own {
            return cell;
        }
        match cells::id(cell) {
            "-" | "—" | "n/a" | "N/A" => "",
            id => id,
        }
    }

    /// Returns None for a row that is no request, or that only repeats an earlier row.
    pub fn read(&mut self, row: Row<'a>) -> Result<Option<ParsedRequest<'a>>> {
        if self.skips(row) {
            return Ok(None);
        }
        let mut request = ParsedRequest::default();
        let mut history = HistoryCells::default();
        for (column, cell) in row.cells().enumerate() {
            if !cell.is_empty() {
                self.read_cell(row, column, &mut request, &mut history)?;
            }
        }
        // The name of an asset is kept as a field if the row has no asset to give it to.
        if request.assets.is_empty()
            && let Some(name) = request.asset_name
            && let Some(column) = self.columns.of(ColumnRole::AssetName)
        {
            request.fields.push((&self.columns.names[column], name.into()));
        }
        let title = self.columns.cell(row, ColumnRole::Title);
        if !title.is_empty() {
            request.description = Some(match request.description.take() {
                Some(text) if text.starts_with(title) => text,
                Some(text) => format!("{title}\n{text}").into(),
                None => title.into(),
            });
        }
        self.read_failure(row, &mut request, &mut history)?;
        self.complete_as_history(row, &request, &mut history);
        self.set_history(row, &mut request, history);
        let is_new = self.identify(row, &mut request)?;
        Ok(is_new.then_some(request))
    }

    /// Whether a row gives units, repeats the header, or gives totals. Units and totals are remarked on.
    fn skips(&mut self, row: Row<'a>) -> bool {
        let is_first_row = std::mem::take(&mut self.is_at_first_row);
        let is_foreign = !self.columns.is_our_own;
        let message = if is_foreign && is_first_row && is_row_of_units(row, self.columns) {
            tr!("begins a row of units; left out")
        } else if self.repeats_header(row, is_first_row && is_foreign) {
            return true;
        } else if is_foreign && is_row_of_totals(row) {
            tr!("begins a row of totals; left out")
        } else if self.passes_over_fillers && fillers::is_filler(row, self.columns) {
            self.fillers.push(row.line);
            return true;
        } else {
            return false;
        };
        self.remarks.add(row, row.first_filled(), message.into());
        true
    }

    /// Under a header that is two rows high, the merged headings stand again beside the lesser ones.
    fn repeats_header(&self, row: Row, may_be_its_second_row: bool) -> bool {
        let Some(header) = self.header else { return false };
        let same = header
            .cells()
            .zip(row.cells())
            .filter(|(above, cell)| !cell.is_empty() && above == cell);
        header.cells().eq(row.cells()) || (may_be_its_second_row && same.count() > 1)
    }

    fn read_cell(
        &mut self,
        row: Row<'a>,
        column: usize,
        request: &mut ParsedRequest<'a>,
        history: &mut HistoryCells<'a>,
    ) -> Result<()> {
        let cell = row.cell(column);
        let Some(role) = self.columns.fields[column].filter(|role| !role.stays_a_field()) else {
            if !(self.columns.is_our_own
                && WORKED_OUT.contains(&self.columns.names[column].as_str()))
            {
                self.keep_as_field(cell, column, request);
            }
            return Ok(());
        };
        match role {
            ColumnRole::Raised => request.raised = self.date(row, column, request)?,
            ColumnRole::Due => request.due = self.date(row, column, request)?,
            ColumnRole::Completed => history.completed = self.date(row, column, request)?,
            ColumnRole::Priority => {
                match self.columns.vocabulary.priority(self.columns.ours(role, cell)) {
                    Some(priority) => request.priority = Some(priority),
                    None => {
                        self.unreadable(row, column, tr!("is not a priority from 1 to 4"), request)?
                    }
                }
            }
            ColumnRole::Preventive => match self.columns.vocabulary.preventive(cell) {
                Some(purpose) => request.purpose = request.purpose.or(Some(purpose)),
                None => self.unreadable(row, column, tr!("is not yes or no"), request)?,
            },
            ColumnRole::Status => history.status = Some((self.status(row, column)?, cell)),
            ColumnRole::Version => request.version = Some(cell.into()),
            ColumnRole::Description => request.description = Some(cell.into()),
            ColumnRole::Purpose if self.columns.is_our_own => request.purpose = Some(cell),
            ColumnRole::Purpose => {
                request.purpose =
                    Some(self.columns.vocabulary.purpose(self.columns.ours(role, cell)))
            }
            ColumnRole::Asset => request.assets.push(cells::id(cell).into()),
            ColumnRole::Assets => {
                request.assets.extend(cells::id_list(cell).into_iter().map(Cow::from))
            }
            ColumnRole::AssetName => request.asset_name = Some(cell),
            ColumnRole::Location => request.location = Some(cell),
            ColumnRole::Requester => request.requester = Some(cell),
            ColumnRole::Assignee => request.assignee = Some(cell),
            ColumnRole::Findings => request.findings = Some(cell),

            _ => {}
        }
        Ok(())
    }

    /// The times of a failure stand in for the dates that a log of breakdowns lacks.
    fn read_failure(
        &mut self,
        row: Row<'a>,
        request: &mut ParsedRequest<'a>,
        history: &mut HistoryCells<'a>,
    ) -> Result<()> {
        let (failure, unreadable) = ListedFailure::read(
            row,
            self.columns,
            self.order,
            request.raised.or(history.completed),
        );
        for (column, fault) in unreadable {
            self.unreadable(row, column, fault, request)?;
        }
        if !self.columns.is_our_own {
            request.raised = request.raised.or(failure.down.map(|down| down.date()));
            if self.columns.of(ColumnRole::Completed).is_none()
                && self.columns.of(ColumnRole::Status).is_none()
            {
                history.completed = failure.up.map(|up| up.date());
            }
        }
        request.failure = failure;
        Ok(())
    }

    fn date(
        &mut self,
        row: Row<'a>,
        column: usize,
        request: &mut ParsedRequest<'a>,
    ) -> Result<Option<NaiveDate>> {
        if let Ok(day) = self.columns.vocabulary.date_in(row, column, self.order) {
            return Ok(day);
        }
        self.unreadable(row, column, tr!("is not a date"), request)?;
        Ok(None)
    }

    /// Reports a cell that is not what its column should hold, and keeps it as a field.
    fn unreadable(
        &mut self,
        row: Row<'a>,
        column: usize,
        fault: &str,
        request: &mut ParsedRequest<'a>,
    ) -> Result<()> {
        self.remarks.fault(row, column, fault, tr!("kept as a field"))?;
        self.keep_as_field(row.cell(column), column, request);
        Ok(())
    }

    fn keep_as_field(&self, cell: &'a str, column: usize, request: &mut ParsedRequest<'a>) {
        let mut value = Cow::from(cell);
        if self.decimal_commas[column]
            && let Some(number) = cells::with_decimal_point(cell)
        {
            value = number.into();
        }
        request.fields.push((&self.columns.names[column], value));
    }

    fn status(&mut self, row: Row<'a>, column: usize) -> Result<Status> {
        let word = row.cell(column);
        let workflow = &self.settings.workflow;
        if let Some(status) = self.statuses.entry(word).or_insert_with(|| {
            self.columns.vocabulary.status(self.columns.ours(ColumnRole::Status, word), workflow)
        }) {
            return Ok(status.clone());
        }
        if self.is_done_by.is_some() {
            self.remarks.fault(
                row,
                column,
                tr!("is not a known status"),
                tr!("read as completed"),
            )?;
            return Ok(workflow.completed.clone());
        }
        self.remarks.fault(row, column, tr!("is not a known status"), tr!("kept as typed"))?;
        Ok(word.into())
    }

    /// In a table of history, a row with no status was completed on the day that it has.
    fn complete_as_history(
        &mut self,
        row: Row<'a>,
        request: &ParsedRequest,
        history: &mut HistoryCells<'a>,
    ) {
        let Some(today) = self.is_done_by else { return };
        let workflow = &self.settings.workflow;
        if history.status.as_ref().is_some_and(|(status, _)| !workflow.is_closed(Some(status))) {
            return;
        }
        let day = history.completed.or(request.raised).or(request.due);
        if day.is_some_and(|day| day > today) && history.completed.is_none() {
            let column = self.columns.of(ColumnRole::Raised).or(self.columns.of(ColumnRole::Due));
            if history.status.is_none() {
                self.remarks.add(
                    row,
                    column.unwrap_or(0),
                    tr!("has not come yet; read as open").into(),
                );
            }
            return;
        }
        history.completed = day;
        history.status.get_or_insert((workflow.completed.clone(), &workflow.completed));
    }

    /// If the row's status is a closed one, the date of completion is its date. Otherwise that date gets
    /// a status of its own, "completed", which comes before the row's status.
    fn set_history(
        &mut self,
        row: Row<'a>,
        request: &mut ParsedRequest<'a>,
        history: HistoryCells<'a>,
    ) {
        let HistoryCells { status, mut completed } = history;
        let workflow = &self.settings.workflow;
        if completed.is_some() && !workflow.is_closed(status.as_ref().map(|(status, _)| status)) {
            request.statuses.push((workflow.completed.clone(), completed.take(), None));
            if status.is_some()
                && let Some(column) = self.columns.of(ColumnRole::Completed)
            {
                let message =
                    tr!("stands beside an open status; read as completed then, and reopened since");
                self.remarks.add(row, column, message.into());
            }
        }
        if let Some((status, word)) = status {
            let note = (word != &*status).then_some(word);
            request.statuses.push((status, completed, note));
        }
    }

    /// Gives the request its id or its key. Returns false if the row is a copy of an earlier one with that id.
    fn identify(&mut self, row: Row<'a>, request: &mut ParsedRequest<'a>) -> Result<bool> {
        let id = self.id(row);
        if !id.is_empty()
            && let Some(column) = self.columns.of(ColumnRole::Id)
        {
            return self.assign_id(row, column, id, request);
        }
        let content = content_hash(request);
        let count = self.counts_by_content.entry(content).or_insert(0);
        *count += 1;
        request.key = Some(format!("{content:032x}-{count}"));
        Ok(true)
    }

    /// An id that a different row has had gets a number added. Returns false for a copy of such a row.
    fn assign_id(
        &mut self,
        row: Row<'a>,
        column: usize,
        id: &'a str,
        request: &mut ParsedRequest<'a>,
    ) -> Result<bool> {
        let version =
            self.columns.of(ColumnRole::Version).map_or("", |column| cells::id(row.cell(column)));
        let hash =
            row.cells().fold(0, |hash: u64, cell| hash.rotate_left(7) ^ xxh3_64(cell.as_bytes()));
        let rows = self
            .rows_by_id_and_version
            .entry((id, version))
            .or_insert(RowsWithId { first_line: row.line, hashes: Vec::new() });
        let first_line = rows.first_line;
        if rows.hashes.contains(&hash) {
            let fault = tr!("repeats the id of line {first_line}, with the same cells", first_line);
            self.remarks.fault(row, column, &fault, tr!("left out"))?;
            return Ok(false);
        }
        rows.hashes.push(hash);
        let number = rows.hashes.len();
        if number == 1 {
            request.id = Some(id.into());
        } else {
            let numbered = format!("{id} ({number})");
            let fault = tr!("repeats the id of line {first_line}", first_line);
            self.remarks.fault(row, column, &fault, &tr!("imported as “{numbered}”", numbered))?;
            request.id = Some(numbered.into());
        }
        Ok(true)
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.remarks.lines();
        for role in [ColumnRole::Status, ColumnRole::Priority] {
            if let Some(cell) =
                self.columns.of(role).and_then(|column| self.remarks.first_cell(column))
            {
                let cell = excerpt(cell);
                notes.push(match role {
                    ColumnRole::Status => tr!(
                        "an unknown status counts as open; to say what it stands for, map it in \
                         the preview, or give --value \"status:{cell}=STATUS\"",
                        cell
                    ),
                    _ => tr!(
                        "to say what a priority stands for, map it in the preview, or give \
                         --value \"priority:{cell}=1|2|3|4\"",
                        cell
                    ),
                });
            }
        }
        if !self.fillers.is_empty() {
            notes.push(tr!(
                "{n} row with nothing of a job in them, left out: line {lines}"
                    | "{n} rows with nothing of a job in them, left out: line {lines}",
                n = self.fillers.len(),
                lines = few(&self.fillers)
            ));
        }
        notes
    }
}

/// A hash of what a row says, not of how it is written, so that it outlives saving in another format.
/// It is stored, and so must never change.
///
/// The statuses count only if the row has no date of raising. With that date, a row whose status has
/// changed is still recognised as the same request.
fn content_hash(row: &ParsedRequest) -> u128 {
    let day = |day: Option<NaiveDate>| day.map(|day| day.to_string()).unwrap_or_default();
    let text = |text: Option<&str>| text.unwrap_or_default().to_owned();
    let mut parts = vec![
        text(row.description.as_deref()),
        text(row.purpose),
        text(row.location),
        day(row.raised),
        day(row.due),
    ];
    parts.extend([text(row.requester), text(row.assignee), row.assets.join(";")]);
    parts.push(row.priority.map(|priority| priority.to_string()).unwrap_or_default());
    let mut fields: Vec<String> =
        row.fields.iter().map(|(name, value)| format!("{}={value}", fold(name))).collect();
    fields.sort_unstable();
    parts.extend(fields);
    if row.raised.is_none() {
        parts.extend(row.statuses.iter().map(|(status, at, _)| format!("{status}@{}", day(*at))));
    }
    parts.extend(row.failure.down.map(|down| down.to_string()));
    let mut hasher = Xxh3::new();
    for part in parts {
        hasher.update(part.as_bytes());
        hasher.update(&[0xff]);
    }
    hasher.digest128()
}
