//! Clears the parent or the location of a stored asset or location when that cell of its row is empty.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::error::Result;
use crate::exchange::table::read::decode::grid::SheetRow;
use crate::exchange::table::read::mapping::columns::Columns;
use crate::exchange::{ColumnRole, Conflict, ImportOptions, OnConflict, Report};
use crate::language;
use crate::language::tr;
use crate::model::arm::{Kind, LocationRelationship, ProductRelationship};
use crate::model::entity::Ref;
use crate::model::text::few;
use crate::model::words::CONTAINS;
use crate::store::Db;
use crate::work::plant::place;
use crate::work::{Importing, Planner, label};

/// Clearing a value that was set at this site is a conflict. A temporary location is never cleared, because a table
/// cannot express one.
pub fn clear<'a>(
    planner: &mut Planner,
    entries: impl Iterator<Item = (Ref, SheetRow<'a>)>,
    columns: &Columns,
    options: &ImportOptions,
    report: &mut Report,
) -> Result<()> {
    let (db, mut cleared) = (planner.db(), BTreeMap::<_, Vec<String>>::new());
    for (entry, row) in entries
        .filter(|(entry, _)| matches!(entry.kind, Kind::ProductAsIndividual | Kind::Location))
    {
        for role in [ColumnRole::Parent, ColumnRole::Location] {
            if planner.tx().is_new(entry)
                || columns.of(role).is_none_or(|column| !row.cell(column).is_empty())
            {
                continue;
            }
            let Some(link) = link_of(db, entry, role)? else { continue };
            let (name, field) = (label::short(db, entry)?, language::word(role.name()));
            let conflict = Conflict::in_words(&name, tr!("the file has no {field}", field));
            if db.is_edited(entry, &[link.kind])?
                && report.tally.settle(conflict, &options.choices) != OnConflict::Overwrite
            {
                continue;
            }
            planner.tx().remove(link)?;
            report.tally.count_as_updated(entry.kind);
            cleared.entry(role).or_default().push(name);
        }
    }
    for (role, names) in cleared {
        report.notes.push(tr!(
            "the {field} is empty in the file, and has been cleared for {names}",
            field = language::word(role.name()),
            names = few(&names)
        ));
    }
    Ok(())
}

/// The record that links an entry to its parent, or to its only permanent location.
fn link_of(db: &Db, entry: Ref, role: ColumnRole) -> Result<Option<Ref>> {
    Ok(match (role, entry.kind) {
        (ColumnRole::Location, _) => {
            let only = place::placings(db, entry)?.into_iter().exactly_one().ok();
            only.filter(|(_, it)| {
                it.start.is_none() && it.end.is_none() && it.description.is_none()
            })
            .map(|(id, _)| id.into())
        }
        (_, Kind::Location) => db
            .referring(LocationRelationship::related, entry)?
            .into_iter()
            .find(|(_, it)| it.name == CONTAINS)
            .map(|(id, _)| id.into()),
        _ => db
            .referring(ProductRelationship::related_product, entry)?
            .into_iter()
            .find(|(_, it)| it.relation_type == CONTAINS)
            .map(|(id, _)| id.into()),
    })
}
