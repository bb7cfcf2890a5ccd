//! A question about a table that only the planner can answer. Nothing is stored while a question is unanswered.

use super::{MappingEdit, flag};
use crate::error::Error;
use crate::exchange::TableKind;
use crate::language::phrase;
use crate::language::tr;

#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    /// The name of the sheet that the question is about.
    pub table: String,
    pub text: String,
    /// The likeliest comes first.
    pub answers: Vec<Answer>,
    /// The pattern of a flag that gives further answers, such as `--set asset=ID`.
    pub other_flag: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Answer {
    pub words: String,
    /// None leaves the table out.
    pub edit: Option<MappingEdit>,
}

impl Answer {
    pub fn new(words: impl Into<String>, edit: MappingEdit) -> Self {
        Self { words: words.into(), edit: Some(edit) }
    }

    pub fn kind(kind: TableKind) -> Self {
        let words = match kind {
            TableKind::Requests => {
                tr!("requests: work that is open, unless its row says otherwise").into()
            }
            TableKind::History => {
                tr!("history: work that was done, unless its row says otherwise").into()
            }
            _ => kind.in_words(),
        };
        Self::new(words, MappingEdit::Kind(kind))
    }

    pub fn accept() -> Self {
        Self::new(tr!("import it as it is"), MappingEdit::Accept)
    }
}

impl Question {
    pub fn new(text: String, answers: impl IntoIterator<Item = Answer>) -> Self {
        Self {
            table: String::new(),
            text,
            answers: answers.into_iter().collect(),
            other_flag: None,
        }
    }

    pub fn or_flag(self, pattern: String) -> Self {
        Self { other_flag: Some(pattern), ..self }
    }

    pub fn flag_of(&self, answer: &Answer) -> String {
        answer.edit.as_ref().map_or_else(|| flag("skip", &self.table), ToString::to_string)
    }

    /// The question as an error that lists the flag for each answer, for a command that cannot ask interactively.
    pub fn refusal(&self) -> Error {
        let lines =
            self.answers.iter().map(|answer| format!("{}: {}", self.flag_of(answer), answer.words));
        let hint = match &self.other_flag {
            Some(pattern) => phrase!("answer with one of these flags, or with {pattern}", pattern),
            None => phrase!("answer with one of these flags"),
        };
        let refusal = Error::from_text(&self.text).details(lines.collect()).hint_for_commands(hint);
        if self.table.is_empty() {
            refusal
        } else {
            refusal.within(tr!("sheet “{name}”", name = self.table))
        }
    }
}
