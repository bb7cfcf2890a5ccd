//! Hours worked on an activity, by person and day, and the hours that are left.

use chrono::NaiveDate;
use rust_decimal::Decimal;

use crate::error::{FieldKey, Result, error};
use crate::language::{self, Phrase, Written, phrase, tr};
use crate::model::amount::approximate;
use crate::model::arm::{Absence, Activity, Booking, PersonInOrganization};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{HOUR, MINUTE, Quantity};
use crate::model::status::ActivityState;
use crate::model::summary::Booked;
use crate::model::text::{excerpt, few, rounded};
use crate::store::Db;
use crate::work::activities::activity;
use crate::work::activities::outline;
use crate::work::activities::planned_time;
use crate::work::activities::planned_time::ActivityEstimate;
use crate::work::requests::order;
use crate::work::schedule::people::PersonId;
use crate::work::schedule::performers;
use crate::work::{Done, Planner, label};

/// The most hours that can be entered as remaining on a job: the hours in one year.
const MOST_LEFT: u32 = 8760;

pub const HOUR_DECIMALS: u32 = 4;

/// Reads "3", "2,5 h", "45m" or "1:30" as hours, with enough decimals to cost a single minute correctly.
pub fn read_hours(text: &str) -> Result<Decimal> {
    let mut quantity = Quantity::read(text).ok();
    if let Some(quantity) = quantity.as_mut().filter(|quantity| quantity.unit == "m") {
        quantity.unit = MINUTE.into();
    }
    let hours = quantity.and_then(|quantity| quantity.or_in(HOUR).hours());
    match hours.and_then(Decimal::from_f64_retain) {
        Some(hours) => Ok(hours.round_dp(HOUR_DECIMALS).normalize()),
        None => Err(error!("“{text}” is not a number of hours", text = excerpt(text))
            .hint(phrase!("try 3, 2.5, 1:30 or 45m"))),
    }
}

/// The bookings of an activity, sorted by day and then by order of entry.
pub fn of_activity(db: &Db, activity: Id<Activity>) -> Result<Vec<(Id<Booking>, Booking)>> {
    let mut bookings = db.referring(Booking::activity, activity)?;
    bookings.sort_by_key(|(_, booking)| booking.day);
    Ok(bookings)
}

/// Adds up an activity's bookings, or returns None if there are none. The hours left are the last value that someone
/// entered, minus the hours booked after that.
pub fn total(db: &Db, activity: Id<Activity>) -> Result<Option<Booked>> {
    let mut worked = Decimal::ZERO;
    let mut left: Option<Decimal> = None;
    let mut last_day = None;
    for (_, booking) in of_activity(db, activity)? {
        worked += booking.hours;
        left = booking.hours_left.or(left.map(|left| (left - booking.hours).max(Decimal::ZERO)));
        last_day = Some(booking.day);
    }
    Ok(last_day.map(|last_day| Booked {
        hours: approximate(worked),
        left: left.map(approximate),
        last_day,
    }))
}

/// The remaining hours of labour. None if the activity has no estimate and no booking gives the hours left.
pub fn hours_left(db: &Db, activity: Id<Activity>) -> Result<Option<f64>> {
    let ActivityEstimate { hours, labour } = planned_time::estimate(db, activity)?;
    let whole = labour.into_iter().map(|(_, hours)| hours).reduce(|a, b| a + b).or(hours);
    Ok(match (whole, total(db, activity)?) {
        (Some(whole), Some(booked)) => Some(booked.left_of(whole)),
        (whole, booked) => whole.or(booked.and_then(|booked| booked.left)),
    })
}

/// Chooses the activity on which to book hours given for `item`. For a request, this is its only activity, or else its
/// only pending activity, or else its only started activity, or else the only activity assigned to `person`.
pub fn worked_on(db: &Db, item: Ref, person: PersonId) -> Result<Id<Activity>> {
    let Some(request) = item.to() else { return Ok(Id::new(item.instance)) };
    let all = activity::of_request(db, request)?;
    let pending = outline::pending(db, item)?;
    let (mut started, mut theirs) = (Vec::new(), Vec::new());
    for &id in &pending {
        if db.state(id)? == ActivityState::Started {
            started.push(id);
        }
        if performers::of(db, id)?.iter().any(|assigned| assigned.who == person.into()) {
            theirs.push(id);
        }
    }
    if let Some(&only) = [&all, &pending, &started, &theirs]
        .into_iter()
        .find_map(|it| it.first().filter(|_| it.len() == 1))
    {
        return Ok(only);
    }
    let name = label::short(db, item)?;
    if all.is_empty() {
        return Err(error!("{name} has no activity to book hours on", name)
            .hint(phrase!("`wrenchdesk estimate` adds one")));
    }
    Err(error!("{name} has several activities", name)
        .hint(phrase!("say which: {all}", all = few(&label::shorts(db, &all)?))))
}

/// The hours that one or more people each worked on one day.
pub struct HoursWorked {
    pub activity: Id<Activity>,
    pub people: Vec<PersonId>,
    pub day: NaiveDate,
    pub hours: Decimal,
    /// The hours of labour that remain after the work of all these people.
    pub hours_left: Option<Decimal>,
}

