//! Fills a period with as much of the most pressing work as fits.
//!
//! Groups are placed one after another, each as early as it fits. The order decides what is left out and what
//! is late, so a few orders are tried and the best is kept.

use std::cell::OnceCell;

use chrono::NaiveDate;
use itertools::Itertools;

use super::crew::{Aim, Terms};
use super::draft::{Draft, Group};
use super::spread::spread;
use super::task::{Outcome, Problem, Task, Urgency};
use crate::error::Result;
use crate::plan::time::{Minutes, Span};
use crate::support::progress::Progress;

/// While work is waiting, people are given at least this share of their time, even if a job must then run on
/// into the next period.
pub(super) const FULL: f64 = 0.95;
const MOST_ORDERS: usize = 4;
/// A job of more steps than this is a project, and is not expected to stay with one person.
const MOST_STEPS_FOR_ONE: usize = 12;

pub fn fill(problem: Problem, progress: &Progress) -> Result<Vec<Outcome>> {
    let filler = Filler::new(problem);
    let mut order = filler.by_rank();
    let mut best: Option<(u64, Draft)> = None;
    for round in 0..MOST_ORDERS {
        let mut draft = filler.empty.clone();
        for &group in &order {
            filler.place(&mut draft, group);
            progress.advance(1, order.len() * (MOST_ORDERS + 1))?;
        }
        let next = if round == 0 { filler.by_date() } else { filler.wronged_first(&draft, &order) };
        let harm = filler.harm(&draft);
        if best.as_ref().is_none_or(|(least, _)| harm < *least) {
            best = Some((harm, draft));
        }
        if harm == 0 || (round > 0 && next == order) {
            break;
        }
        order = next;
    }
    let mut draft = best.map_or(filler.empty.clone(), |(_, draft)| draft);
    filler.top_up(&mut draft);
    spread(&mut draft, &filler.groups, progress)?;
    Ok(draft.outcomes())
}

/// Puts the free tasks where they first fit, with no regard to the rest of the period.
pub fn fit(problem: Problem) -> Vec<Outcome> {
    let filler = Filler::new(problem);
    let mut draft = filler.empty.clone();
    for group in filler.by_rank() {
        filler.place(&mut draft, group);
    }
    draft.outcomes()
}

/// Groups are named by their indices, which are their ranks.
struct Filler<'a> {
    empty: Draft<'a>,
    groups: Vec<Group>,
    /// For each group, whether the period would be too short for it even with no other free work.
    is_oversized: Vec<OnceCell<bool>>,
}

impl<'a> Filler<'a> {
    fn new(problem: Problem<'a>) -> Self {
        let empty = Draft::new(problem);
        let groups = empty.groups();
        Self { is_oversized: vec![OnceCell::new(); groups.len()], empty, groups }
    }

