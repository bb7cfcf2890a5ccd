//! Tables of requests: spreadsheets and their exports.

mod cells;
mod columns;
mod delimited;
mod grid;
mod requests;
mod row;
mod vocabulary;

pub use columns::Field;

use super::{ImportOptions, Progress, Report};
use crate::error::Result;
use crate::work::Planner;

pub struct Table {
    grid: grid::Grid,
}

impl Table {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        Ok(Self { grid: delimited::read(bytes)? })
    }

    pub fn merge(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        report: &mut Report,
        progress: &Progress,
    ) -> Result<()> {
        let columns = columns::Columns::find(&self.grid, &options.map)?;
        report.columns = columns.describe();
        requests::merge(planner, &self.grid, &columns, options, report, progress)
    }
}
