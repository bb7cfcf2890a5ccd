//! A schedule in the making. It places one task at a time, keeps to the order of work, and says why a task
//! does not fit.

use std::rc::Rc;

use chrono::NaiveDate;

use super::crew::{self, Aim, Search, Terms};
use super::ledger::Ledger;
use super::task::{Allocation, Misfit, Outcome, Place, Problem, Task, Urgency};
use crate::model::graph;
use crate::plan::time::{Minute, Minutes, Span};

#[derive(Clone)]
pub struct Draft<'a> {
    pub problem: Problem<'a>,
    pub ledger: Ledger,
    /// For each task, its place or why it has none.
    pub places: Vec<Result<Allocation, Misfit>>,
    /// For each task, those that follow it.
    pub followers: Rc<Vec<Vec<usize>>>,
}

/// The free tasks of one group, each after those that it follows.
pub type Group = Vec<usize>;

impl<'a> Draft<'a> {
    /// Begins with the tasks that are fixed or pinned.
    pub fn new(problem: Problem<'a>) -> Self {
        let tasks = problem.tasks;
        let mut followers = vec![Vec::new(); tasks.len()];
        for (at, task) in tasks.iter().enumerate() {
            for &earlier in &task.after {
                followers[earlier].push(at);
            }
        }
        let mut draft = Self {
            problem,
            ledger: Ledger::new(problem.workforce, problem.period),
            places: vec![Err(Misfit::NoTime); tasks.len()],
            followers: Rc::new(followers),
        };
        for (at, task) in tasks.iter().enumerate() {
            if let Place::Fixed(old) | Place::Pinned(old) = &task.place {
                draft.put(at, old.clone());
            }
        }
        for (at, task) in tasks.iter().enumerate() {
            if let Place::Pinned(old) = &task.place {
                draft.lift(at);
                let staffed = crew::at_this_time(&draft.ledger, task, old);
                draft.put(at, staffed.unwrap_or(old.clone()));
            }
        }
        draft
    }

