//! A schedule under construction. A draft places one task at a time, respects the order of the tasks, and says why a
//! task does not fit. Changes to a draft can be undone.

use std::rc::Rc;

use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;

use super::crew;
use super::ledger::AvailabilityLedger;
use super::task::{Allocation, NoPlaceReason, Place, Problem, Task, TaskOutcome, Urgency};
use super::terms::{Aim, Pauses, PlacementTerms};
use super::timing::Search;
use crate::model::graph;
use crate::plan::time::{Minute, Minutes, Span, Spans};

#[derive(Clone)]
pub struct Draft<'a> {
    pub problem: Problem<'a>,
    pub ledger: AvailabilityLedger,
    /// For each task, its allocation or the reason why it has none.
    places: Vec<Result<Allocation, NoPlaceReason>>,
    facts: Rc<Vec<TaskFacts>>,
    /// The placed tasks of each worker, and of each tool.
    pub tasks_of_workers: Vec<Vec<usize>>,
    pub tasks_of_tools: Vec<Vec<usize>>,
    /// The number of tasks for each pair of asset and day on which the asset is worked on.
    visits: HashMap<(usize, usize), u32>,
    /// The undo log: each task whose place was changed, with the previous place, oldest first.
    history: Vec<(usize, Result<Allocation, NoPlaceReason>)>,
}

/// What is worked out once for each task.
#[derive(Default)]
struct TaskFacts {
    followers: Vec<usize>,
    /// If the task needs a stop: all the tasks of its group that need a stop, including this task.
    in_stop: Rc<[usize]>,
    fewest_sittings: u32,
    /// Why the task would not fit even if there were no other tasks.
    obstacle: Option<NoPlaceReason>,
}

/// The free tasks of one group, each after its predecessors.
pub type Group = Vec<usize>;

