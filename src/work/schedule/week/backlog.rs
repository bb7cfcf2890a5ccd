//! The backlog: the requests that are waiting to be scheduled, each with the reason why it is waiting.

use std::fmt;

use chrono::NaiveDate;
use foldhash::HashMap;

use super::{Board, PlannedActivity, PlannedRequest, Reason};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, ActivityId, Status};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::summary::Readiness;
use crate::plan::time::{Minute, Span};

pub struct BacklogLine<'a> {
    pub job: &'a PlannedRequest,
    /// The hours of labour that have yet to be scheduled.
    pub hours: f64,
    pub why: Waiting,
}

/// Why a request is in the backlog. The variants are in the order in which the backlog lists them.
#[derive(Debug, Clone, PartialEq)]
pub enum Waiting {
    /// A proposal found no place for this activity.
    DidNotFit(ActivityId, Reason),
    UnderWay,
    /// The work was scheduled, but its time has passed.
    NotDone,
    Ready,
    /// All the hours of this activity are booked, but it is not completed.
    NoHoursLeft(ActivityId),
    /// The request is ready, but cannot be in this week for this reason.
    Barred(Reason),
    OnHold,
    NotReady(Readiness),
    Deferred(Option<Status>),
    /// The request is due, but is scheduled in another week, starting on this day.
    Scheduled(NaiveDate),
}

impl Waiting {
    fn rank(&self) -> u8 {
        match self {
            Self::DidNotFit(..) => 0,
            Self::UnderWay => 1,
            Self::NotDone | Self::Ready => 2,
            Self::NoHoursLeft(_) | Self::Barred(_) | Self::OnHold | Self::NotReady(_) => 3,
            Self::Deferred(_) | Self::Scheduled(_) => 4,
        }
    }

    /// Whether the request needs only free time in the schedule.
    pub fn is_ready(&self) -> bool {
        self.rank() <= 2
    }
}

impl fmt::Display for Waiting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DidNotFit(activity, reason) => write!(f, "{activity}: {reason}"),
            Self::UnderWay => f.write_str(tr!("started, not finished")),
            Self::NotDone => f.write_str(tr!("ready; not done as scheduled")),
            Self::Ready => f.write_str(tr!("ready")),
            Self::NoHoursLeft(activity) => f.write_str(&tr!(
                "{activity} has no hours left: complete it, or book more",
                activity
            )),
            Self::Barred(reason) => reason.fmt(f),
            Self::OnHold => f.write_str(tr!("on hold")),
            Self::NotReady(readiness) => readiness.fmt(f),
            Self::Scheduled(day) => {
                f.write_str(&tr!("scheduled for {day}", day = day.written("%-d %b")))
            }
            Self::Deferred(status) => f.write_str(status.as_ref().map_or("", Status::shown)),
        }
    }
}

impl Board {
    /// The backlog, the most urgent request first. `misfits` has the activities that a proposal left out, with the
    /// reasons.
    pub fn backlog(&self, misfits: &HashMap<Id<Activity>, &Reason>) -> Vec<BacklogLine<'_>> {
        let open = self.jobs().filter(|job| job.is_open);
        let mut lines: Vec<_> = open.filter_map(|job| self.backlog_line(job, misfits)).collect();
        lines.sort_by_key(|BacklogLine { job, why, .. }| {
            (why.rank(), job.priority(), job.request.due.unwrap_or(NaiveDate::MAX))
        });
        lines
    }

    /// None if the request has no waiting work. Work whose time ran out in this week is shown in the week instead.
    fn backlog_line<'a>(
        &self,
        job: &'a PlannedRequest,
        misfits: &HashMap<Id<Activity>, &Reason>,
    ) -> Option<BacklogLine<'a>> {
        let waiting = || {
            job.items.iter().filter(|item| {
                self.is_waiting(job, item)
                    && (!self.is_in_week(item) || misfits.contains_key(&item.id))
            })
        };
        let Some(first) = waiting().next() else {
            return self.why_not_in_week(job).map(|why| BacklogLine { job, hours: 0.0, why });
        };
        let with_labour = waiting().filter(|item| !item.labour.is_empty());
        let hours = with_labour.fold(0.0, |sum, item| sum + item.hours_left());
        // Prefer the reason of the activity that blocks the others.
        let reasons = waiting().filter_map(|item| Some((item, *misfits.get(&item.id)?)));
        let why = match reasons.min_by_key(|(_, reason)| matches!(reason, Reason::With(_))) {
            Some((_, Reason::NotBefore(_))) if job.readiness.waits_for_things() => {
                Waiting::NotReady(job.readiness.clone())
            }
            Some((
                _,
                reason @ (Reason::NotBefore(_)
                | Reason::NotYetDue(_)
                | Reason::NoStop { .. }
                | Reason::Replaced),
            )) => Waiting::Barred(reason.clone()),
            Some((item, reason)) => Waiting::DidNotFit(item.number.clone(), reason.clone()),
            None => self.why_waiting(job, first),
        };
        Some(BacklogLine { job, hours, why })
    }

    /// Whether a request is due by the end of the week.
    pub fn is_due(&self, job: &PlannedRequest) -> bool {
        job.request.due.is_some_and(|due| due <= self.sunday())
    }

    /// The reason to list a request that has no waiting activity. Such a request is listed only if it is not planned
    /// yet, or if it is due and is not in the week.
    fn why_not_in_week(&self, job: &PlannedRequest) -> Option<Waiting> {
        let is_missing = self.is_due(job) && !job.items.iter().any(|item| self.is_in_week(item));
        let pending = job.items.iter().filter(|item| item.state.is_pending());
        match pending.filter_map(|item| item.spans.whole()).min() {
            _ if !is_missing && job.readiness != Readiness::Unplanned => None,
            _ if job.is_deferred => Some(Waiting::Deferred(job.request.status.clone())),
            Some(first) => Some(Waiting::Scheduled(first.start.day())),
            None => Some(Waiting::NotReady(job.readiness.clone())),
        }
    }

    fn why_waiting(&self, job: &PlannedRequest, first: &PlannedActivity) -> Waiting {
        let ahead = || {
            self.time_of_days(first, self.monday, self.sunday())
                .within(Span::new(self.now, Minute::NEVER))
        };
        if job.is_deferred {
            Waiting::Deferred(job.request.status.clone())
        } else if first.time_left() == Some(0) {
            Waiting::NoHoursLeft(first.number.clone())
        } else if first.is(ActivityState::OnHold) {
            Waiting::OnHold
        } else if job.readiness != Readiness::Ready {
            Waiting::NotReady(job.readiness.clone())
        } else if let Some(day) = first.not_before.filter(|&day| day > self.sunday()) {
            Waiting::Barred(Reason::NotBefore(day))
        } else if first.stops.as_ref().is_some_and(|stops| stops.length_within(ahead()) == 0) {
            Waiting::Barred(Reason::NoStop { assets: job.request.assets.clone() })
        } else if job.is_under_way {
            Waiting::UnderWay
        } else if first.spans.is_empty() {
            Waiting::Ready
        } else {
            Waiting::NotDone
        }
    }
}
