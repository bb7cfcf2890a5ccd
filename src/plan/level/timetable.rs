//! What is left of each resource in each slot, and where a job still fits.
//!
//! The search spends nearly all its time here. So slots are tested sixteen at a time with vector instructions. The
//! results are stored as bits, and a long enough run of free slots (a gap) is found by shifting the bits.

use wide::u8x16;

use super::{LevellingProblem, SlotSpan};

/// The number of slots in a block.
const BLOCK: usize = 16;
/// The number of blocks that are tested together. The results for their slots fill one `u64`.
const WINDOW: usize = 4;
/// The longest gap that is looked for in one window.
const LONGEST_GAP: u32 = 16;

/// The amounts of four resources in each slot of a block. An amount above 255 counts as 255.
type Amounts = [u8x16; 4];

pub struct Timetable<'a> {
    problem: &'a LevellingProblem,
    /// The number of blocks, including a window of padding blocks after the horizon that have no capacity.
    blocks: usize,
    /// All the blocks of the first four resources, then those of the next four, and so on.
    free: Vec<Amounts>,
    /// The content of `free` when no job has been placed.
    empty: Vec<Amounts>,
    /// No job has been placed outside these blocks.
    touched: std::ops::Range<usize>,
    needs: Vec<Needs>,
    calendars: Vec<Calendar>,
    /// For each `n` from 0 to 16, a mask that selects the first `n` slots of a block.
    first_slots: [u8x16; BLOCK + 1],
}

struct Needs {
    /// For each group of four resources: the index in `free` of the group's first block, and the amounts that the job
    /// uses.
    amounts: Vec<(usize, Amounts)>,
    /// The job needs a gap of at least this many slots. Applying `bits &= bits >> shift` for each of `shifts` leaves
    /// only the bits at which such a gap begins.
    gap: u32,
    shifts: [u32; 4],
}

struct Calendar {
    /// For each block, a mask of the working slots.
    is_worked: Vec<u8x16>,
    /// For each slot, the number of working slots before it.
    ranks: Vec<u32>,
}

impl<'a> Timetable<'a> {
    pub fn new(problem: &'a LevellingProblem) -> Self {
        let blocks = (problem.horizon() as usize).div_ceil(BLOCK) + WINDOW + 1;
        let fours = problem.capacity.len().div_ceil(4);
        let capped = |amount: u16| amount.try_into().unwrap_or(u8::MAX);
        let block_of = |block: usize, of_slot: &dyn Fn(usize) -> u8| {
            u8x16::from_array(std::array::from_fn(|at| of_slot(block * BLOCK + at)))
        };

        let mut empty = vec![Amounts::default(); fours * blocks];
        for (resource, amounts) in problem.capacity.iter().enumerate() {
            for block in 0..blocks {
                empty[resource / 4 * blocks + block][resource % 4] =
                    block_of(block, &|slot| amounts.get(slot).map_or(0, |&it| capped(it)));
            }
        }
        let needs = problem.jobs.iter().map(|job| {
            let mut amounts =
                Vec::from_iter((0..fours).map(|four| (four * blocks, Amounts::default())));
            for &(resource, amount) in &job.demands {
                amounts[resource / 4].1[resource % 4] = u8x16::splat(capped(amount));
            }
            amounts.retain(|(_, four)| *four != Amounts::default());
            let gap = job.duration.min(LONGEST_GAP);
            Needs {
                amounts,
                gap,
                shifts: [1, 2, 4, 8].map(|known| gap.saturating_sub(known).min(known)),
            }
        });
        let calendars = problem.calendars.iter().map(|slots| {
            let mask =
                |slot: usize| if slots.binary_search(&(slot as u32)).is_ok() { u8::MAX } else { 0 };
            Calendar {
                is_worked: (0..blocks).map(|block| block_of(block, &mask)).collect(),
                ranks: (0..(blocks * BLOCK) as u32)
                    .map(|slot| slots.partition_point(|&it| it < slot) as u32)
                    .collect(),
            }
        });
        Self {
            problem,
            blocks,
            free: empty.clone(),
            empty,
            touched: 0..0,
            needs: needs.collect(),
            calendars: calendars.collect(),
            first_slots: std::array::from_fn(|count| {
                block_of(0, &|slot| if slot < count { u8::MAX } else { 0 })
            }),
        }
    }

