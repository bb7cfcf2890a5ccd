//! The forms that take a future date with a time of day: a stop window, and moving an activity.

use crate::language::phrase;
use chrono::{NaiveDate, NaiveDateTime};

use crate::error::{FieldKey, Result, error};
use crate::language::{Written, tr};
use crate::model::arm::{Activity, Asset, StopWindow};
use crate::model::date::{DateReader, Moment};
use crate::model::entity::Id;
use crate::model::words::PLANNED_START;
use crate::plan::time::{Minute, monday};
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource, Pick};
use crate::work::plant::register::Register;
use crate::work::schedule::stops;
use crate::work::{Site, label};

fn typed(time: NaiveDateTime) -> String {
    time.format("%Y-%m-%d %H:%M").to_string()
}

/// Spells out how a typed time was understood, to be shown beside the field.
fn read_as(time: &Result<NaiveDateTime>) -> String {
    time.as_ref().map_or(String::new(), |time| time.written("%a %-d %b %H:%M").to_string())
}

/// Makes the form of a stop window. A typed weekday means the first such day on or after `earliest`.
pub fn stop(site: &Site, id: Option<Id<StopWindow>>, earliest: NaiveDate) -> Result<Form> {
    let earliest = earliest.max(site.today());
    let old = id.map(|id| site.db().get(id)).transpose()?;
    let old = old.as_ref();
    let assets = Pick::all(site.db(), old.map(|old| old.asset).as_slice())?;
    let mut fields = Fields::default();
    let asset = Field::pick(FieldKey::Asset, OfferSource::of(Register::Assets), assets);
    let asset = fields.add(asset.required().hint(tr!("all below it stops too")));
    let time =
        |key, old: Option<NaiveDateTime>| Field::line(key, old.map(typed)).required().selected();
    let from = fields.add(
        time(FieldKey::From, old.map(|old| old.starts)).hint(tr!("sat 06:00, or a whole day")),
    );
    let until = fields.add(
        time(FieldKey::Until, old.map(|old| old.ends))
            .hint(tr!("18:00, sun 18:00, or a whole day")),
    );
    let reason = fields.add(Field::line(FieldKey::Reason, old.and_then(|old| old.reason.as_ref())));

    let form = fields.saving(tr!("Stop window").into(), move |fields, planner| {
        let (calendar, clock) = (planner.calendar(), planner.clock);
        let starts = stops::read_start(calendar, clock, earliest, &fields.string(from))
            .map_err(|it| it.field(FieldKey::From))?;
        let ends = stops::read_end(calendar, clock, starts, &fields.string(until))
            .map_err(|it| it.field(FieldKey::Until))?;
        let asset = Id::<Asset>::new(fields.item(asset, planner)?.instance);
        planner.save_stop(id, StopWindow { asset, starts, ends, reason: fields.text(reason) })
    });
    Ok(form.watching(move |fields, site| {
        let starts = stops::read_start(site.calendar(), site.clock, earliest, &fields.string(from));
        fields[from].note = read_as(&starts);
        let ends = starts
            .and_then(|it| stops::read_end(site.calendar(), site.clock, it, &fields.string(until)));
        fields[until].note = read_as(&ends);
        Ok(Vec::new())
    }))
}

/// Makes the form that moves an activity. A typed weekday means that day in the activity's week, and a
/// time without a day keeps the activity's day.
pub fn move_to(site: &Site, id: Id<Activity>) -> Result<Form> {
    let old = site.db().date(id, PLANNED_START)?;
    let old_day = old.map_or(site.today(), Moment::day);
    let read = move |site: &Site, text: &str| {
        let calendar = site.calendar();
        let (day, time) = DateReader::split_time(text)?;
        let day = if day.is_empty() { old_day } else { calendar.day_from(monday(old_day), day)? };
        let time =
            time.ok_or_else(|| error!("it needs a time of day").hint(phrase!("try tue 9:30")))?;
        Ok(site.clock.wall_time(day, time))
    };
    let mut fields = Fields::default();
    let start = Field::line(FieldKey::Start, old.map(Moment::to_the_minute));
    let start = fields.add(start.required().selected().hint(tr!("tue 9:30, or a time alone")));
    let pinned = fields.add(Field::yes_or_no(FieldKey::Pinned, true));

    let title = tr!("Move {name}", name = label::long(site.db(), id)?);
    let form = fields.proceeding(title, tr!("verb" => "move"), move |fields, site| {
        let time: Result<NaiveDateTime> = read(site, &fields.string(start));
        let time = time.map_err(|error| error.field(FieldKey::Start))?;
        let board = site.board(monday(time.date()))?;
        let moved =
            board.moved_to(id, Minute::at(time)).map_err(|error| error.field(FieldKey::Start))?;
        let is_pinned = fields[pinned].is_yes();
        Ok(Intent::change(move |planner| planner.move_activity(id, &moved, is_pinned)))
    });
    let form = form.leading([tr!(
        "The activity moves there even if that time is taken. If you pin it, a proposal will not move it."
    )
    .into()]);
    Ok(form.watching(move |fields, site| {
        fields[start].note = read_as(&read(site, &fields.string(start)));
        Ok(Vec::new())
    }))
}
