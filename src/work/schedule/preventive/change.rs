//! Adding and editing routines, and pausing, resuming and ending them.

use chrono::{Days, NaiveDate};
use itertools::Itertools;

use super::metered::MeterTerms;
use super::retirement::Retirements;
use super::routine::{Routine, RoutineState, has_ended, routines, rule};
use crate::error::{Error, FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::{Asset, PreventivePlan};
use crate::model::entity::Id;
use crate::model::text::{excerpt, few};
use crate::plan::recurrence::{LastState, Rule};
use crate::work::{Done, Planner, label};

type Plan = Id<PreventivePlan>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StateChange {
    Pause,
    /// Takes up a routine that is paused or has ended.
    Resume,
    /// Ends it now, so that even what is due today is not raised.
    End,
}

impl StateChange {
    /// Whether it makes a difference to this routine.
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
                plan.paused_on = None;
                plan.last_day = Some(today - Days::new(1));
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

/// Refuses a last day that comes before the routine is ever due.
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
    /// Saves a routine. One whose id is empty is given the next number. If the edit sets a routine going
    /// again, by another last day or another asset, it goes on from today.
    pub fn save_preventive(&mut self, id: Option<Plan>, plan: PreventivePlan) -> Result<Plan> {
        self.save_routine(id, plan, &MeterTerms::default(), &Retirements::read(self.db())?)
    }

    /// Saves many, each as `save_preventive` would.
    pub fn save_routines(&mut self, routines: Vec<(Option<Plan>, PreventivePlan)>) -> Result<()> {
        let retirements = Retirements::read(self.db())?;
        for (id, plan) in routines {
            let name = excerpt(&plan.description);
            let saved = self.save_routine(id, plan, &MeterTerms::default(), &retirements);
            saved.map_err(|error| error.within(name))?;
        }
        Ok(())
    }

    /// Adds a routine like `plan` for each of the assets.
    pub fn add_routines(
        &mut self,
        assets: &[Id<Asset>],
        terms: &MeterTerms,
        plan: impl Fn(Id<Asset>) -> PreventivePlan,
    ) -> Result<Vec<Plan>> {
        let retirements = Retirements::read(self.db())?;
        let mut added = Vec::new();
        for &asset in assets.iter().unique() {
            added.push(self.save_routine(None, plan(asset), terms, &retirements)?);
        }
        Ok(added)
    }

    /// Makes the same edit to each of these routines.
    pub fn edit_routines(
        &mut self,
        ids: &[Plan],
        terms: &MeterTerms,
        edit: impl Fn(&mut PreventivePlan),
    ) -> Result<()> {
        let retirements = Retirements::read(self.db())?;
        for &id in ids {
            let mut plan = self.db().get(id)?;
            let name = plan.id.clone();
            edit(&mut plan);
            let saved = self.save_routine(Some(id), plan, terms, &retirements);
            saved.map_err(|error| if ids.len() > 1 { error.within(name) } else { error })?;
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

    /// Pauses, resumes or ends routines. Those that are so already are passed over, unless all are.
    pub fn change_routines(&mut self, ids: &[Plan], change: StateChange) -> Result<Done> {
        let today = self.today();
        let mut chosen = routines(self.db(), self.settings, today)?;
        chosen.retain(|routine| ids.contains(&routine.id));
        let (changing, unchanged): (Vec<_>, Vec<_>) =
            chosen.into_iter().partition(|routine| change.applies_to(&routine.plan, today));
        if changing.is_empty() {
            let reasons: Vec<_> =
                unchanged.iter().map(|it| change.why_not(&it.plan, today)).collect();
            if reasons.is_empty() {
                return Err(error!("the routine is no longer in the store"));
            }
            return Err(Error::new(few(&reasons)));
        }
        self.warn_of_consequences(&changing, change);
        let mut names = Vec::new();
        for Routine { id, mut plan, .. } in changing {
            change.apply(&mut plan, today);
            names.push(plan.id.clone());
            self.tx.update(id, plan)?;
        }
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
            |names| tr!("overdue work that was never raised is passed over for {names}", names),
            &|it| {
                !it.rule.every.is_by_meter()
                    && it.coming(today).next().is_some_and(|coming| coming.due < today)
            },
        );
    }
}
