//! Stop windows: the times when an asset, and all the assets below it, are shut down.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use foldhash::HashMap;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Asset, StopWindow, WorkRequest};
use crate::model::date::{DateReader, Moment};
use crate::model::entity::{Id, Ref};
use crate::model::words::Priority;
use crate::plan::time::{Minute, Span, Spans};
use crate::store::{Db, RequestRow};
use crate::support::clock::Clock;
use crate::work::plant::tree;
use crate::work::requests::request;
use crate::work::{Done, Planner, Settings, label};

/// The stop windows in the store, with a cache of the stopped times of each asset.
#[derive(Clone)]
pub struct Stops {
    windows: Vec<StopWindow>,
    /// The failures of open requests whose assets are still down: the request, its assets, and when they went down.
    failures: Vec<(Id<WorkRequest>, Vec<Id<Asset>>, Minute)>,
    of_assets: HashMap<Id<Asset>, Spans>,
}

impl Stops {
    pub fn read(db: &Db, settings: &Settings, clock: Clock) -> Result<Self> {
        let windows = db.all()?.into_iter().map(|(_, window)| window).collect();
        let mut failures = Vec::new();
        for (id, down) in db.failures_still_down(&settings.closed_statuses())? {
            let wall = clock.in_site_zone(Moment::Time(down));
            let since = match wall {
                Moment::Time(time) => Minute::at(time.naive_local()),
                Moment::Day(day) => Minute::start_of(day),
            };
            failures.push((id, request::read(db, id)?.assets(), since));
        }
        Ok(Self { windows, failures, of_assets: HashMap::default() })
    }

    pub fn has_same_times(&self, other: &Self) -> bool {
        (&self.windows, &self.failures) == (&other.windows, &other.failures)
    }

    /// The times when all these assets are stopped. For a breakdown, this includes the time since an asset went down,
    /// so the breakdown need not wait for a window.
    pub fn for_job(&mut self, db: &Db, job: &RequestRow, assets: &[Id<Asset>]) -> Result<Spans> {
        let is_breakdown =
            job.priority == Priority::new(1) || self.failures.iter().any(|(id, ..)| *id == job.id);
        let mut shared: Option<Spans> = None;
        for &asset in assets {
            let mut own = self.of(db, asset)?.clone();
            if is_breakdown && !self.failures.is_empty() {
                let line = tree::ancestry(db, asset.into())?;
                let theirs = self
                    .failures
                    .iter()
                    .filter(|(_, down, _)| down.iter().any(|&it| line.contains(&it.into())));
                own = own
                    .iter()
                    .chain(theirs.map(|&(.., since)| Span::new(since, Minute::NEVER)))
                    .collect();
            }
            shared = Some(shared.map_or(own.clone(), |shared| shared.shared_with(&own)));
        }
        Ok(shared.unwrap_or_default())
    }

    fn of(&mut self, db: &Db, asset: Id<Asset>) -> Result<&Spans> {
        if !self.of_assets.contains_key(&asset) {
            let line = if self.windows.is_empty() {
                Vec::new()
            } else {
                tree::ancestry(db, asset.into())?
            };
            let theirs =
                self.windows.iter().filter(|window| line.contains(&Ref::from(window.asset)));
            let spans = theirs.map(|window| Span::between(window.starts, window.ends)).collect();
            self.of_assets.insert(asset, spans);
        }
        Ok(&self.of_assets[&asset])
    }
}

/// Reads when a stop begins: a day and time such as "sat 06:00", a day alone (meaning its start), or a time alone
/// (meaning today). A weekday means the first such day on or after `earliest`.
pub fn read_start(
    calendar: DateReader,
    clock: Clock,
    earliest: NaiveDate,
    text: &str,
) -> Result<NaiveDateTime> {
    let (day, time) = DateReader::split_time(text)?;
    let day = if day.is_empty() && time.is_some() {
        calendar.today
    } else {
        calendar.day_from(earliest, day)?
    };
    Ok(time.map_or(day.and_time(NaiveTime::MIN), |time| clock.wall_time(day, time)))
}

/// Reads when a stop ends: a day and time such as "sun 18:00", a day alone (meaning its end), or a time alone (meaning
/// the next such time after `starts`).
pub fn read_end(
    calendar: DateReader,
    clock: Clock,
    starts: NaiveDateTime,
    text: &str,
) -> Result<NaiveDateTime> {
    let a_day = TimeDelta::days(1);
    Ok(match DateReader::split_time(text)? {
        ("", Some(time)) => {
            let ends = clock.wall_time(starts.date(), time);
            if ends < starts { ends + a_day } else { ends }
        }
        (day, Some(time)) => clock.wall_time(calendar.day_from(starts.date(), day)?, time),
        (day, None) => calendar.day_from(starts.date(), day)?.and_time(NaiveTime::MIN) + a_day,
    })
}

impl Planner<'_, '_> {
    /// Adds a stop window, or edits the window that `id` names.
    pub fn save_stop(&mut self, id: Option<Id<StopWindow>>, window: StopWindow) -> Result<Done> {
        if window.ends <= window.starts {
            let [starts, ends] =
                [window.starts, window.ends].map(|time| time.format("%Y-%m-%d %H:%M"));
            return Err(error!(
                "the stop would end at {ends}, which is not after it begins at {starts}",
                ends, starts
            )
            .field(FieldKey::Until));
        }
        let saved = self.tx.put(id, window)?;
        Ok(Done::on(saved, label::added_or_edited(id, label::phrase(self.db(), saved)?)))
    }
}
