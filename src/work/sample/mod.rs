//! Fills an empty store with the sample plant.

mod data;
mod planning;
mod registers;

use std::collections::HashMap;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta};

use super::activities::activity::Step;
use super::activities::needs::Needs;
use super::activities::outline::activity_lines;
use super::plant::place::Placing;
use super::requests::request::Request;
use super::requests::status::StatusChange;
use super::{Done, Outcome, Planner, Site};
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{AnySet, Entity, Id, Ref};
use crate::model::quantity::Quantity;
use crate::model::status::ActivityState;
use crate::model::text::count;
use crate::model::words::{MAINTENANCE, PERFORMER};
use crate::store::Insert;

/// With `requests`, older completed work is added until there are that many.
pub fn fill(site: &mut Site, requests: Option<usize>) -> Result<Outcome> {
    let plant = data::Plant::read()?;
    site.change(|planner| {
        if !planner.db().is_empty()? {
            return Err(
                error!("the store is not empty").hint("name a new one with --db, or try --demo")
            );
        }
        let mut sampler = Sampler { planner, names: HashMap::new(), last_order: None };
        sampler.registers(&plant)?;
        sampler.crafts(&plant)?;

        let (issued, completed) = (&plant.backlog.issued, &plant.backlog.completed);
        let mut short: Vec<_> = (completed.iter().map(data::Request::completed))
            .chain(issued.iter().map(data::Request::issued))
            .collect();
        short.sort_by_key(|request| request.raised);
        let own = short.len()
            + plant.request.len()
            + plant.preventive.iter().map(|plan| plan.done.len()).sum::<usize>();
        let older = requests.unwrap_or(0).saturating_sub(own);
        let total = older + own;
        let mut random = fastrand::Rng::with_seed(1);
        for number in 0..older {
            const TEN_YEARS: usize = 3650;
            let mut job = completed[random.usize(..completed.len())].clone();
            job.3 = -130 - (TEN_YEARS - number * TEN_YEARS / older) as i64;
            sampler.request(&data::Request::completed(&job))?;
        }
        let mut all: Vec<_> = short.iter().chain(&plant.request).collect();
        all.sort_by_key(|request| request.raised);
        let mut orders = HashMap::new();
        for request in all {
            let at = plant.request.iter().position(|known| std::ptr::eq(known, request));
            sampler.last_order =
                at.filter(|_| request.with_last).and_then(|at| orders.get(&(at - 1)).copied());
            sampler.request(request)?;
            orders.extend(at.zip(sampler.last_order));
        }
        plant.preventive.iter().try_for_each(|plan| sampler.preventive(plan))?;
        sampler.lock_weeks()?;
        Ok(Done::new(format!("Added the sample plant: {}", count(total, "request"))))
    })
}

/// Fills a throwaway store, under another name so that the user's first undo does not empty it.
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
    last_order: Option<Id<WorkOrder>>,
}

impl Sampler<'_, '_, '_> {
    fn item(&self, name: &str) -> Result<Ref> {
        self.names
            .get(name)
            .copied()
            .ok_or_else(|| error!("the sample plant is broken: it has no “{name}”"))
    }

    fn id<E: Entity>(&self, name: &str) -> Result<Id<E>> {
        self.item(name)?
            .to()
            .ok_or_else(|| error!("the sample plant is broken: “{name}” is of another kind"))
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

    fn request(&mut self, data: &data::Request) -> Result<Id<WorkRequest>> {
        let request = Request {
            id: None,
            description: Some(data.text.clone()),
            purpose: data.purpose.clone().unwrap_or("corrective".into()),
            priority: data.priority(),
            raised: Some(self.day(data.raised)),
            due: data.due.map(|day| self.day(day)),
            affected: data.on.iter().map(|name| self.item(name)).collect::<Result<_>>()?,
            recommended: self.ids(&data.recommended)?,
            avoided: self.ids(&data.avoid)?,
            fields: data.fields.clone(),
        };
        let mut id = self.planner.add_request(request.clone())?;
        for line in &data.history {
            let parts: Vec<&str> = line.split(" | ").collect();
            let broken = || error!("the sample plant is broken: “{line}”");
            let [when, status, by, ref note @ ..] = parts[..] else { return Err(broken()) };
            let (day, time) = when.split_once(' ').ok_or_else(broken)?;
            self.status(
                id.into(),
                status,
                day.parse().map_err(|_| broken())?,
                time,
                by,
                note.first().copied(),
            )?;
        }
        if let Some(name) = &data.planner {
            self.planner.assign(self.item(name)?.try_into()?, "planner", &[id.into()])?;
        }
        if let Some(text) = &data.revised {
            id = self.planner.revise(id, Request { description: Some(text.clone()), ..request })?;
        }
        if let Some(order) = self.last_order.filter(|_| data.with_last) {
            return self.planner.tx.add_member(order, id.into()).map(|()| id);
        }
        if data.step.is_empty() {
            return Ok(id);
        }
        let name = self.planner.tx.next_id(WorkOrder::name, &self.planner.settings.order_prefix)?;
        let order = self.planner.tx.insert(WorkOrder {
            name,
            description: None,
            in_response_to: AnySet(vec![id]),
        })?;
        self.last_order = Some(order);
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
        // Whoever is already assigned to a step is passed over.
        for crew in data.step.iter().filter_map(|step| step.crew.as_ref()) {
            let theirs =
                data.step.iter().zip(&steps).filter(|(step, _)| step.crew.as_ref() == Some(crew));
            let theirs: Vec<Ref> = theirs.map(|(_, &id)| id.into()).collect();
            self.planner.assign(self.item(crew)?.try_into()?, PERFORMER, &theirs)?;
        }
        Ok(id)
    }

    fn step(&mut self, data: &data::Step, links: Step, raised: data::Day) -> Result<Id<Activity>> {
        let items = |name: &Option<String>| {
            name.iter().map(|name| self.item(name)).collect::<Result<Vec<_>>>()
        };
        // Work that is done was planned for a weekday soon after it was raised, which it did not always keep.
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
            day.map_or(Ok(()), |day| {
                self.status(id.into(), status, day, time, crew.unwrap_or("Tomasz Wilk"), None)
            })?;
        }
        for location in self.ids(&data.place)? {
            self.planner.save_placing(
                None,
                Placing { start, end: start, ..Placing::new(id, location, MAINTENANCE) },
            )?;
        }
        self.needs(id.into(), &data.needs)?;
        if data.on_hand {
            let needs = Needs::of_activities(
                self.planner.db(),
                &activity_lines(self.planner.db(), &[id])?,
            )?;
            for line in needs.0.iter().filter(|line| line.is_counted && line.need.must_be_on_hand())
            {
                self.planner.set_on_hand(id, line.id, true)?;
            }
        }
        self.planner.pin(id, data.pinned)?;
        self.planner.follow_history(id)?;
        Ok(id)
    }
}
