//! Reads one row of a table of requests, and keeps note of what could not be read.

use std::borrow::Cow;

use chrono::NaiveDate;
use foldhash::HashMap;
use xxhash_rust::xxh3::Xxh3;

use super::failures::ListedFailure;
use crate::error::Result;
use crate::exchange::table::CALCULATED_COLUMNS;
use crate::exchange::table::read::TableKind;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, ImportOptions};
use crate::language::tr;
use crate::model::arm::{RequestId, Status, VersionId};
use crate::model::text::{excerpt, filled, fold, or_empty};
use crate::model::words::Priority;
use crate::work::Settings;

/// The value that matches a row to a request.
pub enum Identity {
    Id(RequestId),
    /// A hash of the row's content.
    Key(String),
}

impl Identity {
    /// The row key to store, for a request whose own id is not this identity.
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
    /// The main values of the request, as text for a preview.
    pub fn record(&self, id: &RequestId) -> Vec<(ColumnRole, String)> {
        let last = self.statuses.last();
        vec![
            (ColumnRole::Id, id.to_string()),
            (ColumnRole::Status, or_empty(last.map(|(status, ..)| status.shown()))),
            (ColumnRole::Priority, or_empty(self.priority)),
            (ColumnRole::Raised, or_empty(self.raised)),
            (ColumnRole::Due, or_empty(self.due)),
            (ColumnRole::Completed, or_empty(last.and_then(|(_, day, _)| *day))),
            (ColumnRole::Asset, self.assets.join("; ")),
            (ColumnRole::Description, or_empty(self.description.as_ref())),
        ]
    }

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

pub struct RowReader<'a> {
    columns: &'a Columns,
    settings: &'a Settings,
    options: &'a ImportOptions,
    /// Set only for a history table: today, the latest day on which work can have been done.
    latest_completion_day: Option<NaiveDate>,
    /// A cache of the status for each word seen in the status column.
    statuses: HashMap<&'a str, Option<Status>>,

    /// How many rows without an id have had each content hash.
    counts_by_content: HashMap<u128, usize>,
    remarks: Remarks<'a>,
}

impl<'a> RowReader<'a> {
    pub fn new(
        layout: &'a Layout,
        options: &'a ImportOptions,
        settings: &'a Settings,
        today: NaiveDate,
    ) -> Self {
        let columns = layout.columns();
        Self {
            columns,
            settings,
            options,
            latest_completion_day: (layout.kind() == TableKind::History).then_some(today),
            statuses: HashMap::default(),
            counts_by_content: HashMap::default(),
            remarks: Remarks::new(columns, options),
        }
    }

