//! Moving an asset or a location in its tree.

use super::tree::link_up;
use crate::error::{FieldKey, Result};
use crate::model::arm::{Location, LocationRelationship, ProductRelationship};
use crate::model::entity::Ref;
use crate::model::words::CONTAINS;
use crate::work::Planner;
use crate::work::rules::refuse_cycle;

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
        refuse_cycle(self.db(), child).map_err(|error| error.field(FieldKey::PartOf))
    }
}
