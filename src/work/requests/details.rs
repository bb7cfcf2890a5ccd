//! Everything that hangs on one request, gathered for the desk and for `show`.

use chrono::NaiveDate;

use super::order;
use super::request::{self, Request};
use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::model::graph;
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::totals::{self, Total};
use crate::store::{Db, StatusEntry};
use crate::work::activities::activity::{self, Step};
use crate::work::activities::assignment::{self, Assigned};
use crate::work::activities::readiness::{self, Readiness};
use crate::work::activities::resource::{self, Link, Need, NeedId};
use crate::work::activities::{duration, job_plan};
use crate::work::plant::place::{self, Placing};

pub struct RequestDetails {
    pub id: Id<WorkRequest>,
    pub request_id: RequestId,
    pub version: VersionId,
    /// All of them, oldest first.
    pub versions: Vec<(Id<WorkRequest>, WorkRequest)>,
    pub request: Request,
    pub location: Option<Id<Location>>,
    pub history: Vec<StatusEntry>,
    pub orders: Vec<Id<WorkOrder>>,
    /// In the order of work, each part under its parent.
    pub activities: Vec<ActivityLine>,
    pub needs: Needs,
    pub assigned: Vec<Assigned>,
    pub placings: Vec<(Id<LocationAssignment>, Placing)>,
}

pub struct ActivityLine {
    pub id: Id<Activity>,
    pub step: Step,
    pub depth: usize,
    pub history: Vec<StatusEntry>,
}

#[derive(Default)]
pub struct Needs(pub Vec<NeedLine>);

#[derive(Clone)]
pub struct NeedLine {
    pub id: NeedId,
    pub resource: Id<RequiredResource>,
    /// The activity that needs it, itself or through its method.
    pub activity: Option<Id<Activity>>,
    pub need: Need,
    pub links: Vec<(Id<RequiredResourceRelationship>, Link)>,
    /// Whether it goes into the totals.
    pub is_counted: bool,
}

impl RequestDetails {
    pub fn readiness(&self, db: &Db) -> Result<Readiness> {
        if self.orders.is_empty() {
            Ok(Readiness::Unauthorised)
        } else {
            readiness::of(db, &self.activities, &self.needs)
        }
    }

    pub fn read(db: &Db, id: Id<WorkRequest>, today: NaiveDate) -> Result<Self> {
        let WorkRequest { request_id, version_id, .. } = db.get(id)?;
        let request = request::read(db, id)?;
        let orders = order::of_request(db, id)?;
        let activities = activity_lines(db, &activity::of_request(db, id)?)?;
        let steps = activities.iter().map(|line| Ref::from(line.id));

        let work = [id.into()]
            .into_iter()
            .chain(orders.iter().map(|&order| order.into()))
            .chain(steps.clone());
        let assigned = assignment::on(db, &work.collect::<Vec<_>>())?;
        let mut placed: Vec<Ref> = steps.chain(request.affected.iter().copied()).collect();
        for who in assigned.iter().map(|assigned| Ref::from(assigned.who)) {
            if !placed.contains(&who) {
                placed.push(who);
            }
        }
        let placings = placed.into_iter().map(|item| place::placings(db, item));
        Ok(Self {
            id,
            versions: db.versions(&request_id)?,
            request_id,
            version: version_id,
            location: place::of_request(db, &request.affected, today)?,
            history: db.history(id)?,
            needs: Needs::of_activities(db, &activities)?,
            placings: placings.collect::<Result<Vec<_>>>()?.concat(),
            request,
            orders,
            activities,
            assigned,
        })
    }

    pub fn status(&self) -> Option<&Status> {
        self.history.last().map(|entry| &entry.status)
    }
}

impl ActivityLine {
    /// Its own, or else that of the method it follows.
    pub fn duration(&self, db: &Db) -> Result<Option<Quantity>> {
        match (&self.step.duration, self.followed(db)?) {
            (None, Some(method)) => duration::read(db, method),
            (own, _) => Ok(own.clone()),
        }
    }

    /// Its method, unless that is a job plan with steps: what those have was copied when the plan was applied.
    fn followed(&self, db: &Db) -> Result<Option<Id<ActivityMethod>>> {
        self.step
            .method
            .map_or(Ok(None), |method| Ok((!job_plan::has_steps(db, method)?).then_some(method)))
    }

