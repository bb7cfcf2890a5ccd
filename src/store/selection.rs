//! The part of the store that goes with some requests: all they refer to, and the facts about all that.

use std::collections::BTreeSet;

use super::Db;
use super::layout::referrers;
use crate::error::Result;
use crate::model::arm::{Kind, WorkRequest};
use crate::model::entity::{Id, Ref, Shape, Tie, Value};
use crate::model::text::join;

pub enum Selection {
    Everything,
    Only(BTreeSet<Ref>),
}

impl Selection {
    pub fn has(&self, instance: Ref) -> bool {
        match self {
            Self::Everything => true,
            Self::Only(chosen) => chosen.contains(&instance),
        }
    }
}

impl Db {
    /// These requests, in all their versions, with what goes with them.
    pub fn selection(&self, requests: &[Id<WorkRequest>]) -> Result<Selection> {
        let mut pending: Vec<Ref> = Vec::new();
        for &id in requests {
            pending.extend(
                self.versions(&self.get(id)?.request_id)?.iter().map(|(id, _)| Ref::from(*id)),
            );
        }
        let mut chosen = BTreeSet::new();
        let mut orders = Vec::new();
        while !pending.is_empty() {
            while let Some(next) = pending.pop() {
                if next.kind.is_exchanged() && chosen.insert(next) {
                    self.neighbours(next, &mut pending)?;
                    if next.kind == Kind::WorkOrder {
                        orders.push(next);
                    }
                }
            }
            // An order reached through one of its activities must still answer something.
            for order in orders.drain(..) {
                let requests: Vec<Ref> = self.values(order)?.iter().flat_map(Value::refs).collect();
                if !requests.iter().any(|request| chosen.contains(request)) {
                    pending.extend(requests);
                }
            }
        }
        Ok(Selection::Only(chosen))
    }

    fn neighbours(&self, of: Ref, found: &mut Vec<Ref>) -> Result<()> {
        let entity = of.kind.definition();
        found.extend(entity.supertype.map(|kind| Ref { kind, ..of }).or(self.subtype(of)?));
        let shared = (entity.attributes.iter())
            .position(|a| a.tie == Tie::About && matches!(a.shape, Shape::Set { .. }));
        found.extend(self.read(of, shared)?.iter().flatten().flat_map(Value::refs));
        for referrer in referrers(of.kind).iter().filter(|r| r.attribute.tie == Tie::About) {
            found.extend(self.through(referrer, of, usize::MAX)?);
        }
        Ok(())
    }

    /// The number of instances selected.
    pub fn size(&self, selection: &Selection) -> Result<usize> {
        if let Selection::Only(chosen) = selection {
            return Ok(chosen.iter().filter(|found| found.whole() == **found).count());
        }
        let tables = Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind);
        let counts = join(
            tables.map(|kind| format!("(SELECT count(*) FROM {})", kind.definition().name)),
            " + ",
        );
        Ok(self.sql.query_row(&format!("SELECT {counts}"), [], |row| row.get::<_, u32>(0))?
            as usize)
    }

    /// Streams the selected instances of an entity, oldest first, each with its part as a subtype.
    /// Sets hold only selected members.
    pub fn each_selected(
        &self,
        selection: &Selection,
        kind: Kind,
        mut visit: impl FnMut(Ref, Vec<Value>, Option<(Kind, Vec<Value>)>) -> Result<()>,
    ) -> Result<()> {
        let Selection::Only(chosen) = selection else { return self.each_with_part(kind, visit) };
        for &found in chosen.iter().filter(|found| found.kind == kind) {
            let mut values = self.values(found)?;
            for value in &mut values {
                if let Value::List(members) = value {
                    members.retain(|member| member.refs().all(|member| chosen.contains(&member)));
                }
            }
            let part =
                self.subtype(found)?.map(|part| self.values(part).map(|more| (part.kind, more)));
            visit(found, values, part.transpose()?)?;
        }
        Ok(())
    }
}
