//! Moving an asset or a location in its tree.

use super::tree::{ancestry, link_up};
use crate::error::{FieldKey, Result, error};
use crate::model::arm::{Location, LocationRelationship, ProductRelationship};
use crate::model::entity::Ref;
use crate::model::words::CONTAINS;
use crate::work::{Planner, label};

impl Planner<'_, '_> {
    pub(in crate::work) fn set_parent(&mut self, child: Ref, parent: Option<Ref>) -> Result<()> {
        let old = link_up(self.db(), child)?;
        if old.map(|(_, parent)| parent) == parent {
            return Ok(());
        }
        if let Some((link, _)) = old {
            self.tx.remove(link)?;
        }
        let Some(parent) = parent else { return Ok(()) };
        let above = ancestry(self.db(), parent)?;
        if let Some(at) = above.iter().position(|&ancestor| ancestor == child) {
            let cycle: Vec<Ref> = above[..=at].iter().rev().copied().chain([child]).collect();
            let names = label::shorts(self.db(), &cycle)?;
            return Err(error!("that would make a cycle: {names}", names = names.join(" › "))
                .field(FieldKey::PartOf));
        }
        let name = CONTAINS.to_owned();
        match parent.to::<Location>().zip(child.to()) {
            Some((relating, related)) => {
                self.tx.insert(LocationRelationship {
                    name,
                    description: None,
                    relating,
                    related,
                })?;
            }
            None => {
                self.tx.insert(ProductRelationship {
                    relation_type: name,
                    description: None,
                    relating_product: parent.try_into()?,
                    related_product: child.try_into()?,
                })?;
            }
        }
        Ok(())
    }
}
