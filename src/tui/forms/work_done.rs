//! The forms that complete work.

use crate::language::phrase;
use crate::work::requests::order;
use itertools::Itertools;

use super::found::{FailureFields, ResultFields};
use super::when_done::WhenQuestion;
use super::{PARTIES, chosen_party};
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::Failure;
use crate::model::arm::{Activity, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::quantity::{EACH, HOUR, Quantity};
use crate::model::text::few;
use crate::model::words::Priority;
use crate::store::Db;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
use crate::work::activities::completion::{self, Completion};
use crate::work::activities::done::{self, Used};
use crate::work::activities::when_done::{self, When};
use crate::work::failures;
use crate::work::plant::register::Register;
use crate::work::requests::request;
use crate::work::requests::status;
use crate::work::{Site, label, stock};

/// The requests that completing these activities would finish, if the work was done as scheduled.
fn finished_by(site: &Site, activities: &[Id<Activity>]) -> Result<Vec<Id<WorkRequest>>> {
    let ends: Vec<_> = activities
        .iter()
        .map(|&id| when_done::scheduled_end(site.db(), id.into()))
        .try_collect()?;
    let at = when_done::latest(ends.into_iter().flatten());
    completion::requests_finished_by(site.db(), &site.settings, activities, at)
}

/// Makes the form that completes an activity, or that corrects the record of a completed activity.
pub fn complete(site: &Site, id: Id<Activity>) -> Result<Form> {
    let db = site.db();
    let recorded = done::completion(db, id)?;
    let used = match done::read(db, id)? {
        Some(actual) => actual.used,
        None => done::as_planned(db, &*site.supply()?, id)?,
    };
    let is_correction = recorded.is_some();
    let to_complete = if is_correction { Vec::new() } else { vec![id] };
    let (old_by, old_note) = recorded.map_or((None, None), |entry| (entry.by, entry.note));

    let mut fields = Fields::default();
    let items = to_complete.iter().map(|&id| Ref::from(id)).collect_vec();
    let question = WhenQuestion::add_to(site, &mut fields, &items)?;
    let results = ResultFields::add_to(site, &mut fields, &[id.into()])?;
    let amounts = used
        .iter()
        .map(|line| Ok(fields.add(amount_field(site, line)?)))
        .collect::<Result<Vec<_>>>()?;
    let when = fields.add(question.time_field(done::moment(db, id)?));
    let by = fields.add(
        Field::pick(FieldKey::By, PARTIES, Pick::all(db, old_by.as_slice())?).hint(&site.user),
    );
    let note = fields.add(Field::prose(FieldKey::Note, old_note).hint(tr!("what was found")));
    let parts_and_crafts = OfferSource::WithAmount(Box::new(OfferSource::Registers {
        registers: &[Register::Parts, Register::Catalogue],
        addable: 2,
    }));
    let more = fields.add(
        Field::pick(FieldKey::AlsoUsed, parts_and_crafts, None)
            .hint(tr!("a part or a craft that was not planned")),
    );
    let more_amount = fields
        .add(Field::pick(FieldKey::HowMuch, OfferSource::Quantity(EACH.into()), None).required());
    let close = fields.add(closing_field(&finished_by(site, &to_complete)?));

    let (failure, results_to_review) =
        (CompletionFailureFields::add_to(site, &mut fields, &[id.into()])?, results.clone());
    let title = tr!("Work done: {name}", name = label::long(db, id)?);
    let form = fields.saving(title, move |fields, planner| {
        let mut extra = Vec::new();
        for item in fields.items(more, planner)? {
            let name = label::long(planner.db(), item)?;
            extra.push(Used {
                name,
                quantity: fields
                    .amount_of_pick(more, &usual_unit_of(planner.db(), item)?)?
                    .or(fields.quantity(more_amount)?),
                part: item.to(),
            });
        }
        let completion = Completion {
            // The field shows no seconds and no time zone, so a recorded time is kept unless the field was changed.
            when: if is_correction && !fields[when].is_changed() {
                When::Now
            } else {
                question.read(fields, when)
            },
            by: chosen_party(fields, by, planner)?,
            note: fields.text(note),
            used: stated_lines(fields, &used, &amounts, extra)?,
            keeps_request_open: fields[close].chosen() > 0,
            results: results.read(fields),
            failure: failure.read(fields)?,
        };
        if is_correction {
            planner.correct_completion(id, completion)
        } else {
            planner.complete(&[id.into()], completion)
        }
    });
    Ok(form.watching(move |fields, site| {
        question.review(fields, when, true);
        results_to_review.review(fields);
        fields[more_amount].is_shown =
            fields[more].answer().picks.iter().any(|it| it.amount.is_none());
        let unit = fields
            .known(more)
            .pop()
            .map_or(Ok(EACH.into()), |item| usual_unit_of(site.db(), item))?;
        fields[more_amount].set_source(OfferSource::Quantity(unit));
        if is_correction {
            return Ok(Vec::new());
        }
        Ok(Vec::from_iter(status::starting_warning(site.db(), id)?))
    }))
}

/// The unit of a part, or hours for a craft.
fn usual_unit_of(db: &Db, item: Ref) -> Result<String> {
    if item.kind == Register::Catalogue.kind() {
        Ok(HOUR.into())
    } else {
        stock::usual_unit(db, item.to())
    }
}

/// Returns the usage that the user has stated: the `extra` lines, and every shown line of a resource
/// whose quantity was changed or added to. An emptied quantity means that none was used.
fn stated_lines(
    fields: &Fields,
    shown: &[Used],
    amounts: &[FieldId],
    extra: Vec<Used>,
) -> Result<Vec<Used>> {
    let changed = shown.iter().zip(amounts).filter(|(_, amount)| fields[**amount].is_changed());
    let changed = changed.map(|(line, _)| line).chain(&extra).collect_vec();
    let mut stated = Vec::new();
    for (line, &amount) in shown.iter().zip(amounts) {
        if changed.iter().any(|other| other.is_same_resource(line)) {
            let none = line.quantity.clone().map(|planned| Quantity { amount: 0.0, ..planned });
            stated.push(Used { quantity: fields.quantity(amount)?.or(none), ..line.clone() });
        }
    }
    Ok([stated, extra].concat())
}

/// Makes the form that completes the marked activities, each with its planned hours and parts.
pub fn complete_several(site: &Site, marked: &[Id<Activity>]) -> Result<Form> {
    let mut activities = Vec::new();
    for &id in marked {
        if site.db().state(id)?.is_pending() {
            activities.push(id);
        }
    }
    if activities.is_empty() {
        return Err(error!("none of the marked activities is still to be done"));
    }
    let finished = finished_by(site, &activities)?;
    as_planned(site, activities.into_iter().map(Ref::from).collect(), &finished)
}

/// Makes the form that completes the marked requests. It is used when some of them have no activity left to do.
pub fn complete_requests(site: &Site, marked: &[Ref]) -> Result<Form> {
    let mut requests = Vec::new();
    for &request in marked {
        if !site.settings.workflow.is_completed(site.db().status(request)?.as_ref()) {
            requests.push(request);
        }
    }
    if requests.is_empty() {
        return Err(error!("there is no activity left to complete")
            .hint(phrase!("to correct what was recorded, choose the activity in its pane")));
    }
    as_planned(site, requests, &[])
}

fn as_planned(site: &Site, items: Vec<Ref>, finished: &[Id<WorkRequest>]) -> Result<Form> {
    let db = site.db();
    let mut introduction = vec![String::from(tr!(
        "Each is recorded with its booked or planned hours, and its parts."
    ))];
    if !finished.is_empty() {
        let requests = few(&label::shorts(db, finished)?);
        introduction.push(tr!("Nothing is then left to do for {requests}.", requests));
    }
    let mut fields = Fields::default();
    let question = WhenQuestion::add_to(site, &mut fields, &items)?;
    let results = ResultFields::add_to(site, &mut fields, &items)?;
    let when = fields.add(question.time_field(None));
    let by = fields.add(Field::pick(FieldKey::By, PARTIES, None).hint(&site.user));
    let note = fields.add(Field::prose(FieldKey::Note, None::<&str>));
    let close = fields.add(closing_field(finished));
    let (failure, results_to_review) =
        (CompletionFailureFields::add_to(site, &mut fields, &items)?, results.clone());
    let title = tr!("Work done: {names}", names = label::several(db, &items)?);
    let form = fields.saving(title, move |fields, planner| {
        let completion = Completion {
            when: question.read(fields, when),
            by: chosen_party(fields, by, planner)?,
            note: fields.text(note),
            used: Vec::new(),
            keeps_request_open: fields[close].chosen() > 0,
            results: results.read(fields),
            failure: failure.read(fields)?,
        };
        planner.complete(&items, completion)
    });
    Ok(form.leading(introduction).watching(move |fields, _| {
        question.review(fields, when, true);
        results_to_review.review(fields);
        Ok(Vec::new())
    }))
}

/// The failure fields of a completion form. They are present only if all the work belongs to one
/// request, and that request has a recorded failure or priority 1.
struct CompletionFailureFields(Option<(Id<WorkRequest>, FailureFields)>);

impl CompletionFailureFields {
    fn add_to(site: &Site, fields: &mut Fields, items: &[Ref]) -> Result<Self> {
        let db = site.db();
        let requests: Vec<_> =
            items.iter().map(|&item| order::request_of(db, item, None)).try_collect()?;
        let Ok(Some(id)) = requests.into_iter().all_equal_value() else { return Ok(Self(None)) };
        let old = failures::of(db, id)?;
        if old.is_none() && request::read(db, id)?.priority != Priority::new(1) {
            return Ok(Self(None));
        }
        Ok(Self(Some((id, FailureFields::add_to(site, fields, old)?))))
    }

    fn read(&self, fields: &Fields) -> Result<Option<Failure>> {
        self.0.as_ref().map_or(Ok(None), |(request, failure)| failure.read(fields, *request))
    }
}

/// Makes the field that asks whether to complete these requests together with their last activities.
/// The first option is yes.
fn closing_field(requests: &[Id<WorkRequest>]) -> Field {
    Field::choice(FieldKey::TheRequest, [tr!("is completed too"), tr!("stays open")], 0)
        .shown(!requests.is_empty())
}

/// Makes the field for how much of a resource was used. A number without a unit is in the planned unit,
/// or in hours if the planned quantity is a time.
fn amount_field(site: &Site, line: &Used) -> Result<Field> {
    let planned = line.quantity.as_ref();
    let unit = match planned {
        Some(_) if line.hours().is_some() => HOUR.into(),
        Some(planned) => planned.unit.clone(),
        None => stock::usual_unit(site.db(), line.part)?,
    };
    let hint = if planned.is_some() { tr!("none") } else { tr!("how much?") };
    let units = OfferSource::Quantity(unit);
    Ok(Field::pick(FieldName::given(&line.name), units, planned.map(Pick::word)).hint(hint))
}
