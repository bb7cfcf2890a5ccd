//! Activities: the steps by which an order is carried out.

use chrono::NaiveDate;
use itertools::Itertools;

use super::{duration, needs_stop};
use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref, Set};
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::words::{
    AD_HOC, CONSTRAINT, DECOMPOSITION, HAPPENING, INPUT, NOT_BEFORE, OUTPUT, PLANNED_END,
    PLANNED_START, PRECEDENCE, Relation,
};
use crate::store::Db;
use crate::work::plant::register::Register;
use crate::work::requests::{order, request};
use crate::work::rules::refuse_cycle;
use crate::work::{Done, Planner, label};

pub const ITEM_ROLES: [&str; 3] = [INPUT, OUTPUT, CONSTRAINT];

/// The content of an activity, without its history, resources and assignments.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Step {
    /// A new activity with None here is given the next number.
    pub id: Option<ActivityId>,
    /// A new activity with an empty name is given the name of its method.
    pub name: String,
    pub description: Option<String>,
    /// An activity with None here is given the method "Ad hoc".
    pub method: Option<Id<ActivityMethod>>,
    pub order: Option<Id<WorkOrder>>,
    pub after: Vec<Id<Activity>>,
    pub parent: Option<Id<Activity>>,
    pub start: Option<Moment>,
    pub end: Option<Moment>,
    pub duration: Option<Quantity>,
    /// The activity must not be scheduled before this day.
    pub not_before: Option<NaiveDate>,
    /// The activity can be done only while its asset is stopped.
    pub needs_stop: bool,
    /// The items in each of [`ITEM_ROLES`].
    pub items: [Vec<Ref>; 3],
    /// Items to add, with a role that the planner typed. They are then listed among the other facts.
    pub added_items: Option<(String, Vec<Ref>)>,
}

pub fn read(db: &Db, id: Id<Activity>) -> Result<Step> {
    let activity = db.get(id)?;
    let assignments = db.referring(AppliedActivityAssignment::assigned_activity, id)?;
    let items = |role: &str| {
        let in_role = assignments.iter().filter(|(_, assignment)| assignment.role == role);
        in_role
            .flat_map(|(_, assignment)| assignment.items.0.iter().map(|&item| item.into()))
            .collect()
    };
    Ok(Step {
        id: Some(activity.id),
        name: activity.name,
        description: activity.description,
        method: Some(activity.chosen_method),
        order: order::of_activity(db, id)?,
        after: depended_on(db, id, PRECEDENCE)?,
        parent: depended_on(db, id, DECOMPOSITION)?.pop(),
        start: db.date(id, PLANNED_START)?,
        end: db.date(id, PLANNED_END)?,
        duration: duration::read(db, id)?,
        not_before: db.day(id, NOT_BEFORE)?,
        needs_stop: needs_stop::read(db, id)?,
        items: ITEM_ROLES.map(items),
        added_items: None,
    })
}

/// Lists an activity's predecessors if `name` is `PRECEDENCE`, or its parents if `name` is `DECOMPOSITION`.
fn depended_on(db: &Db, id: Id<Activity>, name: &str) -> Result<Vec<Id<Activity>>> {
    let links = db.referring(ActivityRelationship::related_activity, id)?.into_iter();
    Ok(links
        .filter(|(_, link)| Relation::of(&link.name) == Relation::of(name))
        .map(|(_, link)| link.relating_activity)
        .collect())
}

pub fn of_request(db: &Db, request: Id<WorkRequest>) -> Result<Vec<Id<Activity>>> {
    order::of_request(db, request)?
        .into_iter()
        .map(|order| order::activities(db, order))
        .flatten_ok()
        .collect()
}

/// Returns a warning if one of the order's requests says that the method should be avoided.
pub fn method_warning(
    db: &Db,
    order: Id<WorkOrder>,
    method: Id<ActivityMethod>,
) -> Result<Option<String>> {
    for id in order::read(db, order)?.requests {
        if request::read(db, id)?.avoided.contains(&method) {
            let ActivityMethod { name, consequence, .. } = db.get(method)?;
            let reason = consequence.map(|text| format!(": {text}")).unwrap_or_default();
            return Ok(Some(tr!(
                "“{name}” is not recommended for {request}{reason}",
                name,
                request = label::short(db, id)?,
                reason
            )));
        }
    }
    Ok(None)
}

