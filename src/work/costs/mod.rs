//! What work has cost, and what it is expected to. Each line keeps the rate or the price of its day.

pub mod figures;
pub mod rates;

use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::{FieldKey, Result, error};
use crate::model::amount::{self, is_same_unit, money};
use crate::model::arm::{OtherCost, WorkRequest};
use crate::model::entity::Id;
use crate::model::text::{few, or_empty};
use crate::store::{CostKind, CostLine, Db};
use crate::work::activities::resource::NeedSource;
use crate::work::reports::sheet::Section;
use crate::work::requests::details::RequestDetails;
use crate::work::{Done, Planner, Settings, label, stock};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cost {
    pub labour: Decimal,
    pub parts: Decimal,
    pub other: Decimal,
}

impl Cost {
    pub fn of<'a>(lines: impl IntoIterator<Item = &'a CostLine>) -> Self {
        let mut cost = Self::default();
        for line in lines.into_iter().unique_by(|line| line.source) {
            cost.add(line.kind, line.amount());
        }
        cost
    }

    fn add(&mut self, kind: CostKind, amount: Decimal) {
        let sum = match kind {
            CostKind::Labour => &mut self.labour,
            CostKind::Parts => &mut self.parts,
            CostKind::Other => &mut self.other,
        };
        *sum = sum.saturating_add(amount).normalize();
    }

    pub fn total(&self) -> Decimal {
        self.labour.saturating_add(self.parts).saturating_add(self.other).normalize()
    }

    /// The name and the amount of each kind of cost, and of their total.
    pub fn lines(&self) -> [(&'static str, Decimal); 4] {
        [
            ("labour", self.labour),
            ("parts", self.parts),
            ("other", self.other),
            ("total", self.total()),
        ]
    }
}

impl Settings {
    /// Such as "1,152.50 EUR".
    pub fn money(&self, amount: Decimal) -> String {
        format!("{} {}", money(amount), self.currency).trim_end().to_owned()
    }
}

/// A request's estimate against what has been spent on it.
#[derive(Default)]
pub struct RequestCost {
    /// Its planned labour and parts, at today's rates and prices.
    pub estimate: Cost,
    pub spent: Cost,
    /// What the estimate leaves out for want of a rate or a price.
    pub not_estimated: Vec<String>,
    /// Booked hours that had no rate.
    pub unpriced_hours: Decimal,
    pub has_unpriced_parts: bool,
    /// Those that were typed or imported.
    pub others: Vec<(Id<OtherCost>, OtherCost)>,
}

impl RequestCost {
    pub fn read(db: &Db, details: &RequestDetails) -> Result<Self> {
        let mut cost = Self::default();
        let lines = db.costs_of(&[details.id])?;
        if lines.is_empty() && !db.has_costs()? {
            return Ok(cost);
        }
        cost.spent = Cost::of(&lines);
        let unpriced = |kind| {
            let theirs = lines.iter().filter(move |line| line.kind == kind && line.price.is_none());
            theirs.map(|line| line.quantity).sum::<Decimal>().normalize()
        };
        cost.unpriced_hours = unpriced(CostKind::Labour);
        cost.has_unpriced_parts = unpriced(CostKind::Parts) > Decimal::ZERO;
        for (version, _) in &details.versions {
            cost.others.extend(db.referring(OtherCost::work_request, *version)?);
        }
        cost.add_up_estimate(db, details)?;
        Ok(cost)
    }

