//! Whether a job can be put in the schedule, and what it waits for if not.

use std::collections::HashSet;
use std::fmt;

use super::activity;
use super::needs::{NeedLine, Needs};
use super::outline::{ActivityLine, activity_lines};
use super::resource::{self, Need, NeedId};
use crate::error::Result;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::graph;
use crate::model::query::State;
use crate::model::text::few;
use crate::model::words::{ALTERNATIVE, KIT};
use crate::store::{Condition, Db};
use crate::work::{Planner, Site, label};

#[derive(Debug, Clone, PartialEq)]
pub enum Readiness {
    Ready,
    Unauthorised,
    Unplanned,
    /// Every activity is done or cancelled.
    Finished,
    /// These activities have neither a duration nor hours of labour.
    Unestimated(Vec<String>),
    /// These are not on hand.
    Waiting(Vec<String>),
}

impl fmt::Display for Readiness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ready => f.write_str("ready"),
            Self::Unauthorised => f.write_str("waits to be authorised"),
            Self::Unplanned => f.write_str("waits to be planned"),
            Self::Finished => f.write_str("all its work is done"),
            Self::Unestimated(activities) => {
                write!(f, "waits for an estimate of {}", few(activities))
            }
            Self::Waiting(things) => write!(f, "waits for {}", few(things)),
        }
    }
}

/// Of a request with these activities and needs, if it is authorised.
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
    for line in needs.0.iter().filter(|line| {
        line.is_counted && line.need.must_be_on_hand() && pending_ids.contains(&line.activity)
    }) {
        missing.extend(
            (!is_at_hand(line, needs)? && !missing.contains(&line.need.name))
                .then(|| line.need.name.clone()),
        );
    }
    Ok(match () {
        () if activities.is_empty() => Readiness::Unplanned,
        () if pending.is_empty() => Readiness::Finished,
        () if !unestimated.is_empty() => Readiness::Unestimated(unestimated),
        () if !missing.is_empty() => Readiness::Waiting(missing),
        () => Readiness::Ready,
    })
}

/// It is on hand itself, or an alternative to it is, or the kit that it comes in.
pub fn is_at_hand(line: &NeedLine, needs: &Needs) -> Result<bool> {
    let serves_for = |resource| {
        let links = needs.0.iter().flat_map(|line| &line.links).map(|(_, link)| link);
        let up = links.clone().filter(|link| {
            link.related == resource && [ALTERNATIVE, KIT].contains(&link.name.as_str())
        });
        let across = links.filter(|link| link.relating == resource && link.name == ALTERNATIVE);
        Ok(up.map(|link| link.relating).chain(across.map(|link| link.related)).collect())
    };
    let will_do = if line.need.is_on_hand {
        return Ok(true);
    } else {
        graph::reach([line.resource], serves_for)?
    };
    Ok(needs.0.iter().any(|other| {
        other.need.is_on_hand
            && other.resource != line.resource
            && will_do.contains(&other.resource)
    }))
}

/// How long an activity takes: its duration, or else its largest need of labour, done by one person.
pub fn hours(db: &Db, line: &ActivityLine, needs: &Needs) -> Result<Option<f64>> {
    let labour = needs.0.iter().filter(|need| need.is_counted && need.activity == Some(line.id));
    let labour = labour.filter_map(|line| line.need.labour_hours()).reduce(f64::max);
    Ok(line
        .duration(db)?
        .and_then(|duration| duration.hours())
        .or(labour)
        .filter(|&hours| hours > 0.0))
}

impl Site {
    /// The open requests that are ready. Worked out anew only after a change.
    pub fn ready_requests(&self) -> Result<Vec<Id<WorkRequest>>> {
        let entry = self.db().last_entry()?;
        if let Some((_, ready)) =
            self.ready.borrow().as_ref().filter(|(known_at, _)| *known_at == entry)
        {
            return Ok(ready.clone());
        }
        let mut ready = Vec::new();
        for id in self
            .db()
            .matching(&Condition::All(vec![self.state(State::Open)?, Condition::Authorised]))?
        {
            let activities = activity_lines(self.db(), &activity::of_request(self.db(), id)?)?;
            ready.extend(
                (of(self.db(), &activities, &Needs::of_activities(self.db(), &activities)?)?
                    == Readiness::Ready)
                    .then_some(id),
            );
        }
        self.ready.replace(Some((entry, ready.clone())));
        Ok(ready)
    }
}

impl Planner<'_, '_> {
    /// Marks a need of an activity as on hand, or not. What the activity needs only through its method
    /// becomes its own first, since it is on hand for this job alone.
    pub fn set_on_hand(
        &mut self,
        activity: Id<Activity>,
        mut id: NeedId,
        is_on_hand: bool,
    ) -> Result<NeedId> {
        if resource::read(self.db(), id)?.holder != activity.into() {
            let mut inherited =
                Needs::of_activities(self.db(), &activity_lines(self.db(), &[activity])?)?;
            inherited.0.retain(|line| line.need.holder != activity.into());
            let copies = self.copy_needs(vec![(inherited, activity.into())])?;
            let own = copies
                .into_iter()
                .find(|(original, _)| *original == id.into())
                .and_then(|(_, copy): (_, Ref)| copy.to());
            // It has been made the activity's own already, along with another.
            let original = resource::read(self.db(), id)?;
            let mut others = Needs::of_holder(self.db(), activity.into())?.0.into_iter();
            id = own
                .or_else(|| {
                    others.find(|line| line.need.is_for_same(&original)).map(|line| line.id)
                })
                .unwrap_or(id);
        }
        self.save_need(Some(id), Need { is_on_hand, ..resource::read(self.db(), id)? })
    }
}
