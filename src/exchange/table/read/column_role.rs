//! What a column of a table can be read as.

use std::fmt;
use std::str::FromStr;

use super::vocabulary::plain_words;
use crate::error::{Error, Result, error};
use crate::model::text::join;
use crate::work::plant::register::Register;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColumnRole {
    Id,
    Version,
    Description,
    Purpose,
    Preventive,
    Status,
    Priority,
    Raised,
    Due,
    Completed,
    Asset,
    /// The column lists several assets, with semicolons between them.
    Assets,
    AssetName,
    Location,
    Requester,
    Assignee,
    Cost,
    Name,
    Parent,
    FirstName,
    LastName,
    Organization,
    Role,
    Craft,
    Shift,
    Days,
    From,
    Until,
    Rate,
}

/// The roles in the order of their declaration. Those before `Name` are the roles of a table of requests.
const ROLE_NAMES: [(ColumnRole, &str); 29] = [
    (ColumnRole::Id, "id"),
    (ColumnRole::Version, "version"),
    (ColumnRole::Description, "description"),
    (ColumnRole::Purpose, "purpose"),
    (ColumnRole::Preventive, "preventive"),
    (ColumnRole::Status, "status"),
    (ColumnRole::Priority, "priority"),
    (ColumnRole::Raised, "raised"),
    (ColumnRole::Due, "due"),
    (ColumnRole::Completed, "completed"),
    (ColumnRole::Asset, "asset"),
    (ColumnRole::Assets, "assets"),
    (ColumnRole::AssetName, "asset-name"),
    (ColumnRole::Location, "location"),
    (ColumnRole::Requester, "requester"),
    (ColumnRole::Assignee, "assignee"),
    (ColumnRole::Cost, "cost"),
    (ColumnRole::Name, "name"),
    (ColumnRole::Parent, "parent"),
    (ColumnRole::FirstName, "first-name"),
    (ColumnRole::LastName, "last-name"),
    (ColumnRole::Organization, "organization"),
    (ColumnRole::Role, "role"),
    (ColumnRole::Craft, "craft"),
    (ColumnRole::Shift, "shift"),
    (ColumnRole::Days, "days"),
    (ColumnRole::From, "from"),
    (ColumnRole::Until, "until"),
    (ColumnRole::Rate, "rate"),
];

/// The registers that a table can fill.
pub const REGISTERS: [Register; 4] =
    [Register::Assets, Register::Locations, Register::People, Register::Parts];

impl ColumnRole {
    pub const DATES: [Self; 5] =
        [Self::Raised, Self::Due, Self::Completed, Self::From, Self::Until];

    /// The roles that the columns of a register's table can have, or with None those of a table of requests.
    pub fn of(register: Option<Register>) -> Vec<Self> {
        use ColumnRole::*;
        match register {
            None => ROLE_NAMES[..Name as usize].iter().map(|(role, _)| *role).collect(),
            Some(Register::Assets) => vec![Id, Name, Description, Parent, Location],
            Some(Register::Locations) => vec![Id, Name, Description, Parent],
            Some(Register::People) => vec![
                Name,
                FirstName,
                LastName,
                Organization,
                Role,
                Location,
                Craft,
                Shift,
                Days,
                From,
                Until,
                Rate,
            ],
            Some(_) => vec![Id, Name, Description, Location],
        }
    }
}

impl FromStr for ColumnRole {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = ROLE_NAMES.iter().find(|(_, name)| plain_words(name) == plain_words(text));
        found.map(|(role, _)| *role).ok_or_else(|| {
            error!("“{text}” is not a field")
                .hint(format!("use {}", join(ROLE_NAMES.map(|(_, name)| name), ", ")))
        })
    }
}

impl fmt::Display for ColumnRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(ROLE_NAMES[*self as usize].1)
    }
}
