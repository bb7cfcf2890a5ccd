//! Stores the routines of a table, from either the row layout or the calendar layout.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::names::RegisterLookup;
use super::{TableOutcome, job_plans, routine_rows};
use crate::error::Result;
use crate::exchange::table::read::apply::listed_routine::ListedRoutine;
use crate::exchange::table::read::apply::listed_routine::RoutineSettings;
use crate::exchange::table::read::layout::Layout;
use crate::exchange::table::read::words::cells;
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language;
use crate::language::tr;
use crate::model::arm::{ActivityMethod, Asset, Kind, PreventivePlan};
use crate::model::entity::Id;
use crate::model::text::{excerpt, few, filled, fold, join};
use crate::support::progress::Progress;
use crate::work::plant::register::Register;
use crate::work::schedule::preventive;
use crate::work::schedule::preventive::{MeterTerms, RoutineEdit};
use crate::work::{Importing, Planner};

/// Appends the location to an asset name that occurs in several locations. "Hood" in forty kitchens is forty assets.
fn disambiguate_asset_names(routines: &mut [ListedRoutine]) {
    let mut places: HashMap<String, HashSet<String>> = HashMap::default();
    for routine in routines.iter().filter(|it| !cells::is_code(&it.asset)) {
        places.entry(routine.asset.clone()).or_default().extend(routine.location.clone());
    }
    for routine in routines {
        if let Some(location) = &routine.location
            && places.get(&routine.asset).is_some_and(|places| places.len() > 1)
        {
            routine.asset = format!("{} ({location})", routine.asset);
        }
    }
}

/// Combines the rows that are occurrences of the same routine.
fn gather(rows: Vec<ListedRoutine>) -> Vec<ListedRoutine> {
    let mut routines: Vec<ListedRoutine> = Vec::new();
    let mut places = HashMap::default();
    for row in rows {
        let key =
            (row.id.clone(), fold(&row.asset), fold(&row.description()), row.every.to_string());
        let Some(&place) = places.get(&key) else {
            places.insert(key, routines.len());
            routines.push(row);
            continue;
        };
        routines[place].due.extend(row.due);
        routines[place].terms.details.extend(row.terms.details);
        routines[place].last_done = routines[place].last_done.max(row.last_done);
    }
    routines
}

type Stored = (Id<PreventivePlan>, PreventivePlan);

struct Saver<'a, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    options: &'a ImportOptions,
    report: &'a mut Report,
    names: RegisterLookup,
    /// The stored routines that no row has matched yet, by asset and case-folded description.
    unclaimed: HashMap<(Id<Asset>, String), Vec<Stored>>,
    empty_plans: Vec<String>,
}

