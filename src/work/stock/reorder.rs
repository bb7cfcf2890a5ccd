//! What to order: enough for the minimums, the open work and the routines of the coming weeks.

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashMap;
use itertools::Itertools;
use rust_decimal::Decimal;

use super::{IS_LOW, PartInStock, parts_matching};
use crate::error::Result;
use crate::language::tr;
use crate::model::amount;
use crate::model::arm::Part;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::text::fold;
use crate::model::text::natural_key;
use crate::work::Site;
use crate::work::activities::job_plan;
use crate::work::activities::needs::Needs;
use crate::work::plant::units;
use crate::work::schedule::preventive;
use crate::work::section::Section;

/// The default number of weeks ahead for which the needs of routines are included.
pub const USUAL_WEEKS: u16 = 4;
pub const MOST_WEEKS: u16 = 52;
/// The default lead time, for a part that has none.
pub const USUAL_LEAD: TimeDelta = TimeDelta::weeks(1);

pub struct ToOrder {
    pub part: PartInStock,
    pub for_routines: Decimal,
    pub on_order: Decimal,
    /// The quantity to order: the maximum (or else the minimum), plus the needs of work and routines, minus the stock
    /// on hand and on order.
    pub quantity: Decimal,
}

impl ToOrder {
    pub fn supplier(&self) -> Option<&str> {
        self.part.line.item.supplier.as_deref()
    }

    pub fn part_and_quantity(&self) -> (Id<Part>, Decimal) {
        (self.part.line.item.part, self.quantity)
    }

    pub fn for_work(&self) -> Decimal {
        (self.part.reserved + self.part.lacking).normalize()
    }

    /// The cells of one row: the part, the quantity to order, and the calculation of that quantity.
    pub fn in_words(&self) -> Vec<String> {
        let item = &self.part.line.item;
        let wanted = [
            item.maximum.map_or(
                (item.minimum.unwrap_or_default(), tr!("heading" => "minimum")),
                |maximum| (maximum, tr!("heading" => "maximum")),
            ),
            (self.for_work(), tr!("heading" => "for work")),
            (self.for_routines, tr!("heading" => "for routines")),
        ];
        let there = [
            (self.part.on_hand(), tr!("heading" => "on hand")),
            (self.on_order, tr!("heading" => "on order")),
        ];
        let terms = |terms: &[(Decimal, &str)]| {
            let given = terms.iter().filter(|(amount, _)| !amount.is_zero());
            given.map(|(amount, what)| format!("{amount} {what}")).collect_vec()
        };
        let mut sum =
            vec![if terms(&wanted).is_empty() { "0".into() } else { terms(&wanted).join(" + ") }];
        sum.extend(terms(&there));
        let quantity = amount::with_unit(self.quantity, item.unit.as_deref());
        vec![
            self.part.line.number.to_string(),
            quantity.to_string(),
            format!("= {}", sum.join(" − ")),
        ]
    }
}

/// A section for each supplier.
pub fn sections(list: &[ToOrder]) -> Vec<Section> {
    let has_suppliers = list.iter().any(|it| it.supplier().is_some());
    let section = |lines: &[ToOrder]| {
        let title =
            lines[0].supplier().unwrap_or(if has_suppliers { tr!("No supplier") } else { "" });
        Section::new(title, lines.iter().map(ToOrder::in_words).collect())
    };
    list.chunk_by(|a, b| a.supplier().map(fold) == b.supplier().map(fold)).map(section).collect()
}

/// The parts to order, sorted by supplier and then by part number.
pub fn list(site: &Site, weeks: u16) -> Result<Vec<ToOrder>> {
    let supply = site.supply_of_all_parts()?;
    let coming = for_routines(site, site.today() + TimeDelta::weeks(weeks.into()))?;
    let low = parts_matching(site.db(), &supply, IS_LOW)?;
    let parts = low.into_iter().chain(coming.keys().copied()).unique().collect_vec();
    let units = units::known(site.db())?;
    let mut list = Vec::new();
    for part in PartInStock::read(site.db(), &supply, &parts)? {
        let item = &part.line.item;
        let in_stock_unit = |it: &Quantity| {
            units.in_stock_unit(amount::exact(it.amount), &it.unit, item.unit.as_deref())
        };
        let asked = coming.get(&item.part).filter(|_| !item.is_always_there).into_iter().flatten();
        let for_routines = asked.filter_map(in_stock_unit).sum::<Decimal>().normalize();
        let short =
            item.minimum.unwrap_or_default() + part.lacking + for_routines - part.available();
        // An order without a quantity is assumed to cover the shortage.
        let on_order =
            item.order_due.map_or(Decimal::ZERO, |_| item.order_quantity.unwrap_or(short));
        let above_minimum =
            item.maximum.map_or(Decimal::ZERO, |it| it - item.minimum.unwrap_or_default());
        if short > on_order {
            list.push(ToOrder {
                quantity: (short + above_minimum - on_order).normalize(),
                part,
                for_routines,
                on_order,
            });
        }
    }
    list.sort_by_cached_key(|it| {
        (it.supplier().is_none(), it.supplier().map(fold), natural_key(&it.part.line.number))
    });
    Ok(list)
}

/// The parts needed by the occurrences that are due by `until` and have not been raised.
fn for_routines(site: &Site, until: NaiveDate) -> Result<HashMap<Id<Part>, Vec<Quantity>>> {
    let db = site.db();
    let routines = preventive::routines(db, &site.settings, site.today())?;
    let coming = preventive::forecast(&routines, site.today(), until);
    let plans =
        coming.iter().filter(|it| it.due <= until).filter_map(|it| it.routine.plan.job_plan);
    let mut wanted: HashMap<_, Vec<_>> = HashMap::default();
    for (plan, times) in plans.counts() {
        let holders = [plan].into_iter().chain(job_plan::step_ids(db, plan)?).map(Into::into);
        let needs = Needs::of_holders(db, holders)?;
        for line in needs
            .lines()
            .iter()
            .filter(|line| line.is_counted && line.need.is_used_up() && !line.is_in_kit())
        {
            if let (Some(part), Some(quantity)) = (line.need.part(), &line.need.quantity) {
                wanted
                    .entry(part)
                    .or_default()
                    .extend(std::iter::repeat_n(quantity.clone(), times));
            }
        }
    }
    Ok(wanted)
}
