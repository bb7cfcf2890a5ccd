//! How the first release knew each row of a table, so that a file which it imported adds nothing when it comes again.
//!
//! That release read what a sheet stores, and not what it shows. A row may therefore have had another id or key.

use foldhash::HashMap;

use super::columns::Columns;
use super::grid::Grid;
use super::row::RowReader;
use crate::exchange::ImportOptions;
use crate::model::arm::RequestId;
use crate::work::Settings;

/// What a row is matched to a request by.
pub enum Identity {
    Id(RequestId),
    /// A hash of its content.
    Key(String),
}

/// By line. It is empty if the table could not have been imported as it is stored.
pub fn identities(
    stored: &Grid,
    columns: &Columns,
    options: &ImportOptions,
    settings: &Settings,
) -> HashMap<usize, Identity> {
    let lenient = ImportOptions { is_strict: false, ..options.clone() };
    let mut identities = HashMap::default();
    let Ok(mut reader) = RowReader::new(stored, columns, &lenient, settings) else {
        return identities;
    };
    for row in stored.rows(columns.first_row) {
        if let Ok(Some(request)) = reader.read(row) {
            identities.extend(request.identity().map(|identity| (row.line, identity)));
        }
    }
    identities
}
