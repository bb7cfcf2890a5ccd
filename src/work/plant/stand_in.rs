//! A request cannot affect a location directly. It affects a resource item that stands in for the location.

use crate::error::Result;
use crate::model::arm::*;
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::store::Db;
/// The location for which a resource item stands in.
pub fn location_of_stand_in(db: &Db, item: Id<ResourceItem>) -> Result<Option<Id<Location>>> {
    // A stand-in has one realization. A craft has one for each of its people, and those need not be read.
    let realization = db.find_referring(ResourceItemRealization::resource_item, item, |_| true)?;
    Ok(realization.and_then(|it| Ref::from(it.item).to()))
}
