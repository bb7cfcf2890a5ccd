//! The `import` command, which turns its flags into import options and prints the report.

mod asking;
mod json;

use std::path::PathBuf;

use super::output::Output;
use super::place::file_argument;
use super::{Context, output};
use crate::error::Result;
use crate::exchange;
use crate::exchange::{
    Choices, ColumnReport, DecimalMark, ImportOptions, Mapping, MappingEdit, OnConflict, Repeated,
    Report, TableKind, ValueMapping,
};
use crate::language::tr;
use crate::model::date::DateOrder;
use crate::model::text::few;

/// Bring in a spreadsheet or a Part 21 file, as one step of undo
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("choices").multiple(true),
    after_help = "Example:\n  wrenchdesk import backlog.csv --map description=Problem --dry-run"
)]
pub struct ImportCommand {
    #[arg(value_parser = file_argument())]
    file: PathBuf,
    /// Report what would happen, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Refuse the file if any of it cannot be read
    #[arg(long)]
    strict: bool,
    /// What to keep when the file differs from what was made or edited here. With “both”, two records with the same id are both kept, and a differing value is put in a note
    #[arg(long, value_name = "keep|overwrite|both")]
    on_conflict: Option<OnConflict>,
    /// Also import records from a Part 21 file that were deleted here
    #[arg(long)]
    with_deleted: bool,
    /// Such as windows-1251 [default: detected from the file]
    #[arg(long, value_name = "NAME", value_parser = crate::support::decode::encoding)]
    encoding: Option<&'static encoding_rs::Encoding>,
    /// Say which column holds a field. A+B joins columns, and FIELD= leaves it without one. May be repeated
    #[arg(long, value_name = "FIELD=COLUMN", value_parser = MappingEdit::read_columns, group = "choices")]
    map: Vec<MappingEdit>,
    /// Give a field one value for every row. May be repeated
    #[arg(long, value_name = "FIELD=VALUE", value_parser = MappingEdit::read_constant, group = "choices")]
    set: Vec<MappingEdit>,
    /// Say what a status, priority, purpose, every, shift, unit or craft of the file stands for. May be repeated
    #[arg(long, value_name = "FIELD:THEIRS=OURS", group = "choices")]
    value: Vec<ValueMapping>,
    /// What rows with the same id mean
    #[arg(long, value_name = "sum|first|last|keep", group = "choices")]
    repeated: Option<Repeated>,
    /// The decimal mark, where a column does not show how to read 1,100
    #[arg(long, value_name = "point|comma", group = "choices")]
    decimal: Option<DecimalMark>,
    /// The line that has the headings, or 0 for none [default: detected from the table]
    #[arg(long, value_name = "LINE")]
    header: Option<usize>,
    /// Import the table even if the result looks wrong
    #[arg(long)]
    accept: bool,
    /// Keep what you have said of a table for later files with the same columns
    #[arg(long, requires = "choices")]
    remember: bool,
    /// What a table lists: requests, history, assets, locations, people, parts, job-plans, routines or readings [default: detected from the table]
    #[arg(long = "as", value_name = "KIND", group = "choices")]
    kind: Option<TableKind>,
    /// Read only this sheet of a workbook [default: every table that is clear]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Leave out this sheet of a workbook. May be repeated
    #[arg(long, value_name = "NAME", conflicts_with = "sheet")]
    skip: Vec<String>,
    /// Apply --as and --map to every sheet that they fit, and leave out a sheet that is not clear
    #[arg(long, conflicts_with = "sheet")]
    all_sheets: bool,
    /// How to read 03/04/2026 if the file does not show the order of day and month
    #[arg(long, value_name = "dmy|mdy", group = "choices")]
    date_order: Option<DateOrder>,
    /// Print the mapping, the counts, the warnings and any question as JSON
    #[arg(long)]
    json: bool,
}

/// The most replaced values that the report lists.
const MOST_REPLACEMENTS: usize = 50;

impl ImportCommand {
    fn options(&self) -> ImportOptions {
        let mut mapping = Mapping {
            kind: self.kind,
            header_line: self.header,
            values: self.value.clone(),
            repeated: self.repeated,
            date_order: self.date_order,
            decimal_mark: self.decimal,
            is_accepted: self.accept,
            sources: Vec::new(),
        };
        self.map.iter().chain(&self.set).for_each(|edit| mapping.edit(edit.clone()));
        let mut options = ImportOptions {
            mapping,
            remembers: self.remember,
            sheet: self.sheet.clone(),
            reads_all_sheets: self.all_sheets,
            is_strict: self.strict,
            choices: Choices { usual: self.on_conflict, ..Choices::default() },
            with_deleted: self.with_deleted,
            ..ImportOptions::default()
        };
        self.skip.iter().for_each(|sheet| options.edit(sheet, None));
        options
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let mut options = self.options();
        let import = output::with_progress(|progress| {
            exchange::Import::read(&self.file, self.encoding, progress)
        })?;
        // The program is about to end, and freeing a large file piece by piece takes a while.
        let import = std::mem::ManuallyDrop::new(import);
        let mut site = match self.dry_run {
            false => context.create()?,
            // A dry run must not create the store.
            true if context.place.has_store()? => context.open()?,
            true => context.throwaway()?,
        };
        let run = if self.dry_run { exchange::Import::preview } else { exchange::Import::apply };
        let report = loop {
            let report =
                output::with_progress(|progress| run(&import, &mut site, &options, progress))?;
            let Some(question) = report.question.as_ref().filter(|_| !self.json) else {
                break report;
            };
            let Some(answer) = asking::ask(question)? else { break report };
            options.edit(&question.table, answer.edit.clone());
        };
        if self.json {
            Output::with(|out| out.document(&json::report(&report)))?;
        }
        if let Some(question) = &report.question {
            return Err(question.refusal().within(&import.name));
        }
        if !self.json {
            print(&report);
        }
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
        output::report(&table.account());
    }
    for note in report.skipped.iter().chain(&report.notes) {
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
    let counts = report.counts();
    for line in counts.iter().cloned().chain(counts.is_empty().then(|| report.headline())) {
        output::report(&line.to_string());
    }
}
