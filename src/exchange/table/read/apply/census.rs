//! Counts new, known and reopened requests while a list of work is imported, and warns if the totals look wrong.

use super::TableOutcome;
use super::row::ParsedRequest;
use crate::error::{Result, error};
use crate::exchange::table::read::TableKind;
use crate::exchange::table::read::judge::reason::RoleReason;
use crate::exchange::table::read::judge::tense::WorkTiming;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::{ColumnRole, ImportOptions, OnConflict, Report};
use crate::language::Phrase;
use crate::language::phrase;
use crate::language::tr;
use crate::model::arm::{RequestId, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{few, same};
use crate::work::Planner;
use crate::work::requests::request::Request;

/// With this many open rows or more, a missing status column gets a warning even if the list has no dates.
const LONG_LIST: usize = 20;

#[derive(Default)]
pub struct RequestRowStats {
    /// New requests that have no description, though the table has a column for it.
    undescribed: usize,
    /// The number of rows whose id matches a request in the store.
    pub known_by_id: usize,
    /// How many of those rows have a different description from the stored request.
    described_otherwise: usize,
    /// The requests whose row differs in description, and also matches neither the asset nor the day raised.
    other_jobs: Vec<RequestId>,
    reopened: Vec<RequestId>,
    left_closed: Vec<RequestId>,
}

impl RequestRowStats {
    pub fn count_new(&mut self, row: &ParsedRequest, columns: &Columns) {
        let is_undescribed =
            row.description.is_none() && columns.of(ColumnRole::Description).is_some();
        self.undescribed += usize::from(is_undescribed);
    }

    /// Whether the row's open status is out of date. That is so if the stored request is closed, and either a planner
    /// closed it here or its history already has the row's status.
    pub fn is_out_of_date(
        &mut self,
        planner: &Planner,
        id: Id<WorkRequest>,
        row: &ParsedRequest,
    ) -> Result<bool> {
        let (db, workflow) = (planner.db(), &planner.settings.workflow);
        let Some((status, ..)) =
            row.statuses.last().filter(|(status, ..)| !workflow.is_closed(Some(status)))
        else {
            return Ok(false);
        };
        let history = db.history(id)?;
        let Some(closing) = history.last().filter(|last| workflow.is_closed(Some(&last.status)))
        else {
            return Ok(false);
        };
        let is_out_of_date =
            closing.by.is_some() || history.iter().any(|entry| entry.status == *status);
        if is_out_of_date { &mut self.left_closed } else { &mut self.reopened }
            .push(db.get(id)?.request_id);
        Ok(is_out_of_date)
    }

    pub fn count_known(
        &mut self,
        planner: &Planner,
        old: &Request,
        row: &ParsedRequest,
        is_by_own_id: bool,
    ) -> Result<()> {
        let db = planner.db();
        if row.id.is_none() || !is_by_own_id {
            return Ok(());
        }
        self.known_by_id += 1;
        let descriptions = old.description.as_deref().zip(row.description.as_deref());
        if descriptions.is_none_or(|(old, new)| new.contains(old) || old.contains(new)) {
            return Ok(());
        }
        self.described_otherwise += 1;
        let mut agreements =
            Vec::from_iter(old.raised.zip(row.raised).map(|(old, new)| old == new));
        if let Some((&old, new)) = old.assets().first().zip(row.assets.first()) {
            let old = db.get(old)?;
            agreements.push(same(&old.id, new) || same(&old.name, new));
        }
        if !agreements.is_empty() && !agreements.contains(&true) {
            self.other_jobs.extend(old.id.clone());
        }
        Ok(())
    }

    /// Adds the warnings to the report. Fails if most of the known ids belong to different jobs in the store, unless
    /// the planner chose the id column or how to resolve conflicts, or wrenchdesk exported the table.
    pub fn tell(
        &self,
        layout: &Layout,
        outcome: &TableOutcome,
        options: &ImportOptions,
        report: &mut Report,
    ) -> Result<()> {
        let columns = layout.columns();
        let is_id_meant = layout.reason(ColumnRole::Id) == Some(RoleReason::Chosen)
            || columns.is_our_own
            || matches!(options.choices.usual, Some(OnConflict::Overwrite | OnConflict::Both));
        if self.other_jobs.len() * 2 > self.known_by_id && !is_id_meant {
            return Err(error!(
                "the ids in the file belong to other jobs here, which have a different description and a different asset or day: {other_jobs}",
                other_jobs = few(&self.other_jobs)
            )
            .hint(Phrase::joined(
                [
                    phrase!(
                        "to add its rows as new requests, keep its ids as a field ({how})",
                        how = options.advice("--map id=", tr!("Delete on that column"))
                    ),
                    Phrase::Text(
                        options.advice(
                            tr!("; to replace those jobs, give --on-conflict overwrite"),
                            "",
                        ),
                    ),
                ],
                "",
            )));
        }
        let mut notes = Vec::new();
        let says_what_is_done = columns
            .of(ColumnRole::Status)
            .or(columns.of(ColumnRole::Completed))
            .or(columns.of(ColumnRole::Up))
            .is_some();
        let may_be_a_log = columns.of(ColumnRole::Raised).is_some() || outcome.open >= LONG_LIST;
        if !says_what_is_done
            && may_be_a_log
            && layout.given.kind.is_none()
            && layout.kind() == TableKind::Requests
        {
            let how = options.advice("--as history", tr!("Tab, then choose what the table lists"));
            notes.push(tr!("there is no status, so every row is open work; if it was done already, import it as history ({how})", how));
        }
        if let WorkTiming::Past(column) = layout.judgement.tense {
            let sign = column.map_or(tr!("its name").into(), |it| {
                tr!("its column “{column}”", column = columns.names[it])
            });
            let how = options.advice("--as requests", tr!("Tab, then choose what the table lists"));
            notes.push(tr!("there is no status, and {sign} shows that the work was done; if it is still to do, import it as requests ({how})", sign, how));
        }
        if !self.left_closed.is_empty() {
            notes.push(tr!(
                "open in the file, and left closed since they were closed later: {ids}",
                ids = few(&self.left_closed)
            ));
        }
        if !self.reopened.is_empty() {
            notes.push(tr!(
                "closed here, and opened again by the file: {reopened}",
                reopened = few(&self.reopened)
            ));
        }
        if self.described_otherwise >= 3 && self.described_otherwise * 2 > self.known_by_id {
            notes.push(tr!("the file has a different description for {n} request with the same id; if the file is a separate list with its own numbers, import it with no id ({how})" | "the file has a different description for {n} requests with the same ids; if the file is a separate list with its own numbers, import it with no id ({how})", n = self.described_otherwise, how = options.advice("--map id=", tr!("Delete on that column"))));
        }
        if self.undescribed * 10 > outcome.open + outcome.closed {
            notes.push(tr!(
                "there is no description in {n} row" | "there is no description in {n} rows",
                n = self.undescribed
            ));
        }
        // These notes go first, because they matter more than the notes on single cells.
        report.notes.splice(..0, notes);
        Ok(())
    }
}
