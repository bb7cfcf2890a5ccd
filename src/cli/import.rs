use std::path::PathBuf;

use super::place::file_argument;
use super::{Context, output};
use crate::error::{Result, error};
use crate::exchange::{self, ColumnRole, ImportOptions, OnConflict, Report, ValueMapping};
use crate::exchange::{Choices, ColumnReport, TableKind};
use crate::language::tr;
use crate::model::date::DateOrder;
use crate::model::text::{few, filled};

/// Bring in a spreadsheet or a Part 21 file, as one step of undo
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("choices").multiple(true),
    after_help = "Example:\n  wrenchdesk import backlog.csv --map description=Problem --dry-run"
)]
pub struct Import {
    #[arg(value_parser = file_argument())]
    file: PathBuf,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Refuse the file if any of it cannot be read
    #[arg(long)]
    strict: bool,
    /// Which side wins where the file differs from what was made or edited here.
    /// Both keeps two records of one id, and puts another value of one fact in a note
    #[arg(long, value_name = "keep|overwrite|both")]
    on_conflict: Option<OnConflict>,
    /// Take from a Part 21 file what was deleted here too
    #[arg(long)]
    with_deleted: bool,
    /// Such as windows-1251 [default: told from the file]
    #[arg(long, value_name = "NAME", value_parser = crate::support::decode::encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Say which column holds a field; FIELD= leaves it without one. May be repeated
    #[arg(long, value_name = "FIELD=COLUMN", value_parser = mapping, group = "choices")]
    map: Vec<(ColumnRole, Option<String>)>,
    /// Say what a status, priority, purpose, every, shift or craft of the file stands for. May be repeated
    #[arg(long, value_name = "FIELD:THEIRS=OURS", group = "choices")]
    value: Vec<ValueMapping>,
    /// Keep --as, --map and --value for later files with the same columns
    #[arg(long, requires = "choices")]
    remember: bool,
    /// What a table lists: requests, history, assets, locations, people, parts, job-plans, routines or readings
    /// [default: told from the table]
    #[arg(long = "as", value_name = "KIND", group = "choices")]
    kind: Option<TableKind>,
    /// The sheet of a workbook [default: the one that holds the most]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Read every sheet that is not hidden, each as what it lists
    #[arg(long, conflicts_with = "sheet")]
    all_sheets: bool,
    /// How to read 03/04/2026 where the file does not settle it
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
}

/// So many of the facts that a file replaces are listed.
const MOST_REPLACEMENTS: usize = 50;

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
            values: self.value,
            reads_all_sheets: self.all_sheets,
            date_order: self.date_order,
            is_strict: self.strict,
            choices: Choices { usual: self.on_conflict, ..Choices::default() },
            with_deleted: self.with_deleted,
        };
        let report = output::with_progress(|progress| {
            let import = exchange::Import::read(&self.file, self.encoding, progress)?;
            // The program is about to end, and freeing a large file piece by piece takes a while.
            let import = std::mem::ManuallyDrop::new(import);
            if !self.dry_run {
                return import.apply(&mut context.create()?, &options, progress);
            }
            // A dry run must not create the store.
            let mut site =
                if context.place.has_store()? { context.open()? } else { context.throwaway()? };
            import.preview(&mut site, &options, progress)
        })?;
        print(&report);
        if self.dry_run {
            output::report(tr!("This was a dry run: nothing was changed."));
        }
        Ok(())
    }
}

fn print(report: &Report) {
    output::report(&tr!("Read as {form}", form = report.form));
    for table in &report.tables {
        output::report(&table.sentence(report.tables.len() > 1));
        let line = |it: &ColumnReport| {
            vec![it.name.clone(), format!("→ {}", it.becomes), it.reason.clone()]
        };
        for line in output::aligned(&table.columns.iter().map(line).collect::<Vec<_>>()) {
            output::report(&format!("  {line}"));
        }
    }
    for note in &report.notes {
        output::report(&tr!("warning: {note}", note));
    }
    if let Some(line) = report.outside() {
        output::report(&line);
    }
    for conflict in report.conflicts() {
        output::report(&conflict);
    }
    for line in report.replacements(MOST_REPLACEMENTS) {
        output::report(&line);
    }
    if report.has_deleted() {
        let mut requests = report.tally.requests_left_deleted.clone();
        requests.dedup();
        let such_as =
            if requests.is_empty() { String::new() } else { format!(" ({})", few(&requests)) };
        output::report(&tr!(
            "What was deleted here stays deleted{such_as}; --with-deleted brings it back.",
            such_as
        ));
    }
    output::report(&report.headline().to_string());
    for line in report.counts().iter().skip(1) {
        output::report(&line.to_string());
    }
}
