//! One sheet of a workbook, or the one table of a text file.

use crate::error::Result;
use crate::exchange::table::read::decode::as_seen::Appearance;
use crate::exchange::table::read::decode::grid::Grid;
use crate::exchange::table::read::decode::grid::SheetRow;
pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    /// The cells as a spreadsheet user sees them.
    pub grid: Grid,
    /// If this table combines several sheets with similar headers, the names of those sheets.
    pub parts: Vec<String>,
    /// True for a workbook, whose numbers have a decimal point and no thousands separators, however they are shown.
    pub has_stored_numbers: bool,
    /// Says which cells could not be read.
    pub faults: Vec<String>,
}

impl Sheet {
    pub fn new(
        name: String,
        is_hidden: bool,
        stored: Grid,
        mut appearance: Appearance,
    ) -> Result<Self> {
        // In our own export, text such as "#REF!" is what somebody typed, and not a formula error.
        if stored.rows(0).next().and_then(SheetRow::our_kind).is_none() {
            appearance.find_errors(&stored);
        }
        let faults = appearance.faults();
        let grid = appearance.applied_to(&stored)?.unwrap_or(stored);
        Ok(Self {
            has_stored_numbers: !name.is_empty(),
            name,
            is_hidden,
            grid,
            parts: Vec::new(),
            faults,
        })
    }
}
