//! Stock queries over many parts or many jobs at once.

use chrono::{NaiveDate, NaiveTime};
use foldhash::HashMap;
use itertools::Itertools;
use rusqlite::{Row, params_from_iter};
use rust_decimal::Decimal;

use super::sql::{Sql, json_list};
use crate::error::Result;
use crate::model::arm::Asset;
use crate::model::arm::{
    Activity, Job, Kind, MovementKind, Part, ProductId, ResourceItem, Status, StockItem,
    StockMovement, WorkRequest,
};
use crate::model::entity::Id;
use crate::model::status::ActivityState;
use crate::model::summary::Material;
use crate::model::text::search_form;
use crate::plan::stock::{Balance, Issued, Ledger};
use crate::store::derived::work::from_json;
use crate::store::{Db, cells};

/// A part with its stock settings and its balance.
#[derive(Debug, Clone, PartialEq)]
pub struct StockLine {
    pub number: ProductId,
    pub name: String,
    /// For a part without a stock item, all the settings are empty.
    pub item: StockItem,
    /// None for a part that is not stocked.
    pub balance: Option<Balance>,
}

/// An open request whose work needs parts or tools.
pub struct Demand {
    pub request: Id<WorkRequest>,
    pub status: Option<Status>,
    pub priority: Option<u8>,
    pub due: Option<NaiveDate>,
    /// The day on which the first of its pending activities is to start.
    pub start: Option<NaiveDate>,
    pub is_under_way: bool,
    pub materials: Vec<Material>,
}

impl Db {
    pub fn has_stock(&self) -> Result<bool> {
        Ok(self.has_any(Kind::StockMovement)? || self.has_any(Kind::StockItem)?)
    }

    /// A part's movements, including those of a change in progress.
    pub fn ledger(&self, part: Id<Part>) -> Result<Ledger> {
        let select =
            "SELECT instance, kind, quantity, price, day, job_work_request, job_activity, note,
                time_of_day, counted, is_from_completion
            FROM stock_movement WHERE part = ?";
        let movements = self.rows(select, [part.instance().0], |row| {
            let request = cells::optional_id::<WorkRequest>(row, 5)?.map(Job::from);
            let movement = StockMovement {
                part,
                kind: MovementKind::named(cells::text(row, 1)).unwrap_or(MovementKind::Count),
                quantity: cells::decimal(row, 2).unwrap_or_default(),
                price: cells::decimal(row, 3),
                day: cells::day(row, 4).unwrap_or_default(),
                job: request.or(cells::optional_id::<Activity>(row, 6)?.map(Job::from)),
                note: row.get(7)?,
                time_of_day: cells::time(row, 8),
                counted: cells::decimal(row, 9),
                is_from_completion: row.get(10)?,
            };
            Ok((cells::id(row, 0)?, movement))
        })?;
        Ok(Ledger::new(movements))
    }

    /// The movement of a part that was entered last.
    pub fn last_movement(&self, part: Id<Part>) -> Result<Option<Id<StockMovement>>> {
        let select = "SELECT max(instance) FROM stock_movement WHERE part = ?";
        Ok(self
            .rows(select, [part.instance().0], |row| cells::optional_id(row, 0))?
            .pop()
            .flatten())
    }

    pub fn has_moved_before(&self, part: Id<Part>, day: NaiveDate) -> Result<bool> {
        let select = "SELECT 1 FROM stock_movement WHERE part = ? AND day < ? LIMIT 1";
        Ok(!self.rows(select, (part.instance().0, day.to_string()), |_| Ok(()))?.is_empty())
    }

