//! Writes a part of the schedule as an iCalendar file.

use std::io::Write;

use chrono::{DateTime, Utc};
use icalendar::{Calendar, Component, Event, EventLike};

use crate::error::Result;
use crate::model::entity::Ref;
use crate::model::text::{is_unsafe, join, join_with_dots, or_empty};
use crate::plan::time::Minute;
use crate::work::Site;
use crate::work::label::longs;
use crate::work::plant::place;
use crate::work::requests::request;
use crate::work::schedule::week::{Board, RequestAndActivity, WeekSelection};

/// Writes one event for each unbroken period of work on an activity. The id of an event is made from the ids of the
/// store and the activity, and the number of the period. So a calendar program that reads a later file moves the event
/// instead of adding a second one.
pub fn write(
    site: &Site,
    selection: &WeekSelection,
    board: &Board,
    rows: &[RequestAndActivity],
    mut out: impl Write,
) -> Result<()> {
    let db = site.db();
    let utc =
        |time: Minute| -> DateTime<Utc> { site.clock.start_of(time.instant(site.clock)).to_utc() };
    let safe = |text: String| text.replace(|c| c != '\n' && is_unsafe(c), " ");
    let (store, sequence) = (db.site_id()?, u32::try_from(db.last_entry()?).unwrap_or(u32::MAX));
    let worker = selection.who.and_then(|who| board.roster.worker_of(Ref::from(who).to()?));
    let mut calendar = Calendar::new();
    calendar.name(&safe(selection.title(db)?));
    for (job, item) in rows {
        let own = worker.map(|worker| item.spans_of(worker)).filter(|spans| !spans.is_empty());
        let location =
            place::of_request(db, &request::read(db, job.request.id)?.affected, site.today())?;
        let summary = join(
            [&*job.request.request_id, &job.request.assets, &item.name]
                .iter()
                .filter(|it| !it.is_empty()),
            " ",
        );
        let details = join_with_dots([
            Some(or_empty(job.request.description.as_ref())),
            Some(join(board.who(item), ", ")),
            item.lacking_permits(),
        ]);
        for (sitting, span) in own.as_ref().unwrap_or(&item.spans).iter().enumerate() {
            if !selection.days.iter().any(|day| day == board.day_of(item, span.start)) {
                continue;
            }
            let mut event = Event::new();
            event
                .uid(&format!("{}-{sitting}@{store}", item.id.instance().0))
                .sequence(sequence)
                .timestamp(site.clock.now().to_utc());
            event
                .starts(utc(span.start))
                .ends(utc(span.end))
                .summary(&safe(summary.clone()))
                .description(&safe(details.clone()));
            if location.is_some() {
                event.location(&safe(longs(db, location.as_slice())?));
            }
            calendar.push(event.done());
        }
    }
    Ok(write!(out, "{calendar}")?)
}
