//! Which site a store is, and who gave each record its id.

use std::ops::Range;

use super::{Db, Tx};
use crate::error::{Result, error};
use crate::model::arm::{Kind, Organization, OwnerId, PartyAssignment, PartyItem, WorkRequest};
use crate::model::entity::{AttributeType, Entity, Id, Instance, Ref};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::lineage;
use crate::model::words::ID_OWNER;

/// The data needed to find a record's owner: the site or organization that gave the record its id.
pub struct Owners {
    /// The id of this site.
    pub here: OwnerId,
    /// The ranges of instances that came from Part 21 files, in order, each with the sender of its file.
    received: Vec<(Range<Instance>, Option<OwnerId>)>,
    /// Register entries below this number are older than format 3. They had no owners, and were matched by name alone.
    first_owned: Instance,
}

impl Db {
    /// The id of this site. A backup or a copy of a store has the same id.
    pub fn site_id(&self) -> Result<OwnerId> {
        let id: Option<String> = self.rows("SELECT id FROM site", [], |row| Ok(row.get(0)?))?.pop();
        id.map(OwnerId::from).ok_or_else(|| error!("the store is damaged: it has no identity"))
    }

    /// Gives the store a site id if it has none. For a store of format 1, the id is derived from its first change, so
    /// that all its copies and backups get the same id.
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

    /// The changes that created instances, in order, as (first instance number after the change, id of the change).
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

    /// The entry number and the fingerprint of the latest change. Changes made in format 1 have no fingerprint.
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

    /// The first instance number given out in `format` or a later format. The formats of journal entries never
    /// decrease, so a binary search finds it.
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
    /// The owner of a record, if known. An owner that is explicitly assigned comes first. Otherwise work belongs to
    /// this site, unless it came from a Part 21 file. A register entry belongs to the site that created it or, if that
    /// is not recorded, to the sender of its file. All versions of a request have the owner of its first version.
    pub fn of(&self, db: &Db, record: Ref) -> Result<Option<OwnerId>> {
        if let Some((_, organization)) = db.assigned_owner(record)? {
            return Ok(Some(organization.owner_id()));
        }
        if record.kind.is_site_specific_entry() {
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

    /// None if the instance did not come from a Part 21 file. Otherwise the file's sender, if the file names one.
    fn file_of(&self, instance: Instance) -> Option<&Option<OwnerId>> {
        let next = self.received.partition_point(|(range, _)| range.end <= instance);
        self.received.get(next).filter(|(range, _)| range.contains(&instance)).map(|(_, it)| it)
    }

    pub fn is_received(&self, instance: Instance) -> bool {
        self.file_of(instance).is_some()
    }

    /// The sender of the file that an instance came from. None if it came from no file, or the file names no sender.
    pub fn sender_of(&self, instance: Instance) -> Option<&OwnerId> {
        self.file_of(instance)?.as_ref()
    }

    /// Whether the instance was created before register entries had owners.
    pub fn is_old(&self, instance: Instance) -> bool {
        instance < self.first_owned
    }

    pub fn has_received_any(&self) -> bool {
        !self.received.is_empty()
    }
}

impl Tx<'_> {
    /// Marks this change as the merge of a Part 21 file. The tracker is turned off, so the merge must write the
    /// lineage.
    pub fn begin_receiving(&mut self, sender: Option<OwnerId>) {
        self.sender = sender;
        self.begin_import();
        self.tracker = None;
        self.is_received = true;
    }

    /// The sender of the file that this change merges, if the file names one.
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
