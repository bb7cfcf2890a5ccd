//! The trees of assets and of locations.

use crate::error::Result;
use crate::model::arm::{LocationRelationship, ProductRelationship};
use crate::model::entity::Ref;
use crate::model::graph;
use crate::model::words::Relation;
use crate::store::Db;

/// The link to the parent of an asset or a location, and that parent.
pub(super) fn link_up(db: &Db, child: Ref) -> Result<Option<(Ref, Ref)>> {
    for (id, link) in db.referring(LocationRelationship::related, child)? {
        if Relation::of(&link.name) == Relation::Contains {
            return Ok(Some((id.into(), link.relating.into())));
        }
    }
    for (id, link) in db.referring(ProductRelationship::related_product, child)? {
        if Relation::of(&link.relation_type) == Relation::Contains {
            return Ok(Some((id.into(), link.relating_product.into())));
        }
    }
    Ok(None)
}

pub fn parent(db: &Db, child: impl Into<Ref>) -> Result<Option<Ref>> {
    Ok(link_up(db, child.into())?.map(|(_, parent)| parent))
}

pub fn children(db: &Db, parent: Ref) -> Result<Vec<Ref>> {
    let mut children = Vec::new();
    for (_, link) in db.referring(LocationRelationship::relating, parent)? {
        if Relation::of(&link.name) == Relation::Contains {
            children.push(link.related.into());
        }
    }
    for (_, link) in db.referring(ProductRelationship::relating_product, parent)? {
        if Relation::of(&link.relation_type) == Relation::Contains {
            children.push(link.related_product.into());
        }
    }
    Ok(children)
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
