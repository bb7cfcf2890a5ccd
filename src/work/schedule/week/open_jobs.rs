//! A cache of the open requests in the form used for scheduling. It serves every week, and is updated after each
//! change.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{PlannedActivity, PlannedRequest};
use crate::error::Result;
use crate::model::arm::{Activity, Kind, Organization, WorkRequest};
use crate::model::entity::Id;
use crate::model::query::{Sort, SortKey};
use crate::model::status::ActivityState;
use crate::model::summary::{Readiness, WorkSummary};
use crate::model::text::same;
use crate::plan::time::Spans;
use crate::store::{Changes, Condition, Db, Owners, RequestRow};
use crate::work::open_work::{FollowsChanges, OpenWorkSource};
use crate::work::schedule::roster::Roster;
use crate::work::schedule::stops::Stops;
use crate::work::stock::Supply;

#[derive(Clone)]
pub struct OpenJobs {
    pub(super) roster: Roster,
    pub(super) stops: Stops,
    /// The requests that are authorised or have a due date, sorted by row number.
    pub(super) jobs: Vec<Arc<PlannedRequest>>,
    /// The jobs that have any scheduled work.
    pub(super) timed: Vec<Arc<PlannedRequest>>,
    /// The request under which each activity is listed. An activity of several requests is listed under the first.
    pub(super) holders: HashMap<Id<Activity>, Id<WorkRequest>>,
    /// The requests that share an activity with another request.
    sharing: HashSet<Id<WorkRequest>>,
    supply: Arc<Supply>,
}

/// Turns the summaries of requests into jobs, and adds to the roster any people, crafts and tools that they refer to.
pub(super) struct JobReader<'a> {
    pub db: &'a Db,
    pub roster: &'a mut Roster,
    pub stops: &'a mut Stops,
    source: OpenWorkSource<'a>,
    supply: Arc<Supply>,
    owners: Owners,
    /// A cache of the names of organizations.
    names: HashMap<Id<Organization>, Arc<str>>,
}

impl<'a> JobReader<'a> {
    pub fn new(
        source: OpenWorkSource<'a>,
        roster: &'a mut Roster,
        stops: &'a mut Stops,
    ) -> Result<Self> {
        let (db, names) = (source.db, HashMap::default());
        Ok(Self {
            db,
            roster,
            stops,
            source,
            supply: source.supply()?,
            owners: db.owners()?,
            names,
        })
    }

    pub fn name_of(&mut self, organization: Id<Organization>) -> Result<Arc<str>> {
        if let Some(name) = self.names.get(&organization) {
            return Ok(name.clone());
        }
        let name: Arc<str> = self.db.get(organization)?.name.into();
        self.names.insert(organization, name.clone());
        Ok(name)
    }

    /// Whether an organization is an outside firm: it has nobody on the roster, and is not the site itself. Work that a
    /// partner has sent is always this site's own work, whatever name the partner uses for this site.
    pub fn is_outside(
        &mut self,
        organization: Id<Organization>,
        activity: Id<Activity>,
    ) -> Result<bool> {
        Ok(!self.owners.is_received(activity.instance())
            && !self.roster.has_people_of(organization)
            && !same(&self.name_of(organization)?, &self.source.settings.organization))
    }

    /// Reads the matching requests in the order of their ids. Each keeps only the activities for which `is_its_own` is
    /// true.
    pub fn read(
        &mut self,
        condition: &Condition,
        baseline: &HashSet<Id<Activity>>,
        mut is_its_own: impl FnMut(Id<WorkRequest>, Id<Activity>) -> bool,
    ) -> Result<Vec<Arc<PlannedRequest>>> {
        let mut requests = self.db.rows_matching(condition)?;
        requests.sort_unstable_by(|a, b| a.position.compare(&b.position, Sort::by(SortKey::Id)));
        let summaries =
            self.db.work_summaries(&Vec::from_iter(requests.iter().map(|request| request.id)))?;
        let mut jobs = Vec::with_capacity(requests.len());
        for (request, work) in requests.into_iter().zip(summaries) {
            if work.is_none() && request.due.is_none() {
                continue;
            }
            let mut work = work.unwrap_or(WorkSummary {
                readiness: Readiness::Unauthorised,
                activities: Vec::new(),
            });
            work.activities
                .retain(|activity| activity.takes_time && is_its_own(request.id, activity.id));
            jobs.push(Arc::new(self.job(request, work, baseline)?));
        }
        Ok(jobs)
    }

    fn job(
        &mut self,
        request: RequestRow,
        work: WorkSummary,
        baseline: &HashSet<Id<Activity>>,
    ) -> Result<PlannedRequest> {
        let workflow = &self.source.settings.workflow;
        let is_open = !workflow.is_closed(request.status.as_ref());
        let is_deferred = workflow.is_deferred(request.status.as_ref());
        let needs_stock = is_open && work.readiness.waits_for_things();
        let readiness = self.supply.readiness(request.id, work.readiness);
        let mut items = Vec::with_capacity(work.activities.len());
        for activity in work.activities {
            let mut item = PlannedActivity::read(self, &request, activity)?;
            // Unfinished work of a closed or deferred request is shown only in a week that has it in its baseline.
            if !item.is(ActivityState::Completed) && !baseline.contains(&item.id) {
                if !is_open {
                    continue;
                }
                if is_deferred {
                    item.spans = Spans::default();
                }
            }
            if let Readiness::Expected(_, arrival) = readiness
                && item.is(ActivityState::Planned)
            {
                item.not_before = item.not_before.max(Some(arrival));
            }
            items.push(item);
        }
        let is_under_way = items.iter().any(|item| item.state.has_begun());
        Ok(PlannedRequest {
            request,
            readiness,
            needs_stock,
            is_open,
            is_deferred,
            is_under_way,
            items,
        })
    }
}

