//! What a file says about its sender and about the origin of each of its records.

use std::collections::HashMap;

use crate::model::arm::{DeletedRecord, OwnerId};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::lineage::Lineages;

/// The sender of a file and the past of its records. The key of each map is the index of a node.
#[derive(Default)]
pub struct Provenance {
    pub sender: Sender,
    /// The original keys of renamed records.
    pub first_keys: HashMap<usize, Fingerprint>,
    pub lineages: HashMap<usize, Lineages>,
    pub origins: HashMap<usize, EntryOrigin>,
    /// The change that created each request, order or activity.
    pub births: HashMap<usize, Fingerprint>,
    pub deletions: Vec<DeletedRecord>,
    /// The keys of the requests that the sender has withdrawn from the receiver of the file.
    pub withdrawn: Fingerprints,
}

/// Where a register entry was created.
pub struct EntryOrigin {
    /// The fingerprints of the entry's owners. Empty if the entry came from a file that named no owner. There are
    /// several only if a site running release 0.2 treated entries with the same name as one entry.
    pub owners: Fingerprints,
    /// The sender had the entry before register entries had owners. If the entry represents a site, this means that the
    /// sender and that site had already exchanged files by then.
    pub is_old: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Sender {
    /// A program other than wrenchdesk. Holds the organization that the file's header names, if any.
    OtherProgram(Option<OwnerId>),
    /// Release 0.1, which writes whole histories but no lineage.
    FirstRelease,
    Site {
        id: OwnerId,
        /// The number and the fingerprint of the latest change in the site's journal.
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
