//! The part of the store that goes into a file.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::Db;
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::entity::{Ref, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprints};
use crate::model::text::join;

pub enum Selection {
    Everything,
    Only(Box<PartOfStore>),
}

#[derive(Default)]
pub struct PartOfStore {
    /// Each instance is listed under its supertype, never under a subtype.
    pub instances: BTreeSet<Ref>,
    /// For each instance, the indexes of the attributes that are written empty.
    pub emptied: HashMap<Ref, Vec<usize>>,
    /// The slots of selected records that have a value in this store, but are left out of the file.
    pub held_back: HashSet<(Ref, Fingerprint)>,
    /// The record keys that a reader could not calculate from the contents of the file.
    pub keys: BTreeMap<Ref, Fingerprint>,
    /// The fingerprints of the owners whose deletions are included in the file.
    pub owners: Fingerprints,
    /// The keys of the requests that are withdrawn from the partner that the file is for.
    pub withdrawn: Fingerprints,
}

impl Selection {
    pub fn part(&self) -> Option<&PartOfStore> {
        match self {
            Self::Everything => None,
            Self::Only(part) => Some(part),
        }
    }

    pub fn has(&self, instance: Ref) -> bool {
        self.part().is_none_or(|part| part.instances.contains(&instance.whole()))
    }
}

impl Db {
    /// The number of instances selected.
    pub fn size(&self, selection: &Selection) -> Result<usize> {
        if let Some(part) = selection.part() {
            return Ok(part.instances.len());
        }
        let tables = Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind);
        let counts = join(
            tables.map(|kind| format!("(SELECT count(*) FROM {})", kind.definition().name)),
            " + ",
        );
        Ok(self.sql.query_row(&format!("SELECT {counts}"), [], |row| row.get::<_, u32>(0))?
            as usize)
    }

    /// Streams the selected instances of an entity, oldest first, each with the kind and values of its subtype, if any.
    /// Sets contain only selected members.
    pub fn each_selected(
        &self,
        selection: &Selection,
        kind: Kind,
        mut visit: impl FnMut(Ref, Vec<Value>, Option<(Kind, Vec<Value>)>) -> Result<()>,
    ) -> Result<()> {
        let Some(chosen) = selection.part() else { return self.each_with_subtype(kind, visit) };

        for &found in chosen.instances.iter().filter(|found| found.kind == kind) {
            let mut values = self.values(found)?;
            for value in &mut values {
                if let Value::List(members) = value {
                    members.retain(|member| member.refs().all(|member| selection.has(member)));
                }
            }
            for &index in chosen.emptied.get(&found).into_iter().flatten() {
                let is_optional = kind.definition().attributes[index].optional;
                values[index] =
                    if is_optional { Value::Absent } else { Value::Text(String::new()) };
            }
            let part =
                self.subtype(found)?.map(|part| self.values(part).map(|more| (part.kind, more)));
            visit(found, values, part.transpose()?)?;
        }
        Ok(())
    }
}
