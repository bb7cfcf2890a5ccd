//! What is left of each resource in each slot, and where a job still fits.

use super::{Problem, Span};

/// Four resources share a word, sixteen bits each, so that one subtraction tests them all: the top bit
/// of a lane is kept set, and is lost only where more is asked for than is there.
const GUARDS: u64 = 0x8000_8000_8000_8000;
const MOST: u16 = 0x7fff;

pub struct Timetable<'a> {
    problem: &'a Problem,
    horizon: usize,
    /// Word `w` of slot `s` is at `w * horizon + s`.
    free: Vec<u64>,
    /// The content of `free` when no job has been placed.
    empty: Vec<u64>,
    /// No job has been placed in this slot or in any later one.
    touched: usize,
    /// For each job, what it takes from each word that it takes anything from, and where that word begins.
    demands: Vec<Vec<(usize, u64)>>,
    /// For each calendar and slot, how many of the calendar's slots come before it.
    ranks: Vec<Vec<u32>>,
}

impl<'a> Timetable<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let last = problem.calendars.iter().filter_map(|slots| slots.last()).max();
        let horizon =
            problem.capacity.first().map_or(last.map_or(0, |&last| last as usize + 1), Vec::len);
        let lane =
            |resource: usize, amount: u16| u64::from(amount.min(MOST)) << (resource % 4 * 16);
        let mut empty = vec![GUARDS; problem.capacity.len().div_ceil(4) * horizon];
        for (resource, amounts) in problem.capacity.iter().enumerate() {
            for (word, &amount) in empty[resource / 4 * horizon..].iter_mut().zip(amounts) {
                *word |= lane(resource, amount);
            }
        }
        let demands = problem.jobs.iter().map(|job| {
            let word = |word: usize| {
                job.demands
                    .iter()
                    .filter(|(resource, _)| resource / 4 == word)
                    .map(|&(it, amount)| lane(it, amount))
                    .sum()
            };
            (0..problem.capacity.len().div_ceil(4))
                .map(|at| (at * horizon, word(at)))
                .filter(|&(_, taken)| taken != 0)
                .collect()
        });
        let ranks = |slots: &Vec<u32>| {
            (0..=horizon as u32).map(|slot| slots.partition_point(|&it| it < slot) as u32).collect()
        };
        Self {
            problem,
            horizon,
            free: empty.clone(),
            empty,
            touched: 0,
            demands: demands.collect(),
            ranks: problem.calendars.iter().map(ranks).collect(),
        }
    }

    pub fn clear(&mut self) {
        for start in (0..self.free.len()).step_by(self.horizon.max(1)) {
            self.free[start..][..self.touched]
                .copy_from_slice(&self.empty[start..][..self.touched]);
        }
        self.touched = 0;
    }

    #[inline]
    fn fits(&self, demands: &[(usize, u64)], slot: u32) -> bool {
        demands
            .iter()
            .all(|&(start, taken)| (self.free[start + slot as usize] - taken) & GUARDS == GUARDS)
    }

    /// The slots of a job's calendar, and how many of them come before `slot`.
    #[inline]
    fn calendar(&self, job: usize, slot: u32) -> (&'a [u32], usize) {
        let calendar = self.problem.jobs[job].calendar;
        (
            &self.problem.calendars[calendar],
            self.ranks[calendar][(slot as usize).min(self.horizon)] as usize,
        )
    }

    /// The earliest place for a job from `ready` on, within its own limits.
    pub fn earliest(&self, job: usize, ready: u32) -> Option<Span> {
        let limits = &self.problem.jobs[job];
        let demands = &self.demands[job][..];
        let ready = ready.max(limits.earliest_start);
        let duration = limits.duration as usize;
        let (slots, mut first) = self.calendar(job, ready);
        let mut span = Span { start: ready, end: ready };
        if duration > 0 {
            // The slots are tested from the job's end backwards. The job then moves past the last full
            // slot in one step, and no slot is tested twice.
            let mut tested = first;
            while let Some(full) = slots
                .get(tested..first + duration)?
                .iter()
                .rposition(|&slot| !self.fits(demands, slot))
            {
                (first, tested) = (tested + full + 1, first + duration);
            }
            span = Span { start: slots[first], end: slots[first + duration - 1] + 1 };
        }
        (span.start <= limits.latest_start && span.end <= limits.latest_end).then_some(span)
    }

    /// The latest place for a job that ends by `end`, and by its own latest start and end.
    pub fn latest(&self, job: usize, end: u32) -> Option<Span> {
        let limits = &self.problem.jobs[job];
        let demands = &self.demands[job][..];
        let end = end.min(limits.latest_end);
        let duration = limits.duration as usize;
        if duration == 0 {
            let end = end.min(limits.latest_start);
            return Some(Span { start: end, end });
        }
        let (slots, mut beyond) = self.calendar(job, end);
        if limits.latest_start < end {
            let (_, possible_starts) = self.calendar(job, limits.latest_start + 1);
            beyond = beyond.min(possible_starts + duration - 1);
        }
        let mut tested = beyond;
        loop {
            let first = beyond.checked_sub(duration)?;
            match slots[first..tested].iter().position(|&slot| !self.fits(demands, slot)) {
                Some(full) => (beyond, tested) = (first + full, first),
                None => return Some(Span { start: slots[first], end: slots[beyond - 1] + 1 }),
            }
        }
    }

    /// The span must be one that [`Self::earliest`] or [`Self::latest`] has just given.
    pub fn take(&mut self, job: usize, span: Span) {
        self.change(job, span, |free, taken| free - taken);
        self.touched = self.touched.max((span.end as usize).min(self.horizon));
    }

    pub fn give_back(&mut self, job: usize, span: Span) {
        self.change(job, span, |free, taken| free + taken);
    }

    #[inline]
    fn change(&mut self, job: usize, span: Span, changed: impl Fn(u64, u64) -> u64) {
        let (slots, first) = self.calendar(job, span.start);
        for &(start, taken) in &self.demands[job] {
            for &slot in &slots[first..first + self.problem.jobs[job].duration as usize] {
                self.free[start + slot as usize] = changed(self.free[start + slot as usize], taken);
            }
        }
    }

    /// Counts the slots of a job's calendar, before `end`, in which less than `amount` of a resource is left.
    pub fn shortages(&self, job: usize, (resource, amount): (usize, u16), end: u32) -> usize {
        let (slots, beyond) = self.calendar(job, end);
        let left = |slot: u32| {
            (self.free[resource / 4 * self.horizon + slot as usize] >> (resource % 4 * 16)) as u16
                & MOST
        };
        slots[..beyond].iter().filter(|&&slot| left(slot) < amount).count()
    }
}
