//! Why a column has its role.

use std::fmt;

use crate::language::tr;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RoleReason {
    Chosen,
    Remembered,
    /// Only the heading suggests the role. The cells give no evidence for it.
    Heading,
    HeadingAnd(CellEvidence),
    Cells(CellEvidence),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CellEvidence {
    Unique,
    FreeText,
    KnownWords,
    Dates,
    Numbers,
    InRegister,
    OtherRows,
    Finish,
}

impl CellEvidence {
    fn words(self) -> &'static str {
        match self {
            Self::Unique => tr!("full and unique"),
            Self::FreeText => tr!("free text"),
            Self::KnownWords => tr!("known values"),
            Self::Dates => tr!("dates"),
            Self::Numbers => tr!("numbers"),
            Self::InRegister => tr!("values that are in the store"),
            Self::OtherRows => tr!("values that name other rows"),
            Self::Finish => tr!("dates of work that is still to do"),
        }
    }
}

impl fmt::Display for RoleReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Chosen => f.write_str(tr!("as you chose")),
            Self::Remembered => f.write_str(tr!("as remembered")),
            Self::Heading => f.write_str(tr!("by its heading")),
            Self::HeadingAnd(evidence) => {
                f.write_str(&tr!("by its heading; {evidence}", evidence = evidence.words()))
            }
            Self::Cells(evidence) => {
                f.write_str(&tr!("by its cells alone: {evidence}", evidence = evidence.words()))
            }
        }
    }
}
