//! Reads one row of a table of requests, and keeps note of what could not be read.

use std::borrow::Cow;
use std::collections::BTreeMap;

use chrono::NaiveDate;
use foldhash::HashMap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::cells;
use super::columns::{ColumnRole, Columns};
use super::grid::{Grid, Row};
use crate::error::{Result, error};
use crate::exchange::ImportOptions;
use crate::model::arm::{RequestId, Status, VersionId};
use crate::model::date::DateOrder;
use crate::model::text::{count, excerpt, fold};
use crate::model::words::Priority;
use crate::work::Settings;

#[derive(Default)]
pub struct ParsedRequest<'a> {
    pub id: Option<RequestId>,
    /// For a row without an id: what it will be known by when the file comes again.
    pub key: Option<String>,
    pub version: Option<VersionId>,
    pub description: Option<&'a str>,
    pub purpose: Option<&'a str>,
    pub priority: Option<Priority>,
    pub raised: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// Oldest first, each with its day and the word that the file had for it.
    pub statuses: Vec<(Status, Option<NaiveDate>, Option<&'a str>)>,
    pub assets: Vec<Cow<'a, str>>,
    pub asset_name: Option<&'a str>,
    pub location: Option<&'a str>,
    pub requester: Option<&'a str>,
    pub assignee: Option<&'a str>,
    pub fields: Vec<(&'a str, Cow<'a, str>)>,
}

pub struct RowReader<'a> {
    columns: &'a Columns,
    settings: &'a Settings,
    header: Option<Row<'a>>,
    order: Option<DateOrder>,
    pub decimal_commas: Vec<bool>,
    is_at_first_row: bool,
    is_strict: bool,
    statuses: HashMap<&'a str, Option<Status>>,
    /// For each id and version, the line where it first stood and the hashes of its rows.
    ids: HashMap<(&'a str, &'a str), (usize, Vec<u64>)>,
    /// How often each row without an id has been met.
    twins: HashMap<u128, usize>,
    /// By column: what was said, of which text, on which line first, and how often.
    remarks: BTreeMap<usize, Vec<Remark<'a>>>,
}

struct Remark<'a> {
    text: &'a str,
    complaint: String,
    line: usize,
    times: usize,
}

