//! The forms that complete activities.

use super::{PARTIES, WHEN_HINT, chosen_or_user};
use crate::error::{FieldKey, Result, error};
use crate::language::{phrase, tr, translate};
use crate::model::arm::{Activity, Party, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::Id;
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::status::ActivityState;
use crate::model::text::few;
use crate::tui::widgets::form::{Field, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::activities::done::{self, Actual, Used};
use crate::work::plant::register::Register;
use crate::work::requests::status::{self, StatusChange};
use crate::work::{Done, Site, label};

/// Completes an activity, or corrects what was recorded of it.
pub fn complete(site: &Site, id: Id<Activity>) -> Result<Form> {
    let db = site.db();
    let recorded = db.history(id)?.pop().filter(|last| last.is(ActivityState::Completed));
    let used = match done::read(db, id)? {
        Some(actual) => actual.used,
        None => done::as_planned(db, &*site.supply()?, id)?,
    };
    let is_correction = recorded.is_some();
    let finished_requests = if is_correction {
        Vec::new()
    } else {
        done::requests_finished_by(db, &site.settings, &[id])?
    };
    let (old_at, old_by, old_note) = match &recorded {
        Some(entry) => (entry.at, entry.by, entry.note.as_ref()),
        None => (None, None, None),
    };

    let mut fields = Fields::default();
    let mut amounts = Vec::new();
    for Used { name, quantity, .. } in &used {
        amounts.push(fields.add(amount_field(name, quantity.as_ref())));
    }
    let when = fields.add(Field::time(FieldKey::When, old_at).hint(translate(WHEN_HINT)));
    let by = fields.add(
        Field::pick(FieldKey::By, PARTIES, Pick::all(db, old_by.as_slice())?).hint(&site.user),
    );
    let note = fields.add(Field::prose(FieldKey::Note, old_note).hint(tr!("what was found")));
    let parts_and_crafts = OfferSource::Registers(&[Register::Parts, Register::Catalogue], 2);
    let more = fields.add(
        Field::pick(FieldKey::AlsoUsed, parts_and_crafts, None)
            .hint(tr!("a part or a craft that was not planned")),
    );
    let more_amount =
        fields.add(Field::pick(FieldKey::HowMuch, OfferSource::Quantity(EACH.into()), None));
    let close = fields.add(closing_field(&finished_requests));

    let title = tr!("Work done: {name}", name = label::long(db, id)?);
    let form = fields.saving(title, move |fields, planner| {
        // The field shows no seconds and no zone, so a recorded time stays unless it was changed.
        let at = if is_correction && !fields[when].is_changed() {
            old_at
        } else {
            fields.moment(when).or(Some(Moment::Time(planner.now)))
        };
        let change = completion(at, chosen_or_user(fields, by, planner)?, fields.text(note));
        let mut spent = Vec::new();
        for (planned, &amount) in used.iter().zip(&amounts) {
            let quantity = fields.quantity(amount)?;
            // Emptying a planned quantity says that none was used.
            if quantity.is_some() || planned.quantity.is_none() {
                spent.push(Used { quantity, ..planned.clone() });
            }
        }
        for item in fields.items(more, planner)? {
            let name = label::long(planner.db(), item)?;
            spent.push(Used { name, quantity: fields.quantity(more_amount)?, part: item.to() });
        }
        match &recorded {
            Some(entry) => {
                planner.correct_status(entry.id, change.clone())?;
                planner.set_actual(id, Some(Actual { at, used: spent }))?;
            }
            None => planner.complete_with(id, change.clone(), spent)?,
        }

        let mut names = label::phrase(planner.db(), id)?;
        if !finished_requests.is_empty() && fields[close].chosen() == 0 {
            planner.complete_requests(&finished_requests, &change)?;
            names = phrase!(
                "{first} and {second}",
                first = names,
                second = label::several(planner.db(), &finished_requests)?
            );
        }
        let summary = if is_correction {
            phrase!("Corrected the work done on {names}", names)
        } else {
            phrase!("Completed {names}", names)
        };
        Ok(Done::on(id, summary))
    });
    Ok(form.watching(move |fields, site| {
        fields[more_amount].is_shown = fields.text(more).is_some();
        let unit = super::stock::usual_unit(site, fields, more)?;
        fields[more_amount].set_source(OfferSource::Quantity(unit));
        if is_correction {
            return Ok(Vec::new());
        }
        Ok(Vec::from_iter(status::starting_warning(site.db(), id)?))
    }))
}

/// Completes marked activities, each with the hours and parts that were planned for it.
pub fn complete_several(site: &Site, marked: &[Id<Activity>]) -> Result<Form> {
    let db = site.db();
    let mut activities = Vec::new();
    for &id in marked {
        if db.state(id)?.is_pending() {
            activities.push(id);
        }
    }
    if activities.is_empty() {
        return Err(error!("none of the marked activities is still to be done"));
    }
    let names = label::several(db, &activities)?;
    let finished_requests = done::requests_finished_by(db, &site.settings, &activities)?;
    let mut introduction = vec![String::from(tr!(
        "Each is recorded with its booked or planned hours, and its parts."
    ))];
    if !finished_requests.is_empty() {
        let requests = few(&label::shorts(db, &finished_requests)?);
        introduction.push(tr!("Nothing is then left to do for {requests}.", requests));
    }

    let mut fields = Fields::default();
    let when = fields.add(Field::time(FieldKey::When, None).hint(translate(WHEN_HINT)));
    let by = fields.add(Field::pick(FieldKey::By, PARTIES, None).hint(&site.user));
    let note = fields.add(Field::prose(FieldKey::Note, None::<&str>));
    let close = fields.add(closing_field(&finished_requests));
    let form = fields.saving(tr!("Work done: {names}", names), move |fields, planner| {
        let at = fields.moment(when).or(Some(Moment::Time(planner.now)));
        let change = completion(at, chosen_or_user(fields, by, planner)?, fields.text(note));
        planner.complete_as_planned(&activities, &change)?;
        let mut names = names.clone();
        if !finished_requests.is_empty() && fields[close].chosen() == 0 {
            planner.complete_requests(&finished_requests, &change)?;
            names = phrase!(
                "{first} and {second}",
                first = names,
                second = label::several(planner.db(), &finished_requests)?
            );
        }
        Ok(Done::new(phrase!("Completed {names}", names)))
    });
    Ok(form.leading(introduction))
}

/// Asks whether requests whose work is now finished are completed with it. The first option is yes.
fn closing_field(requests: &[Id<WorkRequest>]) -> Field {
    Field::choice(FieldKey::TheRequest, [tr!("is completed too"), tr!("stays open")], 0)
        .shown(!requests.is_empty())
}

fn completion(at: Option<Moment>, by: Party, note: Option<String>) -> StatusChange {
    StatusChange { status: ActivityState::Completed.word().into(), at, by: Some(by), note }
}

/// How much of a resource was used. A bare number is in the plan's unit, or in hours if that was a time.
fn amount_field(name: &str, planned: Option<&Quantity>) -> Field {
    let unit = planned.map_or(EACH, |it| if it.hours().is_some() { HOUR } else { &it.unit });
    let units = OfferSource::Quantity(unit.into());
    Field::pick(FieldName::given(name), units, planned.map(Pick::word)).hint(tr!("none"))
}
