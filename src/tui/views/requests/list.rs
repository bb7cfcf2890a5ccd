//! The pane that lists the requests: its columns, its rows and its totals.

use chrono::NaiveDate;
use ratatui::text::{Line, Span};

use super::{LIST, RequestsView};
use crate::error::Result;
use crate::language::{marked, tr};
use crate::model::columns::{ListColumn, ListColumns, ListOrder};
use crate::model::text::{cut, grouped, join_with_dots, or_empty};
use crate::store::RequestRow;
use crate::tui::command::Command;
use crate::tui::style::{self, GOOD, STRONG, WARNING, plain, quiet, span};
use crate::tui::views::ViewContext;
use crate::tui::widgets::table::{Column, Row};
use crate::work::Site;
use crate::work::activities::readiness::Readiness;
use crate::work::failures;
use crate::work::requests::column_values::{self, ColumnValue, ColumnValues};

/// The least and the greatest width of a text column that the planner has added, so that several such
/// columns fit on a screen 80 cells wide.
const NARROWEST_CHOSEN: usize = 11;
const WIDEST_CHOSEN: usize = 18;

impl RequestsView {
    pub(super) fn fill_list(&mut self, desk: ViewContext) -> Result<()> {
        let site = desk.site;
        let order = &self.window.order;
        let ListColumns(shown) = self.columns().with(&order.by);
        let ids: Vec<_> = self.window.rows.iter().map(|row| row.id).collect();
        let mut values = Vec::new();
        for column in &shown {
            values.push(if column.is_usual() {
                ColumnValues::new()
            } else {
                column_values::read(site, column, &ids)?
            });
        }
        let today = site.today();
        let mut rows = Vec::new();
        for row in &self.window.rows {
            let cells = shown.iter().zip(&values);
            let cells = cells.map(|(column, values)| cell(site, column, row, values, today));
            rows.push(Row::new(row.id, cells.collect::<Result<Vec<_>>>()?));
        }
        let has_chosen = shown.iter().any(|column| !column.is_usual());
        let mut columns = Vec::new();
        for column in &shown {
            let table_column = table_column(column, order);
            columns.push(if *column == ListColumn::Summary {
                table_column.elastic(if has_chosen { 20 } else { 30 })
            } else if self.is_right_aligned(column) {
                table_column.right()
            } else if column.is_usual() {
                table_column
            } else {
                table_column.elastic(NARROWEST_CHOSEN)
            });
        }
        let note = self.list_note();
        let text = if self.total() == 0 {
            welcome(desk)?
        } else {
            vec![desk.advice(
                marked!(
                    "No request matches. {} changes the filter, {} chooses a view, {} adds a \
                     request."
                ),
                &[Command::Filter, Command::SavedViews, Command::New],
            )]
        };
        let pane = &mut self.panes.all[LIST];
        pane.table.fill(columns, rows);
        (pane.note, pane.text) = (note, text);
        Ok(())
    }

    /// Columns of dates, and columns that have a total, are aligned to the right.
    fn is_right_aligned(&self, column: &ListColumn) -> bool {
        use ListColumn::*;
        matches!(column, Raised | Due | Closed | Scheduled)
            || self.totals.iter().any(|total| total.column == *column)
    }

    /// Returns the note in the pane's title: the filter, the number of requests, and the column totals.
    fn list_note(&self) -> String {
        let mut notes = vec![self.these.as_ref().map(|(title, _)| title.clone())];
        if self.total() > 0 {
            let counts = tr!(
                "{matching} of {all}",
                matching = grouped(self.window.found.matching),
                all = grouped(self.total())
            );
            notes.extend([Some(self.query.clone()), Some(counts)]);
            for total in &self.totals {
                notes.push(Some(format!("{} {}", heading(&total.column), total.amount())));
            }
        }
        join_with_dots(notes)
    }
}

fn heading(column: &ListColumn) -> &str {
    match column {
        ListColumn::Id => tr!("ID"),
        ListColumn::Priority => tr!("P"),
        ListColumn::Status => tr!("Status"),
        ListColumn::Raised => tr!("Raised"),
        ListColumn::Due => tr!("Due"),
        ListColumn::Closed => tr!("column" => "Closed"),
        ListColumn::Asset => tr!("Asset"),
        ListColumn::Summary => tr!("Summary"),
        ListColumn::Ready => tr!("Ready"),
        ListColumn::Who => tr!("Who"),
        ListColumn::Scheduled => tr!("Scheduled"),
        ListColumn::Hours => tr!("Hours"),
        ListColumn::Worked => tr!("Worked"),
        ListColumn::Spent => tr!("Spent"),
        ListColumn::Field(name) => name,
    }
}

