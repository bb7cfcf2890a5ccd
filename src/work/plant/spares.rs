//! An asset's list of spares: the parts that its jobs have used, adjusted by a planner's additions and removals.

use itertools::Itertools;

use crate::error::Result;
use crate::language::{phrase, tr};
use crate::model::arm::{Asset, Part, SpareChoice};
use crate::model::entity::Id;
use crate::model::text::or_empty;
use crate::store::Db;
use crate::work::section::Section;
use crate::work::{Done, Planner, label};

/// The asset's spares, each with the number of jobs that have used it. The most used come first.
fn with_uses(db: &Db, asset: Id<Asset>) -> Result<Vec<(Id<Part>, u32)>> {
    let (added, taken_off): (Vec<_>, Vec<_>) = db
        .referring(SpareChoice::asset, asset)?
        .into_iter()
        .map(|(_, it)| it)
        .partition(|it| it.is_listed);
    let all = db.parts_used_on(asset)?.into_iter().chain(added.iter().map(|it| (it.part, 0)));
    Ok(all
        .unique_by(|(part, _)| *part)
        .filter(|(part, _)| taken_off.iter().all(|it| it.part != *part))
        .collect())
}

pub fn of_assets(db: &Db, assets: &[Id<Asset>]) -> Result<Vec<Id<Part>>> {
    let all: Vec<_> =
        assets.iter().map(|&asset| with_uses(db, asset)).flatten_ok().try_collect()?;
    Ok(all.into_iter().map(|(part, _)| part).unique().collect())
}

pub fn section(db: &Db, asset: Id<Asset>) -> Result<Section> {
    let mut rows = Vec::new();
    for (part, jobs) in with_uses(db, asset)? {
        let used =
            (jobs > 0).then(|| tr!("used in {n} job" | "used in {n} jobs", n = jobs as usize));
        rows.push(vec![label::long(db, part)?, or_empty(used)]);
    }
    Ok(Section::new(tr!("Spares"), rows))
}

impl Planner<'_, '_> {
    pub fn set_spares(&mut self, asset: Id<Asset>, parts: &[Id<Part>]) -> Result<Done> {
        let db = self.db();
        let (listed, choices) =
            (of_assets(db, &[asset])?, db.referring(SpareChoice::asset, asset)?);
        for &part in
            parts.iter().chain(&listed).filter(|it| parts.contains(it) != listed.contains(it))
        {
            let old = choices.iter().find(|(_, it)| it.part == part).map(|(id, _)| *id);
            self.tx.put(old, SpareChoice { asset, part, is_listed: parts.contains(&part) })?;
        }
        Ok(Done::on(asset, phrase!("Edited the spares of {name}", name = label::short(db, asset)?)))
    }
}
