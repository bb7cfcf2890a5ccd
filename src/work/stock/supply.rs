//! Calculates which of its parts each open job can get from stock, and so whether the job is ready.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::arm::{Activity, Kind, Part, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::summary::{Material, MaterialSource, MaterialStatus, Readiness};
use crate::plan::stock::{Cover, Delivery, Issued, Job, MaterialSupply, Shelf, Storeroom};
use crate::store::{Changes, Db, Demand};
use crate::work::activities::resource::NeedId;
use crate::work::open_work::{FollowsChanges, OpenWorkSource};
use crate::work::plant::units;
use crate::work::{Planner, Site};

type Request = Id<WorkRequest>;

#[derive(Default)]
pub struct Supply {
    /// In the order in which the jobs get stock.
    jobs: Vec<SuppliedJob>,
    /// The index in `jobs` for each activity. An activity of several requests belongs to the first of their jobs.
    job_of_activity: HashMap<Id<Activity>, usize>,
    /// For each part, the materials that need it, as pairs of job index and material index.
    claims: HashMap<Id<Part>, Vec<(usize, usize)>>,
    /// The readiness according to stock, for each request whose needs are not all ticked as on hand.
    readiness: HashMap<Request, Readiness>,
    /// The inputs from which the supply was calculated. None for a site that keeps no stock.
    facts: Option<Facts>,
}

/// What the open jobs need, and what is in stock.
#[derive(Clone, Default)]
struct Facts {
    /// Each request's demand and what has been issued for it, keyed by the request's row number.
    demands: BTreeMap<Instance, Arc<(Demand, Vec<Issued>)>>,
    /// The stock of every part that a job refers to. None for a part that is not stocked.
    shelves: HashMap<Id<Part>, Option<Shelf>>,
}

struct SuppliedJob {
    request: Request,
    materials: Vec<Material>,
    held: Vec<MaterialSupply>,
}

/// A material that a job needs, and how much of it the job has.
#[derive(Clone, Copy)]
pub struct Provision<'a> {
    pub request: Request,
    pub material: &'a Material,
    pub held: MaterialSupply,
    /// How far stock covers the need. If a substitute is used, this describes the substitute.
    pub cover: Cover,
}

impl Site {
    /// The current supply. It is empty for a site that keeps no stock.
    pub fn supply(&self) -> Result<Arc<Supply>> {
        self.source().supply()
    }

    /// Like [`Self::supply`], but lists the needs of jobs even if the site keeps no stock yet.
    pub fn supply_of_all_parts(&self) -> Result<Arc<Supply>> {
        if self.db().has_stock()? {
            return self.supply();
        }
        Supply::work_out(Facts::default(), None, self.source()).map(Arc::new)
    }
}

impl Planner<'_, '_> {
    /// The supply, including everything that this change has written so far.
    pub fn supply_now(&mut self) -> Result<Arc<Supply>> {
        self.tx.derive_now()?;
        self.source().supply()
    }

    /// The supply as it was before this change, so that a job that is being completed still has its parts.
    pub fn supply_before(&mut self) -> Result<Arc<Supply>> {
        let known = self
            .supply_before
            .take()
            .map_or_else(|| self.source().supply_before_change(), |it| Ok(Some(it)))?;
        let supply = known.map_or_else(|| self.source().supply(), Ok)?;
        Ok(self.supply_before.insert(supply).clone())
    }
}

impl FollowsChanges for Supply {
    fn read(source: OpenWorkSource) -> Result<Self> {
        if source.db.has_stock()? {
            Self::work_out(Facts::default(), None, source)
        } else {
            Ok(Self::default())
        }
    }

    fn after(
        old: &Arc<Self>,
        changes: &Changes,
        source: OpenWorkSource,
    ) -> Result<Option<Arc<Self>>> {
        let facts = match (&old.facts, source.db.has_stock()?) {
            (Some(facts), true) => facts,
            (None, false) => return Ok(Some(old.clone())),
            _ => return Ok(None),
        };
        let is_same = !changes.parts.iter().any(|part| facts.shelves.contains_key(part))
            && !changes.requests.iter().any(|id| facts.demands.contains_key(&id.instance()))
            && ![Kind::ResourceItemRealization, Kind::UnitFactor]
                .iter()
                .any(|it| changes.written.contains(it))
            && ![Kind::Unit, Kind::ValueWithUnit].iter().any(|it| changes.edited.contains(it))
            && source
                .db
                .demands(&source.settings.closed_statuses(), Some(&changes.requests))?
                .is_empty();
        if is_same {
            return Ok(Some(old.clone()));
        }
        let mut facts = facts.clone();
        for request in &changes.requests {
            facts.demands.remove(&request.instance());
        }
        for part in &changes.parts {
            facts.shelves.remove(part);
        }
        Self::work_out(facts, Some(&changes.requests), source).map(|it| Some(Arc::new(it)))
    }
}

