//! Gives an order and an activity to each request whose row has its hours. Open work can then be scheduled at once,
//! and completed work counts in the figures.

use foldhash::HashMap;
use rust_decimal::Decimal;

use super::names::RegisterLookup;
use super::past_work::{PastJob, PastWork};
use super::row::ParsedRequest;
use crate::error::Result;
use crate::exchange::merge;
use crate::exchange::merge::batch::Batch;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::concept::Concept;
use crate::exchange::table::read::words::heading::Heading;
use crate::exchange::{ColumnRole, ImportOptions, Report};
use crate::language::tr;
use crate::model::arm::{Activity, Kind, RequestId, Status, WorkOrder, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::quantity::{HOUR, Quantity};
use crate::model::status::Workflow;
use crate::model::text::{few, filled};
use crate::support::progress::Progress;
use crate::work::activities::estimate::{JobEstimate, PartNeeded};
use crate::work::activities::outline;
use crate::work::activities::past_work;
use crate::work::requests::order;
use crate::work::requests::request::Request;
use crate::work::{Importing, Planner, stock};

/// Whether the row has hours, and its work is open or completed. The hours of other closed work are ignored.
pub fn has_hours(
    row: SheetRow,
    columns: &Columns,
    status: Option<&Status>,
    workflow: &Workflow,
) -> bool {
    let has = |role| !columns.cell(row, role).is_empty();
    (has(ColumnRole::Hours) || has(ColumnRole::HoursWorked))
        && (workflow.is_completed(status) || !workflow.is_closed(status))
}

/// Whether the row's hours, people, craft, part or quantity differ from those imported for the request earlier.
pub fn is_changed(row: &ParsedRequest, old: &Request, columns: &Columns) -> bool {
    use ColumnRole::*;
    let names = [Hours, HoursWorked, Craft, People, Part, Quantity]
        .into_iter()
        .filter_map(|role| Some(&columns.names[columns.of(role)?]));
    names.into_iter().any(|name| {
        let new = row.fields.iter().find(|(field, _)| field == name).map(|(_, value)| &**value);
        new != old.fields.iter().find(|(field, _)| field == name).map(|(_, value)| value.as_str())
    })
}

pub struct RowWithHours<'r> {
    pub id: RequestId,
    pub row: SheetRow<'r>,
    /// Whether the row's request was in the store before this import.
    pub is_known: bool,
    pub is_changed: bool,
}

/// A column of hours.
#[derive(Clone, Copy)]
pub struct HoursColumn {
    pub index: usize,
    is_in_minutes: bool,
    is_estimate: bool,
}

impl HoursColumn {
    pub fn of(columns: &Columns, role: ColumnRole) -> Option<Self> {
        let index = columns.of(role)?;
        let heading = Heading::read(&columns.names[index]);
        Some(Self {
            index,
            is_in_minutes: heading.is_of_minutes(),
            is_estimate: heading.has(Concept::Planned),
        })
    }

    /// The column with the hours of completed work: hours worked, or else plain hours unless headed as an estimate.
    pub fn of_work_done(columns: &Columns) -> Option<Self> {
        Self::of(columns, ColumnRole::HoursWorked)
            .or(Self::of(columns, ColumnRole::Hours).filter(|it| !it.is_estimate))
    }

    /// None for a cell that is empty, is 0 or cannot be read.
    pub fn hours(self, row: SheetRow) -> Option<f64> {
        cells::hours(row.cell(self.index), self.is_in_minutes).filter(|&hours| hours > 0.0)
    }

    /// Like [`Self::hours`], but also reports a cell that cannot be read.
    pub fn read<'a>(self, row: SheetRow<'a>, remarks: &mut Remarks<'a>) -> Result<Option<f64>> {
        let cell = row.cell(self.index);
        let hours = cells::hours(cell, self.is_in_minutes);
        if hours.is_none() && cell.contains(char::is_alphanumeric) {
            remarks.fault(
                row,
                self.index,
                tr!("is not a number of hours"),
                tr!("not counted as hours"),
            )?;
        }
        Ok(hours.filter(|&hours| hours > 0.0))
    }
}

struct Estimator<'a, 'r, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    columns: &'r Columns,
    names: &'a mut RegisterLookup,
    report: &'a mut Report,
    remarks: Remarks<'r>,
    past_work: PastWork,
    batch: Batch,
}

