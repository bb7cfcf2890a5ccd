//! Reads a table: of requests, of the entries of a register, or of meter readings.

mod as_seen;
mod cells;
mod column_role;
mod columns;
mod conventions;
mod costs;
mod delimited;
mod estimates;
mod first_release;
mod grid;
mod header;
mod kind;
mod names;
mod readings;
mod recognition;
mod registers;
mod remarks;
mod requests;
mod roster;
mod row;
mod stock;
mod vocabulary;
mod workbook;

use encoding_rs::Encoding;

use crate::error::{Result, error};
use crate::exchange::{ImportOptions, Report};
use crate::model::arm::ColumnChoice;
use crate::model::text::{excerpt, fold, join, same};
use crate::support::progress::Progress;
use crate::work::Planner;
use as_seen::Appearance;
use columns::Columns;
use grid::{Grid, Sheet};

pub use column_role::ColumnRole;
pub use header::needs_field_prefix;
pub use kind::TableKind;

pub struct Spreadsheet {
    /// What the file turned out to be, such as "an XLSX workbook".
    form: String,
    /// A text file is one sheet, whose name is empty.
    sheets: Vec<Sheet>,
}

/// The columns of a table as they stand, for the planner to look over.
pub struct Survey {
    pub sheets: Vec<String>,
    pub sheet: usize,
    pub columns: Vec<ColumnSurvey>,
}

pub struct ColumnSurvey {
    pub name: String,
    pub field: Option<ColumnRole>,
    /// Its first few cells that have anything in them.
    pub samples: Vec<String>,
}

impl Spreadsheet {
    pub fn read(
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
        Ok(Self { form, sheets })
    }

    fn sheet_names(&self) -> impl Iterator<Item = &String> {
        self.sheets.iter().map(|sheet| &sheet.name)
    }

    /// The index of the sheet that `options` name, or else of the one that looks like the table wanted.
    fn choose_sheet(&self, options: &ImportOptions) -> Result<usize> {
        let Some(name) = &options.sheet else { return Ok(self.likeliest_sheet(options)) };
        if let Some(index) = self.sheet_names().position(|known| same(known, name.trim())) {
            return Ok(index);
        }
        let hint = if self.sheets[0].name.is_empty() {
            "a text file has no sheets".into()
        } else {
            format!("the sheets are {}", join(self.sheet_names(), ", "))
        };
        Err(error!("there is no sheet “{name}” with anything in it").hint(hint))
    }

    /// The first sheet that has at least two thirds as many known columns as the best. A hidden sheet is read
    /// only if no other has anything in it.
    fn likeliest_sheet(&self, options: &ImportOptions) -> usize {
        if self.sheets.len() == 1 {
            return 0;
        }
        let score = |Sheet { grid, .. }: &Sheet| {
            Columns::find(grid, options, &[]).map_or(0, |columns| columns.score(grid))
        };
        let scores: Vec<usize> = self.sheets.iter().filter(|it| !it.is_hidden).map(score).collect();
        let best = scores.iter().copied().max().unwrap_or(0);
        scores.iter().position(|&score| score * 3 >= best * 2).unwrap_or(0)
    }

    pub fn survey(&self, planner: &Planner, options: &ImportOptions) -> Result<Survey> {
        let sheet = self.choose_sheet(options)?;
        let grid = &self.sheets[sheet].grid;
        let (columns, _) = find_columns(planner, grid, options)?;
        let survey_column = |column: usize| {
            let cells = grid.rows(columns.first_row).take(200).map(|row| row.cell(column));
            let samples = cells.filter(|cell| !cell.is_empty()).take(3).map(excerpt).collect();
            ColumnSurvey {
                name: columns.names[column].clone(),
                field: columns.fields[column],
                samples,
            }
        };
        let sheets = self.sheet_names().cloned().collect();
        Ok(Survey { sheets, sheet, columns: columns.in_use().map(survey_column).collect() })
    }

    pub fn merge(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        report: &mut Report,
        progress: &Progress,
    ) -> Result<()> {
        let sheet = &self.sheets[self.choose_sheet(options)?];
        let Sheet { name, grid, faults, .. } = sheet;
        if let Some(fault) = faults.first().filter(|_| options.is_strict) {
            return Err(error!("{fault}")
                .hint_for_commands("mend them, or without --strict they are read as empty"));
        }
        report.notes.extend(faults.iter().map(|fault| format!("{fault}; read as empty")));
        let (columns, header_key) = find_columns(planner, grid, options)?;
        columns.refuse_unknown(grid, options)?;
        report.form = if name.is_empty() {
            self.form.clone()
        } else {
            format!("{}, sheet “{name}”", self.form)
        };
        report.columns = columns.describe(options.kind);
        let others = self.sheet_names().filter(|other| *other != name);
        if self.sheets.len() > 1 && options.sheet.is_none() && !columns.is_our_own {
            report.notes.push(format!(
                "not read: the sheets {}; choose one with --sheet",
                join(others, ", ")
            ));
        }
        if options.remembers {
            remember_columns(planner, &header_key, options)?;
        }
        match options.kind.register() {
            Some(register) => {
                registers::merge(planner, register, grid, &columns, options, report, progress)
            }
            None if options.kind == TableKind::Readings => {
                readings::merge(planner, grid, &columns, options, report, progress)
            }
            None => {
                let recognised = recognition::recognise(
                    planner,
                    sheet,
                    &columns,
                    &options.map,
                    options,
                    progress,
                )?;
                requests::merge(planner, grid, &columns, &recognised, options, report, progress)
            }
        }
    }
}

/// Finds the columns, with the choices that were remembered for this header. Also returns the key
/// under which such choices are remembered.
fn find_columns(
    planner: &Planner,
    grid: &Grid,
    options: &ImportOptions,
) -> Result<(Columns, String)> {
    let mut columns = Columns::find(grid, options, &[])?;
    let table_kind = options.kind.title();
    let header_key = format!("{table_kind}: {}", fold(&columns.names.join(" | ")));
    let mut remembered = Vec::new();
    for (_, choice) in planner.db().having(ColumnChoice::header, &header_key)? {
        if let Ok(role) = choice.field.parse() {
            remembered.push((role, choice.heading));
        }
    }
    if !remembered.is_empty() {
        columns = Columns::find(grid, options, &remembered)?;
    }
    Ok((columns, header_key))
}

/// Replaces the choices that are remembered for a header by those in `options`.
fn remember_columns(
    planner: &mut Planner,
    header_key: &str,
    options: &ImportOptions,
) -> Result<()> {
    for (old, _) in planner.db().having(ColumnChoice::header, header_key)? {
        planner.tx.remove(old)?;
    }
    for (role, heading) in &options.map {
        planner.tx.insert(ColumnChoice {
            header: header_key.to_owned(),
            field: role.to_string(),
            heading: heading.clone(),
        })?;
    }
    Ok(())
}
