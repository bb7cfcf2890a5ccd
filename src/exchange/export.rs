//! Exports data to a file: chooses the content and the format, and calls the writer for that format.

use crate::language::phrase;
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use foldhash::HashSet;

use super::partial::Contents;
use super::{TableKind, calendar, html, step, table};
use crate::disk;
use crate::disk::whole_file::{self, IfExists, PendingFile};
use crate::error::{Error, ErrorKind, Result, error};
use crate::language::tr;
use crate::model::arm::WorkRequest;
use crate::model::arm::{Schema, SentRequest};
use crate::model::entity::Id;
use crate::model::entity::Ref;
use crate::model::period::Period;
use crate::model::text::{few, grouped};
use crate::part21::LONGEST_ALLOWED_STRING;
use crate::store::{Condition, Db};
use crate::support::progress::Progress;
use crate::work::activities::follow_up;
use crate::work::partners::Partner;
use crate::work::plant::register::Register;
use crate::work::plant::usage;
use crate::work::reports::month::PeriodReport;
use crate::work::schedule::week;
use crate::work::{Settings, Sharing, Site, label};

pub const STEP_EXTENSIONS: [&str; 3] = ["stp", "step", "p21"];

#[derive(Debug, Clone)]
pub struct Export {
    pub path: PathBuf,
    pub scope: Scope,
    pub schema: Schema,
    pub may_replace: bool,
    /// For a Part 21 file: only this partner's work goes into it.
    pub partner: Option<Partner>,
    /// The optional data, such as named fields and notes, to include in a Part 21 file of selected requests.
    pub sharing: Sharing,
}

/// What to export.
#[derive(Debug, Clone)]
pub enum Scope {
    Everything,
    /// The requests that meet the condition.
    Requests(Condition),
    /// The requests that have work in a part of the schedule.
    Schedule(week::WeekSelection),
    /// The closed requests that meet the condition, with what was found, used and spent.
    History(Condition),
    /// The printable pages of these requests, of their follow-ups, and of the requests that they follow up.
    Print(Vec<Id<WorkRequest>>),
    /// A workbook to fill in, for a part of the schedule.
    Feedback(week::WeekSelection),
    Report(Period),
    /// A register, the job plans, the routines or the readings, as a table that can be imported again.
    List(TableKind),
    /// These entries of a register. A register that has no import table is written as it is listed on screen.
    Entries(Register, HashSet<Ref>),
    /// The parts to order, including those that routines will need in the next `weeks` weeks.
    ToOrder {
        weeks: u16,
    },
}

impl Scope {
    /// Formats the number of exported things with their noun, such as "3 parts" or "12 requests".
    pub fn count(&self, n: usize) -> String {
        match self {
            Self::ToOrder { .. } => tr!("{n} part" | "{n} parts", n = n),
            Self::Report(period) => tr!("the report of {period}", period),
            Self::List(_) | Self::Entries(..) | Self::Feedback(_) => {
                tr!("{n} row" | "{n} rows", n = n)
            }
            _ => tr!("{n} request" | "{n} requests", n = n),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Step,
    Csv,
    Xlsx,
    Html,
    Calendar,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            extension if STEP_EXTENSIONS.contains(&extension) => Ok(Self::Step),
            "csv" => Ok(Self::Csv),
            "xlsx" => Ok(Self::Xlsx),
            "html" | "htm" => Ok(Self::Html),
            "ics" => Ok(Self::Calendar),
            _ => Err(error!("the file name does not show which format to write")
                .hint(phrase!("end it in .stp, .step, .p21, .csv, .xlsx, .html or .ics"))),
        }
    }
}

impl Export {
    pub fn new(settings: &Settings, path: PathBuf, scope: Scope) -> Self {
        let (schema, sharing) = (settings.schema, settings.sharing.clone());
        Self { path, scope, schema, may_replace: false, partner: None, sharing }
    }

    /// Describes, in lines for the user, what a Part 21 file would include and leave out.
    pub fn describe(&self, site: &Site) -> Result<Vec<String>> {
        /// Examining more requests than this would make the export form slow.
        const MOST_DESCRIBED: usize = 500;
        if let Scope::Requests(condition) = &self.scope
            && self.partner.is_none()
            && site.db().count(condition)? > MOST_DESCRIBED
        {
            return Ok(vec![tr!("It holds their steps, needs, statuses and work done. Named fields and notes go only if you add them, and attachments never do.").into()]);
        }
        Ok(self.contents(site)?.lines)
    }

