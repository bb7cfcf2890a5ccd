//! Converts the board into tasks for [`crate::plan::propose`], and converts the results back.

use chrono::{Days, NaiveDate};
use foldhash::HashMap;
use itertools::Itertools;

use super::{Board, Placement, PlannedActivity, PlannedRequest, Reason, RequestAndActivity};
use crate::error::Result;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::words::PREVENTIVE;
use crate::plan::propose::{
    Allocation, NoPlaceReason, Place, Problem, SchedulePeriod, Task, Urgency,
};
use crate::plan::time::{HALF_HOUR, Spans};
use crate::store::{Condition, Db};
use crate::work::Settings;
use crate::work::schedule::preventive::{self, Recurring};

/// How many days early preventive work may be done, if no routine raised it.
const USUAL_LEEWAY: u32 = 3;

/// The open preventive requests, each with its recurrence if a routine raised it.
#[derive(Default)]
pub struct OpenPreventiveRequests(HashMap<Id<WorkRequest>, Option<Recurring>>);

impl OpenPreventiveRequests {
    pub fn read(db: &Db, settings: &Settings) -> Result<Self> {
        let is_open = settings.open_requests();
        let requests =
            db.matching(&Condition::All(vec![is_open, Condition::Purpose(PREVENTIVE.into())]))?;
        let mut recurring = preventive::occurrences_of(db, &requests)?;
        Ok(Self(requests.into_iter().map(|id| (id, recurring.remove(&id))).collect()))
    }
}

/// How many days early work may be done, given its interval in days: none for daily work, two for weekly work, and for
/// monthly or rarer work a tenth of the interval, up to a week.
fn leeway(days_apart: u32) -> u32 {
    (days_apart / 10).clamp(2, 7).min(days_apart / 3)
}

/// The tasks of a board. `tasks[i]` is the task for `rows[i]`.
pub struct Tasks<'a> {
    board: &'a Board,
    pub rows: Vec<RequestAndActivity<'a>>,
    pub tasks: Vec<Task>,
}

impl<'a> Tasks<'a> {
    /// Builds the tasks. The scheduler may place the activities for which `is_free` is true, if they can be moved at
    /// all.
    pub fn new(
        board: &'a Board,
        routines: &OpenPreventiveRequests,
        is_free: impl Fn(RequestAndActivity) -> bool,
    ) -> Self {
        let has_a_part = |job: &&PlannedRequest| job.has_time() || job.rows().any(&is_free);
        let mut rows: Vec<RequestAndActivity> =
            board.jobs().filter(has_a_part).flat_map(PlannedRequest::rows).collect();
        // Predecessors that belong to other requests must be included too.
        let known = foldhash::HashSet::from_iter(rows.iter().map(|(_, item)| item.id));
        let followed =
            rows.iter().flat_map(|(_, item)| &item.after).filter(|id| !known.contains(id));
        rows.extend(followed.unique().filter_map(|&id| board.row(id)).collect_vec());
        let mut assets = HashMap::default();
        let index: HashMap<_, _> =
            rows.iter().enumerate().map(|(at, (_, item))| (item.id, at)).collect();
        let mut tasks = Vec::with_capacity(rows.len());
        let mut urgencies = HashMap::default();
        for &(job, item) in &rows {
            let urgency = *urgencies.entry(job.request.id).or_insert_with(|| board.urgency(job));
            let can_move =
                job.takes_hours(item) && item.state.is_pending() && item.time_left() > Some(0);
            let mut task = board.task(job, item, urgency, can_move && is_free((job, item)));
            let number = assets.len();
            task.asset = (!job.request.assets.is_empty())
                .then(|| *assets.entry(&job.request.assets).or_insert(number));
            // Finished activities have no predecessors, and do not delay their successors.
            if item.state.is_pending() {
                let earlier = item.after.iter().filter_map(|id| index.get(id).copied());
                task.after = earlier.filter(|&at| rows[at].1.state.is_pending()).collect();
            }
            if let Some(recurring) = routines.0.get(&job.request.id) {
                board.keep_near_due(&mut task, recurring.as_ref());
            }
            tasks.push(task);
        }
        Self { board, rows, tasks }
    }

    /// Lets the scheduler place these activities again, even if they are in progress.
    pub fn interrupting(mut self, activities: &[Id<Activity>]) -> Self {
        for (task, (_, item)) in self.tasks.iter_mut().zip(&self.rows) {
            task.is_going_on &= !activities.contains(&item.id);
        }
        self
    }

