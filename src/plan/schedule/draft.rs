//! A schedule in the making: jobs are placed one by one, and each that does not fit is given its reason.

use super::frame::Frame;
use super::task::{Misfit, Proposal};
use crate::plan::level::{Span, Timetable};

pub struct Draft<'a> {
    frame: &'a Frame<'a>,
    timetable: Timetable<'a>,
    /// For each job, its time, if it has one.
    pub spans: Vec<Option<Span>>,
    /// For each job, why it has no time.
    pub misfits: Vec<Option<Misfit>>,
}

impl<'a> Draft<'a> {
    pub fn new(frame: &'a Frame<'a>) -> Self {
        let jobs = frame.tasks.len();
        let timetable = Timetable::new(&frame.problem);
        Self { frame, timetable, spans: vec![None; jobs], misfits: vec![None; jobs] }
    }

    /// Places each job as early as it fits. A job must come after those that it follows.
    pub fn place(&mut self, jobs: &[usize]) {
        for &job in jobs {
            match self.earliest(job) {
                Ok(span) => {
                    self.timetable.take(job, span);
                    self.spans[job] = Some(span);
                    self.misfits[job] = None;
                }
                Err(misfit) => self.misfits[job] = Some(misfit),
            }
        }
    }

    /// Takes out those of these jobs that were placed.
    pub fn withdraw(&mut self, jobs: &[usize], reason: Misfit) {
        for &job in jobs {
            if let Some(span) = self.spans[job].take() {
                self.timetable.give_back(job, span);
                self.misfits[job] = Some(reason);
            }
        }
    }

    /// Whether any of these jobs was left out for want of time or room.
    pub fn lacks_time_for(&self, jobs: &[usize]) -> bool {
        jobs.iter()
            .any(|&job| matches!(self.misfits[job], Some(Misfit::NoTime | Misfit::NoRoom(_))))
    }

    /// Tries the jobs, and takes them out again.
    pub fn is_too_short_for(&mut self, jobs: &[usize]) -> bool {
        self.place(jobs);
        let is_too_short = self.lacks_time_for(jobs);
        self.withdraw(jobs, Misfit::NoTime);
        is_too_short
    }

    fn earliest(&self, job: usize) -> Result<Span, Misfit> {
        let frame = self.frame;
        for &(craft, heads) in &frame.problem.jobs[job].demands {
            match frame.roster.crafts[craft].heads {
                None => return Err(Misfit::NoHeadCount(craft)),
                Some(all) if all < heads => return Err(Misfit::TooFewHeads(craft, heads)),
                Some(_) => {}
            }
        }
        let mut ready = 0;
        for &earlier in &frame.problem.jobs[job].after {
            match self.spans[earlier] {
                Some(span) => ready = ready.max(span.end),
                None => return Err(Misfit::After(frame.tasks[earlier])),
            }
        }
        if let Some(earlier) = frame.hindrances[job].waits_for {
            return Err(Misfit::After(earlier));
        }
        match self.timetable.earliest(job, ready) {
            Some(span) if frame.end > 0 => Ok(span),
            _ => Err(self.why_no_gap(job)),
        }
    }

    fn why_no_gap(&self, job: usize) -> Misfit {
        let frame = self.frame;
        if let Some(later) = frame.hindrances[job].precedes
            && frame.problem.jobs[job].latest_end < frame.end
        {
            return Misfit::Before(later);
        }
        let shortages = frame.problem.jobs[job].demands.iter().map(|&(craft, heads)| {
            (self.timetable.shortages(job, (craft, heads), frame.end), craft)
        });
        match shortages.max() {
            Some((1.., scarcest)) => Misfit::NoRoom(scarcest),
            _ => Misfit::NoTime,
        }
    }

    pub fn proposal(&self) -> Proposal {
        let frame = self.frame;
        let mut proposal = Proposal::new();
        for (job, &task) in frame.tasks.iter().enumerate() {
            let start = match self.spans[job] {
                Some(span) => Ok(*frame.slots.get(span.start as usize).unwrap_or(&frame.start)),
                None => Err(self.misfits[job].unwrap_or(Misfit::NoTime)),
            };
            proposal.push((task, start));
        }
        proposal
    }
}
