//! A request cannot affect a location directly. It affects a resource item that stands in for the location.

use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::store::Db;
/// The location for which a resource item stands in.
pub fn location_of_stand_in(db: &Db, item: Id<ResourceItem>) -> Result<Option<Id<Location>>> {
    let realizations = db.referring(ResourceItemRealization::resource_item, item)?;
    Ok(realizations.into_iter().find_map(|(_, realization)| Ref::from(realization.item).to()))
}
