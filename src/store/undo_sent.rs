//! Undoing a change that may have gone to a partner.
//!
//! An ordinary undo reverts the lineage too, as if the change had never been made. A partner that has the change would
//! then send it back. So once a Part 21 file has been exported, an undo keeps the lineage and adds itself to the
//! lineage as a new change.

use std::collections::BTreeSet;

use rusqlite::types::Value as Cell;

use super::layout::EntityLayout;
use super::obstacles::Obstacles;
use super::tracker::Tracker;
use super::undo::LineageRows;
use super::{Db, Tx};
use crate::error::Result;
use crate::model::arm::Kind;
use crate::model::claims::is_carrier;
use crate::model::entity::{Instance, Ref, Value};

/// An exchanged row that an entry touched.
enum Touched {
    Instance(Ref, Vec<Value>),
    /// A record that is a member of a set of subjects, with the entity that has the set.
    Subject(Kind, Ref),
}

impl Db {
    /// Whether a Part 21 file was exported after `entry`.
    pub(super) fn is_sent(&self, entry: i64) -> Result<bool> {
        let select = "SELECT 1 FROM journal, sent_file WHERE entry = ? AND instance >= next_instance LIMIT 1";
        Ok(!self.rows(select, [entry], |_| Ok(()))?.is_empty())
    }

    /// Whether nothing has changed since the last export of a Part 21 file.
    pub fn is_all_sent(&self) -> Result<bool> {
        let last = self.last_entry()?;
        let select = "SELECT 1 FROM journal, sent_file WHERE entry = ? AND instance >= first_instance LIMIT 1";
        Ok(last == 0 || !self.rows(select, [last], |_| Ok(()))?.is_empty())
    }
}

impl Tx<'_> {
    /// Reverts `entry` but keeps the lineage, and tracks the revert as a new change.
    pub(super) fn restore_as_change(
        &mut self,
        entry: i64,
        obstacles: &Obstacles,
        advance: &dyn Fn() -> Result<()>,
    ) -> Result<()> {
        // The restored rows can be read only after they are restored, so do a trial run first and roll it back.
        self.db.sql.execute_batch("SAVEPOINT trial")?;
        self.restore(entry, LineageRows::Kept, obstacles, &|| Ok(()))?;
        let afterwards = self.touched_facts(entry)?;
        self.db.sql.execute_batch("ROLLBACK TO trial; RELEASE trial")?;
        let now = self.touched_facts(entry)?;

        let records = |all: &[Touched]| -> BTreeSet<Ref> {
            let record = |it: &Touched| match it {
                Touched::Instance(id, values)
                    if id.kind == id.kind.whole()
                        && id.kind.is_record()
                        && !is_carrier(id.kind, values) =>
                {
                    Some(*id)
                }
                _ => None,
            };
            all.iter().filter_map(record).collect()
        };
        let (here_now, here_afterwards) = (records(&now), records(&afterwards));
        let is_absent = |record: Ref| {
            here_afterwards.contains(&record.whole()) && !here_now.contains(&record.whole())
        };
        let mut tracker = Tracker::new(self.db);
        for touched in now.iter().chain(&afterwards) {
            match touched {
                Touched::Instance(id, values) => tracker.before_write(*id, values, &is_absent)?,
                Touched::Subject(kind, subject) => {
                    tracker.before_fact(*kind, *subject, &is_absent)?
                }
            }
        }
        for &record in here_now.difference(&here_afterwards) {
            tracker.before_delete(record)?;
        }
        tracker.forget_names();

        self.restore(entry, LineageRows::Kept, obstacles, advance)?;
        for &record in here_afterwards.difference(&here_now) {
            self.mark_as_restored(record)?;
        }
        self.tracker = Some(tracker);
        Ok(())
    }

    /// The exchanged rows that `entry` touched and that exist now.
    fn touched_facts(&self, entry: i64) -> Result<Vec<Touched>> {
        let mut all = Vec::new();
        for &kind in Kind::ALL.iter().filter(|kind| kind.is_exchanged()) {
            let layout = EntityLayout::of(kind);
            let mut instances =
                Vec::from_iter(self.touched(entry, &layout.table)?.into_iter().map(|(row, _)| row));
            for (_, table) in layout.sets() {
                for (row, _) in self.touched(entry, table)? {
                    let cells = self.db.cells(table, row)?.unwrap_or_default();
                    let mut named =
                        table.columns.iter().zip(cells).filter_map(|(column, cell)| match cell {
                            Cell::Integer(number) => Some((column.target, Instance(number))),
                            _ => None,
                        });
                    match (named.next(), named.next()) {
                        (_, Some((Some(member), instance))) if kind.has_set_of_subjects() => {
                            all.push(Touched::Subject(kind, Ref { kind: member, instance }));
                        }
                        (owner, _) => instances.extend(owner.map(|(_, owner)| owner)),
                    }
                }
            }
            for id in instances.into_iter().map(|instance| Ref { kind, instance }) {
                all.extend(self.db.read(id, None)?.map(|values| Touched::Instance(id, values)));
            }
        }
        Ok(all)
    }

    /// Deletes the lineage of records that no longer exist. An undo that kept the lineage may have left some behind.
    pub(super) fn drop_lineage_of_what_is_gone(&mut self) -> Result<()> {
        let table = &EntityLayout::of(Kind::SlotLineage).table;
        for (column, kind) in table.columns.iter().filter_map(|it| Some((&it.name, it.target?))) {
            let select = format!(
                "SELECT instance FROM {} WHERE {column} NOT NULL AND {column} NOT IN (SELECT instance FROM {})",
                table.name,
                kind.definition().name
            );
            for row in self.db.rows(&select, [], |row| Ok(Instance(row.get(0)?)))? {
                self.delete_row(table, row)?;
            }
        }
        Ok(())
    }
}
