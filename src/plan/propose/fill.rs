//! Fills a period with as much of the most urgent work as fits. It makes a first draft, and then improves the draft.

use chrono::NaiveDate;

use super::draft::{Draft, Group};
use super::improve::improve;
use super::ledger::Load;
use super::make_way::Clearance;
use super::task::{NoPlaceReason, Problem, TaskOutcome, Urgency};
use super::terms::{Aim, Pauses, PlacementTerms};
use crate::error::Result;
use crate::plan::time::{Minutes, Span};
use crate::support::progress::Progress;

pub fn fill(problem: Problem, progress: &Progress) -> Result<Vec<TaskOutcome>> {
    let mut filler = Filler::new(problem);
    let groups = filler.draft.groups(|task| !task.is_going_on);
    let demand = filler.demand(&groups);
    for group in filler.in_order_of_placing(&groups) {
        let terms = filler.level_terms(group[0], &demand);
        // Work that can wait is not split yet. It is split later, and only if people would otherwise be idle.
        let loosest = if filler.is_wanted_now(group) { Pauses::HandOver } else { Pauses::Fewest };
        filler.place(group, &terms, loosest);
        progress.check()?;
    }
    let mut draft = filler.draft;
    improve(&mut draft, &groups, progress)?;
    Ok(draft.outcomes())
}

/// Puts the free tasks at the earliest time at which they fit, without optimising the rest of the period.
pub fn fit(problem: Problem) -> Vec<TaskOutcome> {
    let mut filler = Filler::new(problem);
    for group in filler.draft.groups(|task| !task.is_going_on) {
        let terms = PlacementTerms { aim: Aim::Soonest, ..filler.draft.terms(group[0]) };
        let _ = filler
            .draft
            .place_whole(&group, &PlacementTerms { pauses: Pauses::Nights, ..terms.clone() })
            || filler.place(&group, &terms, Pauses::HandOver);
    }
    filler.draft.outcomes()
}

struct Filler<'a> {
    draft: Draft<'a>,
    /// The draft before any free task was placed. It is used to recognise a job that is too long for any week.
    empty: Draft<'a>,
}

impl<'a> Filler<'a> {
    fn new(problem: Problem<'a>) -> Self {
        let draft = Draft::new(problem);
        Self { empty: draft.clone(), draft }
    }

    fn is_wanted_now(&self, group: &[usize]) -> bool {
        let task = self.draft.task(group[0]);
        task.urgency <= Urgency::High
            || task.due.is_some_and(|due| due <= self.draft.problem.period.last_day())
    }

