//! The `list` command, which prints the requests that match a query.

use std::ffi::OsString;

use super::output::Output;
use super::{Context, json};
use crate::error::Result;
use crate::language::{self, in_english, tr, translate};
use crate::model::columns::{ListColumn, ListColumns, ListOrder};
use crate::model::query::{GUIDE, Query};
use crate::model::text::or_empty;
use crate::store::{Condition, RequestRow};
use crate::work::Site;
use crate::work::requests::column_values::{self, ColumnValues};

/// List the latest version of each request that matches a query
#[derive(clap::Args)]
#[command(after_help = help())]
pub struct ListCommand {
    /// With none, every request is listed
    query: Vec<String>,
    /// Print an array of objects
    #[arg(long, conflicts_with = "count")]
    json: bool,
    /// Print only how many there are
    #[arg(long)]
    count: bool,
    /// Stop after this many
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Any column; --sort=-due reverses
    #[arg(long, value_name = "KEY", default_value = "id")]
    sort: ListOrder,
    /// Print the id and these, with headings and totals: priority, status, raised, due, closed, asset,
    /// summary, ready, who, scheduled, hours or a named field, with commas between
    #[arg(long, value_name = "NAMES", conflicts_with = "count")]
    columns: Option<ListColumns>,
}

fn help() -> String {
    let terms: String = GUIDE
        .iter()
        .map(|(term, meaning)| format!("  {term:15}{}\n", translate(meaning)))
        .collect();
    format!(
        "Terms, all of which must hold (quote < and > from the shell):\n{terms}\nExample:\n  wrenchdesk list is:open priority:1,2 -status:deferred"
    )
}

/// The prefix that hides a word with one leading dash from clap. No real argument can contain NUL, so
/// the prefix is never ambiguous.
const SHIELD: char = '\0';

/// Hides each negated term, such as `-status:deferred`, from clap. If clap were told to allow leading
/// dashes, it would take `--json` for a term too.
pub fn shield_negations(words: &[OsString]) -> Vec<OsString> {
    let shielded = |(at, word): (usize, &OsString)| match word
        .to_str()
        .and_then(|word| word.strip_prefix('-'))
    {
        Some(rest)
            if !rest.starts_with('-')
                && rest != "h"
                && !takes_value(&words[at.saturating_sub(1)]) =>
        {
            format!("{SHIELD}-{rest}").into()
        }
        _ => word.clone(),
    };
    words.iter().enumerate().map(shielded).collect()
}

fn takes_value(word: &OsString) -> bool {
    ["--db", "--config", "--user", "--limit", "--sort", "--columns"].iter().any(|flag| word == flag)
}

/// How many rows are read and aligned at a time, so that a long list is printed while it is being read.
const ROWS_PER_BATCH: usize = 20_000;

impl ListCommand {
    pub fn run(mut self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let terms: Vec<String> = self.query.iter().map(|term| term.replace(SHIELD, "")).collect();
        let condition = site.condition(&Query::from_arguments(&terms))?;
        self.sort.by = site.known_column(self.sort.by).map_err(|error| error.within("--sort"))?;
        if let Some(ListColumns(columns)) = &mut self.columns {
            for column in columns.iter_mut() {
                *column =
                    site.known_column(column.clone()).map_err(|error| error.within("--columns"))?;
            }
            if !columns.contains(&ListColumn::Id) {
                columns.insert(0, ListColumn::Id);
            }
        }
        Output::with(|out| {
            site.db().in_snapshot(|| {
                if self.count {
                    let count = site.db().count(&condition)?;
                    return out.line(&count.min(self.limit.unwrap_or(usize::MAX)).to_string());
                }
                if self.json {
                    return in_english(|| self.print_json(&site, &condition, out));
                }
                match &self.columns {
                    Some(columns) => self.print_columns(&site, &condition, columns, out),
                    None => self.for_each_batch(&site, &condition, |rows| {
                        out.table(&rows.into_iter().map(cells).collect::<Vec<_>>())
                    }),
                }
            })
        })
    }

    fn for_each_batch(
        &self,
        site: &Site,
        condition: &Condition,
        mut visit: impl FnMut(Vec<RequestRow>) -> Result<()>,
    ) -> Result<()> {
        let mut rows = Vec::new();
        site.scan_in_order(condition, &self.sort, self.limit, |row| {
            rows.push(row);
            if rows.len() == ROWS_PER_BATCH { visit(std::mem::take(&mut rows)) } else { Ok(()) }
        })?;
        visit(rows)
    }

    fn print_json(&self, site: &Site, condition: &Condition, out: &mut Output) -> Result<()> {
        let columns = self.columns.as_ref().map_or(&[][..], |columns| &columns.0);
        let mut before = "[\n";
        self.for_each_batch(site, condition, |rows| {
            let values = values(site, columns, &rows)?;
            for row in rows {
                let mut listed = json::listed(site, &row)?;
                for (column, values) in columns.iter().zip(&values) {
                    listed["columns"][column.to_string()] = json::column_value(values.get(&row.id));
                }
                out.raw(std::mem::replace(&mut before, ",\n"))?;
                out.json(&listed, false)?;
            }
            Ok(())
        })?;
        out.raw(if before == "[\n" { "[]\n" } else { "\n]\n" })
    }

    fn print_columns(
        &self,
        site: &Site,
        condition: &Condition,
        columns: &ListColumns,
        out: &mut Output,
    ) -> Result<()> {
        let mut lines = vec![columns.0.iter().map(|column| column.shown().to_string()).collect()];
        self.for_each_batch(site, condition, |rows| {
            let values = values(site, &columns.0, &rows)?;
            for row in rows {
                lines.push(values.iter().map(|values| or_empty(values.get(&row.id))).collect());
            }
            if lines.len() >= ROWS_PER_BATCH {
                out.table(&std::mem::take(&mut lines))
            } else {
                Ok(())
            }
        })?;
        let totals = column_values::totals(site, columns, condition)?;
        if !totals.is_empty() {
            let cell = |column: &ListColumn| match totals.iter().find(|it| it.column == *column) {
                Some(total) => total.amount(),
                None if *column == ListColumn::Id => tr!("total").into(),
                None => String::new(),
            };
            lines.push(columns.0.iter().map(cell).collect());
        }
        out.table(&lines)
    }
}

fn values(site: &Site, columns: &[ListColumn], rows: &[RequestRow]) -> Result<Vec<ColumnValues>> {
    let ids: Vec<_> = rows.iter().map(|row| row.id).collect();
    columns.iter().map(|column| column_values::read(site, column, &ids)).collect()
}

fn cells(row: RequestRow) -> Vec<String> {
    let priority = or_empty(row.priority.map(|priority| format!("P{priority}")));
    let due = or_empty(row.due.map(|due| tr!("due {day}", day = due)));
    vec![
        row.request_id.to_string(),
        priority,
        or_empty(row.status.as_deref().map(language::word)),
        or_empty(row.raised),
        due,
        row.assets,
        or_empty(row.description),
    ]
}