    pub fn id(&self, row: SheetRow<'a>) -> &'a str {
        let cell = self.columns.of(ColumnRole::Id).map_or("", |column| row.cell(column));
        if self.columns.is_our_own {
            return cell;
        }
        match cells::id(cell) {
            "-" | "—" | "n/a" | "N/A" => "",
            id => id,
        }
    }

    pub fn read(&mut self, row: SheetRow<'a>) -> Result<ParsedRequest<'a>> {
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
        self.identify(row, &mut request);
        Ok(request)
    }

    fn read_cell(
        &mut self,
        row: SheetRow<'a>,
        column: usize,
        request: &mut ParsedRequest<'a>,
        history: &mut HistoryCells<'a>,
    ) -> Result<()> {
        let cell = row.cell(column);
        let Some(role) = self.columns.fields[column].filter(|role| !role.stays_a_field()) else {
            if !(self.columns.is_our_own
                && CALCULATED_COLUMNS.contains(&self.columns.names[column].as_str()))
            {
                self.keep_as_field(cell, column, request);
            }
            return Ok(());
        };
        match role {
            ColumnRole::Raised => request.raised = self.date(row, column, request)?,
            ColumnRole::Due => request.due = self.date(row, column, request)?,
            ColumnRole::Completed => history.completed = self.date(row, column, request)?,
            ColumnRole::Priority => match VOCABULARY.priority(self.columns.ours(role, cell)) {
                Some(priority) => request.priority = Some(priority),
                None => {
                    self.unreadable(row, column, tr!("is not a priority from 1 to 4"), request)?
                }
            },
            ColumnRole::Preventive => match VOCABULARY.preventive(cell) {
                Some(purpose) => request.purpose = request.purpose.or(Some(purpose)),
                None => self.unreadable(row, column, tr!("is not yes or no"), request)?,
            },
            ColumnRole::Status => history.status = Some((self.status(row, column)?, cell)),
            ColumnRole::Version => request.version = Some(cell.into()),
            ColumnRole::Description => request.description = Some(cell.into()),
            ColumnRole::Purpose if self.columns.is_our_own => request.purpose = Some(cell),
            ColumnRole::Purpose => {
                request.purpose = Some(VOCABULARY.purpose(self.columns.ours(role, cell)))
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

    /// Reads the failure. Its down and up times serve as the days raised and completed if the table lacks those.
    fn read_failure(
        &mut self,
        row: SheetRow<'a>,
        request: &mut ParsedRequest<'a>,
        history: &mut HistoryCells<'a>,
    ) -> Result<()> {
        let (failure, unreadable) =
            ListedFailure::read(row, self.columns, request.raised.or(history.completed));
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
        row: SheetRow<'a>,
        column: usize,
        request: &mut ParsedRequest<'a>,
    ) -> Result<Option<NaiveDate>> {
        if let Ok(day) = VOCABULARY.date_in(row, column, self.columns.date_order) {
            return Ok(day);
        }
        self.unreadable(row, column, tr!("is not a date"), request)?;
        Ok(None)
    }

    /// Reports a cell that is not what its column should hold, and keeps it as a field.
    fn unreadable(
        &mut self,
        row: SheetRow<'a>,
        column: usize,
        fault: &str,
        request: &mut ParsedRequest<'a>,
    ) -> Result<()> {
        self.remarks.fault(row, column, fault, tr!("kept as a field"))?;
        self.keep_as_field(row.cell(column), column, request);
        Ok(())
    }

    fn keep_as_field(&self, cell: &'a str, column: usize, request: &mut ParsedRequest<'a>) {
        request.fields.push((&self.columns.names[column], cell.into()));
    }

    fn status(&mut self, row: SheetRow<'a>, column: usize) -> Result<Status> {
        let word = row.cell(column);
        let workflow = &self.settings.workflow;
        if let Some(status) = self.statuses.entry(word).or_insert_with(|| {
            VOCABULARY.status(self.columns.ours(ColumnRole::Status, word), workflow)
        }) {
            return Ok(status.clone());
        }
        let is_dated_completion = !self.columns.cell(row, ColumnRole::Completed).is_empty()
            && cells::first_words(word)
                .any(|start| workflow.is_completed(VOCABULARY.status(start, workflow).as_ref()));
        if self.latest_completion_day.is_some() || is_dated_completion {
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

    /// In a history table, a row with no status counts as completed: on its completion day, or else on the day raised
    /// or due. If the day raised or due is used and is in the future, the row stays open.
    fn complete_as_history(
        &mut self,
        row: SheetRow<'a>,
        request: &ParsedRequest,
        history: &mut HistoryCells<'a>,
    ) {
        let Some(today) = self.latest_completion_day else { return };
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
                    tr!("is in the future; the request is read as open").into(),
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
        row: SheetRow<'a>,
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
                let message = tr!(
                    "is given, but the status is open; read as completed on that date and reopened later"
                );
                self.remarks.add(row, column, message.into());
            }
        }
        if let Some((status, word)) = status {
            let note = (word != &*status).then_some(word);
            request.statuses.push((status, completed, note));
        }
    }

    /// Gives the request its id, or else its key.
    fn identify(&mut self, row: SheetRow<'a>, request: &mut ParsedRequest<'a>) {
        request.id = filled(self.id(row)).map(Into::into);
        if request.id.is_none() {
            let content = content_hash(request);
            let count = self.counts_by_content.entry(content).or_insert(0);
            *count += 1;
            request.key = Some(format!("{content:032x}-{count}"));
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.remarks.lines();
        for (role, values) in [(ColumnRole::Status, "STATUS"), (ColumnRole::Priority, "1|2|3|4")] {
            if let Some(cell) =
                self.columns.of(role).and_then(|column| self.remarks.first_cell(column))
            {
                let how = self.options.advice(
                    &format!("--value \"{role}:{}={values}\"", excerpt(cell)),
                    tr!("Tab, and then the value"),
                );
                notes.push(match role {
    ColumnRole::Status => tr!("an unknown status counts as open, unless you say what it stands for ({how})", how),
    _ => tr!("you can say what a priority stands for ({how})", how),
   });
            }
        }
        notes
    }
}

/// A hash of the row's parsed values, so that it survives saving the file in another format. If the hash of a row
/// changes, `recognition` still finds its request, only more slowly.
///
/// The statuses are included only if the row has no day raised. So a row with that day is still recognised after its
/// status changes.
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
