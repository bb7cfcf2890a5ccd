//! Importing a file: first it is read, with no store at hand, and then merged as one change.

use std::io::Read;
use std::path::Path;

use super::table::{Field, Table};
use super::{OnConflict, Progress, Report};
use crate::error::{Result, error};
use crate::model::date::DateOrder;
use crate::model::text::{count, grouped, one_line};
use crate::work::{Done, Planner, Site};

/// Well above any real file; a larger one is refused unread.
const LARGEST_FILE: u64 = 2 << 30;

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    /// Columns chosen by hand. None leaves a field without one.
    pub map: Vec<(Field, Option<String>)>,
    pub date_order: Option<DateOrder>,
    /// Refuse a file with anything in it that cannot be read.
    pub is_strict: bool,
    /// None stops at a conflict.
    pub on_conflict: Option<OnConflict>,
}

/// A file that has been read.
pub struct Import {
    name: String,
    table: Table,
}

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let too_large =
        || error!("the file is larger than {} GiB", LARGEST_FILE >> 30).hint("split it");
    let file = std::fs::File::open(path)?;
    let size = file.metadata()?.len();
    if size > LARGEST_FILE {
        return Err(too_large());
    }
    // A pipe or a device tells no size.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}

impl Import {
    pub fn read(path: &Path, progress: &Progress) -> Result<Self> {
        progress.stage("Reading");
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        let table = read_file(path).and_then(|bytes| Table::read(&bytes));
        Ok(Self { name, table: table.map_err(|error| error.within(path.display()))? })
    }

    /// Merges the file into the store, as one step of undo.
    pub fn apply(
        &self,
        site: &mut Site,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Report> {
        let mut report = Report::default();
        site.change(|planner| {
            report = self.merge(planner, options, progress)?;
            progress.stage("Saving");
            Ok(Done::new(format!("Imported {}: {}", self.name, report.headline())))
        })?;
        Ok(report)
    }

    /// Does as `apply` does, and takes it back.
    pub fn preview(
        &self,
        site: &mut Site,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Report> {
        site.preview(|planner| self.merge(planner, options, progress))
    }

    fn merge(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Report> {
        progress.stage("Merging");
        planner.tx.begin_import();
        let mut report = Report { on_conflict: options.on_conflict, ..Report::default() };
        self.table
            .merge(planner, options, &mut report, progress)
            .map_err(|error| error.within(&self.name))?;
        let conflicts = &report.tally.conflicts;
        if options.on_conflict.is_none() && !conflicts.is_empty() {
            const LISTED: usize = 50;
            let mut lines: Vec<_> =
                conflicts.iter().take(LISTED).map(|line| one_line(line).into_owned()).collect();
            lines.extend(
                (conflicts.len() > LISTED)
                    .then(|| format!("and {} more", grouped(conflicts.len() - LISTED))),
            );
            let cause = format!(
                "{} with what was made or edited here; nothing was imported",
                count(conflicts.len(), "conflict")
            );
            return Err(error!("{}: {cause}", self.name)
                .details(lines)
                .hint("say which side wins with --on-conflict keep or --on-conflict overwrite"));
        }
        Ok(report)
    }
}
