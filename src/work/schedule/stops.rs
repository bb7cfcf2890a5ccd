//! Stop windows: when an asset, and all below it, stands still.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use foldhash::HashMap;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Asset, StopWindow, WorkRequest};
use crate::model::date::{Calendar, Moment};
use crate::model::entity::{Id, Ref};
use crate::model::words::Priority;
use crate::plan::time::{Minute, Span, Spans};
use crate::store::{Db, RequestRow};
use crate::support::clock::Clock;
use crate::work::plant::tree;
use crate::work::requests::request;
use crate::work::{Done, Planner, Settings, label};

/// The windows of the store, and what has been worked out from them so far.
#[derive(Clone)]
pub struct Stops {
    windows: Vec<StopWindow>,
    /// The failures of open requests whose assets are not up again, each with those assets and when they went down.
    failures: Vec<(Id<WorkRequest>, Vec<Id<Asset>>, Minute)>,
    of_assets: HashMap<Id<Asset>, Spans>,
}

impl Stops {
    pub fn read(db: &Db, settings: &Settings, clock: Clock) -> Result<Self> {
        let windows = db.all()?.into_iter().map(|(_, window)| window).collect();
        let mut failures = Vec::new();
        for (id, down) in db.failures_still_down(&settings.closed_statuses())? {
            let wall = clock.on_the_wall(Moment::Time(down));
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

    /// When a job may work on these assets. A breakdown need not wait for a window if they are down already.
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

/// Reads when a stop begins: "sat 06:00", a day from its start, or a time of today. A weekday is the first such
/// day from `earliest` on.
pub fn read_start(
    calendar: Calendar,
    clock: Clock,
    earliest: NaiveDate,
    text: &str,
) -> Result<NaiveDateTime> {
    let (day, time) = Calendar::split_time(text)?;
    let day = if day.is_empty() && time.is_some() {
        calendar.today
    } else {
        calendar.day_from(earliest, day)?
    };
    Ok(time.map_or(day.and_time(NaiveTime::MIN), |time| clock.wall_time(day, time)))
}

/// Reads when a stop ends: "sun 18:00", a day to its end, or the next time after the start that the clock shows this.
pub fn read_end(
    calendar: Calendar,
    clock: Clock,
    starts: NaiveDateTime,
    text: &str,
) -> Result<NaiveDateTime> {
    let a_day = TimeDelta::days(1);
    Ok(match Calendar::split_time(text)? {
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
