//! Finding or adding many assets at once.

use foldhash::HashSet;

use super::Register;
use crate::error::Result;
use crate::language::tr;
use crate::model::arm::Asset;
use crate::model::entity::Id;
use crate::model::text::{few, fold};
use crate::work::Planner;

impl Planner<'_, '_> {
    /// Like calling [`Planner::asset_named`] for each name, but reads the register only once to find the new names.
    pub fn assets_named(&mut self, names: &[String]) -> Result<Vec<Id<Asset>>> {
        let mut known = HashSet::default();
        for entry in Register::Assets.unsorted(self.db())? {
            known.extend([fold(&entry.key), fold(&entry.name)]);
        }
        known.extend(Register::Assets.former_names(self.db())?.iter().map(|(name, _)| fold(name)));
        let mut assets = Vec::new();
        let mut entered = Vec::new();
        for name in names.iter().map(|name| name.trim()) {
            let asset = if !name.is_empty() && known.insert(fold(name)) {
                entered.push(name);
                self.add_named(Register::Assets, name)?
            } else {
                self.asset_named(name)?
            };
            assets.push(Id::new(asset.instance));
        }
        if let ([_], [asset]) = (&entered[..], &assets[..]) {
            self.warn_of_near_match(Register::Assets, (*asset).into())?;
        }
        if !entered.is_empty() {
            let names = few(&entered);
            self.warn(match entered.len() {
                1 => tr!("{names} was not in the register of assets, and has been entered", names),
                _ => {
                    tr!("{names} were not in the register of assets, and have been entered", names)
                }
            });
        }
        Ok(assets)
    }
}
