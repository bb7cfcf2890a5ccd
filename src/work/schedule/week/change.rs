//! Giving activities their times, pinning them, and locking a week.

use chrono::NaiveDate;
use itertools::Itertools;

use super::{Fault, Placement, PlannedActivity, Waiting, lock};
use crate::error::{Result, error};
use crate::language::{phrase, tr};
use crate::model::arm::{Activity, Class, LockedActivity, LockedWeek, PlannedSpan, PlannedStint};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::text::few;
use crate::model::words::{PINNED, PLANNED_END, PLANNED_START, SCHEDULE};
use crate::plan::time::{Minute, Spans, monday};
use crate::store::Db;
use crate::work::activities::planned_time;
use crate::work::{Done, Planner, label};

/// Whether an activity's planned start has a time of day, and its planned end is not a plain date that the planner
/// typed.
fn is_timed(db: &Db, id: Id<Activity>) -> Result<bool> {
    let times = (db.date(id, PLANNED_START)?, db.date(id, PLANNED_END)?);
    Ok(matches!(times, (Some(Moment::Time(_)), None | Some(Moment::Time(_)))))
}

impl Planner<'_, '_> {
    /// Pins these activities to their times, or unpins them.
    pub fn pin_all(&mut self, activities: &[Id<Activity>], is_pinned: bool) -> Result<Done> {
        for &id in activities {
            self.pin(id, is_pinned)?;
        }
        let names = label::several(self.db(), activities)?;
        let summary = if is_pinned {
            phrase!("Pinned {names}", names)
        } else {
            phrase!("Unpinned {names}", names)
        };
        Ok(Done::on_only(activities, summary))
    }

    /// Takes these activities out of the schedule.
    pub fn unschedule_all(&mut self, activities: &[Id<Activity>]) -> Result<Done> {
        for &id in activities {
            self.unschedule(id)?;
        }
        let summary = phrase!(
            "Unscheduled {activities}",
            activities = label::several(self.db(), activities)?
        );
        Ok(Done::on_only(activities, summary))
    }

    pub fn schedule(&mut self, placement: &Placement) -> Result<()> {
        self.set_spans(placement.id, &placement.spans)?;
        self.drop_stints(placement.id)?;
        for &(worker, time) in &placement.stints {
            let person = placement.people[placement.workers.partition_point(|&it| it < worker)];
            let (starts, ends) = (time.start.clock_time(), time.end.clock_time());
            self.tx.insert(PlannedStint { activity: placement.id, person, starts, ends })?;
        }
        self.propose_performers(placement.id, &placement.people)
    }

    fn drop_stints(&mut self, activity: Id<Activity>) -> Result<()> {
        self.db()
            .referring(PlannedStint::activity, activity)?
            .into_iter()
            .try_for_each(|(id, _)| self.tx.remove(id))
    }

    /// Removes an activity from the schedule, together with its pin and its proposed people.
    pub(in crate::work) fn unschedule(&mut self, id: Id<Activity>) -> Result<()> {
        self.set_spans(id, &Spans::default())?;
        self.drop_stints(id)?;
        self.propose_performers(id, &[])?;
        self.pin(id, false)
    }

    pub(super) fn set_spans(&mut self, activity: Id<Activity>, spans: &Spans) -> Result<()> {
        let moment = |time: Minute| time.instant(self.clock);
        let (start, end) = spans.whole().map(|it| (moment(it.start), moment(it.end))).unzip();
        self.set_date(activity, PLANNED_START, start)?;
        self.set_date(activity, PLANNED_END, end)?;
        let mut old = self.db().referring(PlannedSpan::activity, activity)?.into_iter();
        for span in spans.iter() {
            let span = PlannedSpan {
                activity,
                starts: span.start.clock_time(),
                ends: span.end.clock_time(),
            };
            self.tx.put(old.next().map(|(id, _)| id), span)?;
        }
        old.try_for_each(|(id, _)| self.tx.remove(id))
    }

    /// Runs `change`, which may alter the duration or labour of `item`. If it does, and `item` is a scheduled activity,
    /// the activity's end is moved to match.
    pub(in crate::work) fn moving_end_of<T>(
        &mut self,
        item: Option<Ref>,
        change: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let db = self.db();
        let id = match item.and_then(Ref::to::<Activity>) {
            Some(id) if is_timed(db, id)? => id,
            _ => return change(self),
        };
        let before = planned_time::estimate(db, id)?;
        let changed = change(self)?;
        if planned_time::estimate(db, id)? != before && is_timed(db, id)? {
            self.fit_end_to_estimate(id)?;
        }
        Ok(changed)
    }

