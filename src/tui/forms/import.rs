//! Importing on the desk: choosing a file, and looking over what it would do before it does.

use std::sync::Arc;

use crate::error::{FieldKey, Result};
use crate::exchange::{ColumnRole, Import, ImportOptions, OnConflict, REGISTERS, Report, Survey};
use crate::model::date::DateOrder;
use crate::model::text::count;
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, Pick, Source};
use crate::work::Site;
use crate::work::reports::sheet::Section;

const KEPT: &str = "kept as a field";
const ORDERS: [(Option<DateOrder>, &str); 3] = [
    (None, "as the file says"),
    (Some(DateOrder::Dmy), "day first"),
    (Some(DateOrder::Mdy), "month first"),
];

/// A file that has been read and tried.
struct Preview {
    import: Arc<Import>,
    options: ImportOptions,
    /// Of a table.
    survey: Option<Survey>,
    outcome: Result<Report>,
}

pub fn choose_file() -> Form {
    let mut f = Fields::default();
    let file = f.add(
        Field::pick(FieldKey::File, Source::Files, None)
            .required()
            .hint("type a path, or ↓ for this folder"),
    );
    let form = f.proceeding("Import".into(), "preview", move |f, _| {
        let path = f.path(file);
        Ok(Intent::long_task(format!("Reading {}", path.display()), move |site, progress| {
            try_out(
                Arc::new(Import::read(&path, None, progress)?),
                ImportOptions::default(),
                site,
                progress,
            )
        }))
    });
    form.leading([
        "A spreadsheet (XLSX, XLS, ODS, CSV) or a Part 21 file. You see what it would do first."
            .into(),
    ])
}

fn try_out(
    import: Arc<Import>,
    options: ImportOptions,
    site: &mut Site,
    progress: &Progress,
) -> Result<Intent> {
    let survey = import.survey(site, &options)?;
    let outcome = import.preview(
        site,
        &ImportOptions { on_conflict: Some(OnConflict::Keep), ..options.clone() },
        progress,
    );
    progress.check()?;
    Ok(Intent::Form(Box::new(move || preview(Preview { import, options, survey, outcome }))))
}

fn preview(Preview { import, options, survey, outcome }: Preview) -> Form {
    let conflicts = outcome.as_ref().map_or(&[][..], |report| &report.tally.conflicts);
    let mut f = Fields::default();
    let side = f.add(
        Field::choice(FieldKey::Conflicts, ["keep what is here", "take the file's"], 0)
            .shown(!conflicts.is_empty()),
    );
    let table = survey.map(|survey| TableFields::add(&mut f, survey, &options));
    let (lead, body) = match &outcome {
        Ok(report) => (
            vec![format!("Read as {}. It would give:", report.form), report.counts().join("; ")],
            remarks(report, &report.tally.conflicts),
        ),
        Err(_) => (Vec::new(), Vec::new()),
    };
    let (title, refusal) = (format!("Import {}", import.name), outcome.as_ref().err().cloned());
    let (table, is_sound) = (std::rc::Rc::new(table), outcome.is_ok());
    let watched = table.clone();
    let mut form = f.proceeding(title, "import", move |f, _| {
        let import = import.clone();
        let (mut options, is_changed) = table
            .as_ref()
            .as_ref()
            .map_or((options.clone(), false), |table| table.options(f, &options));
        if is_changed || !is_sound {
            return Ok(Intent::long_task(
                format!("Reading {}", import.name),
                move |site, progress| try_out(import, options, site, progress),
            ));
        }
        // A conflict that has come up since the preview still stops the import.
        options.on_conflict =
            f[side].is_shown.then_some([OnConflict::Keep, OnConflict::Overwrite][f[side].chosen()]);
        Ok(Intent::long_task(format!("Importing {}", import.name), move |site, progress| {
            let report = import.apply(site, &options, progress)?;
            Ok(Intent::Did(format!("Imported {}: {}", import.name, report.counts().join("; "))))
        }))
    });
    form.body = body;
    refusal.into_iter().for_each(|refusal| form.refuse(refusal.for_the_desk()));
    form.leading(lead).watching(move |f, _| {
        let is_changed = watched.as_ref().as_ref().is_some_and(|table| table.is_changed(f));
        Ok(Vec::from_iter(is_changed.then(|| {
            "Ctrl-S now shows what these choices give, before anything is imported".into()
        })))
    })
}

