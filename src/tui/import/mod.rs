//! Importing on the desk. The import first runs as a trial that is rolled back, so that the planner
//! sees what it would do.

mod draw;
mod menus;
mod preview;

use std::sync::Arc;

use super::forms;
use crate::error::Result;
use crate::exchange::{Choices, Import, ImportOptions, OnConflict, Report};
use crate::language::{Phrase, phrase, tr};
use crate::model::text::{filled, join};
use crate::support::progress::Progress;
use crate::tui::intent::Intent;
use crate::work::Site;

pub use preview::{PreviewEdit, TablePreview};

/// An import that has been run and rolled back, with its result.
#[derive(Clone)]
pub struct Trial {
    pub import: Arc<Import>,
    pub options: ImportOptions,
    pub outcome: Result<Report>,
}

impl Trial {
    pub fn run(
        import: Arc<Import>,
        options: ImportOptions,
        site: &mut Site,
        progress: &Progress,
    ) -> Result<Self> {
        let outcome = import.preview(
            site,
            &ImportOptions { choices: Choices::always(OnConflict::Keep), ..options.clone() },
            progress,
        );
        progress.check()?;
        Ok(Self { import, options, outcome })
    }

    /// Opens the preview of the table with this name. For a file with no table to map, opens the form
    /// that confirms the import.
    pub fn show(self, site: &mut Site, table: Option<&str>) -> Result<Intent> {
        Ok(match self.import.survey(site, &self.options, table)? {
            Some(survey) => Intent::Preview(Box::new(TablePreview::new(self, survey))),
            None => Intent::Form(Box::new(move || forms::import::confirm(self))),
        })
    }
}

pub fn summary(report: &Report) -> String {
    tr!(
        "It would give: {counts}",
        counts =
            filled(&join(report.counts(), "; ")).unwrap_or_else(|| report.headline().to_string())
    )
}

/// Imports the file as a long task. If a question or a conflict arises that the preview did not show,
/// it is shown instead.
pub fn store(import: Arc<Import>, options: ImportOptions) -> Intent {
    Intent::long_task(tr!("Importing {name}", name = import.name), move |site, progress| {
        let refusal = match import.apply(site, &options, progress) {
            Ok(report) if report.question.is_none() => {
                return Ok(Intent::Changed(phrase!(
                    "Imported {name}: {counts}",
                    name = import.name,
                    counts = Phrase::joined(report.counts(), "; ")
                )));
            }
            stopped => stopped.err(),
        };
        let trial = Trial::run(import, options, site, progress)?;
        match (refusal, &trial.outcome) {
            (None, Ok(Report { question: Some(question), .. })) => {
                trial.clone().show(site, Some(&question.table))
            }
            (Some(refusal), outcome)
                if !outcome.as_ref().is_ok_and(|it| !it.tally.conflicts.is_empty()) =>
            {
                Err(refusal)
            }
            _ => Ok(Intent::Form(Box::new(move || forms::import::confirm(trial)))),
        }
    })
}
