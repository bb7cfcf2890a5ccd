//! What a file says of where it, and each of its records, comes from.

use std::collections::HashMap;

use crate::model::arm::{DeletedRecord, OwnerId};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::lineage::Lineages;

/// Each map is by node.
#[derive(Default)]
pub struct Provenance {
    pub sender: Sender,
    /// The keys that renamed records were made with.
    pub first_keys: HashMap<usize, Fingerprint>,
    pub lineages: HashMap<usize, Lineages>,
    pub origins: HashMap<usize, Origin>,
    /// The change that made each piece of work.
    pub births: HashMap<usize, Fingerprint>,
    pub deletions: Vec<DeletedRecord>,
    /// The keys of the requests that the sender no longer gives to the partner that the file is for.
    pub withdrawn: Fingerprints,
}

/// Where an entry of a register was made.
pub struct Origin {
    /// The marks of its owners, or none if it came in a file that named nobody.
    /// There are several only if a site of release 0.2 has taken namesakes for one.
    pub owners: Fingerprints,
    /// The sender had it before entries had owners. For a site, that means the two had exchanged files by then.
    pub is_old: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Sender {
    /// With the organization that its header names, if it names one.
    OtherProgram(Option<OwnerId>),
    /// Release 0.1, which writes whole histories but no lineage.
    FirstRelease,
    Site {
        id: OwnerId,
        /// The number and the fingerprint of the latest change in its journal.
        last_change: Option<(i64, Fingerprint)>,
        /// False for release 0.2, which gave the entries of registers no owner.
        knows_owners: bool,
    },
}

impl Default for Sender {
    fn default() -> Self {
        Self::OtherProgram(None)
    }
}

impl Sender {
    pub fn site(&self) -> Option<&OwnerId> {
        match self {
            Self::Site { id, .. } => Some(id),
            Self::OtherProgram(_) | Self::FirstRelease => None,
        }
    }

    /// The site, or the organization that the header of another program names.
    pub fn id(&self) -> Option<&OwnerId> {
        match self {
            Self::OtherProgram(named) => named.as_ref(),
            _ => self.site(),
        }
    }

    pub fn is_other_program(&self) -> bool {
        matches!(self, Self::OtherProgram(_))
    }

    pub fn knows_owners(&self) -> bool {
        matches!(self, Self::Site { knows_owners: true, .. })
    }
}
