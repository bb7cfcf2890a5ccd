//! The fields in which a planner says what is to be done about each conflict of an import.

use crate::error::FieldKey;
use crate::exchange::{Choices, Conflict, OnConflict, Report};
use crate::language::{marked, tr, translate};
use crate::tui::widgets::form::{Field, FieldId, FieldName, Fields};

/// How many conflicts get a field of their own. The remaining conflicts follow the choice that is made for all.
pub const MOST_WITH_FIELDS: usize = 100;

const CHOICES: [(OnConflict, &str); 3] = [
    (OnConflict::Keep, marked!("keep what is here")),
    (OnConflict::Overwrite, marked!("take the file's")),
    (OnConflict::Both, marked!("both")),
];

pub struct ConflictFields {
    all: FieldId,
    each: Vec<(Conflict, FieldId)>,
    /// The conflicts that the preview found beyond `MOST_WITH_FIELDS`. They have no field.
    others: Vec<Conflict>,
}

fn options(can_keep_both: bool) -> impl Iterator<Item = &'static str> {
    CHOICES
        .into_iter()
        .filter(move |(choice, _)| can_keep_both || *choice != OnConflict::Both)
        .map(|(_, words)| translate(words))
}

impl ConflictFields {
    pub fn add(fields: &mut Fields, report: Option<&Report>) -> Self {
        let all_conflicts = report.iter().flat_map(|report| &report.tally.conflicts);
        let mut conflicts = Vec::from_iter(all_conflicts.map(|(conflict, _)| conflict.clone()));
        let can_keep_both = conflicts.iter().any(|conflict| conflict.can_keep_both);
        let all = Field::choice(FieldKey::Conflicts, options(can_keep_both), 0);
        let all = fields.add(all.shown(!conflicts.is_empty()));
        let others = conflicts.split_off(conflicts.len().min(MOST_WITH_FIELDS));
        let mut each = Vec::new();
        for conflict in conflicts {
            let options = [tr!("as above")].into_iter().chain(options(conflict.can_keep_both));
            let field = Field::choice(FieldName::given(&conflict.record), options, 0)
                .introduced_by(describe(&conflict));
            each.push((conflict, fields.add(field)));
        }
        Self { all, each, others }
    }

    /// Returns the choice for each conflict. A conflict that has arisen since the preview has no
    /// choice, and so still stops the import.
    pub fn choices(&self, fields: &Fields) -> Choices {
        let for_all = |conflict: &Conflict| match CHOICES[fields[self.all].chosen()].0 {
            OnConflict::Both if !conflict.can_keep_both => OnConflict::Keep,
            choice => choice,
        };
        let mut choices = Choices::default();
        for (conflict, field) in &self.each {
            let own = fields[*field].chosen().checked_sub(1).map(|index| CHOICES[index].0);
            choices.each.insert(conflict.clone(), own.unwrap_or(for_all(conflict)));
        }
        choices
            .each
            .extend(self.others.iter().map(|conflict| (conflict.clone(), for_all(conflict))));
        choices
    }
}

/// Returns a line that says what is in conflict, and lines with the value in the store and the value in the file.
fn describe(conflict: &Conflict) -> Vec<String> {
    match &conflict.values {
        Some(values) => {
            let [here, in_file] = values.quoted_within(200);
            vec![
                conflict.what.clone(),
                tr!("here:    {here}", here),
                tr!("in file: {in_file}", in_file),
            ]
        }
        None => vec![conflict.what.clone()],
    }
}
