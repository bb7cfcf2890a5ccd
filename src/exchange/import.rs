//! Importing a file: first it is read, with no store at hand, and then merged as one change.

use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

use super::export::STEP_EXTENSIONS;
use super::merge::merge;
use super::step::StepFile;
use super::table::read::{ColumnRole, Spreadsheet, Survey};
use super::{OnConflict, Report};
use crate::error::{Result, error};
use crate::model::date::DateOrder;
use crate::model::text::{count, grouped, one_line};
use crate::part21::is_part21;
use crate::support::progress::Progress;
use crate::work::plant::register::Register;
use crate::work::{Done, Planner, Site};

/// Well above any real file; a larger one is refused unread.
const LARGEST_FILE: u64 = 1 << 30;

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    /// Columns chosen by hand. None leaves a field without one.
    pub map: Vec<(ColumnRole, Option<String>)>,
    /// Keeps `map` for later tables with the same header.
    pub remembers: bool,
    /// What a table lists, if not requests.
    pub register: Option<Register>,
    pub sheet: Option<String>,
    pub date_order: Option<DateOrder>,
    /// Refuse a file with anything in it that cannot be read.
    pub is_strict: bool,
    /// None stops at a conflict.
    pub on_conflict: Option<OnConflict>,
}

/// A file that has been read.
pub struct Import {
    pub name: String,
    content: Content,
}

enum Content {
    Spreadsheet(Spreadsheet),
    StepFile(StepFile),
}

/// Reads a Part 21 file as an import would, and goes no further.
pub fn check(
    path: &Path,
    encoding: Option<&'static Encoding>,
    progress: &Progress,
) -> Result<StepFile> {
    progress.stage("Reading");
    read_file(path)
        .and_then(|bytes| StepFile::check(bytes, encoding, progress))
        .map_err(|error| error.within(path.display()))
}

/// Told by content. A broken start is told by the name, so that the error is about Part 21.
fn is_step(path: &Path, bytes: &[u8]) -> bool {
    let start: String = String::from_utf8_lossy(&bytes[..bytes.len().min(8192)])
        .replace(['\0', '\u{feff}', '\u{fffd}'], "");
    let is_named_so = path.extension().is_some_and(|extension| {
        STEP_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    });
    is_part21(&start)
        || (is_named_so
            && (start.len() < 12
                || ["HEADER;", "DATA;", "ENDSEC;", "#1"].iter().any(|word| start.contains(word))))
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let too_large =
        || error!("the file is larger than {} GiB", LARGEST_FILE >> 30).hint("split it");
    let file = crate::disk::open(path)?;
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
    pub fn read(
        path: &Path,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        progress.stage("Reading");
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        let content = read_file(path).and_then(|bytes| match is_step(path, &bytes) {
            true => StepFile::read(bytes, encoding, progress).map(Content::StepFile),
            false => Spreadsheet::read(bytes, encoding, progress).map(Content::Spreadsheet),
        });
        Ok(Self { name, content: content.map_err(|error| error.within(path.display()))? })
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

    /// The columns of a table; None for a Part 21 file.
    pub fn survey(&self, site: &mut Site, options: &ImportOptions) -> Result<Option<Survey>> {
        let Content::Spreadsheet(table) = &self.content else { return Ok(None) };
        site.preview(|planner| table.survey(planner, options)).map(Some)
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
        let merged = match &self.content {
            Content::Spreadsheet(table) => table.merge(planner, options, &mut report, progress),
            Content::StepFile(step) if options.is_strict && !step.warnings.is_empty() => {
                Err(error!("{}", count(step.warnings.len(), "warning"))
                    .details(step.warnings.clone())
                    .hint_for_commands("without --strict the file is read all the same"))
            }
            Content::StepFile(step) => {
                (report.form, report.notes, report.left_out) =
                    (step.form.clone(), step.warnings.clone(), step.left_out.clone());
                merge(
                    planner,
                    &step.batch,
                    options.on_conflict.unwrap_or(OnConflict::Keep),
                    &mut report.tally,
                    progress,
                )
            }
        };
        merged.map_err(|error| error.within(&self.name))?;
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
            return Err(error!("{}: {cause}", self.name).details(lines).hint_for_commands(
                "say which side wins with --on-conflict keep or --on-conflict overwrite",
            ));
        }
        Ok(report)
    }
}
