//! Reads a table: of work, of the entries of a register, of job plans, of routines or of meter readings.

mod as_seen;
mod calendar;
mod cells;
mod census;
mod choices;
mod column_role;
mod columns;
mod conventions;
mod costs;
mod delimited;
mod entries;
mod estimates;
mod failures;
mod feedback;
mod fillers;
mod first_release;
mod frequency;
mod grid;
mod job_plans;
mod judge;
mod kind;
mod layout;
mod names;
mod readings;
mod recognition;
mod registers;
mod remarks;
mod requests;
mod roster;
mod routine_rows;
mod routines;
mod row;
mod stock;
mod survey;
mod vocabulary;
mod workbook;

use encoding_rs::Encoding;
use foldhash::HashMap;

use crate::error::{Error, Result, error};
use crate::exchange::report::TableReport;
use crate::exchange::{ImportOptions, Report};
use crate::language::tr;
use crate::model::text::{excerpt, join, same};
use crate::support::progress::Progress;
use crate::work::Planner;
use as_seen::Appearance;
use grid::Sheet;
use layout::Layout;

pub use choices::ValueMapping;
pub use column_role::ColumnRole;
pub use judge::needs_field_prefix;
pub use kind::TableKind;
pub use layout::Question;
pub use survey::{Survey, ValueSurvey};

pub struct Spreadsheet {
    /// The name of the file, which may say what it lists.
    name: String,
    /// What the file turned out to be, such as "an XLSX workbook".
    form: String,
    /// A text file is one sheet, whose name is empty.
    sheets: Vec<Sheet>,
}

impl Spreadsheet {
    pub fn read(
        name: &str,
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        progress: &Progress,
    ) -> Result<Self> {
        let (form, mut sheets) = if workbook::is_workbook(&bytes) {
            workbook::read(&bytes, progress)?
        } else {
            let misread = if encoding.is_none() {
                delimited::as_first_misread(&bytes, progress)
            } else {
                None
            };
            let (form, grid) = delimited::read(bytes, encoding, progress)?;
            let sheet = Sheet::new(String::new(), false, grid, Appearance::default())?;
            (form, vec![Sheet { stored: misread.or(sheet.stored), ..sheet }])
        };
        sheets.retain(|sheet| sheet.grid.len() > 0);
        if sheets.is_empty() {
            return Err(error!("there is nothing in the file"));
        }
        Ok(Self { name: name.into(), form, sheets })
    }

    /// The sheet of a feedback workbook, whose columns are known and need no judging.
    fn feedback(&self) -> Option<&Sheet> {
        self.sheets.iter().find(|sheet| feedback::header(&sheet.grid).is_some())
    }

    fn sheet_names(&self) -> impl Iterator<Item = &String> {
        self.sheets.iter().map(|sheet| &sheet.name)
    }

    /// How each sheet that is not hidden would be read. Hidden ones count only if there is no other.
    fn layouts(&self, planner: &Planner, options: &ImportOptions) -> Result<Vec<Layout<'_>>> {
        let are_all_hidden = self.sheets.iter().all(|sheet| sheet.is_hidden);
        let mut layouts = Vec::new();
        let mut first_error = None;
        for sheet in self.sheets.iter().filter(|sheet| are_all_hidden || !sheet.is_hidden) {
            // Of several sheets, the columns that were chosen are those of the ones that list work.
            if options.reads_all_sheets && options.kind.is_none() && !options.map.is_empty() {
                let unaided = Layout::of(
                    planner,
                    &self.name,
                    sheet,
                    &ImportOptions { map: Vec::new(), ..options.clone() },
                )?;
                let names_a_column = options.map.iter().any(|(_, name)| name.is_some());
                let is_other = unaided.question().is_none() && !unaided.kind().is_work();
                if is_other
                    || (unaided.question().is_some()
                        && !names_a_column
                        && !unaided.lacks_only_description())
                {
                    layouts.push(unaided);
                    continue;
                }
            }
            // A column that was chosen by name need not be on every sheet.
            match Layout::of(planner, &self.name, sheet, options) {
                Ok(layout) => layouts.push(layout),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        first_error.filter(|_| layouts.is_empty()).map_or(Ok(layouts), Err)
    }

    /// That of the sheet that `options` name, or else of the likeliest.
    fn layout(&self, planner: &Planner, options: &ImportOptions) -> Result<Layout<'_>> {
        let Some(name) = &options.sheet else {
            let likeliest = Layout::likeliest(self.layouts(planner, options)?);
            return likeliest.ok_or_else(|| error!("there is nothing in the file"));
        };
        if let Some(sheet) = self.sheets.iter().find(|sheet| same(&sheet.name, name.trim())) {
            return Layout::of(planner, &self.name, sheet, options);
        }
        let hint = if self.sheets[0].name.is_empty() {
            tr!("a text file has no sheets").into()
        } else {
            tr!("the sheets are {names}", names = join(self.sheet_names(), ", "))
        };
        Err(error!("there is no sheet “{name}” with anything in it", name).hint(hint))
    }

