//! What the planner has said about a table: its kind, its columns, and what its values stand for. Each can be
//! remembered for tables with much the same header.

use std::collections::HashSet;
use std::str::FromStr;

use itertools::Itertools;

use super::vocabulary::VOCABULARY;
use super::{ColumnRole, TableKind, frequency};
use crate::error::{Error, Result, error};
use crate::exchange::ImportOptions;
use crate::language::tr;
use crate::model::arm::{ColumnChoice, ValueChoice};
use crate::model::status::Workflow;
use crate::model::text::{excerpt, filled, fold, join, same};
use crate::plan::shift::Hours;
use crate::store::Db;
use crate::work::Importing;
use crate::work::Planner;

/// What stands in the place of a role in the remembered choice of a kind.
const KIND: &str = "kind";

/// A value of the file, and ours for it.
#[derive(Debug, Clone, PartialEq)]
pub struct ValueMapping {
    pub role: ColumnRole,
    pub theirs: String,
    pub ours: String,
}

impl ValueMapping {
    /// The roles whose values can be mapped.
    pub const ROLES: [ColumnRole; 6] = [
        ColumnRole::Status,
        ColumnRole::Priority,
        ColumnRole::Purpose,
        ColumnRole::Every,
        ColumnRole::Shift,
        ColumnRole::Craft,
    ];

    pub fn check(&self, workflow: &Workflow) -> Result<()> {
        let Self { role, theirs, ours } = self;
        let checked = match role {
            ColumnRole::Status => workflow.find(ours).map(drop),
            ColumnRole::Priority if VOCABULARY.priority(ours).is_none() => {
                Err(error!("“{ours}” is not a priority from 1 to 4", ours = excerpt(ours)))
            }
            ColumnRole::Every if frequency::read(ours).is_none() => {
                ours.parse::<crate::plan::recurrence::Every>().map(drop)
            }
            ColumnRole::Shift => ours.parse::<Hours>().map(drop),
            _ => Ok(()),
        };
        checked.map_err(|error| {
            error.within(tr!("the {role} for “{theirs}”", role, theirs = excerpt(theirs)))
        })
    }
}

impl FromStr for ValueMapping {
    type Err = Error;

    /// Their value may itself have a colon or an equals sign in it.
    fn from_str(text: &str) -> Result<Self> {
        let misspelt = || error!("write it as FIELD:THEIRS=OURS, such as status:Fertig=completed");
        let (role, values) = text.split_once(':').ok_or_else(misspelt)?;
        let (theirs, ours) = values.rsplit_once('=').ok_or_else(misspelt)?;
        let role = role.parse().ok().filter(|role| Self::ROLES.contains(role));
        Ok(Self {
            role: role.ok_or_else(|| {
                error!("the field is one of {roles}", roles = join(Self::ROLES, ", "))
            })?,
            theirs: filled(theirs).ok_or_else(misspelt)?,
            ours: filled(ours).ok_or_else(misspelt)?,
        })
    }
}

/// The remembered choices come first, so that one made now overrules them.
pub struct Choices {
    pub kind: Option<TableKind>,
    pub columns: Vec<(ColumnRole, Option<String>)>,
    /// How many of `columns` were remembered.
    pub remembered: usize,
    pub values: Vec<ValueMapping>,
}

fn header_key(kind: TableKind, names: &[String]) -> String {
    format!("{}: {}", kind.title(), fold(&names.join(" | ")))
}

/// The remembered header that is this one, or else differs from it in the fewest columns, with its kind. It must
/// have three columns in four in common with it.
fn likest_remembered(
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
        let theirs: HashSet<String> = header.split(" | ").map(str::to_owned).collect();
        let (common, different) =
            (theirs.intersection(&folded).count(), theirs.symmetric_difference(&folded).count());
        let is_exact = key == header_key(kind, names);
        if is_exact || different * 3 <= common {
            candidates.push((!is_exact, different, kind, key));
        }
    }
    Ok(candidates.into_iter().min().map(|(.., kind, key)| (kind, key)))
}

impl Choices {
    pub fn gather(db: &Db, names: &[String], options: &ImportOptions) -> Result<Self> {
        let mut choices =
            Self { kind: options.kind, columns: Vec::new(), remembered: 0, values: Vec::new() };
        if let Some((kind, key)) = likest_remembered(db, names, options.kind)? {
            choices.kind = Some(kind);
            for (_, ColumnChoice { field, heading, .. }) in db.having(ColumnChoice::header, &key)? {
                let is_there = heading
                    .as_ref()
                    .is_none_or(|heading| names.iter().any(|name| same(name, heading)));
                // A column that was not there when the others were chosen may well have a role that had none.
                let still_holds = heading.is_some()
                    || key == header_key(kind, names)
                    || field == ColumnRole::Id.name();
                choices.columns.extend(
                    field
                        .parse()
                        .ok()
                        .filter(|_| is_there && still_holds)
                        .map(|role| (role, heading)),
                );
            }
            for (_, ValueChoice { field, theirs, ours, .. }) in
                db.having(ValueChoice::header, &key)?
            {
                choices.values.extend(field.parse().ok().map(|role| ValueMapping {
                    role,
                    theirs,
                    ours,
                }));
            }
        }
        choices.remembered = choices.columns.len();
        choices.columns.extend(options.map.iter().cloned());
        choices.values.extend(options.values.iter().cloned());
        Ok(choices)
    }

    /// Whether the planner has said that no column has this role.
    pub fn is_waived(&self, role: ColumnRole) -> bool {
        self.columns
            .iter()
            .rfind(|(chosen, _)| *chosen == role)
            .is_some_and(|(_, name)| name.is_none())
    }

    /// Keeps them in place of whatever was remembered for this header. Columns that are chosen now replace all the
    /// remembered ones.
    pub fn remember(&self, planner: &mut Planner, kind: TableKind, names: &[String]) -> Result<()> {
        for key in TableKind::ALL.map(|kind| header_key(kind, names)) {
            for (old, _) in planner.db().having(ColumnChoice::header, &key)? {
                planner.tx().remove(old)?;
            }
            for (old, _) in planner.db().having(ValueChoice::header, &key)? {
                planner.tx().remove(old)?;
            }
        }
        let header = header_key(kind, names);
        planner.tx().insert(ColumnChoice {
            header: header.clone(),
            field: KIND.into(),
            heading: None,
        })?;
        let (remembered, of_now) = self.columns.split_at(self.remembered);
        for (role, heading) in if of_now.is_empty() { remembered } else { of_now } {
            planner.tx().insert(ColumnChoice {
                header: header.clone(),
                field: role.to_string(),
                heading: heading.clone(),
            })?;
        }
        for (at, ValueMapping { role, theirs, ours }) in self.values.iter().cloned().enumerate() {
            let is_overruled = self.values[at + 1..]
                .iter()
                .any(|later| later.role == role && same(&later.theirs, &theirs));
            if !is_overruled {
                planner.tx().insert(ValueChoice {
                    header: header.clone(),
                    field: role.to_string(),
                    theirs,
                    ours,
                })?;
            }
        }
        Ok(())
    }
}
