//! Importing on the desk: choosing a file, and looking over what it would do before it does.

mod choices;
mod table_fields;

use std::rc::Rc;
use std::sync::Arc;

use crate::error::{FieldKey, Result};
use crate::exchange::{Choices, Import, ImportOptions, OnConflict, Report, Survey, TableKind};
use crate::language::{Phrase, phrase, tr};
use crate::model::text::join;
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource};
use crate::work::Site;
use crate::work::reports::sheet::Section;
use choices::{ConflictFields, MOST_WITH_FIELDS};
use table_fields::TableFields;

/// A file that has been read and tried.
struct Preview {
    import: Arc<Import>,
    options: ImportOptions,
    /// The sheets and columns of the file, if it is a table.
    survey: Option<Survey>,
    outcome: Result<Report>,
}

/// With no kind, it is told from the table.
pub fn choose_file(kind: Option<TableKind>) -> Form {
    let mut fields = Fields::default();
    let file = fields.add(
        Field::pick(FieldKey::File, OfferSource::Files, None)
            .required()
            .hint(tr!("type a path, or ↓ for this folder")),
    );
    let title =
        kind.map_or(tr!("Import").into(), |kind| tr!("Import {kind}", kind = kind.in_words()));
    let form = fields.proceeding(title, tr!("preview"), move |fields, _| {
        let path = fields.path(file);
        Ok(Intent::long_task(
            tr!("Reading {path}", path = path.display()),
            move |site, progress| {
                dry_run(
                    Arc::new(Import::read(&path, None, progress)?),
                    ImportOptions { kind, ..ImportOptions::default() },
                    site,
                    progress,
                )
            },
        ))
    });
    form.leading([tr!(
        "A spreadsheet (XLSX, XLS, ODS, CSV) or a Part 21 file. You see what it would do first."
    )
    .into()])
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
        &ImportOptions { choices: Choices::always(OnConflict::Keep), ..options.clone() },
        progress,
    );
    progress.check()?;
    Ok(Intent::Form(Box::new(move || preview(Preview { import, options, survey, outcome }))))
}

fn preview(Preview { import, options, survey, outcome }: Preview) -> Form {
    let mut fields = Fields::default();
    let conflicts = ConflictFields::add(&mut fields, outcome.as_ref().ok());
    let has_deleted = options.with_deleted || outcome.as_ref().is_ok_and(Report::has_deleted);
    let deleted = Field::choice(
        FieldKey::DeletedHere,
        [tr!("stays deleted"), tr!("bring it back")],
        options.with_deleted.into(),
    );
    let deleted = fields.add(deleted.shown(has_deleted));
    let mut table = None;
    if let Some(survey) = survey {
        table = Some(Rc::new(TableFields::add(&mut fields, survey, &options)));
    }
    let watched_table = table.clone();
    let has_failed = outcome.is_err();
    // Nothing is imported until a preview has shown what the present choices give.
    let is_out_of_date = {
        let (table, with_deleted) = (table.clone(), options.with_deleted);
        move |fields: &Fields| {
            has_failed
                || (fields[deleted].chosen() == 1) != with_deleted
                || table.as_ref().is_some_and(|table| table.is_changed(fields))
        }
    };
    let word = {
        let is_out_of_date = is_out_of_date.clone();
        move |fields: &Fields| {
            if is_out_of_date(fields) { tr!("preview") } else { tr!("verb" => "import") }
        }
    };
    let mut form = fields.proceeding_by_answers(
        tr!("Import {name}", name = import.name),
        word,
        move |fields, _| {
            let import = import.clone();
            let mut options = match &table {
                Some(table) => table.options(fields, &options)?,
                None => options.clone(),
            };
            options.with_deleted = fields[deleted].chosen() == 1;
            if is_out_of_date(fields) {
                return Ok(Intent::long_task(
                    tr!("Reading {name}", name = import.name),
                    move |site, progress| dry_run(import, options, site, progress),
                ));
            }
            options.choices = conflicts.choices(fields);
            Ok(Intent::long_task(
                tr!("Importing {name}", name = import.name),
                move |site, progress| {
                    let report = import.apply(site, &options, progress)?;
                    Ok(Intent::Changed(phrase!(
                        "Imported {name}: {counts}",
                        name = import.name,
                        counts = Phrase::joined(report.counts(), "; ")
                    )))
                },
            ))
        },
    );
    match outcome {
        Ok(report) => {
            form.lead = vec![tr!("Read as {form}.", form = report.form)];
            for table in &report.tables {
                form.lead.push(table.sentence(report.tables.len() > 1));
            }
            form.lead.push(tr!("It would give: {counts}", counts = join(report.counts(), "; ")));
            if !report.tally.conflicts.is_empty() {
                form.lead.push(tr!(
                    "{n} conflict with what was made or edited here. Choose for all, or for each."
                        | "{n} conflicts with what was made or edited here. Choose for all, or \
                           for each.",
                    n = report.tally.conflicts.len()
                ));
            }
            // On a small screen the fields push the warnings out of sight.
            if let [first, others @ ..] = &report.notes[..] {
                let more = if others.is_empty() {
                    String::new()
                } else {
                    tr!(" ({count} more below)", count = others.len())
                };
                form.lead.push(tr!("Warning: {first}{more}", first, more));
            }
            form.body = remarks(&report);
        }
        Err(refusal) => form.refuse(refusal.for_the_desk()),
    }
    form.watching(move |fields, site| {
        let Some(table) = &watched_table else { return Ok(Vec::new()) };
        table.count_open_and_closed(fields, &site.settings.workflow);
        let mut warnings = Vec::new();
        if table.is_changed(fields) {
            warnings.push(
                tr!("Ctrl-S now shows what these choices give, before anything is imported").into(),
            );
        }
        Ok(warnings)
    })
}

fn remarks(report: &Report) -> Vec<Section> {
    let conflicts = report.tally.conflicts.iter().skip(MOST_WITH_FIELDS);
    let conflicts = Vec::from_iter(conflicts.map(|(conflict, _)| conflict.to_string()));
    let lines = |title: String, lines: &[String]| {
        Section::new(title, lines.iter().take(500).map(|line| vec![line.clone()]).collect())
    };
    let sections = [
        lines(tr!("{n} more conflict" | "{n} more conflicts", n = conflicts.len()), &conflicts),
        lines(tr!("Changed by the file").into(), &report.replacements(usize::MAX)),
        lines(tr!("More warnings").into(), report.notes.get(1..).unwrap_or_default()),
        lines(String::new(), report.outside().as_slice()),
    ];
    sections.into_iter().filter(|section| !section.rows.is_empty()).collect()
}
