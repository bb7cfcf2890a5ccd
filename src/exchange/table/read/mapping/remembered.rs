//! Remembers the planner's mapping choices, for later tables with the same or a similar header.
//!
//! Each column chosen for a role is stored as a `ColumnChoice`. A `ValueChoice` holds a mapped value or, if `theirs` is
//! empty, a constant or a setting.

use foldhash::HashSet;
use itertools::Itertools;

use super::values::ValueMapping;
use super::{Mapping, MappingEdit, Source};
use crate::error::Result;
use crate::exchange::{ColumnRole, TableKind};
use crate::model::arm::{ColumnChoice, ValueChoice};
use crate::model::text::{fold, same};
use crate::store::Db;
use crate::work::{Importing, Planner};

/// The names under which settings are stored, in the field that otherwise holds a role's name.
const KIND: &str = "kind";
const REPEATED: &str = "repeated";
const DATE_ORDER: &str = "date-order";
const DECIMAL_MARK: &str = "decimal";

fn header_key(kind: TableKind, names: &[String]) -> String {
    format!("{}: {}", kind.title(), fold(&names.join(" | ")))
}

/// The number of headings that only one of two headers has. None unless at least 3/4 of all headings are shared.
pub fn difference(one: &HashSet<String>, other: &HashSet<String>) -> Option<usize> {
    Some(one.symmetric_difference(other).count())
        .filter(|different| different * 3 <= one.intersection(other).count())
}

/// The kind and key of the remembered header that equals `names`, or else is most similar to it.
fn most_alike(
    db: &Db,
    names: &[String],
    wanted: Option<TableKind>,
) -> Result<Option<(TableKind, String)>> {
    let folded: HashSet<String> = names.iter().map(|name| fold(name)).collect();
    let mut candidates = Vec::new();
    for key in db.all::<ColumnChoice>()?.into_iter().map(|(_, choice)| choice.header).unique() {
        let Some((title, header)) = key.split_once(": ") else { continue };
        let kind = TableKind::ALL.into_iter().find(|kind| kind.title() == title);
        let Some(kind) = kind.filter(|&kind| wanted.is_none_or(|wanted| wanted == kind)) else {
            continue;
        };
        let is_exact = key == header_key(kind, names);
        let different = if is_exact {
            Some(0)
        } else {
            difference(&header.split(" | ").map(str::to_owned).collect(), &folded)
        };
        candidates.extend(different.map(|different| (!is_exact, different, kind, key.clone())));
    }
    Ok(candidates.into_iter().min().map(|(.., kind, key)| (kind, key)))
}

/// The remembered mapping. It is empty if nothing is remembered for a similar header and the `wanted` kind.
pub fn read(db: &Db, names: &[String], wanted: Option<TableKind>) -> Result<Mapping> {
    let Some((kind, key)) = most_alike(db, names, wanted)? else { return Ok(Mapping::default()) };
    let mut mapping = Mapping { kind: Some(kind), ..Mapping::default() };
    let choices = db.having(ColumnChoice::header, &key)?;
    for (field, choices) in &choices.into_iter().map(|(_, it)| it).chunk_by(|it| it.field.clone()) {
        let Ok(role) = field.parse() else { continue };
        let headings = choices.filter_map(|it| it.heading).collect_vec();
        let are_there = headings.iter().all(|heading| names.iter().any(|name| same(name, heading)));
        // Except for the id, the choice "no column" applies only to the exact header: a new column might fill the role.
        // A list that was once imported without ids must stay so, or its rows would be taken for other requests.
        match headings.is_empty() {
            true if key == header_key(kind, names) || role == ColumnRole::Id => {
                mapping.edit(MappingEdit::Source(role, Source::Nothing))
            }
            false if are_there => {
                mapping.edit(MappingEdit::Source(role, Source::Columns(headings)))
            }
            _ => {}
        }
    }
    for (_, ValueChoice { field, theirs, ours, .. }) in db.having(ValueChoice::header, &key)? {
        match (field.as_str(), field.parse()) {
            (REPEATED, _) => mapping.repeated = ours.parse().ok(),
            (DATE_ORDER, _) => mapping.date_order = ours.parse().ok(),
            (DECIMAL_MARK, _) => mapping.decimal_mark = ours.parse().ok(),
            (_, Ok(role)) if theirs.is_empty() => {
                mapping.edit(MappingEdit::Source(role, Source::Constant(ours)))
            }
            (_, Ok(role)) => mapping.edit(MappingEdit::Value(ValueMapping { role, theirs, ours })),
            (_, Err(_)) => {}
        }
    }
    Ok(mapping)
}

/// Replaces whatever was remembered for this header. `is_accepted` is not remembered.
pub fn save(
    planner: &mut Planner,
    kind: TableKind,
    names: &[String],
    mapping: &Mapping,
) -> Result<()> {
    for key in TableKind::ALL.map(|kind| header_key(kind, names)) {
        for (old, _) in planner.db().having(ColumnChoice::header, &key)? {
            planner.tx().remove(old)?;
        }
        for (old, _) in planner.db().having(ValueChoice::header, &key)? {
            planner.tx().remove(old)?;
        }
    }
    // The first row has no value. It records the header and its kind, even if no column was chosen.
    let (mut columns, mut values) = (vec![(KIND, None)], Vec::new());
    for edit in mapping.edits() {
        match edit {
            MappingEdit::Source(role, Source::Nothing) => columns.push((role.name(), None)),
            MappingEdit::Source(role, Source::Columns(names)) => {
                columns.extend(names.into_iter().map(|name| (role.name(), Some(name))))
            }
            MappingEdit::Source(role, Source::Constant(value)) => {
                values.push((role.name(), String::new(), value))
            }
            MappingEdit::Value(ValueMapping { role, theirs, ours }) => {
                values.push((role.name(), theirs, ours))
            }
            MappingEdit::Repeated(it) => values.push((REPEATED, String::new(), it.name().into())),
            MappingEdit::DateOrder(it) => {
                values.push((DATE_ORDER, String::new(), it.name().into()))
            }
            MappingEdit::DecimalMark(it) => {
                values.push((DECIMAL_MARK, String::new(), it.name().into()))
            }
            MappingEdit::Kind(_) | MappingEdit::HeaderLine(_) | MappingEdit::Accept => {}
        }
    }
    let header = header_key(kind, names);
    for (field, heading) in columns {
        planner.tx().insert(ColumnChoice {
            header: header.clone(),
            field: field.into(),
            heading,
        })?;
    }
    for (field, theirs, ours) in values {
        planner.tx().insert(ValueChoice {
            header: header.clone(),
            field: field.into(),
            theirs,
            ours,
        })?;
    }
    Ok(())
}
