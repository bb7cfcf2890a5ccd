//! Builds the rows of `finding_summary`: the notes, text answers to checks and failure reports of each request. A text
//! search reads them in addition to the descriptions.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rusqlite::types::Value as Cell;

use crate::error::Result;
use crate::model::entity::Instance;
use crate::model::text::{one_line, search_form};
use crate::model::words::{
    AUTHORISED_BY, DUPLICATE_OF, MISSED, NOTE, RAISED_FOR, STATUS_CHANGE, STATUS_SET_BY,
};
use crate::store::many_rows::OnDuplicate;
use crate::store::{Db, cells};

/// A query for (request, text) pairs: every finding of the requests whose row numbers are between ?1 and ?2.
fn select() -> String {
    let activities =
        "work_order_in_response_to o CROSS JOIN directed_activity d ON d.directive = o.owner";
    let class = |role: &str| {
        format!(
            "CROSS JOIN classification_assignment a ON a.instance = i.owner AND a.role = '{role}'
            CROSS JOIN class c ON c.instance = a.assigned_class AND c.description NOT NULL"
        )
    };
    let (note, status_note) = (class(NOTE), class(STATUS_CHANGE));
    // A status imported from a table has the table's own status word as its note, and no author. Such a note is not a
    // finding.
    let has_author = format!(
        "EXISTS (SELECT 1 FROM organization_or_person_in_organization_assignment_items w
        CROSS JOIN organization_or_person_in_organization_assignment p ON p.instance = w.owner
        WHERE w.classification_assignment = a.instance AND p.role = '{STATUS_SET_BY}')"
    );
    let items = "classification_assignment_items i";
    let selects = [
        ("i", "c.description", format!("{items} {note}")),
        (
            "s",
            "c.description",
            format!(
                "work_request_status s CROSS JOIN {items} ON i.work_request_status = s.instance {status_note} AND {has_author}"
            ),
        ),
        (
            "o",
            "c.description",
            format!("{activities} CROSS JOIN {items} ON i.activity = d.instance {note}"),
        ),
        (
            "o",
            "c.description",
            format!(
                "{activities} CROSS JOIN activity_status s ON s.assigned_activity = d.instance
            CROSS JOIN {items} ON i.activity_status = s.instance {status_note}"
            ),
        ),
        (
            "o",
            "k.result",
            format!(
                "{activities} CROSS JOIN check_line k ON k.holder_activity = d.instance AND k.answer = 'text'"
            ),
        ),
        ("f", "concat_ws(char(10), f.problem, f.cause, f.remedy)", "failure f".into()),
    ];
    let selects = selects.map(|(table, text, from)| {
        format!("SELECT {table}.work_request, {text} FROM {from} WHERE {table}.work_request BETWEEN ?1 AND ?2")
    });
    selects.join(" UNION ALL ")
}

impl Db {
    /// Writes the findings of `requests`, which must be sorted and have no rows in `finding_summary` yet.
    pub(in crate::store) fn summarise_findings(&self, requests: &[Instance]) -> Result<()> {
        let select = select();
        for run in super::requests::runs(requests) {
            let mut found: BTreeMap<usize, BTreeSet<String>> = BTreeMap::new();
            self.for_run(&select, run, |at, row| {
                let text = cells::text(row, 1);
                let is_own_note = [AUTHORISED_BY, DUPLICATE_OF, MISSED, RAISED_FOR]
                    .iter()
                    .any(|it| text.starts_with(it));
                if !text.is_empty() && !is_own_note {
                    found.entry(at).or_default().insert(search_form(&one_line(text)));
                }
                Ok(())
            })?;
            let rows = found
                .into_iter()
                .flat_map(|(at, texts)| [Cell::from(run[at].0), texts.iter().join("\n").into()]);
            self.insert_rows(
                "finding_summary",
                &["request", "findings"],
                &rows.collect_vec(),
                OnDuplicate::Fail,
            )?;
        }
        Ok(())
    }
}
