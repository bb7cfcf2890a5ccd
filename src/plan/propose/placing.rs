//! Puts a whole job into a draft, or leaves all of it out.

use chrono::NaiveDate;

use super::draft::Draft;
use super::task::NoPlaceReason;
use super::terms::{Aim, Pauses, PlacementTerms};
use crate::plan::time::{Minute, Spans};

impl Draft<'_> {
    pub fn lift_all(&mut self, group: &[usize]) {
        group.iter().for_each(|&task| self.lift(task));
    }

    /// Places a job, and returns whether it fits. Preventive work is first tried on its due day, and then on each
    /// earlier day. Other work, and preventive work that fits on none of those days, is split no more than `loosest`
    /// allows.
    pub fn place_job(&mut self, group: &[usize], terms: &PlacementTerms, loosest: Pauses) -> bool {
        self.place_near_due(group, terms) || self.place_somehow(group, terms, loosest)
    }

    fn place_near_due(&mut self, group: &[usize], terms: &PlacementTerms) -> bool {
        let (task, period) = (self.task(group[0]), self.problem.period);
        let Some(due) = task.due.filter(|_| task.prefers_due_day) else { return false };
        let days = (0..period.days).rev().map(|day| period.day(day));
        for first_day in days.filter(|&day| day <= due && Some(day) >= task.first_day) {
            let before = self.mark();
            let terms =
                PlacementTerms { first_day, last_day: due.min(terms.last_day), ..terms.clone() };
            if self.place_whole(group, &terms) && !self.is_late(group) {
                return true;
            }
            self.go_back_to(before);
        }
        false
    }

    /// Tries looser and looser terms until the group meets its due date. If no terms achieve that, uses the first terms
    /// on which the group fits at all. Returns whether the group was placed.
    pub fn place_somehow(
        &mut self,
        group: &[usize],
        terms: &PlacementTerms,
        loosest: Pauses,
    ) -> bool {
        let (task, period) = (self.task(group[0]), self.problem.period);
        let can_be_in_time = task.due >= Some(period.first_day.max(period.now.day()));
        let needs_stop = group.iter().any(|&task| self.task(task).stops.is_some());
        let looser = [Pauses::Nights, Pauses::Any, Pauses::HandOver].into_iter();
        let looser =
            looser.filter(|&it| it > terms.pauses && it <= loosest).map(|it| (it, Aim::Soonest));
        let sooner =
            (group.len() > 1 && terms.aim != Aim::AtOnce).then_some((terms.pauses, Aim::Soonest));
        let mut late = None;
        for (pauses, aim) in [(terms.pauses, terms.aim)].into_iter().chain(sooner).chain(looser) {
            // Work is handed over between shifts only to fit into a stop, or to meet its due date.
            if pauses == Pauses::HandOver && pauses != terms.pauses && !needs_stop && late.is_none()
            {
                break;
            }
            if !self.place_whole(group, &PlacementTerms { pauses, aim, ..terms.clone() }) {
                continue;
            }
            if !can_be_in_time || !self.is_late(group) {
                return true;
            }
            late.get_or_insert_with(|| {
                Vec::from_iter(group.iter().filter_map(|&it| self.place(it).cloned()))
            });
            self.lift_all(group);
        }
        let Some(places) = late else { return false };
        group.iter().zip(places).for_each(|(&task, place)| self.put(task, place));
        true
    }

    /// The values of `PlacementTerms::stops_from` to try for these tasks. Tasks that must share a stop try each stop in turn.
    pub fn stops_to_try(&self, tasks: &[usize]) -> Vec<Minute> {
        let now = self.problem.period.now;
        let sharing = tasks.iter().find(|&&task| self.in_same_stop(task).next().is_some());
        let stops = sharing
            .and_then(|&task| self.task(task).stops.as_ref())
            .into_iter()
            .flat_map(Spans::iter);
        let end = self.ledger.calendar(None).period_end();
        let later = stops.filter(|stop| stop.end > now && stop.start < end).skip(1);
        [now].into_iter().chain(later.map(|stop| stop.start)).collect()
    }

    /// Places all tasks of a group and returns true, or places none and records for each task why it was left out.
    pub fn place_whole(&mut self, group: &[usize], terms: &PlacementTerms) -> bool {
        if let &[only] = group
            && self.task(only).stops.is_none()
        {
            self.set(only, self.find(only, terms));
            return self.is_placed(group);
        }
        let stops = self.stops_to_try(group);
        stops.into_iter().any(|stops_from| {
            self.place_in_turn(group, PlacementTerms { stops_from, ..terms.clone() })
        })
    }

    fn place_in_turn(&mut self, group: &[usize], mut terms: PlacementTerms) -> bool {
        for &task in group {
            terms.familiar.extend(self.terms(task).familiar);
            // Work in a stop may continue for as long as the stop lasts, even into the next period.
            if self.task(task).stops.is_some() {
                terms.last_day = NaiveDate::MAX;
            }
            match self.find(task, &terms) {
                Ok(allocation) => {
                    terms.familiar.extend(allocation.workers());
                    terms.may_start_beyond |= self.task(task).stops.is_some();
                    self.put(task, allocation);
                }
                Err(misfit) => {
                    group.iter().for_each(|&other| self.set(other, Err(NoPlaceReason::With(task))));
                    self.set(task, Err(misfit));
                    return false;
                }
            }
        }
        true
    }
}
