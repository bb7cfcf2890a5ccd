//! The menus in which the planner chooses the order and the columns of the list.

use super::RequestsView;
use crate::error::Result;
use crate::language::tr;
use crate::model::columns::{ListColumn, ListColumns, ListOrder, NAMED_COLUMNS};
use crate::tui::intent::{Choice, Intent};
use crate::work::Site;
use crate::work::requests::listing::ColumnChange;

impl RequestsView {
    pub(super) fn sort_menu(&self) -> Intent {
        let (query, current) = (self.query.clone(), self.window.order.clone());
        let columns = self.view_columns.clone();
        Intent::from_store(move |site| {
            let mut choices = Vec::new();
            for by in every_column(site)? {
                let is_current = by == current.by;
                let note = if is_current {
                    tr!("the current order; choose it to reverse it")
                } else {
                    kind(&by)
                };
                let name = by.shown().to_string();
                let order = Some(ListOrder { by, reversed: is_current && !current.reversed });
                let list = Intent::List { query: query.clone(), order, columns: columns.clone() };
                choices.push(Choice::new(name, note, list));
            }
            Ok(Intent::Menu(tr!("Sort by").into(), choices))
        })
    }

    pub(super) fn columns_menu(&self) -> Intent {
        let shown = self.columns().clone();
        Intent::from_store(move |site| {
            let mut offered = every_column(site)?;
            // Also offer each shown column, so that the user can hide a named field that no request has any longer.
            for column in &shown.0 {
                if !offered.contains(column) {
                    offered.push(column.clone());
                }
            }
            offered.retain(|column| !column.is_always_shown());
            offered.sort_by_key(ListColumn::is_usual);
            let mut choices = Vec::new();
            for column in offered {
                let name = column.shown();
                let (sign, intent) = if shown.0.contains(&column) {
                    ("✓", choose(&shown, ColumnChange::Hide(column.clone())))
                } else {
                    ("", choose(&shown, ColumnChange::Show(column.clone())))
                };
                choices.push(Choice {
                    keys: sign.into(),
                    ..Choice::new(name.to_string(), kind(&column), intent)
                });
            }
            let reset = choose(&shown, ColumnChange::Reset);
            choices.push(Choice::new(tr!("the usual columns"), "", reset));
            Ok(Intent::Menu(tr!("Show or hide a column").into(), choices))
        })
    }
}

fn every_column(site: &Site) -> Result<Vec<ListColumn>> {
    let fields = site.field_columns()?.into_iter().map(ListColumn::Field);
    Ok(NAMED_COLUMNS.into_iter().map(|(_, column)| column).chain(fields).collect())
}

/// Returns a note that distinguishes a named field from a built-in column of the same name.
fn kind(column: &ListColumn) -> &'static str {
    if matches!(column, ListColumn::Field(_)) { tr!("named field") } else { "" }
}

fn choose(shown: &ListColumns, change: ColumnChange) -> Intent {
    let shown = shown.clone();
    Intent::change(move |planner| planner.choose_columns(&shown, &change))
}
