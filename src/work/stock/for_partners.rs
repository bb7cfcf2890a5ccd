//! Decides which site's storeroom provides the parts for work that two sites share.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use super::consume::{held, movements_of_part};
use crate::error::Result;
use crate::model::arm::{Activity, ClassificationAssignment, Part, StockMovement};
use crate::model::entity::{Id, Ref};
use crate::model::words::AVAILABILITY;
use crate::plan::stock::Cover;
use crate::store::Db;
use crate::work::activities::needs::{NeedLine, Needs};
use crate::work::activities::outline::activity_lines;
use crate::work::activities::resource;
use crate::work::{Planner, Site};

/// The required resources for which this storeroom has reserved or issued the parts. Only the records for which
/// `is_sent` is true are considered.
pub fn reserved_for_partners(site: &Site, is_sent: impl Fn(Ref) -> bool) -> Result<Vec<Ref>> {
    let db = site.db();
    // A job plan's resource may be used by several activities, and counts as reserved only if it is reserved for all.
    let mut is_reserved: BTreeMap<Ref, bool> = BTreeMap::new();
    for provision in site.supply()?.provisions().filter(|it| is_sent(it.material.activity.into())) {
        let is_there = provision.held.cover == Cover::There && provision.held.part.is_some();
        *is_reserved
            .entry(db.get(provision.material.need)?.assigned_resource.into())
            .or_insert(true) &= is_there;
    }
    let owners = db.owners()?;
    if owners.has_received_any() {
        for activity in db.activities_with_movements()? {
            if is_sent(activity.into()) && owners.is_received(activity.instance()) {
                for (_, StockMovement { part, .. }) in db.referring(StockMovement::job, activity)? {
                    let has_drawn = held(&movements_of_part(db, activity, part)?) > Decimal::ZERO;
                    is_reserved.extend(
                        needs_for(db, activity, part)?
                            .iter()
                            .filter(|_| has_drawn)
                            .map(|it| (it.resource.into(), true)),
                    );
                }
            }
        }
    }
    Ok(is_reserved
        .into_iter()
        .filter(|&(it, is_reserved)| is_reserved && is_sent(it))
        .map(|(it, _)| it)
        .collect())
}

fn needs_for(db: &Db, activity: Id<Activity>, part: Id<Part>) -> Result<Vec<NeedLine>> {
    let mut lines = Needs::of_activities(db, &activity_lines(db, &[activity])?)?.into_lines();
    lines.retain(|line| line.need.part() == Some(part));
    Ok(lines)
}

impl Planner<'_, '_> {
    /// Whether a part that an activity has used, and that was not issued for it, came from a partner's storeroom.
    pub(super) fn is_supplied_by_partner(
        &mut self,
        activity: Id<Activity>,
        part: Id<Part>,
    ) -> Result<bool> {
        let db = self.db();
        let owners = db.owners()?;
        let is_from_site = self.tx.sender().is_some_and(|it| it.site_tag().is_some());
        if !is_from_site && !owners.has_received_any() {
            return Ok(false);
        }
        let mut is_promised = false;
        for line in needs_for(db, activity, part)? {
            let ticks = db.referring(ClassificationAssignment::items, line.id)?.into_iter();
            let mut ticks = ticks.filter(|(_, it)| it.role.as_deref() == Some(AVAILABILITY));
            let is_ticked_there = !owners.is_received(activity.instance())
                && ticks.any(|(id, _)| {
                    owners.is_received(id.instance()) || (is_from_site && self.tx.is_new(id))
                });
            let sites = resource::reserving_sites(db, line.resource)?;
            if sites.partner.is_some() || (is_ticked_there && !sites.is_promised) {
                return Ok(true);
            }
            is_promised |= sites.is_promised;
        }
        if !is_from_site || is_promised {
            return Ok(false);
        }
        // The file does not say who supplied the part. Work that is not open here has no reservations, so its plan
        // decides.
        let supply = self.supply_before()?;
        let provisions = supply.of_activity(activity);
        let is_reserved =
            provisions.iter().any(|it| it.held.part == Some(part) && it.held.cover == Cover::There);
        Ok(if provisions.is_empty() {
            needs_for(db, activity, part)?.is_empty()
        } else {
            !is_reserved
        })
    }
}