    pub fn state(&self) -> ActivityState {
        ActivityState::of(self.status())
    }

    pub fn status(&self) -> Option<&Status> {
        self.history.last().map(|entry| &entry.status)
    }
}

pub fn activity_lines(db: &Db, ids: &[Id<Activity>]) -> Result<Vec<ActivityLine>> {
    let steps = ids.iter().map(|&id| activity::read(db, id)).collect::<Result<Vec<_>>>()?;
    let line = |(at, depth): (usize, usize)| {
        Ok(ActivityLine {
            id: ids[at],
            step: steps[at].clone(),
            depth,
            history: db.history(ids[at])?,
        })
    };
    graph::in_order_of_work(ids, |at| (&steps[at].after, steps[at].parent))
        .into_iter()
        .map(line)
        .collect()
}

impl Needs {
    /// Each activity needs what it names, and what its method names unless it names the same thing.
    pub fn of_activities(db: &Db, activities: &[ActivityLine]) -> Result<Self> {
        let mut lines = Vec::new();
        for activity in activities {
            let own = Self::lines(db, activity.id.into(), Some(activity.id))?;
            let of_method = activity
                .followed(db)?
                .map(|method| Self::lines(db, method.into(), Some(activity.id)));
            let mut of_method = of_method.transpose()?.unwrap_or_default();
            of_method.retain(|line| !own.iter().any(|own| own.need.is_for_same(&line.need)));
            let is_cancelled = activity.state() == ActivityState::Cancelled;
            lines.extend(
                own.into_iter()
                    .chain(of_method)
                    .map(|line| NeedLine { is_counted: !is_cancelled, ..line }),
            );
        }
        Ok(Self::weighed(lines))
    }

    /// What one method or activity names itself.
    pub fn of_holder(db: &Db, holder: Ref) -> Result<Self> {
        Self::of_holders(db, [holder])
    }

    pub fn of_holders(db: &Db, holders: impl IntoIterator<Item = Ref>) -> Result<Self> {
        let each = holders.into_iter().map(|holder| Self::lines(db, holder, None));
        Ok(Self::weighed(each.collect::<Result<Vec<_>>>()?.concat()))
    }

    fn lines(db: &Db, holder: Ref, activity: Option<Id<Activity>>) -> Result<Vec<NeedLine>> {
        let line = |(id, resource)| {
            let (need, links) = (resource::read(db, id)?, resource::links(db, resource)?);
            Ok(NeedLine { id, resource, activity, need, links, is_counted: true })
        };
        resource::of_holder(db, holder)?.into_iter().map(line).collect()
    }

    fn weighed(mut lines: Vec<NeedLine>) -> Self {
        let mut links = Vec::new();
        for (related, line) in lines.iter().enumerate().filter(|(_, line)| line.is_counted) {
            for (_, link) in &line.links {
                // Two activities with one method each have their own copy of its needs.
                let ends = lines
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| other.resource == link.relating && other.is_counted);
                if let Some((relating, _)) =
                    ends.min_by_key(|(_, other)| other.activity != line.activity)
                {
                    links.push(totals::Link { name: &link.name, relating, related });
                }
            }
        }
        let counted = totals::counted(lines.len(), &links);
        for (line, is_counted) in lines.iter_mut().zip(counted) {
            line.is_counted &= is_counted;
        }
        Self(lines)
    }

    pub fn of_activity(&self, id: Id<Activity>) -> Self {
        Self(self.0.iter().filter(|line| line.activity == Some(id)).cloned().collect())
    }

    pub fn counted(&self) -> impl Iterator<Item = &Need> {
        self.0.iter().filter(|line| line.is_counted).map(|line| &line.need)
    }

    /// The sum for each thing and unit, under the first need that asks for the thing.
    pub fn totals(&self) -> Vec<Total<&Need>> {
        totals::add_up(self.counted().map(|need| {
            (
                self.counted().find(|first| first.is_for_same(need)).unwrap_or(need),
                need.quantity.clone(),
            )
        }))
    }

    /// All labour, a sum for each unit.
    pub fn labour(&self) -> Vec<Quantity> {
        let labour = self.counted().filter(|need| need.is_labour());
        let sums = totals::add_up(labour.map(|need| ((), need.quantity.clone())));
        sums.into_iter().filter_map(|total| total.quantity).collect()
    }
}
