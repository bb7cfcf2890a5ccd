//! Finds problems with the time and the people of scheduled activities. A proposal creates no such faults, but a manual
//! change, an absence or the passing of time can.

use std::fmt;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::{Board, PlannedActivity, PlannedRequest, RequestAndActivity};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, ActivityId};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::text::rounded;
use crate::plan::time::{DAY, Minute, Span, Spans};

#[derive(Debug, Clone, PartialEq)]
pub enum Fault {
    /// The scheduled time has passed, and the activity was not started.
    NotDone,
    /// The activity was started, and has these hours left but no scheduled time for them.
    Overrun(f64),
    Away(String),
    OffShift(String),
    /// The named person or tool is also scheduled for the given activity at the same time.
    Clash(String, ActivityId),
    /// A person (first field) fills a seat of a craft (second field) that the person does not have.
    WrongCraft(String, String),
    /// Nobody is assigned to a seat of this craft.
    ShortHanded(String),
    /// The activity starts before one of its predecessors ends.
    TooEarly,
    NotBefore(NaiveDate),
    NotStopped,
    /// An earlier step of the same job also needs a stop, but is in a different stop.
    InAnotherStop,
}

impl Fault {
    pub fn is_of_people(&self) -> bool {
        use Fault::*;
        matches!(self, Away(_) | OffShift(_) | Clash(..) | WrongCraft(..) | ShortHanded(_))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotDone => f.write_str(tr!("not done")),
            Self::Overrun(hours) => {
                f.write_str(&tr!("overruns, {hours} h left", hours = rounded(*hours)))
            }
            Self::Away(who) => f.write_str(&tr!("{who} is away", who)),
            Self::OffShift(who) => f.write_str(&tr!("{who} is off shift", who)),
            Self::Clash(who, other) => f.write_str(&tr!("{who} is also on {other}", who, other)),
            Self::WrongCraft(who, craft) => {
                f.write_str(&tr!("{who} is not qualified as {craft}", who, craft))
            }
            Self::ShortHanded(craft) => f.write_str(&tr!("no {craft} is named", craft)),
            Self::TooEarly => f.write_str(tr!("starts before a preceding activity")),
            Self::NotBefore(day) => {
                f.write_str(&tr!("not before {day}", day = day.written("%-d %b")))
            }
            Self::NotStopped => f.write_str(tr!("its asset is not stopped")),
            Self::InAnotherStop => f.write_str(tr!("the rest of its job is in another stop")),
        }
    }
}

impl Board {
    /// The faults of the scheduled, unfinished activities in all weeks. Activities without faults are left out.
    pub fn faults(&self) -> HashMap<Id<Activity>, Vec<Fault>> {
        let end_of = |id| {
            let (_, item) = self.row(id).filter(|(_, item)| item.state.is_pending())?;
            Some(item.spans.whole().map_or(Minute::NEVER, |whole| whole.end))
        };
        let is_to_do = |&(job, item): &RequestAndActivity| {
            item.state.is_pending() && job.takes_hours(item) && !item.spans.is_empty()
        };
        let (mut faults, mut items) = (HashMap::<_, Vec<Fault>>::default(), Vec::new());
        for (job, item) in self.timed_rows().filter(is_to_do) {
            let mut own = self.faults_of_time(item, end_of);
            own.extend(self.is_in_another_stop(job, item).then_some(Fault::InAnotherStop));
            for (spans, people) in item.crews_in_turn() {
                own.extend(self.faults_of_people(item, &spans, &people));
            }
            own.dedup();
            if !own.is_empty() {
                faults.insert(item.id, own);
            }
            items.push(item);
        }
        for (id, clash) in self.clashes(&items).into_iter().chain(self.clashes_of_tools(&items)) {
            let known = faults.entry(id).or_default();
            if !known.contains(&clash) {
                known.push(clash);
            }
        }
        faults
    }

    /// Such as "A-3: Ann Fox is away", for the first of these activities that has a fault.
    pub fn first_fault(&self, is_meant: impl Fn(&PlannedActivity) -> bool) -> Option<String> {
        let faults = self.faults();
        let mut items = self.timed_rows().map(|(_, item)| item).filter(|item| is_meant(item));
        items.find_map(|item| Some(format!("{}: {}", item.number, faults.get(&item.id)?.first()?)))
    }

    fn faults_of_time(
        &self,
        item: &PlannedActivity,
        end_of: impl Fn(Id<Activity>) -> Option<Minute>,
    ) -> Vec<Fault> {
        let Some(whole) = item.spans_to_do(self.now).whole() else { return Vec::new() };
        let mut faults = Vec::new();
        if item.has_run_out(self.now) {
            let is_started = item.is(ActivityState::Started);
            faults.push(if is_started {
                Fault::Overrun(item.hours_left())
            } else {
                Fault::NotDone
            });
        }
        if item.after.iter().any(|&earlier| end_of(earlier) > Some(whole.start)) {
            faults.push(Fault::TooEarly);
        }
        if let Some(day) = item.not_before.filter(|&day| whole.start.day() < day) {
            faults.push(Fault::NotBefore(day));
        }
        if item.stops.as_ref().is_some_and(|stops| !stops.covers(&whole.into())) {
            faults.push(Fault::NotStopped);
        }
        faults
    }

