//! Listing requests in the order of any column, and the columns that a user has chosen.

use std::collections::HashMap;

use super::asset_column;
use super::column_values;
use crate::error::{Result, error};
use crate::language::phrase;
use crate::model::arm::{ChosenColumns, WorkRequest};
use crate::model::columns::{ListColumn, ListColumns, ListOrder, NAMED_COLUMNS};
use crate::model::entity::Id;
use crate::model::text::{excerpt, join, nearest, same};
use crate::store::{Condition, Found, RequestRow};
use crate::work::{Done, Planner, Site};

/// A change to the columns of the list of requests.
pub enum ColumnChange {
    Show(ListColumn),
    Hide(ListColumn),
    /// Goes back to the usual columns.
    Reset,
}

impl Site {
    /// The named fields of requests, and then those of assets, as in "asset.Criticality".
    pub fn field_columns(&self) -> Result<Vec<String>> {
        let of_assets = self
            .db()
            .asset_field_names()?
            .into_iter()
            .map(|name| format!("{}{name}", asset_column::COLUMN_PREFIX));
        Ok(self.db().field_names()?.into_iter().chain(of_assets).collect())
    }

    /// Returns the column, with a field's name in its stored spelling. Refuses a field that no request or asset has.
    pub fn known_column(&self, column: ListColumn) -> Result<ListColumn> {
        let ListColumn::Field(name) = &column else { return Ok(column) };
        let fields = self.field_columns()?;
        if fields.contains(name) {
            return Ok(column);
        }
        if let Some(field) = fields.iter().find(|field| same(field, name)) {
            return Ok(ListColumn::Field(field.clone()));
        }
        let own = NAMED_COLUMNS.map(|(name, _)| name);
        let hint = match nearest(name, own.into_iter().chain(fields.iter().map(String::as_str))) {
            Some(meant) => phrase!("did you mean {meant}?", meant),
            None => phrase!("use {own}, or the name of a field", own = join(own, ", ")),
        };
        Err(error!("there is no column “{name}”", name = excerpt(name)).hint(hint))
    }

    /// The columns that the user last chose, or else the default columns.
    pub fn chosen_columns(&self) -> Result<ListColumns> {
        let chosen = self.db().having(ChosenColumns::user_name, &self.user)?.pop();
        Ok(chosen.and_then(|(_, it)| it.list_columns.parse().ok()).unwrap_or_default())
    }

    /// Finds all the matching requests in the store, in the given order.
    pub fn find_in_order(&self, condition: &Condition, order: &ListOrder) -> Result<Found> {
        if let Some(sort) = order.in_store() {
            return self.db().find(condition, sort);
        }
        let mut matches = self.db().positions(condition)?;
        let ids: Vec<_> = matches.iter().map(|(_, id)| *id).collect();
        let mut keys = self.sort_keys(&order.by, &ids)?;
        for (position, id) in &mut matches {
            position.set_key(keys.remove(id));
        }
        let direction = order.direction();
        matches.sort_unstable_by(|a, b| a.0.compare(&b.0, direction));
        let total = self.db().request_count()?;
        Ok(Found { matching: matches.len(), total, in_order: Some(matches) })
    }

    /// The matching rows, sorted in an order that the store cannot sort by. All the rows are held in memory, so
    /// `condition` should select only one page of rows.
    pub fn rows_in_order(
        &self,
        condition: &Condition,
        order: &ListOrder,
    ) -> Result<Vec<RequestRow>> {
        let mut rows = self.db().rows_matching(condition)?;
        let ids: Vec<_> = rows.iter().map(|row| row.id).collect();
        let mut keys = self.sort_keys(&order.by, &ids)?;
        for row in &mut rows {
            row.position.set_key(keys.remove(&row.id));
        }
        rows.sort_unstable_by(|a, b| a.position.compare(&b.position, order.direction()));
        Ok(rows)
    }

    /// Calls `visit` for each matching row in order, up to `limit` rows.
    pub fn scan_in_order(
        &self,
        condition: &Condition,
        order: &ListOrder,
        limit: Option<usize>,
        mut visit: impl FnMut(RequestRow) -> Result<()>,
    ) -> Result<()> {
        const PAGE: usize = 5_000;
        if let Some(sort) = order.in_store() {
            return self.db().scan(condition, sort, limit, visit);
        }
        let mut matches = self.find_in_order(condition, order)?.in_order.unwrap_or_default();
        matches.truncate(limit.unwrap_or(usize::MAX));
        for page in matches.chunks(PAGE) {
            let these = Condition::Among(page.iter().map(|(_, id)| *id).collect());
            for row in self.rows_in_order(&these, order)? {
                visit(row)?;
            }
        }
        Ok(())
    }

    fn sort_keys(
        &self,
        column: &ListColumn,
        requests: &[Id<WorkRequest>],
    ) -> Result<HashMap<Id<WorkRequest>, String>> {
        let calendar = self.calendar();
        let values = column_values::read(self, column, requests)?;
        Ok(values.into_iter().map(|(id, value)| (id, value.sort_key(calendar))).collect())
    }
}

impl Planner<'_, '_> {
    /// Changes the columns that are `shown`, and keeps the result as the user's choice.
    pub fn choose_columns(&mut self, shown: &ListColumns, change: &ColumnChange) -> Result<Done> {
        let (columns, summary) = match change {
            ColumnChange::Show(column) => {
                (shown.with(column), phrase!("Added the column {name}", name = column.shown()))
            }
            ColumnChange::Hide(column) => {
                (shown.without(column), phrase!("Hid the column {name}", name = column.shown()))
            }
            ColumnChange::Reset => {
                (ListColumns::default(), phrase!("Went back to the usual columns"))
            }
        };
        let old = self.db().having(ChosenColumns::user_name, self.user)?.pop();
        let chosen =
            ChosenColumns { user_name: self.user.into(), list_columns: columns.to_string() };
        Ok(Done::on(self.tx.put(old.map(|(id, _)| id), chosen)?, summary))
    }
}
