use std::ffi::OsString;

use super::output::Output;
use super::{Context, json};
use crate::error::Result;
use crate::model::query::{GUIDE, Query, Sort};
use crate::model::text::or_empty;
use crate::store::RequestRow;

/// List the latest version of each request that matches a query
#[derive(clap::Args)]
#[command(after_help = help())]
pub struct List {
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
    /// id, priority, due, raised, status, asset or summary; --sort=-due reverses
    #[arg(long, value_name = "KEY", default_value = "id")]
    sort: Sort,
}

fn help() -> String {
    let terms: String =
        GUIDE.iter().map(|(term, meaning)| format!("  {term:15}{meaning}\n")).collect();
    format!(
        "Terms, all of which must hold (quote < and > from the shell):\n{terms}\nExample:\n  wrenchdesk list is:open priority:1,2 -status:deferred"
    )
}

/// Put before a word that begins with one dash. No argument can hold it, so none is mistaken for one.
const SHIELD: char = '\0';

/// Hides `-term` from the parser of flags. Telling it to allow dashes would make it take `--json` for a term too.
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
    ["--db", "--config", "--user", "--limit", "--sort"].iter().any(|flag| word == flag)
}

impl List {
    pub fn run(self, context: &Context) -> Result<()> {
        let site = context.open()?;
        let terms: Vec<String> = self.query.iter().map(|term| term.replace(SHIELD, "")).collect();
        let condition = site.condition(&Query::from_arguments(&terms))?;
        let each = |visit: &mut dyn FnMut(RequestRow) -> Result<()>| {
            site.db().at_once(|| site.db().scan(&condition, self.sort, self.limit, visit))
        };
        Output::with(|out| {
            if self.count {
                let count = site.db().at_once(|| site.db().count(&condition))?;
                return out.line(&count.min(self.limit.unwrap_or(usize::MAX)).to_string());
            }
            if self.json {
                let mut before = "[\n";
                each(&mut |row| {
                    out.raw(std::mem::replace(&mut before, ",\n"))?;
                    out.json(&json::listed(&site, &row)?, false)
                })?;
                return out.raw(if before == "[\n" { "[]\n" } else { "\n]\n" });
            }
            // Columns line up over a stretch, so that a long list streams.
            const STRETCH: usize = 20_000;
            let mut rows = Vec::new();
            each(&mut |row| {
                rows.push(cells(row));
                if rows.len() == STRETCH { out.table(&std::mem::take(&mut rows)) } else { Ok(()) }
            })?;
            out.table(&rows)
        })
    }
}

fn cells(row: RequestRow) -> Vec<String> {
    let priority = or_empty(row.priority.map(|priority| format!("P{priority}")));
    let due = or_empty(row.due.map(|due| format!("due {due}")));
    vec![
        row.request_id.to_string(),
        priority,
        or_empty(row.status),
        or_empty(row.raised),
        due,
        row.assets,
        or_empty(row.description),
    ]
}
