//! Reads a table of requests, or of the entries of a register.

mod cells;
mod columns;
mod delimited;
mod grid;
mod names;
mod registers;
mod requests;
mod row;
mod vocabulary;
mod workbook;

use encoding_rs::Encoding;

use crate::error::{Result, error};
use crate::exchange::{ImportOptions, Report};
use crate::model::arm::ColumnChoice;
use crate::model::text::{excerpt, fold, join, same};
use crate::support::progress::Progress;
use crate::work::Planner;
use columns::Columns;
use grid::Grid;

pub use columns::{ColumnRole, REGISTERS, could_be_taken};

pub struct Spreadsheet {
    /// Such as "an XLSX workbook".
    form: String,
    /// Each with its name. A text file is one sheet with none.
    sheets: Vec<(String, Grid)>,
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
        let (form, mut sheets) = match workbook::is_workbook(&bytes) {
            true => workbook::read(&bytes, progress)?,
            false => delimited::read(bytes, encoding, progress)
                .map(|(form, grid)| (form, vec![(String::new(), grid)]))?,
        };
        sheets.retain(|(_, grid)| grid.len() > 0);
        if sheets.is_empty() {
            Err(error!("there is nothing in the file"))
        } else {
            Ok(Self { form, sheets })
        }
    }

    /// The sheet named, or else the first that looks like such a table.
    fn sheet(&self, options: &ImportOptions) -> Result<usize> {
        let Some(name) = &options.sheet else {
            let known = |(_, grid): &(String, Grid)| {
                Columns::find(grid, options, &[]).map_or(0, |columns| columns.likeness(grid))
            };
            let scores: Vec<usize> = if self.sheets.len() > 1 {
                self.sheets.iter().map(known).collect()
            } else {
                vec![0]
            };
            let best = scores.iter().copied().max().unwrap_or(0);
            return Ok(scores.iter().position(|&score| score * 3 >= best * 2).unwrap_or(0));
        };
        self.sheets.iter().position(|(known, _)| same(known, name.trim())).ok_or_else(|| {
            error!("there is no sheet “{name}” with anything in it").hint(
                match &self.sheets[0].0[..] {
                    "" => "a text file has no sheets".into(),
                    _ => format!(
                        "the sheets are {}",
                        join(self.sheets.iter().map(|(name, _)| name), ", ")
                    ),
                },
            )
        })
    }

    /// The sheet and its columns, with what was remembered for this header under what is chosen now.
    fn columns(
        &self,
        planner: &Planner,
        options: &ImportOptions,
    ) -> Result<(usize, Columns, String)> {
        let sheet = self.sheet(options)?;
        let grid = &self.sheets[sheet].1;
        let columns = Columns::find(grid, options, &[])?;
        let header = format!(
            "{}: {}",
            options.register.map_or("Requests", |it| it.title()),
            fold(&columns.names.join(" | "))
        );
        let choices = planner.db().having(ColumnChoice::header, &header)?.into_iter();
        let remembered: Vec<_> =
            choices.filter_map(|(_, it)| Some((it.field.parse().ok()?, it.heading))).collect();
        Ok((
            sheet,
            if remembered.is_empty() {
                columns
            } else {
                Columns::find(grid, options, &remembered)?
            },
            header,
        ))
    }

    pub fn survey(&self, planner: &Planner, options: &ImportOptions) -> Result<Survey> {
        let (sheet, columns, _) = self.columns(planner, options)?;
        let column = |at: usize| {
            let cells =
                self.sheets[sheet].1.rows(columns.first_row).take(200).map(|row| row.cell(at));
            let samples = cells.filter(|cell| !cell.is_empty()).take(3).map(excerpt).collect();
            ColumnSurvey { name: columns.names[at].clone(), field: columns.fields[at], samples }
        };
        let sheets = self.sheets.iter().map(|(name, _)| name.clone()).collect();
        Ok(Survey { sheets, sheet, columns: columns.in_use().map(column).collect() })
    }

    pub fn merge(
        &self,
        planner: &mut Planner,
        options: &ImportOptions,
        report: &mut Report,
        progress: &Progress,
    ) -> Result<()> {
        let (sheet, columns, header) = self.columns(planner, options)?;
        let (name, grid) = &self.sheets[sheet];
        columns.refuse_unknown(grid, options)?;
        report.form = if name.is_empty() {
            self.form.clone()
        } else {
            format!("{}, sheet “{name}”", self.form)
        };
        report.columns = columns.describe();
        let others = self.sheets.iter().map(|(other, _)| other).filter(|other| *other != name);
        if self.sheets.len() > 1 && options.sheet.is_none() && !columns.is_our_own {
            report.notes.push(format!(
                "not read: the sheets {}; choose one with --sheet",
                join(others, ", ")
            ));
        }
        if options.remembers {
            planner
                .db()
                .having(ColumnChoice::header, &header)?
                .into_iter()
                .try_for_each(|(old, _)| planner.tx.remove(old))?;
            for (field, heading) in &options.map {
                planner.tx.insert(ColumnChoice {
                    header: header.clone(),
                    field: field.to_string(),
                    heading: heading.clone(),
                })?;
            }
        }
        match options.register {
            Some(register) => {
                registers::merge(planner, register, grid, &columns, options, report, progress)
            }
            None => requests::merge(planner, grid, &columns, options, report, progress),
        }
    }
}
