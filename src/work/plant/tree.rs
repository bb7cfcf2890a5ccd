//! The trees of assets and of locations.

use crate::error::Result;
use crate::model::arm::{LocationRelationship, ProductRelationship};
use crate::model::entity::Ref;
use crate::model::graph;
use crate::model::words::Relation;
use crate::store::Db;

/// The link to the parent of an asset or a location, and that parent.
pub(super) fn link_up(db: &Db, child: Ref) -> Result<Option<(Ref, Ref)>> {
    let of_place = db.referring(LocationRelationship::related, child)?.into_iter();
    let of_asset = db.referring(ProductRelationship::related_product, child)?.into_iter();
    Ok((of_place
        .filter(|(_, link)| Relation::of(&link.name) == Relation::Contains)
        .map(|(id, l)| (id.into(), l.relating.into())))
    .chain(
        of_asset
            .filter(|(_, l)| Relation::of(&l.relation_type) == Relation::Contains)
            .map(|(id, l)| (id.into(), l.relating_product.into())),
    )
    .next())
}

pub fn parent(db: &Db, child: impl Into<Ref>) -> Result<Option<Ref>> {
    Ok(link_up(db, child.into())?.map(|(_, parent)| parent))
}

pub fn children(db: &Db, parent: Ref) -> Result<Vec<Ref>> {
    let of_place = db.referring(LocationRelationship::relating, parent)?.into_iter();
    let of_asset = db.referring(ProductRelationship::relating_product, parent)?.into_iter();
    Ok((of_place
        .filter(|(_, link)| Relation::of(&link.name) == Relation::Contains)
        .map(|(_, link)| link.related.into()))
    .chain(
        of_asset
            .filter(|(_, l)| Relation::of(&l.relation_type) == Relation::Contains)
            .map(|(_, l)| l.related_product.into()),
    )
    .collect())
}

/// The item, its parent, and so on up to the root.
pub fn ancestry(db: &Db, item: Ref) -> Result<Vec<Ref>> {
    let mut line = vec![item];
    while let Some(above) = parent(db, line[line.len() - 1])?.filter(|above| !line.contains(above))
    {
        line.push(above);
    }
    Ok(line)
}

/// The items and all below them.
pub fn with_descendants(db: &Db, items: Vec<Ref>) -> Result<Vec<Ref>> {
    graph::reach(items, |item| children(db, item))
}