    pub fn problem(&self, period: SchedulePeriod) -> Problem<'_> {
        Problem { workforce: &self.board.roster.workforce, tasks: &self.tasks, period }
    }

    pub fn placement(&self, task: usize, allocation: Allocation) -> Placement {
        let item = self.rows[task].1;
        let members = &self.board.roster.members;
        let is_chosen_here =
            |worker: &usize| members[*worker].person.is_some() && !item.by_hand.contains(worker);
        let stints = allocation.stints().filter_map(|(time, crew)| {
            let people = crew.iter().map(|hands| hands.worker).filter(is_chosen_here);
            Some((allocation.spans.within(time), people.collect()))
                .filter(|(spans, _): &(Spans, _)| !spans.is_empty())
        });
        self.board.placement(item, stints.collect())
    }

    pub fn reason(&self, task: usize, misfit: NoPlaceReason) -> Reason {
        let (roster, item) = (&self.board.roster, self.rows[task].1);
        let activity = |at: usize| self.rows[at].1.number.clone();
        match misfit {
            NoPlaceReason::TooFew(seat) => {
                let craft = item.seats(roster)[seat].craft.unwrap_or_default();
                let heads = item.heads().find(|&(it, _)| it == craft).map_or(1, |(_, heads)| heads);
                let name = roster.crafts[craft].name.clone();
                if roster.crafts[craft].workers.is_empty() {
                    Reason::Nobody { craft: name }
                } else {
                    Reason::TooFewHeads { craft: name, heads }
                }
            }
            NoPlaceReason::NoRoom(seat) => {
                let seat = item.seats(roster).swap_remove(seat);
                match seat.craft.filter(|_| !seat.is_given) {
                    Some(craft) => Reason::NoRoom { who: roster.crafts[craft].name.clone() },
                    None => {
                        Reason::NoRoom { who: roster.members[seat.seat.candidates[0]].name.clone() }
                    }
                }
            }
            NoPlaceReason::NotTogether => Reason::NotTogether,
            NoPlaceReason::NoTool(tool) => Reason::NoTool(roster.tools[tool].name.clone()),
            NoPlaceReason::NoTime => Reason::NoTime,
            NoPlaceReason::NotYet => match (item.not_before, self.tasks[task].due) {
                (Some(day), _) if Some(day) == self.tasks[task].first_day => Reason::NotBefore(day),
                (_, due) => Reason::NotYetDue(due.unwrap_or(NaiveDate::MAX)),
            },
            NoPlaceReason::NoLonger => Reason::Replaced,
            NoPlaceReason::NoStop => {
                Reason::NoStop { assets: self.rows[task].0.request.assets.clone() }
            }
            NoPlaceReason::NoRoomInStop => Reason::NoRoomInStop,
            NoPlaceReason::After(at) => Reason::After(activity(at)),
            NoPlaceReason::Before(at) => Reason::Before(activity(at)),
            NoPlaceReason::With(at) => Reason::With(activity(at)),
        }
    }
}

impl Board {
    /// The week, from now on.
    pub(super) fn period(&self) -> SchedulePeriod {
        SchedulePeriod { first_day: self.monday, days: 7, now: self.now, reserve: self.reserve }
    }

    fn task(
        &self,
        job: &PlannedRequest,
        item: &PlannedActivity,
        urgency: Urgency,
        is_free: bool,
    ) -> Task {
        let has_time = !item.spans.is_empty() && job.takes_hours(item);
        let mut seats = Vec::new();
        if is_free || has_time {
            seats = item.seats(&self.roster).into_iter().map(|it| it.seat).collect();
        }
        let place = match item.allocation(&self.roster, &seats, self.now) {
            old if is_free => Place::Free(old),
            None => Place::Held,
            // Work whose time has passed is still not done, so its successors cannot be scheduled.
            Some(_) if !has_time || self.is_waiting(job, item) => Place::Held,
            Some(old)
                if item.is(ActivityState::Planned) && item.is_pinned && self.is_in_week(item) =>
            {
                Place::Pinned(old)
            }
            Some(old)
                if old.crew.len() < seats.len()
                    && item.state.is_pending()
                    && self.is_in_week(item) =>
            {
                Place::Pinned(old)
            }
            Some(old) => Place::Fixed(old),
        };
        let is_going_on = is_free && item.is_going_on(self.now);
        let time_left = item.time_left().unwrap_or(HALF_HOUR);
        Task {
            group: job.request.id.instance().0 as usize,
            duration: if is_going_on {
                time_left.min(item.spans_to_do(self.now).length())
            } else {
                time_left
            },
            tools: item.tools_held(&self.roster).collect(),
            asset: None,
            is_going_on,
            seats,
            after: Vec::new(),
            place,
            urgency,
            priority: job.priority(),
            due: job.request.due,
            prefers_due_day: false,
            first_day: item.not_before,
            last_day: None,
            stops: item.stops.clone(),
        }
    }

    fn urgency(&self, job: &PlannedRequest) -> Urgency {
        if job.priority() == 1 {
            Urgency::Urgent
        } else if job.is_under_way {
            Urgency::UnderWay
        } else if job.items.iter().any(|item| self.is_break_in(item)) {
            Urgency::BreakIn
        } else if job.request.due.is_some_and(|due| due < self.monday.max(self.today())) {
            Urgency::Overdue
        } else {
            [Urgency::High, Urgency::Normal, Urgency::Low][usize::from(job.priority() - 2)]
        }
    }

    /// Limits preventive work to its due day or a little earlier, and to the days before its next occurrence. Work that
    /// is under way is not limited, and work that needs a stop may use a stop however early it is.
    fn keep_near_due(&self, task: &mut Task, recurring: Option<&Recurring>) {
        let Some(due) = task.due.filter(|_| task.urgency > Urgency::UnderWay) else { return };
        task.last_day = recurring.and_then(|it| it.next_due?.pred_opt());
        if due <= self.sunday() && task.urgency > Urgency::Overdue {
            task.urgency = Urgency::Routine;
        }
        if task.stops.is_some() {
            return;
        }
        let leeway = recurring.map_or(USUAL_LEEWAY, |it| leeway(it.days_apart));
        let mut earliest = due.checked_sub_days(Days::new(leeway.into()));
        // In a locked week, the day that the task already has is never too early.
        if let Some(old) = task.old_place().filter(|_| self.lock.is_some()) {
            earliest = earliest.min(Some(old.start().day()));
        }
        task.first_day = task.first_day.max(earliest);
        task.prefers_due_day = true;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_more_often_work_recurs_the_less_early_it_may_be() {
        assert_eq!([1, 3, 7, 14, 30, 91, 365].map(super::leeway), [0, 1, 2, 2, 3, 7, 7]);
    }
}
