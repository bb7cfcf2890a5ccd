//! Which site a store is, and who gave each record its id.

use std::ops::Range;

use super::{Db, Tx};
use crate::error::{Result, error};
use crate::model::arm::{Kind, Organization, OwnerId, PartyAssignment, PartyItem, WorkRequest};
use crate::model::entity::{AttributeType, Entity, Id, Instance, Ref};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::lineage;
use crate::model::words::ID_OWNER;

/// What it takes to tell who gave a record its id.
pub struct Owners {
    pub here: OwnerId,
    /// The instances that came in Part 21 files, in order, each range with the sender of its file.
    received: Vec<(Range<Instance>, Option<OwnerId>)>,
    /// Entries of registers below this number were made when they were matched by name alone.
    first_owned: Instance,
}

impl Db {
    /// A backup or a copy of a store is the same site.
    pub fn site_id(&self) -> Result<OwnerId> {
        let id: Option<String> = self.rows("SELECT id FROM site", [], |row| Ok(row.get(0)?))?.pop();
        id.map(OwnerId::from).ok_or_else(|| error!("the store is damaged: it has no identity"))
    }

    /// A store of format 1 is named after its first change, so that its copies and backups get one identity.
    pub(super) fn give_identity(&self) -> Result<()> {
        let select = "SELECT who, at, summary, next_instance FROM journal ORDER BY entry LIMIT 1";
        let first = self.rows(select, [], |row| {
            let (who, at, summary, size): (String, String, String, i64) = row.try_into()?;
            Ok(Fingerprinter::new(&who)
                .text(&at)
                .text(&summary)
                .number(size.cast_unsigned())
                .finish())
        })?;
        let id = OwnerId::of_site(first.first().copied().unwrap_or_else(random_fingerprint));
        self.run("INSERT INTO site SELECT ? WHERE NOT EXISTS (SELECT 1 FROM site)", [&*id])
            .map(drop)
    }

    pub fn owners(&self) -> Result<Owners> {
        let select = "SELECT first_instance, next_instance, sender FROM journal WHERE is_received ORDER BY entry";
        let received = self.rows(select, [], |row| {
            let (first, next, sender): (_, _, Option<String>) = row.try_into()?;
            Ok((Instance(first)..Instance(next), sender.map(OwnerId::from)))
        })?;
        Ok(Owners {
            here: self.site_id()?,
            received,
            first_owned: self.first_instance_of_format(3)?,
        })
    }

    /// The changes that made instances, in order, each with the first number that it did not use.
    pub fn changes_by_instance(&self) -> Result<Vec<(Instance, Option<Fingerprint>)>> {
        let select = "SELECT next_instance, change_id FROM journal WHERE next_instance > first_instance ORDER BY entry";
        self.rows(select, [], |row| {
            let (next, change): (_, Option<String>) = row.try_into()?;
            Ok((Instance(next), change.map(|it| it.parse()).transpose()?))
        })
    }

    /// The organization that is assigned to a record as the owner of its id.
    pub fn assigned_owner(
        &self,
        record: Ref,
    ) -> Result<Option<(Id<PartyAssignment>, Organization)>> {
        if !PartyItem::SHAPE.targets().contains(&record.kind) {
            return Ok(None);
        }
        let (table, column) =
            (PartyAssignment::KIND.definition().name, record.kind.definition().name);
        let select = format!(
            "SELECT a.instance, o.id, o.name FROM {table}_items i JOIN {table} a ON a.instance = i.owner
             JOIN organization o ON o.instance = a.assigned_entity_organization
             WHERE i.{column} = ? AND a.role = '{ID_OWNER}' LIMIT 1"
        );
        let read = |row: &rusqlite::Row| {
            let (assignment, id, name) = row.try_into()?;
            Ok((Id::new(Instance(assignment)), Organization { id, name }))
        };
        Ok(self.rows(&select, [record.instance.0], read)?.pop())
    }

    /// The number and the fingerprint of the latest change. A store of format 1 gave its changes none.
    pub fn last_change(&self) -> Result<Option<(i64, Fingerprint)>> {
        let entry = self.last_entry()?;
        Ok(self.change_at(entry)?.map(|change| (entry, change)))
    }