impl Supply {
    /// Reads the demands of the `unread` requests (or of all requests, if None) into `facts`, and allocates the stock.
    fn work_out(
        mut facts: Facts,
        unread: Option<&[Request]>,
        source: OpenWorkSource,
    ) -> Result<Self> {
        let (db, workflow) = (source.db, &source.settings.workflow);
        let demands = db.demands(&source.settings.closed_statuses(), unread)?;
        let mut issued = db
            .issued_to(&demands.iter().map(|it| it.request).collect_vec())?
            .into_iter()
            .into_group_map();
        for demand in demands {
            let theirs = net(issued.remove(&demand.request).unwrap_or_default());
            facts.demands.insert(demand.request.instance(), Arc::new((demand, theirs)));
        }
        let mut demands = facts.demands.values().map(|it| &**it).collect_vec();
        demands.sort_by_cached_key(|(demand, _)| {
            let is_deferred = workflow.is_deferred(demand.status.as_ref());
            let last = |day: Option<NaiveDate>| day.unwrap_or(NaiveDate::MAX);
            let priority = demand.priority.unwrap_or(3);
            (is_deferred, !demand.is_under_way, last(demand.start), priority, last(demand.due))
        });
        let requests = demands.iter().map(|(demand, _)| demand.request).collect_vec();

        let mut supply = Self::default();
        let (mut jobs, mut awaited) = (Vec::new(), Vec::new());
        for (at, (demand, issued)) in demands.into_iter().enumerate() {
            let mut materials = demand.materials.clone();
            let wanted = materials.iter().filter(|it| it.standing == MaterialStatus::Wanted);
            awaited.push(wanted.map(|it| (it.activity, it.need)).collect_vec());
            for material in &mut materials {
                if *supply.job_of_activity.entry(material.activity).or_insert(at) != at {
                    material.standing = MaterialStatus::Spare;
                }
            }
            jobs.push(Job { materials, issued: issued.clone() });
        }
        let held = storeroom(db, &jobs, &mut facts.shelves, source.today())?.reserve(&mut jobs);
        for (at, (job, held)) in jobs.into_iter().zip(held).enumerate() {
            for (index, part) in
                held.iter().enumerate().filter_map(|(index, it)| Some((index, it.part?)))
            {
                supply.claims.entry(part).or_default().push((at, index));
            }
            supply.jobs.push(SuppliedJob { request: requests[at], materials: job.materials, held });
        }
        for (request, awaited) in requests.into_iter().zip(awaited).filter(|(_, it)| !it.is_empty())
        {
            supply.readiness.insert(request, supply.readiness_of(&awaited));
        }
        Ok(Self { facts: Some(facts), ..supply })
    }

    fn readiness_of(&self, awaited: &[(Id<Activity>, NeedId)]) -> Readiness {
        let (mut lacking, mut ordered, mut last_day) = (Vec::new(), Vec::new(), None);
        for provision in
            awaited.iter().filter_map(|&(activity, need)| self.provision(activity, need))
        {
            match provision.cover {
                Cover::Lacking => lacking.push(&provision.material.name),
                Cover::OnOrder(day) => {
                    ordered.push(&provision.material.name);
                    last_day = last_day.max(Some(day));
                }
                _ => {}
            }
        }
        let each_once = |names: Vec<&String>| names.into_iter().unique().cloned().collect();
        if !lacking.is_empty() {
            return Readiness::Waiting(each_once(lacking));
        }
        last_day.map_or(Readiness::Ready, |day| Readiness::Expected(each_once(ordered), day))
    }

    /// Takes the readiness that a request has from its on-hand ticks alone, and corrects it for what is in stock.
    pub fn readiness(&self, request: Request, by_ticks: Readiness) -> Readiness {
        match (&by_ticks, self.readiness.get(&request)) {
            (Readiness::Waiting(_), Some(by_stock)) => by_stock.clone(),
            _ => by_ticks,
        }
    }

    /// The requests that have all their parts thanks to stock.
    pub fn provided_for(&self) -> Vec<Request> {
        let ready = self.readiness.iter().filter(|(_, readiness)| **readiness == Readiness::Ready);
        ready.map(|(request, _)| *request).collect()
    }

