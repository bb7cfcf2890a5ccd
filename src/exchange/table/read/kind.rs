//! What a table can list.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, error};
use crate::model::text::{join, same};
use crate::work::plant::register::Register;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum TableKind {
    #[default]
    Requests,
    Assets,
    Locations,
    People,
    Parts,
    Readings,
}

impl TableKind {
    pub const ALL: [Self; 6] =
        [Self::Requests, Self::Assets, Self::Locations, Self::People, Self::Parts, Self::Readings];

    /// Remembered columns are stored under this, so it must not change.
    pub fn title(self) -> &'static str {
        match self {
            Self::Requests => "Requests",
            Self::Assets => "Assets",
            Self::Locations => "Locations",
            Self::People => "People",
            Self::Parts => "Parts",
            Self::Readings => "Readings",
        }
    }

    /// The register that has an entry for each row.
    pub fn register(self) -> Option<Register> {
        match self {
            Self::Assets => Some(Register::Assets),
            Self::Locations => Some(Register::Locations),
            Self::People => Some(Register::People),
            Self::Parts => Some(Register::Parts),
            Self::Requests | Self::Readings => None,
        }
    }
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.title().to_lowercase())
    }
}

impl FromStr for TableKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|kind| same(kind.title(), text));
        found.ok_or_else(|| error!("use {}", join(Self::ALL, ", ")))
    }
}
