//! Gathers the hours that were planned and worked in each week.

use std::collections::BTreeMap;

use chrono::{NaiveDate, TimeDelta};
use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::model::amount::approximate;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::status::ActivityState;
use crate::model::summary::ActivitySummary;
use crate::plan::figures::{self, ActivityHours, WeekHours};
use crate::plan::time::{Span, heads_for, in_hours, minutes_for_hours, monday};
use crate::store::Condition;
use crate::work::Site;

type Request = Id<WorkRequest>;

/// For each Monday, the hours of each activity.
#[derive(Default)]
struct Weeks {
    weeks: BTreeMap<NaiveDate, BTreeMap<Instance, ActivityHours<Request>>>,
    requests: HashMap<Id<Activity>, Request>,
}

impl Weeks {
    fn of(&mut self, day: NaiveDate, activity: Id<Activity>) -> &mut ActivityHours<Request> {
        let request = self.requests.get(&activity).copied();
        let none = ActivityHours { request, scheduled: 0.0, worked: 0.0, locked: None };
        self.weeks.entry(monday(day)).or_default().entry(activity.instance()).or_insert(none)
    }

    /// Work counts in the week in which each of its spans begins.
    fn add_scheduled(&mut self, activity: &ActivitySummary) {
        let Some(start) = activity.start else { return };
        let spans = &activity.particulars.spans;
        let Some(hours) = activity.hours.filter(|_| !spans.is_empty()) else {
            self.of(start.day(), activity.id).scheduled += labour(activity);
            return;
        };
        let heads: u16 = activity
            .labour
            .iter()
            .map(|&(_, labour)| heads_for(labour, minutes_for_hours(hours)))
            .sum();
        for &(start, end) in spans {
            let minutes = Span::new(start.into(), end.into()).length();
            self.of(start.wall.date(), activity.id).scheduled +=
                f64::from(heads) * in_hours(minutes);
        }
    }
}

fn labour(activity: &ActivitySummary) -> f64 {
    activity.labour.iter().fold(0.0, |sum, (_, hours)| sum + hours)
}

/// The hours of each week from the Monday `first` until the day `last`. Weeks without hours are left out, and so are
/// future weeks that are not locked.
pub fn by_week(site: &Site, first: NaiveDate, last: NaiveDate) -> Result<Vec<WeekHours<Request>>> {
    let (db, workflow, today) = (site.db(), &site.settings.workflow, site.today());

    let recent = db.requests_with_work_from(first - TimeDelta::weeks(1))?;
    let requests = db.rows_matching(&Condition::Among(recent))?;
    let ids: Vec<_> = requests.iter().map(|request| request.id).collect();

    let mut weeks = Weeks::default();
    let mut estimates = HashMap::default();
    for (request, work) in requests.iter().zip(db.work_summaries(&ids)?) {
        let status = request.status.as_ref();
        let is_dropped = workflow.is_closed(status) || workflow.is_deferred(status);
        for activity in work.into_iter().flat_map(|work| work.activities) {
            // An activity that belongs to several requests counts once.
            if estimates.insert(activity.id, labour(&activity)).is_some() {
                continue;
            }
            weeks.requests.insert(activity.id, request.id);
            let is_done = ActivityState::of(activity.status.as_ref()) == ActivityState::Completed;
            if activity.takes_time && (is_done || !is_dropped) {
                weeks.add_scheduled(&activity);
            }
            // Hours that were recorded at completion, but never booked, count on the day of completion.
            if let Some(day) = activity.done_on {
                let booked = activity.particulars.booked.map_or(0.0, |booked| booked.hours);
                let used = activity.hours_used.unwrap_or(labour(&activity));
                weeks.of(day, activity.id).worked += (used - booked).max(0.0);
            }
        }
    }
    for booking in db.bookings_between(first, today)? {
        weeks.of(booking.day, booking.activity).worked += approximate(booking.hours);
    }
    let mut locked = HashSet::default();
    for it in db.baselines_from(first)? {
        locked.insert(it.monday);
        let hours = it.hours.or(estimates.get(&it.activity).copied()).unwrap_or(0.0);
        weeks.of(it.monday, it.activity).locked = Some(hours);
    }

    let mut figures = Vec::new();
    for (monday, activities) in weeks.weeks.split_off(&first) {
        let is_locked = locked.contains(&monday);
        if monday <= last && (is_locked || monday <= today) {
            figures.push(figures::week_hours(
                monday,
                is_locked,
                &Vec::from_iter(activities.into_values()),
            ));
        }
    }
    Ok(figures)
}
