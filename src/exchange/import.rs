//! Imports a file in two stages: reads it without access to the store, and then merges it as one change.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;
use itertools::Itertools;

use super::export::STEP_EXTENSIONS;
use super::merge::partner;
use super::report::describe_left_out;
use super::step::StepFile;
use super::table::read::{Mapping, MappingEdit, Spreadsheet, Survey};
use super::{Choices, Conflict, Report};
use crate::error::{Error, Result, error};
use crate::language::Phrase;
use crate::language::{phrase, tr};
use crate::model::text::{grouped, one_line};
use crate::part21::is_part21;
use crate::support::progress::Progress;
use crate::work::{Importing, Planner, Site};

/// A larger file is refused without being read. The limit is well above the size of any real file.
const LARGEST_FILE: u64 = 1 << 30;

/// The most warnings from the maintenance rules that one report lists.
const MOST_WARNINGS: usize = 10;

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    /// The user's choices of how to read the file. For a workbook, the kind and the columns apply to its main table.
    pub mapping: Mapping,
    /// The user's choices for individual tables, by sheet name.
    pub tables: BTreeMap<String, TableOptions>,
    /// Save the choices, and use them for later tables that have the same header.
    pub remembers: bool,
    /// Only this sheet is read.
    pub sheet: Option<String>,
    /// Apply `mapping` to every table that it fits. A table that would raise a question is skipped instead.
    pub reads_all_sheets: bool,
    /// Only the first rows of each table are read, for a quick preview.
    pub most_rows: Option<usize>,
    /// The import runs in the terminal interface, so warnings name keys to press instead of command-line flags.
    pub is_on_desk: bool,
    /// Refuse a file with anything in it that cannot be read.
    pub is_strict: bool,
    pub choices: Choices,
    /// Also import the records of a Part 21 file that were deleted from this store.
    pub with_deleted: bool,
}

#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    /// Whether to import the table. With None, the table is imported if its meaning is clear.
    pub is_on: Option<bool>,
    pub mapping: Mapping,
}

impl ImportOptions {
    /// Applies an edit to the mapping of a table, and selects the table for import. None deselects the table.
    pub fn edit(&mut self, table: &str, edit: Option<MappingEdit>) {
        let own = self.tables.entry(table.into()).or_default();
        own.is_on = Some(edit.is_some());
        edit.into_iter().for_each(|edit| own.mapping.edit(edit));
    }

    pub(super) fn advice(&self, flag: &str, keys: &str) -> String {
        if self.is_on_desk { keys } else { flag }.into()
    }
}

/// A file that has been read.
pub struct Import {
    pub name: String,
    content: Content,
}

enum Content {
    Spreadsheet(Spreadsheet),
    StepFile(Box<StepFile>),
}

impl Content {
    fn read(
        path: &Path,
        name: &str,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        let bytes = read_file(path)?;
        if is_step(path, &bytes) {
            Ok(Self::StepFile(Box::new(StepFile::read(bytes, encoding, progress)?)))
        } else {
            Ok(Self::Spreadsheet(Spreadsheet::read(name, bytes, encoding, progress)?))
        }
    }
}

/// Reads a Part 21 file and reports its faults as an import would, but merges nothing.
pub fn check(
    path: &Path,
    encoding: Option<&'static Encoding>,
    progress: &Progress,
) -> Result<StepFile> {
    progress.stage(tr!("Reading"));
    read_file(path)
        .and_then(|bytes| StepFile::check(bytes, encoding, progress))
        .map_err(|error| error.within(path.display()))
}

/// Whether a file is Part 21, judged by its content. A file with a damaged start also counts if it has
/// a STEP extension, so that the user gets an error about Part 21 and not about a table.
fn is_step(path: &Path, bytes: &[u8]) -> bool {
    let start: String = String::from_utf8_lossy(&bytes[..bytes.len().min(8192)])
        .replace(['\0', '\u{feff}', '\u{fffd}'], "");
    let has_step_extension = path.extension().is_some_and(|extension| {
        STEP_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    });
    let has_keyword = ["HEADER;", "DATA;", "ENDSEC;", "#1"].iter().any(|word| start.contains(word));
    let is_cut_short = start.len() < "ISO-10303-21".len();
    is_part21(&start) || (has_step_extension && (is_cut_short || has_keyword))
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let too_large = || {
        error!("the file is larger than {most} GiB", most = LARGEST_FILE >> 30)
            .hint(phrase!("split it"))
    };
    let file = crate::disk::open(path)?;
    let size = file.metadata()?.len();
    if size > LARGEST_FILE {
        return Err(too_large());
    }
    // A pipe or a device reports no size, so the limit is applied while reading too.
    let mut bytes = Vec::with_capacity(size as usize + 1);
    file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}

