//! What the work of a period has cost: by month, by asset and by purpose.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use chrono::{Datelike, Months, NaiveDate};
use itertools::Itertools;

use super::Cost;
use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::{Id, Ref};
use crate::model::period::Period;
use crate::store::{CostLine, CostScope, Db};
use crate::work::label;
use crate::work::plant::past_tree::PastTree;

pub const MONTHS: u32 = 12;
const MOST_ASSETS: usize = 20;

pub struct CostFigures {
    pub in_all: Cost,
    /// One group for each month in which anything was spent, keyed by the month's first day, oldest first.
    pub by_month: Vec<CostGroup<NaiveDate>>,
    /// The most expensive assets. Each includes the assets below it, so the same work may count for several.
    pub by_asset: Vec<CostGroup<String>>,
    pub by_purpose: Vec<CostGroup<String>>,
}

pub struct CostGroup<K> {
    pub of: K,
    pub cost: Cost,
    pub requests: Vec<Id<WorkRequest>>,
}

impl<K> CostGroup<K> {
    fn new(of: K, lines: &[&CostLine]) -> Self {
        let requests = lines.iter().map(|line| line.request).unique().collect();
        Self { of, cost: Cost::of(lines.iter().copied()), requests }
    }
}

/// The default period for the cost and failure figures: twelve months, ending with the current month.
pub fn recent_months(today: NaiveDate) -> Period {
    Period { first: month_of(today) - Months::new(MONTHS - 1), ..Period::month_of(today) }
}

fn month_of(day: NaiveDate) -> NaiveDate {
    day.with_day(1).unwrap_or(day)
}

impl CostFigures {
    /// None for a site that has no costs.
    pub fn read(db: &Db, period: Period) -> Result<Option<Self>> {
        if !db.has_costs()? {
            return Ok(None);
        }
        let mut lines = super::lines(db, CostScope::From(period.first))?;
        lines.retain(|line| line.price.is_some() && line.day <= period.last);
        lines.sort_by_key(|line| (line.request.instance(), line.source));
        let of_request = lines.iter().into_group_map_by(|line| line.request);
        let requests = lines.iter().map(|line| line.request).dedup().collect_vec();

        let mut purposes: BTreeMap<String, Vec<&CostLine>> = BTreeMap::new();
        let mut assets: BTreeMap<Ref, Vec<&CostLine>> = BTreeMap::new();
        let past = PastTree::new(db);
        // Work for requests with different purposes counts only under the first, so that the
        // purposes add up to the total.
        let mut seen = foldhash::HashSet::default();
        for about in db.purposes_and_assets(&requests)? {
            let theirs = &of_request[&about.request];
            purposes
                .entry(about.purpose)
                .or_default()
                .extend(theirs.iter().filter(|it| seen.insert(it.source)));
            for (asset, &line) in about.assets.into_iter().cartesian_product(theirs) {
                for above in past.ancestry(asset, line.day)? {
                    assets.entry(above).or_default().push(line);
                }
            }
        }
        let mut by_asset = Vec::new();
        for CostGroup { of, cost, requests } in
            most_expensive_first(assets).into_iter().take(MOST_ASSETS)
        {
            by_asset.push(CostGroup { of: label::short(db, of)?, cost, requests });
        }
        let months = lines.iter().into_group_map_by(|line| month_of(line.day));
        let by_month = months.iter().map(|(month, lines)| CostGroup::new(*month, lines));
        Ok(Some(Self {
            in_all: Cost::of(&lines),
            by_month: by_month.sorted_by_key(|group| group.of).collect(),
            by_asset,
            by_purpose: most_expensive_first(purposes),
        }))
    }
}

fn most_expensive_first<K>(groups: BTreeMap<K, Vec<&CostLine>>) -> Vec<CostGroup<K>> {
    let groups = groups.into_iter().filter(|(_, lines)| !lines.is_empty());
    let groups = groups.map(|(of, lines)| CostGroup::new(of, &lines));
    groups.sorted_by_key(|group| Reverse(group.cost.total())).collect()
}