    pub fn survey(&self, planner: &Planner, options: &ImportOptions) -> Result<Option<Survey>> {
        if self.feedback().is_some() {
            return Ok(None);
        }
        let sheets = self.sheet_names().cloned().collect();
        Ok(Some(self.layout(planner, options)?.survey(sheets, &planner.settings.workflow)))
    }

    pub fn merge(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        report: &mut Report,
        progress: &Progress,
    ) -> Result<()> {
        report.form = self.form.clone();
        if let Some(sheet) = self.feedback() {
            return feedback::merge(planner, sheet, options, report);
        }
        if options.reads_all_sheets && self.sheets.len() > 1 {
            return self.merge_all(planner, options, report, progress);
        }
        let layout = self.layout(planner, options)?;
        let name = &layout.sheet.name;
        if let Some(refusal) = layout.refusal() {
            return Err(if self.sheets.len() > 1 {
                refusal.within(tr!("sheet “{name}”", name))
            } else {
                refusal
            });
        }
        if !name.is_empty() {
            report.form += &tr!(", sheet “{name}”", name);
        }
        if self.sheets.len() > 1 && options.sheet.is_none() && !layout.columns.is_our_own {
            let others = join(self.sheet_names().filter(|other| *other != name), ", ");
            report.notes.push(tr!(
                "not read: the sheets {others}; choose one with --sheet, or give --all-sheets",
                others
            ));
        }
        merge_sheet(planner, &layout, options, report, progress)
    }

    /// Registers go before the work that names their entries.
    fn merge_all(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        report: &mut Report,
        progress: &Progress,
    ) -> Result<()> {
        let mut layouts = self.layouts(planner, options)?;
        let mut first_refusal = None;
        // The other sheets of our own workbook only tell more about the requests of its first.
        if layouts.iter().any(|layout| layout.columns.is_our_own) {
            layouts.retain(|layout| layout.columns.is_our_own);
        }
        for sheet in &self.sheets {
            let place = tr!("sheet “{name}”", name = sheet.name);
            match layouts.iter().find(|layout| layout.sheet.name == sheet.name).map(Layout::refusal)
            {
                Some(None) => {}
                Some(Some(refusal)) => {
                    report.notes.push(tr!(
                        "{place} was not read: {cause}",
                        place,
                        cause = refusal.cause
                    ));
                    first_refusal = first_refusal.or(Some(refusal.within(place)));
                }
                None if sheet.is_hidden => {
                    report.notes.push(tr!("{place} was not read: it is hidden", place))
                }
                None => report.notes.push(tr!("{place} was not read", place)),
            }
        }
        layouts.retain(|layout| layout.question().is_none());
        if let Some(refusal) = first_refusal.filter(|_| layouts.is_empty() || options.is_strict) {
            return Err(refusal);
        }
        refuse_shared_ids(&layouts)?;
        layouts.sort_by_key(Layout::kind);
        for layout in &layouts {
            let place = tr!("sheet “{name}”", name = layout.sheet.name);
            let earlier_notes = std::mem::take(&mut report.notes);
            merge_sheet(planner, layout, options, report, progress)
                .map_err(|error| error.within(&place))?;
            let own_notes = std::mem::replace(&mut report.notes, earlier_notes);
            report.notes.extend(own_notes.iter().map(|note| format!("{place}: {note}")));
        }
        Ok(())
    }
}