/// A point in a draft's history, to which [`Draft::go_back_to`] can return.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<'a> Draft<'a> {
    /// Makes a draft that holds only the tasks that are fixed, pinned or in progress.
    pub fn new(problem: Problem<'a>) -> Self {
        let Problem { workforce, tasks, period } = problem;
        let ledger = AvailabilityLedger::new(workforce, period);
        let mut draft = Self {
            problem,
            facts: Rc::new(facts_of(problem, &ledger)),
            ledger,
            places: vec![Err(NoPlaceReason::NoTime); tasks.len()],
            tasks_of_workers: vec![Vec::new(); workforce.workers.len()],
            tasks_of_tools: vec![Vec::new(); workforce.tools.len()],
            visits: HashMap::default(),
            history: Vec::new(),
        };
        for (at, task) in tasks.iter().enumerate() {
            match &task.place {
                Place::Fixed(old) | Place::Pinned(old) => draft.put(at, old.clone()),
                Place::Free(Some(old)) if task.is_going_on => draft.put(at, old.clone()),
                _ => {}
            }
        }
        for (at, task) in tasks.iter().enumerate() {
            if let Place::Pinned(old) = &task.place {
                draft.lift(at);
                let staffed = crew::at_this_time(&draft.ledger, task, old);
                draft.put(at, staffed.unwrap_or(old.clone()));
            }
        }
        draft.forget_history();
        draft
    }

    pub fn task(&self, at: usize) -> &'a Task {
        &self.problem.tasks[at]
    }

    pub fn followers(&self, task: usize) -> &[usize] {
        &self.facts[task].followers
    }

    /// The other tasks of the task's group that must be in the same stop.
    pub fn in_same_stop(&self, task: usize) -> impl Iterator<Item = usize> {
        self.facts[task].in_stop.iter().copied().filter(move |&other| other != task)
    }

    pub fn place(&self, task: usize) -> Option<&Allocation> {
        self.places[task].as_ref().ok()
    }

    pub fn misfit(&self, task: usize) -> Option<NoPlaceReason> {
        self.places[task].as_ref().err().copied()
    }

    /// Whether the task would not fit even if there were no other tasks.
    pub fn can_never_fit(&self, task: usize) -> bool {
        self.facts[task].obstacle.is_some()
    }

    /// The number of days on which each asset is worked on, summed over all assets.
    pub fn asset_visits(&self) -> usize {
        self.visits.len()
    }

    pub fn put(&mut self, task: usize, allocation: Allocation) {
        self.set(task, Ok(allocation));
    }

    /// Removes a task from the schedule.
    pub fn lift(&mut self, task: usize) {
        if self.places[task].is_ok() {
            self.set(task, Err(NoPlaceReason::NoTime));
        }
    }

    pub fn set(&mut self, task: usize, place: Result<Allocation, NoPlaceReason>) {
        let old = self.replace(task, place);
        self.history.push((task, old));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.history.len())
    }

    pub fn go_back_to(&mut self, Mark(length): Mark) {
        while self.history.len() > length
            && let Some((task, place)) = self.history.pop()
        {
            drop(self.replace(task, place));
        }
    }

    /// Temporarily frees the people and tools of a task, which keeps its place. Call [`Self::enter_ledger`] afterwards.
    pub fn leave_ledger(&mut self, task: usize) {
        if let Ok(place) = &self.places[task] {
            self.ledger.give_back(place, &self.problem.tasks[task].tools);
        }
    }

    pub fn enter_ledger(&mut self, task: usize) {
        if let Ok(place) = &self.places[task] {
            self.ledger.take(place, &self.problem.tasks[task].tools);
        }
    }

    pub fn forget_history(&mut self) {
        self.history.clear();
    }

    fn replace(
        &mut self,
        at: usize,
        place: Result<Allocation, NoPlaceReason>,
    ) -> Result<Allocation, NoPlaceReason> {
        let task = self.task(at);
        if let Ok(old) = &self.places[at] {
            self.ledger.give_back(old, &task.tools);
            old.workers().for_each(|worker| self.tasks_of_workers[worker].retain(|&it| it != at));
            task.tools
                .iter()
                .for_each(|&(tool, _)| self.tasks_of_tools[tool].retain(|&it| it != at));
            if let Some(visit) = task.asset.map(|asset| (asset, self.ledger.first_day_of(old))) {
                match self.visits.get_mut(&visit) {
                    Some(tasks @ 2..) => *tasks -= 1,
                    _ => drop(self.visits.remove(&visit)),
                }
            }
        }
        if let Ok(new) = &place {
            self.ledger.take(new, &task.tools);
            new.workers().for_each(|worker| self.tasks_of_workers[worker].push(at));
            task.tools.iter().for_each(|&(tool, _)| self.tasks_of_tools[tool].push(at));
            if let Some(asset) = task.asset {
                *self.visits.entry((asset, self.ledger.first_day_of(new))).or_default() += 1;
            }
        }
        std::mem::replace(&mut self.places[at], place)
    }

    /// The free tasks, each after its predecessors. Tasks with the longest chain of successors come first.
    pub fn in_sequence(&self) -> Vec<usize> {
        let tasks = self.problem.tasks;
        let predecessors: Vec<_> = tasks.iter().map(|task| task.after.clone()).collect();
        let mut sequence = graph::in_sequence(&predecessors);
        let mut chains: Vec<Minutes> = vec![0; tasks.len()];
        for &at in sequence.iter().rev() {
            let longest = self.followers(at).iter().map(|&later| chains[later]).max();
            chains[at] = tasks[at].duration + longest.unwrap_or(0);
        }
        sequence.retain(|&at| tasks[at].is_free());
        sequence.sort_by_key(|&at| std::cmp::Reverse(chains[at]));
        sequence
    }

    /// The groups of the free tasks for which `is_wanted` is true, the most urgent group first.
    pub fn groups(&self, is_wanted: impl Fn(&Task) -> bool) -> Vec<Group> {
        let mut sequence = self.in_sequence();
        sequence.retain(|&at| is_wanted(self.task(at)));
        sequence.sort_by_key(|&at| self.task(at).group);
        let groups = sequence.chunk_by(|&a, &b| self.task(a).group == self.task(b).group);
        let mut groups: Vec<Group> = groups.map(Vec::from).collect();
        groups.sort_by_key(|group| {
            let task = self.task(group[0]);
            (task.urgency, task.priority, task.due.unwrap_or(NaiveDate::MAX))
        });
        groups
    }

    /// The terms for the first attempt to place a task: anywhere in the period, and with the fewest pauses unless the
    /// task is a breakdown or its job is under way.
    pub fn terms(&self, task: usize) -> PlacementTerms<'static> {
        let (task, period) = (self.task(task), self.problem.period);
        let earlier_crew =
            task.old_place().filter(|_| task.is_going_on || task.urgency == Urgency::UnderWay);
        // Each hour of a breakdown or a stop is lost production, so speed matters more than who does the work.
        let (aim, pauses) = match task.urgency {
            Urgency::Urgent => (Aim::AtOnce, Pauses::HandOver),
            _ if task.stops.is_some() => (Aim::Soonest, Pauses::Fewest),
            Urgency::UnderWay => (Aim::LeastBusy, Pauses::Nights),
            _ => (Aim::LeastBusy, Pauses::Fewest),
        };
        PlacementTerms {
            first_day: period.first_day,
            last_day: if task.urgency == Urgency::Urgent {
                NaiveDate::MAX
            } else {
                period.last_day()
            },
            may_start_beyond: false,
            stops_from: period.now,
            pauses,
            may_use_reserve: task.priority == 1,
            aim,
            familiar: earlier_crew.into_iter().flat_map(Allocation::workers).collect(),
            among: None,
        }
    }

    /// The time between the end of a task's predecessors and the start of its successors. Only the successors for which
    /// `is_firm` is true are considered.
    pub fn bounds(
        &self,
        task: usize,
        is_firm: impl Fn(&Task) -> bool,
    ) -> Result<Span, NoPlaceReason> {
        let mut bounds = Span::ALWAYS;
        for &earlier in &self.task(task).after {
            let place = self.place(earlier).ok_or(NoPlaceReason::After(earlier))?;
            bounds.start = bounds.start.max(place.end());
        }
        for &later in self.followers(task).iter().filter(|&&later| is_firm(self.task(later))) {
            if let Some(place) = self.place(later) {
                bounds.end = bounds.end.min(place.start());
            }
        }
        Ok(self.shared_stop(task).map_or(bounds, |stop| bounds.within(stop)))
    }

    /// The stop of this task that already holds other work of the task's group. Stops that have ended are ignored.
    pub fn shared_stop(&self, task: usize) -> Option<Span> {
        let stops = self.task(task).stops.as_ref()?;
        let mut starts =
            self.in_same_stop(task).filter_map(|other| self.place(other)).map(Allocation::start);
        let ahead = || stops.iter().filter(|stop| stop.end > self.problem.period.now);
        starts.find_map(|start| ahead().find(|stop| (stop.start..stop.end).contains(&start)))
    }

    pub fn search<'s>(&'s self, at: usize, terms: &'s PlacementTerms, bounds: Span) -> Search<'s> {
        let task = self.task(at);
        Search {
            period: self.problem.period,
            ledger: &self.ledger,
            task,
            terms,
            duration: task.duration,
            tools: &task.tools,
            stops: task.stops.as_ref(),
            sittings: self.facts[at].fewest_sittings,
            bounds,
        }
    }

    /// Finds a place for an unplaced task, without moving any other task.
    pub fn find(&self, task: usize, terms: &PlacementTerms) -> Result<Allocation, NoPlaceReason> {
        self.find_within(task, terms, self.bounds(task, |_| true)?)
    }

    pub fn find_within(
        &self,
        at: usize,
        terms: &PlacementTerms,
        bounds: Span,
    ) -> Result<Allocation, NoPlaceReason> {
        self.facts[at].obstacle.map_or(Ok(()), Err)?;
        let earlier = self.task(at).after.iter().filter_map(|&earlier| self.place(earlier));
        let mut newly_familiar = earlier
            .flat_map(Allocation::workers)
            .filter(|it| !terms.familiar.contains(it))
            .peekable();
        let widened = newly_familiar.peek().is_some().then(|| PlacementTerms {
            familiar: terms.familiar.iter().copied().chain(newly_familiar).collect(),
            ..terms.clone()
        });
        let search = self.search(at, widened.as_ref().unwrap_or(terms), bounds);
        search.best().map_err(|misfit| self.explain(at, search, misfit))
    }

    /// Replaces `misfit` with a more exact reason, if the order of the tasks, a tool or the stops left no room.
    fn explain(&self, task: usize, search: Search, misfit: NoPlaceReason) -> NoPlaceReason {
        let period_end = self.ledger.calendar(None).period_end();
        let ends_too_late =
            |&&earlier: &&usize| self.place(earlier).is_some_and(|it| it.end() >= period_end);
        if let Some(&earlier) = self.task(task).after.iter().find(ends_too_late) {
            return NoPlaceReason::After(earlier);
        }
        let sets_the_end =
            |&&later: &&usize| self.place(later).is_some_and(|it| it.start() == search.bounds.end);
        if search.bounds.end < period_end
            && let Some(&later) = self.followers(task).iter().find(sets_the_end)
        {
            return NoPlaceReason::Before(later);
        }
        if !search.tools.is_empty()
            && let Ok(without) = (Search { tools: &[], ..search }).best()
            && let Some(tool) = self.ledger.busy_tool(search.tools, &without.spans)
        {
            return NoPlaceReason::NoTool(tool);
        }
        if search.stops.is_some() { NoPlaceReason::NoRoomInStop } else { misfit }
    }

    pub fn is_placed(&self, group: &[usize]) -> bool {
        group.iter().all(|&task| self.places[task].is_ok())
    }

    pub fn is_late(&self, group: &[usize]) -> bool {
        group.iter().any(|&at| self.place(at).is_some_and(|place| self.task(at).is_late(place)))
    }

    /// Returns an outcome for each task that was to be placed, and for each other task whose place has changed.
    pub fn outcomes(self) -> Vec<TaskOutcome> {
        let mut outcomes = Vec::new();
        for (at, (task, place)) in self.problem.tasks.iter().zip(self.places).enumerate() {
            if (task.is_free() && !task.is_going_on) || place.as_ref().ok() != task.old_place() {
                outcomes.push(TaskOutcome { task: at, place, cause: None });
            }
        }
        outcomes
    }
}

