//! Reads costs line by line. The caller adds them up, because sums in SQL are not exact.

use chrono::NaiveDate;
use rusqlite::Row;
use rusqlite::types::Value as Cell;
use rust_decimal::Decimal;

use super::sql::json_list;
use crate::error::Result;
use crate::model::arm::ActivityMethod;
use crate::model::arm::{Asset, Kind, WorkRequest};
use crate::model::entity::{Id, Instance};
use crate::model::summary::LabourDone;
use crate::store::derived::work::from_json;
use crate::store::{Db, cells};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CostKind {
    Labour,
    Parts,
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CostLine {
    /// Identifies the line. A line on an order that answers several requests appears once for each request.
    pub source: (Instance, usize),
    /// The latest version of the request.
    pub request: Id<WorkRequest>,
    pub kind: CostKind,
    pub day: NaiveDate,
    /// Hours or pieces. Negative for a return to stock, and 1 for `CostKind::Other`.
    pub quantity: Decimal,
    /// None if there is no rate or price.
    pub price: Option<Decimal>,
    /// The rate or price that format 2 stored with the line.
    pub stored_price: Option<Decimal>,
}

/// Which lines of cost are wanted.
#[derive(Clone, Copy)]
pub enum CostScope<'a> {
    Requests(&'a [Id<WorkRequest>]),
    From(NaiveDate),
}

impl CostScope<'_> {
    fn parameter(self) -> Cell {
        match self {
            Self::Requests(requests) => json_list(requests.iter().map(|id| id.instance())).into(),
            Self::From(day) => day.to_string().into(),
        }
    }
}

/// The purpose and the assets that a request's cost is charged to.
pub struct PurposeAndAssets {
    pub request: Id<WorkRequest>,
    /// Case-folded.
    pub purpose: String,
    pub assets: Vec<Id<Asset>>,
}

impl CostLine {
    pub fn amount(&self) -> Decimal {
        self.quantity.saturating_mul(self.price.unwrap_or_default()).round_dp(4)
    }
}

/// The kind, quantity, price and stored price of a movement `x`.
const OF_MOVEMENT: &str = "'parts', x.quantity,
    (SELECT price FROM price_summary WHERE part = x.part AND movement = x.instance), x.price";
/// Each table of costs, as `x`, with its amounts and the column that names its request.
const OF_REQUESTS: [(&str, &str, &str); 2] = [
    ("stock_movement", OF_MOVEMENT, "job_work_request"),
    ("other_cost", "'other', '1', x.amount, x.amount", "work_request"),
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

    /// The hours that were worked, each with its request.
    pub fn labour_done(&self, scope: CostScope) -> Result<Vec<(Id<WorkRequest>, LabourDone)>> {
        let select = match scope {
            CostScope::Requests(_) => {
                "SELECT request, labour FROM json_each(?) CROSS JOIN labour_summary ON request = value"
            }
            CostScope::From(_) => {
                "SELECT request, labour FROM labour_summary
                CROSS JOIN request_summary ON instance = request WHERE day >= ?"
            }
        };
        self.rows(select, [scope.parameter()], |row| Ok((cells::id(row, 0)?, from_json(row, 1)?)))
    }

    pub fn parts_and_other_costs(&self, scope: CostScope) -> Result<Vec<CostLine>> {
        let select = match scope {
            CostScope::Requests(_) => select_of_requests(),
            CostScope::From(_) => select_from_day(),
        };
        self.rows(&select, [scope.parameter()], read_line)
    }

    /// Up to `most` requests that were planned with this job plan and have this case-folded status, newest first.
    pub fn requests_using_job_plan(
        &self,
        plan: Id<ActivityMethod>,
        status: &str,
        most: u32,
    ) -> Result<Vec<Id<WorkRequest>>> {
        let select = "SELECT DISTINCT s.instance FROM activity a CROSS JOIN directed_activity d ON d.instance = a.instance
            CROSS JOIN work_order_in_response_to o ON o.owner = d.directive CROSS JOIN request_summary s ON s.instance = o.work_request
            WHERE a.chosen_method = ? AND status_order = ? ORDER BY a.instance DESC LIMIT ?";
        self.rows(select, rusqlite::params![plan.instance().0, status, most], |row| {
            cells::id(row, 0)
        })
    }

    pub fn purposes_and_assets(
        &self,
        requests: &[Id<WorkRequest>],
    ) -> Result<Vec<PurposeAndAssets>> {
        let select = "SELECT value, purpose_key, asset_numbers FROM json_each(?)
                      CROSS JOIN request_summary ON instance = value";
        self.rows(select, [json_list(requests.iter().map(|id| id.instance()))], |row| {
            let assets = super::failures::assets(cells::text(row, 2)).collect();
            Ok(PurposeAndAssets { request: cells::id(row, 0)?, purpose: row.get(1)?, assets })
        })
    }
}

fn select_of_requests() -> String {
    let versions = "json_each(?1) CROSS JOIN work_request r ON r.instance = value
        CROSS JOIN work_request v ON v.request_id = r.request_id";
    let mut selects = vec![format!(
        "SELECT x.instance, value, x.day, {OF_MOVEMENT} FROM {versions}
        CROSS JOIN work_order_in_response_to o ON o.work_request = v.instance
        CROSS JOIN directed_activity d ON d.directive = o.owner
        CROSS JOIN stock_movement x ON x.job_activity = d.instance"
    )];
    for (table, amounts, job) in OF_REQUESTS {
        selects.push(format!(
            "SELECT x.instance, value, x.day, {amounts} FROM {versions} CROSS JOIN {table} x ON x.{job} = v.instance"
        ));
    }
    selects.join(" UNION ")
}

fn select_from_day() -> String {
    let latest = |version: &str| {
        format!(
            "CROSS JOIN work_request v ON v.instance = {version}
            CROSS JOIN work_request r ON r.request_id = v.request_id
            CROSS JOIN request_summary s ON s.instance = r.instance WHERE x.day >= ?1"
        )
    };
    let mut selects = vec![format!(
        "SELECT x.instance, s.instance, x.day, {OF_MOVEMENT} FROM stock_movement x
        CROSS JOIN directed_activity d ON d.instance = x.job_activity
        CROSS JOIN work_order_in_response_to o ON o.owner = d.directive {} AND x.job_activity NOT NULL",
        latest("o.work_request")
    )];
    for (table, amounts, job) in OF_REQUESTS {
        selects.push(format!(
            "SELECT x.instance, s.instance, x.day, {amounts} FROM {table} x {} AND x.{job} NOT NULL",
            latest(&format!("x.{job}"))
        ));
    }
    selects.join(" UNION ALL ")
}

fn read_line(row: &Row) -> Result<CostLine> {
    let quantity = cells::decimal(row, 4).unwrap_or_default();
    let (kind, quantity) = match cells::text(row, 3) {
        // An issue is a negative quantity for the storeroom, but a positive cost for the job.
        "parts" => (CostKind::Parts, -quantity),
        _ => (CostKind::Other, quantity),
    };
    Ok(CostLine {
        source: (cells::instance(row, 0)?, 0),
        request: cells::id(row, 1)?,
        day: cells::day(row, 2).unwrap_or_default(),
        kind,
        quantity,
        price: cells::decimal(row, 5),
        stored_price: cells::decimal(row, 6),
    })
}