/// Sheets that each count their jobs from 1 would overwrite one another's.
fn refuse_shared_ids(layouts: &[Layout]) -> Result<()> {
    let mut first_seen = HashMap::default();
    for layout in layouts.iter().filter(|layout| layout.kind().is_work()) {
        let (columns, sheet) = (&layout.columns, &layout.sheet.name);
        for row in layout.grid().rows(columns.first_row) {
            let (id, description) =
                (columns.cell(row, ColumnRole::Id), columns.cell(row, ColumnRole::Description));
            if id.is_empty() || description.is_empty() {
                continue;
            }
            let (first_sheet, first_description) =
                *first_seen.entry(id).or_insert((sheet, description));
            if first_sheet != sheet && first_description != description {
                return Err(error!(
                    "the sheets “{first_sheet}” and “{sheet}” give the id “{id}” to different jobs",
                    first_sheet,
                    sheet,
                    id = excerpt(id)
                )
                .hint_for_commands(tr!("give --map id= to have every row numbered here")));
            }
        }
    }
    Ok(())
}

fn merge_sheet(
    planner: &mut Planner,
    layout: &Layout,
    options: &ImportOptions,
    report: &mut Report,
    progress: &Progress,
) -> Result<()> {
    let (Sheet { grid, faults, .. }, columns, kind) =
        (layout.sheet, &layout.columns, layout.kind());
    if let Some(fault) = faults.first().filter(|_| options.is_strict) {
        return Err(Error::new(fault)
            .hint_for_commands(tr!("mend them, or without --strict they are read as empty")));
    }
    report.notes.extend(faults.iter().map(|fault| tr!("{fault}; read as empty", fault)));
    if let Some(other) = layout.judgement.looks_like {
        report.notes.push(tr!(
            "its columns look like those of {other}, and not of {kind}",
            other,
            kind
        ));
    }
    for &role in &layout.judgement.guesses {
        let name = columns.of(role).map_or("", |column| &columns.names[column]);
        report.notes.push(tr!(
            "“{name}” is only a guess for the {meaning}; if it is wrong, choose another column \
             (--map {role}=COLUMN)",
            meaning = crate::language::word(role.name()),
            name,
            role
        ));
    }
    if grid.len() == columns.first_row {
        report.notes.push(tr!("there are no rows under the header").into());
        return Ok(());
    }
    for mapping in &options.values {
        let is_met = |row| same(columns.cell(row, mapping.role), &mapping.theirs);
        if layout.calendar.is_none() && !grid.rows(columns.first_row).any(is_met) {
            report.notes.push(tr!(
                "no row has the {role} “{theirs}”",
                role = mapping.role,
                theirs = excerpt(&mapping.theirs)
            ));
        }
    }
    report.tables.push(TableReport {
        sheet: layout.sheet.name.clone(),
        kind,
        is_kind_chosen: layout.choices.kind.is_some(),
        columns: match &layout.calendar {
            Some(calendar) => calendar.columns.clone(),
            None => columns.describe(kind),
        },
        open: 0,
        closed: 0,
    });
    if options.remembers {
        layout.choices.remember(planner, kind, &columns.names)?;
    }
    match (kind, kind.register()) {
        (_, Some(register)) => {
            registers::merge(planner, register, layout, options, report, progress)
        }
        (TableKind::JobPlans, _) => job_plans::merge(planner, layout, options, report, progress),
        (TableKind::Routines, _) => routines::merge(planner, layout, options, report, progress),
        (TableKind::Readings, _) => readings::merge(planner, layout, options, report, progress),
        _ => requests::merge(planner, layout, options, report, progress),
    }
}

/// The names of kinds and of fields, which a preview shows as stored words.
#[cfg(test)]
pub fn words() -> impl Iterator<Item = &'static str> {
    let roles = TableKind::ALL.into_iter().flat_map(ColumnRole::of).map(|role| role.name());
    TableKind::ALL.into_iter().map(TableKind::name).chain(roles)
}