    /// The provisions of an activity. Empty if the activity is not pending, or its request is closed.
    pub fn of_activity(&self, activity: Id<Activity>) -> Vec<Provision<'_>> {
        let Some(&job) = self.job_of_activity.get(&activity) else { return Vec::new() };
        let job = &self.jobs[job];
        let all = (0..job.materials.len()).map(|at| job.provision(at));
        all.filter(|provision| provision.material.activity == activity).collect()
    }

    pub fn provisions(&self) -> impl Iterator<Item = Provision<'_>> {
        let all = self.job_of_activity.keys().flat_map(|&activity| self.of_activity(activity));
        all.filter(|it| it.held.is_drawn_on())
    }

    pub fn provision(&self, activity: Id<Activity>, need: NeedId) -> Option<Provision<'_>> {
        let job = &self.jobs[*self.job_of_activity.get(&activity)?];
        let at = job.materials.iter().position(|it| (it.activity, it.need) == (activity, need))?;
        Some(job.provision(at))
    }

    /// The provisions that need a part, in the order in which their jobs get stock.
    pub fn claims_on(&self, part: Id<Part>) -> impl Iterator<Item = Provision<'_>> {
        let claims = self.claims.get(&part).into_iter().flatten();
        claims.map(|&(job, at)| self.jobs[job].provision(at))
    }

    pub fn wanted_parts(&self) -> Vec<Id<Part>> {
        self.claims.keys().copied().collect()
    }
}

impl SuppliedJob {
    fn provision(&self, at: usize) -> Provision<'_> {
        let mut cover = self.held[at].cover;
        // Follow the chain of substitutes: a kit may replace a part, and another kit may replace that kit.
        for _ in &self.held {
            let Cover::Substitute(other) = cover else { break };
            cover = self.held[other].cover;
        }
        Provision {
            request: self.request,
            material: &self.materials[at],
            held: self.held[at],
            cover,
        }
    }
}

/// What a job would get from stock if no other job needed anything.
pub(super) fn served_alone(
    db: &Db,
    materials: Vec<Material>,
    today: NaiveDate,
) -> Result<Vec<(Material, MaterialSupply)>> {
    let mut jobs = [Job { materials, issued: Vec::new() }];
    let held = storeroom(db, &jobs, &mut HashMap::default(), today)?.reserve(&mut jobs).concat();
    let [job] = jobs;
    Ok(job.materials.into_iter().zip(held).collect())
}

/// Sums the issues and returns for each pair of activity and part.
fn net(movements: Vec<Issued>) -> Vec<Issued> {
    let mut sums: Vec<Issued> = Vec::new();
    for movement in movements {
        match sums
            .iter_mut()
            .find(|sum| (sum.activity, sum.part) == (movement.activity, movement.part))
        {
            Some(sum) => sum.quantity += movement.quantity,
            None => sums.push(movement),
        }
    }
    sums
}

/// Builds the storeroom for the stocked parts that these jobs refer to. Parts that are not in the cache `known` are
/// read and added to it.
fn storeroom(
    db: &Db,
    jobs: &[Job],
    known: &mut HashMap<Id<Part>, Option<Shelf>>,
    today: NaiveDate,
) -> Result<Storeroom> {
    let providing = db.providing_parts()?;
    let mut parts = providing.iter().map(|(_, part)| *part).collect_vec();
    for material in jobs.iter().flat_map(|job| &job.materials) {
        if let MaterialSource::Part(part) = material.source {
            parts.push(part);
        }
    }
    parts.retain(|&part| !known.contains_key(&part) && known.insert(part, None).is_none());
    for line in db.stock_lines(&parts)? {
        let Some(balance) = line.balance else { continue };
        // An overdue order is ignored, because work cannot be planned on it.
        let due = line.item.order_due.filter(|&due| due >= today);
        let shelf = Shelf {
            free: balance.on_hand.max(Decimal::ZERO),
            unit: line.item.unit,
            is_always_there: line.item.is_always_there,
            order: due.map(|due| Delivery { due, quantity: line.item.order_quantity }),
        };
        known.insert(line.item.part, Some(shelf));
    }
    let shelves = known.iter().filter_map(|(&part, shelf)| Some((part, shelf.clone()?))).collect();
    let mut room = Storeroom { shelves, units: units::known(db)?, ..Storeroom::default() };
    for (item, part) in providing.into_iter().filter(|(_, part)| room.shelves.contains_key(part)) {
        room.providers.entry(item).or_default().push(part);
    }
    Ok(room)
}
