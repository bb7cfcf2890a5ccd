//! The errors and warnings found in a file, each at an offset into the document's text.

use super::document::Document;
use crate::error::{Result, error};
use crate::language::tr;
use crate::model::text::grouped;

/// Reading stops at this many errors.
const MOST_ERRORS: usize = 50;
/// At most this many different warnings are kept.
const MOST_WARNINGS: usize = 100;

#[derive(Debug, Clone, Default)]
pub struct Diagnostics {
    errors: Vec<(usize, String)>,
    warnings: Vec<Warning>,
}

/// A warning that is given several times is kept once, at the place where it was first given.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Warning {
    at: usize,
    message: String,
    repeats: usize,
}

impl Diagnostics {
    pub fn fail(&mut self, at: usize, cause: String) {
        if !self.is_full() {
            self.errors.push((at, cause));
        }
    }

    pub fn warn(&mut self, at: usize, message: String) {
        if let Some(earlier) = self.warnings.iter_mut().find(|earlier| earlier.message == message) {
            earlier.repeats += 1;
        } else if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(Warning { at, message, repeats: 0 });
        }
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Fails with a list of the errors if there are any, and otherwise returns a line for each warning.
    pub fn conclude(mut self, document: &Document) -> Result<Vec<String>> {
        self.errors.sort();
        self.warnings.sort();
        if self.has_errors() {
            let lines =
                self.errors.iter().map(|(at, cause)| format!("{}: {cause}", document.place(*at)));
            let more = if self.is_full() { tr!(", and reading stopped there") } else { "" };
            return Err(error!(
                "{n} error{more}" | "{n} errors{more}",
                n = self.errors.len(),
                more
            )
            .details(lines.collect()));
        }
        let mut lines = Vec::new();
        for Warning { at, message, repeats } in self.warnings {
            let mut line = format!("{}: {message}", document.place(at));
            if repeats > 0 {
                line += &tr!(" (and {repeats} more like it)", repeats = grouped(repeats));
            }
            lines.push(line);
        }
        Ok(lines)
    }
}