/// Replaces or inserts the job `id` in a list sorted by row number, or removes it if `job` is None. Returns the old
/// job.
pub(super) fn replace(
    jobs: &mut Vec<Arc<PlannedRequest>>,
    id: Id<WorkRequest>,
    job: Option<Arc<PlannedRequest>>,
) -> Option<Arc<PlannedRequest>> {
    let found = jobs.binary_search_by_key(&id.instance(), |job| job.request.id.instance());
    match (found, job) {
        (Ok(at), Some(job)) => Some(std::mem::replace(&mut jobs[at], job)),
        (Ok(at), None) => Some(jobs.remove(at)),
        (Err(at), job) => {
            jobs.splice(at..at, job);
            None
        }
    }
}

impl OpenJobs {
    fn read_more(
        &mut self,
        condition: Condition,
        source: OpenWorkSource,
    ) -> Result<Vec<Arc<PlannedRequest>>> {
        let (holders, sharing) = (&mut self.holders, &mut self.sharing);
        let is_its_own = |request, activity| {
            let holder = *holders.entry(activity).or_insert(request);
            if holder != request {
                sharing.extend([holder, request]);
            }
            holder == request
        };
        JobReader::new(source, &mut self.roster, &mut self.stops)?.read(
            &condition,
            &HashSet::default(),
            is_its_own,
        )
    }

    /// Whether the roster may have a craft or a guest that only the replaced job `old` referred to.
    fn has_leftover_of(&self, old: &PlannedRequest) -> bool {
        let items = || self.jobs.iter().flat_map(|job| &job.items);
        let is_unnamed =
            |craft| !items().any(|item| item.labour.iter().any(|&(it, _)| it == craft));
        old.items.iter().any(|item| {
            item.by_hand
                .iter()
                .chain(&item.proposed)
                .chain(&item.of_request)
                .any(|&it| self.roster.is_extra_worker(it))
                || item.labour.iter().any(|&(craft, _)| {
                    self.roster.extra_crafts().contains(&craft) && is_unnamed(craft)
                })
        })
    }
}

impl FollowsChanges for OpenJobs {
    fn read(source: OpenWorkSource) -> Result<Self> {
        let mut open = Self {
            roster: Roster::read(source.db, source.settings)?,
            stops: Stops::read(source.db, source.settings, source.clock)?,
            jobs: Vec::new(),
            timed: Vec::new(),
            holders: HashMap::default(),
            sharing: HashSet::default(),
            supply: source.supply()?,
        };
        open.jobs = open.read_more(source.settings.open_requests(), source)?;
        open.jobs.sort_by_key(|job| job.request.id.instance());
        open.timed = open.jobs.iter().filter(|job| job.has_time()).cloned().collect();
        Ok(open)
    }

    fn after(
        old: &Arc<Self>,
        changes: &Changes,
        source: OpenWorkSource,
    ) -> Result<Option<Arc<Self>>> {
        use Kind::{
            Absence, Craft, Person, PersonInOrganization, PersonShift, ProductRelationship,
            ResourceItem, ResourceItemRealization,
        };
        // Every job refers to the roster and the stops, so a change to either means reading all the jobs again.
        let is_roster_same =
            ![PersonShift, Craft, Absence, ResourceItemRealization, ProductRelationship]
                .iter()
                .any(|it| changes.written.contains(it))
                && ![Person, PersonInOrganization, Kind::Organization, ResourceItem]
                    .iter()
                    .any(|it| changes.edited.contains(it));
        if !is_roster_same
            || !old.stops.has_same_times(&Stops::read(source.db, source.settings, source.clock)?)
        {
            return Ok(None);
        }
        let mut open = Self { supply: source.supply()?, ..Self::clone(old) };
        open.roster.recount_tools(source.db)?;
        let mut requests = changes.requests.clone();
        if !Arc::ptr_eq(&open.supply, &old.supply) {
            let by_stock = |job: &PlannedRequest| {
                open.supply.readiness(job.request.id, Readiness::Waiting(Vec::new()))
            };
            let changed =
                open.jobs.iter().filter(|job| job.needs_stock && by_stock(job) != job.readiness);
            requests.extend(changed.map(|job| job.request.id));
        }

        let mut replaced = Vec::new();
        for &request in &requests {
            replace(&mut open.timed, request, None);
            replaced.extend(replace(&mut open.jobs, request, None));
        }
        for item in replaced.iter().flat_map(|job| &job.items) {
            open.holders.remove(&item.id);
        }
        let condition = Condition::All(vec![
            Condition::Among(requests.clone()),
            source.settings.open_requests(),
        ]);
        for job in open.read_more(condition, source)? {
            replace(&mut open.timed, job.request.id, job.has_time().then(|| job.clone()));
            replace(&mut open.jobs, job.request.id, Some(job));
        }
        let is_sound = !requests.iter().any(|request| open.sharing.contains(request))
            && !replaced.iter().any(|job| open.has_leftover_of(job));
        Ok(is_sound.then(|| Arc::new(open)))
    }
}