    fn is_in_another_stop(&self, job: &PlannedRequest, item: &PlannedActivity) -> bool {
        let Some(stops) = &item.stops else { return false };
        let stop_of = |it: &PlannedActivity| {
            let start = it.spans_to_do(self.now).whole()?.start;
            stops.iter().find(|stop| stop.end > self.now && (stop.start..stop.end).contains(&start))
        };
        let first = job
            .items
            .iter()
            .filter(|it| it.stops.is_some() && it.state.is_pending())
            .find_map(stop_of);
        stop_of(item).is_some_and(|own| Some(own) != first)
    }

    /// The faults of the people who do these spans of an activity.
    fn faults_of_people(
        &self,
        item: &PlannedActivity,
        spans: &Spans,
        people: &[usize],
    ) -> Vec<Fault> {
        let roster = &self.roster;
        let name = |worker: usize| roster.members[worker].name.clone();
        let crafts = item.labour.iter().map(|&(craft, _)| &roster.crafts[craft]);
        let head_counts = crafts.filter(|craft| craft.is_head_count).map(|craft| craft.workers[0]);
        // The past cannot be changed, so only today and later days are checked.
        let ahead = item
            .spans_to_do(self.now)
            .shared_with(spans)
            .within(Span::new(Minute::start_of(self.today()), Minute::NEVER));
        let mut faults = Vec::new();
        // An outside firm has its own working hours, which are not checked.
        for worker in
            people.iter().copied().chain(head_counts).filter(|_| item.outside_hours.is_none())
        {
            let (on_shift, present) = self.attendance(worker, &ahead);
            if !on_shift.covers(&ahead) {
                faults.push(Fault::OffShift(name(worker)));
            } else if !present.covers(&ahead) {
                faults.push(Fault::Away(name(worker)));
            }
        }
        let seating = item.seating(roster, people);
        let mut stand_ins = seating.people.iter().filter(|(_, craft)| craft.is_none());
        for &craft in &seating.unfilled {
            let craft = &roster.crafts[craft];
            let fault = match stand_ins.next() {
                Some(&(worker, _)) => Fault::WrongCraft(name(worker), craft.name.clone()),
                // A crew may be left to choose its own people.
                None if craft.workers.is_empty() || !item.crews.is_empty() => continue,
                None => Fault::ShortHanded(craft.name.clone()),
            };
            faults.push(fault);
        }
        faults
    }

    /// Returns a worker's shifts around these spans, and the subset of those shifts for which the worker is not away.
    fn attendance(&self, worker: usize, spans: &Spans) -> (Spans, Spans) {
        let (mut on_shift, mut present) = (Spans::default(), Spans::default());
        let Some(whole) = spans.whole() else { return (on_shift, present) };
        let worker = self.roster.worker(worker);
        for day in (whole.start + -DAY).day().iter_days().take_while(|&day| day <= whole.end.day())
        {
            for span in self.roster.workforce.shift_on(worker, day).iter() {
                on_shift.push(span);
                if worker.present_on(day) > 0 {
                    present.push(span);
                }
            }
        }
        (on_shift, present)
    }

    /// Finds the activities that together need more units of a tool than the site has.
    fn clashes_of_tools(&self, items: &[&PlannedActivity]) -> Vec<(Id<Activity>, Fault)> {
        let mut uses = Vec::new();
        for &item in items {
            for (tool, count) in item.tools_held(&self.roster) {
                let ahead = item.spans.parts_within(Span::new(self.now, Minute::NEVER));
                uses.extend(ahead.map(|span| (tool, span, count, item)));
            }
        }
        uses.sort_by_key(|&(tool, span, ..)| (tool, span));
        let (mut clashes, mut holding) = (Vec::new(), Vec::new());
        for this @ (tool, span, _, item) in uses {
            holding.retain(|&(held, during, ..): &(usize, Span, u16, &PlannedActivity)| {
                held == tool && during.end > span.start
            });
            holding.push(this);
            let in_use: u32 = holding.iter().map(|it| u32::from(it.2)).sum();
            if in_use > self.roster.workforce.tools[tool].into() && holding.len() > 1 {
                let (name, other) = (&self.roster.tools[tool].name, holding[0].3);
                clashes.push((item.id, Fault::Clash(name.clone(), other.number.clone())));
                clashes.push((other.id, Fault::Clash(name.clone(), item.number.clone())));
            }
        }
        clashes
    }

    /// Finds the activities that have the same person at the same time.
    fn clashes(&self, items: &[&PlannedActivity]) -> Vec<(Id<Activity>, Fault)> {
        let mut engagements = Vec::new();
        for &item in items {
            for worker in item.people() {
                let ahead = item.spans_of(worker).within(Span::new(self.now, Minute::NEVER));
                engagements.extend(ahead.iter().map(|span| (worker, span, item)));
            }
        }
        engagements.sort_by_key(|&(worker, span, _)| (worker, span));
        let mut clashes = Vec::new();
        for (at, &(worker, span, item)) in engagements.iter().enumerate() {
            let later = engagements[at + 1..].iter();
            for &(.., other) in
                later.take_while(|it| it.0 == worker && it.1.start < span.end).take(3)
            {
                let name = &self.roster.members[worker].name;
                clashes.push((item.id, Fault::Clash(name.clone(), other.number.clone())));
                clashes.push((other.id, Fault::Clash(name.clone(), item.number.clone())));
            }
        }
        clashes
    }
}
