//! Turns the rows of a table into requests for the merge.

use std::borrow::Cow;

use foldhash::HashMap;

use super::census::RequestRowStats;
use super::estimates::{HoursColumn, RowWithHours};
use super::names::RegisterLookup;
use super::past_work::{PastJob, PastWork};
use super::row::{Identity, ParsedRequest, RowReader};
use super::{TableOutcome, estimates, failures, names, recognition, unchanged};
use crate::error::Result;
use crate::exchange::merge::batch::Batch;
use crate::exchange::merge::{Tally, UNKNOWN_OWNER};
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::{ColumnRole, ImportOptions, OnConflict, Report, merge};
use crate::language::tr;
use crate::model::arm::*;
use crate::model::claims::Topic;
use crate::model::entity::{Id, Ref, Set};
use crate::model::words::{
    DUE, FIELD_VALUE, NOTE, PERFORMER, PRIORITY, Priority, RAISED, REQUESTER,
};
use crate::support::progress::Progress;
use crate::work::failures::FailureList;
use crate::work::plant::place;
use crate::work::requests::request::Request;
use crate::work::requests::{findings, request};
use crate::work::{Importing, Planner};

/// Rows merged at a time, which bounds the memory that an import takes.
const BATCH_ROWS: usize = 10_000;

pub fn merge(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<TableOutcome> {
    let (grid, columns, mut outcome) = (layout.grid(), layout.columns(), TableOutcome::of(layout));
    let recognised = recognition::recognise(planner, layout, options, progress)?;
    let mut reader = RowReader::new(layout, options, planner.settings, planner.today());
    let workflow = &planner.settings.workflow;
    let mut census = RequestRowStats::default();
    let mut names = RegisterLookup::default();
    let prefix = &planner.settings.request_prefix;
    // Reserve the file's own ids first, so that generated ids do not collide with them.
    for row in grid.rows(columns.first_row) {
        planner.tx().reserve_id(reader.id(row), prefix)?;
    }
    let total = grid.len() - columns.first_row;
    let mut estimated = Vec::new();
    let failure_lists = FailureList::words_of_all(planner.db())?;
    let (mut past_work, hours_worked) = (PastWork::default(), HoursColumn::of_work_done(columns));
    // No two rows have the same id and version. So if the store had no requests, and there is no version column, no row
    // needs a lookup.
    let may_be_known =
        planner.db().has_any(Kind::WorkRequest)? || columns.of(ColumnRole::Version).is_some();
    let has_keys = planner.db().has_any(Kind::ImportedRow)?;
    for first in (columns.first_row..grid.len()).step_by(BATCH_ROWS) {
        let mut rows = Vec::new();
        for row in grid.rows(first).take(BATCH_ROWS) {
            progress.check()?;
            let request = reader.read(row)?;
            if workflow.is_closed(request.statuses.last().map(|(status, ..)| status)) {
                outcome.closed += 1;
            } else {
                outcome.open += 1;
            }
            rows.push((row, request));
        }
        progress.portion(BATCH_ROWS.min(grid.len() - first), total);
        for (_, request) in unchanged::take(planner, columns, &mut rows)? {
            outcome.show(|| request.id.as_ref().map_or(Vec::new(), |id| request.record(id)));
            outcome.rows.stored += 1;
            census.known_by_id += 1;
            report.tally.of(Kind::WorkRequest).unchanged += 1;
        }
        // If a conflict is resolved by keeping both requests, the second pass adds the row as a new request.
        for is_beside in [false, true] {
            let batch =
                Batch { scope: Some(scope(columns)), is_snapshot: true, ..Batch::default() };
            let mut builder = RequestBuilder {
                planner,
                columns,
                names: &mut names,
                tally: &mut report.tally,
                batch,
                shared: HashMap::default(),
                has_keys,
                may_be_known,
                census: &mut census,
                failure_lists: &failure_lists,
                may_reopen: options.choices.usual == Some(OnConflict::Overwrite),
            };
            let mut added = Vec::with_capacity(rows.len());
            for (row, request) in &rows {
                progress.check()?;
                let result = if is_beside {
                    builder.add_beside(request)
                } else {
                    builder.add(request, recognised.requests.get(&row.line))
                };
                let new =
                    result.map_err(|error| error.within(tr!("line {line}", line = row.line)))?;
                let closing = request
                    .statuses
                    .last()
                    .filter(|(status, ..)| !new.is_known && workflow.is_completed(Some(status)));
                let past = closing.zip(hours_worked.and_then(|column| column.hours(*row)));
                if let Some((&(_, day, _), hours)) = past {
                    let job = PastJob {
                        request: new.node,
                        request_id: &new.id,
                        description: request.description.as_deref(),
                        order: None,
                        day,
                        craft: columns.value(*row, ColumnRole::Craft),
                        hours,
                    };
                    past_work.add(builder.planner, &mut builder.batch, job)?;
                }
                added.push((new, past.is_some()));
            }
            let batch = builder.batch;
            let merged =
                merge::merge(planner, &batch, &options.choices, &mut report.tally, progress)?;
            for ((row, request), (AddedRow { node, id, is_known, is_changed }, has_its_hours)) in
                std::mem::take(&mut rows).into_iter().zip(added)
            {
                let status = request.statuses.last().map(|(status, ..)| status);
                if let Some(&(_, Some(day), _)) = request.statuses.last()
                    && is_known
                    && workflow.is_completed(status)
                    && !merged.is_kept(node)
                    && planner.update_imported_completion_day(
                        Id::new(merged.in_store(node).instance),
                        day,
                    )?
                    && merged.is_unchanged(node)
                {
                    report.tally.count_as_updated(Kind::WorkRequest);
                }
                if merged.requests_to_add_separately.contains(&node.into()) {
                    rows.push((row, request));
                    continue;
                }
                outcome.rows.stored += 1;
                outcome.show(|| request.record(&id));
                if !has_its_hours && estimates::has_hours(row, columns, status, workflow) {
                    estimated.push(RowWithHours { id, row, is_known, is_changed });
                }
            }
            if rows.is_empty() {
                break;
            }
        }
    }
    past_work.correct(&mut report.tally);
    report.notes.extend(reader.notes());
    report.notes.extend(names.notes());
    report.notes.extend(recognised.notes());
    census.tell(layout, &outcome, options, report)?;
    estimates::plan(planner, estimated, columns, &mut names, options, report, progress)?;
    if let Some(column) = columns.of(ColumnRole::Cost) {
        super::costs::follow_field(planner, &columns.names[column], report)?;
    }
    Ok(outcome)
}

/// The kinds of fact about a request that these columns can set.
fn scope(columns: &Columns) -> Vec<Topic> {
    let topic = |kind, role: &str| Topic(kind, Some(role.into()));
    let known = columns.fields.iter().flatten().filter_map(|field| match field {
        ColumnRole::Priority => Some(topic(Kind::ClassificationAssignment, PRIORITY)),
        ColumnRole::Raised => Some(topic(Kind::DateOrDateTimeAssignment, RAISED)),
        ColumnRole::Due => Some(topic(Kind::DateOrDateTimeAssignment, DUE)),
        ColumnRole::Requester => Some(topic(Kind::PartyAssignment, REQUESTER)),
        ColumnRole::Assignee => Some(topic(Kind::PartyAssignment, PERFORMER)),
        role if failures::ROLES.contains(role) => Some(Topic(Kind::Failure, None)),
        _ => None,
    });
    // Any column can leave a field behind, where its cell could not be read.
    let fields = columns.names.iter().map(|name| topic(Kind::ClassificationAssignment, name));
    known.chain(fields).chain([Topic(Kind::AffectedItemsAssignment, None)]).collect()
}

/// A value that requests in a batch can share. One assignment record links the value to all those requests.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Shared<'r> {
    Priority(Priority),
    /// A column that has no role: its name, and the cell.
    Field(&'r str, Cow<'r, str>),
    Party(&'static str, Party),
}

struct RequestBuilder<'a, 'r, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    columns: &'r Columns,
    names: &'a mut RegisterLookup,
    tally: &'a mut Tally,
    batch: Batch,
    shared: HashMap<Shared<'r>, Ref>,
    /// Whether the store had any row keys when the import began.
    has_keys: bool,
    may_be_known: bool,
    census: &'a mut RequestRowStats,
    failure_lists: &'a [Vec<String>; 3],
    /// Whether the file's status applies even to work that was closed after the file was written.
    may_reopen: bool,
}