    /// What a group's tasks have in common, such as their urgency, is read from its first.
    fn first_task(&self, group: usize) -> &'a Task {
        self.empty.task(self.groups[group][0])
    }

    fn by_rank(&self) -> Vec<usize> {
        (0..self.groups.len()).collect()
    }

    /// Lets groups in by rank while there are hours for them, and orders those by what ties them to a time.
    /// The rest follow by rank.
    fn by_date(&self) -> Vec<usize> {
        let period = self.empty.problem.period;
        let mut asked: foldhash::HashMap<&[usize], Minutes> = Default::default();
        let (mut admitted, mut rest) = (Vec::new(), Vec::new());
        for (group, tasks) in self.groups.iter().enumerate() {
            let mut has_hours = true;
            for task in tasks.iter().map(|&task| self.empty.task(task)) {
                for seat in &task.seats {
                    let sum = asked.entry(&seat.candidates).or_default();
                    *sum += task.duration * Minutes::from(seat.heads);
                    let load = self.empty.ledger.load(&seat.candidates);
                    has_hours &= load.taken + *sum <= load.offered;
                }
            }
            if has_hours { admitted.push(group) } else { rest.push(group) }
        }
        admitted.sort_by_key(|&group| {
            let task = self.first_task(group);
            let needs_stop =
                self.groups[group].iter().any(|&it| self.empty.task(it).stops.is_some());
            let due = task.due.filter(|&due| due <= period.last_day()).unwrap_or(NaiveDate::MAX);
            (task.urgency.min(Urgency::Routine), !needs_stop, task.urgency.min(Urgency::High), due)
        });
        [admitted, rest].concat()
    }

    /// The same order, but with those groups brought forward that lost out to less pressing ones.
    fn wronged_first(&self, draft: &Draft, order: &[usize]) -> Vec<usize> {
        let mut least_pressing_so_far = Urgency::UnderWay;
        let mut keyed = Vec::new();
        for &group in order {
            let (tasks, urgency) = (&self.groups[group], self.first_task(group).urgency);
            let has_lost = !draft.is_placed(tasks) || draft.is_late(tasks);
            let is_wronged = has_lost && urgency < least_pressing_so_far;
            keyed.push((urgency.min(Urgency::Routine), !is_wronged, group));
            if draft.is_placed(tasks) {
                least_pressing_so_far = least_pressing_so_far.max(urgency);
            }
        }
        keyed.sort_by_key(|&(urgency, is_content, _)| (urgency, is_content));
        keyed.into_iter().map(|(.., group)| group).collect()
    }

    /// How bad a draft is. A fault at one urgency is as bad as eight at the next.
    fn harm(&self, draft: &Draft) -> u64 {
        let last_day = draft.problem.period.last_day();
        let mut harm = 0;
        for (group, tasks) in self.groups.iter().enumerate() {
            let task = self.first_task(group);
            let faults = if draft.is_placed(tasks) {
                u64::from(draft.is_late(tasks))
            } else {
                2 + u64::from(task.due.is_some_and(|due| due <= last_day))
            };
            harm += faults * 8_u64.pow(Urgency::Low as u32 - task.urgency as u32);
        }
        harm
    }

    fn place(&self, draft: &mut Draft, group: usize) {
        let tasks = &self.groups[group];
        let terms = draft.terms(tasks[0]);
        if place_near_due(draft, tasks, &terms) || place_somehow(draft, tasks, &terms) {
            return;
        }
        if *self.is_oversized[group].get_or_init(|| is_too_long(&mut self.empty.clone(), tasks)) {
            place_what_fits(draft, tasks, &self.empty);
        }
    }

    /// Tries again what was left out, now that all it may follow has its place. Where people are still not
    /// fully used, a job of one step may run on into the first day after the period.
    fn top_up(&self, draft: &mut Draft) {
        let period = draft.problem.period;
        for tasks in &self.groups {
            if tasks.iter().any(|&task| draft.place(task).is_some()) {
                continue;
            }
            let reasons: Vec<_> = tasks.iter().map(|&task| draft.places[task].clone()).collect();
            let mut terms = draft.terms(tasks[0]);
            let seats = &draft.task(tasks[0]).seats;
            let is_idle =
                seats.iter().any(|seat| draft.ledger.load(&seat.candidates).share() < FULL);
            if is_idle && tasks.len() == 1 {
                terms.last_day = period.day(period.days);
            }
            if !place_somehow(draft, tasks, &terms) {
                for (&task, reason) in tasks.iter().zip(reasons) {
                    draft.places[task] = reason;
                }
            }
        }
    }
}

/// Tries preventive work on the day that it is due, and then on each day before.
fn place_near_due(draft: &mut Draft, group: &[usize], terms: &Terms) -> bool {
    let (task, period) = (draft.task(group[0]), draft.problem.period);
    let Some(due) = task.due.filter(|_| task.keeps_to_due) else { return false };
    let days = (0..period.days).rev().map(|day| period.day(day));
    for first_day in days.filter(|&day| day <= due && Some(day) >= task.first_day) {
        if place_with_one_crew(draft, group, &Terms { first_day, ..terms.clone() }) {
            if !draft.is_late(group) {
                return true;
            }
            draft.lift_all(group);
        }
    }
    false
}

