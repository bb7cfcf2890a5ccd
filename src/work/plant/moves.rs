//! Moving an asset on a given day. Earlier work on the asset still counts for the parent and location that it had then.

use chrono::NaiveDate;
use foldhash::HashSet;
use itertools::Itertools;

use super::place::{self, Placing};
use super::tree;
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::{Asset, AssetMove, Location, Status};
use crate::model::date::Moment;
use crate::model::entity::{Id, Ref};
use crate::model::words::OPERATION;
use crate::store::{Condition, Db};
use crate::work::plant::past_tree::PastTree;
use crate::work::plant::past_tree::moves_of;
use crate::work::requests::changes::Change;
use crate::work::{Done, Planner, Site, label};

/// The assets that have ever moved, by themselves or with a parent.
pub fn moved_assets(db: &Db) -> Result<Vec<Ref>> {
    tree::with_descendants(
        db,
        db.all::<AssetMove>()?.into_iter().map(|(_, it)| it.asset.into()).collect(),
    )
}

impl Site {
    /// The day on which to look up where a request's asset was: the closing day, or today for an open request.
    pub fn day_of_work(&self, status: Option<&Status>, since: Option<NaiveDate>) -> NaiveDate {
        since.filter(|_| self.settings.workflow.is_closed(status)).unwrap_or(self.today())
    }

    /// Matches the requests on these assets, and on any asset that was below them at the time of the work.
    pub fn work_under(&self, tops: Vec<Ref>) -> Result<Condition> {
        let past = PastTree::new(self.db());
        let below_today = tree::with_descendants(self.db(), tops.clone())?;
        self.work_on(below_today, |asset, day| {
            Ok(past.ancestry(asset, day)?.iter().any(|it| tops.contains(it)))
        })
    }

    /// Matches the requests that were at these locations at the time of the work.
    pub fn work_at(&self, locations: &[Ref]) -> Result<Condition> {
        let there_today = place::assets_and_stand_ins_at(self.db(), locations, self.today())?;
        self.work_on(there_today, |asset, day| {
            Ok(place::of_asset(self.db(), asset, day)?
                .is_some_and(|it| locations.contains(&it.into())))
        })
    }

    /// Matches the requests that affect these items. For an asset that has ever moved,
    /// `belonged(asset, day_of_work)` decides instead.
    fn work_on(
        &self,
        mut items: Vec<Ref>,
        belonged: impl Fn(Ref, NaiveDate) -> Result<bool>,
    ) -> Result<Condition> {
        let moved = HashSet::from_iter(moved_assets(self.db())?);
        if moved.is_empty() {
            return Ok(Condition::Affects(items));
        }
        items.retain(|item| !moved.contains(item));
        let mut requests = self.db().matching(&Condition::Affects(items))?;
        for asset in moved {
            for row in self.db().rows_matching(&Condition::Affects(vec![asset]))? {
                if belonged(asset, self.day_of_work(row.status.as_ref(), row.since.or(row.raised)))?
                {
                    requests.push(row.id);
                }
            }
        }
        Ok(Condition::Among(requests.into_iter().unique().collect()))
    }
}

/// Where assets are moved to, and when. An asset that gets a new parent but no new location takes the parent's
/// location, if the parent has one.
pub struct Destination {
    pub parent: Change<Id<Asset>>,
    pub location: Change<Id<Location>>,
    pub day: NaiveDate,
}

impl Planner<'_, '_> {
    pub fn move_assets(&mut self, assets: &[Id<Asset>], to: &Destination) -> Result<Done> {
        for &asset in assets {
            self.move_asset(asset, to)?;
        }
        let names = label::several(self.db(), assets)?;
        Ok(Done::on_only(assets, phrase!("Moved {names} as of {day}", names, day = to.day)))
    }

    /// Moves one asset. If a move on a later day is already recorded, this move applies only until that day.
    pub(in crate::work) fn move_asset(&mut self, asset: Id<Asset>, to: &Destination) -> Result<()> {
        let (db, day) = (self.db(), to.day);
        if day > self.today() {
            return Err(error!("{day} is in the future", day).field(FieldKey::MovedOn));
        }
        let past = PastTree::new(db);
        let old_parent = past.parent(asset.into(), day)?.and_then(Ref::to);
        let parent = to.parent.applied_to(old_parent);
        let moves = moves_of(db, asset.into())?;
        if moves.iter().all(|(_, it)| it.day != day) {
            self.tx.insert(AssetMove { asset, day, old_parent })?;
        }
        match moves.into_iter().find(|(_, it)| it.day > day) {
            Some(_)
                if parent
                    .map_or(Ok(Vec::new()), |it| past.ancestry(it, day))?
                    .contains(&asset.into()) =>
            {
                return Err(error!("an asset cannot be part of itself").field(FieldKey::PartOf));
            }
            Some((id, next)) => self.tx.update(id, AssetMove { old_parent: parent, ..next })?,
            None => self.set_parent(asset.into(), parent.map(Ref::from))?,
        }
        let parent_has_place = parent
            .filter(|&it| Some(it) != old_parent)
            .map(|it| place::of_asset(db, it.into(), day))
            .transpose()?
            .flatten()
            .is_some();
        match to.location {
            Change::Keep if !parent_has_place => Ok(()),
            Change::Keep | Change::Clear => self.change_home(asset, None, day),
            Change::Set(location) => self.change_home(asset, Some(location), day),
        }
    }

    fn change_home(
        &mut self,
        asset: Id<Asset>,
        location: Option<Id<Location>>,
        day: NaiveDate,
    ) -> Result<()> {
        let mut homes = place::placings(self.db(), asset)?;
        homes.retain(|(_, it)| it.role.as_deref() == Some(OPERATION));
        let next_start = homes
            .iter()
            .filter_map(|(_, it)| it.start.map(Moment::day))
            .filter(|&start| start > day)
            .min();
        let day_before = |day: NaiveDate| day.pred_opt().map(Moment::Day);
        for (id, home) in homes.into_iter().filter(|(_, it)| it.is_in_force(day)) {
            if home.start.map(Moment::day) == Some(day) {
                self.remove(id)?;
            } else {
                self.save_placing(Some(id), Placing { end: day_before(day), ..home })?;
            }
        }
        let Some(location) = location else { return Ok(()) };
        let (start, end) = (Some(Moment::Day(day)), next_start.and_then(day_before));
        self.save_placing(None, Placing { start, end, ..Placing::new(asset, location, OPERATION) })
            .map(drop)
    }
}
