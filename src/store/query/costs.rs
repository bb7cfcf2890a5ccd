//! What has been spent, line by line. The sums are left to the caller, since SQL's are not exact.

use chrono::NaiveDate;
use rusqlite::Row;
use rust_decimal::Decimal;

use super::sql::json_list;
use crate::error::Result;
use crate::model::arm::{Asset, Kind, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::store::{Db, cells};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CostKind {
    Labour,
    Parts,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CostLine {
    /// The booking, movement or other cost. One on an order that answers several requests comes for each.
    pub source: Instance,
    /// In its latest version.
    pub request: Id<WorkRequest>,
    pub kind: CostKind,
    pub day: NaiveDate,
    /// Hours or pieces, which are negative for a return. An other cost is one piece.
    pub quantity: Decimal,
    /// None if there was no rate or price at the time.
    pub price: Option<Decimal>,
}

/// What the cost of a request is put down to.
pub struct PurposeAndAssets {
    pub request: Id<WorkRequest>,
    /// Folded.
    pub purpose: String,
    pub assets: Vec<Id<Asset>>,
}

impl CostLine {
    pub fn amount(&self) -> Decimal {
        self.quantity.saturating_mul(self.price.unwrap_or_default())
    }
}

/// Each table of costs, as `x`, with its kind, quantity and price, and the column that names its job.
const OF_ACTIVITIES: [(&str, &str, &str); 3] = [
    ("booking", "'labour', x.hours, x.rate", "activity"),
    ("unbooked_labour", "'labour', x.hours, x.rate", "activity"),
    ("stock_movement", "'parts', x.quantity, x.price", "job_activity"),
];
const OF_REQUESTS: [(&str, &str, &str); 2] = [
    ("stock_movement", "'parts', x.quantity, x.price", "job_work_request"),
    ("other_cost", "'other', '1', x.amount", "work_request"),
];

impl Db {
    /// Whether anything has ever been given a rate, a price or a cost.
    pub fn has_costs(&self) -> Result<bool> {
        for kind in [Kind::OtherCost, Kind::PersonRate, Kind::CraftRate, Kind::UnbookedLabour] {
            if self.has_any(kind)? {
                return Ok(true);
            }
        }
        let select = "SELECT 1 FROM stock_summary WHERE price NOT NULL LIMIT 1";
        Ok(self.has_any(Kind::StockMovement)? && !self.rows(select, [], |_| Ok(()))?.is_empty())
    }

    pub fn costs_of(&self, requests: &[Id<WorkRequest>]) -> Result<Vec<CostLine>> {
        let versions = "json_each(?1) CROSS JOIN work_request r ON r.instance = value
                        CROSS JOIN work_request v ON v.request_id = r.request_id";
        let mut selects = Vec::new();
        for (table, amounts, job) in OF_ACTIVITIES {
            selects.push(format!(
                "SELECT x.instance, value, x.day, {amounts} FROM {versions}
                 CROSS JOIN work_order_in_response_to o ON o.work_request = v.instance
                 CROSS JOIN directed_activity d ON d.directive = o.owner
                 CROSS JOIN {table} x ON x.{job} = d.instance"
            ));
        }
        for (table, amounts, job) in OF_REQUESTS {
            selects.push(format!(
                "SELECT x.instance, value, x.day, {amounts} FROM {versions} CROSS JOIN {table} x ON x.{job} = v.instance"
            ));
        }
        self.rows(
            &selects.join(" UNION "),
            [json_list(requests.iter().map(|id| id.instance()))],
            read_line,
        )
    }

    pub fn costs_from(&self, first: NaiveDate) -> Result<Vec<CostLine>> {
        let latest = |version: &str| {
            format!(
                "CROSS JOIN work_request v ON v.instance = {version}
                 CROSS JOIN work_request r ON r.request_id = v.request_id
                 CROSS JOIN request_summary s ON s.instance = r.instance WHERE x.day >= ?1"
            )
        };
        let mut selects = Vec::new();
        for (table, amounts, job) in OF_ACTIVITIES {
            selects.push(format!(
                "SELECT x.instance, s.instance, x.day, {amounts} FROM {table} x
                 CROSS JOIN directed_activity d ON d.instance = x.{job}
                 CROSS JOIN work_order_in_response_to o ON o.owner = d.directive {}",
                latest("o.work_request")
            ));
        }
        for (table, amounts, job) in OF_REQUESTS {
            selects.push(format!(
                "SELECT x.instance, s.instance, x.day, {amounts} FROM {table} x {}",
                latest(&format!("x.{job}"))
            ));
        }
        self.rows(&selects.join(" UNION ALL "), [first.to_string()], read_line)
    }

    pub fn purposes_and_assets(
        &self,
        requests: &[Id<WorkRequest>],
    ) -> Result<Vec<PurposeAndAssets>> {
        let select = "SELECT value, purpose_key, asset_numbers FROM json_each(?)
                      CROSS JOIN request_summary ON instance = value";
        self.rows(select, [json_list(requests.iter().map(|id| id.instance()))], |row| {
            let numbers = cells::text(row, 2).split(',').filter_map(|number| number.parse().ok());
            let assets = numbers.map(|it| Id::new(Instance(it))).collect();
            Ok(PurposeAndAssets { request: cells::id(row, 0)?, purpose: row.get(1)?, assets })
        })
    }
}

fn read_line(row: &Row) -> Result<CostLine> {
    let quantity = cells::decimal(row, 4).unwrap_or_default();
    let (kind, quantity) = match cells::text(row, 3) {
        "labour" => (CostKind::Labour, quantity),
        // What the storeroom loses, the job gains.
        "parts" => (CostKind::Parts, -quantity),
        _ => (CostKind::Other, quantity),
    };
    Ok(CostLine {
        source: cells::instance(row, 0)?,
        request: cells::id(row, 1)?,
        day: cells::day(row, 2).unwrap_or_default(),
        kind,
        quantity,
        price: cells::decimal(row, 5),
    })
}
