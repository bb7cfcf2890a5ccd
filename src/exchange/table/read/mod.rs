//! Reads tables: of work, of the entries of a register, of job plans, of routines or of meter readings.
//!
//! `decode` makes sheets of a file. `judge` proposes a `mapping` for each table, `prepare` makes the table that the
//! mapping describes, and `apply` stores it. `doubts` has the questions that stop an import.

mod apply;
mod decode;
mod doubts;
mod judge;
mod layout;
mod mapping;
mod prepare;
mod remarks;
mod selection;
mod survey;
mod words;

pub use judge::needs_field_prefix;
pub use mapping::column_role::ColumnRole;
pub use mapping::kind::TableKind;
pub use mapping::question::{Answer, Question};
pub use mapping::values::ValueMapping;
pub use mapping::{DecimalMark, Mapping, MappingEdit, Repeated, Source};
pub use prepare::RowCounts;
pub use survey::{ColumnSurvey, Survey, TableLine, ValueSurvey};
pub use words::frequency::read as read_frequency;

use encoding_rs::Encoding;

use crate::error::{Error, Result, error};
use crate::exchange::table::read::decode::sheet::Sheet;
use crate::exchange::{ImportOptions, Report};
use crate::language::tr;
use crate::support::progress::Progress;
use crate::work::Planner;
use apply::{TableOutcome, feedback};
use decode::{delimited, workbook};
use judge::tables::Tables;
use layout::Layout;
use selection::{ListedTable, TableSelection, refuse_shared_ids};

pub struct Spreadsheet {
    /// The name of the file, which may say what it lists.
    name: String,
    /// What the file turned out to be, such as "an XLSX workbook".
    form: String,
    /// A text file is one sheet, whose name is empty.
    tables: Tables,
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
            delimited::read(bytes, encoding, progress).map(|(form, sheet)| (form, vec![sheet]))?
        };
        sheets.retain(|sheet| sheet.grid.len() > 0);
        if sheets.is_empty() {
            return Err(error!("there is nothing in the file"));
        }
        Ok(Self { name: name.into(), form, tables: Tables::of(sheets)? })
    }

    /// The sheet of a feedback workbook, whose columns are known and need no judging.
    fn feedback(&self) -> Option<&Sheet> {
        self.tables.sheets.iter().find(|sheet| feedback::header(&sheet.grid).is_some())
    }

    /// Describes the table named `name`, or else the main table. Returns None for a feedback workbook.
    pub fn survey(
        &self,
        planner: &Planner,
        options: &ImportOptions,
        name: Option<&str>,
    ) -> Result<Option<Survey>> {
        if self.feedback().is_some() {
            return Ok(None);
        }
        let TableSelection { tables, main } = self.select(planner, options)?;
        let shown =
            tables.iter().position(|table| Some(&*table.layout.sheet.name) == name).unwrap_or(main);
        let line = |ListedTable { layout, skip_reason }: &ListedTable| TableLine {
            name: layout.sheet.name.clone(),
            kind: layout.kind(),
            rows: layout.sheet.grid.len() - layout.columns().first_row,
            skip_reason: skip_reason.clone(),
        };
        Ok(Some(tables[shown].layout.survey(
            tables.iter().map(line).collect(),
            shown,
            &planner.settings.workflow,
        )))
    }

    /// Imports the tables. If the report has a question afterwards, the caller must roll back whatever was stored.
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
        let TableSelection { tables, main } = self.select(planner, options)?;
        let place = |layout: &Layout| tr!("sheet “{name}”", name = layout.sheet.name);
        let mut layouts = Vec::new();
        for ListedTable { layout, skip_reason } in &tables {
            match skip_reason {
                None => layouts.push(layout),
                Some(_) if tables[main].layout.columns().is_our_own => {}
                Some(cause) => report.skipped.push(tr!(
                    "{place} was not read: {cause}",
                    place = place(layout),
                    cause
                )),
            }
        }
        if let Some(skipped) =
            report.skipped.first().filter(|_| options.is_strict && options.reads_all_sheets)
        {
            return Err(Error::from_text(skipped));
        }
        if let [only] = layouts[..]
            && !only.sheet.name.is_empty()
        {
            report.form += &tr!(", sheet “{name}”", name = only.sheet.name);
        }
        // Registers go before the work that names their entries.
        layouts.sort_by_key(|layout| layout.kind());
        let mut asked =
            layouts.iter().find_map(|layout| Some((*layout, layout.question(planner)?)));
        match &asked {
            Some((layout, _)) => report.tables.push(layout.report(TableOutcome::of(layout))),
            None => refuse_shared_ids(&layouts)?,
        }
        for &layout in &layouts {
            if asked.is_some() {
                break;
            }
            let earlier_notes = std::mem::take(&mut report.notes);
            let applied = apply::table(planner, layout, options, report, progress);
            let outcome = applied.map_err(|error| {
                if tables.len() > 1 { error.within(place(layout)) } else { error }
            })?;
            for note in report.notes.iter_mut().filter(|_| layouts.len() > 1) {
                *note = format!("{}: {note}", place(layout));
            }
            report.notes.splice(..0, earlier_notes);
            asked =
                layout.question_about(&outcome, planner.today()).map(|question| (layout, question));
            report.tables.push(layout.report(outcome));
        }
        report.question = asked.map(|(_, mut question)| {
            question.answers.extend(
                (layouts.len() > 1)
                    .then(|| Answer { words: tr!("leave this table out").into(), edit: None }),
            );
            question
        });
        Ok(())
    }
}

/// Reads a date with a month name, in any language of the vocabulary. Returns None for text without letters.
pub fn read_date(
    text: &str,
    order: Option<crate::model::date::DateOrder>,
) -> Option<chrono::NaiveDate> {
    words::vocabulary::VOCABULARY
        .date(text, order)
        .ok()
        .flatten()
        .filter(|_| text.contains(char::is_alphabetic))
}

/// The names of the table kinds and column roles, which a preview translates in the same way as stored words.
#[cfg(test)]
pub fn stored_words() -> impl Iterator<Item = &'static str> {
    let roles = TableKind::ALL.into_iter().flat_map(ColumnRole::of).map(|role| role.name());
    TableKind::ALL.into_iter().map(TableKind::name).chain(roles)
}
