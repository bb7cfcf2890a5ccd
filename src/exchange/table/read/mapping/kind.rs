//! What a table can list.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::exchange::ColumnRole;
use crate::exchange::table::read::words::vocabulary::plain_words;
use crate::language::{marked, tr, translate};
use crate::model::text::join;
use crate::work::plant::register::Register;

/// The variants are in import order: each kind refers only to records of the kinds before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TableKind {
    Locations,
    Assets,
    People,
    Parts,
    JobPlans,
    Readings,
    Routines,
    /// Work that was done, unless a row says otherwise.
    History,
    /// Work that is open, unless a row says otherwise.
    Requests,
}

impl TableKind {
    /// In the order in which they are offered.
    pub const ALL: [Self; 9] = [
        Self::Requests,
        Self::History,
        Self::Assets,
        Self::Locations,
        Self::People,
        Self::Parts,
        Self::JobPlans,
        Self::Routines,
        Self::Readings,
    ];

    /// The name used with `--as`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Requests => "requests",
            Self::History => "history",
            Self::Assets => "assets",
            Self::Locations => "locations",
            Self::People => "people",
            Self::Parts => "parts",
            Self::JobPlans => "job-plans",
            Self::Routines => "routines",
            Self::Readings => "readings",
        }
    }

    /// The title is part of the key under which remembered choices are stored, so it must not change.
    pub fn title(self) -> &'static str {
        match self {
            Self::Requests => marked!("Requests"),
            Self::History => marked!("History"),
            Self::Assets => marked!("Assets"),
            Self::Locations => marked!("Locations"),
            Self::People => marked!("People"),
            Self::Parts => marked!("Parts"),
            Self::JobPlans => marked!("Job plans"),
            Self::Routines => marked!("Routines"),
            Self::Readings => marked!("Readings"),
        }
    }

    /// The translated title in lower case, for use in a sentence.
    pub fn in_words(self) -> String {
        translate(self.title()).to_lowercase()
    }

    /// Whether each row is a request.
    pub fn is_work(self) -> bool {
        matches!(self, Self::Requests | Self::History)
    }

    /// The roles that this kind of table must have.
    pub fn required_roles(self) -> &'static [ColumnRole] {
        use ColumnRole::*;
        match self {
            Self::Requests | Self::History => &[Description],
            Self::JobPlans => &[Plan, Description],
            Self::Routines => &[Every, Asset],
            Self::Readings => &[Reading, Date, Asset],
            Self::Assets | Self::Locations | Self::People | Self::Parts => &[Name],
        }
    }

    /// What becomes of a column that has no role.
    pub fn use_of_other_columns(self) -> &'static str {
        if self.is_work() || self.register().is_some() {
            tr!("kept as a field")
        } else {
            tr!("kept in the details")
        }
    }

    /// The register that has an entry for each row.
    pub fn register(self) -> Option<Register> {
        match self {
            Self::Assets => Some(Register::Assets),
            Self::Locations => Some(Register::Locations),
            Self::People => Some(Register::People),
            Self::Parts => Some(Register::Parts),
            _ => None,
        }
    }

    /// The kind of table that fills a register.
    pub fn of(register: Register) -> Option<Self> {
        let with_steps = (register == Register::Methods).then_some(Self::JobPlans);
        Self::ALL.into_iter().find(|kind| kind.register() == Some(register)).or(with_steps)
    }
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for TableKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found =
            Self::ALL.into_iter().find(|kind| plain_words(kind.name()) == plain_words(text));
        found.ok_or_else(|| error!("use {words}", words = join(Self::ALL, ", ")))
    }
}