pub fn merge(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<TableOutcome> {
    let mut outcome = TableOutcome::of(layout);
    let mut rows = match &layout.calendar {
        Some(calendar) => calendar.routines(options, report, &mut outcome)?,
        None => routine_rows::read(layout, options, report, &mut outcome)?,
    };
    disambiguate_asset_names(&mut rows);
    let row_count = rows.len();
    let listed = gather(rows);
    if layout.calendar.is_none() {
        outcome.rows.stored = listed.len();
        outcome.rows.merged += row_count - listed.len();
    }
    outcome.intervals = listed.iter().map(|routine| routine.every.clone()).collect();
    let marks = preventive::marks(planner.db(), planner.settings, planner.today())?;
    if listed.len() < row_count {
        report.notes.push(tr!(
            "{n} row gives the due dates of {count}" | "{n} rows give the due dates of {count}",
            n = row_count,
            count = tr!("{n} routine" | "{n} routines", n = listed.len())
        ));
    }
    let mut unclaimed: HashMap<_, Vec<_>> = HashMap::default();
    for (id, plan) in planner.db().all::<PreventivePlan>()? {
        unclaimed.entry((plan.asset, fold(&plan.description))).or_default().push((id, plan));
    }
    for id in listed.iter().filter_map(|routine| routine.id.as_ref()) {
        planner.tx().reserve_id(id, "PM-")?;
    }
    let mut saver = Saver {
        planner,
        options,
        report,
        names: RegisterLookup::default(),
        unclaimed,
        empty_plans: Vec::new(),
    };
    // Match on the frequency first, so that a row does not change another routine with the same description.
    let mut matched = Vec::new();
    for routine in &listed {
        let asset = saver.asset(routine)?;
        let every = routine.every.to_string();
        matched.push((routine, asset, saver.claim(routine, asset, |known| known.every == every)));
    }
    let mut changed = Vec::new();
    for (routine, asset, known) in matched {
        progress.advance(1, listed.len())?;
        let known = known.or_else(|| saver.claim(routine, asset, |_| true));
        let known =
            known.map_or_else(|| saver.claim_by_id(routine, asset), |known| Ok(Some(known)))?;
        let plan = saver.plan(routine, asset, known.as_ref().map(|(_, known)| known));
        let plan = plan.map_err(|error| error.within(tr!("line {line}", line = routine.line)))?;
        let texts = [
            routine.asset.clone(),
            plan.description.clone(),
            routine.every.shown().to_string(),
            plan.first_due.to_string(),
        ];
        outcome.show(|| {
            [ColumnRole::Asset, ColumnRole::Description, ColumnRole::Every, ColumnRole::Due]
                .into_iter()
                .zip(texts)
                .collect()
        });
        // A stored routine keeps its meter targets, as it keeps its dates. Only our own export can change them.
        let meters = match known.as_ref().and_then(|(id, _)| marks.get(id)) {
            Some(here) if routine.id.is_some() => routine.terms.meters.other_than(here),
            Some(_) => MeterTerms::default(),
            None => routine.terms.meters.clone(),
        };
        if saver.is_to_be_saved(
            &plan,
            known.as_ref().map(|(_, known)| known),
            meters != MeterTerms::default(),
        ) {
            changed.push((known.map(|(id, _)| id), plan, meters));
        }
    }
    let Saver { mut names, empty_plans, .. } = saver;
    let today = planner.today();
    let overdue =
        changed.iter().filter(|(id, plan, _)| id.is_none() && plan.first_due < today).count();
    planner.save_routines(changed)?;
    report.notes.extend(names.notes());
    if overdue > 0 {
        report.notes.push(tr!(
            "overdue by the dates of the file: {n} routine; it is listed under Plans, to be \
             raised"
                | "overdue by the dates of the file: {n} routines; they are listed under Plans, \
                   to be raised",
            n = overdue
        ));
    }
    if !empty_plans.is_empty() {
        report.notes.push(tr!(
            "these job plans were not here, and have no steps until you import or write them: \
             {empty_plans}",
            empty_plans = few(&empty_plans)
        ));
    }
    Ok(outcome)
}

impl Saver<'_, '_, '_> {
    fn asset(&mut self, routine: &ListedRoutine) -> Result<Id<Asset>> {
        let tally = &mut self.report.tally;
        let home = routine
            .location
            .as_ref()
            .map(|path| self.names.location(self.planner, path, tally))
            .transpose()?;
        Ok(Id::new(
            self.names
                .asset(self.planner, &routine.asset, routine.asset_name.as_deref(), home, tally)?
                .instance,
        ))
    }

    fn claim(
        &mut self,
        routine: &ListedRoutine,
        asset: Id<Asset>,
        is_meant: impl Fn(&PreventivePlan) -> bool,
    ) -> Option<Stored> {
        let namesakes = self.unclaimed.get_mut(&(asset, fold(&routine.description())))?;
        let by_id = namesakes.iter().position(|(_, known)| Some(&known.id) == routine.id.as_ref());
        let place = by_id.or_else(|| namesakes.iter().position(|(_, known)| is_meant(known)))?;
        Some(namesakes.remove(place))
    }

    /// Matches a row of our own export by id, which survives an edit of the description or the asset. If both differ,
    /// the row is assumed to be another site's routine.
    fn claim_by_id(&mut self, routine: &ListedRoutine, asset: Id<Asset>) -> Result<Option<Stored>> {
        let Some(id) = &routine.id else { return Ok(None) };
        let Some((_, known)) = self.planner.db().having(PreventivePlan::id, id)?.pop() else {
            return Ok(None);
        };
        let is_meant = known.asset == asset || known.description == routine.description();
        let Some(namesakes) =
            self.unclaimed.get_mut(&(known.asset, fold(&known.description))).filter(|_| is_meant)
        else {
            return Ok(None);
        };
        Ok(namesakes.iter().position(|(_, it)| it.id == *id).map(|place| namesakes.remove(place)))
    }

    /// Builds the routine record. A stored routine keeps its due dates, unless the table is our own export.
    fn plan(
        &mut self,
        routine: &ListedRoutine,
        asset: Id<Asset>,
        known: Option<&PreventivePlan>,
    ) -> Result<PreventivePlan> {
        let first_due = routine.first_due(self.planner.today());
        let mut plan = match known {
            Some(known) => known.clone(),
            None => PreventivePlan {
                id: self.free_id(routine)?,
                description: routine.description(),
                ..RoutineEdit::default().new_routine(asset, first_due)
            },
        };
        if routine.id.is_some() {
            (plan.first_due, plan.asset, plan.description) =
                (first_due, asset, routine.description());
        }
        let terms = &routine.terms;
        plan.every = routine.every.to_string();
        plan.job_plan = self.job_plan(routine, plan.job_plan)?;
        plan.priority = terms.priority.map(|it| it.number().into()).or(plan.priority);
        plan.is_floating = terms.is_floating.unwrap_or(plan.is_floating);
        plan.is_statutory = terms.is_statutory.map_or(plan.is_statutory, |it| it.then_some(true));
        plan.lead_days = terms.lead_days.map_or(plan.lead_days, u32::from);
        plan.last_day = terms.last_day.or(plan.last_day);
        plan.details = filled(&terms.details.iter().unique().join("\n")).or(plan.details);
        plan.paused_on = terms.paused_on.or(plan.paused_on);
        Ok(plan)
    }

    /// The file's id, or an empty string if a stored routine already has that id. An empty id is numbered on saving.
    fn free_id(&self, routine: &ListedRoutine) -> Result<String> {
        let id = routine.id.clone().unwrap_or_default();
        let is_taken =
            !id.is_empty() && !self.planner.db().having(PreventivePlan::id, &id)?.is_empty();
        Ok(if is_taken { String::new() } else { id })
    }

    /// The job plan that the row names. Otherwise a one-step plan made from the row's hours, unless the routine has a
    /// plan that was not made that way. Otherwise `old`.
    fn job_plan(
        &mut self,
        routine: &ListedRoutine,
        old: Option<Id<ActivityMethod>>,
    ) -> Result<Option<Id<ActivityMethod>>> {
        let RoutineSettings { job_plan, labour, craft, .. } = &routine.terms;
        let description = routine.description();
        let first_line = description.lines().next().unwrap_or_default();
        let old_name = old.map(|old| self.planner.db().get(old)).transpose()?.map(|old| old.name);
        let is_from_hours =
            old_name.is_none_or(|name| name.starts_with(&format!("{} (", excerpt(first_line))));
        let name = match (job_plan, labour) {
            (Some(name), _) => name.clone(),
            (None, Some((hours, people))) if is_from_hours => {
                // The name is printed on job cards in any language, so no words are added to it.
                let crew = if *people > 1 { format!(", ×{people}") } else { String::new() };
                let minutes = (hours * 60.0).round() as u64;
                let craft = craft.as_ref().map(|craft| format!("{craft}, ")).unwrap_or_default();
                format!(
                    "{} ({craft}{}:{:02}{crew})",
                    excerpt(first_line),
                    minutes / 60,
                    minutes % 60
                )
            }
            (None, _) => return Ok(old),
        };
        if let Some(known) = self.names.find(self.planner, Register::Methods, &name)? {
            return Ok(known.to());
        }
        let plan = self.names.job_plan(self.planner, &name)?;
        let tally = &mut self.report.tally;
        match *labour {
            Some((hours, people)) => {
                let craft = craft
                    .as_ref()
                    .map(|name| self.names.craft(self.planner, name, tally))
                    .transpose()?;
                job_plans::save(
                    self.planner,
                    plan,
                    &job_plans::single_step(first_line, hours, people, craft),
                    self.options,
                    tally,
                )?;
            }
            None => {
                tally.of(Kind::ActivityMethod).added += 1;
                self.empty_plans.push(name);
            }
        }
        Ok(Some(plan))
    }

    /// Counts the routine in the report, and returns whether to save it. The store does not record whether a routine
    /// was edited at this site, so any difference is a conflict.
    fn is_to_be_saved(
        &mut self,
        plan: &PreventivePlan,
        known: Option<&PreventivePlan>,
        has_other_marks: bool,
    ) -> bool {
        let tally = &mut self.report.tally;
        let Some(known) = known else {
            tally.of(Kind::PreventivePlan).added += 1;
            return true;
        };
        // Adding details to a routine that had none is not a conflict.
        let is_only_more =
            known.details.is_none() && *known == PreventivePlan { details: None, ..plan.clone() };
        if known != plan && is_only_more && !has_other_marks {
            tally.of(Kind::PreventivePlan).updated += 1;
            return true;
        }
        if known == plan && !has_other_marks {
            tally.of(Kind::PreventivePlan).unchanged += 1;
            return false;
        }
        let conflict = Conflict::in_words(&plan.id, differences(known, plan, has_other_marks));
        let is_overwritten = tally.settle(conflict, &self.options.choices) == OnConflict::Overwrite;
        let counts = tally.of(Kind::PreventivePlan);
        *(if is_overwritten { &mut counts.updated } else { &mut counts.kept }) += 1;
        is_overwritten
    }
}

fn differences(here: &PreventivePlan, theirs: &PreventivePlan, has_other_marks: bool) -> String {
    if here.every != theirs.every {
        return tr!(
            "it is every {here} here, and every {in_file} in the file",
            here = language::terms(&here.every),
            in_file = language::terms(&theirs.every)
        );
    }
    let facts = [
        (here.description != theirs.description, tr!("description")),
        (here.asset != theirs.asset, tr!("asset")),
        (here.job_plan != theirs.job_plan, tr!("job plan or number of hours")),
        (here.first_due != theirs.first_due, tr!("due date")),
        (here.priority != theirs.priority, tr!("priority")),
        (here.is_floating != theirs.is_floating, tr!("way of counting")),
        (here.is_statutory != theirs.is_statutory, tr!("Statutory")),
        (here.lead_days != theirs.lead_days, tr!("lead")),
        (here.last_day != theirs.last_day, tr!("last day")),
        (here.paused_on != theirs.paused_on, tr!("pause")),
        (here.details != theirs.details, tr!("details")),
        (has_other_marks, tr!("last service")),
    ];
    let different = facts.into_iter().filter(|(differs, _)| *differs).map(|(_, fact)| fact);
    tr!("the file has another {different}", different = join(different, ", "))
}