struct AddedRow {
    node: Id<WorkRequest>,
    id: RequestId,
    is_known: bool,
    /// Whether the row's hours, craft or parts have changed since the last import.
    is_changed: bool,
}

/// The row key for a request that was added under a new id, because another request already had the row's id.
fn key_beside(id: &RequestId) -> String {
    Identity::Id(format!("{id}@{UNKNOWN_OWNER}").into()).key()
}

impl<'r> RequestBuilder<'_, 'r, '_, '_> {
    /// `recognised` is the request that `recognition` matched to the row despite a different id or key.
    fn add(&mut self, row: &ParsedRequest<'r>, recognised: Option<&RequestId>) -> Result<AddedRow> {
        let known = self.known(row, recognised)?;
        if recognised.is_some()
            && let Some(((work_request, _), identity)) = known.as_ref().zip(row.identity())
        {
            self.planner
                .tx()
                .insert(ImportedRow { work_request: *work_request, row_key: identity.key() })?;
        }
        let old = match &known {
            Some((id, _)) => request::read(self.planner.db(), *id)?,
            None => Request::default(),
        };
        let is_known = known.is_some();
        match &known {
            Some(_) => self.census.count_known(self.planner, &old, row, recognised.is_none())?,
            None => self.census.count_new(row, self.columns),
        }
        let has_new_plan = is_known && estimates::is_changed(row, &old, self.columns);
        let stored = known.as_ref().map(|(id, _)| *id);
        let request = self.own_attributes(row, known.map(|(_, known)| known))?;
        let may_have_findings = failures::ROLES
            .iter()
            .chain([&ColumnRole::Findings])
            .any(|&role| self.columns.of(role).is_some());
        let is_history_only =
            is_known && row.key.is_some() && recognised.is_none() && !may_have_findings;
        let id = request.request_id.clone();
        let request = if is_known { self.batch.add(request) } else { self.batch.add_new(request) };
        let is_out_of_date = match stored {
            Some(stored) if !self.may_reopen => {
                self.census.is_out_of_date(self.planner, stored, row)?
            }
            _ => false,
        };
        self.add_history(row, request, &id, !is_out_of_date)?;
        // A row without an id is identified by its content, so only the status of a known row can have changed.
        if is_history_only && let Some(node) = self.batch.node_mut(request) {
            node.is_history_only = true;
            return Ok(AddedRow { node: request, id, is_known, is_changed: false });
        }
        if let Some(row_key) = row.key.clone().filter(|_| !is_known) {
            self.batch.add(ImportedRow { work_request: request, row_key });
        }
        self.add_facts(row, request, &old)?;
        self.add_what_was_found(row, request, stored)?;
        Ok(AddedRow { node: request, id, is_known, is_changed: has_new_plan })
    }

    /// Adds a row as a new request, under an unused id made by adding a suffix to the row's id.
    fn add_beside(&mut self, row: &ParsedRequest<'r>) -> Result<AddedRow> {
        let mut request = self.own_attributes(row, None)?;
        let theirs = request.request_id.clone();
        let mut number = 1;
        while !self.planner.db().versions(&request.request_id)?.is_empty() {
            let ending = if number == 1 { String::new() } else { number.to_string() };
            request.request_id = format!("{theirs}@{UNKNOWN_OWNER}{ending}").into();
            number += 1;
        }
        let id = request.request_id.clone();
        let node = self.batch.add_new(request);
        self.batch.add(ImportedRow { work_request: node, row_key: key_beside(&theirs) });
        self.add_history(row, node, &id, true)?;
        self.add_facts(row, node, &Request::default())?;
        self.add_what_was_found(row, node, None)?;
        Ok(AddedRow { node, id, is_known: false, is_changed: false })
    }

    fn add_history(
        &mut self,
        row: &ParsedRequest<'r>,
        request: Id<WorkRequest>,
        id: &RequestId,
        with_statuses: bool,
    ) -> Result<()> {
        for (status, day, note) in row.statuses.iter().filter(|_| with_statuses) {
            let entry =
                self.batch.add(WorkRequestStatus { status: status.clone(), work_request: request });
            self.batch.describe_status(entry.into(), *day, *note)?;
        }
        // If the request has a different id in the store, keep the file's id as a field so that a search finds it.
        if let Some(theirs) = &row.id
            && let Some(column) = self.columns.of(ColumnRole::Id)
            && theirs != id
        {
            let field = Shared::Field(&self.columns.names[column], theirs.to_string().into());
            self.share(field, request.into())?;
        }
        Ok(())
    }

    fn add_facts(
        &mut self,
        row: &ParsedRequest<'r>,
        request: Id<WorkRequest>,
        old: &Request,
    ) -> Result<()> {
        let items = self.affected(row, old)?;
        if !items.is_empty() {
            self.batch
                .add(AffectedItemsAssignment { assigned_work_request: request, items: Set(items) });
        }
        self.add_assignments(row, request.into())
    }

    /// Adds the row's failure data and findings. `stored` is the request in the store that matches the row.
    fn add_what_was_found(
        &mut self,
        row: &ParsedRequest<'r>,
        node: Id<WorkRequest>,
        stored: Option<Id<WorkRequest>>,
    ) -> Result<()> {
        let db = self.planner.db();
        if failures::ROLES.iter().any(|&role| self.columns.of(role).is_some()) {
            let old = stored.map(|id| crate::work::failures::of(db, id)).transpose()?.flatten();
            let old = old.map_or(Failure::blank(node), |old| Failure { work_request: node, ..old });
            row.failure
                .over(old, self.columns, self.failure_lists, self.planner)
                .map(|it| self.batch.add(it));
        }
        let Some(text) = row.findings else { return Ok(()) };
        let known =
            stored.map(|id| findings::as_text(db, self.planner.settings, id)).transpose()?;
        if !known.is_some_and(|known| known.replace('\r', "").contains(&text.replace('\r', ""))) {
            let assigned_class =
                self.batch.add(Class { description: Some(text.into()), ..Class::named(NOTE) });
            self.batch.add(ClassificationAssignment {
                assigned_class,
                items: Set::one(node),
                role: Some(NOTE.into()),
            });
        }
        Ok(())
    }

    /// Builds the request record. A value that the row lacks comes from the known request, or from the site's defaults.
    fn own_attributes(
        &mut self,
        row: &ParsedRequest,
        known: Option<WorkRequest>,
    ) -> Result<WorkRequest> {
        let settings = self.planner.settings;
        let mut request = match known {
            Some(known) => known,
            None => WorkRequest {
                request_id: match &row.id {
                    Some(id) => id.clone(),
                    None => self
                        .planner
                        .tx()
                        .next_id(WorkRequest::request_id, &settings.request_prefix)?
                        .into(),
                },
                version_id: row.version.clone().unwrap_or_else(VersionId::first),
                description: None,
                purpose: settings.purpose.clone(),
            },
        };
        if self.columns.of(ColumnRole::Description).or(self.columns.of(ColumnRole::Title)).is_some()
        {
            request.description = row.description.as_deref().map(str::to_owned);
        }
        if let Some(purpose) = row.purpose {
            purpose.clone_into(&mut request.purpose);
        }
        Ok(request)
    }

    /// Gives a request its priority, dates, fields and people.
    fn add_assignments(&mut self, row: &ParsedRequest<'r>, request: Ref) -> Result<()> {
        if let Some(priority) = row.priority {
            self.share(Shared::Priority(priority), request)?;
        }
        for (role, day) in [(RAISED, row.raised), (DUE, row.due)] {
            if let Some(day) = day {
                self.batch.add_day(request, role, day)?;
            }
        }
        for (name, value) in &row.fields {
            self.share(Shared::Field(name, value.clone()), request)?;
        }
        for (role, name) in [(REQUESTER, row.requester), (PERFORMER, row.assignee)] {
            let Some(name) = name else { continue };
            for who in self.names.parties(self.planner, name, self.tally)? {
                self.share(Shared::Party(role, who), request)?;
            }
        }
        Ok(())
    }

    /// The stored request that matches the row: the version that the row names, or else the latest version.
    fn known(
        &self,
        row: &ParsedRequest,
        recognised: Option<&RequestId>,
    ) -> Result<Option<(Id<WorkRequest>, WorkRequest)>> {
        if !self.may_be_known {
            return Ok(None);
        }
        let id = match (recognised, row.identity()) {
            (Some(id), _) => Some(id.clone()),
            (None, Some(identity)) if self.has_keys => {
                recognition::look_up(self.planner.db(), &identity)?
            }
            (None, _) => row.id.clone(),
        };
        let Some(id) = id else { return Ok(None) };
        let db = self.planner.db();
        let version_of = |id: &RequestId| -> Result<Option<(Id<WorkRequest>, WorkRequest)>> {
            let is_meant = |known: &WorkRequest| {
                row.version.as_ref().is_none_or(|version| *version == known.version_id)
            };
            Ok(db.versions(id)?.into_iter().rfind(|(_, known)| is_meant(known)))
        };
        let known = version_of(&id)?;
        let is_another_job =
            |known: &WorkRequest| known.description.as_deref() != row.description.as_deref();
        if self.has_keys && known.as_ref().is_some_and(|(_, known)| is_another_job(known)) {
            // Earlier rows with this id may have been added as separate requests. Prefer one with the same description.
            let mut beside = Vec::new();
            for (_, imported) in db.having(ImportedRow::row_key, &key_beside(&id))? {
                beside.extend(version_of(&db.get(imported.work_request)?.request_id)?);
            }
            if let Some(same) = beside.into_iter().find(|(_, known)| !is_another_job(known)) {
                return Ok(Some(same));
            }
        }
        Ok(known)
    }

    /// The row's assets and location, plus the request's existing affected items that the table has no column for.
    fn affected(&mut self, row: &ParsedRequest, old: &Request) -> Result<Vec<AffectedItem>> {
        let has_assets =
            self.columns.of(ColumnRole::Asset).or(self.columns.of(ColumnRole::Assets)).is_some();
        let mut items = old.affected.clone();
        items.retain(|item| !(has_assets && item.kind == Kind::ProductAsIndividual));
        let location = match row.location {
            Some(path) => Some(self.names.location(self.planner, path, self.tally)?),
            None => None,
        };
        // In our own export the location belongs to the request, and may differ from the location of the asset.
        let is_home = row.assets.len() == 1 && !self.columns.is_our_own;
        let home = if is_home { location } else { None };
        for id in &row.assets {
            items.push(self.names.asset(self.planner, id, row.asset_name, home, self.tally)?);
        }
        let closing = row
            .statuses
            .last()
            .filter(|(status, ..)| self.planner.settings.workflow.is_closed(Some(status)));
        let day =
            closing.and_then(|(_, day, _)| day.or(row.raised)).unwrap_or(self.planner.today());
        // A request is at its asset's location by default, so only a different location is stored.
        if self.columns.of(ColumnRole::Location).is_some()
            && place::of_request(self.planner.db(), &items, day)? != location
        {
            items.retain(|item| item.kind != Kind::Location);
            items.extend(location.map(Ref::from));
        }
        items.into_iter().map(|item| names::affected_item(self.planner, item)).collect()
    }

    fn share(&mut self, shared: Shared<'r>, item: Ref) -> Result<()> {
        if let Some(&assignment) = self.shared.get(&shared) {
            self.batch.add_member(assignment, item);
            return Ok(());
        }
        let assignment = match shared {
            Shared::Priority(priority) => {
                let class = names::priority_class(self.planner, priority)?;
                self.classify(item, class, PRIORITY)?
            }
            Shared::Field(name, ref value) => {
                let class = self.batch.add(Class { id: FIELD_VALUE.into(), ..Class::named(value) });
                self.classify(item, class, name)?
            }
            Shared::Party(role, assigned_entity) => self
                .batch
                .add(PartyAssignment {
                    assigned_entity,
                    role: role.into(),
                    items: Set(vec![item.try_into()?]),
                })
                .into(),
        };
        self.shared.insert(shared, assignment);
        Ok(())
    }

    fn classify(&mut self, item: Ref, assigned_class: Id<Class>, role: &str) -> Result<Ref> {
        let items = Set(vec![item.try_into()?]);
        let role = Some(role.into());
        Ok(self.batch.add(ClassificationAssignment { assigned_class, items, role }).into())
    }
}