/// Tries ever looser terms until the group is in time. Failing that, it takes the first on which it fits.
fn place_somehow(draft: &mut Draft, group: &[usize], terms: &Terms) -> bool {
    let mut looser = vec![terms.clone()];
    if group.len() > 1 && terms.aim != Aim::Soonest {
        looser.push(Terms { aim: Aim::Soonest, ..terms.clone() });
    }
    looser.push(Terms { aim: Aim::Soonest, may_pause: true, ..terms.clone() });
    let mut late = None;
    for terms in &looser {
        if place_with_one_crew(draft, group, terms) {
            if !draft.is_late(group) {
                return true;
            }
            late.get_or_insert(draft.lift_all(group));
        }
    }
    let Some(places) = late else { return false };
    draft.put_all(places);
    true
}

/// Places a group. If it would change hands on the way, looks for someone who can see it through.
pub(super) fn place_with_one_crew(draft: &mut Draft, group: &[usize], terms: &Terms) -> bool {
    if !draft.place_whole(group, terms) {
        return false;
    }
    if terms.aim == Aim::Soonest || group.len() > MOST_STEPS_FOR_ONE {
        return true;
    }
    let Some(candidates) = changes_hands(draft, group) else { return true };
    let was_late = draft.is_late(group);
    let first_try = draft.lift_all(group);
    for &worker in candidates {
        if draft.place_whole(group, &Terms { familiar: vec![worker], ..terms.clone() }) {
            if changes_hands(draft, group).is_none() && (was_late || !draft.is_late(group)) {
                return true;
            }
            draft.lift_all(group);
        }
    }
    draft.put_all(first_try);
    true
}

/// If a group has more people of one kind than any of its tasks needs, returns all who are of that kind.
pub(super) fn changes_hands<'a>(draft: &Draft<'a>, group: &[usize]) -> Option<&'a [usize]> {
    if group.len() == 1 {
        return None;
    }
    for seat in
        group.iter().flat_map(|&task| &draft.task(task).seats).unique_by(|it| &it.candidates)
    {
        let mut people = Vec::new();
        let mut most_at_once = 0;
        for &task in group {
            let filled = draft.task(task).seats.iter().zip(draft.place(task)?.workers());
            let alike: Vec<_> = filled.filter(|(it, _)| it.candidates == seat.candidates).collect();
            most_at_once = most_at_once.max(alike.len());
            people.extend(alike.into_iter().map(|(_, worker)| worker));
        }
        if people.into_iter().unique().count() > most_at_once {
            return Some(&seat.candidates);
        }
    }
    None
}

fn is_too_long(empty: &mut Draft, group: &[usize]) -> bool {
    let terms = Terms { aim: Aim::Soonest, may_pause: true, ..empty.terms(group[0]) };
    !empty.place_whole(group, &terms)
        && group
            .iter()
            .any(|&task| empty.places[task].as_ref().is_err_and(|it| it.is_for_want_of_time()))
}

/// Places as many tasks of a group as fit. One that is longer than the whole period may run on beyond it.
fn place_what_fits(draft: &mut Draft, group: &[usize], empty: &Draft) {
    for &task in group {
        let terms = Terms { aim: Aim::Soonest, ..draft.terms(task) };
        let pausing = Terms { may_pause: true, ..terms.clone() };
        let mut found = draft.find(task, &terms).or_else(|_| draft.find(task, &pausing));
        if found.is_err() && empty.find_within(task, &pausing, Span::ALWAYS).is_err() {
            let running_on = Terms { last_day: NaiveDate::MAX, ..terms };
            found = draft.find(task, &running_on).or(found);
        }
        match found {
            Ok(allocation) => draft.put(task, allocation),
            Err(misfit) => draft.places[task] = Err(misfit),
        }
    }
}