fn facts_of(problem: Problem, ledger: &AvailabilityLedger) -> Vec<TaskFacts> {
    let tasks = problem.tasks;
    let mut facts = Vec::from_iter(tasks.iter().map(|_| TaskFacts::default()));
    for (at, task) in tasks.iter().enumerate() {
        task.after.iter().for_each(|&earlier| facts[earlier].followers.push(at));
        if task.is_free() {
            facts[at].obstacle = obstacle(problem, ledger, task);
            facts[at].fewest_sittings = fewest_sittings(ledger, task);
        }
    }
    let in_stops = (0..tasks.len()).filter(|&at| tasks[at].stops.is_some());
    for together in in_stops.into_group_map_by(|&at| tasks[at].group).into_values() {
        let together: Rc<[usize]> = together.into();
        together.iter().for_each(|&at| facts[at].in_stop = together.clone());
    }
    facts
}

fn fewest_sittings(ledger: &AvailabilityLedger, task: &Task) -> u32 {
    let length = |worker| match ledger.calendar(worker) {
        calendar if task.priority == 1 || worker.is_none() => calendar.longest_shift,
        calendar => calendar.longest_unreserved,
    };
    let longest = task
        .seats
        .iter()
        .filter_map(|seat| seat.candidates.iter().map(|&it| length(Some(it))).max());
    let shift = longest.min().unwrap_or(length(None)).max(1);
    ((task.duration + shift - 1) / shift).try_into().unwrap_or(u32::MAX)
}

