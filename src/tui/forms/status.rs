//! The forms that set a status, and that correct a line of history.

use super::PARTIES;
use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Activity, Status, WorkRequest};
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::model::status::ActivityState;
use crate::model::text::{or_empty, phrases};
use crate::tui::widgets::form::{Field, Fields, Form, Pick};
use crate::work::reports::sheet;
use crate::work::requests::status::{self, StatusChange};
use crate::work::{Done, Site, label};

pub fn set(site: &Site, items: &[Ref]) -> Result<Form> {
    let (items, names) = (items.to_vec(), label::several(site.db(), items)?);
    let only = Some(&items[..]).filter(|items| items.len() == 1).map(|items| items[0]);
    let history = only.map(|item| site.db().history(item)).transpose()?.unwrap_or_default();
    let current = history.last().map(|entry| &entry.status);
    let options: Vec<Status> = match items.first().and_then(|item| item.to::<Activity>()) {
        // What follows the current one comes first, so that the usual step needs no choosing.
        Some(_) => {
            let now = current.and_then(|status| ActivityState::named(status));
            let mut states = ActivityState::ALL;
            let next = states.iter().position(|&state| Some(state) == now).map_or(1, |at| at + 1);
            states.rotate_left(next);
            states
                .into_iter()
                .filter(|&state| Some(state) != now)
                .map(|state| state.word().into())
                .collect()
        }
        None => site.settings.workflow.after(current).into_iter().cloned().collect(),
    };
    if options.is_empty() {
        return Err(error!("{names} is {}, which no status may follow", or_empty(current)));
    }
    let lead = match only.and_then(Ref::to::<Activity>) {
        Some(_) => sheet::history(site.db(), "", &history)?
            .rows
            .into_iter()
            .map(|row| phrases(row.into_iter().map(Some)))
            .collect(),
        None => Vec::from_iter(current.map(|status| format!("It is {status} now."))),
    };

    let mut f = Fields::default();
    let status = f.add(Field::choice(FieldKey::Status, &options, 0));
    let note = f.add(Field::prose(FieldKey::Note, None::<&str>));
    let when = f
        .add(Field::time(FieldKey::When, None).hint("now; or earlier: 14:40, yesterday, fri 8:15"));
    let by = f.add(Field::pick(FieldKey::By, PARTIES, None).hint(&site.user));
    let form = f.saving(format!("Status of {names}"), move |f, planner| {
        let change = StatusChange {
            status: f.string(status).into(),
            at: f.moment(when).or(Some(Moment::Time(planner.now))),
            by: Some(f.items(by, planner)?.pop().map_or_else(|| planner.me(), TryInto::try_into)?),
            note: f.text(note),
        };
        planner.set_status_of_all(&items, &change)?;
        Ok(Done { summary: format!("Set {names} to {}", change.status), subject: only })
    });
    Ok(form.leading(lead).watching(move |f, site| {
        let chosen = Status::from(f.string(status));
        let warning =
            match (only.and_then(Ref::to::<WorkRequest>), only.and_then(Ref::to::<Activity>)) {
                (Some(request), _) if site.settings.workflow.is_closed(Some(&chosen)) => {
                    status::closing_warning(site.db(), request)?
                }
                (_, Some(activity)) if ActivityState::of(Some(&chosen)).has_begun() => {
                    status::starting_warning(site.db(), activity)?
                }
                _ => None,
            };
        Ok(Vec::from_iter(warning))
    }))
}

pub fn correct(site: &Site, entry: Ref) -> Result<Form> {
    let subject = status::subject(site.db(), entry)?;
    let old = site
        .db()
        .history(subject)?
        .into_iter()
        .find(|old| old.id == entry)
        .ok_or_else(|| error!("that line is no longer in the history"))?;
    let name = format!("“{}” in the history of {}", old.status, label::short(site.db(), subject)?);

    let mut f = Fields::default();
    let note = f.add(Field::prose(FieldKey::Note, old.note.as_ref()));
    let when = f.add(Field::time(FieldKey::When, old.at).hint("not known"));
    let by = f.add(Field::pick(FieldKey::By, PARTIES, Pick::all(site.db(), old.by.as_slice())?));
    let form = f.saving(format!("Correct {name}"), move |f, planner| {
        // Left alone, the time keeps its seconds and its zone.
        let at = if f[when].is_changed() { f.moment(when) } else { old.at };
        let by = f.items(by, planner)?.pop().map(TryInto::try_into).transpose()?;
        planner.correct_status(
            entry,
            StatusChange { status: old.status.clone(), at, by, note: f.text(note) },
        )?;
        Ok(Done::on(entry, format!("Corrected {name}")))
    });
    Ok(form.leading([
        "This mends a slip, and the journal records it. A change of status is a new line.".into(),
    ]))
}
