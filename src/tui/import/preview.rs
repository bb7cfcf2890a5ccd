//! The preview of a table: its state, and what its keys do.

use crate::language::phrase;
use crossterm::event::KeyCode;

use super::Trial;
use crate::error::{Result, error};
use crate::exchange::{
    ColumnSurvey, ImportOptions, MappingEdit, Question, Report, Survey, TableLine,
};
use crate::language::tr;
use crate::support::progress::Progress;
use crate::tui::forms;
use crate::tui::intent::Intent;
use crate::tui::key::Key;
use crate::work::Site;

/// After an edit, the trial covers only this many rows of each table, so that the result appears at once.
pub const QUICK_ROWS: usize = 2000;

pub struct TablePreview {
    pub(super) trial: Trial,
    pub(super) survey: Survey,
    /// The options as they were before each edit, for Ctrl-Z.
    earlier: Vec<ImportOptions>,
    /// The index of the column under the cursor.
    pub(super) column: usize,
    /// If there is a question, the index of the answer under the cursor. Otherwise, the index of the
    /// first visible warning.
    pub(super) line: usize,
}

pub enum PreviewEdit {
    /// Edits the mapping of the table that is shown.
    Mapping(Vec<MappingEdit>),
    /// Answers the question. The string names the table that the question is about, which may not be the table that is
    /// shown.
    Answer(String, Option<MappingEdit>),
    Switch {
        is_on: bool,
    },
    Show(String),
    Remember(bool),
    TakeBack,
}

impl TablePreview {
    pub fn new(trial: Trial, survey: Survey) -> Self {
        Self { trial, survey, earlier: Vec::new(), column: 0, line: 0 }
    }

    pub(super) fn table(&self) -> &TableLine {
        &self.survey.tables[self.survey.shown]
    }

    pub(super) fn question(&self) -> Option<&Question> {
        self.trial.outcome.as_ref().ok()?.question.as_ref()
    }

    /// Whether the counts are of the first rows only.
    pub(super) fn is_partial(&self) -> bool {
        self.trial.options.most_rows.is_some_and(|most| {
            self.survey.tables.iter().any(|table| table.skip_reason.is_none() && table.rows > most)
        })
    }

    /// Applies an edit and runs the trial again. If this returns an error, the preview keeps its previous result.
    pub fn edit(&mut self, edit: PreviewEdit, site: &mut Site) -> Result<()> {
        let (mut options, mut shown) = (self.trial.options.clone(), self.table().name.clone());
        let is_step = !matches!(edit, PreviewEdit::TakeBack | PreviewEdit::Show(_));
        let is_taken_back = matches!(edit, PreviewEdit::TakeBack);
        let is_answer = matches!(edit, PreviewEdit::Answer(..));
        match edit {
            PreviewEdit::Mapping(edits) => {
                // When a column's role is edited, fix the table's kind as the planner sees it, so that
                // the kind is not guessed again.
                let is_clear = self.question().is_none() && self.table().skip_reason.is_none();
                let kind = (is_clear && matches!(edits[..], [MappingEdit::Source(..), ..]))
                    .then(|| MappingEdit::Kind(self.table().kind));
                kind.into_iter().chain(edits).for_each(|edit| options.edit(&shown, Some(edit)));
            }
            PreviewEdit::Answer(table, edit) => options.edit(&table, edit),
            PreviewEdit::Switch { is_on } => {
                options.tables.entry(shown.clone()).or_default().is_on = Some(is_on)
            }
            PreviewEdit::Show(table) => shown = table,
            PreviewEdit::Remember(remembers) => options.remembers = remembers,
            PreviewEdit::TakeBack => {
                options = self
                    .earlier
                    .last()
                    .cloned()
                    .ok_or_else(|| error!("there is nothing to take back"))?
            }
        }
        options.most_rows = Some(QUICK_ROWS);
        let trial = Trial::run(self.trial.import.clone(), options, site, &Progress::default())?;
        if let Ok(Report { question: Some(question), .. }) = &trial.outcome
            && is_answer
        {
            shown.clone_from(&question.table);
        }
        if let Some(survey) = trial.import.survey(site, &trial.options, Some(&shown))? {
            self.survey = survey;
        }
        let before = std::mem::replace(&mut self.trial, trial);
        self.earlier.truncate(self.earlier.len() - usize::from(is_taken_back));
        self.earlier.extend(is_step.then_some(before.options));
        (self.column, self.line) =
            (self.column.min(self.survey.columns.len().saturating_sub(1)), 0);
        Ok(())
    }

