//! Making everything that refers to one instance refer to another.

use foldhash::HashSet;

use super::layout::{EntityLayout, Storage, referrers};
use super::{Insert, Tx};
use crate::error::Result;
use crate::model::entity::{Ref, Value};

impl Tx<'_> {
    /// Changes every reference to `from` into a reference to `to`, except in the instances in `staying`. `from` and
    /// `to` must be of the same entity.
    pub fn redirect(&mut self, from: Ref, to: Ref, staying: &HashSet<Ref>) -> Result<()> {
        for referrer in referrers(from.kind) {
            let mut moving = self.db.through(referrer, from, usize::MAX)?;
            moving.retain(|it| !staying.contains(it));
            if let Storage::Members(_) = EntityLayout::of(referrer.kind).places[referrer.index] {
                let have_both = HashSet::from_iter(self.db.through(referrer, to, usize::MAX)?);
                for owner in moving {
                    if !have_both.contains(&owner) {
                        self.add_member(owner, to)?;
                    }
                    self.remove_member(owner, from)?;
                }
            } else {
                for instance in moving {
                    let mut values = self.db.values(instance)?;
                    values[referrer.index] = Value::Ref(to);
                    self.update_values(instance, &values)?;
                }
            }
        }
        Ok(())
    }
}
