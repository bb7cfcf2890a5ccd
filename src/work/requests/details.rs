//! Everything that belongs to one request, gathered for the desk and for the `show` command.

use chrono::NaiveDate;

use super::note::{self, Note};
use super::order;
use super::request::{self, Request};
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::*;
use crate::model::entity::{Id, Ref};
use crate::store::{Db, StatusEntry};
use crate::work::Settings;
use crate::work::Site;
use crate::work::activities::assignment::{self, Assigned};
use crate::work::activities::needs::Needs;
use crate::work::activities::outline::{ActivityLine, activity_lines};
use crate::work::activities::readiness::{self, Readiness};
use crate::work::activities::{activity, done};
use crate::work::other_facts::{self, OtherFact};
use crate::work::plant::place::{self, Placing};
use crate::work::schedule::booking;
use crate::work::stock::Supply;

pub struct RequestDetails {
    pub id: Id<WorkRequest>,
    /// The day on which these details were read.
    pub today: NaiveDate,
    pub request_id: RequestId,
    pub version: VersionId,
    /// Every version of the request, oldest first.
    pub versions: Vec<(Id<WorkRequest>, WorkRequest)>,
    pub request: Request,
    /// The name of the site or firm that gave the request its id. None if this site did.
    pub id_owner: Option<String>,
    /// The id that the request's owner gave it, if the request has a different id here.
    pub given_id: Option<String>,
    pub location: Option<Id<Location>>,
    pub history: Vec<StatusEntry>,
    /// The notes on the request itself, oldest first.
    pub notes: Vec<Note>,
    pub orders: Vec<Id<WorkOrder>>,
    /// The activities in the order of work, with each sub-activity under its parent.
    pub activities: Vec<ActivityLine>,
    pub needs: Needs,
    pub assigned: Vec<Assigned>,
    pub placings: Vec<(Id<LocationAssignment>, Placing)>,
    /// The bookings of all the activities, grouped by activity.
    pub bookings: Vec<(Id<Booking>, Booking)>,
}

impl RequestDetails {
    pub fn readiness(&self, db: &Db, settings: &Settings, supply: &Supply) -> Result<Readiness> {
        if self.orders.is_empty() {
            return Ok(Readiness::Unauthorised);
        }
        let readiness =
            supply.readiness(self.id, readiness::of(db, &self.activities, &self.needs)?);
        Ok(readiness.unless_deferred(settings.workflow.is_deferred(self.status())))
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
        for version in request.affected.iter().filter_map(|item| item.to::<ProductVersion>()) {
            let product = db.get(version)?.of_product.into();
            if !placed.contains(&product) {
                placed.push(product);
            }
        }
        for who in assigned.iter().map(|assigned| Ref::from(assigned.who)) {
            if !placed.contains(&who) {
                placed.push(who);
            }
        }
        let mut placings = Vec::new();
        for item in placed {
            // A location that the asset left before the request was raised is not relevant to this work.
            let is_over = |it: &Placing| {
                item.kind == Kind::ProductAsIndividual
                    && it.end.zip(request.raised).is_some_and(|(end, raised)| end.day() < raised)
            };
            placings.extend(place::placings(db, item)?.into_iter().filter(|(_, it)| !is_over(it)));
        }
        let mut bookings = Vec::new();
        for line in &activities {
            bookings.extend(booking::of_activity(db, line.id)?);
        }
        let here = db.site_id()?;
        let id_owner = db
            .assigned_owner(id.into())?
            .map(|(_, owner)| owner)
            .filter(|owner| owner.owner_id() != here);
        Ok(Self {
            id,
            today,
            bookings,
            id_owner: id_owner.map(|owner| owner.name),
            given_id: db.given_id(id)?,
            versions: db.versions(&request_id)?,
            request_id,
            version: version_id,
            location: place::of_request(db, &request.affected, today)?,
            history: db.history(id)?,
            notes: note::on(db, id)?,
            needs: Needs::of_activities(db, &activities)?,
            placings,
            request,
            orders,
            activities,
            assigned,
        })
    }

    /// Where the work is or, once it is closed, where it was done.
    pub fn place_of_work(&self, site: &Site) -> Result<Option<Id<Location>>> {
        let since = self.history.last().and_then(|entry| entry.at).map(|at| at.day());
        place::of_request(
            site.db(),
            &self.request.affected,
            site.day_of_work(self.status(), since.or(self.request.raised)),
        )
    }

    /// Names the owner of the request, as in "WR-1 of Beta". Empty for this site's own requests.
    pub fn origin(&self) -> String {
        match (&self.given_id, &self.id_owner) {
            (Some(id), Some(owner)) => tr!("{id} of {owner}", id, owner),
            (Some(id), None) => tr!("{id} of a file", id),
            (None, owner) => owner.clone().unwrap_or_default(),
        }
    }

    /// The other facts of the request, its orders, its activities and their resources.
    pub fn other_facts(&self, db: &Db) -> Result<Vec<OtherFact>> {
        let mut records = vec![Ref::from(self.id)];
        records.extend(self.orders.iter().map(|&order| Ref::from(order)));
        for line in &self.activities {
            records.push(line.id.into());
            records.extend(done::actuals(db, line.id)?.into_iter().map(Ref::from));
        }
        records.extend(self.needs.lines().iter().map(|line| Ref::from(line.resource)));
        other_facts::of(db, records)
    }

    pub fn pending_activities(&self) -> Vec<Id<Activity>> {
        self.activities
            .iter()
            .filter(|line| line.state().is_pending())
            .map(|line| line.id)
            .collect()
    }

    pub fn status(&self) -> Option<&Status> {
        self.history.last().map(|entry| &entry.status)
    }
}
