//! The actual and estimated costs of work. Each cost line uses the rate or price of its day, so costs are corrected
//! when a rate or a receipt is entered late.

pub mod figures;
pub mod rates;
pub mod worked;

use chrono::NaiveDate;
use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::amount::{self, money, money_phrase};
use crate::model::arm::{OtherCost, WorkRequest};
use crate::model::entity::{Id, Ref};
use crate::model::text::{few, filled, line_width, or_empty};
use crate::store::{CostKind, CostLine, CostScope, Db};
use crate::work::activities::planned_time;
use crate::work::activities::resource::NeedSource;
use crate::work::plant::units;
use crate::work::requests::details::RequestDetails;
use crate::work::schedule::performers;
use crate::work::section::Section;
use crate::work::{Done, Planner, Settings, label, stock};
use rates::Rates;

/// All that has been spent, line by line.
pub fn lines(db: &Db, scope: CostScope) -> Result<Vec<CostLine>> {
    let mut lines = db.parts_and_other_costs(scope)?;
    let mut rates = Rates::new(db);
    for (request, labour) in db.labour_done(scope)? {
        lines.push(CostLine {
            source: labour.source,
            request,
            kind: CostKind::Labour,
            day: labour.day,
            quantity: labour.hours,
            price: rates.of_labour(&labour)?,
            stored_price: labour.stored_rate,
        });
    }
    Ok(lines)
}

/// What has been spent on all work, ever.
pub fn in_all(db: &Db) -> Result<Decimal> {
    Ok(Cost::of(&lines(db, CostScope::From(NaiveDate::default()))?).total())
}

/// What has been spent on each of these requests. A request with no priced line is left out.
pub fn of_requests(
    db: &Db,
    requests: &[Id<WorkRequest>],
) -> Result<foldhash::HashMap<Id<WorkRequest>, Cost>> {
    let lines =
        if db.has_costs()? { lines(db, CostScope::Requests(requests))? } else { Vec::new() };
    let priced =
        lines.iter().filter(|line| line.price.is_some()).into_group_map_by(|line| line.request);
    Ok(priced.into_iter().map(|(request, lines)| (request, Cost::of(lines))).collect())
}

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
            (tr!("cost" => "labour"), self.labour),
            (tr!("cost" => "parts"), self.parts),
            (tr!("cost" => "other"), self.other),
            (tr!("cost" => "total"), self.total()),
        ]
    }
}

impl Settings {
    /// Such as "1,152.50 EUR".
    pub fn money(&self, amount: Decimal) -> String {
        self.money_phrase(amount).to_string()
    }

    pub fn money_phrase(&self, amount: Decimal) -> Phrase {
        let currency = filled(&self.currency).map(Phrase::Text);
        Phrase::joined([money_phrase(amount)].into_iter().chain(currency), " ")
    }
}

/// A request's estimated cost, compared with what has been spent on it.
#[derive(Default)]
pub struct RequestCost {
    /// The planned labour and parts, at today's rates and prices.
    pub estimate: Cost,
    pub spent: Cost,
    /// The names of the needs that the estimate leaves out, because they have no rate or price.
    pub not_estimated: Vec<String>,
    /// Hours that have no rate.
    pub unpriced_hours: Decimal,
    pub has_unpriced_parts: bool,
    /// The parts that completed work used, in a quantity that is not known.
    pub not_counted: Vec<String>,
    /// The other costs, besides labour and parts, that were typed or imported.
    pub others: Vec<(Id<OtherCost>, OtherCost)>,
}