/// Makes a column of the table. The column that the list is sorted by shows an arrow, and is never left out. On a
/// narrow screen, the default columns are left out before the columns that the planner has added.
fn table_column(column: &ListColumn, order: &ListOrder) -> Column {
    let heading = cut(heading(column), WIDEST_CHOSEN);
    if *column == order.by {
        return Column::new(&format!("{heading}{}", if order.reversed { "↓" } else { "↑" }));
    }
    let keep_priority = match column {
        ListColumn::Id | ListColumn::Summary => return Column::new(&heading),
        ListColumn::Raised | ListColumn::Closed => 1,
        ListColumn::Due => 2,
        ListColumn::Asset => 3,
        ListColumn::Priority => 4,
        ListColumn::Status => 5,
        _ => 6,
    };
    Column::new(&heading).keep_priority(keep_priority)
}

/// Makes one cell. `values` holds the values of the column if the column is not a default one.
fn cell(
    site: &Site,
    column: &ListColumn,
    row: &RequestRow,
    values: &ColumnValues,
    today: NaiveDate,
) -> Result<Span<'static>> {
    let is_open = || !site.settings.workflow.is_closed(row.status.as_ref());
    let day = |day: Option<NaiveDate>| quiet(or_empty(day.map(|day| style::day(day, today))));
    Ok(match column {
        ListColumn::Id => plain(&*row.request_id),
        ListColumn::Priority => style::priority(row.priority),
        ListColumn::Status => style::status(row.status.as_ref()),
        ListColumn::Raised => day(row.raised),
        ListColumn::Due => style::due(row.due, is_open(), today),
        ListColumn::Closed => day(if is_open() { None } else { row.since }),
        ListColumn::Asset if is_open() && failures::is_still_down(site.db(), row.id)? => {
            style::down(&row.assets)
        }
        ListColumn::Asset => plain(&row.assets),
        ListColumn::Summary => plain(
            row.description.as_deref().unwrap_or_default().chars().take(300).collect::<String>(),
        ),
        _ => chosen_cell(values.get(&row.id), today),
    })
}

fn chosen_cell(value: Option<&ColumnValue>, today: NaiveDate) -> Span<'static> {
    // Show a dot for a missing value. A table hides a column that is all blank, but the user asked to see this column.
    let Some(value) = value else { return quiet("·") };
    let text = value.to_string();
    let text = cut(&text, WIDEST_CHOSEN);
    match value {
        ColumnValue::Day(day) => plain(style::day(*day, today)),
        ColumnValue::Readiness(Readiness::Ready) => span(text, GOOD),
        ColumnValue::Readiness(Readiness::Waiting(_) | Readiness::Expected(..)) => {
            span(text, WARNING)
        }
        ColumnValue::Readiness(_) => quiet(text),
        _ => plain(text),
    }
}

/// Returns the text that the list shows while the store has no requests.
fn welcome(desk: ViewContext) -> Result<Vec<Line<'static>>> {
    let is_empty = desk.site.db().is_empty()?;
    let heading = if is_empty {
        tr!("Nothing here yet. Three ways to begin:")
    } else {
        tr!("There are no work requests yet.")
    };
    let mut lines = vec![
        Line::default(),
        span(heading, STRONG).into(),
        Line::default(),
        desk.advice(marked!("  {}  raise a new request"), &[Command::New]),
        desk.advice(
            marked!("  {}  import a file, such as the list you keep now"),
            &[Command::Import],
        ),
        desk.advice(
            marked!("  {}  see the sample plant; your own store stays as it is"),
            &[Command::Sample],
        ),
    ];
    // A user who has imported only assets, people or routines should be shown where to find them.
    if !is_empty {
        lines.extend([
            desk.advice(marked!("  {}  see your preventive work and job plans"), &[Command::Plans]),
            desk.advice(marked!("  {}  see your assets, people and parts"), &[Command::Registers]),
        ]);
    }
    Ok(lines)
}
