//! Finds people and a time for one task.

use chrono::NaiveDate;

use super::ledger::Ledger;
use super::task::{Allocation, Hands, Misfit, Problem, Task};
use crate::plan::time::{HOUR, Minute, Minutes, Span, Spans};

/// Work is not taken up between two other jobs for less than this.
const SHORTEST_PIECE: Minutes = HOUR;
/// Of a crew of several, so many people are tried as its first, and so many whole crews are compared.
const MOST_LEADS: usize = 12;
const MOST_CREWS: usize = 2;

/// How a task is to be placed.
#[derive(Clone)]
pub struct Terms {
    /// It starts on this day or later.
    pub first_day: NaiveDate,
    /// It ends on this day at the latest. Even if that is beyond the period, it starts within it.
    pub last_day: NaiveDate,
    /// Whether it may be set aside while its people do other work.
    pub may_pause: bool,
    pub may_use_reserve: bool,
    pub aim: Aim,
    /// Those who have worked on the job so far.
    pub familiar: Vec<usize>,
}

/// What makes one crew better than another, besides being in time.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// To end soonest. Those who know the job win only a tie.
    Soonest,
    /// To stay with those who know the job, and then to end soonest.
    SamePeople,
    /// To stay with those who know the job, and then to go to those who have least to do.
    LeastBusy,
}

pub struct Search<'a> {
    pub problem: Problem<'a>,
    pub ledger: &'a Ledger,
    pub task: &'a Task,
    pub terms: &'a Terms,
    /// From the end of what the task follows, to the start of what follows it.
    pub bounds: Span,
}

/// The lower the better. The numbers are compared in turn, and what they are depends on the aim.
type Rating = [i64; 6];

