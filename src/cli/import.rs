use std::path::PathBuf;

use super::{Context, output};
use crate::error::{Result, error};
use crate::exchange::TableKind;
use crate::exchange::{self, ColumnRole, ImportOptions, OnConflict, Report};
use crate::model::date::DateOrder;
use crate::model::text::filled;

/// Bring in requests from a spreadsheet or a Part 21 file, as one step of undo
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wrenchdesk import backlog.csv --map description=Problem --dry-run"
)]
pub struct Import {
    file: PathBuf,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Refuse the file if any of it cannot be read
    #[arg(long)]
    strict: bool,
    /// Which side wins where the file differs from what was made or edited here
    #[arg(long, value_name = "keep|overwrite")]
    on_conflict: Option<OnConflict>,
    /// Such as windows-1251 [default: told from the file]
    #[arg(long, value_name = "NAME", value_parser = crate::support::decode::encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Say which column holds a field; FIELD= leaves it without one. May be repeated
    #[arg(long, value_name = "FIELD=COLUMN", value_parser = mapping)]
    map: Vec<(ColumnRole, Option<String>)>,
    /// Keep --map for later files with the same columns
    #[arg(long, requires = "map")]
    remember: bool,
    /// What a table lists: requests, assets, locations, people, parts or readings
    #[arg(long = "as", value_name = "KIND", default_value_t)]
    kind: TableKind,
    /// The sheet of a workbook [default: the first that looks right]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// How to read 03/04/2026 where the file does not settle it
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
}

fn mapping(text: &str) -> Result<(ColumnRole, Option<String>)> {
    let (field, column) = text.split_once('=').ok_or_else(|| error!("write it as FIELD=COLUMN"))?;
    Ok((field.parse()?, filled(column)))
}

impl Import {
    pub fn run(self, context: &Context) -> Result<()> {
        let options = ImportOptions {
            map: self.map,
            remembers: self.remember,
            kind: self.kind,
            sheet: self.sheet,
            date_order: self.date_order,
            is_strict: self.strict,
            on_conflict: self.on_conflict,
        };
        let report = output::with_progress(|progress| {
            let import = exchange::Import::read(&self.file, self.encoding, progress)?;
            // The program is about to end, and freeing a large file piece by piece takes a while.
            let import = std::mem::ManuallyDrop::new(import);
            if !self.dry_run {
                return import.apply(&mut context.create()?, &options, progress);
            }
            // A dry run must not create the store.
            let mut site = if context.store_path()?.exists() {
                context.open()?
            } else {
                context.throwaway()?
            };
            import.preview(&mut site, &options, progress)
        })?;
        print(&report);
        if self.dry_run {
            output::report("This was a dry run: nothing was changed.");
        }
        Ok(())
    }
}

fn print(report: &Report) {
    output::report(&format!("Read as {}", report.form));
    let columns: Vec<_> = report
        .columns
        .iter()
        .map(|(name, becomes)| vec![name.clone(), format!("→ {becomes}")])
        .collect();
    for line in output::aligned(&columns) {
        output::report(&format!("  {line}"));
    }
    for note in &report.notes {
        output::report(&format!("warning: {note}"));
    }
    if let Some(line) = report.outside() {
        output::report(&line);
    }
    for conflict in report.conflicts() {
        output::report(&conflict);
    }
    output::report(&report.headline());
    for line in report.counts().iter().skip(1) {
        output::report(line);
    }
}
