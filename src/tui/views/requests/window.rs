//! The rows of the request list around the cursor. Only these rows are held in memory, however long the list is.

use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::columns::ListOrder;
use crate::model::entity::Id;
use crate::store::{Condition, Found, Page, RequestRow};
use crate::work::Site;

/// Rows read on each side of the cursor.
const REACH: usize = 200;
/// More rows are read when the cursor comes within this many rows of an end of the window. A screen holds fewer rows.
const MARGIN: usize = 110;

pub struct Window {
    pub condition: Condition,
    pub order: ListOrder,
    /// The result of the last search. After a change it is slightly out of date, until the desk has
    /// time to search again.
    pub found: Found,
    pub rows: Vec<RequestRow>,
    has_more_before: bool,
    has_more_after: bool,
}

/// The methods that move the window return the index of the row that the cursor should be on.
impl Window {
    pub fn new(order: ListOrder) -> Self {
        Self {
            condition: Condition::EVERYTHING,
            order,
            found: Found::default(),
            rows: Vec::new(),
            has_more_before: false,
            has_more_after: false,
        }
    }

    pub fn first(&mut self, site: &Site) -> Result<usize> {
        (self.rows, self.has_more_after) = self.read(site, Page::First)?;
        self.has_more_before = false;
        Ok(0)
    }

    pub fn last(&mut self, site: &Site) -> Result<usize> {
        (self.rows, self.has_more_before) = self.read(site, Page::Last)?;
        self.has_more_after = false;
        Ok(self.rows.len().saturating_sub(1))
    }

    /// Reads the rows around a request. The request is listed even if it no longer matches the filter, so that a
    /// planner who has just completed it still sees it. Returns None if `id` is not the latest version of a request.
    pub fn around_request(&mut self, site: &Site, id: Id<WorkRequest>) -> Result<Option<usize>> {
        let Some(row) = self.page(site, &Condition::Among(vec![id]), Page::First)?.pop() else {
            return Ok(None);
        };
        let at = self.around_place(site, &row)?;
        if self.rows.get(at).is_none_or(|found| found.id != id) {
            self.rows.insert(at, row);
        }
        Ok(Some(at))
    }

    /// Reads the rows around the position that `row` has, or had, in the order.
    pub fn around_place(&mut self, site: &Site, row: &RequestRow) -> Result<usize> {
        let (before, after) = (
            self.read(site, Page::Before(&row.position))?,
            self.read(site, Page::From(&row.position))?,
        );
        let at = before.0.len();
        (self.rows, self.has_more_before, self.has_more_after) = (before.0, before.1, after.1);
        self.rows.extend(after.0);
        Ok(at)
    }

    pub fn is_near_an_edge(&self, cursor: usize) -> bool {
        (self.has_more_before && cursor < MARGIN)
            || (self.has_more_after && cursor + MARGIN >= self.rows.len())
    }

    /// Returns a page of rows, and whether there are more rows beyond it.
    fn read(&self, site: &Site, page: Page) -> Result<(Vec<RequestRow>, bool)> {
        let Some(in_order) = &self.found.in_order else {
            let rows = self.page(site, &self.condition, page)?;
            let has_more = rows.len() == REACH;
            return Ok((rows, has_more));
        };
        let at = match page {
            Page::First => 0,
            Page::Last => in_order.len(),
            Page::From(start) | Page::Before(start) => in_order.partition_point(|(position, _)| {
                position.compare(start, self.order.direction()).is_lt()
            }),
        };
        let (near, has_more) = match page {
            Page::First | Page::From(_) => {
                (&in_order[at..in_order.len().min(at + REACH)], at + REACH < in_order.len())
            }
            Page::Last | Page::Before(_) => (&in_order[at.saturating_sub(REACH)..at], at > REACH),
        };
        let near = Condition::Among(near.iter().map(|(_, id)| *id).collect());
        Ok((self.page(site, &Condition::All(vec![near, self.condition.clone()]), page)?, has_more))
    }

    /// Reads a page of the rows that match `condition`. If the store cannot sort by the current order,
    /// the condition must match no more than one page of requests.
    fn page(&self, site: &Site, condition: &Condition, page: Page) -> Result<Vec<RequestRow>> {
        if let Some(sort) = self.order.in_store() {
            return site.db().page(condition, sort, page, REACH);
        }
        let mut rows = site.rows_in_order(condition, &self.order)?;
        // A change since the last search may have moved a row off this page.
        rows.retain(|row| match page {
            Page::First | Page::Last => true,
            Page::From(start) => row.position.compare(start, self.order.direction()).is_ge(),
            Page::Before(start) => row.position.compare(start, self.order.direction()).is_lt(),
        });
        Ok(rows)
    }
}
