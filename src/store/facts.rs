//! Facts that the ARM spreads over several entities, read and written as one value.

use chrono::{FixedOffset, NaiveDate, NaiveTime};

use super::{Db, Tx};
use crate::error::{Error, Result, error};
use crate::model::arm::*;
use crate::model::date::{Moment, Time};
use crate::model::entity::{Entity, Id, Instance, Ref};
use crate::model::status::{ActivityState, sort_history};
use crate::model::text::natural_key;
use crate::model::words::{
    NOTE, PRIORITY, Priority, STATUS_AS_OF, STATUS_CHANGE, STATUS_SET, STATUS_SET_BY,
};

/// One line of the history of a request or an activity.
#[derive(Debug, Clone, PartialEq)]
pub struct StatusEntry {
    pub id: Ref,
    pub status: Status,
    /// When the status took effect.
    pub at: Option<Moment>,
    /// When the status was entered, which decides its place in the history. This is later than `at` if work was
    /// completed as of an earlier day, after other statuses had been set.
    pub set_at: Option<Moment>,
    pub by: Option<Party>,
    pub note: Option<String>,
}

/// A class that is assigned to an item.
#[derive(Debug, Clone, PartialEq)]
pub struct Classified {
    pub assignment: Id<ClassificationAssignment>,
    pub role: Option<String>,
    pub id: Id<Class>,
    pub class: Class,
}

impl StatusEntry {
    /// Whether this entry in an activity's history has the given state.
    pub fn is(&self, state: ActivityState) -> bool {
        ActivityState::named(&self.status) == Some(state)
    }
}

impl Classified {
    /// Checks the class and not the role, because a user's field may have any name as its role.
    pub fn is_note(&self) -> bool {
        self.class.id == NOTE
    }

    pub fn priority(&self) -> Option<Priority> {
        if self.role.as_deref() != Some(PRIORITY) {
            return None;
        }
        self.class.id.parse().ok()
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
        let mut history = Vec::new();
        for (id, entry) in self.referring(WorkRequestStatus::work_request, of)? {
            history.push(self.status_entry(id.into(), entry.status)?);
        }
        for (id, entry) in self.referring(ActivityStatus::assigned_activity, of)? {
            history.push(self.status_entry(id.into(), entry.status)?);
        }
        sort_history(&mut history, |entry| entry.set_at);
        Ok(history)
    }

    pub fn status(&self, of: impl Into<Ref>) -> Result<Option<Status>> {
        Ok(self.history(of)?.pop().map(|entry| entry.status))
    }

    pub fn state(&self, activity: Id<Activity>) -> Result<ActivityState> {
        Ok(ActivityState::of(self.status(activity)?.as_ref()))
    }

