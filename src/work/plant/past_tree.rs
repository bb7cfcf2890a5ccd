//! The tree of assets as it was on an earlier day.

use crate::error::Result;
use crate::model::arm::AssetMove;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::store::Db;
use crate::work::plant::tree;
use chrono::NaiveDate;
use foldhash::HashMap;
use itertools::Itertools;
use std::cell::RefCell;
use std::collections::hash_map::Entry;
/// The tree of assets as it was on any day.
pub struct PastTree<'a> {
    db: &'a Db,
    /// A cache of the assets looked up so far.
    known: RefCell<HashMap<Ref, Parents>>,
}

impl<'a> PastTree<'a> {
    pub fn new(db: &'a Db) -> Self {
        Self { db, known: RefCell::default() }
    }

    pub(super) fn parent(&self, asset: Ref, day: NaiveDate) -> Result<Option<Ref>> {
        let mut known = self.known.borrow_mut();
        let Parents { moves, today } = match known.entry(asset) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let moves = moves_of(self.db, asset)?.into_iter().map(|(_, it)| it).collect();
                entry.insert(Parents { moves, today: tree::parent(self.db, asset)? })
            }
        };
        Ok(moves
            .iter()
            .find(|it| it.day > day)
            .map_or(*today, |next| next.old_parent.map(Ref::from)))
    }

    /// The asset, its parent on that day, that parent's parent, and so on up to the root.
    pub fn ancestry(&self, asset: impl Into<Ref>, day: NaiveDate) -> Result<Vec<Ref>> {
        let mut line = vec![asset.into()];
        while let Some(above) =
            self.parent(line[line.len() - 1], day)?.filter(|above| !line.contains(above))
        {
            line.push(above);
        }
        Ok(line)
    }
}

pub(super) struct Parents {
    /// The asset's moves, oldest first.
    moves: Vec<AssetMove>,
    today: Option<Ref>,
}

pub(super) fn moves_of(db: &Db, asset: Ref) -> Result<Vec<(Id<AssetMove>, AssetMove)>> {
    Ok(db.referring(AssetMove::asset, asset)?.into_iter().sorted_by_key(|(_, it)| it.day).collect())
}
