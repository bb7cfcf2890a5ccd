//! The forms of an import on the desk: one chooses the file, and one confirms the import after showing
//! what it would do.

mod choices;

use std::sync::Arc;

use crate::error::FieldKey;
use crate::exchange::{Import, ImportOptions, Mapping, Report, TableKind};
use crate::language::tr;
use crate::tui::import;
use crate::tui::import::Trial;
use crate::tui::intent::Intent;
use crate::tui::widgets::form::{Field, Fields, Form, OfferSource};
use crate::work::section::Section;
use choices::{ConflictFields, MOST_WITH_FIELDS};

/// Makes the form that asks for the file. If `kind` is None, the kind is guessed from the table.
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
                let import = Arc::new(Import::read(&path, None, progress)?);
                let options = ImportOptions {
                    mapping: Mapping { kind, ..Mapping::default() },
                    is_on_desk: true,
                    remembers: true,
                    ..ImportOptions::default()
                };
                Trial::run(import, options, site, progress)?.show(site, None)
            },
        ))
    });
    form.leading([tr!(
        "A spreadsheet (XLSX, XLS, ODS, CSV) or a Part 21 file. You see what it would do first."
    )
    .into()])
}

/// Shows what an import would do, and asks what is to be done about its conflicts.
pub fn confirm(Trial { import, options, outcome }: Trial) -> Form {
    let mut fields = Fields::default();
    let conflicts = ConflictFields::add(&mut fields, outcome.as_ref().ok());
    let has_deleted = options.with_deleted || outcome.as_ref().is_ok_and(Report::has_deleted);
    let deleted = Field::choice(
        FieldKey::DeletedHere,
        [tr!("stays deleted"), tr!("bring it back")],
        options.with_deleted.into(),
    );
    let deleted = fields.add(deleted.shown(has_deleted));

    // Nothing is imported until a preview has shown the result of the current choices.
    let has_failed = outcome.is_err();
    let is_out_of_date = move |fields: &Fields| has_failed || fields[deleted].is_changed();
    let word = move |fields: &Fields| {
        if is_out_of_date(fields) { tr!("preview") } else { tr!("verb" => "import") }
    };
    let mut form = fields.proceeding_by_answers(
        tr!("Import {name}", name = import.name),
        word,
        move |fields, _| {
            let (import, options) = (
                import.clone(),
                ImportOptions { with_deleted: fields[deleted].chosen() == 1, ..options.clone() },
            );
            if !is_out_of_date(fields) {
                return Ok(import::store(
                    import,
                    ImportOptions { choices: conflicts.choices(fields), ..options },
                ));
            }
            Ok(Intent::long_task(
                tr!("Reading {name}", name = import.name),
                move |site, progress| Trial::run(import, options, site, progress)?.show(site, None),
            ))
        },
    );
    match outcome {
        Ok(report) => {
            form.lead = vec![tr!("Read as {form}.", form = report.form), import::summary(&report)];
            if !report.tally.conflicts.is_empty() {
                form.lead.push(tr!(
                    "{n} conflict with what was made or edited here. Choose for all, or for each."
                        | "{n} conflicts with what was made or edited here. Choose for all, or for each.",
                    n = report.tally.conflicts.len()
                ));
            }
            // On a small screen the fields push the warnings out of view, so the first warning goes above the fields.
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
    form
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