impl RequestCost {
    pub fn read(db: &Db, details: &RequestDetails, today: NaiveDate) -> Result<Self> {
        let mut cost = Self::default();
        if !db.has_costs()? {
            return Ok(cost);
        }
        let lines = lines(db, CostScope::Requests(&[details.id]))?;
        for line in details.activities.iter().filter(|line| !line.state().is_pending()) {
            cost.not_counted.extend(stock::not_counted(db, line.id)?);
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
        cost.add_up_estimate(db, details, today)?;
        Ok(cost)
    }

    fn add_up_estimate(
        &mut self,
        db: &Db,
        details: &RequestDetails,
        today: NaiveDate,
    ) -> Result<()> {
        let (mut rates, units) = (Rates::new(db), units::known(db)?);
        for line in details.needs.lines().iter().filter(|line| line.is_counted && !line.is_in_kit())
        {
            let need = &line.need;
            let (Some(activity), Some(quantity)) = (line.activity, &need.quantity) else {
                continue;
            };
            let (kind, amount, price) = if let Some(hours) = need.labour_hours() {
                let craft =
                    if let NeedSource::Catalogue(craft) = need.source { Some(craft) } else { None };
                let assigned = performers::of(db, activity)?.into_iter();
                let assigned = assigned.filter_map(|it| Ref::from(it.who).to()).collect_vec();
                let asked = planned_time::labour_by_craft(activity, &details.needs);
                let asked = asked.into_iter().map(|(craft, _)| craft).collect_vec();
                let rate = rates.of_work(craft, &assigned, &asked, today)?;
                (CostKind::Labour, Some(amount::exact(hours)), rate.map(|rate| rate.amount))
            } else if let Some(part) = need.part().filter(|_| need.is_used_up()) {
                let Some(stock) = db.stock_lines(&[part])?.pop() else { continue };
                let (amount, unit) = (amount::exact(quantity.amount), stock.item.unit.as_deref());
                let amount = units.in_stock_unit(amount, &quantity.unit, unit);
                (CostKind::Parts, amount, stock.balance.and_then(|balance| balance.price))
            } else {
                continue;
            };
            match amount.zip(price) {
                Some((amount, price)) => {
                    self.estimate.add(kind, amount.saturating_mul(price).round_dp(4))
                }
                None if self.not_estimated.contains(&need.name) => {}
                None => self.not_estimated.push(need.name.clone()),
            }
        }
        Ok(())
    }

    pub fn is_nothing(&self) -> bool {
        self.estimate == Cost::default()
            && self.spent == Cost::default()
            && self.others.is_empty()
            && self.not_counted.is_empty()
    }

    /// Such as "152.50 EUR spent, of 180.00 estimated". None if nothing has a cost.
    pub fn in_short(&self, settings: &Settings) -> Option<String> {
        let (spent, estimate) = (self.spent.total(), self.estimate.total());
        let text = match (spent.is_zero(), estimate.is_zero()) {
            (true, true) => return None,
            (true, false) => tr!("{estimate} estimated", estimate = settings.money(estimate)),
            (false, true) => tr!("{spent} spent", spent = settings.money(spent)),
            (false, false) => {
                tr!(
                    "{spent} spent, of {estimate} estimated",
                    spent = settings.money(spent),
                    estimate = money(estimate)
                )
            }
        };
        Some(if self.omissions().is_empty() {
            text
        } else {
            tr!("{text}; not all is priced", text)
        })
    }

    fn omissions(&self) -> Vec<String> {
        let mut omissions = Vec::new();
        if !self.not_estimated.is_empty() {
            omissions.push(tr!(
                "the estimate has no rate or price for {not_estimated}",
                not_estimated = few(&self.not_estimated)
            ));
        }
        if !self.unpriced_hours.is_zero() {
            omissions
                .push(tr!("{unpriced_hours} h have no rate", unpriced_hours = self.unpriced_hours));
        }
        if self.has_unpriced_parts {
            omissions.push(tr!("some parts have no price yet").into());
        }
        if !self.not_counted.is_empty() {
            let names = few(&self.not_counted);
            omissions.push(tr!("it is not known how much was used of {names}", names));
        }
        omissions
    }

    /// The cost table of a request. The section is empty if nothing has a cost.
    pub fn section(&self, settings: &Settings) -> Section {
        let title = tr!("Cost {currency}", currency = settings.currency).trim_end().to_owned();
        if self.is_nothing() {
            return Section::new(title, Vec::new());
        }
        let mut rows = side_by_side([
            (tr!("cost" => "estimate"), &self.estimate),
            (tr!("cost" => "spent"), &self.spent),
        ]);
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
    /// Adds a cost other than labour or parts, or edits the cost that `id` names. A negative amount is a credit.
    pub fn save_cost(&mut self, id: Option<Id<OtherCost>>, cost: OtherCost) -> Result<Done> {
        if cost.amount.is_zero() {
            return Err(
                error!("a cost of zero does not need to be entered").field(FieldKey::Amount)
            );
        }
        if cost.day > self.today() {
            return Err(error!("{day} is in the future", day = cost.day).field(FieldKey::Day));
        }
        let request: Id<WorkRequest> = cost.work_request;
        let amount = self.settings.money_phrase(cost.amount);
        self.tx.put(id, cost)?;
        let name = label::short(self.db(), request)?;
        let summary = match id {
            Some(_) => phrase!("Corrected a cost of {amount} on {name}", amount, name),
            None => phrase!("Added a cost of {amount} on {name}", amount, name),
        };
        Ok(Done::on(request, summary))
    }
}

/// Two costs as the rows of a section, each in a column under its heading.
pub fn side_by_side(
    [(left_heading, left), (right_heading, right)]: [(&str, &Cost); 2],
) -> Vec<Vec<String>> {
    let widest = money(left.total().max(right.total()));
    let width =
        [&widest, left_heading, right_heading].into_iter().map(line_width).max().unwrap_or(0);
    let row = |name: &str, left: &str, right: &str| {
        vec![name.to_owned(), format!("{left:>width$}  {right:>width$}")]
    };
    let mut rows = vec![row("", left_heading, right_heading)];
    for ((name, left), (_, right)) in left.lines().into_iter().zip(right.lines()) {
        rows.push(row(name, &money(left), &money(right)));
    }
    rows
}
