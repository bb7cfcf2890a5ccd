//! The rows of "other facts": facts for which the desk has no special pane or field. They come last in
//! a pane that holds other rows too.

use crate::error::Result;
use crate::language::{self};
use crate::model::entity::Ref;
use crate::model::text::one_line;
use crate::store::Db;
use crate::tui::command::Command;
use crate::tui::forms::other_fact;
use crate::tui::intent::Intent;
use crate::tui::style::{plain, quiet};
use crate::tui::widgets::table::{Row, Table};
use crate::work::other_facts::OtherFact;

/// Makes a row for each fact, with its role, its value, its subject and its description. The subject is
/// left out if it equals `implied`.
pub fn rows(db: &Db, facts: &[OtherFact], implied: Option<Ref>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for fact in facts {
        let about =
            if Some(fact.about) == implied { String::new() } else { fact.subject_in_words(db)? };
        let description = one_line(fact.description.as_deref().unwrap_or_default());
        rows.push(Row::new(
            fact.id,
            [
                quiet(language::word(&fact.word)),
                plain(&fact.value),
                plain(about),
                quiet(description),
            ],
        ));
    }
    Ok(rows)
}

/// What a command means if the cursor is on one of these facts.
pub fn intent(command: Command, table: &Table, facts: &[OtherFact]) -> Option<Intent> {
    let first = table.rows.len().checked_sub(facts.len())?;
    let under_cursor = facts.get(table.cursor.checked_sub(first)?)?;
    match command {
        Command::Edit => Some(Intent::Open(other_fact::kind_for(under_cursor))),
        Command::Delete if table.marks.is_empty() => Some(remove(vec![under_cursor.clone()])),
        Command::Delete => {
            Some(remove(facts.iter().filter(|it| table.marks.contains(&it.id)).cloned().collect()))
        }
        _ => None,
    }
}

fn remove(facts: Vec<OtherFact>) -> Intent {
    Intent::change(move |planner| planner.remove_facts(&facts))
}
