//! Reads a table of job plans. Each step has a row, plus an extra row for each additional craft or part.

use foldhash::HashMap;
use itertools::Itertools;

use super::estimates::HoursColumn;
use super::names::RegisterLookup;
use super::{TableOutcome, estimates};
use crate::error::Result;
use crate::exchange::merge::Tally;
use crate::exchange::table::read::decode::grid::{Grid, SheetRow};
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::table::read::remarks::Remarks;
use crate::exchange::table::read::words::cells;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::{ActivityMethod, AnswerKind, Kind, ResourceItem};
use crate::model::check::{CheckQuestion, read_yes_or_no};
use crate::model::entity::Id;
use crate::model::quantity::{HOUR, MINUTE, Quantity};
use crate::model::text::{excerpt, filled, fold, same};
use crate::support::progress::Progress;
use crate::work::activities::job_plan;
use crate::work::activities::needs::Needs;
use crate::work::activities::plan_outline::{PlanOutline, StepOutline};
use crate::work::plant::register::Register;
use crate::work::{Importing, Planner, stock};

struct Reader<'a, 'r, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    columns: &'r Columns,
    tally: &'a mut Tally,
    names: RegisterLookup,
    remarks: Remarks<'r>,
    durations: Option<HoursColumn>,
    labour: Option<HoursColumn>,
}