    /// Sorts the groups: first breakdowns, work under way and break-in work; then work that is tied to a time, such as
    /// a stop; then work that could go anywhere.
    fn in_order_of_placing<'g>(&self, groups: &'g [Group]) -> Vec<&'g Group> {
        let last_day = self.draft.problem.period.last_day();
        let mut order = Vec::from_iter(groups);
        order.sort_by_cached_key(|group| {
            let task = self.draft.task(group[0]);
            let needs_stop = group.iter().any(|&it| self.draft.task(it).stops.is_some());
            let due = task.due.filter(|&due| due <= last_day).unwrap_or(NaiveDate::MAX);
            (task.urgency.min(Urgency::Routine), !needs_stop, task.urgency.min(Urgency::High), due)
        });
        order
    }

    /// For each team, the load that it would have if all the work were scheduled.
    fn demand(&self, groups: &[Group]) -> Vec<Load> {
        let ledger = &self.draft.ledger;
        let mut loads = Vec::from_iter(ledger.teams.iter().map(|days| Load::sum(days)));
        for task in groups
            .iter()
            .flatten()
            .filter(|&&it| !self.draft.can_never_fit(it))
            .map(|&it| self.draft.task(it))
        {
            for seat in &task.seats {
                loads[ledger.team_of(seat.candidates[0])].taken +=
                    task.duration * Minutes::from(seat.heads);
            }
        }
        loads
    }

    /// The terms that level a team's load. A team that is nearly full or overloaded packs its work tightly. Any other
    /// team fills each day to the team's average load before it uses the next day.
    fn level_terms(&self, at: usize, demand: &[Load]) -> PlacementTerms<'static> {
        let (task, ledger, terms) = (self.draft.task(at), &self.draft.ledger, self.draft.terms(at));
        let lead = task.seats.first().and_then(|seat| seat.candidates.first());
        let Some(team) = lead.filter(|_| terms.aim == Aim::LeastBusy).map(|&it| ledger.team_of(it))
        else {
            return terms;
        };
        let average = demand[team].share();
        if average > 850 {
            return PlacementTerms { aim: Aim::Packed, ..terms };
        }
        let first_with_room = ledger.teams[team].iter().position(|day| day.share() < average);
        let day = self
            .draft
            .problem
            .period
            .day(first_with_room.filter(|_| !task.cannot_wait()).unwrap_or(0));
        PlacementTerms {
            first_day: if task.due.is_some_and(|due| due <= day) { terms.first_day } else { day },
            ..terms
        }
    }

    fn place(&mut self, group: &[usize], terms: &PlacementTerms, loosest: Pauses) -> bool {
        let first_day = self.draft.problem.period.first_day;
        let is_placed = (self.draft.task(group[0]).urgency == Urgency::Urgent
            && self.interrupt_for(group))
            || self.draft.place_job(group, terms, loosest)
            || (terms.first_day > first_day
                && self.draft.place_job(
                    group,
                    &PlacementTerms { first_day, ..terms.clone() },
                    loosest,
                ));
        if !is_placed && self.is_too_long(group) {
            self.place_what_fits(group);
        }
        self.draft.forget_history();
        is_placed
    }

    /// Places a breakdown, interrupting work in progress if that is sooner. The interrupted work continues afterwards.
    /// Returns false, and changes nothing, if the breakdown cannot be placed in this way.
    fn interrupt_for(&mut self, group: &[usize]) -> bool {
        let (draft, mut interrupted) = (&mut self.draft, Vec::new());
        let before = draft.mark();
        for &task in group {
            let terms = draft.terms(task);
            let gap = draft.find(task, &terms).ok();
            let cleared = draft
                .bounds(task, |_| true)
                .ok()
                .and_then(|bounds| draft.clearance(task, &terms, bounds));
            let is_sooner = |it: &Clearance| {
                gap.as_ref().is_none_or(|gap| it.allocation.mean_time() < gap.mean_time())
            };
            let gap =
                || gap.clone().map(|allocation| Clearance { allocation, displaced: Vec::new() });
            let Some(Clearance { allocation, displaced }) = cleared.filter(is_sooner).or_else(gap)
            else {
                draft.go_back_to(before);
                return false;
            };
            draft.lift_all(&displaced);
            draft.put(task, allocation);
            interrupted.extend(displaced);
        }
        for task in interrupted {
            let terms = PlacementTerms {
                pauses: Pauses::Any,
                last_day: NaiveDate::MAX,
                may_start_beyond: true,
                ..draft.terms(task)
            };
            draft.set(task, draft.find(task, &terms));
        }
        true
    }

    /// Whether the period would be too short for a group even with no other free work. Always false for tasks that
    /// share a stop, because such a group is never scheduled in part.
    fn is_too_long(&mut self, group: &[usize]) -> bool {
        let empty = &mut self.empty;
        if group
            .iter()
            .any(|&task| empty.can_never_fit(task) || empty.in_same_stop(task).next().is_some())
        {
            return false;
        }
        let terms =
            PlacementTerms { aim: Aim::Soonest, pauses: Pauses::Any, ..empty.terms(group[0]) };
        let before = empty.mark();
        empty.place_whole(group, &terms);
        let is_too_long = group
            .iter()
            .any(|&task| empty.misfit(task).is_some_and(NoPlaceReason::is_lack_of_time));
        empty.go_back_to(before);
        is_too_long
    }

    /// Places as many tasks of a group as fit. A task that is longer than the whole period may continue after the
    /// period.
    fn place_what_fits(&mut self, group: &[usize]) {
        let draft = &mut self.draft;
        for &task in group {
            let terms =
                PlacementTerms { aim: Aim::Soonest, pauses: Pauses::Nights, ..draft.terms(task) };
            let pausing = PlacementTerms { pauses: Pauses::Any, ..terms.clone() };
            let mut found = draft.find(task, &terms).or_else(|_| draft.find(task, &pausing));
            if found.is_err() && self.empty.find_within(task, &pausing, Span::ALWAYS).is_err() {
                found = draft
                    .find(task, &PlacementTerms { last_day: NaiveDate::MAX, ..terms })
                    .or(found);
            }
            draft.set(task, found);
        }
    }
}
