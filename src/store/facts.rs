//! Facts that the ARM spreads over several entities, read and written as one value.

use chrono::{FixedOffset, NaiveDate, NaiveTime, Timelike};

use super::{Db, Tx};
use crate::error::{Result, error};
use crate::model::arm::*;
use crate::model::date::Moment;
use crate::model::entity::{Id, Instance, Ref};
use crate::model::status::{ActivityState, sort_history};
use crate::model::text::natural_key;
use crate::model::words::{PRIORITY, Priority, STATUS_CHANGE, STATUS_SET, STATUS_SET_BY};

/// One line of the history of a request or an activity.
#[derive(Debug, Clone, PartialEq)]
pub struct StatusEntry {
    pub id: Ref,
    pub status: Status,
    pub at: Option<Moment>,
    pub by: Option<Party>,
    pub note: Option<String>,
}

/// A class that an item has.
#[derive(Debug, Clone, PartialEq)]
pub struct Classified {
    pub assignment: Id<ClassificationAssignment>,
    pub role: Option<String>,
    pub id: Id<Class>,
    pub class: Class,
}

impl StatusEntry {
    /// For a line in the history of an activity.
    pub fn is(&self, state: ActivityState) -> bool {
        ActivityState::named(&self.status) == Some(state)
    }
}

impl Classified {
    pub fn priority(&self) -> Option<Priority> {
        (self.role.as_deref() == Some(PRIORITY)).then(|| self.class.id.parse().ok()).flatten()
    }
}

impl Db {
    /// Every version of a request, oldest first.
    pub fn versions(&self, id: &RequestId) -> Result<Vec<(Id<WorkRequest>, WorkRequest)>> {
        let mut versions = self.having(WorkRequest::request_id, id)?;
        versions.sort_by_cached_key(|(_, request)| natural_key(&request.version_id));
        Ok(versions)
    }

    /// The statuses of a request or an activity, oldest first.
    pub fn history(&self, of: impl Into<Ref>) -> Result<Vec<StatusEntry>> {
        let of = of.into();
        let of_request = self.referring(WorkRequestStatus::work_request, of)?.into_iter();
        let of_activity = self.referring(ActivityStatus::assigned_activity, of)?.into_iter();
        let mut history = (of_request
            .map(|(id, entry)| self.status_entry(id.into(), entry.status)))
        .chain(of_activity.map(|(id, entry)| self.status_entry(id.into(), entry.status)))
        .collect::<Result<Vec<_>>>()?;
        sort_history(&mut history, |entry| entry.at);
        Ok(history)
    }

    pub fn status(&self, of: impl Into<Ref>) -> Result<Option<Status>> {
        Ok(self.history(of)?.pop().map(|entry| entry.status))
    }

    pub fn state(&self, activity: Id<Activity>) -> Result<ActivityState> {
        Ok(ActivityState::of(self.status(activity)?.as_ref()))
    }

    fn status_entry(&self, id: Ref, status: Status) -> Result<StatusEntry> {
        let mut entry = StatusEntry { id, status, at: None, by: None, note: None };
        let is_change = |found: &Classified| found.role.as_deref() == Some(STATUS_CHANGE);
        if let Some(change) = self.classes(id)?.into_iter().find(is_change) {
            let parties = self.referring(PartyAssignment::items, change.assignment)?.into_iter();
            entry.at = self.date(change.assignment, STATUS_SET)?;
            entry.by = parties
                .filter(|(_, a)| a.role == STATUS_SET_BY)
                .map(|(_, a)| a.assigned_entity)
                .next();
            entry.note = change.class.description;
        }
        Ok(entry)
    }

    pub fn classes(&self, item: impl Into<Ref>) -> Result<Vec<Classified>> {
        let classified = |(assignment, found): (_, ClassificationAssignment)| {
            let id = found.assigned_class;
            Ok(Classified { assignment, role: found.role, id, class: self.get(id)? })
        };
        self.referring(ClassificationAssignment::items, item)?.into_iter().map(classified).collect()
    }