    fn fit_end_to_estimate(&mut self, id: Id<Activity>) -> Result<()> {
        let board = self.board(monday(self.today()))?;
        let Some((_, item)) = board.row(id) else { return Ok(()) };
        let (Some(estimate), Some(old)) = (item.estimate, item.spans.whole()) else {
            return self.set_date(id, PLANNED_END, None);
        };
        // Once hours are booked, the scheduled time depends on the hours left, and not on the estimate.
        if item.booked.is_some() {
            return Ok(());
        }
        let more = (estimate - item.spans.length()).max(0);
        let added =
            board.roster.workforce.lay_out(&item.last_shift_workers(&board.roster), old.end, more);
        self.set_spans(id, &item.spans.first(estimate).iter().chain(added.iter()).collect())
    }

    /// A pinned activity keeps its time when a schedule is proposed or repaired.
    pub(in crate::work) fn pin(&mut self, id: Id<Activity>, is_pinned: bool) -> Result<()> {
        self.set_flag(id.into(), SCHEDULE, Class::named(PINNED), is_pinned)
    }

    /// Warns of the faults that scheduled activities have after this change. `is_meant` selects the faults to report.
    pub(in crate::work) fn warn_of_faults(
        &mut self,
        is_meant: impl Fn(&PlannedActivity, &Fault) -> bool,
    ) -> Result<()> {
        let board = self.board(monday(self.today()))?;
        let faults = board.faults();
        let mut found = Vec::new();
        for (_, item) in board.timed_rows() {
            let mut own = faults.get(&item.id).into_iter().flatten();
            found
                .extend(own.find(|fault| is_meant(item, fault)).map(|fault| (&item.number, fault)));
        }
        for fault in found.iter().map(|(_, fault)| fault.to_string()).unique().take(3) {
            let numbers =
                found.iter().filter(|(_, it)| it.to_string() == fault).map(|(number, _)| number);
            self.warn(format!("{}: {fault}", few(&numbers.collect_vec())));
        }
        Ok(())
    }

    pub fn has_scheduled_work(&mut self, monday: NaiveDate) -> Result<bool> {
        Ok(!self.board(monday)?.scheduled().is_empty())
    }

    pub fn unlock_week(&mut self, monday: NaiveDate) -> Result<Done> {
        let week = lock(self.db(), monday)?
            .ok_or_else(|| error!("the week of {monday} is not locked", monday))?;
        self.delete(week.into())?;
        Ok(Done::new(phrase!("Unlocked the week of {monday}, and dropped its baseline", monday)))
    }

    /// Saves the week's current schedule as its baseline, against which compliance is measured.
    pub fn lock_week(&mut self, monday: NaiveDate) -> Result<Done> {
        if lock(self.db(), monday)?.is_some() {
            return Err(error!("the week of {monday} is locked already", monday));
        }
        let board = self.board(monday)?;
        let scheduled = board.scheduled();
        if scheduled.is_empty() {
            return Err(error!("there is nothing in this week to lock"));
        }
        let week = self.tx.insert(LockedWeek { monday })?;
        for &(_, item) in &scheduled {
            let planned_start =
                item.spans.whole().map_or(monday, |it| board.day_of(item, it.start));
            let time_of_week = board.time_of_days(item, monday, board.sunday());
            let minutes = item.spans.length_within(time_of_week);
            let hours = item.labour_in(minutes).fold(0.0, |sum, (_, hours)| sum + hours);
            self.tx.insert(LockedActivity {
                week,
                activity: item.id,
                planned_start,
                planned_hours: Some(hours),
                week_ends: Some(time_of_week.end.time()),
            })?;
        }
        let mut left_out = board.backlog(&Default::default());
        left_out
            .retain(|line| board.is_due(line.job) && !matches!(line.why, Waiting::Scheduled(_)));
        let mut names = left_out
            .iter()
            .map(|line| format!("{} ({})", line.job.request.request_id, line.why))
            .collect_vec();
        names.extend(
            board.unraised.iter().map(|it| tr!("{routine} (not raised yet)", routine = it.routine)),
        );
        if !names.is_empty() {
            self.warn(tr!(
                "{n} job that is due is not in the week: {names}"
                    | "{n} jobs that are due are not in the week: {names}",
                n = names.len(),
                names = few(&names)
            ));
        }
        Ok(Done::new(phrase!(
            "Locked the week of {monday} with {n} activity"
                | "Locked the week of {monday} with {n} activities",
            n = scheduled.len(),
            monday
        )))
    }
}