    fn contents(&self, site: &Site) -> Result<Contents> {
        let condition = match &self.scope {
            Scope::Everything if self.partner.is_none() => {
                return Contents::of_everything(site.db());
            }
            Scope::Everything => Condition::EVERYTHING,
            Scope::Requests(condition) | Scope::History(condition) => condition.clone(),
            Scope::Print(requests) => Condition::Among(requests.clone()),
            Scope::Schedule(selection) => {
                let board = site.board(selection.days.monday())?;
                let rows = selection.rows(site.db(), &board)?;
                Condition::Among(rows.iter().map(|(job, _)| job.request.id).unique().collect())
            }
            _ => return Err(only_as_table()),
        };
        Contents::of_requests(site, &condition, self.partner.as_ref(), &self.sharing)
    }

    /// Rejects an unusable path before any work is done.
    pub fn check(&self) -> Result<()> {
        check_path(&self.path).map_err(|error| error.within(self.path.display()))
    }
}

fn check_path(path: &Path) -> Result<()> {
    whole_file::check_target_path(path)?;
    Format::of(path)?;
    if is_database(path) {
        return Err(
            error!("this file is a store, whatever its name").hint(phrase!("choose another"))
        );
    }
    Ok(())
}

fn is_database(path: &Path) -> bool {
    const MAGIC: &[u8; 16] = b"SQLite format 3\0";
    let mut start = [0; MAGIC.len()];
    disk::open(path).is_ok_and(|mut file| file.read_exact(&mut start).is_ok()) && start == *MAGIC
}

#[derive(Debug, Default)]
pub struct Exported {
    /// The number of requests, or of rows of another table.
    pub count: usize,
    /// Lines for the user that say what a Part 21 file includes and leaves out.
    pub contents: Vec<String>,
    pub warnings: Vec<String>,
}

pub fn export(site: &mut Site, export: &Export, progress: &Progress) -> Result<Exported> {
    export.check()?;
    progress.stage(tr!("Writing"));
    write_file(site, export, progress).map_err(|error| error.within(export.path.display()))
}

/// The file appears at its path only once it is complete.
fn write_file(site: &mut Site, export: &Export, progress: &Progress) -> Result<Exported> {
    let pending = PendingFile::new(&export.path, IfExists::replace_if(export.may_replace), None)?;
    let mut out = BufWriter::with_capacity(1 << 16, pending.file());
    let exported = match Format::of(&export.path)? {
        Format::Step => write_step(site, export, &mut out, progress)?,
        _ if export.partner.is_some() => {
            return Err(error!("a file for a partner is written as Part 21")
                .hint(phrase!("end the name in .stp")));
        }
        _ => site.db().in_snapshot(|| write(site, export, &mut out, progress))?,
    };
    out.flush()?;
    drop(out);
    pending.finish()?;
    Ok(exported)
}

/// Writes a Part 21 file, and records the export in the store twice. The first time is before writing, so that the file
/// names the store's latest change. The second is after writing, to cover changes that a colleague saved meanwhile.
fn write_step(
    site: &mut Site,
    export: &Export,
    out: &mut BufWriter<&File>,
    progress: &Progress,
) -> Result<Exported> {
    if matches!(
        export.scope,
        Scope::List(_)
            | Scope::Entries(..)
            | Scope::ToOrder { .. }
            | Scope::Feedback(_)
            | Scope::Report(_)
    ) {
        return Err(only_as_table());
    }
    let name = export.path.file_name().unwrap_or_default().to_string_lossy();
    let record = |site: &mut Site, first_sent: Vec<SentRequest>| {
        let must_record = !first_sent.is_empty();
        match site.record_sending(&name, first_sent) {
            // A user who has only read access to the store can still export it.
            Err(error)
                if !must_record
                    && matches!(error.kind, ErrorKind::ReadOnly | ErrorKind::Unreachable) =>
            {
                Ok(())
            }
            result => result,
        }
    };
    record(site, Vec::new())?;
    let (contents, warnings) = site.db().in_snapshot(|| {
        let contents = export.contents(site)?;
        let overlong = step::write(site, &contents.selection, export.schema, out, progress)?;
        Ok((contents, overlong_warnings(site.db(), &overlong)?))
    })?;
    record(site, contents.first_sent)?;
    Ok(Exported { count: contents.requests, contents: contents.lines, warnings })
}

fn only_as_table() -> Error {
    error!("this list is written as a table").hint(phrase!("end the name in .xlsx or .csv"))
}

