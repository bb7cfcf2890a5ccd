//! Stop windows: when an asset, and all below it, stands still.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use foldhash::HashMap;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Asset, StopWindow};
use crate::model::date::Calendar;
use crate::model::entity::{Id, Ref};
use crate::plan::time::{Span, Spans};
use crate::store::Db;
use crate::support::clock::Clock;
use crate::work::plant::tree;
use crate::work::{Done, Planner, label};

/// The windows of the store, and what has been worked out from them so far.
#[derive(Clone)]
pub struct Stops {
    windows: Vec<StopWindow>,
    of_assets: HashMap<Id<Asset>, Spans>,
}

impl Stops {
    pub fn read(db: &Db) -> Result<Self> {
        let windows = db.all()?.into_iter().map(|(_, window)| window).collect();
        Ok(Self { windows, of_assets: HashMap::default() })
    }

    /// When all of these assets are stopped. That is never if there are none.
    pub fn of_all(&mut self, db: &Db, assets: &[Id<Asset>]) -> Result<Spans> {
        let mut shared: Option<Spans> = None;
        for &asset in assets {
            let own = self.of(db, asset)?;
            shared = Some(shared.map_or(own.clone(), |shared| shared.shared_with(own)));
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
