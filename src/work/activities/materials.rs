//! Converts the parts and tools that work needs into the `Material` lines for which the storeroom reserves stock.

use super::needs::{NeedLine, Needs};
use super::readiness;
use super::resource::NeedSource;
use crate::error::Result;
use crate::model::amount;
use crate::model::arm::Activity;
use crate::model::entity::Id;
use crate::model::summary::{Material, MaterialSource, MaterialStatus};
use crate::model::words::KIT;

/// The materials of these activities.
pub fn of(needs: &Needs, activities: &[Id<Activity>]) -> Result<Vec<Material>> {
    let mut lines = Vec::new();
    for line in needs
        .lines()
        .iter()
        .filter(|line| line.need.must_be_on_hand() && line.need.reserved_by.is_none())
    {
        lines.extend(line.activity.filter(|it| activities.contains(it)).map(|it| (it, line)));
    }
    let mut materials = Vec::with_capacity(lines.len());
    for &(activity, line) in &lines {
        // Two activities with the same job plan each have their own copy of its needs. Prefer this activity's copy.
        let index_of = |resource| {
            let copies = (0..lines.len()).filter(|&at| lines[at].1.resource == resource);
            copies.min_by_key(|&at| lines[at].0 != activity)
        };
        let is_inside = |other: &NeedLine| {
            other.links.iter().any(|(_, link)| link.name == KIT && link.relating == line.resource)
        };
        let inside = lines.iter().filter(|(_, other)| is_inside(other));
        let is_wanted = line.is_counted && !readiness::is_on_hand_or_substituted(line, needs)?;
        let quantity = line.need.quantity.as_ref().filter(|_| line.need.is_used_up());
        materials.push(Material {
            activity,
            need: line.id,
            name: line.need.name.clone(),
            source: source(&line.need.source),
            amount: quantity.map(|it| (amount::exact(it.amount), it.unit.clone())),
            standing: if is_wanted { MaterialStatus::Wanted } else { MaterialStatus::Spare },
            substitutes: readiness::substitutes(line, needs)?
                .into_iter()
                .filter_map(index_of)
                .collect(),
            contents: inside.filter_map(|(_, other)| index_of(other.resource)).collect(),
        });
    }
    // If several things for one need are marked as on hand, only the first is used, in this order: the kit, the item
    // itself, an alternative.
    for at in (0..lines.len()).filter(|&at| lines[at].1.is_counted) {
        let (kits, alternatives): (Vec<usize>, Vec<usize>) =
            materials[at].substitutes.iter().partition(|&&other| lines[other].1.is_counted);
        let mut in_order = kits.into_iter().chain([at]).chain(alternatives);
        if let Some(ticked) = in_order.find(|&other| lines[other].1.need.is_on_hand) {
            materials[ticked].standing = MaterialStatus::Ticked;
        }
    }
    Ok(materials)
}

fn source(source: &NeedSource) -> MaterialSource {
    match source {
        NeedSource::Exact(item) => item.to().map_or(MaterialSource::Other, MaterialSource::Part),
        NeedSource::Catalogue(item) => MaterialSource::Catalogue(*item),
        NeedSource::Meets(_) => MaterialSource::Other,
    }
}
