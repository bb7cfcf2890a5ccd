//! The last page of a work pack: what is to be drawn from stores.

use std::collections::HashSet;

use itertools::Itertools;
use maud::{Markup, html};

use super::{header, table, tick_box};
use crate::error::Result;
use crate::language::{self, tr};
use crate::model::arm::Activity;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::text::{natural_key, or_empty};
use crate::model::{amount, totals};
use crate::work::activities::resource;
use crate::work::requests::details::RequestDetails;
use crate::work::{Site, label, stock};

/// A part or a tool that is to be drawn from stores for a request.
pub struct PickListItem {
    bin: Option<String>,
    kind: String,
    name: String,
    quantity: Option<Quantity>,
    request_id: String,
}

/// Returns the parts and tools for the pending activities of a request. Skips the activities in `listed`, and adds the
/// others to it. An order that answers two requests shows its activities on both pages, but needs its parts only once.
pub fn items_to_pick(
    site: &Site,
    details: &RequestDetails,
    listed: &mut HashSet<Id<Activity>>,
) -> Result<Vec<PickListItem>> {
    let mut pending = Vec::new();
    for line in &details.activities {
        if line.state().is_pending() && listed.insert(line.id) {
            pending.push(line.id);
        }
    }
    let (db, supply) = (site.db(), site.supply()?);
    let mut items = Vec::new();
    for line in
        details.needs.lines().iter().filter(|line| !line.need.is_labour() && !line.need.is_permit())
    {
        let Some(activity) = line.activity.filter(|it| pending.contains(it)) else { continue };
        // The stock reservation says which of several alternative parts this job gets, and how much is already issued.
        let held = supply.provision(activity, line.id).map(|provision| provision.held);
        let mut quantity = line.need.quantity.clone();
        if let Some((held, quantity)) =
            held.zip(quantity.as_mut()).filter(|(held, _)| !held.issued.is_zero())
        {
            quantity.amount = amount::approximate(held.wanted);
        }
        let is_drawn = held.is_some_and(|held| !held.issued.is_zero() && held.wanted.is_zero());
        if is_drawn || !held.map_or(line.is_counted, |held| held.is_drawn_on()) {
            continue;
        }
        let part = held.and_then(|held| held.part).or(line.need.part());
        items.push(PickListItem {
            bin: part.map(|part| stock::item(db, part)).transpose()?.and_then(|item| item.bin),
            kind: or_empty(line.need.kind.as_deref().map(language::word)),
            name: match part.filter(|_| line.need.part().is_none()) {
                Some(provider) => label::long(db, provider)?,
                None => resource::need_name(db, &line.need)?,
            },
            quantity,
            request_id: details.request_id.to_string(),
        });
    }
    Ok(items)
}

pub fn page(title: &str, mut items: Vec<PickListItem>) -> Markup {
    let has_bins = items.iter().any(|item| item.bin.is_some());
    let mut headings = vec![tr!("Picked"), tr!("Kind"), tr!("Item"), tr!("Quantity"), tr!("For")];
    if has_bins {
        headings.insert(1, tr!("Bin"));
    }
    let unit = |item: &PickListItem| item.quantity.as_ref().map(|quantity| quantity.unit.clone());
    items.sort_by_cached_key(|item| {
        let bin = (item.bin.is_none(), item.bin.as_deref().map(natural_key));
        (bin, item.kind.clone(), natural_key(&item.name), unit(item))
    });
    let rows = html! {
        @for alike in items.chunk_by(|a, b| a.kind == b.kind && a.name == b.name && unit(a) == unit(b)) {
            @let total = totals::add_up(alike.iter().map(|item| ((), item.quantity.clone()))).pop();
            tr {
                td { (tick_box()) }
                @if has_bins { td { b { (or_empty(alike[0].bin.as_ref())) } } }
                td { (alike[0].kind) }
                td { b { (alike[0].name) } }
                td { (or_empty(total.and_then(|total| Some(total.quantity?.shown())))) }
                td { (alike.iter().map(|item| &item.request_id).dedup().join(", ")) }
            }
        }
    };
    html! {
        section {
            (header(tr!("Pick list"), tr!("Parts and tools for the steps still to do"), title))
            @if items.is_empty() { p { (tr!("No parts or tools are planned.")) } } @else { (table("picks", &headings, rows)) }
        }
    }
}