    fn status_entry(&self, id: Ref, status: Status) -> Result<StatusEntry> {
        let mut entry = StatusEntry { id, status, at: None, set_at: None, by: None, note: None };
        let is_change = |found: &Classified| found.role.as_deref() == Some(STATUS_CHANGE);
        if let Some(change) = self.classes(id)?.into_iter().find(is_change) {
            let parties = self.referring(PartyAssignment::items, change.assignment)?.into_iter();
            let dates = self.referring(DateOrDateTimeAssignment::items, change.assignment)?;
            entry.set_at = self.date_among(&dates, STATUS_SET)?;
            entry.at = self.date_among(&dates, STATUS_AS_OF)?.or(entry.set_at);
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

    /// The activities that belong to no request.
    pub fn loose_activities(&self) -> Result<Vec<Id<Activity>>> {
        let select = "SELECT instance FROM activity a WHERE NOT EXISTS (
            SELECT 1 FROM directed_activity d JOIN work_order_in_response_to o ON o.owner = d.directive
            WHERE d.instance = a.instance) AND NOT EXISTS (
            SELECT 1 FROM activity_relationship r JOIN activity_happening USING (instance)
            WHERE r.relating_activity = a.instance)";
        self.rows(select, [], |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The required resources that no activity or method uses. These can only come from an imported file.
    pub fn unassigned_resources(&self) -> Result<Vec<Id<RequiredResource>>> {
        let select = "SELECT instance FROM required_resource
                      WHERE instance NOT IN (SELECT assigned_resource FROM required_resource_assignment)";
        self.rows(select, [], |row| Ok(Id::new(Instance(row.get(0)?))))
    }

    /// The orders that answer no request, the resources that nothing needs, and the people in no organization.
    pub fn other_loose_records(&self) -> Result<Vec<Ref>> {
        let mut loose = Vec::from_iter(self.unassigned_resources()?.into_iter().map(Ref::from));
        for (kind, select) in [
            (
                Kind::WorkOrder,
                "SELECT instance FROM work_order WHERE instance NOT IN (SELECT owner FROM work_order_in_response_to)",
            ),
            (
                Kind::Person,
                "SELECT instance FROM person WHERE instance NOT IN (SELECT concerned_person FROM person_in_organization)",
            ),
        ] {
            loose.extend(
                self.rows(select, [], |row| Ok(Ref { kind, instance: Instance(row.get(0)?) }))?,
            );
        }
        Ok(loose)
    }

    /// The item's date in this role. If there are several, returns the date that was assigned last.
    pub fn date(&self, item: impl Into<Ref>, role: &str) -> Result<Option<Moment>> {
        self.date_among(&self.referring(DateOrDateTimeAssignment::items, item)?, role)
    }

    fn date_among(
        &self,
        dates: &[(Id<DateOrDateTimeAssignment>, DateOrDateTimeAssignment)],
        role: &str,
    ) -> Result<Option<Moment>> {
        let found = dates.iter().rfind(|(_, assignment)| assignment.role == role);
        found.map(|(_, assignment)| self.moment(assignment.assigned_date)).transpose()
    }

    pub fn day(&self, item: impl Into<Ref>, role: &str) -> Result<Option<NaiveDate>> {
        Ok(self.date(item, role)?.map(Moment::day))
    }
}

/// A source of instances: the store, or a batch that has not been written to the store yet.
pub trait Instances {
    fn entity<E: Entity>(&self, id: Id<E>) -> Result<E>;

    /// Puts together a day or a time from the entities that it is spread over.
    fn moment(&self, date: DateOrDateTime) -> Result<Moment> {
        let date = Ref::from(date);
        let Some(date_time) = date.to::<DateTime>() else {
            return to_day(self.entity(Id::new(date.instance))?).map(Moment::Day);
        };
        let DateTime { date_component, time_component } = self.entity(date_time)?;
        let day = to_day(self.entity(date_component)?)?;
        let time = self.entity(time_component)?;
        let zone = self.entity(time.zone)?;
        to_time(day, &time, &zone).map(Moment::Time).ok_or_else(no_such_date)
    }
}

impl Instances for Db {
    fn entity<E: Entity>(&self, id: Id<E>) -> Result<E> {
        self.get(id)
    }
}

fn to_day(date: CalendarDate) -> Result<NaiveDate> {
    NaiveDate::from_ymd_opt(date.year_component, date.month_component, date.day_component)
        .ok_or_else(no_such_date)
}

fn to_time(day: NaiveDate, time: &LocalTime, zone: &TimeOffset) -> Option<Time> {
    let seconds = (zone.hour_offset * 3600 + zone.minute_offset.unwrap_or(0) * 60).cast_signed();
    let offset = match zone.sense {
        OffsetOrientation::Behind => FixedOffset::west_opt(seconds)?,
        OffsetOrientation::Exact | OffsetOrientation::Ahead => FixedOffset::east_opt(seconds)?,
    };
    let minute = time.minute_component.unwrap_or(0);
    // A leap second is read as the second before it.
    let second = (time.second_component.unwrap_or(0.0) as u32).min(59);
    let time_of_day = NaiveTime::from_hms_opt(time.hour_component, minute, second)?;
    day.and_time(time_of_day).and_local_timezone(offset).single()
}

fn no_such_date() -> Error {
    error!("the store is damaged: it holds a date or time that does not exist")
}

impl Tx<'_> {
    pub fn insert_moment(&mut self, moment: Moment) -> Result<DateOrDateTime> {
        let date_component = self.insert(CalendarDate::from(moment.day()))?;
        let Moment::Time(time) = moment else { return Ok(date_component.into()) };
        let zone = self.insert(TimeOffset::from(time))?;
        let time_component = self.insert(LocalTime::new(time, zone))?;
        Ok(self.insert(DateTime { date_component, time_component })?.into())
    }
}
