//! The planner's mapping of a value in the file to one of our values, such as the status "Fertig" to "completed".

use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::exchange::ColumnRole;
use crate::exchange::table::read::words::frequency;
use crate::exchange::table::read::words::vocabulary::VOCABULARY;
use crate::language::tr;
use crate::model::status::Workflow;
use crate::model::text::{excerpt, filled, join};
use crate::plan::recurrence::Every;
use crate::plan::shift::Hours;

/// A value in the file (`theirs`), and the value that it is imported as (`ours`).
#[derive(Debug, Clone, PartialEq)]
pub struct ValueMapping {
    pub role: ColumnRole,
    pub theirs: String,
    pub ours: String,
}

impl ValueMapping {
    /// The roles whose values can be mapped.
    pub const ROLES: [ColumnRole; 7] = [
        ColumnRole::Status,
        ColumnRole::Priority,
        ColumnRole::Purpose,
        ColumnRole::Every,
        ColumnRole::Shift,
        ColumnRole::Unit,
        ColumnRole::Craft,
    ];

    pub fn check(&self, workflow: &Workflow) -> Result<()> {
        let Self { role, theirs, ours } = self;
        let checked = match role {
            ColumnRole::Status => workflow.find(ours).map(drop),
            ColumnRole::Priority if VOCABULARY.priority(ours).is_none() => {
                Err(error!("“{ours}” is not a priority from 1 to 4", ours = excerpt(ours)))
            }
            ColumnRole::Every if frequency::read(ours).is_none() => ours.parse::<Every>().map(drop),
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

    /// Parses "FIELD:THEIRS=OURS". THEIRS may itself contain a colon or an equals sign.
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
