//! The forms that set a status, and that correct a line of history.

use super::when_done::WhenQuestion;
use super::{PARTIES, chosen_party};
use crate::error::{FieldKey, Result, error};
use crate::language::tr;
use crate::model::arm::{Activity, Status, WorkRequest};
use crate::work::requests::status_change;

use crate::model::entity::Ref;
use crate::model::status::ActivityState;
use crate::model::text::{join_with_dots, or_empty};
use crate::tui::widgets::form::{Field, Fields, Form, Pick};
use crate::work::reports::sheet;
use crate::work::requests::status;
use crate::work::requests::status::NewStatus;
use crate::work::requests::status_change::StatusChange;
use crate::work::{Site, label};

/// Lists the other states of an activity. The one that usually follows comes first, so that the usual
/// step needs no choosing.
fn activity_states_after(current: Option<&Status>) -> Vec<Status> {
    let current = current.and_then(|status| ActivityState::named(status));
    let mut states = ActivityState::ALL;
    let next = states.iter().position(|&state| Some(state) == current).map_or(1, |at| at + 1);
    states.rotate_left(next);
    let others = states.into_iter().filter(|&state| Some(state) != current);
    others.map(|state| state.word().into()).collect()
}

/// Returns a warning if there is a reason not to give this request or activity the chosen status now.
fn warning(site: &Site, item: Ref, chosen: &Status) -> Result<Option<String>> {
    if let Some(request) = item.to::<WorkRequest>()
        && site.settings.workflow.is_closed(Some(chosen))
        && !site.settings.workflow.is_completed(Some(chosen))
    {
        return status::closing_warning(site.db(), request);
    }
    if let Some(activity) = item.to::<Activity>()
        && ActivityState::of(Some(chosen)).has_begun()
    {
        return status::starting_warning(site.db(), activity);
    }
    Ok(None)
}

pub fn set(site: &Site, items: &[Ref]) -> Result<Form> {
    let db = site.db();
    let names = label::several(db, items)?;
    let items = items.to_vec();
    let only = if let [only] = items[..] { Some(only) } else { None };
    let history = match only {
        Some(item) => db.history(item)?,
        None => Vec::new(),
    };
    let current = history.last().map(|entry| &entry.status);
    let workflow = &site.settings.workflow;
    let mut options: Vec<Status> = match items.first().and_then(|item| item.to::<Activity>()) {
        Some(_) => activity_states_after(current),
        None => workflow.after(current).into_iter().cloned().collect(),
    };
    if history.last().is_some_and(status_change::is_missed)
        && !options.contains(&workflow.completed)
    {
        options.push(workflow.completed.clone());
    }
    if options.is_empty() {
        return Err(error!(
            "{names} is {current}, which no status may follow",
            names,
            current = or_empty(current.map(Status::shown))
        ));
    }
    let introduction = match only.and_then(Ref::to::<Activity>) {
        Some(_) => sheet::history(db, "", &history)?
            .rows
            .into_iter()
            .map(|row| join_with_dots(row.into_iter().map(Some)))
            .collect(),
        None => Vec::from_iter(
            current.map(|status| tr!("It is {status} now.", status = status.shown())),
        ),
    };

    let mut fields = Fields::default();
    let status = fields.add(Field::choice_of_words(FieldKey::Status, &options, 0));
    let question = WhenQuestion::add_to(site, &mut fields, &items)?;
    let note = fields.add(Field::prose(FieldKey::Note, None::<&str>));
    let when = fields.add(question.time_field(None));
    let completed = match items.first().and_then(|item| item.to::<Activity>()) {
        Some(_) => ActivityState::Completed.word().into(),
        None => workflow.completed.clone(),
    };
    let by = fields.add(Field::pick(FieldKey::By, PARTIES, None).hint(&site.user));
    let own_word =
        fields.add(Field::line(FieldKey::OwnWord, None::<&str>).hint(tr!("if none of those fits")));
    let form = fields.saving(tr!("Status of {names}", names), move |fields, planner| {
        let known = |word: String| {
            planner.settings.workflow.find_typed(&word).cloned().unwrap_or(word.into())
        };
        let new = NewStatus {
            status: fields.text(own_word).map_or(fields.string(status).into(), known),
            when: question.read(fields, when),
            by: chosen_party(fields, by, planner)?,
            note: fields.text(note),
        };
        planner.set_status(&items, new)
    });
    Ok(form.leading(introduction).watching(move |fields, site| {
        question.review(fields, when, fields.string(status) == *completed);
        let Some(item) = only else { return Ok(Vec::new()) };
        Ok(Vec::from_iter(warning(site, item, &fields.string(status).into())?))
    }))
}

pub fn correct(site: &Site, entry: Ref) -> Result<Form> {
    let db = site.db();
    let subject = status::subject(db, entry)?;
    let old = site
        .db()
        .history(subject)?
        .into_iter()
        .find(|old| old.id == entry)
        .ok_or_else(|| error!("that line is no longer in the history"))?;
    let name = status::entry_name(db, &old)?;
    let mut fields = Fields::default();
    let note = fields.add(Field::prose(FieldKey::Note, old.note.as_ref()));
    let when = fields.add(Field::time(FieldKey::When, old.at).hint(tr!("not known")));
    let by = fields.add(Field::pick(FieldKey::By, PARTIES, Pick::all(db, old.by.as_slice())?));
    let form = fields.saving(tr!("Correct {name}", name), move |fields, planner| {
        // The field shows no seconds and no time zone, so keep the old time unless the field was changed.
        let at = if fields[when].is_changed() { fields.moment(when) } else { old.at };
        let by = chosen_party(fields, by, planner)?;
        planner.correct_status(
            entry,
            StatusChange { status: old.status.clone(), at, by, note: fields.text(note) },
        )
    });
    Ok(form.leading([tr!(
        "Use this form to correct a mistake; the journal records the correction. To change the status, add a new line."
    )
    .into()]))
}