fn obstacle(
    Problem { workforce, period, .. }: Problem,
    ledger: &AvailabilityLedger,
    task: &Task,
) -> Option<NoPlaceReason> {
    for (at, seat) in task.seats.iter().enumerate() {
        let is_large_enough = |worker: &&usize| workforce.workers[**worker].heads >= seat.heads;
        let like_it = task.seats.iter().filter(|other| *other == seat).count();
        if seat.candidates.iter().filter(is_large_enough).take(like_it).count() < like_it {
            return Some(NoPlaceReason::TooFew(at));
        }
    }
    if let Some(&(tool, _)) =
        task.tools.iter().find(|&&(tool, count)| workforce.tools[tool] < count)
    {
        return Some(NoPlaceReason::NoTool(tool));
    }
    if task.first_day.is_some_and(|day| day > period.last_day()) {
        return Some(NoPlaceReason::NotYet);
    }
    if task.last_day.is_some_and(|day| day < period.first_day.max(period.now.day())) {
        return Some(NoPlaceReason::NoLonger);
    }
    let has_none_in_period = |stops: &Spans| {
        let ends = task
            .seats
            .iter()
            .flat_map(|seat| &seat.candidates)
            .map(|&it| ledger.calendar(Some(it)).period_end());
        let end = ends.fold(Minute::end_of(period.last_day()), Minute::max);
        stops.length_within(Span::new(Minute::start_of(period.first_day).max(period.now), end)) == 0
    };
    task.stops.as_ref().is_some_and(has_none_in_period).then_some(NoPlaceReason::NoStop)
}