pub fn merge(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<TableOutcome> {
    let (grid, columns, mut outcome) = (layout.grid(), layout.columns(), TableOutcome::of(layout));
    let mut reader = Reader {
        planner,
        columns,
        tally: &mut report.tally,
        names: RegisterLookup::default(),
        remarks: Remarks::new(columns, options),
        durations: HoursColumn::of(columns, ColumnRole::Duration),
        labour: HoursColumn::of(columns, ColumnRole::Hours),
    };
    for (name, rows) in reader.rows_by_plan(grid)? {
        progress.advance(rows.len(), grid.len())?;
        let line = rows[0].line;
        if reader
            .names
            .merged_into(reader.planner, crate::work::plant::register::Register::Methods, name)?
            .is_some()
        {
            outcome.rows.merged += rows.len();
            continue;
        }
        rows.iter().for_each(|&row| outcome.count_as_stored(row, columns));
        let mut outline = reader.outline(rows)?;
        let plan = reader.names.job_plan(reader.planner, name)?;
        keep_what_has_no_column(
            &mut outline,
            &PlanOutline::read(reader.planner.db(), plan)?,
            columns,
        );
        let saved = save(reader.planner, plan, &outline, options, reader.tally);
        saved.map_err(|error| {
            error.within(tr!("line {line}, job plan “{name}”", line, name = excerpt(name)))
        })?;
    }
    let notes = [reader.remarks.lines(), reader.names.notes()];
    outcome.worst_column = reader.remarks.worst_column();
    report.notes.extend(notes.concat());
    Ok(outcome)
}

/// A step keeps its tools, permits and checks if the table has no column for them.
fn keep_what_has_no_column(new: &mut PlanOutline, old: &PlanOutline, columns: &Columns) {
    let lacks = |role| columns.of(role).is_none();
    let is_whole_given = new.whole != StepOutline::default();
    let wholes = is_whole_given.then_some((&mut new.whole, &old.whole));
    let steps = new
        .steps
        .iter_mut()
        .filter_map(|step| old.steps.iter().find(|it| it.name == step.name).map(|old| (step, old)));
    for (step, old) in steps.chain(wholes) {
        if lacks(ColumnRole::Tool) {
            step.tools.clone_from(&old.tools);
        }
        if lacks(ColumnRole::Permit) {
            step.permits.clone_from(&old.permits);
        }
        if lacks(ColumnRole::Check) {
            step.checks.clone_from(&old.checks);
        }
    }
}

/// Saves the outline. Changing a plan that was made or edited at this site is a conflict, unless the plan is empty.
pub fn save(
    planner: &mut Planner,
    plan: Id<ActivityMethod>,
    outline: &PlanOutline,
    options: &ImportOptions,
    tally: &mut Tally,
) -> Result<()> {
    let db = planner.db();
    let old = PlanOutline::read(db, plan)?;
    let mut outline = outline.clone();
    if outline.whole == StepOutline::default() {
        outline.whole = old.whole.clone();
    }
    for (new, old) in outline.safety.iter_mut().zip(&old.safety) {
        *new = new.take().or(old.clone());
    }
    let is_new = planner.tx().is_new(plan);
    if old == outline && !is_new {
        tally.of(Kind::ActivityMethod).unchanged += 1;
        return Ok(());
    }
    if old != PlanOutline::default() && is_edited_here(planner, plan)? {
        let conflict = Conflict::in_words(db.get(plan)?.name, tr!("the file has other steps"));
        if tally.settle(conflict, &options.choices) != OnConflict::Overwrite {
            tally.of(Kind::ActivityMethod).kept += 1;
            return Ok(());
        }
    }
    let counts = tally.of(Kind::ActivityMethod);
    *(if is_new { &mut counts.added } else { &mut counts.updated }) += 1;
    outline.save(planner, plan)
}

fn is_edited_here(planner: &Planner, plan: Id<ActivityMethod>) -> Result<bool> {
    let db = planner.db();
    for method in job_plan::step_ids(db, plan)?.into_iter().chain([plan]) {
        let needs = Needs::of_holder(db, method.into())?
            .into_lines()
            .into_iter()
            .map(|line| line.resource.into());
        for record in needs.chain([method.into()]) {
            if db.has_any_edit(record)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A one-step job plan, for a routine whose row gives hours.
pub fn single_step(
    name: &str,
    hours: f64,
    people: u32,
    craft: Option<Id<ResourceItem>>,
) -> PlanOutline {
    let step = StepOutline {
        name: excerpt(name),
        duration: Some(as_time(hours / f64::from(people))),
        labour: Vec::from_iter(craft.map(|craft| (craft, Some(as_time(hours))))),
        ..StepOutline::default()
    };
    PlanOutline { steps: vec![step], ..PlanOutline::default() }
}

/// Spells out the unit's full name, so that the quantity can be compared with a stored quantity.
fn as_stored(quantity: Quantity) -> Quantity {
    Quantity { unit: amount::unit_name(&quantity.unit).into(), ..quantity }
}

/// Uses hours for whole quarters of an hour, and otherwise minutes: "20 minutes" is clearer than "0.33 hours".
pub fn as_time(hours: f64) -> Quantity {
    if (hours * 4.0).fract() == 0.0 {
        return Quantity { amount: hours, unit: HOUR.into() };
    }
    Quantity { amount: (hours * 60.0).round().max(1.0), unit: MINUTE.into() }
}

impl<'r> Reader<'_, 'r, '_, '_> {
    /// Groups the rows by job plan. A row with no plan name belongs to the plan above it.
    fn rows_by_plan(&mut self, grid: &'r Grid) -> Result<Vec<(&'r str, Vec<SheetRow<'r>>)>> {
        let mut plans: Vec<(&str, Vec<SheetRow>)> = Vec::new();
        let mut places = HashMap::default();
        let mut current = None;
        for row in grid.rows(self.columns.first_row) {
            let name = cells::id(self.columns.cell(row, ColumnRole::Plan));
            if !name.is_empty() {
                current = Some(*places.entry(fold(name)).or_insert_with(|| {
                    plans.push((name, Vec::new()));
                    plans.len() - 1
                }));
            }
            match current {
                Some(place) => plans[place].1.push(row),
                None => self.remarks.leave_out(
                    row,
                    row.first_filled(),
                    tr!("does not belong to any job plan"),
                )?,
            }
        }
        Ok(plans)
    }

    fn outline(&mut self, mut rows: Vec<SheetRow<'r>>) -> Result<PlanOutline> {
        let columns = self.columns;
        let number = |row: SheetRow<'r>| cells::id(columns.cell(row, ColumnRole::Step));
        if rows.iter().all(|&row| number(row).parse::<u32>().is_ok()) {
            rows.sort_by_key(|&row| number(row).parse::<u32>().ok());
        }
        let safety = [ColumnRole::Hazards, ColumnRole::Isolation].map(|role| {
            filled(
                &rows
                    .iter()
                    .map(|&row| columns.cell(row, role))
                    .filter(|it| !it.is_empty())
                    .unique()
                    .join("\n"),
            )
        });
        let mut outline = PlanOutline { safety, ..PlanOutline::default() };
        let mut first_rows: Vec<SheetRow> = Vec::new();
        for row in rows {
            let name = columns.cell(row, ColumnRole::Description);
            let goes_on = |last: &SheetRow<'r>| {
                let is_same_step = number(row) == number(*last)
                    && name == columns.cell(*last, ColumnRole::Description);
                (is_same_step && !number(row).is_empty())
                    || (name.is_empty() && (number(row).is_empty() || number(row) == number(*last)))
            };
            let is_nameless = name.is_empty() && number(row).is_empty();
            if !first_rows.last().map_or(is_nameless, goes_on) {
                let name = filled(name).unwrap_or_else(|| format!("Step {}", number(row)));
                outline.steps.push(StepOutline { name, ..StepOutline::default() });
                first_rows.push(row);
            }
            self.add_to(outline.steps.last_mut().unwrap_or(&mut outline.whole), row)?;
        }
        let by_number = HashMap::from_iter(
            first_rows.iter().enumerate().rev().map(|(at, &row)| (number(row), at)),
        );
        for (at, &row) in first_rows.iter().enumerate() {
            let step = &mut outline.steps[at];
            step.parent = self.steps_named(row, ColumnRole::Parent, &by_number)?.pop();
            step.after = match columns.of(ColumnRole::After) {
                Some(_) => self.steps_named(row, ColumnRole::After, &by_number)?,
                None if columns.of(ColumnRole::Parent).is_some() => Vec::new(),
                None => Vec::from_iter(at.checked_sub(1)),
            };
        }
        Ok(outline)
    }

    /// The indexes of the steps whose numbers are listed in the row's cell for `role`.
    fn steps_named(
        &mut self,
        row: SheetRow<'r>,
        role: ColumnRole,
        steps: &HashMap<&str, usize>,
    ) -> Result<Vec<usize>> {
        let Some(column) = self.columns.of(role) else { return Ok(Vec::new()) };
        let mut places = Vec::new();
        for number in cells::id(row.cell(column)).split([';', ',', ' ']).filter(|it| !it.is_empty())
        {
            match steps.get(number).copied() {
                Some(place) => places.push(place),
                None => self.remarks.fault(
                    row,
                    column,
                    tr!("names no step of this plan"),
                    tr!("left out"),
                )?,
            }
        }
        Ok(places.into_iter().sorted().dedup().collect())
    }

    /// Reads a duration. A value written with its unit, as in an exported table, keeps that unit.
    fn time(&mut self, row: SheetRow<'r>, column: Option<HoursColumn>) -> Result<Option<Quantity>> {
        let Some(column) = column else { return Ok(None) };
        if let Ok(quantity) = Quantity::read(row.cell(column.index))
            && (self.columns.is_our_own || quantity.hours().is_some_and(|hours| hours > 0.0))
        {
            return Ok(Some(as_stored(quantity.or_in(HOUR))));
        }
        Ok(column.read(row, &mut self.remarks)?.map(as_time))
    }

    fn add_to(&mut self, step: &mut StepOutline, row: SheetRow<'r>) -> Result<()> {
        let columns = self.columns;
        // The row of an additional check may repeat the step's craft and part, which must not be added twice.
        let repeats_step = !columns.is_our_own && !columns.cell(row, ColumnRole::Check).is_empty();
        let details = step
            .details
            .take()
            .into_iter()
            .chain(filled(columns.cell(row, ColumnRole::Details)))
            .chain(columns.other_cells(row))
            .collect_vec();
        let new = details
            .iter()
            .enumerate()
            .filter(|&(at, text)| at == 0 || !details[0].lines().contains(&text.as_str()));
        step.details = filled(&new.map(|(_, text)| text).join("\n"));
        step.needs_stop |= VOCABULARY.is_yes(columns.cell(row, ColumnRole::Stop));
        let people = f64::from(estimates::people(row, columns, &mut self.remarks)?.unwrap_or(1));
        let (duration, labour) = (self.time(row, self.durations)?, self.time(row, self.labour)?);
        let shared = labour.as_ref().and_then(Quantity::hours).map(|hours| as_time(hours / people));
        step.duration =
            step.duration.take().or(duration).or(shared.filter(|_| !columns.is_our_own));
        if let Some(name) = filled(columns.value(row, ColumnRole::Craft)) {
            let throughout = step
                .duration
                .as_ref()
                .and_then(Quantity::hours)
                .map(|hours| as_time(hours * people));
            let craft = self.names.craft(self.planner, &name, self.tally)?;
            let need = (craft, labour.or(throughout.filter(|_| !columns.is_our_own)));
            if !(repeats_step && step.labour.contains(&need)) {
                step.labour.push(need);
            }
        }
        if let Some(name) = filled(cells::id(columns.cell(row, ColumnRole::Part))) {
            let part = Id::new(self.names.part(self.planner, &name, self.tally)?.instance);
            let unit = stock::usual_unit(self.planner.db(), Some(part))?;
            let is_unsaid =
                columns.is_our_own && columns.cell(row, ColumnRole::Quantity).is_empty();
            let quantity =
                estimates::part_quantity(row, columns, &mut self.remarks)?.filter(|_| !is_unsaid);
            let need = (part, quantity.map(|it| as_stored(it.or_in(&unit))));
            if !(repeats_step && step.parts.contains(&need)) {
                step.parts.push(need);
            }
        }
        let names = |role| match columns.cell(row, role) {
            cell if columns.is_our_own => Vec::from_iter(filled(cell)),
            cell => cell.split([';', ',', '\n']).filter_map(filled).collect(),
        };
        for name in names(ColumnRole::Tool) {
            let tool = Id::new(self.planner.find_or_add(Register::Catalogue, &name)?.instance);
            step.tools.extend((!step.tools.contains(&tool)).then_some(tool));
        }
        for name in names(ColumnRole::Permit) {
            let name = match read_yes_or_no(&name) {
                Some(false) => continue,
                Some(true) => tr!("Permit to work").into(),
                None => name,
            };
            step.permits.extend((!step.permits.contains(&name)).then_some(name));
        }
        step.checks.extend(self.check(row)?);
        Ok(())
    }

    /// Reads the row's check. The check asks for a number if it has a unit or a limit. Otherwise the cell is parsed
    /// like a check typed in the terminal interface.
    fn check(&mut self, row: SheetRow<'r>) -> Result<Option<CheckQuestion>> {
        let columns = self.columns;
        let Some(name) = filled(columns.cell(row, ColumnRole::Check)) else { return Ok(None) };
        let on_line =
            |error: crate::error::Error| error.within(tr!("line {line}", line = row.line));
        let limit = |role| {
            filled(columns.cell(row, role))
                .map(|cell| amount::read(&cell).map(|it| it.normalize()).map_err(on_line))
                .transpose()
        };
        let (unit, minimum, maximum) = (
            filled(columns.cell(row, ColumnRole::Unit)),
            limit(ColumnRole::Minimum)?,
            limit(ColumnRole::Maximum)?,
        );
        let named_kind = AnswerKind::ALL
            .into_iter()
            .find(|kind| unit.as_ref().is_some_and(|unit| same(unit, kind.word())));
        let question = match (named_kind, minimum.or(maximum)) {
            (Some(kind), None) => Ok(CheckQuestion::new(&name, kind)),
            (None, None) if unit.is_none() => {
                CheckQuestion::read(&name).or(Ok(CheckQuestion::new(&name, AnswerKind::YesOrNo)))
            }
            _ => CheckQuestion {
                unit,
                minimum,
                maximum,
                ..CheckQuestion::new(&name, AnswerKind::Number)
            }
            .checked(),
        };
        question.map(Some).map_err(on_line)
    }
}