impl Import {
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        progress.stage(tr!("Reading"));
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        let content = Content::read(path, &name, encoding, progress)
            .map_err(|error| error.within(path.display()))?;
        Ok(Self { name, content })
    }

    /// Merges the file into the store, as one step of undo. If the report has a question, nothing is stored.
    pub fn apply(
        &self,
        site: &mut Site,
        options: &ImportOptions,
        progress: &Progress,
    ) -> Result<Report> {
        let mut report = Report::default();
        let changed = site.change(|planner| {
            report = self.merge(planner, options, progress)?;
            if let Some(question) = &report.question {
                return Err(question.refusal());
            }
            progress.stage(tr!("Saving"));
            Ok(planner.finish(phrase!(
                "Imported {name}: {headline}",
                name = self.name,
                headline = report.headline()
            )))
        });
        if report.question.is_none() {
            changed?;
        }
        Ok(report)
    }

    /// Describes the columns of a table. Returns None for a Part 21 file or a feedback workbook.
    pub fn survey(
        &self,
        site: &mut Site,
        options: &ImportOptions,
        table_name: Option<&str>,
    ) -> Result<Option<Survey>> {
        let Content::Spreadsheet(table) = &self.content else { return Ok(None) };
        site.preview(|planner| table.survey(planner, options, table_name))
    }

    /// Merges the file as `apply` does, and then rolls the change back.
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
        progress.stage(tr!("Merging"));
        planner.tx().begin_import();
        let mut report = Report::default();
        let merged = match &self.content {
            Content::Spreadsheet(table) => table.merge(planner, options, &mut report, progress),
            Content::StepFile(step) => merge_step(planner, step, options, &mut report, progress),
        };
        merged
            .and_then(|()| planner.apply_update_effects())
            .map_err(|error| error.within(&self.name))?;
        report.notes.extend(planner.take_warnings()?.into_iter().unique().take(MOST_WARNINGS));
        let unsettled = report.tally.conflicts.iter().filter(|(_, choice)| choice.is_none());
        let unsettled = Vec::from_iter(unsettled.map(|(conflict, _)| conflict));
        if !unsettled.is_empty() && report.question.is_none() {
            return Err(conflict_error(&self.name, &unsettled));
        }
        Ok(report)
    }
}

fn merge_step(
    planner: &mut Planner,
    step: &StepFile,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
    if options.is_strict && !step.warnings.is_empty() {
        return Err(error!("{n} warning" | "{n} warnings", n = step.warnings.len())
            .details(step.warnings.clone())
            .hint_for_commands(phrase!(
                "without --strict the file is imported despite the warnings"
            )));
    }
    if options.is_strict && !step.left_out.is_empty() {
        return Err(error!("some of the file would be left out")
            .details(describe_left_out(&step.left_out).collect())
            .hint_for_commands(phrase!("without --strict the rest of the file is imported")));
    }
    report.form = step.form.clone();
    report.notes = step.warnings.clone();
    report.left_out = step.left_out.clone();
    let options =
        partner::Options { choices: &options.choices, with_deleted: options.with_deleted };
    let warnings = partner::merge(
        planner,
        &step.batch,
        &step.provenance,
        options,
        &mut report.tally,
        progress,
    )?;
    report.notes.extend(warnings);
    Ok(())
}

fn conflict_error(file_name: &str, conflicts: &[&Conflict]) -> Error {
    const MOST_LISTED: usize = 50;
    let mut lines: Vec<_> = conflicts
        .iter()
        .take(MOST_LISTED)
        .map(|it| one_line(&it.to_string()).into_owned())
        .collect();
    if conflicts.len() > MOST_LISTED {
        lines.push(tr!("and {more} more", more = grouped(conflicts.len() - MOST_LISTED)));
    }
    let mut hint =
        phrase!("say which side wins with --on-conflict keep or --on-conflict overwrite")
            .to_owned();
    if conflicts.iter().any(|conflict| conflict.can_keep_both) {
        hint = Phrase::joined(
            [hint, phrase!("; if they are two things, --on-conflict both keeps the two")],
            "",
        );
    }
    error!(
        "{file_name}: {n} conflict with what was made or edited here; nothing was imported"
            | "{file_name}: {n} conflicts with what was made or edited here; nothing was imported",
        n = conflicts.len(),
        file_name
    )
    .details(lines)
    .hint_for_commands(hint)
}