    /// Handles a key, and returns what the desk is to do, if anything. The preview stays open under any
    /// menu that this opens.
    pub fn key(&mut self, key: Key) -> Result<Option<Intent>> {
        let last_column = self.survey.columns.len().saturating_sub(1);
        let lines = self.question().map_or(self.remarks().len(), |question| question.answers.len());
        let edit = |edit| Ok(Some(Intent::EditPreview(edit)));
        let tables = &self.survey.tables;
        let show = |step: usize| {
            edit(PreviewEdit::Show(tables[(self.survey.shown + step) % tables.len()].name.clone()))
        };
        match (key.code, self.question()) {
            _ if key.is_ctrl('s') => return self.store().map(Some),
            _ if key.is_ctrl('z') => return edit(PreviewEdit::TakeBack),
            (KeyCode::Enter, Some(question)) => {
                return edit(PreviewEdit::Answer(
                    question.table.clone(),
                    question.answers[self.line].edit.clone(),
                ));
            }
            (KeyCode::Enter, None) => return self.role_menu().map(Some),
            (KeyCode::Tab, _) => return Ok(Some(self.table_menu())),
            (KeyCode::PageDown, _) => return show(1),
            (KeyCode::PageUp, _) => return show(tables.len() - 1),
            (KeyCode::Char(' '), _) if tables.len() > 1 => {
                return edit(PreviewEdit::Switch { is_on: self.table().skip_reason.is_some() });
            }
            (KeyCode::Char('+'), _) => return self.join_menu().map(Some),
            (KeyCode::Delete | KeyCode::Backspace, _) => {
                return edit(self.without_role(self.current_column()?));
            }
            (KeyCode::Left, _) => self.column = self.column.saturating_sub(1),
            (KeyCode::Right, _) => self.column = last_column.min(self.column + 1),
            (KeyCode::Home, _) => self.column = 0,
            (KeyCode::End, _) => self.column = last_column,
            (KeyCode::Up, _) => self.line = self.line.saturating_sub(1),
            (KeyCode::Down, _) => self.line = lines.saturating_sub(1).min(self.line + 1),
            _ if key.text().is_some_and(char::is_alphabetic) => return self.role_menu().map(Some),
            _ => {}
        }
        Ok(None)
    }

    pub(super) fn current_column(&self) -> Result<&ColumnSurvey> {
        let column = self.survey.columns.get(self.column).filter(|_| !self.survey.is_calendar);
        column.ok_or_else(|| {
            error!("the columns of a calendar have no roles to choose")
                .hint(phrase!("Tab reads it as another kind of table"))
        })
    }

    fn store(&self) -> Result<Intent> {
        let (trial, report) = (
            self.trial.clone(),
            self.trial.outcome.as_ref().map_err(|error| error.clone().for_the_desk())?,
        );
        if report.question.is_some() {
            return Err(error!("the question must be answered first")
                .hint(phrase!("↑↓ and Enter choose an answer")));
        }
        let options = ImportOptions { most_rows: None, ..trial.options };
        if report.tally.conflicts.is_empty() || self.is_partial() {
            return Ok(super::store(trial.import, options));
        }
        Ok(Intent::Form(Box::new(move || forms::import::confirm(Trial { options, ..trial }))))
    }

    pub fn hints(&self) -> Vec<(&'static str, &'static str)> {
        let mut hints = match self.question() {
            Some(_) => vec![("↑↓ Enter", tr!("answer"))],
            None => vec![("Ctrl-S", tr!("verb" => "import"))],
        };
        hints.extend([
            ("←→", tr!("column")),
            ("a-z", tr!("its role")),
            ("Tab", tr!("more")),
            ("Esc", tr!("cancel")),
        ]);
        hints.extend((!self.earlier.is_empty()).then(|| ("Ctrl-Z", tr!("take back"))));
        hints
    }
}