/// Creates or updates the activity of each row. An activity that came from a row is updated by later imports of that
/// row, until it is edited, scheduled or worked on at this site.
pub fn plan<'r>(
    planner: &mut Planner,
    rows: Vec<RowWithHours<'r>>,
    columns: &'r Columns,
    names: &mut RegisterLookup,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
    let planned = HoursColumn::of(columns, ColumnRole::Hours);
    let worked = HoursColumn::of_work_done(columns);
    let workflow = &planner.settings.workflow;
    // Known requests that have exactly one pending activity. If the table completes such a request, the activity gets
    // the row's hours.
    let mut was_pending = HashMap::default();
    for RowWithHours { id, .. } in rows.iter().filter(|it| it.is_known) {
        let Some((request, _)) = planner.db().versions(id)?.pop() else { continue };
        if let [only] = outline::pending(planner.db(), request.into())?[..] {
            was_pending.insert(request, only);
        }
    }
    planner.apply_update_effects()?;
    let remarks = Remarks::new(columns, options);
    let mut estimator = Estimator {
        planner,
        columns,
        names,
        report,
        remarks,
        past_work: PastWork::default(),
        batch: Batch::default(),
    };
    let mut left_as_planned = Vec::new();
    for RowWithHours { id, row, is_changed, .. } in rows {
        progress.check()?;
        let db = estimator.planner.db();
        let Some((request, _)) = db.versions(&id)?.pop() else { continue };
        let status = db.status(request)?;
        let is_done = workflow.is_completed(status.as_ref());
        let column =
            if is_done { worked } else { planned.filter(|_| !workflow.is_closed(status.as_ref())) };
        let Some(column) = column else { continue };
        if let Some(&activity) = was_pending.get(&request).filter(|_| is_done) {
            if is_changed {
                estimator.correct_work(activity, column, row)?;
            } else {
                estimator.report.tally.of(Kind::Activity).updated += 1;
            }
            continue;
        }
        let mut outdated = None;
        if !order::of_request(db, request)?.is_empty() {
            if !is_changed {
                continue;
            }
            outdated = past_work::activity_of_table(db, request)?;
            if is_done && outdated.is_none() {
                outdated = past_work::completed_as_planned(db, request)?;
            }
            let is_worked_on = outdated.map_or(Ok(false), |it| past_work::is_worked_on(db, it))?;
            match outdated {
                Some(activity) if is_worked_on && is_done => {
                    estimator.correct_work(activity, column, row)?;
                    continue;
                }
                Some(_) if !is_worked_on => {}
                _ => {
                    left_as_planned.push(id);
                    continue;
                }
            }
        }
        let Some(amount) = column.read(row, &mut estimator.remarks)? else { continue };
        if let Some(activity) = outdated {
            estimator.planner.delete(activity.into())?;
        }
        let labour = Quantity { amount, unit: HOUR.into() };
        if is_done {
            estimator.record(request, row, amount)?;
        } else {
            estimator.estimate(request, row, labour)?;
        }
    }
    let Estimator { remarks, past_work, batch, .. } = estimator;
    merge::merge(planner, &batch, &options.choices, &mut report.tally, progress)?;
    past_work.correct(&mut report.tally);
    let notes = remarks.lines();
    report.notes.extend(notes);
    if !left_as_planned.is_empty() {
        report.notes.push(tr!(
            "the hours, crafts and parts in the file are not used for work that was changed here: {left_as_planned}",
left_as_planned = few(&left_as_planned)
        ));
    }
    Ok(())
}