/// Texts remarked on for one column; beyond that they are only counted.
const REMARKS: usize = 20;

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
            order: cells::date_order(grid, columns, options.date_order, settings.date_order)?,
            decimal_commas: cells::decimal_commas(grid, columns),
            is_at_first_row: true,
            is_strict: options.is_strict,
            statuses: HashMap::default(),
            ids: HashMap::default(),
            twins: HashMap::default(),
            remarks: BTreeMap::new(),
        })
    }

    pub fn id(&self, row: Row<'a>) -> &'a str {
        let cell = self.columns.of(ColumnRole::Id).map_or("", |column| row.cell(column));
        if self.columns.is_our_own {
            cell
        } else {
            Some(cells::id(cell)).filter(|id| !["-", "—", "n/a", "N/A"].contains(id)).unwrap_or("")
        }
    }

    /// None for a row that only repeats another, or the header.
    pub fn read(&mut self, row: Row<'a>) -> Result<Option<ParsedRequest<'a>>> {
        let is_units = std::mem::take(&mut self.is_at_first_row)
            && !self.columns.is_our_own
            && cells::is_units(row, self.columns);
        if is_units {
            self.note(
                row,
                row.cells().position(|cell| !cell.is_empty()).unwrap_or(0),
                "begins a row of units; left out".into(),
            );
        }
        if is_units || self.header.is_some_and(|header| header.cells().eq(row.cells())) {
            return Ok(None);
        }
        if !self.columns.is_our_own && cells::is_total(row) {
            let column = row.cells().position(|cell| !cell.is_empty()).unwrap_or(0);
            self.note(row, column, "begins a row of totals; left out".into());
            return Ok(None);
        }
        let (mut read, mut status, mut completed) = (ParsedRequest::default(), None, None);
        for (column, cell) in row.cells().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let date = |topic: &mut Option<NaiveDate>| {
                cells::date(cell, self.order).map(|day| *topic = day).map_err(|()| "a date")
            };
            let understood = match self.columns.fields[column] {
                Some(ColumnRole::Raised) => date(&mut read.raised),
                Some(ColumnRole::Due) => date(&mut read.due),
                Some(ColumnRole::Completed) => date(&mut completed),
                Some(ColumnRole::Priority) => cells::priority(cell)
                    .map(|it| read.priority = Some(it))
                    .ok_or("a priority from 1 to 4"),
                Some(ColumnRole::Preventive) => cells::preventive(cell)
                    .map(|it| read.purpose = read.purpose.or(Some(it)))
                    .ok_or("yes or no"),
                Some(field) => {
                    match field {
                        ColumnRole::Status => status = Some((self.status(row, column)?, cell)),
                        ColumnRole::Version => read.version = Some(cell.into()),
                        ColumnRole::Description => read.description = Some(cell),
                        ColumnRole::Purpose if self.columns.is_our_own => read.purpose = Some(cell),
                        ColumnRole::Purpose => read.purpose = Some(cells::purpose(cell)),
                        ColumnRole::Asset => read.assets.push(cells::id(cell).into()),
                        ColumnRole::Assets => {
                            read.assets.extend(cells::several(cell).into_iter().map(Cow::from))
                        }
                        ColumnRole::AssetName => read.asset_name = Some(cell),
                        ColumnRole::Location => read.location = Some(cell),
                        ColumnRole::Requester => read.requester = Some(cell),
                        ColumnRole::Assignee => read.assignee = Some(cell),
                        _ => {}
                    }
                    Ok(())
                }
                None => Err(""),
            };
            if let Err(expected) = understood {
                if !expected.is_empty() {
                    self.remark(row, column, format!("is not {expected}"), "kept as a field")?;
                }
                let value = self.decimal_commas[column].then(|| cells::with_point(cell)).flatten();
                read.fields
                    .push((&self.columns.names[column], value.map_or(cell.into(), Cow::from)));
            }
        }
        // With no asset to bear it, the name would be lost.
        if let Some((column, name)) = self
            .columns
            .of(ColumnRole::AssetName)
            .zip(read.asset_name)
            .filter(|_| read.assets.is_empty())
        {
            read.fields.push((&self.columns.names[column], name.into()));
        }
        if let Some((column, (status, _))) =
            self.columns.of(ColumnRole::Completed).zip(status.as_ref())
            && completed.is_some()
            && !self.settings.workflow.is_closed(Some(status))
        {
            self.note(
                row,
                column,
                "stands beside an open status; read as completed then, and reopened since".into(),
            );
        }
        self.set_history(&mut read, status, completed);
        Ok(self.identify(row, &mut read)?.then_some(read))
    }

    fn status(&mut self, row: Row<'a>, column: usize) -> Result<Status> {
        let word = row.cell(column);
        match self
            .statuses
            .entry(word)
            .or_insert_with(|| cells::status(word, &self.settings.workflow))
            .clone()
        {
            Some(status) => Ok(status),
            None => self
                .remark(row, column, "is not a known status".into(), "kept as typed")
                .map(|()| word.into()),
        }
    }

    /// A closing date is the date of a closed status; beside an open one, it is a line before it.
    fn set_history(
        &self,
        read: &mut ParsedRequest<'a>,
        status: Option<(Status, &'a str)>,
        mut completed: Option<NaiveDate>,
    ) {
        if completed.is_some()
            && !self.settings.workflow.is_closed(status.as_ref().map(|(status, _)| status))
        {
            read.statuses.push((self.settings.workflow.completed.clone(), completed.take(), None));
        }
        if let Some((status, word)) = status {
            let note = Some(word).filter(|&word| word != &*status);
            read.statuses.push((status, completed, note));
        }
    }

    /// Gives the row its id or its key. False if it is the very same as an earlier row with that id.
    fn identify(&mut self, row: Row<'a>, read: &mut ParsedRequest<'a>) -> Result<bool> {
        let id = self.id(row);
        let Some(column) = self.columns.of(ColumnRole::Id).filter(|_| !id.is_empty()) else {
            let content = content_hash(read);
            let twins = self.twins.entry(content).and_modify(|count| *count += 1).or_insert(1);
            read.key = Some(format!("{content:032x}-{twins}"));
            return Ok(true);
        };
        let version =
            self.columns.of(ColumnRole::Version).map_or("", |column| cells::id(row.cell(column)));
        let hash =
            row.cells().fold(0, |hash: u64, cell| hash.rotate_left(7) ^ xxh3_64(cell.as_bytes()));
        let (first, rows) = self.ids.entry((id, version)).or_insert((row.line, Vec::new()));
        let (first, is_copy) = (*first, rows.contains(&hash));
        rows.extend((!is_copy).then_some(hash));
        let number = rows.len();
        read.id = Some(id.into());
        if is_copy {
            self.remark(
                row,
                column,
                format!("repeats the id of line {first}, with the same cells"),
                "left out",
            )?;
        } else if number > 1 {
            let other = format!("{id} ({number})");
            self.remark(
                row,
                column,
                format!("repeats the id of line {first}"),
                &format!("imported as “{other}”"),
            )?;
            read.id = Some(other.into());
        }
        Ok(!is_copy)
    }

    fn remark(&mut self, row: Row<'a>, column: usize, fault: String, remedy: &str) -> Result<()> {
        let text = row.cell(column);
        if self.is_strict {
            return Err(error!(
                "line {}, column “{}”: “{}” {fault}",
                row.line,
                self.columns.names[column],
                excerpt(text)
            )
            .hint_for_commands(format!("correct it, or without --strict it is {remedy}")));
        }
        self.note(row, column, format!("{fault}; {remedy}"));
        Ok(())
    }

    fn note(&mut self, row: Row<'a>, column: usize, complaint: String) {
        let (text, remarks) = (row.cell(column), self.remarks.entry(column).or_default());
        match remarks.iter().position(|remark| remark.text == text && remark.complaint == complaint)
        {
            None if remarks.len() <= REMARKS => {
                remarks.push(Remark { text, complaint, line: row.line, times: 1 })
            }
            at => remarks[at.unwrap_or(REMARKS)].times += 1,
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let remarks = self.remarks.iter().flat_map(|(&column, remarks)| {
            remarks.iter().enumerate().map(move |(at, remark)| (column, at, remark))
        });
        let note = |(column, at, remark): (usize, usize, &Remark)| {
            let more = match remark.times - 1 {
                0 => String::new(),
                more if at == REMARKS => {
                    format!(" (and {} with other faults)", count(more, "more cell"))
                }
                more => format!(" (and on {})", count(more, "more line")),
            };
            format!(
                "line {}, column “{}”: “{}” {}{more}",
                remark.line,
                self.columns.names[column],
                excerpt(remark.text),
                remark.complaint
            )
        };
        remarks.map(note).collect()
    }
}

/// A hash of what a row says, not of how it is written, so that it outlives saving in another format.
/// It is stored, and so must never change.
///
/// A dated row is the same job when only its status has moved on.
fn content_hash(row: &ParsedRequest) -> u128 {
    let day = |day: Option<NaiveDate>| day.map(|day| day.to_string()).unwrap_or_default();
    let text = |text: Option<&str>| text.unwrap_or_default().to_owned();
    let mut parts = vec![
        text(row.description),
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
    let mut hasher = Xxh3::new();
    for part in parts {
        hasher.update(part.as_bytes());
        hasher.update(&[0xff]);
    }
    hasher.digest128()
}
