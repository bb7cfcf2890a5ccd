//! Fills an empty store with the sample plant.

mod data;
mod files;
mod meters;
mod outcomes;
mod planning;
mod registers;
mod stock;

use std::collections::HashMap;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta};
use itertools::Itertools;

use super::activities::activity::Step;
use super::activities::done;
use super::activities::needs::Needs;
use super::activities::outline::activity_lines;
use super::plant::place::Placing;
use super::requests::request::Request;
use super::{ChangeResult, Done, Planner, Site};
use crate::error::{Result, error};
use crate::language::phrase;
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Entity, Id, PossiblyEmptySet, Ref};
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::words::{MAINTENANCE, PERFORMER};
use crate::store::Insert;
use crate::work::requests::status_change::StatusChange;

/// Adds the sample plant. If `requests` is given, older completed work is added until there are that
/// many requests.
pub fn fill(site: &mut Site, requests: Option<usize>) -> Result<ChangeResult> {
    let plant = data::SamplePlant::read()?;
    site.change(|planner| {
        if !planner.db().is_empty()? {
            return Err(error!("the store is not empty")
                .hint(phrase!("name a new one with --db, or try --demo")));
        }
        let mut sampler = Sampler { planner, names: HashMap::new() };
        sampler.registers(&plant)?;
        sampler.crafts(&plant)?;
        sampler.checks_and_hazards(&plant)?;

        let older = requests.unwrap_or(0).saturating_sub(plant.request_count());
        sampler.older_work(&plant.backlog.completed, older)?;
        sampler.stock_and_rates(&plant)?;
        sampler.recent_requests(&plant)?;
        sampler.other_cost()?;
        for plan in &plant.preventive {
            sampler.preventive(plan)?;
        }
        sampler.outcomes(&plant)?;
        sampler.lock_weeks()?;
        sampler.meters()?;
        sampler.files()?;
        let total = older + plant.request_count();
        Ok(Done::new(phrase!(
            "Added the sample plant: {n} request" | "Added the sample plant: {n} requests",
            n = total
        )))
    })
}

/// Fills a temporary store for the demo. It uses another user name, so that the user's first undo does not empty the
/// store.
pub fn show(site: &mut Site) -> Result<()> {
    let user = std::mem::replace(&mut site.user, "sample".into());
    let filled = fill(site, None);
    site.user = user;
    filled.map(drop)
}

struct Sampler<'a, 'p, 'tx> {
    planner: &'a mut Planner<'p, 'tx>,
    /// Every entry of the registers, by the name that the sample uses for it.
    names: HashMap<String, Ref>,
}

