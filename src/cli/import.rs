use std::path::PathBuf;

use super::{Context, output};
use crate::error::{Result, error};
use crate::exchange::{self, ColumnRole, ImportOptions, OnConflict, REGISTERS, Report};
use crate::model::date::DateOrder;
use crate::model::text::filled;
use crate::work::plant::register::Register;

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
    /// What a table lists, if not requests
    #[arg(long = "as", value_name = "assets|locations|people|parts", value_parser = register)]
    register: Option<Register>,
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

fn register(text: &str) -> Result<Register> {
    let found = REGISTERS.into_iter().find(|register| register.title().eq_ignore_ascii_case(text));
    found.ok_or_else(|| error!("use assets, locations, people or parts"))
}

impl Import {
    pub fn run(self, context: &Context) -> Result<()> {
        let options = ImportOptions {
            map: self.map,
            remembers: self.remember,
            register: self.register,
            sheet: self.sheet,
            date_order: self.date_order,
            is_strict: self.strict,
            on_conflict: self.on_conflict,
        };
        let report = output::with_progress(|progress| {
            let import = exchange::Import::read(&self.file, self.encoding, progress)?;
            // The program is about to end, and freeing a large file piece by piece takes a while.
            let import = std::mem::ManuallyDrop::new(import);
            match self.dry_run {
                true if context.store_path()?.exists() => {
                    import.preview(&mut context.open()?, &options, progress)
                }
                true => import.preview(&mut context.throwaway()?, &options, progress),
                false => import.apply(&mut context.create()?, &options, progress),
            }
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
    output::aligned(&columns).for_each(|line| output::report(&format!("  {line}")));
    report.notes.iter().for_each(|note| output::report(&format!("warning: {note}")));
    report.outside().iter().for_each(|line| output::report(line));
    report.conflicts().for_each(|conflict| output::report(&conflict));
    output::report(&report.headline());
    report.counts().iter().skip(1).for_each(|line| output::report(line));
}