    /// The latest time of day among the part's movements on `day`. Looks only at the last 20 movements entered.
    pub fn latest_time_on(&self, part: Id<Part>, day: NaiveDate) -> Result<Option<NaiveTime>> {
        let select = "SELECT max(time_of_day) FROM (
            SELECT day, time_of_day FROM stock_movement WHERE part = ?1 ORDER BY instance DESC LIMIT 20) WHERE day = ?2";
        let keys = (part.instance().0, day.to_string());
        Ok(self.rows(select, keys, |row| Ok(cells::time(row, 0)))?.pop().flatten())
    }

    /// What each issue and return of a part was charged, as of the last time that the summaries were written.
    pub fn prices_charged(&self, part: Id<Part>) -> Result<HashMap<Id<StockMovement>, Decimal>> {
        let select = "SELECT movement, price FROM price_summary WHERE part = ?";
        let read = |row: &Row| Ok((cells::id(row, 0)?, cells::decimal(row, 1).unwrap_or_default()));
        Ok(self.rows(select, [part.instance().0], read)?.into_iter().collect())
    }

    /// The price that the ledger gives an issue or a return for a job.
    pub fn price_charged(&self, part: Id<Part>, id: Id<StockMovement>) -> Result<Option<Decimal>> {
        let select = "SELECT price FROM price_summary WHERE part = ? AND movement = ?";
        let keys = [part.instance().0, id.instance().0];
        Ok(self.rows(select, keys, |row| Ok(cells::decimal(row, 0)))?.pop().flatten())
    }

    /// The parts that have all these case-folded words in their id, name or bin, sorted by id. The flag says whether
    /// the quantity on hand is below the minimum, ignoring reservations.
    pub fn parts_with_words(&self, words: &[String]) -> Result<Vec<(Id<Part>, bool)>> {
        let mut sql = Sql::default();
        let tests =
            words.iter().map(|word| format!(" AND instr(words, {})", sql.bind(search_form(word))));
        let select = format!(
            "SELECT part, is_low FROM stock_summary INDEXED BY stock_summary_by_id WHERE TRUE{} ORDER BY id_order",
            tests.format("")
        );
        self.rows(&select, params_from_iter(sql.0), |row| Ok((cells::id(row, 0)?, row.get(1)?)))
    }

    pub fn activities_with_movements(&self) -> Result<Vec<Id<Activity>>> {
        let select = "SELECT DISTINCT job_activity FROM stock_movement WHERE job_activity NOT NULL";
        self.rows(select, [], |row| cells::id(row, 0))
    }

    pub fn suppliers(&self) -> Result<Vec<String>> {
        self.rows(
            "SELECT DISTINCT supplier FROM stock_item WHERE supplier NOT NULL ORDER BY 1",
            [],
            |row| Ok(row.get(0)?),
        )
    }

    /// The parts that jobs on an asset have used or drawn, each with the number of those jobs. The most used come first.
    pub fn parts_used_on(&self, asset: Id<Asset>) -> Result<Vec<(Id<Part>, u32)>> {
        let select = "WITH requests AS (
                SELECT a.assigned_work_request AS request FROM affected_items_assignment_items i
                CROSS JOIN affected_items_assignment a ON a.instance = i.owner WHERE i.product_as_individual = ?),
            activities AS (
                SELECT request, d.instance AS activity FROM requests
                CROSS JOIN work_order_in_response_to o ON o.work_request = request
                CROSS JOIN directed_activity d ON d.directive = o.owner),
            used AS (
                SELECT request, part FROM requests CROSS JOIN stock_movement ON job_work_request = request
                UNION SELECT request, part FROM activities CROSS JOIN stock_movement ON job_activity = activity
                UNION SELECT request, item_part FROM activities
                CROSS JOIN activity_relationship done ON done.related_activity = activity
                CROSS JOIN resource_as_realized_assignment line ON line.item = done.relating_activity
                CROSS JOIN resource_as_realized_by_reference r ON r.instance = line.assigned_resource
                WHERE done.name = ?2 AND item_part NOT NULL)
            SELECT part, count(*) FROM used GROUP BY part ORDER BY 2 DESC, part";
        self.rows(select, (asset.instance().0, crate::model::words::HAPPENING), |row| {
            Ok((cells::id(row, 0)?, row.get(1)?))
        })
    }

    /// In the order of `parts`.
    pub fn stock_lines(&self, parts: &[Id<Part>]) -> Result<Vec<StockLine>> {
        let select = "SELECT s.part, p.id, p.name, on_hand, price, bin, unit, minimum, is_always_there, order_due, order_quantity, ordered_on,
                supplier, lead_days, maximum
            FROM json_each(?) CROSS JOIN stock_summary s ON s.part = value CROSS JOIN part p ON p.instance = value
            LEFT JOIN stock_item i ON i.instance = (SELECT max(instance) FROM stock_item WHERE part = value)";
        self.rows(select, [json_list(parts.iter().map(|part| part.instance()))], |row| {
            let price = cells::decimal(row, 4);
            Ok(StockLine {
                number: cells::text(row, 1).into(),
                name: row.get(2)?,
                balance: cells::decimal(row, 3).map(|on_hand| Balance { on_hand, price }),
                item: StockItem {
                    part: cells::id(row, 0)?,
                    bin: row.get(5)?,
                    unit: row.get(6)?,
                    minimum: cells::decimal(row, 7),
                    is_always_there: row.get::<_, Option<bool>>(8)?.unwrap_or(false),
                    order_due: cells::day(row, 9),
                    order_quantity: cells::decimal(row, 10),
                    ordered_on: cells::day(row, 11),
                    supplier: row.get(12)?,
                    lead_days: row.get(13)?,
                    maximum: cells::decimal(row, 14),
                },
            })
        })
    }

    /// The requests that need materials and whose case-folded status is not in `closed`. If `among` is given, only
    /// those requests are considered.
    pub fn demands(
        &self,
        closed: &[String],
        among: Option<&[Id<WorkRequest>]>,
    ) -> Result<Vec<Demand>> {
        let mut sql = Sql::default();
        let among = among.map(|ids| {
            format!("AND w.request IN {}", sql.list(ids.iter().map(|id| id.instance())))
        });
        let among = among.unwrap_or_default();
        let closed = sql.texts(closed);
        let [started, completed, cancelled] =
            [ActivityState::Started, ActivityState::Completed, ActivityState::Cancelled]
                .map(ActivityState::word);
        let select = format!(
            "SELECT w.request, s.status, s.priority, s.due, w.materials,
                (SELECT min(start) FROM activity_summary a WHERE a.request = w.request
                 AND lower(coalesce(a.status, '')) NOT IN ('{completed}', '{cancelled}')),
                EXISTS (SELECT 1 FROM activity_summary a WHERE a.request = w.request
                 AND lower(a.status) IN ('{started}', '{completed}'))
             FROM work_summary w INDEXED BY work_summary_with_materials
             CROSS JOIN request_summary s ON s.instance = w.request
             WHERE w.materials NOT NULL AND s.status_order NOT IN {closed} {among}"
        );
        self.rows(&select, params_from_iter(sql.0), |row| {
            Ok(Demand {
                request: cells::id(row, 0)?,
                status: row.get::<_, Option<String>>(1)?.map(Status::from),
                priority: row.get(2)?,
                due: cells::day(row, 3),
                materials: from_json(row, 4)?,
                start: cells::day(row, 5),
                is_under_way: row.get(6)?,
            })
        })
    }

    /// The quantity issued by each movement for these requests, in any version, or for their activities.
    pub fn issued_to(
        &self,
        requests: &[Id<WorkRequest>],
    ) -> Result<Vec<(Id<WorkRequest>, Issued)>> {
        let select = "SELECT value, m.job_activity, m.part, m.quantity FROM json_each(?1)
                CROSS JOIN activity_summary a ON a.request = value
                CROSS JOIN stock_movement m ON m.job_activity = a.activity
            UNION ALL SELECT value, NULL, m.part, m.quantity FROM json_each(?1)
                CROSS JOIN work_request r ON r.instance = value
                CROSS JOIN work_request v ON v.request_id = r.request_id
                CROSS JOIN stock_movement m ON m.job_work_request = v.instance";
        self.rows(select, [json_list(requests.iter().map(|id| id.instance()))], |row| {
            let issued = Issued {
                activity: cells::optional_id(row, 1)?,
                part: cells::id(row, 2)?,
                quantity: -cells::decimal(row, 3).unwrap_or(Decimal::ZERO),
            };
            Ok((cells::id(row, 0)?, issued))
        })
    }

    /// The parts that provide items of the catalogue.
    pub fn providing_parts(&self) -> Result<Vec<(Id<ResourceItem>, Id<Part>)>> {
        let select = "SELECT resource_item, item_part FROM resource_item_realization
                      WHERE item_part NOT NULL ORDER BY instance";
        self.rows(select, [], |row| Ok((cells::id(row, 0)?, cells::id(row, 1)?)))
    }
}