impl Planner<'_, '_> {
    /// Books hours, or corrects a booking. Booking hours starts an activity that has not been started.
    pub fn book(&mut self, corrected: Option<Id<Booking>>, worked: &HoursWorked) -> Result<Done> {
        let &HoursWorked { activity, day, hours, hours_left, .. } = worked;
        for &person in &worked.people {
            let booking = Booking { activity, person, day, hours, hours_left, rate: None };
            self.put_booking(corrected, booking)?;
        }
        let names = label::shorts(self.db(), &worked.people)?.into_iter().map(Phrase::Text);
        let names = names.reduce(|first, second| phrase!("{first} and {second}", first, second));
        let names = names.ok_or_else(|| error!("say who has worked").field(FieldKey::Who))?;
        self.after_booking(
            activity,
            day,
            &phrase!("Booked {hours} h of {names}", hours = hours.round_dp(2), names),
        )
    }

    /// Reports what was booked and what remains, as in "Booked 3 h of Ann Fox on A-1: 2 h left".
    fn after_booking(
        &mut self,
        activity: Id<Activity>,
        day: NaiveDate,
        booked: &Phrase,
    ) -> Result<Done> {
        let name = label::short(self.db(), activity)?;
        let mut summary = if day == self.today() {
            phrase!("{booked} on {name}", booked, name)
        } else {
            phrase!("{booked} on {name} for {day}", booked, name, day = day.written("%a %-d %b"))
        };
        if self.db().state(activity)?.is_pending()
            && let Some(left) = hours_left(self.db(), activity)?
        {
            summary =
                Phrase::joined([summary, phrase!("{left} h left", left = rounded(left))], ": ");
            if left == 0.0 {
                self.warn(tr!("complete {name}, or say how many hours are left", name));
            }
        }
        Ok(Done::on(activity, summary))
    }

    pub(in crate::work) fn put_booking(
        &mut self,
        id: Option<Id<Booking>>,
        mut booking: Booking,
    ) -> Result<()> {
        let activity = booking.activity;
        let name = label::short(self.db(), activity)?;
        if booking.hours.is_zero() && booking.hours_left.is_none() {
            return Err(error!("no hours are given, worked or left").field(FieldKey::Hours));
        }
        if booking.hours_left.is_some_and(|left| left > MOST_LEFT.into()) {
            return Err(error!("at most {most} hours can be left", most = MOST_LEFT)
                .field(FieldKey::HoursLeft));
        }
        if booking.day > self.today() {
            return Err(error!("{day} is in the future", day = booking.day).field(FieldKey::Day));
        }
        let state = self.db().state(activity)?;
        if id.is_none()
            && !state.is_pending()
            && booking.hours_left.is_some_and(|left| !left.is_zero())
        {
            return Err(error!(
                "{name} is {state}, so no hours are left",
                name,
                state = language::word(state.word())
            )
            .hint(phrase!("set its status to started first"))
            .field(FieldKey::HoursLeft));
        }
        let (person, day) = (booking.person, booking.day);
        let old = id.map(|id| self.db().get(id)).transpose()?;
        booking.rate = old.filter(|old| old.person == person).and_then(|old| old.rate);
        self.tx.put(id, booking)?;
        self.refuse_over_24_hours(person, day)?;
        self.warn_of_unlikely_work(activity, person, day)?;
        match state {
            ActivityState::Planned | ActivityState::OnHold => {
                let started = self.status_now(ActivityState::Started.word(), None)?;
                self.set_activity_status(activity, started)?;
            }
            ActivityState::Completed => self.sync_hours_with_bookings(activity)?,
            ActivityState::Started | ActivityState::Cancelled => {}
        }
        Ok(())
    }

    pub(in crate::work) fn delete_booking(&mut self, id: Id<Booking>) -> Result<()> {
        let activity = self.db().get(id)?.activity;
        self.remove(id)?;
        self.sync_hours_with_bookings(activity)
    }

    fn warn_of_unlikely_work(
        &mut self,
        activity: Id<Activity>,
        person: Id<PersonInOrganization>,
        day: NaiveDate,
    ) -> Result<()> {
        let (db, workflow) = (self.db(), &self.settings.workflow);
        if db
            .referring(Absence::person, person)?
            .iter()
            .any(|(_, it)| (it.first_day..=it.last_day).contains(&day))
        {
            self.warn(tr!(
                "{person} is marked as away on {day}",
                person = label::short(db, person)?,
                day
            ));
        }
        if let Some(request) = order::request_of(db, activity.into(), None)?
            && let Some(status) = db.status(request)?
            && workflow.is_closed(Some(&status))
            && !workflow.is_completed(Some(&status))
        {
            self.warn(tr!(
                "{name} is {status}",
                name = label::short(db, request)?,
                status = status.shown()
            ));
        }
        Ok(())
    }

    fn refuse_over_24_hours(&self, person: Id<PersonInOrganization>, day: NaiveDate) -> Result<()> {
        let theirs =
            self.db().bookings_between(day, day)?.into_iter().filter(|it| it.person == person);
        let hours: Decimal = theirs.map(|booking| booking.hours).sum();
        if hours <= Decimal::from(24) {
            return Ok(());
        }
        let name = label::short(self.db(), person)?;
        Err(error!(
            "{name} would have worked {hours} hours on {day}",
            name,
            hours = hours.round_dp(2).normalize(),
            day
        )
        .hint(phrase!("book each day by itself"))
        .field(FieldKey::Hours))
    }
}