    /// The activities that no request leads to.
    pub fn loose_activities(&self) -> Result<Vec<Id<Activity>>> {
        let select = "SELECT instance FROM activity a WHERE NOT EXISTS (
            SELECT 1 FROM directed_activity d JOIN work_order_in_response_to o ON o.owner = d.directive
            WHERE d.instance = a.instance) AND NOT EXISTS (
            SELECT 1 FROM activity_relationship r JOIN activity_happening USING (instance)
            WHERE r.relating_activity = a.instance)";
        self.rows(select, [], |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The required resources that no activity or method names. They only ever come from a file.
    pub fn unassigned_resources(&self) -> Result<Vec<Id<RequiredResource>>> {
        let select = "SELECT instance FROM required_resource
                      WHERE instance NOT IN (SELECT assigned_resource FROM required_resource_assignment)";
        self.rows(select, [], |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The item's date in this role. Of several, the one assigned last.
    pub fn date(&self, item: impl Into<Ref>, role: &str) -> Result<Option<Moment>> {
        let dates = self.referring(DateOrDateTimeAssignment::items, item)?;
        let found = dates.into_iter().rfind(|(_, assignment)| assignment.role == role);
        found.map(|(_, assignment)| self.moment(assignment.assigned_date)).transpose()
    }

    pub fn day(&self, item: impl Into<Ref>, role: &str) -> Result<Option<NaiveDate>> {
        Ok(self.date(item, role)?.map(Moment::day))
    }

    pub fn moment(&self, date: DateOrDateTime) -> Result<Moment> {
        let date = Ref::from(date);
        let damaged =
            || error!("the store is damaged: it holds a date or time that does not exist");
        let day = |id| {
            let CalendarDate { year_component, month_component, day_component } = self.get(id)?;
            NaiveDate::from_ymd_opt(year_component, month_component, day_component)
                .ok_or_else(damaged)
        };
        let Some(date_time) = date.to::<DateTime>() else {
            return day(Id::new(date.instance)).map(Moment::Day);
        };
        let date_time = self.get(date_time)?;
        let (day, time) = (day(date_time.date_component)?, self.get(date_time.time_component)?);
        let zone = self.get(time.zone)?;
        let offset = (zone.hour_offset * 3600 + zone.minute_offset.unwrap_or(0) * 60).cast_signed();
        let offset = if zone.sense == OffsetOrientation::Behind { -offset } else { offset };
        let second = (time.second_component.unwrap_or(0.0) as u32).min(59);
        NaiveTime::from_hms_opt(time.hour_component, time.minute_component.unwrap_or(0), second)
            .and_then(|time| {
                day.and_time(time).and_local_timezone(FixedOffset::east_opt(offset)?).single()
            })
            .map(Moment::Time)
            .ok_or_else(damaged)
    }
}

impl Tx<'_> {
    pub fn insert_moment(&mut self, moment: Moment) -> Result<DateOrDateTime> {
        let date_component = self.insert(CalendarDate::from(moment.day()))?;
        let Moment::Time(time) = moment else { return Ok(date_component.into()) };
        let offset = time.offset().local_minus_utc() / 60;
        let zone = self.insert(TimeOffset {
            hour_offset: offset.unsigned_abs() / 60,
            minute_offset: Some(offset.unsigned_abs() % 60).filter(|&minutes| minutes > 0),
            sense: match offset {
                ..0 => OffsetOrientation::Behind,
                0 => OffsetOrientation::Exact,
                1.. => OffsetOrientation::Ahead,
            },
        })?;
        let time_component = self.insert(LocalTime {
            hour_component: time.hour(),
            minute_component: Some(time.minute()),
            second_component: Some(time.second().into()),
            zone,
        })?;
        Ok(self.insert(DateTime { date_component, time_component })?.into())
    }
}