    /// Removes all jobs. No later job may be placed before the slot `from`.
    pub fn clear(&mut self, from: u32) {
        for first in (0..self.free.len()).step_by(self.blocks) {
            let touched = first + self.touched.start..first + self.touched.end;
            self.free[touched.clone()].copy_from_slice(&self.empty[touched]);
        }
        self.touched = from as usize / BLOCK..from as usize / BLOCK;
    }

    /// Returns one bit for each slot of the window that begins at `block`. A bit is set if the slot is a working slot
    /// for the job, and too little of some resource is left in that slot.
    #[inline(always)]
    fn full_slots(&self, needs: &Needs, calendar: &Calendar, block: usize) -> u64 {
        let mut lacking = [u8x16::default(); WINDOW];
        for (first, wanted) in &needs.amounts {
            for (lacking, free) in lacking.iter_mut().zip(&self.free[first + block..][..WINDOW]) {
                for (wanted, free) in wanted.iter().zip(free) {
                    *lacking |= wanted.saturating_sub(*free);
                }
            }
        }
        let mut fitting = 0;
        for (at, is_worked) in calendar.is_worked[block..][..WINDOW].iter().enumerate() {
            let fits = (lacking[at] & *is_worked).simd_eq(u8x16::default());
            fitting |= u64::from(fits.to_bitmask()) << (at * BLOCK);
        }
        !fitting
    }

    /// The earliest span in which a job fits, starting at the slot `ready` or later.
    #[inline(always)]
    pub fn earliest(&self, index: usize, ready: u32) -> Option<SlotSpan> {
        let (job, needs) = (&self.problem.jobs[index], &self.needs[index]);
        let (slots, calendar) =
            (&self.problem.calendars[job.calendar], &self.calendars[job.calendar]);
        let mut from = ready.max(job.earliest_start);
        if job.duration == 0 {
            return Some(SlotSpan { start: from, end: from });
        }
        let bits = (WINDOW * BLOCK) as u32;
        while (from as usize / BLOCK) + WINDOW < self.blocks {
            let (block, passed) = (from as usize / BLOCK, from % BLOCK as u32);
            let clear = !self.full_slots(needs, calendar, block) >> passed;
            let gaps = needs.shifts.iter().fold(clear, |gaps, shift| gaps & (gaps >> shift));
            if gaps == 0 {
                from += bits - passed - needs.gap + 1;
                continue;
            }
            from += gaps.trailing_zeros();
            let first = calendar.ranks[from as usize] as usize;
            let span = SlotSpan {
                end: slots.get(first + job.duration as usize - 1)? + 1,
                start: slots[first],
            };
            // A job that is long, or that pauses, extends beyond the gap, so its remaining slots must be tested too.
            match self.last_full_slot(needs, calendar, from + needs.gap..span.end) {
                Some(full) => from = full + 1,
                None => return Some(span),
            }
        }
        None
    }

    #[inline(always)]
    fn last_full_slot(
        &self,
        needs: &Needs,
        calendar: &Calendar,
        mut slots: std::ops::Range<u32>,
    ) -> Option<u32> {
        while !slots.is_empty() {
            let block = (slots.end as usize).div_ceil(BLOCK).saturating_sub(WINDOW);
            let first = (block * BLOCK) as u32;
            let before_end =
                self.full_slots(needs, calendar, block) << (u64::BITS - (slots.end - first));
            if before_end != 0 {
                return Some(slots.end - 1 - before_end.leading_zeros())
                    .filter(|full| slots.contains(full));
            }
            slots.end = first;
        }
        None
    }

    /// Subtracts a job's resources from the free amounts. `span` must be the one that [`Self::earliest`] just returned.
    #[inline(always)]
    pub fn take(&mut self, job: usize, span: SlotSpan) {
        let (start, end) = (span.start as usize, span.end as usize);
        let is_worked = &self.calendars[self.problem.jobs[job].calendar].is_worked;
        // Most jobs lie in one or two blocks. Always updating at least two is faster than testing for the difference.
        let blocks = start / BLOCK..end.div_ceil(BLOCK).max(start / BLOCK + 2).min(self.blocks);
        for (first, wanted) in &self.needs[job].amounts {
            for block in blocks.clone() {
                let before =
                    |slot: usize| self.first_slots[slot.saturating_sub(block * BLOCK).min(BLOCK)];
                let within = (before(end) ^ before(start)) & is_worked[block];
                for (free, wanted) in self.free[first + block].iter_mut().zip(wanted) {
                    *free -= *wanted & within;
                }
            }
        }
        self.touched.end = self.touched.end.max(blocks.end);
    }
}
