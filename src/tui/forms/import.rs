//! Importing on the desk: choosing a file, and looking over what it would do before it does.

use std::rc::Rc;
use std::sync::Arc;

use crate::error::{FieldKey, Result};
use crate::exchange::{ColumnRole, Import, ImportOptions, OnConflict, Report, Survey, TableKind};
use crate::model::date::DateOrder;
use crate::model::text::count;
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields, Form, OfferSource, Pick};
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
    /// The sheets and columns of the file, if it is a table.
    survey: Option<Survey>,
    outcome: Result<Report>,
}

pub fn choose_file() -> Form {
    let mut fields = Fields::default();
    let file = fields.add(
        Field::pick(FieldKey::File, OfferSource::Files, None)
            .required()
            .hint("type a path, or ↓ for this folder"),
    );
    let form = fields.proceeding("Import".into(), "preview", move |fields, _| {
        let path = fields.path(file);
        Ok(Intent::long_task(format!("Reading {}", path.display()), move |site, progress| {
            dry_run(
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

/// Tries an import without keeping it, and opens the form that shows what it would do.
fn dry_run(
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
    let has_conflicts = outcome.as_ref().is_ok_and(|report| !report.tally.conflicts.is_empty());
    let mut fields = Fields::default();
    let side = fields.add(
        Field::choice(FieldKey::Conflicts, ["keep what is here", "take the file's"], 0)
            .shown(has_conflicts),
    );
    let mut table = None;
    if let Some(survey) = survey {
        table = Some(Rc::new(TableFields::add(&mut fields, survey, &options)));
    }
    let watched_table = table.clone();
    let has_failed = outcome.is_err();
    let mut form =
        fields.proceeding(format!("Import {}", import.name), "import", move |fields, _| {
            let import = import.clone();
            let mut options = match &table {
                Some(table) => table.options(fields, &options),
                None => options.clone(),
            };
            if has_failed || table.as_ref().is_some_and(|table| table.is_changed(fields)) {
                return Ok(Intent::long_task(
                    format!("Reading {}", import.name),
                    move |site, progress| dry_run(import, options, site, progress),
                ));
            }
            // A conflict that has come up since the preview still stops the import.
            options.on_conflict = fields[side]
                .is_shown
                .then_some([OnConflict::Keep, OnConflict::Overwrite][fields[side].chosen()]);
            Ok(Intent::long_task(format!("Importing {}", import.name), move |site, progress| {
                let report = import.apply(site, &options, progress)?;
                Ok(Intent::Changed(format!(
                    "Imported {}: {}",
                    import.name,
                    report.counts().join("; ")
                )))
            }))
        });
    match outcome {
        Ok(report) => {
            form.lead = vec![
                format!("Read as {}. It would give:", report.form),
                report.counts().join("; "),
            ];
            form.body = remarks(&report);
        }
        Err(refusal) => form.refuse(refusal.for_the_desk()),
    }
    form.watching(move |fields, _| {
        let mut warnings = Vec::new();
        if watched_table.as_ref().is_some_and(|table| table.is_changed(fields)) {
            warnings.push(
                "Ctrl-S now shows what these choices give, before anything is imported".into(),
            );
        }
        Ok(warnings)
    })
}

fn remarks(report: &Report) -> Vec<Section> {
    let conflicts = &report.tally.conflicts;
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
    fn add(fields: &mut Fields, survey: Survey, options: &ImportOptions) -> Self {
        let holds = fields.add(Field::choice(
            FieldKey::ItLists,
            TableKind::ALL.map(|kind| kind.to_string()),
            options.kind as usize,
        ));
        let sheet = fields.add(
            Field::choice(FieldKey::Sheet, &survey.sheets, survey.sheet)
                .shown(survey.sheets.len() > 1),
        );
        let order = ORDERS.iter().position(|(order, _)| *order == options.date_order).unwrap_or(0);
        let order = fields.add(
            Field::choice(FieldKey::Dates, ORDERS.map(|(_, word)| word), order)
                .shown(options.kind.register().is_none()),
        );
        let offered: Vec<Pick> =
            ColumnRole::of(options.kind).iter().map(Pick::word).chain([Pick::word(KEPT)]).collect();
        let mut columns = Vec::new();
        for column in &survey.columns {
            let chosen = column.field.map_or(Pick::word(KEPT), Pick::word);
            let field = Field::pick(
                FieldName::given(&column.name),
                OfferSource::Items(offered.clone()),
                [chosen],
            );
            columns.push(fields.add(field.hint(KEPT).noting(column.samples.join(" · "))));
        }
        let remember = fields.add(
            Field::choice(FieldKey::Remember, ["for files with these columns", "no"], 0)
                .shown(!options.map.is_empty()),
        );
        Self { survey, holds, sheet, order, columns, remember }
    }

    fn is_changed(&self, fields: &Fields) -> bool {
        [self.holds, self.sheet, self.order]
            .iter()
            .chain(&self.columns)
            .any(|&field| fields[field].is_changed())
    }

    /// Returns the options that the fields now give.
    fn options(&self, fields: &Fields, old: &ImportOptions) -> ImportOptions {
        let mut options = ImportOptions {
            kind: TableKind::ALL[fields[self.holds].chosen()],
            sheet: fields[self.sheet].is_shown.then(|| fields.string(self.sheet)),
            date_order: ORDERS[fields[self.order].chosen()].0,
            remembers: fields[self.remember].is_shown && fields[self.remember].chosen() == 0,
            ..old.clone()
        };
        if fields[self.holds].is_changed() || fields[self.sheet].is_changed() {
            options.map.clear();
        } else if self.columns.iter().any(|&field| fields[field].is_changed()) {
            // If two columns are given the same role, the one that was just changed keeps it.
            let column = |field: ColumnRole| {
                let named = self
                    .columns
                    .iter()
                    .zip(&self.survey.columns)
                    .filter(|(id, _)| fields.string(**id) == field.to_string());
                named
                    .max_by_key(|(id, _)| fields[**id].is_changed())
                    .map(|(_, column)| column.name.clone())
            };
            options.map =
                ColumnRole::of(options.kind).iter().map(|&field| (field, column(field))).collect();
        }
        options
    }
}