/// Whether any activity of a request has ever been started, even if it is on hold now.
pub fn has_begun(db: &Db, request: Id<WorkRequest>) -> Result<bool> {
    for id in of_request(db, request)? {
        if db.history(id)?.iter().any(|entry| ActivityState::of(Some(&entry.status)).has_begun()) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Planner<'_, '_> {
    /// Adds an activity, or edits the one that `id` names. If `request` is given, the activity goes on
    /// that request's order, and the request is authorised if need be.
    pub fn plan_activity(
        &mut self,
        id: Option<Id<Activity>>,
        mut step: Step,
        request: Option<Id<WorkRequest>>,
    ) -> Result<Done> {
        if let Some(request) = request
            && !order::of_request(self.db(), request)?.iter().any(|&it| Some(it) == step.order)
        {
            step.order = Some(self.order_for(request)?);
        }
        let saved = self.save_activity(id, step)?;
        request.map_or(Ok(()), |request| self.note_planned_for(saved, request))?;
        let name = Phrase::Text(label::long(self.db(), saved)?);
        Ok(Done::on(saved, label::added_or_edited(id, name)))
    }

    /// Adds a link between two activities, or edits the one that `id` names. A cycle is refused.
    pub fn link_activities(
        &mut self,
        id: Option<Id<ActivityRelationship>>,
        link: ActivityRelationship,
    ) -> Result<Done> {
        if link.name == HAPPENING {
            return Err(error!("“{name}” is kept for the program's own use", name = HAPPENING)
                .field(FieldKey::ItIs));
        }
        let ActivityRelationship { related_activity, relating_activity, .. } = link;
        self.tx.put(id, link)?;

        let name = phrase!(
            "the link of {related} to {relating}",
            related = label::short(self.db(), related_activity)?,
            relating = label::short(self.db(), relating_activity)?
        );
        Ok(Done::new(label::added_or_edited(id, name)))
    }

    /// Adds an activity with the status "planned", or edits the activity that `id` names.
    pub fn save_activity(&mut self, id: Option<Id<Activity>>, step: Step) -> Result<Id<Activity>> {
        let is_new = id.is_none();
        let id = self.moving_end_of(id.map(Ref::from), |planner| planner.put_activity(id, step))?;
        if is_new {
            let planned = self.status_now(ActivityState::Planned.word(), None)?;
            self.record_status(id.into(), planned)?;
        }
        Ok(id)
    }

    /// Like `save_activity`, but gives a new activity no status.
    pub(in crate::work) fn put_activity(
        &mut self,
        id: Option<Id<Activity>>,
        step: Step,
    ) -> Result<Id<Activity>> {
        if let (Some(start), Some(end)) = (step.start.map(Moment::day), step.end.map(Moment::day))
            && end < start
        {
            return Err(error!("it would end on {end}, before it starts on {start}", end, start)
                .field(FieldKey::End));
        }
        let old = match id {
            Some(id) => read(self.db(), id)?,
            None => Step::default(),
        };
        let mut name = step.name;
        if name.is_empty() && id.is_none() {
            let Some(method) = step.method else {
                return Err(error!("an activity needs a name or a job plan").field(FieldKey::Name));
            };
            name = self.db().get(method)?.name;
        }
        let chosen_method = match step.method {
            Some(method) => method,
            None => Id::new(self.find_or_add(Register::Methods, AD_HOC)?.instance),
        };
        if old.method != Some(chosen_method)
            && let Some(order) = step.order
            && let Some(warning) = method_warning(self.db(), order, chosen_method)?
        {
            self.warn(warning);
        }
        let number = self.activity_id(old.id.as_ref(), step.id)?;
        let id = self
            .tx
            .put(id, Activity { id: number, name, description: step.description, chosen_method })?;
        if let Some(directive) = step.order {
            self.tx.extend(id, DirectedActivity { directive })?;
        }
        // The checks of a plan with steps are copied step by step, when it is applied.
        if step.method.is_some_and(|method| old.method != Some(method))
            && !super::job_plan::has_steps(self.db(), chosen_method)?
        {
            self.copy_checks(chosen_method.into(), id.into())?;
        }
        let parents = Vec::from_iter(step.parent);
        self.unlink(id, PRECEDENCE, &step.after)?;
        self.unlink(id, DECOMPOSITION, &parents)?;
        self.link(id, DECOMPOSITION, &parents).map_err(|error| error.field(FieldKey::PartOf))?;
        self.link(id, PRECEDENCE, &step.after).map_err(|error| error.field(FieldKey::After))?;
        self.set_duration(id.into(), step.duration)?;
        self.set_date(id, PLANNED_START, step.start)?;
        self.set_date(id, PLANNED_END, step.end)?;
        if step.not_before != old.not_before {
            self.set_day(id, NOT_BEFORE, step.not_before)?;
        }
        // An activity that gets a new job plan needs a stop if that plan as a whole needs a stop.
        let takes_up_stop =
            old.method != Some(chosen_method) && needs_stop::read(self.db(), chosen_method)?;
        self.set_needs_stop(id, step.needs_stop || takes_up_stop)?;
        for ((role, old), new) in ITEM_ROLES.into_iter().zip(old.items).zip(step.items) {
            self.set_items(id, role, &old, &new)?;
        }
        if let Some((role, items)) = step.added_items {
            self.set_items(id, &role, &[], &items)?;
        }
        Ok(id)
    }

    fn activity_id(
        &mut self,
        old: Option<&ActivityId>,
        wanted: Option<ActivityId>,
    ) -> Result<ActivityId> {
        let prefix = &self.settings.activity_prefix;
        let Some(id) = wanted.or(old.cloned()) else {
            return Ok(self.tx.next_id(Activity::id, prefix)?.into());
        };
        if old != Some(&id) && !self.db().having(Activity::id, &id)?.is_empty() {
            return Err(error!("there is already an activity {id}", id).field(FieldKey::Id));
        }
        self.tx.reserve_id(&id, prefix)?;
        Ok(id)
    }

    fn unlink(&mut self, id: Id<Activity>, name: &str, kept: &[Id<Activity>]) -> Result<()> {
        for (link, found) in self.db().referring(ActivityRelationship::related_activity, id)? {
            if Relation::of(&found.name) == Relation::of(name)
                && !kept.contains(&found.relating_activity)
            {
                self.tx.remove(link)?;
            }
        }
        Ok(())
    }

    fn link(&mut self, id: Id<Activity>, name: &str, to: &[Id<Activity>]) -> Result<()> {
        for &relating_activity in to {
            if !depended_on(self.db(), id, name)?.contains(&relating_activity) {
                self.tx.insert(ActivityRelationship {
                    name: name.to_owned(),
                    description: None,
                    relating_activity,
                    related_activity: id,
                })?;
                refuse_cycle(self.db(), id)?;
            }
        }
        Ok(())
    }

    fn set_items(&mut self, id: Id<Activity>, role: &str, old: &[Ref], new: &[Ref]) -> Result<()> {
        if old.iter().any(|item| !new.contains(item)) {
            for (assignment, found) in
                self.db().referring(AppliedActivityAssignment::assigned_activity, id)?
            {
                let items = found.items.0.into_iter().map(Ref::from);
                for gone in items.filter(|item| found.role == role && !new.contains(item)) {
                    self.detach(assignment, gone)?;
                }
            }
        }
        let added = new.iter().filter(|item| !old.contains(item)).map(|&item| item.try_into());
        let items = Set(added.collect::<Result<_>>()?);
        if !items.0.is_empty() {
            self.tx.insert(AppliedActivityAssignment {
                assigned_activity: id,
                items,
                role: role.into(),
            })?;
        }
        Ok(())
    }
}