    pub fn task(&self, at: usize) -> &'a Task {
        &self.problem.tasks[at]
    }

    pub fn place(&self, task: usize) -> Option<&Allocation> {
        self.places[task].as_ref().ok()
    }

    pub fn put(&mut self, task: usize, allocation: Allocation) {
        self.ledger.take(&allocation);
        self.places[task] = Ok(allocation);
    }

    /// Takes a task out, and returns the place that it had.
    pub fn lift(&mut self, task: usize) -> Option<Allocation> {
        let allocation = self.place(task)?.clone();
        self.ledger.give_back(&allocation);
        self.places[task] = Err(Misfit::NoTime);
        Some(allocation)
    }

    /// The free tasks, each after those that it follows. Those with the longest chain behind them come first.
    pub fn in_sequence(&self) -> Vec<usize> {
        let tasks = self.problem.tasks;
        let predecessors: Vec<_> = tasks.iter().map(|task| task.after.clone()).collect();
        let mut sequence = graph::in_sequence(&predecessors);
        let mut chains: Vec<Minutes> = vec![0; tasks.len()];
        for &at in sequence.iter().rev() {
            let longest = self.followers[at].iter().map(|&later| chains[later]).max();
            chains[at] = tasks[at].duration + longest.unwrap_or(0);
        }
        sequence.retain(|&at| tasks[at].is_free());
        sequence.sort_by_key(|&at| std::cmp::Reverse(chains[at]));
        sequence
    }

    /// The groups that have free tasks, the most pressing first.
    pub fn groups(&self) -> Vec<Group> {
        let mut sequence = self.in_sequence();
        sequence.sort_by_key(|&at| self.task(at).group);
        let groups = sequence.chunk_by(|&a, &b| self.task(a).group == self.task(b).group);
        let mut groups: Vec<Group> = groups.map(Vec::from).collect();
        groups.sort_by_key(|group| {
            let task = self.task(group[0]);
            (task.urgency, task.priority, task.due.unwrap_or(NaiveDate::MAX))
        });
        groups
    }

    /// The terms on which a task is first tried: anywhere in the period, unbroken.
    pub fn terms(&self, task: usize) -> Terms {
        let (task, period) = (self.task(task), self.problem.period);
        // Each hour of a breakdown or a stop is lost production, which counts for more than who does the work.
        let is_hurried = task.urgency == Urgency::Urgent || task.stops.is_some();
        let is_under_way = task.urgency == Urgency::UnderWay;
        let earlier_crew = task.old_place().filter(|_| is_under_way);
        Terms {
            first_day: period.first_day,
            last_day: period.last_day(),
            may_pause: false,
            may_use_reserve: task.priority == 1,
            aim: if is_hurried { Aim::Soonest } else { Aim::SamePeople },
            familiar: earlier_crew.into_iter().flat_map(Allocation::workers).collect(),
        }
    }

    /// The time that the order of work leaves for a task. Only the followers that `is_firm` picks limit it.
    pub fn bounds(&self, task: usize, is_firm: impl Fn(&Task) -> bool) -> Result<Span, Misfit> {
        let mut bounds = Span::ALWAYS;
        for &earlier in &self.task(task).after {
            let place = self.place(earlier).ok_or(Misfit::After(earlier))?;
            bounds.start = bounds.start.max(place.end());
        }
        for &later in self.followers[task].iter().filter(|&&later| is_firm(self.task(later))) {
            if let Some(place) = self.place(later) {
                bounds.end = bounds.end.min(place.start());
            }
        }
        Ok(bounds)
    }

    /// Finds a place for a task that has none, around all that is placed.
    pub fn find(&self, task: usize, terms: &Terms) -> Result<Allocation, Misfit> {
        self.find_within(task, terms, self.bounds(task, |_| true)?)
    }

    pub fn find_within(
        &self,
        at: usize,
        terms: &Terms,
        bounds: Span,
    ) -> Result<Allocation, Misfit> {
        let task = self.task(at);
        self.refuse_hopeless(task)?;
        let mut terms = terms.clone();
        for &earlier in &task.after {
            terms.familiar.extend(self.place(earlier).into_iter().flat_map(Allocation::workers));
        }
        let search =
            Search { problem: self.problem, ledger: &self.ledger, task, terms: &terms, bounds };
        search.best().map_err(|misfit| self.explain(at, bounds, misfit))
    }

    /// Refuses a task that would not fit even if there were no other.
    fn refuse_hopeless(&self, task: &Task) -> Result<(), Misfit> {
        let Problem { workforce, period, .. } = self.problem;
        for (at, seat) in task.seats.iter().enumerate() {
            let is_large_enough = |worker: &&usize| workforce.workers[**worker].heads >= seat.heads;
            let like_it = task.seats.iter().filter(|other| *other == seat).count();
            if seat.candidates.iter().filter(is_large_enough).count() < like_it {
                return Err(Misfit::TooFew(at));
            }
        }
        if task.first_day.is_some_and(|day| day > period.last_day()) {
            return Err(Misfit::NotYet);
        }
        if task.last_day.is_some_and(|day| day < period.first_day.max(period.now.day())) {
            return Err(Misfit::NoLonger);
        }
        let candidates = task.seats.iter().flat_map(|seat| &seat.candidates);
        let ends =
            candidates.map(|&it| self.ledger.calendar(Some(it)).day_start(period.day(period.days)));
        let end = || ends.fold(Minute::end_of(period.last_day()), Minute::max);
        let start = Minute::start_of(period.first_day).max(period.now);
        if task
            .stops
            .as_ref()
            .is_some_and(|stops| stops.length_within(Span::new(start, end())) == 0)
        {
            return Err(Misfit::NoStop);
        }
        Ok(())
    }

    /// Blames the order of work or the stops, where those are what left no room.
    fn explain(&self, task: usize, bounds: Span, misfit: Misfit) -> Misfit {
        let period_end = Minute::end_of(self.problem.period.last_day());
        let ends_too_late =
            |&&earlier: &&usize| self.place(earlier).is_some_and(|it| it.end() >= period_end);
        if let Some(&earlier) = self.task(task).after.iter().find(ends_too_late) {
            return Misfit::After(earlier);
        }
        let sets_the_end =
            |&&later: &&usize| self.place(later).is_some_and(|it| it.start() == bounds.end);
        if bounds.end < period_end
            && let Some(&later) = self.followers[task].iter().find(sets_the_end)
        {
            return Misfit::Before(later);
        }
        if self.task(task).stops.is_some() { Misfit::NoRoomInStop } else { misfit }
    }

    /// Places all of a group, or none of it. Each task that is left out is given its reason.
    pub fn place_whole(&mut self, group: &[usize], terms: &Terms) -> bool {
        let mut terms = terms.clone();
        for &task in group {
            terms.familiar.extend(self.terms(task).familiar);
        }
        for &task in group {
            match self.find(task, &terms) {
                Ok(allocation) => {
                    terms.familiar.extend(allocation.workers());
                    self.put(task, allocation);
                }
                Err(misfit) => {
                    for &other in group {
                        self.lift(other);
                        self.places[other] = Err(Misfit::With(task));
                    }
                    self.places[task] = Err(misfit);
                    return false;
                }
            }
        }
        true
    }

    /// Takes a group out, and returns the places that it had.
    pub fn lift_all(&mut self, group: &[usize]) -> Vec<(usize, Allocation)> {
        group.iter().filter_map(|&task| Some((task, self.lift(task)?))).collect()
    }

    pub fn put_all(&mut self, places: Vec<(usize, Allocation)>) {
        for (task, allocation) in places {
            self.put(task, allocation);
        }
    }

    pub fn is_placed(&self, group: &[usize]) -> bool {
        group.iter().all(|&task| self.places[task].is_ok())
    }

    pub fn is_late(&self, group: &[usize]) -> bool {
        group.iter().any(|&at| self.place(at).is_some_and(|place| self.task(at).is_late(place)))
    }

    /// One for each free task, and for each pinned one that has been given other people.
    pub fn outcomes(self) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        for (at, (task, place)) in self.problem.tasks.iter().zip(self.places).enumerate() {
            if task.is_free() || place.as_ref().ok() != task.old_place() {
                outcomes.push(Outcome { task: at, place, cause: None });
            }
        }
        outcomes
    }
}