impl Search<'_> {
    pub fn best(&self) -> Result<Allocation, Misfit> {
        let seats = &self.task.seats;
        if seats.is_empty() {
            return self.earliest(Vec::new()).ok_or(Misfit::NoTime);
        }
        // For each seat, what each candidate could do if nobody else were needed, best first.
        let mut able: Vec<Vec<Allocation>> = Vec::new();
        for (at, seat) in seats.iter().enumerate() {
            if at > 0 && seats[at - 1] == *seat {
                able.push(able[at - 1].clone());
                continue;
            }
            let hands = seat.candidates.iter().map(|&worker| Hands { worker, heads: seat.heads });
            let mut alone: Vec<_> = hands.filter_map(|hands| self.earliest(vec![hands])).collect();
            if alone.len() < seats.iter().filter(|other| *other == seat).count() {
                return Err(Misfit::NoRoom(at));
            }
            alone.sort_by_cached_key(|allocation| self.rating(allocation));
            able.push(alone);
        }
        if seats.len() == 1 {
            return Ok(able.swap_remove(0).swap_remove(0));
        }
        let leads = able[0].iter().take(MOST_LEADS);
        let crews = leads.filter_map(|lead| self.crew_around(lead, &able[1..])).take(MOST_CREWS);
        crews.min_by_key(|crew| self.rating(crew)).ok_or(Misfit::NotTogether)
    }

    /// Fills the other seats one by one, each with whoever goes best with those chosen so far.
    fn crew_around(&self, lead: &Allocation, able: &[Vec<Allocation>]) -> Option<Allocation> {
        let mut chosen = lead.clone();
        for candidates in able {
            let mut options = Vec::new();
            for alone in candidates {
                let hands = alone.crew[0];
                if chosen.workers().any(|worker| worker == hands.worker) {
                    continue;
                }
                let Some(together) = self.earliest([&chosen.crew[..], &[hands]].concat()) else {
                    continue;
                };
                let delays_nobody = together.end() <= chosen.end().max(alone.end());
                options.push(together);
                if delays_nobody {
                    break;
                }
            }
            chosen = options.into_iter().min_by_key(|option| self.rating(option))?;
        }
        Some(chosen)
    }

    fn rating(&self, allocation: &Allocation) -> Rating {
        let workers: Vec<usize> = allocation.workers().collect();
        // Someone else would not make up for a date that has passed.
        let has_date_ahead =
            self.task.due >= Some(self.problem.period.first_day.max(self.problem.period.now.day()));
        let is_late = i64::from(has_date_ahead && self.task.is_late(allocation));
        let newcomers =
            workers.iter().filter(|it| !self.terms.familiar.contains(it)).count() as i64;
        let end = allocation.end() - self.problem.period.now;
        let pieces = allocation.spans.iter().len() as i64;
        let busy = (self.ledger.load(&workers).share() * 1000.0) as i64;
        // Someone with several crafts is kept for the work that others cannot do.
        let crafts = workers.iter().map(|&it| self.problem.workforce.workers[it].crafts.len());
        let crafts = crafts.sum::<usize>() as i64;
        match self.terms.aim {
            Aim::Soonest => [is_late, end, newcomers, pieces, crafts, busy],
            Aim::SamePeople => [is_late, newcomers, end, pieces, crafts, busy],
            Aim::LeastBusy => {
                let day = self.ledger.first_day_of(allocation) as i64;
                [is_late, newcomers, day, pieces, busy, end]
            }
        }
    }

    /// The earliest time at which this crew can do the task.
    fn earliest(&self, crew: Vec<Hands>) -> Option<Allocation> {
        let (working, period_end) = self.working_time(&crew);
        let mut free = working.clone();
        for &hands in &crew {
            free = self.ledger.free(hands, &free);
        }
        let spans = match &self.task.stops {
            Some(stops) => {
                stops.iter().find_map(|stop| self.first_run(&free.within(stop), &working))
            }
            None => self.first_run(&free, &working),
        }?;
        Some(Allocation { spans, crew }).filter(|found| found.start() < period_end)
    }

    /// The time within the task's limits in which all of the crew are on shift, and when the period ends for them.
    fn working_time(&self, crew: &[Hands]) -> (Spans, Minute) {
        let (task, terms, period) = (self.task, self.terms, self.problem.period);
        let first_day = task.first_day.map_or(terms.first_day, |day| day.max(terms.first_day));
        let last_day = task.last_day.map_or(terms.last_day, |day| day.min(terms.last_day));
        let mut working =
            Spans::from(Span::new(self.bounds.start.max(period.now), self.bounds.end));
        let mut period_end = Minute::NEVER;
        for at in 0..crew.len().max(1) {
            let calendar = self.ledger.calendar(crew.get(at).map(|hands| hands.worker));
            let day_after = calendar.day_start(last_day.succ_opt().unwrap_or(last_day));
            working = working.within(Span::new(calendar.day_start(first_day), day_after));
            period_end = period_end.min(calendar.day_start(period.day(period.days)));
            // What needs a stop and nobody, such as cooling down, goes on round the clock.
            if crew.is_empty() && task.stops.is_some() {
                continue;
            }
            let is_all_open = terms.may_use_reserve || crew.is_empty();
            working = working.shared_with(if is_all_open {
                &calendar.shifts
            } else {
                &calendar.unreserved
            });
        }
        (working, period_end)
    }

    /// The first stretch of free time that is long enough. Time off shift does not break a stretch.
    fn first_run(&self, free: &Spans, working: &Spans) -> Option<Spans> {
        let mut run = Spans::default();
        let mut left = self.task.duration;
        for span in free.iter() {
            let pause = run.whole().map(|so_far| Span::new(so_far.end, span.start));
            let is_interrupted = pause.is_some_and(|pause| working.length_within(pause) > 0);
            if self.terms.may_pause && span.length() < left.min(SHORTEST_PIECE) {
                continue;
            }
            if is_interrupted && !self.terms.may_pause {
                run = Spans::default();
                left = self.task.duration;
            }
            let taken = left.min(span.length());
            run.push(Span::new(span.start, span.start + taken));
            left -= taken;
            if left == 0 {
                return Some(run);
            }
        }
        None
    }
}

/// People for a task at a time that is given. Those whom it had come first, and then the least busy.
pub fn at_this_time(ledger: &Ledger, task: &Task, old: &Allocation) -> Option<Allocation> {
    let mut crew: Vec<Hands> = Vec::new();
    for seat in &task.seats {
        let hands = seat.candidates.iter().map(|&worker| Hands { worker, heads: seat.heads });
        let free =
            hands.filter(|hands| !crew.contains(hands) && ledger.is_free(*hands, &old.spans));
        let chosen = free
            .min_by_key(|hands| (!old.crew.contains(hands), ledger.load(&[hands.worker]).taken))?;
        crew.push(chosen);
    }
    Some(Allocation { spans: old.spans.clone(), crew })
}
