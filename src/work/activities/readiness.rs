//! Whether a job can be put in the schedule, and what it waits for if not.

use std::collections::HashSet;

use super::needs::{NeedLine, Needs};
use super::outline::{ActivityLine, activity_lines};
use super::resource::{self, Need, NeedId};
use crate::error::Result;
use crate::language::phrase;
use crate::model::arm::{Activity, Kind, RequiredResource, WorkRequest};
use crate::model::entity::Id;
use crate::model::graph;
use crate::model::words::{ALTERNATIVE, KIT};
use crate::store::Db;
use crate::work::requests::details::RequestDetails;
use crate::work::{Done, Planner, label};

pub use crate::model::summary::Readiness;

/// The readiness of an authorised request that has these activities and needs.
pub fn of(db: &Db, activities: &[ActivityLine], needs: &Needs) -> Result<Readiness> {
    let pending: Vec<&ActivityLine> =
        activities.iter().filter(|line| line.state().is_pending()).collect();
    let parents: HashSet<_> = activities.iter().filter_map(|line| line.step.parent).collect();
    let mut unestimated = Vec::new();
    for line in pending.iter().filter(|line| !parents.contains(&line.id)) {
        if hours(db, line, needs)?.is_none() {
            unestimated.push(label::short(db, line.id)?);
        }
    }
    let pending_ids: HashSet<_> = pending.iter().map(|line| Some(line.id)).collect();
    let mut missing: Vec<String> = Vec::new();
    for line in &needs.0 {
        let is_wanted =
            line.is_counted && line.need.must_be_on_hand() && pending_ids.contains(&line.activity);
        if is_wanted
            && !missing.contains(&line.need.name)
            && !is_on_hand_or_substituted(line, needs)?
        {
            missing.push(line.need.name.clone());
        }
    }
    Ok(if activities.is_empty() {
        Readiness::Unplanned
    } else if pending.is_empty() {
        Readiness::Finished
    } else if !unestimated.is_empty() {
        Readiness::Unestimated(unestimated)
    } else if !missing.is_empty() {
        Readiness::Waiting(missing)
    } else {
        Readiness::Ready
    })
}

/// Whether the needed item is on hand, or an alternative to it, or the kit that contains it.
pub fn is_on_hand_or_substituted(line: &NeedLine, needs: &Needs) -> Result<bool> {
    if line.need.is_provided() {
        return Ok(true);
    }
    let will_do = substitutes(line, needs)?;
    Ok(needs.0.iter().any(|other| other.need.is_provided() && will_do.contains(&other.resource)))
}

/// The resources that can replace a need: its alternatives, the kit that contains it, and their substitutes in turn.
pub fn substitutes(line: &NeedLine, needs: &Needs) -> Result<Vec<Id<RequiredResource>>> {
    let next = |resource| {
        let mut substitutes = Vec::new();
        for (_, link) in needs.0.iter().flat_map(|line| &line.links) {
            if link.related == resource && [ALTERNATIVE, KIT].contains(&link.name.as_str()) {
                substitutes.push(link.relating);
            } else if link.relating == resource && link.name == ALTERNATIVE {
                substitutes.push(link.related);
            }
        }
        Ok(substitutes)
    };
    let mut will_do = graph::reach([line.resource], next)?;
    will_do.retain(|&other| other != line.resource);
    Ok(will_do)
}

/// How long an activity takes: its duration, or else its largest need of labour, done by one person.
pub fn hours(db: &Db, line: &ActivityLine, needs: &Needs) -> Result<Option<f64>> {
    let labour = needs.counted_for(line.id).filter_map(Need::labour_hours).reduce(f64::max);
    Ok(line
        .duration(db)?
        .and_then(|duration| duration.hours())
        .or(labour)
        .filter(|&hours| hours > 0.0))
}

impl Planner<'_, '_> {
    /// Marks as on hand all the parts and tools that these requests still need.
    pub fn mark_requests_on_hand(&mut self, requests: &[Id<WorkRequest>]) -> Result<Done> {
        for &request in requests {
            let details = RequestDetails::read(self.db(), request, self.today())?;
            let pending = details.pending_activities();
            for line in &details.needs.0 {
                if line.is_counted
                    && line.need.must_be_on_hand()
                    && let Some(activity) = line.activity.filter(|it| pending.contains(it))
                {
                    self.set_on_hand(activity, line.id, true)?;
                }
            }
        }
        let names = label::several(self.db(), requests)?;
        Ok(Done::new(phrase!("Marked the parts and tools of {names} as on hand", names)))
    }

    /// Marks these needs as on hand, or as not on hand. Each need is given with its activity.
    pub fn mark_needs_on_hand(
        &mut self,
        needs: &[(Id<Activity>, NeedId)],
        is_on_hand: bool,
    ) -> Result<Done> {
        let mut saved = Vec::new();
        for &(activity, need) in needs {
            saved.push(self.set_on_hand(activity, need, is_on_hand)?);
        }
        let names = label::several(self.db(), &saved)?;
        let summary = if is_on_hand {
            phrase!("Marked {names} as on hand", names)
        } else {
            phrase!("Marked {names} as not on hand", names)
        };
        Ok(Done::on_any(saved.pop(), summary))
    }

    /// Marks a need of an activity as on hand, or not. A need inherited from the method is first copied to the
    /// activity, because the mark applies only to this job.
    pub(in crate::work) fn set_on_hand(
        &mut self,
        activity: Id<Activity>,
        id: NeedId,
        is_on_hand: bool,
    ) -> Result<NeedId> {
        let id = self.own_need(activity, id)?;
        for (other, _) in resource::sharers(self.db(), id)?
            .into_iter()
            .filter(|(_, it)| it.kind == Kind::Activity)
        {
            self.save_need(Some(other), Need { is_on_hand, ..resource::read(self.db(), other)? })?;
        }
        self.save_need(Some(id), Need { is_on_hand, ..resource::read(self.db(), id)? })
    }

    /// Returns the activity's own copy of a need, and creates the copy if the need is inherited. All the needs
    /// inherited from the method are copied together, to keep the links among them.
    fn own_need(&mut self, activity: Id<Activity>, id: NeedId) -> Result<NeedId> {
        let original = resource::read(self.db(), id)?;
        if original.holder == activity.into() {
            return Ok(id);
        }
        let mut inherited =
            Needs::of_activities(self.db(), &activity_lines(self.db(), &[activity])?)?;
        inherited.0.retain(|line| line.need.holder != activity.into());
        let copies = self.copy_needs(vec![(inherited, activity.into())])?;
        if let Some((_, copy)) = copies.into_iter().find(|(copied, _)| *copied == id.into()) {
            return Ok(Id::new(copy.instance));
        }
        // The need was already copied earlier in this change, together with another need.
        let own = Needs::of_holder(self.db(), activity.into())?;
        Ok(own.0.iter().find(|line| line.need.is_for_same(&original)).map_or(id, |line| line.id))
    }
}