fn write(
    site: &Site,
    export: &Export,
    out: &mut BufWriter<&File>,
    progress: &Progress,
) -> Result<Exported> {
    let condition = match &export.scope {
        Scope::Everything => Condition::EVERYTHING,
        Scope::Requests(condition) | Scope::History(condition) => condition.clone(),
        Scope::Print(requests) => Condition::Among(follow_up::with_linked(site.db(), requests)?),
        Scope::Report(period) => return write_report(site, export, *period, out),
        Scope::Schedule(selection) | Scope::Feedback(selection) => {
            return write_schedule(site, export, selection, out, progress);
        }
        Scope::List(kind) => {
            return write_table(
                site,
                export,
                &table::write::registers::table(site, *kind, None)?,
                out,
            );
        }
        Scope::Entries(register, only) => {
            return write_table(
                site,
                export,
                &table::write::registers::some_entries(site, *register, only)?,
                out,
            );
        }
        Scope::ToOrder { weeks } => {
            return write_table(site, export, &table::write::reorder::table(site, *weeks)?, out);
        }
    };
    let requests = table::write::RequestTable::new(
        site,
        &condition,
        matches!(export.scope, Scope::History(_)),
    )?;
    match Format::of(&export.path)? {
        Format::Xlsx => table::write::xlsx(site, &requests, out, progress)?,
        Format::Calendar => {
            return Err(error!("a calendar can be exported only for a day or a week")
                .hint_for_commands(phrase!("add --week DATE or --day DATE")));
        }
        Format::Html => {
            let title = tr!("Work pack, {day}", day = site.today());
            html::pack::write(site, &title, None, &site.db().matching(&condition)?, out, progress)?;
        }
        _ => table::write::csv(&requests, out, progress)?,
    }
    Ok(Exported { count: site.db().count(&condition)?, ..Exported::default() })
}

fn write_report(
    site: &Site,
    export: &Export,
    period: Period,
    out: &mut BufWriter<&File>,
) -> Result<Exported> {
    let report = PeriodReport::read(site, period)?;
    match Format::of(&export.path)? {
        Format::Html => html::report::write(site, &report, out)?,
        Format::Xlsx => table::write::report::write(site, &report, out)?,
        _ => {
            return Err(error!("a report is written as a page or a workbook")
                .hint(phrase!("end the name in .html or .xlsx")));
        }
    }
    Ok(Exported::default())
}

fn write_table(
    site: &Site,
    export: &Export,
    table: &table::write::PlainTable,
    out: &mut BufWriter<&File>,
) -> Result<Exported> {
    match Format::of(&export.path)? {
        Format::Csv => table.write_csv(out)?,
        Format::Xlsx => table.write_xlsx(site.clock.now(), out)?,
        _ => return Err(only_as_table()),
    }
    Ok(Exported { count: table.rows.len(), ..Exported::default() })
}

/// Exports a part of the schedule. A workbook or a work pack is arranged by the schedule. A CSV file only lists the
/// scheduled requests.
fn write_schedule(
    site: &Site,
    export: &Export,
    selection: &week::WeekSelection,
    out: &mut BufWriter<&File>,
    progress: &Progress,
) -> Result<Exported> {
    let board = site.board(selection.days.monday())?;
    let rows = selection.rows(site.db(), &board)?;
    let requests = rows.iter().map(|(job, _)| job.request.id).unique().collect_vec();
    let condition = Condition::Among(requests.clone());
    match Format::of(&export.path)? {
        Format::Xlsx if matches!(export.scope, Scope::Feedback(_)) => {
            return Ok(Exported {
                count: table::write::feedback::write(
                    site,
                    &board,
                    selection.days.iter().next().unwrap_or(selection.days.monday()),
                    &rows,
                    out,
                )?,
                ..Exported::default()
            });
        }
        _ if matches!(export.scope, Scope::Feedback(_)) => {
            return Err(
                error!("feedback is written as a workbook").hint(phrase!("end the name in .xlsx"))
            );
        }
        Format::Calendar => calendar::write(site, selection, &board, &rows, out)?,
        Format::Xlsx => table::write::week(site, &board, &rows, out)?,
        Format::Html => {
            let schedule = html::PrintedSchedule { selection, board: &board, rows: &rows };
            html::pack::write(
                site,
                &selection.title(site.db())?,
                Some(schedule),
                &requests,
                out,
                progress,
            )?
        }
        _ => table::write::csv(
            &table::write::RequestTable::new(site, &condition, false)?,
            out,
            progress,
        )?,
    }
    Ok(Exported { count: site.db().count(&condition)?, ..Exported::default() })
}

fn overlong_warnings(db: &Db, instances: &[Ref]) -> Result<Vec<String>> {
    let mut holders = Vec::new();
    for &instance in instances {
        holders.extend(usage::holders(db, instance, 1)?);
    }
    let names = label::shorts(db, &holders)?.into_iter().unique().collect_vec();
    if names.is_empty() {
        return Ok(Vec::new());
    }
    Ok(vec![tr!(
        "a text of {names} takes more than the {most} bytes that Part 21 allows a string; it is \
         written whole, but some readers will refuse the file",
        names = few(&names),
        most = grouped(LONGEST_ALLOWED_STRING)
    )])
}