    fn add_up_estimate(&mut self, db: &Db, details: &RequestDetails) -> Result<()> {
        for line in details.needs.0.iter().filter(|line| line.is_counted && !line.is_in_kit()) {
            let need = &line.need;
            let (Some(activity), Some(quantity)) = (line.activity, &need.quantity) else {
                continue;
            };
            let (kind, amount, price) = if let Some(hours) = need.labour_hours() {
                let craft =
                    if let NeedSource::Catalogue(craft) = need.source { Some(craft) } else { None };
                (CostKind::Labour, hours, rates::of_work(db, activity, craft)?)
            } else if let Some(part) = need.part().filter(|_| need.is_used_up()) {
                let is_comparable =
                    stock::item(db, part)?.unit.is_none_or(|it| is_same_unit(&it, &quantity.unit));
                let price = db.stock_lines(&[part])?.pop().and_then(|it| it.balance?.price);
                (CostKind::Parts, quantity.amount, price.filter(|_| is_comparable))
            } else {
                continue;
            };
            match price {
                Some(price) => self.estimate.add(kind, amount::exact(amount).saturating_mul(price)),
                None if self.not_estimated.contains(&need.name) => {}
                None => self.not_estimated.push(need.name.clone()),
            }
        }
        Ok(())
    }

    pub fn is_nothing(&self) -> bool {
        self.estimate == Cost::default() && self.spent == Cost::default() && self.others.is_empty()
    }

    /// Such as "152.50 EUR spent, of 180.00 estimated". None if nothing has a cost.
    pub fn in_short(&self, settings: &Settings) -> Option<String> {
        let (spent, estimate) = (self.spent.total(), self.estimate.total());
        let text = match (spent.is_zero(), estimate.is_zero()) {
            (true, true) => return None,
            (true, false) => format!("{} estimated", settings.money(estimate)),
            (false, true) => format!("{} spent", settings.money(spent)),
            (false, false) => {
                format!("{} spent, of {} estimated", settings.money(spent), money(estimate))
            }
        };
        Some(if self.omissions().is_empty() { text } else { format!("{text}; not all is priced") })
    }

    fn omissions(&self) -> Vec<String> {
        let mut omissions = Vec::new();
        if !self.not_estimated.is_empty() {
            omissions.push(format!(
                "the estimate has no rate or price for {}",
                few(&self.not_estimated)
            ));
        }
        if !self.unpriced_hours.is_zero() {
            omissions.push(format!("{} h were booked with no rate", self.unpriced_hours));
        }
        if self.has_unpriced_parts {
            omissions.push("parts were issued before they had a price".into());
        }
        omissions
    }

    /// It has no rows if nothing has a cost.
    pub fn section(&self, settings: &Settings) -> Section {
        let title = format!("Cost {}", settings.currency).trim_end().to_owned();
        if self.is_nothing() {
            return Section::new(title, Vec::new());
        }
        let width =
            money(self.estimate.total().max(self.spent.total())).len().max("estimate".len());
        let row = |name: &str, estimate: &str, spent: &str| {
            vec![name.to_owned(), format!("{estimate:>width$}  {spent:>width$}")]
        };
        let mut rows = vec![row("", "estimate", "spent")];
        for ((name, estimate), (_, spent)) in
            self.estimate.lines().into_iter().zip(self.spent.lines())
        {
            rows.push(row(name, &money(estimate), &money(spent)));
        }
        for (_, other) in &self.others {
            rows.push(vec![
                other.day.to_string(),
                format!("{} {}", money(other.amount), or_empty(other.description.as_ref())),
            ]);
        }
        rows.extend(self.omissions().into_iter().map(|text| vec![String::new(), text]));
        Section::new(title, rows)
    }
}

impl Planner<'_, '_> {
    /// A negative amount is a credit.
    pub fn save_cost(&mut self, id: Option<Id<OtherCost>>, cost: OtherCost) -> Result<Done> {
        if cost.amount.is_zero() {
            return Err(error!("a cost of nothing need not be entered").field(FieldKey::Amount));
        }
        if cost.day > self.today() {
            return Err(error!("{} has not come yet", cost.day).field(FieldKey::Day));
        }
        let request: Id<WorkRequest> = cost.work_request;
        let amount = self.settings.money(cost.amount);
        self.tx.put(id, cost)?;
        let verb = if id.is_some() { "Corrected" } else { "Added" };
        Ok(Done::on(
            request,
            format!("{verb} a cost of {amount} on {}", label::short(self.db(), request)?),
        ))
    }
}