impl Sampler<'_, '_, '_> {
    fn item(&self, name: &str) -> Result<Ref> {
        self.names
            .get(name)
            .copied()
            .ok_or_else(|| error!("the sample plant is broken: it has no “{name}”", name))
    }

    fn id<E: Entity>(&self, name: &str) -> Result<Id<E>> {
        self.item(name)?
            .to()
            .ok_or_else(|| error!("the sample plant is broken: “{name}” is of another kind", name))
    }

    fn ids<E: Entity>(&self, name: &Option<String>) -> Result<Vec<Id<E>>> {
        name.iter().map(|name| self.id(name)).collect()
    }

    fn day(&self, day: data::Day) -> NaiveDate {
        self.planner.today() + TimeDelta::days(day)
    }

    fn status(
        &mut self,
        of: Ref,
        status: &str,
        day: data::Day,
        time: &str,
        by: &str,
        note: Option<&str>,
    ) -> Result<()> {
        let now = self.planner.now;
        let time = self
            .day(day)
            .and_time(time.parse().unwrap_or(NaiveTime::MIN))
            .and_local_timezone(now.timezone());
        let at = time.single().map(|time| Moment::Time(time.min(now)));
        let change = StatusChange {
            status: status.into(),
            at,
            by: Some(self.item(by)?.try_into()?),
            note: note.map(str::to_owned),
        };
        self.planner.record_status(of, change)
    }

    /// Adds `count` random copies of the completed jobs, spread over the ten years before the other requests.
    fn older_work(&mut self, jobs: &[data::CompletedJob], count: usize) -> Result<()> {
        const TEN_YEARS: usize = 3650;
        let mut random = fastrand::Rng::with_seed(1);
        for number in 0..count {
            let mut job = jobs[random.usize(..jobs.len())].clone();
            job.raised = -130 - (TEN_YEARS - number * TEN_YEARS / count) as i64;
            self.request(&data::SampleRequest::completed(&job), None)?;
        }
        Ok(())
    }

    /// Adds the requests that the file lists, in the order in which they were raised.
    fn recent_requests(&mut self, plant: &data::SamplePlant) -> Result<()> {
        let completed = plant.backlog.completed.iter().map(data::SampleRequest::completed);
        let issued = plant.backlog.issued.iter().map(data::SampleRequest::issued);
        let brief: Vec<_> = completed.chain(issued).collect();
        // A request that is written out in full keeps its index, so that the next request can share its work order.
        let in_full = plant.request.iter().enumerate().map(|(at, request)| (Some(at), request));
        let all = brief.iter().map(|request| (None, request)).chain(in_full);
        let mut orders = HashMap::new();
        for (at, request) in all.sorted_by_key(|(_, request)| request.raised) {
            let shared_order = match at {
                Some(at) if request.with_last => orders.get(&(at - 1)).copied(),
                _ => None,
            };
            if let (_, Some(order)) = self.request(request, shared_order)?
                && let Some(at) = at
            {
                orders.insert(at, order);
            }
        }
        Ok(())
    }

    /// Adds a request, and returns it with its work order. The order is `shared_order` if that is given, and otherwise
    /// a new order if the request has steps.
    fn request(
        &mut self,
        data: &data::SampleRequest,
        shared_order: Option<Id<WorkOrder>>,
    ) -> Result<(Id<WorkRequest>, Option<Id<WorkOrder>>)> {
        let request = Request {
            description: Some(data.text.clone()),
            purpose: data.purpose.clone().unwrap_or("corrective".into()),
            priority: data.priority(),
            raised: Some(self.day(data.raised)),
            due: data.due.map(|day| self.day(day)),
            affected: data.on.iter().map(|name| self.item(name)).collect::<Result<_>>()?,
            recommended: self.ids(&data.recommended)?,
            avoided: self.ids(&data.avoid)?,
            fields: data.fields.clone(),
            ..Request::default()
        };
        let mut id = self.planner.add_request(request.clone())?;
        for line in &data.history {
            self.history_line(id, line)?;
        }
        if let Some(name) = &data.planner {
            self.planner.assign(self.item(name)?.try_into()?, "planner", &[id.into()])?;
        }
        if let Some(text) = &data.revised {
            id = self.planner.revise(id, Request { description: Some(text.clone()), ..request })?;
        }
        if let Some(order) = shared_order {
            self.planner.tx.add_member(order, id.into())?;
            return Ok((id, Some(order)));
        }
        if data.step.is_empty() {
            return Ok((id, None));
        }
        Ok((id, Some(self.order(id, data)?)))
    }

    /// Records a line such as "-3 07:30 | issued | Operations", which may end in a note.
    fn history_line(&mut self, request: Id<WorkRequest>, line: &str) -> Result<()> {
        let broken = || error!("the sample plant is broken: “{line}”", line);
        let parts: Vec<&str> = line.split(" | ").collect();
        let [when, status, by, ref note @ ..] = parts[..] else { return Err(broken()) };
        let (day, time) = when.split_once(' ').ok_or_else(broken)?;
        let day = day.parse().map_err(|_| broken())?;
        self.status(request.into(), status, day, time, by, note.first().copied())
    }

    /// Adds the work order for a request, with its activities and their crews.
    fn order(
        &mut self,
        request: Id<WorkRequest>,
        data: &data::SampleRequest,
    ) -> Result<Id<WorkOrder>> {
        let name = self.planner.tx.next_id(WorkOrder::name, &self.planner.settings.order_prefix)?;
        let order = self.planner.tx.insert(WorkOrder {
            name,
            description: None,
            in_response_to: PossiblyEmptySet(vec![request]),
        })?;

        let mut steps: Vec<Id<Activity>> = Vec::new();
        for (at, step) in data.step.iter().enumerate() {
            let earlier =
                data.step[..at].iter().rposition(|earlier| earlier.part_of == step.part_of);
            let links = Step {
                order: Some(order),
                after: Vec::from_iter(earlier.map(|earlier| steps[earlier])),
                parent: step.part_of.and_then(|number| steps.get(number - 1).copied()),
                ..Step::default()
            };
            steps.push(self.step(step, links, data.raised)?);
        }
        // The loop visits a crew once for each of its steps. Assigning the crew again changes nothing.
        for crew in data.step.iter().filter_map(|step| step.crew.as_ref()) {
            let theirs =
                data.step.iter().zip(&steps).filter(|(step, _)| step.crew.as_ref() == Some(crew));
            let theirs: Vec<Ref> = theirs.map(|(_, &id)| id.into()).collect();
            self.planner.assign(self.item(crew)?.try_into()?, PERFORMER, &theirs)?;
        }
        Ok(order)
    }

    fn step(
        &mut self,
        data: &data::SampleStep,
        links: Step,
        raised: data::Day,
    ) -> Result<Id<Activity>> {
        let items = |name: &Option<String>| {
            name.iter().map(|name| self.item(name)).collect::<Result<Vec<_>>>()
        };
        // Completed work gets a planned start on a weekday soon after it was raised. Some work was done later than
        // planned.
        let weekday = |day: NaiveDate| {
            day - TimeDelta::days(i64::from(day.weekday().num_days_from_monday()).max(4) - 4)
        };
        let past = data
            .started
            .or(data.done.map(|done| done.min(raised + 4)))
            .map(|day| weekday(self.day(day)));
        let start = data.start.map(|day| self.day(self.next_monday() + day)).or(past);
        let step = Step {
            name: data.name.clone(),
            method: self.ids(&data.method)?.pop(),
            start: start.map(Moment::Day),
            duration: data.duration.as_deref().map(Quantity::read).transpose()?,
            items: [items(&data.input)?, items(&data.output)?, items(&data.constraint)?],
            ..links
        };
        let id = self.planner.put_activity(None, step)?;
        self.status(
            id.into(),
            ActivityState::Planned.word(),
            raised,
            "11:00",
            "Ada O'Neill",
            None,
        )?;
        let crew = data.crew.as_deref();
        for (status, day, time) in [
            (ActivityState::Started.word(), data.started, "08:00"),
            (ActivityState::Completed.word(), data.done, "15:30"),
        ] {
            if let Some(day) = day {
                self.status(id.into(), status, day, time, crew.unwrap_or("Tomasz Wilk"), None)?;
            }
        }
        for location in self.ids(&data.place)? {
            self.planner.save_placing(
                None,
                Placing {
                    start: start.map(Moment::Day),
                    end: start.map(Moment::Day),
                    ..Placing::new(id, location, MAINTENANCE)
                },
            )?;
        }
        self.needs(id.into(), &data.needs)?;
        if data.on_hand {
            let needs = Needs::of_activities(
                self.planner.db(),
                &activity_lines(self.planner.db(), &[id])?,
            )?;
            for line in
                needs.lines().iter().filter(|line| line.is_counted && line.need.must_be_on_hand())
            {
                self.planner.set_on_hand(id, line.id, true)?;
            }
        }
        self.planner.pin(id, data.pinned)?;
        if let Some(completion) = done::completion(self.planner.db(), id)? {
            self.planner.record_work(id, completion.at, &[])?;
        }
        Ok(id)
    }
}