    pub fn change_at(&self, entry: i64) -> Result<Option<Fingerprint>> {
        let select = "SELECT change_id FROM journal WHERE entry = ? AND change_id NOT NULL";
        self.rows(select, [entry], |row| row.get::<_, String>(0)?.parse()).map(|mut it| it.pop())
    }

    /// Rows below this number were written in format 1, which kept no lineage.
    pub fn first_tracked_instance(&self) -> Result<Instance> {
        self.first_instance_of_format(2)
    }

    /// The formats of the entries only rise, so the first entry of a format is found by halving.
    fn first_instance_of_format(&self, format: u32) -> Result<Instance> {
        let select = "SELECT coalesce(format, 1), next_instance FROM journal WHERE entry = ?";
        let (mut low, mut high, mut first) = (1, self.last_entry()?, 0);
        while low <= high {
            let middle = low.midpoint(high);
            match self.rows(select, [middle], |row| Ok(<(u32, i64)>::try_from(row)?))?.pop() {
                Some((found, next)) if found < format => (low, first) = (middle + 1, next),
                _ => high = middle - 1,
            }
        }
        Ok(Instance(first))
    }
}

pub(super) fn random_fingerprint() -> Fingerprint {
    Fingerprint(fastrand::u64(1..))
}

impl Owners {
    /// Work is this site's unless it names another owner, or came in a file that named none. An entry of a
    /// register belongs to the site that made it or, failing that, to the sender of its file, if that is known.
    pub fn of(&self, db: &Db, record: Ref) -> Result<Option<OwnerId>> {
        if let Some((_, organization)) = db.assigned_owner(record)? {
            return Ok(Some(organization.owner_id()));
        }
        if record.kind.is_owned_entry() {
            return Ok(
                match (
                    db.lineages(record)?.remove(&lineage::origin()),
                    self.file_of(record.instance),
                ) {
                    (Some(origin), _) => origin.changes.first().copied().map(OwnerId::of_site),
                    (None, Some(sender)) => sender.clone(),
                    (None, None) => Some(self.here.clone()),
                },
            );
        }
        if !record.kind.is_work() || record.kind.id_attribute().is_none() {
            return Ok(None);
        }
        if record.kind == Kind::WorkRequest && !self.received.is_empty() {
            let id = db.get(Id::<WorkRequest>::new(record.instance))?.request_id;
            let first =
                db.having(WorkRequest::request_id, &id)?.first().map(|(id, _)| Ref::from(*id));
            if let Some(first) = first.filter(|&first| first != record) {
                return self.of(db, first);
            }
        }
        Ok((!self.is_received(record.instance)).then(|| self.here.clone()))
    }

    fn file_of(&self, instance: Instance) -> Option<&Option<OwnerId>> {
        let next = self.received.partition_point(|(range, _)| range.end <= instance);
        self.received.get(next).filter(|(range, _)| range.contains(&instance)).map(|(_, it)| it)
    }

    pub fn is_received(&self, instance: Instance) -> bool {
        self.file_of(instance).is_some()
    }

    /// Who sent the file that an instance came in, if it came in one that says.
    pub fn sender_of(&self, instance: Instance) -> Option<&OwnerId> {
        self.file_of(instance)?.as_ref()
    }

    /// Whether it is from before the entries of registers had owners.
    pub fn is_old(&self, instance: Instance) -> bool {
        instance < self.first_owned
    }

    pub fn has_received_any(&self) -> bool {
        !self.received.is_empty()
    }
}

impl Tx<'_> {
    /// Says that this change merges a Part 21 file. It then keeps the lineage itself.
    pub fn begin_receiving(&mut self, sender: Option<OwnerId>) {
        self.sender = sender;
        self.begin_import();
        self.tracker = None;
        self.is_received = true;
    }

    /// Who sent the file that this change merges, if it says.
    pub fn sender(&self) -> Option<&OwnerId> {
        self.sender.as_ref()
    }

    pub fn is_receiving(&self) -> bool {
        self.is_received
    }

    /// The fingerprint of this change.
    pub fn change_id(&self) -> Fingerprint {
        self.change_id
    }
}
