//! The form that books hours on an activity, or corrects a booking.

use crate::error::{FieldKey, Result};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, Booking, Kind};
use crate::model::date::DateDirection;
use crate::model::entity::{Id, Ref};
use crate::model::text::rounded;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::schedule::booking::{self, HoursWorked};
use crate::work::schedule::performers;
use crate::work::section::Section;
use crate::work::{Site, label};

pub fn form(site: &Site, activity: Id<Activity>, id: Option<Id<Booking>>) -> Result<Form> {
    let db = site.db();
    let old = id.map(|id| db.get(id)).transpose()?;
    let old = old.as_ref();
    let mut people: Vec<Ref> = match old {
        Some(old) => vec![old.person.into()],
        None => {
            performers::of(db, activity)?.into_iter().map(|assigned| assigned.who.into()).collect()
        }
    };
    people.retain(|who| who.kind == Kind::PersonInOrganization);

    let mut fields = Fields::default();
    let hours =
        Field::line(FieldKey::Hours, old.map(|old| old.hours.to_string())).required().selected();
    let hours = fields.add(hours.hint(if people.len() > 1 {
        tr!("hours worked by each person")
    } else {
        tr!("3, 2.5, 1:30 or 45m")
    }));
    let left = Field::line(
        FieldKey::HoursLeft,
        old.and_then(|old| old.hours_left).map(|it| it.to_string()),
    );
    let left_hint = match booking::hours_left(db, activity)?.filter(|_| id.is_none()) {
        Some(left) => {
            tr!("total labour hours; if empty, {left} minus the hours above", left = rounded(left))
        }
        None => tr!("total labour hours").into(),
    };
    let left = fields.add(left.hint(&left_hint).selected());
    let (source, chosen) = (OfferSource::of(Register::People), Pick::all(db, &people)?);
    let who = if id.is_some() {
        Field::pick(FieldKey::Who, source, chosen)
    } else {
        Field::picks(FieldKey::Who, source, chosen)
    };
    let who = fields.add(who.required());
    let day = fields.add(
        Field::date(FieldKey::Day, old.map(|old| old.day), DateDirection::Back)
            .hint(tr!("today; or yesterday, fri")),
    );

    let title = tr!("Hours on {activity}", activity = label::long(db, activity)?);
    let mut form = fields.saving(title, move |fields, planner| {
        let read = |field, key| {
            fields
                .text(field)
                .map(|it| booking::read_hours(&it).map_err(|error| error.field(key)))
                .transpose()
        };
        let hours = read(hours, FieldKey::Hours)?.unwrap_or_default();
        let hours_left = read(left, FieldKey::HoursLeft)?;
        let day = fields.day(day).unwrap_or(planner.today());
        let people = fields.ids(who, planner)?;

        planner.book(id, &HoursWorked { activity, people, day, hours, hours_left })
    });
    let mut rows = Vec::new();
    for (_, earlier) in booking::of_activity(db, activity)? {
        rows.push(vec![
            earlier.day.written("%a %-d %b").to_string(),
            label::short(db, earlier.person)?,
            tr!("{hours} h", hours = earlier.hours.round_dp(2)),
        ]);
    }
    if !rows.is_empty() {
        form.body = vec![Section::new(tr!("Booked so far"), rows)];
    }
    Ok(form)
}
