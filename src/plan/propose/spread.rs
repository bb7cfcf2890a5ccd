//! Levels a period that has more room than work.
//!
//! Filling leaves all the work at the front. Here whole groups are moved to other days, one at a time, and a
//! move is kept only if it is for the better. So nothing that was in is left out, and nothing becomes late.

use itertools::Itertools;

use super::crew::{Aim, Terms};
use super::draft::{Draft, Group};
use super::fill::{FULL, changes_hands};
use crate::error::Result;
use crate::plan::time::Minute;
use crate::support::progress::Progress;

/// Doing a task in one more piece is as bad as this much unevenness.
const PIECE: f64 = 30.0;
const ROUNDS: usize = 2;

/// `groups` has the most pressing first.
pub fn spread(draft: &mut Draft, groups: &[Group], progress: &Progress) -> Result<()> {
    let movers: Vec<Mover> = groups.iter().filter_map(|group| Mover::new(draft, group)).collect();
    let days = draft.problem.period.days;

    // The least pressing work goes to the last days, until those have their share.
    for mover in movers.iter().rev().filter(|mover| mover.may_change_day) {
        let mean = draft.ledger.load(&mover.teams[0]).share();
        let later = (mover.day(draft) + 1..days).rev();
        let days: Vec<_> = later.filter(|&day| mover.share(draft, day) < mean).collect();
        mover.try_days(draft, days);
        progress.check()?;
    }
    // What is still uneven is mended by moves to lighter days. A move within its own day closes a gap.
    for _ in 0..ROUNDS {
        for mover in movers.iter().sorted_by_key(|mover| mover.start(draft)) {
            let own_day = mover.day(draft);
            let is_lighter = |&day: &usize| mover.share(draft, day) < mover.share(draft, own_day);
            let mut days: Vec<_> =
                (0..days).filter(|day| mover.may_change_day && is_lighter(day)).collect();
            days.sort_by(|&a, &b| mover.share(draft, a).total_cmp(&mover.share(draft, b)));
            days.push(own_day);
            mover.try_days(draft, days);
            progress.check()?;
        }
    }
    Ok(())
}

/// A group that is wholly placed, and whose people have time to spare.
struct Mover<'a> {
    group: &'a [usize],
    /// For each kind of seat in it, all who could fill that. There is at least one.
    teams: Vec<Vec<usize>>,
    may_change_day: bool,
}

/// How well a group lies.
struct Standing {
    is_late: bool,
    changes_hands: bool,
    /// It grows with the square of each day's load, and so is least where the days are level.
    unevenness: f64,
    start: Minute,
}

impl Standing {
    fn is_better_than(&self, old: &Self) -> bool {
        if (self.is_late && !old.is_late) || (self.changes_hands && !old.changes_hands) {
            return false;
        }
        let gain = old.unevenness - self.unevenness;
        let is_as_even = gain.abs() < 1e-6;
        if is_as_even || old.is_late { self.start < old.start } else { gain > 0.0 }
    }
}

impl<'a> Mover<'a> {
    fn new(draft: &Draft, group: &'a [usize]) -> Option<Self> {
        let tasks = || group.iter().map(|&task| draft.task(task));
        let seats = tasks().flat_map(|task| &task.seats);
        let teams: Vec<_> = seats.map(|seat| seat.candidates.clone()).unique().collect();
        let has_room = teams.iter().any(|team| draft.ledger.load(team).share() < FULL);
        let is_hurried = tasks().any(|task| task.cannot_wait() || task.stops.is_some());
        if !draft.is_placed(group) || !has_room || is_hurried {
            return None;
        }
        Some(Self { group, teams, may_change_day: !tasks().any(|task| task.keeps_to_due) })
    }

    fn start(&self, draft: &Draft) -> Minute {
        let starts = self.group.iter().filter_map(|&task| draft.place(task)).map(|it| it.start());
        starts.min().unwrap_or(Minute::NEVER)
    }

    fn day(&self, draft: &Draft) -> usize {
        let places = self.group.iter().filter_map(|&task| draft.place(task));
        places.map(|place| draft.ledger.first_day_of(place)).min().unwrap_or(0)
    }

    fn share(&self, draft: &Draft, day: usize) -> f64 {
        draft.ledger.load_on(&self.teams[0], day).share()
    }

    fn standing(&self, draft: &Draft) -> Standing {
        let mut unevenness = 0.0;
        for team in &self.teams {
            for day in 0..draft.problem.period.days {
                let load = draft.ledger.load_on(team, day);
                unevenness += load.taken as f64 * load.share();
            }
        }
        for place in self.group.iter().filter_map(|&task| draft.place(task)) {
            unevenness += PIECE * place.spans.iter().len() as f64;
        }
        Standing {
            is_late: draft.is_late(self.group),
            changes_hands: changes_hands(draft, self.group).is_some(),
            unevenness,
            start: self.start(draft),
        }
    }

    /// Moves the group to the first of these days on which it lies better than now.
    fn try_days(&self, draft: &mut Draft, days: Vec<usize>) {
        let old = self.standing(draft);
        let old_places = draft.lift_all(self.group);
        for day in days {
            let first_day = draft.problem.period.day(day);
            let terms = Terms { first_day, aim: Aim::LeastBusy, ..draft.terms(self.group[0]) };
            if draft.place_whole(self.group, &terms) && self.standing(draft).is_better_than(&old) {
                return;
            }
            draft.lift_all(self.group);
        }
        draft.put_all(old_places);
    }
}