fn remarks(report: &Report, conflicts: &[String]) -> Vec<Section> {
    let lines = |title: String, lines: &[String]| {
        Section::new(title, lines.iter().take(500).map(|line| vec![line.clone()]).collect())
    };
    let sections = [
        lines(
            format!("{} with what was made or edited here", count(conflicts.len(), "conflict")),
            conflicts,
        ),
        lines("Warnings".into(), &report.notes),
        lines(String::new(), report.outside().as_slice()),
    ];
    sections.into_iter().filter(|section| !section.rows.is_empty()).collect()
}

/// The fields that say how to read a table.
struct TableFields {
    survey: Survey,
    holds: FieldId,
    sheet: FieldId,
    order: FieldId,
    columns: Vec<FieldId>,
    remember: FieldId,
}

impl TableFields {
    fn add(f: &mut Fields, survey: Survey, options: &ImportOptions) -> Self {
        let holdings = ["requests".into()]
            .into_iter()
            .chain(REGISTERS.map(|register| register.title().to_lowercase()));
        let held = REGISTERS
            .iter()
            .position(|&register| options.register == Some(register))
            .map_or(0, |at| at + 1);
        let holds = f.add(Field::choice(FieldKey::ItLists, holdings, held));
        let sheet = f.add(
            Field::choice(FieldKey::Sheet, &survey.sheets, survey.sheet)
                .shown(survey.sheets.len() > 1),
        );
        let order = ORDERS.iter().position(|(order, _)| *order == options.date_order).unwrap_or(0);
        let order = f.add(
            Field::choice(FieldKey::Dates, ORDERS.map(|(_, word)| word), order)
                .shown(options.register.is_none()),
        );
        let offered: Vec<Pick> = ColumnRole::of(options.register)
            .iter()
            .map(Pick::word)
            .chain([Pick::word(KEPT)])
            .collect();
        let columns = survey.columns.iter().map(|column| {
            let chosen = column.field.map_or(Pick::word(KEPT), Pick::word);
            f.add(
                Field::pick(
                    FieldName::given(&column.name),
                    Source::Items(offered.clone()),
                    [chosen],
                )
                .hint(KEPT)
                .noting(column.samples.join(" · ")),
            )
        });
        let columns = columns.collect();
        let remember = f.add(
            Field::choice(FieldKey::Remember, ["for files with these columns", "no"], 0)
                .shown(!options.map.is_empty()),
        );
        Self { survey, holds, sheet, order, columns, remember }
    }

    fn is_changed(&self, f: &Fields) -> bool {
        [self.holds, self.sheet, self.order]
            .iter()
            .chain(&self.columns)
            .any(|&field| f[field].is_changed())
    }

    /// The options that the fields now give, and whether they differ from those previewed.
    fn options(&self, f: &Fields, old: &ImportOptions) -> (ImportOptions, bool) {
        let mut options = ImportOptions {
            register: f[self.holds].chosen().checked_sub(1).map(|at| REGISTERS[at]),
            sheet: f[self.sheet].is_shown.then(|| f.string(self.sheet)),
            date_order: ORDERS[f[self.order].chosen()].0,
            remembers: f[self.remember].is_shown && f[self.remember].chosen() == 0,
            ..old.clone()
        };
        if f[self.holds].is_changed() || f[self.sheet].is_changed() {
            options.map.clear();
        } else if self.columns.iter().any(|&field| f[field].is_changed()) {
            // Of two columns given one field, the one just changed has it.
            let column = |field: ColumnRole| {
                let named = self
                    .columns
                    .iter()
                    .zip(&self.survey.columns)
                    .filter(|(id, _)| f.string(**id) == field.to_string());
                named
                    .max_by_key(|(id, _)| f[**id].is_changed())
                    .map(|(_, column)| column.name.clone())
            };
            options.map = ColumnRole::of(options.register)
                .iter()
                .map(|&field| (field, column(field)))
                .collect();
        }
        (options, self.is_changed(f))
    }
}
