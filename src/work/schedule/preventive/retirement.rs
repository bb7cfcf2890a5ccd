//! Retired assets. A retired asset, and all the assets below it, get no preventive work.

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::error::Result;
use crate::model::arm::{Asset, Retirement};
use crate::model::entity::Id;
use crate::store::Db;
use crate::work::Planner;

/// For each asset, the earliest retirement day of that asset or of any asset above it.
pub(super) struct Retirements(HashMap<Id<Asset>, NaiveDate>);

impl Retirements {
    pub fn read(db: &Db) -> Result<Self> {
        let parts = db.parts_of_retiring_assets()?;
        let mut pending: Vec<_> =
            db.all::<Retirement>()?.into_iter().map(|(_, it)| (it.asset, it.day)).collect();
        let mut days = HashMap::default();
        while let Some((asset, day)) = pending.pop() {
            if days.get(&asset).is_none_or(|&known| day < known) {
                days.insert(asset, day);
                pending.extend(parts.get(&asset).into_iter().flatten().map(|&part| (part, day)));
            }
        }
        Ok(Self(days))
    }

    pub fn day(&self, asset: Id<Asset>) -> Option<NaiveDate> {
        self.0.get(&asset).copied()
    }

    pub fn is_retired(&self, asset: Id<Asset>, today: NaiveDate) -> bool {
        self.day(asset).is_some_and(|day| day <= today)
    }
}

/// The retirement day that was entered for this asset itself. The assets above it are not considered.
pub fn retired_on(db: &Db, asset: Id<Asset>) -> Result<Option<NaiveDate>> {
    Ok(db.referring(Retirement::asset, asset)?.pop().map(|(_, retirement)| retirement.day))
}

impl Planner<'_, '_> {
    /// Retires an asset from `day` on. None cancels the retirement.
    pub fn set_retired(&mut self, asset: Id<Asset>, day: Option<NaiveDate>) -> Result<()> {
        let old = self.db().referring(Retirement::asset, asset)?.pop().map(|(id, _)| id);
        match (old, day) {
            (_, Some(day)) => self.tx.put(old, Retirement { asset, day }).map(drop),
            (Some(old), None) => self.tx.remove(old),
            (None, None) => Ok(()),
        }
    }
}
