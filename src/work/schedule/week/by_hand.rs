//! Where work goes that the planner moves or takes in by hand. It goes there even if it does not fit;
//! the load then shows where.

use chrono::TimeDelta;

use super::{Board, Placement, Reason};
use crate::error::{Result, error};
use crate::model::arm::{Activity, ActivityId, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::plan::roster::Slot;

pub struct TakenIn {
    pub placements: Vec<Placement>,
    pub first_misfit: Option<(ActivityId, Reason)>,
}

impl Board {
    /// Moves activities to the next working day, or with a `direction` of -1 to the one before: into the
    /// first gap of that day, or else to its start.
    pub fn moved_a_day(
        &self,
        activities: &[Id<Activity>],
        direction: i64,
        now: Slot,
    ) -> Result<Vec<Placement>> {
        let roster = &self.crafts.roster;
        let mut placements = Vec::new();
        for (job, item) in self.items().filter(|(_, item)| activities.contains(&item.id)) {
            if item.is(ActivityState::Completed) {
                return Err(error!("{} is done, and stays where it is", item.number));
            }
            let Some(start) = item.start else { continue };
            let shift = self.task(job, item).shift(roster);
            let mut days = (1..=366).map(|days| start.day() + TimeDelta::days(days * direction));
            let Some(day) = days.find(|&day| roster.is_workday(shift, day)) else {
                return Err(error!("the crafts of {} share no working day", item.number));
            };
            if let Some(raised) = job.request.raised
                && direction < 0
                && day < raised
            {
                let request = &job.request.request_id;
                return Err(error!("{request} was only raised on {raised}")
                    .hint("if that is wrong, edit the request"));
            }
            let morning = Slot::first_of(day);
            let time = match self.fit(&[item.id], morning, now).pop() {
                Some(Placement { time: Ok(gap), .. }) if gap.start.day() == day => gap,
                _ => self.span(job, item, morning),
            };
            placements.push(Placement { id: item.id, time: Ok(time) });
        }
        Ok(placements)
    }

    /// Puts the waiting work of these requests into the week. What does not fit goes in as early as the
    /// order of work allows.
    pub fn take_in(&self, requests: &[Id<WorkRequest>], now: Slot) -> TakenIn {
        let waiting: Vec<_> = self
            .items()
            .filter(|(job, item)| {
                requests.contains(&job.request.id) && self.is_waiting(job, item, now)
            })
            .collect();
        let ids: Vec<_> = waiting.iter().map(|(_, item)| item.id).collect();
        let from = self.time().start.max(now);
        let fitted = self.fit(&ids, from, now);

        let mut taken = TakenIn { placements: Vec::new(), first_misfit: None };
        for (job, item) in waiting {
            let mut ready = from;
            for earlier in taken.placements.iter().filter(|it| item.after.contains(&it.id)) {
                if let Ok(time) = &earlier.time {
                    ready = ready.max(time.end);
                }
            }
            let fit = match fitted.iter().find(|placement| placement.id == item.id) {
                Some(placement) => placement.time.clone(),
                None => Err(Reason::NoEstimate),
            };
            let time = match fit {
                Ok(time) if time.start >= ready => time,
                Ok(_) => self.span(job, item, ready),
                Err(reason) => {
                    taken.first_misfit.get_or_insert((item.number.clone(), reason));
                    self.span(job, item, ready)
                }
            };
            taken.placements.push(Placement { id: item.id, time: Ok(time) });
        }
        taken
    }
}
