//! Finds the people for one task.

use itertools::Either;

use super::ledger::AvailabilityLedger;
use super::task::{Allocation, CrewMember, NoPlaceReason, Seat, Task};
use super::terms::{Aim, Pauses, PlacementTerms};
use super::timing::{Fit, SHORTEST_PIECE, Search};
use crate::plan::time::{Minute, Span, Spans};

/// For a task with several seats: the most people to try in the first seat, and the most complete crews to compare.
const MOST_LEADS: usize = 12;
const MOST_CREWS: usize = 2;
/// Someone may start on a breakdown even if only this many minutes of their shift are left.
const SHORTEST_URGENT_PIECE: crate::plan::time::Minutes = 5;

/// How good a crew is; lower is better. The numbers are compared in order, and their meaning depends on the `Aim`.
type Rating = [i64; 6];

impl Search<'_> {
    pub fn best(&self) -> Result<Allocation, NoPlaceReason> {
        let by_one_crew = self.best_crew(None).map(|(crew, fit)| self.allocation(crew, fit));
        self.or_handed_over(by_one_crew)
    }

    /// The best allocation with the worker `lead` in the first seat, and no handover between shifts.
    pub fn best_led_by(&self, lead: usize) -> Option<Allocation> {
        self.best_crew(Some(lead)).ok().map(|(crew, fit)| self.allocation(crew, fit))
    }

    /// Returns an allocation that is handed over from shift to shift, if the terms allow that and the work then ends
    /// sooner. Otherwise returns `found`.
    pub fn or_handed_over(
        &self,
        found: Result<Allocation, NoPlaceReason>,
    ) -> Result<Allocation, NoPlaceReason> {
        let has_choice = self.task.seats.iter().any(|seat| seat.candidates.len() > 1);
        let is_unbroken = found.as_ref().is_ok_and(|it| it.end() - it.start() == self.duration);
        if self.terms.pauses < Pauses::HandOver
            || !has_choice
            || (is_unbroken && self.terms.aim != Aim::AtOnce)
        {
            return found;
        }
        let is_sooner = |relay: &Allocation| {
            found
                .as_ref()
                .ok()
                .is_none_or(|one| (relay.end(), relay.start()) < (one.end(), one.start()))
        };
        self.windows().find_map(|window| self.relay(window)).filter(is_sooner).map_or(found, Ok)
    }

    /// Builds an allocation piece by piece. Each piece goes to the crew that can continue the work first, and lasts as
    /// long as that crew can work.
    fn relay(&self, window: Span) -> Option<Allocation> {
        let mut terms =
            PlacementTerms { aim: Aim::AtOnce, pauses: Pauses::Fewest, ..self.terms.clone() };
        let (mut bounds, mut left) = (self.bounds.within(window), self.duration);
        let shortest =
            if self.terms.aim == Aim::AtOnce { SHORTEST_URGENT_PIECE } else { SHORTEST_PIECE };
        let mut relay = Allocation::new(Spans::default(), Vec::new());
        while left > 0 {
            let piece = Search {
                terms: &terms,
                duration: left.min(shortest),
                sittings: 1,
                bounds,
                ..*self
            };
            let (crew, fit) = piece.best_crew(None).ok()?;
            let sitting = piece.sitting(&crew, fit.start, bounds, left);
            (bounds.start, left) = (sitting.whole()?.end, left - sitting.length());
            terms.may_start_beyond = true;
            terms.familiar.extend(crew.iter().map(|hands| hands.worker));
            if relay.spans.is_empty() {
                relay.crew = crew;
            } else if relay.stints().last().is_some_and(|(_, last)| last != crew) {
                relay.handovers.push((fit.start, crew));
            }
            relay.spans.extend(sitting.iter());
        }
        Some(relay)
    }

    fn candidates<'s>(&'s self, seat: &'s Seat) -> impl Iterator<Item = usize> + 's {
        match self.terms.among {
            Some(among) => {
                Either::Left(among.iter().filter(|it| seat.candidates.binary_search(it).is_ok()))
            }
            None => Either::Right(seat.candidates.iter()),
        }
        .copied()
    }

    fn best_crew(&self, lead: Option<usize>) -> Result<(Vec<CrewMember>, Fit), NoPlaceReason> {
        let seats = &self.task.seats;
        // For one seat, the earliest time at which each candidate could do the task if nobody else were needed.
        let alone = |at: usize| {
            let (seat, lead) = (&seats[at], lead.filter(|_| at == 0));
            let workers = lead.map_or_else(
                || Either::Left(self.candidates(seat)),
                |it| Either::Right([it].into_iter()),
            );
            let hands = workers.map(move |worker| CrewMember { worker, heads: seat.heads });
            hands.filter_map(|hands| Some((hands, self.earliest(&[hands])?)))
        };
        let rating = |(hands, fit): &(CrewMember, Fit)| self.rating(&[*hands], fit);
        match seats.len() {
            0 => {
                return self
                    .earliest(&[])
                    .map(|fit| (Vec::new(), fit))
                    .ok_or(NoPlaceReason::NoTime);
            }
            1 => {
                return alone(0)
                    .min_by_key(rating)
                    .map(|(hands, fit)| (vec![hands], fit))
                    .ok_or(NoPlaceReason::NoRoom(0));
            }
            _ => {}
        }
        let mut able: Vec<Vec<(CrewMember, Fit)>> = Vec::new();
        for (at, seat) in seats.iter().enumerate() {
            if at > usize::from(lead.is_some()) && seats[at - 1] == *seat {
                able.push(able[at - 1].clone());
                continue;
            }
            let mut found = Vec::from_iter(alone(at));
            let wanted = if lead.is_some() {
                1
            } else {
                seats.iter().filter(|other| *other == seat).count()
            };
            if found.len() < wanted {
                return Err(NoPlaceReason::NoRoom(at));
            }
            found.sort_by_cached_key(rating);
            able.push(found);
        }
        let leads = able[0].iter().take(MOST_LEADS);
        let crews = leads.filter_map(|&lead| self.crew_around(lead, &able[1..])).take(MOST_CREWS);
        crews.min_by_key(|(crew, fit)| self.rating(crew, fit)).ok_or(NoPlaceReason::NotTogether)
    }

    /// Fills the seats after the first, one by one. Each gets the candidate who fits best with the people chosen so
    /// far.
    fn crew_around(
        &self,
        (lead, mut fit): (CrewMember, Fit),
        able: &[Vec<(CrewMember, Fit)>],
    ) -> Option<(Vec<CrewMember>, Fit)> {
        let mut crew = vec![lead];
        for candidates in able {
            let mut best: Option<(Rating, CrewMember, Fit)> = None;
            for &(hands, alone) in candidates {
                if crew.iter().any(|it| it.worker == hands.worker) {
                    continue;
                }
                crew.push(hands);
                let together = self.earliest(&crew).map(|it| (self.rating(&crew, &it), hands, it));
                crew.pop();
                let Some(together) = together else { continue };
                best = best.filter(|best| best.0 <= together.0).or(Some(together));
                if together.2.end <= fit.end.max(alone.end) {
                    break;
                }
            }
            let (_, hands, together) = best?;
            crew.push(hands);
            fit = together;
        }
        Some((crew, fit))
    }

    fn rating(&self, crew: &[CrewMember], fit: &Fit) -> Rating {
        let (ledger, now) = (self.ledger, self.period.now);
        // A due date that has already passed is ignored, because no choice of crew could meet it.
        let deadline = self
            .task
            .due
            .map(Minute::end_of)
            .filter(|&it| it > now.max(ledger.calendar(None).day_starts[0]));
        let is_late = i64::from(deadline.is_some_and(|it| fit.end > it));
        let newcomers =
            crew.iter().filter(|it| !self.terms.familiar.contains(&it.worker)).count() as i64;
        let busy = crew.iter().map(|it| ledger.load_of(it.worker).share()).sum();
        let day = ledger.calendar(crew.first().map(|it| it.worker)).day_of(fit.start) as i64;
        let (start, end, splits) = (fit.start - now, fit.end - now, fit.splits.into());
        match self.terms.aim {
            Aim::AtOnce => [start, end, newcomers, -fit.gap.min(self.task.duration), splits, busy],
            Aim::Soonest => [is_late, end, newcomers, splits, busy, 0],
            Aim::Packed => [is_late, newcomers, splits, day, fit.gap, end],
            Aim::LeastBusy => [is_late, newcomers, splits, day, busy, end],
        }
    }
}

/// Finds people for a task at the same times as `old`. It prefers the people of `old`, and then the least busy people.
pub fn at_this_time(
    ledger: &AvailabilityLedger,
    task: &Task,
    old: &Allocation,
) -> Option<Allocation> {
    let mut crews = Vec::new();
    for (stint, old_crew) in old.stints() {
        let mut crew: Vec<CrewMember> = Vec::new();
        for seat in &task.seats {
            let hands =
                seat.candidates.iter().map(|&worker| CrewMember { worker, heads: seat.heads });
            let free = hands.filter(|it| {
                !crew.contains(it) && ledger.is_free(*it, old.spans.parts_within(stint))
            });
            crew.push(
                free.min_by_key(|it| (!old_crew.contains(it), ledger.load_of(it.worker).taken))?,
            );
        }
        crews.push((stint.start, crew));
    }
    let (_, crew) = crews.remove(0);
    Some(Allocation { spans: old.spans.clone(), crew, handovers: crews })
}
