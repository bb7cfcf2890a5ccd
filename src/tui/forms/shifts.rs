//! The fields for a person's crafts, shifts and rate. They have a form of their own, and also end the
//! person's form in the register.

use super::rate::RateFields;
use crate::error::{Error, FieldKey, Result};
use crate::language::{Phrase, tr};
use crate::work::costs::rates::RateOf;

use crate::model::date::DateDirection;
use crate::model::entity::{Id, Ref};
use crate::plan::shift::Shift;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::schedule::people::{self, PersonId, WorkTerms};
use crate::work::{Planner, Site, label};

/// How many shifts can be added to a person's existing shifts before the form must be saved.
const SPARE_SHIFTS: usize = 3;

/// Makes the form of a person's crafts and shifts. If `id` is None, the form asks for the person and
/// suggests the usual shift.
pub fn person(site: &Site, id: Option<PersonId>) -> Result<Form> {
    let db = site.db();
    let title = match id {
        Some(id) => tr!("Crafts and shifts of {name}", name = label::short(db, id)?),
        None => tr!("Add a person to the roster").into(),
    };
    let mut fields = Fields::default();
    let name = Field::pick(
        FieldKey::Who,
        OfferSource::of(Register::People),
        Pick::all(db, id.as_slice())?,
    );
    let name = fields.add(name.required().shown(id.is_none()));
    let roster = RosterFields::add_to(site, &mut fields, id, id.is_none())?;
    let watched = roster.clone();
    let mut form = fields.saving(title, move |fields, planner| {
        let person = Id::new(fields.item(name, planner)?.instance);
        let terms = roster.read(fields, planner)?;
        match id {
            Some(_) => planner.set_work_terms(person, &terms),
            None => planner.add_to_roster(person, terms),
        }
    });
    form.body.extend(id.map(|id| RateOf::Person(id).section(db)).transpose()?.flatten());
    Ok(form.watching(move |fields, _| {
        watched.show_what_is_needed(fields);
        Ok(Vec::new())
    }))
}

#[derive(Clone)]
pub struct RosterFields {
    crafts: FieldId,
    rate: RateFields,
    shifts: Vec<ShiftFields>,
}

#[derive(Clone, Copy)]
struct ShiftFields {
    hours: FieldId,
    days: FieldId,
    first_day: FieldId,
    last_day: FieldId,
    rest: FieldId,
}

impl RosterFields {
    pub fn add_to(
        site: &Site,
        fields: &mut Fields,
        id: Option<PersonId>,
        offers_usual_shift: bool,
    ) -> Result<Self> {
        let db = site.db();
        let (crafts, mut shifts) = match id {
            Some(id) => (people::crafts(db, id)?, people::shifts(db, id)?),
            None => (Vec::new(), Vec::new()),
        };
        if offers_usual_shift {
            shifts.push(site.settings.usual_shift());
        }
        let crafts = Field::picks(
            FieldKey::Crafts,
            OfferSource::of(Register::Catalogue),
            Pick::all(db, &crafts)?,
        );
        let crafts = fields.add(crafts.hint(tr!("such as Fitter, Welder")));
        let mut rows = Vec::new();
        for at in 0..shifts.len() + SPARE_SHIFTS {
            rows.push(ShiftFields::add_to(site, fields, at, shifts.get(at).copied()));
        }
        Ok(Self {
            crafts,
            shifts: rows,
            rate: RateFields::add_to(site, fields, id.map(RateOf::Person))?,
        })
    }

    /// Shows the shifts that are filled in, and one empty line for the next.
    pub fn show_what_is_needed(&self, fields: &mut Fields) {
        let mut follows_a_shift = true;
        for shift in &self.shifts {
            let is_filled = fields.text(shift.hours).is_some();
            fields[shift.hours].is_shown = is_filled || follows_a_shift;
            for field in [shift.days, shift.first_day, shift.last_day, shift.rest] {
                fields[field].is_shown = is_filled;
            }
            follows_a_shift = is_filled;
        }
    }

    pub fn read(&self, fields: &Fields, planner: &mut Planner) -> Result<WorkTerms> {
        let mut shifts = Vec::new();
        for (at, row) in self.shifts.iter().enumerate() {
            // Only the fields of the first shift have a `FieldKey`, so an error in a later shift names
            // the shift instead.
            shifts.extend(row.read(fields, planner).map_err(|mut error| {
                if at > 0 {
                    error.field = None;
                    error = error.within(tr!("shift {at}", at = at + 1));
                }
                error
            })?);
        }
        let (rate, rate_from) = self.rate.read(fields)?;
        let mut crafts = Vec::new();
        for pick in fields[self.crafts].answer().picks {
            if let Some(craft) = pick.item().and_then(Ref::to) {
                crafts.push(craft);
                continue;
            }
            for name in people::craft_names(&pick.label) {
                crafts.push(Id::new(planner.find_or_add(Register::Catalogue, &name)?.instance));
            }
        }
        Ok(WorkTerms { crafts, shifts, rate, rate_from })
    }
}

impl ShiftFields {
    fn add_to(site: &Site, fields: &mut Fields, at: usize, old: Option<Shift>) -> Self {
        let name = |key: FieldKey| match at {
            0 => FieldName::Key(key),
            _ => FieldName::Given(format!("{} {}", FieldName::Key(key).label(), at + 1)),
        };
        let hours = Field::line(name(FieldKey::Shift), old.map(|old| old.hours.to_string()));
        let hours_hint = if at == 0 {
            tr!("07:00-15:00 or 22:00-06:00; puts them on the roster")
        } else {
            tr!("other hours, on other days or dates")
        };
        let days = Field::line(
            name(FieldKey::Days),
            old.map(|old| Phrase::Terms(old.days.to_string()).to_string()),
        );
        let days_hint = tr!(
            "{usual_days}; or such as 4 on 4 off",
            usual_days = Phrase::Terms(site.settings.usual_days.to_string())
        );
        let date = |key, day| Field::date(name(key), day, DateDirection::Ahead);
        Self {
            hours: fields.add(hours.hint(hours_hint).selected()),
            days: fields.add(days.hint(&days_hint).selected()),
            first_day: fields.add(
                date(FieldKey::From, old.and_then(|old| old.first_day))
                    .hint(tr!("always; a shift rotation starts on this date")),
            ),
            last_day: fields
                .add(date(FieldKey::Until, old.and_then(|old| old.last_day)).hint(tr!("no end"))),
            rest: fields.add(
                Field::line(
                    name(FieldKey::Break),
                    old.and_then(|old| old.rest).map(|rest| rest.to_string()),
                )
                .hint(tr!("none; or such as 12:00-12:30 or 30 min")),
            ),
        }
    }

    fn read(&self, fields: &Fields, planner: &Planner) -> Result<Option<Shift>> {
        let Some(hours) = fields.text(self.hours) else { return Ok(None) };
        let days = fields.text(self.days).unwrap_or(planner.settings.usual_days.to_string());
        let shift = Shift {
            hours: hours.parse().map_err(|error: Error| error.field(FieldKey::Shift))?,
            days: days.parse().map_err(|error: Error| error.field(FieldKey::Days))?,
            rest: people::read_break(&fields.text(self.rest).unwrap_or_default())?,
            first_day: fields.day(self.first_day),
            last_day: fields.day(self.last_day),
        };
        people::check(shift)?;
        Ok(Some(shift))
    }
}
