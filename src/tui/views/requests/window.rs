//! The rows of the request list around the cursor. However long the backlog, only these are held.

use crate::error::Result;
use crate::model::arm::WorkRequest;
use crate::model::entity::Id;
use crate::model::query::Sort;
use crate::store::{Condition, Db, Page, RequestRow};

/// Rows read on each side of the cursor.
const REACH: usize = 300;
/// More are read when the cursor comes this near an edge. It is more than a screen holds.
const MARGIN: usize = 120;

pub struct Window {
    pub condition: Condition,
    pub sort: Sort,
    pub rows: Vec<RequestRow>,
    has_more_before: bool,
    has_more_after: bool,
}

/// Where to read around. Each returns the index of that row.
impl Window {
    pub fn new(sort: Sort) -> Self {
        Self {
            condition: Condition::EVERYTHING,
            sort,
            rows: Vec::new(),
            has_more_before: false,
            has_more_after: false,
        }
    }

    pub fn first(&mut self, db: &Db) -> Result<usize> {
        self.rows = db.page(&self.condition, self.sort, Page::First, REACH)?;
        (self.has_more_before, self.has_more_after) = (false, self.rows.len() == REACH);
        Ok(0)
    }

    pub fn last(&mut self, db: &Db) -> Result<usize> {
        self.rows = db.page(&self.condition, self.sort, Page::Last, REACH)?;
        (self.has_more_before, self.has_more_after) = (self.rows.len() == REACH, false);
        Ok(self.rows.len().saturating_sub(1))
    }

    /// Around a request, which is listed even if the filter no longer lets it through: a planner who
    /// has just completed one still has it before their eyes. None if it is not the latest version of any.
    pub fn around_request(&mut self, db: &Db, id: Id<WorkRequest>) -> Result<Option<usize>> {
        let Some(row) = db.page(&Condition::Among(vec![id]), self.sort, Page::First, 1)?.pop()
        else {
            return Ok(None);
        };
        let at = self.around_place(db, &row)?;
        if self.rows.get(at).is_none_or(|found| found.id != id) {
            self.rows.insert(at, row);
        }
        Ok(Some(at))
    }

    /// Around the place where a row is or was.
    pub fn around_place(&mut self, db: &Db, row: &RequestRow) -> Result<usize> {
        let before = db.page(&self.condition, self.sort, Page::Before(&row.position), REACH)?;
        let after = db.page(&self.condition, self.sort, Page::From(&row.position), REACH)?;
        (self.has_more_before, self.has_more_after) = (before.len() == REACH, after.len() == REACH);
        let at = before.len();
        self.rows = before;
        self.rows.extend(after);
        Ok(at)
    }

    pub fn is_near_an_edge(&self, cursor: usize) -> bool {
        (self.has_more_before && cursor < MARGIN)
            || (self.has_more_after && cursor + MARGIN >= self.rows.len())
    }
}
