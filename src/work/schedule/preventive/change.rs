//! Adding and editing routines, and pausing, resuming and ending them.

use chrono::{Days, NaiveDate};
use foldhash::HashSet;
use itertools::Itertools;

use super::metered::MeterTerms;
use super::retirement::Retirements;
use super::routine::Routine;
use super::routine::RoutineState;
use super::routine::has_ended;
use super::routine::rule;
use crate::error::{Error, FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::{ActivityMethod, Asset, PreventivePlan, UnraisedOccurrence};
use crate::model::entity::Id;
use crate::model::text::{excerpt, few};
use crate::plan::recurrence::{LastState, Rule};
use crate::work::schedule::preventive::read_routines::routines;
use crate::work::{Done, Planner, label};

type Plan = Id<PreventivePlan>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StateChange {
    Pause,
    /// Restarts a routine that is paused or has ended.
    Resume,
    /// Ends a routine immediately, so that even work that is due today is not raised.
    End,
}

impl StateChange {
    /// Whether this change would have any effect on the routine.
    pub fn applies_to(self, plan: &PreventivePlan, today: NaiveDate) -> bool {
        let is_halted = plan.paused_on.is_some() || has_ended(plan, today);
        match self {
            Self::Pause => !is_halted,
            Self::Resume => is_halted,
            Self::End => !has_ended(plan, today),
        }
    }

    fn apply(self, plan: &mut PreventivePlan, today: NaiveDate) {
        match self {
            Self::Pause => plan.paused_on = Some(today),
            Self::Resume => {
                plan.paused_on = None;
                plan.resumed_on = Some(today);
                plan.last_day = plan.last_day.filter(|&last_day| last_day >= today);
            }
            Self::End => {
                // A paused routine ends when its pause began, so that the paused time does not count as missed work.
                plan.last_day = Some(plan.paused_on.take().unwrap_or(today) - Days::new(1));
            }
        }
    }

    fn why_not(self, plan: &PreventivePlan, today: NaiveDate) -> String {
        let id = &plan.id;
        match self {
            Self::Resume => tr!("{id} is neither paused nor ended", id),
            Self::Pause if !has_ended(plan, today) => tr!("{id} is already paused", id),
            Self::Pause | Self::End => tr!("{id} has already ended", id),
        }
    }

    fn summary(self, names: &Phrase) -> Phrase {
        match self {
            Self::Pause => phrase!("Paused {names}", names),
            Self::Resume => phrase!("Resumed {names}", names),
            Self::End => phrase!("Ended {names}", names),
        }
    }
}

/// The fields to set on a routine. None leaves a field unchanged, or gives a new routine the default value.
#[derive(Debug, Clone, Default)]
pub struct RoutineEdit {
    pub description: Option<String>,
    pub asset: Option<Id<Asset>>,
    pub every: Option<String>,
    pub first_due: Option<NaiveDate>,
    pub is_floating: Option<bool>,
    pub is_statutory: Option<bool>,
    pub details: Option<Option<String>>,
    pub lead_days: Option<u32>,
    pub job_plan: Option<Option<Id<ActivityMethod>>>,
    pub priority: Option<Option<u32>>,
    pub last_day: Option<Option<NaiveDate>>,
    pub meters: MeterTerms,
}

impl RoutineEdit {
    /// Makes a routine from this edit. The routine has no id yet.
    pub fn new_routine(&self, asset: Id<Asset>, today: NaiveDate) -> PreventivePlan {
        self.applied_to(PreventivePlan {
            id: String::new(),
            description: String::new(),
            asset,
            job_plan: None,
            every: String::new(),
            first_due: today,
            is_floating: false,
            is_statutory: None,
            details: None,
            lead_days: 0,
            priority: None,
            paused_on: None,
            resumed_on: None,
            last_day: None,
        })
    }

    fn applied_to(&self, old: PreventivePlan) -> PreventivePlan {
        PreventivePlan {
            description: self.description.clone().unwrap_or(old.description),
            asset: self.asset.unwrap_or(old.asset),
            every: self.every.clone().unwrap_or(old.every),
            first_due: self.first_due.unwrap_or(old.first_due),
            is_floating: self.is_floating.unwrap_or(old.is_floating),
            is_statutory: self.is_statutory.map_or(old.is_statutory, |it| it.then_some(true)),
            details: self.details.clone().unwrap_or(old.details),
            lead_days: self.lead_days.unwrap_or(old.lead_days),
            job_plan: self.job_plan.unwrap_or(old.job_plan),
            priority: self.priority.unwrap_or(old.priority),
            last_day: self.last_day.unwrap_or(old.last_day),
            ..old
        }
    }
}

/// Refuses a last day that is before the routine's first due day.
fn check_last_day(plan: &PreventivePlan, rule: &Rule) -> Result<()> {
    let first_due = rule.every.days(rule.first, rule.first).next();
    if let (Some(last_day), Some(first_due)) = (plan.last_day, first_due)
        && last_day < first_due
        && !rule.every.is_by_meter()
    {
        return Err(error!(
            "it would end on {last_day}, before it is first due on {first_due}",
            last_day, first_due
        )
        .field(FieldKey::Until));
    }
    Ok(())
}

impl Planner<'_, '_> {
    /// Saves the routines of a list. A routine whose id is empty is given the next number.
    pub fn save_routines(
        &mut self,
        listed: Vec<(Option<Plan>, PreventivePlan, MeterTerms)>,
    ) -> Result<()> {
        let retirements = Retirements::read(self.db())?;
        let before =
            self.routines_among(&listed.iter().filter_map(|(id, ..)| *id).collect_vec())?;
        for (id, plan, meters) in listed {
            let name = excerpt(&plan.description);
            let saved = self.save_routine(id, plan, &meters, &retirements);
            saved.map_err(|error| error.within(name))?;
        }
        self.keep_unraised_days(&before)
    }

    /// Adds a routine for each of the assets.
    pub fn add_routines(&mut self, assets: &[Id<Asset>], edit: &RoutineEdit) -> Result<Done> {
        let retirements = Retirements::read(self.db())?;
        let mut added = Vec::new();
        for &asset in assets.iter().unique() {
            let plan = edit.new_routine(asset, self.today());
            added.push(self.save_routine(None, plan, &edit.meters, &retirements)?);
        }
        Ok(Done::adding(
            &added,
            phrase!("Added {added}", added = label::several(self.db(), &added)?),
        ))
    }

    /// Makes the same edit to each of these routines. A routine that the edit restarts continues from today.
    pub fn edit_routines(&mut self, ids: &[Plan], edit: &RoutineEdit) -> Result<Done> {
        let (retirements, before) = (Retirements::read(self.db())?, self.routines_among(ids)?);
        for &id in ids {
            let plan = edit.applied_to(self.db().get(id)?);
            let name = plan.id.clone();
            let saved = self.save_routine(Some(id), plan, &edit.meters, &retirements);
            saved.map_err(|error| if ids.len() > 1 { error.within(name) } else { error })?;
        }
        self.keep_unraised_days(&before)?;
        Ok(Done::on_only(ids, phrase!("Edited {names}", names = label::several(self.db(), ids)?)))
    }

    fn routines_among(&self, ids: &[Plan]) -> Result<Vec<Routine>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let ids: HashSet<_> = ids.iter().collect();
        let mut chosen = routines(self.db(), self.settings, self.today())?;
        chosen.retain(|routine| ids.contains(&routine.id));
        Ok(chosen)
    }

    /// Records the occurrences that fell due but were never raised, if this change makes their routine continue from a
    /// later day. `before` has the routines as they were before the change. Nothing is recorded when the first date of
    /// a routine that has never been raised is corrected.
    pub(super) fn keep_unraised_days(&mut self, before: &[Routine]) -> Result<()> {
        let today = self.today();
        let after = self.routines_among(&before.iter().map(|routine| routine.id).collect_vec())?;
        for (old, new) in before.iter().zip(&after) {
            if old.times_raised == 0 && old.plan.resumed_on == new.plan.resumed_on {
                continue;
            }
            let goes_on_from = new.unraised_days(today).first().copied().unwrap_or(today);
            for due in old.unraised_days(today) {
                if due < goes_on_from && !new.rule.has_stopped_by(due) {
                    self.tx.insert(UnraisedOccurrence { plan: old.id, due })?;
                }
            }
        }
        Ok(())
    }

    fn save_routine(
        &mut self,
        id: Option<Plan>,
        mut plan: PreventivePlan,
        terms: &MeterTerms,
        retirements: &Retirements,
    ) -> Result<Plan> {
        if plan.description.is_empty() {
            return Err(error!("preventive work needs a description").field(FieldKey::Description));
        }
        let rule = rule(&plan).map_err(|error| error.field(FieldKey::Every))?;
        plan.every = rule.every.to_string();
        let old = id.map(|id| self.db().get(id)).transpose()?;
        if old.as_ref().is_none_or(|old| old.last_day != plan.last_day) {
            check_last_day(&plan, &rule)?;
        }
        let today = self.today();
        let state = RoutineState::of(&plan, retirements, today);
        let old_state = old.map(|old| RoutineState::of(&old, retirements, today));
        if state == RoutineState::Running && old_state.is_some_and(|old| old != state) {
            plan.resumed_on = Some(today);
        }
        if state == RoutineState::Retired && old_state != Some(state) {
            let asset = label::short(self.db(), plan.asset)?;
            self.warn(tr!("{asset} is retired, so nothing will be raised for it", asset));
        }
        if plan.id.is_empty() {
            plan.id = self.tx.next_id(PreventivePlan::id, "PM-")?;
        }
        let id = self.tx.put(id, plan)?;
        self.link_meters(id, &rule.every, terms)?;
        Ok(id)
    }

    /// Pauses, resumes or ends routines. Routines already in that state are skipped. It is an error if all are skipped.
    pub fn change_routines(&mut self, ids: &[Plan], change: StateChange) -> Result<Done> {
        let today = self.today();
        let chosen = self.routines_among(ids)?;
        let (changing, unchanged): (Vec<_>, Vec<_>) =
            chosen.into_iter().partition(|routine| change.applies_to(&routine.plan, today));
        if changing.is_empty() {
            let reasons: Vec<_> =
                unchanged.iter().map(|it| change.why_not(&it.plan, today)).collect();
            if reasons.is_empty() {
                return Err(error!("the routine is no longer in the store"));
            }
            return Err(Error::from_text(few(&reasons)));
        }
        self.warn_of_consequences(&changing, change);
        let mut names = Vec::new();
        for routine in &changing {
            let mut plan = routine.plan.clone();
            change.apply(&mut plan, today);
            names.push(plan.id.clone());
            self.tx.update(routine.id, plan)?;
        }
        self.keep_unraised_days(&changing)?;
        Ok(Done::new(change.summary(&Phrase::few_names(&names))))
    }

    fn warn_of_consequences(&mut self, routines: &[Routine], change: StateChange) {
        let today = self.today();
        let mut warn = |words: fn(String) -> String, is_meant: &dyn Fn(&Routine) -> bool| {
            let names: Vec<_> =
                routines.iter().filter(|it| is_meant(it)).map(|it| &it.plan.id).collect();
            if !names.is_empty() {
                self.warn(words(few(&names)));
            }
        };
        if change == StateChange::Resume {
            warn(|names| tr!("the asset is still retired for {names}", names), &|it| {
                it.state == RoutineState::Retired
            });
            return;
        }
        warn(|names| tr!("what was already raised stays open for {names}", names), &|it| {
            it.last.is_some_and(|last| last.state == LastState::Open)
        });
        warn(
            |names| {
                tr!("overdue work that was never raised still counts as missed for {names}", names)
            },
            &|it| {
                !it.rule.every.is_by_meter()
                    && it.coming(today).next().is_some_and(|coming| coming.due < today)
            },
        );
    }
}
