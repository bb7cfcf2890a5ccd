//! Columns and query terms, such as `asset.criticality`, that show a field of a request's asset.

use crate::error::Result;
use crate::error::error;
use crate::language::phrase;
use crate::model::text::join;
use crate::model::text::same;
use crate::store::Db;
/// The prefix that marks an asset's field in a query or in a column of the list of requests.
pub const COLUMN_PREFIX: &str = "asset.";

/// Returns the asset field that a column name such as "asset.criticality" refers to, in its stored spelling.
pub fn of_column(db: &Db, column: &str) -> Result<Option<String>> {
    let Some(name) = column
        .split_at_checked(COLUMN_PREFIX.len())
        .filter(|(start, _)| same(start, COLUMN_PREFIX))
        .map(|(_, name)| name)
    else {
        return Ok(None);
    };
    let names = db.asset_field_names()?;
    match names.iter().find(|it| same(it, name)) {
        // An imported list of work may have had a column with this heading, which is then a field of requests.
        None if db.field_names()?.iter().any(|it| same(it, column)) => Ok(None),
        None if names.is_empty() => Err(error!("no asset has a field “{name}”", name)),
        None => Err(error!("no asset has a field “{name}”", name)
            .hint(phrase!("use {words}", words = join(&names, ", ")))),
        found => Ok(found.cloned()),
    }
}