impl<'r> Estimator<'_, 'r, '_, '_> {
    /// Creates the order before the estimate does, so that the request keeps the status from the file.
    fn add_order(&mut self, request: Id<WorkRequest>) -> Result<Id<WorkOrder>> {
        if let Some(&order) = order::of_request(self.planner.db(), request)?.first() {
            self.report.tally.of(Kind::Activity).updated += 1;
            return Ok(order);
        }

        self.report.tally.of(Kind::WorkOrder).added += 1;
        self.report.tally.of(Kind::Activity).added += 1;
        self.planner.add_order_keeping_status(request)
    }

    fn correct_work(
        &mut self,
        activity: Id<Activity>,
        column: HoursColumn,
        row: SheetRow<'r>,
    ) -> Result<()> {
        self.report.tally.of(Kind::Activity).updated += 1;
        if let Some(name) = filled(cells::id(self.columns.cell(row, ColumnRole::Part)))
            && self.columns.of(ColumnRole::Quantity).is_some()
            && let Some(quantity) = part_quantity(row, self.columns, &mut self.remarks)?
        {
            let part =
                Id::new(self.names.part(self.planner, &name, &mut self.report.tally)?.instance);
            if !self.planner.set_part_used(activity, part, quantity)? {
                let column = self.columns.of(ColumnRole::Part).unwrap_or_default();
                self.remarks.fault(
                    row,
                    column,
                    tr!("is not among the parts that the job has used"),
                    tr!("not taken from stock"),
                )?;
            }
        }
        let Some(amount) = column.read(row, &mut self.remarks)? else { return Ok(()) };
        self.planner.set_hours_worked(activity, Quantity { amount, unit: HOUR.into() })
    }

    fn record(&mut self, request: Id<WorkRequest>, row: SheetRow<'r>, hours: f64) -> Result<()> {
        let db = self.planner.db();
        let WorkRequest { request_id, description, .. } = db.get(request)?;
        let job = PastJob {
            request,
            request_id: &request_id,
            description: description.as_deref(),
            order: order::of_request(db, request)?.first().copied(),
            day: db.history(request)?.pop().and_then(|entry| entry.at).map(Moment::day),
            craft: self.columns.value(row, ColumnRole::Craft),
            hours,
        };
        self.past_work.add(self.planner, &mut self.batch, job)
    }

    fn estimate(
        &mut self,
        request: Id<WorkRequest>,
        row: SheetRow<'r>,
        labour: Quantity,
    ) -> Result<()> {
        let Self { planner, columns, names, report, remarks, .. } = self;
        let Some(people) = people(row, columns, remarks)? else { return Ok(()) };
        let Some(quantity) = part_quantity(row, columns, remarks)? else { return Ok(()) };
        let mut parts = Vec::new();
        if let Some(name) = filled(cells::id(columns.cell(row, ColumnRole::Part))) {
            let part = Id::new(names.part(planner, &name, &mut report.tally)?.instance);
            let quantity = quantity.or_in(&stock::usual_unit(planner.db(), Some(part))?);
            if stock::in_stock_unit(planner.db(), part, Decimal::ONE, &quantity.unit).is_err() {
                let fault = tr!("does not convert to the unit that the part is stocked in");
                let column = columns.of(ColumnRole::Quantity).unwrap_or_default();
                return remarks.fault(row, column, fault, tr!("left unplanned"));
            }
            parts.push(PartNeeded { part, quantity, is_on_hand: false });
        }
        let mut craft = None;
        if let Some(name) = filled(columns.value(row, ColumnRole::Craft)) {
            craft = Some(names.craft(planner, &name, &mut report.tally)?);
        }
        self.add_order(request)?;
        let estimate = JobEstimate {
            name: None,
            craft,
            labour,
            people,
            parts,
            tools: Vec::new(),
            checks: Vec::new(),
            permits: Vec::new(),
            needs_stop: false,
        };
        self.planner.estimate(request, &estimate).map(drop)
    }
}

/// The number of people: 1 if the row gives none, and None if the cell cannot be read.
pub fn people<'a>(
    row: SheetRow<'a>,
    columns: &Columns,
    remarks: &mut Remarks<'a>,
) -> Result<Option<u32>> {
    read_or(row, columns.of(ColumnRole::People), 1, cells::people, remarks)
}

/// The quantity of the row's part: 1 if the row gives none, and None if the cell cannot be read.
pub fn part_quantity<'a>(
    row: SheetRow<'a>,
    columns: &Columns,
    remarks: &mut Remarks<'a>,
) -> Result<Option<Quantity>> {
    let column = columns
        .of(ColumnRole::Quantity)
        .filter(|_| !columns.cell(row, ColumnRole::Part).is_empty());
    let read = |cell: &str| Quantity::read(cell).ok().filter(|it| it.amount > 0.0);
    read_or(row, column, Quantity { amount: 1.0, unit: String::new() }, read, remarks)
}

fn read_or<'a, T>(
    row: SheetRow<'a>,
    column: Option<usize>,
    usual: T,
    read: impl Fn(&str) -> Option<T>,
    remarks: &mut Remarks<'a>,
) -> Result<Option<T>> {
    let Some(column) = column.filter(|&column| !row.cell(column).is_empty()) else {
        return Ok(Some(usual));
    };
    let value = read(row.cell(column));
    if value.is_none() {
        remarks.fault(row, column, tr!("is not a number above zero"), tr!("left unplanned"))?;
    }
    Ok(value)
}
