//! Which site a store is, and who gave each record its id.

use std::ops::Range;

use super::{Db, Tx};
use crate::error::{Result, error};
use crate::model::arm::{Kind, Organization, OwnerId, PartyAssignment, PartyItem, WorkRequest};
use crate::model::entity::{AttributeType, Entity, Id, Instance, Ref};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::words::ID_OWNER;

/// What it takes to tell who gave a record its id.
pub struct Owners {
    pub here: OwnerId,
    /// The instances that came in Part 21 files, in order.
    received: Vec<Range<Instance>>,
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
        let select =
            "SELECT first_instance, next_instance FROM journal WHERE is_received ORDER BY entry";
        let received =
            self.rows(select, [], |row| Ok(Instance(row.get(0)?)..Instance(row.get(1)?)))?;
        Ok(Owners { here: self.site_id()?, received })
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
        let select =
            "SELECT next_instance FROM journal WHERE format IS NULL ORDER BY entry DESC LIMIT 1";
        Ok(Instance(self.rows(select, [], |row| Ok(row.get(0)?))?.pop().unwrap_or(0)))
    }
}

pub(super) fn random_fingerprint() -> Fingerprint {
    Fingerprint(fastrand::u64(1..))
}

impl Owners {
    /// Work is this site's unless it names another owner, or came in a file that named none. An entry of a
    /// register has an owner only if a file named one.
    pub fn of(&self, db: &Db, record: Ref) -> Result<Option<OwnerId>> {
        if let Some((_, organization)) = db.assigned_owner(record)? {
            return Ok(Some(organization.owner_id()));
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

    pub fn is_received(&self, instance: Instance) -> bool {
        let next = self.received.partition_point(|range| range.end <= instance);
        self.received.get(next).is_some_and(|range| range.contains(&instance))
    }

    pub fn has_received_any(&self) -> bool {
        !self.received.is_empty()
    }
}

impl Tx<'_> {
    /// Says that this change merges a Part 21 file. It then keeps the lineage itself.
    pub fn begin_receiving(&mut self) {
        self.begin_import();
        self.tracker = None;
        self.is_received = true;
    }

    /// The fingerprint of this change.
    pub fn is_receiving(&self) -> bool {
        self.is_received
    }

    pub fn change_id(&self) -> Fingerprint {
        self.change_id
    }
}
