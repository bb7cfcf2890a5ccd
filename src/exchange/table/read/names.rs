//! Finds what a row names in the registers, or enters it there.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use crate::error::Result;
use crate::exchange::merge::Tally;
use crate::model::arm::Party;
use crate::model::entity::Ref;
use crate::model::text::fold;
use crate::store::Insert;
use crate::work::plant::register::Register;
use crate::work::{Planner, label};

/// The entries of each register by their keys, as written and folded. Read once, as a table may name thousands.
#[derive(Default)]
pub struct Names(HashMap<Register, HashMap<String, Ref>>);

impl Names {
    fn of(&mut self, planner: &Planner, register: Register) -> Result<&mut HashMap<String, Ref>> {
        let unread = match self.0.entry(register) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(unread) => unread,
        };
        let (entries, mut known) = (register.unsorted(planner.db())?, HashMap::default());
        // As written goes before folded; of twins, the oldest is meant.
        known.extend(entries.iter().rev().map(|entry| (fold(&entry.key), entry.item)));
        for entry in entries.iter().rev() {
            known.insert(entry.key.clone(), entry.item);
            if register == Register::Locations {
                known.insert(label::long(planner.db(), entry.item)?, entry.item);
            }
        }
        Ok(unread.insert(known))
    }

    pub fn find(
        &mut self,
        planner: &Planner,
        register: Register,
        key: &str,
    ) -> Result<Option<Ref>> {
        let known = self.of(planner, register)?;
        Ok(known.get(key).or_else(|| known.get(&fold(key))).copied())
    }

    /// The entry of that key, and whether it had to be made.
    pub fn entry(
        &mut self,
        planner: &mut Planner,
        register: Register,
        key: &str,
        tally: &mut Tally,
    ) -> Result<(Ref, bool)> {
        if let Some(known) = self.find(planner, register, key)? {
            return Ok((known, false));
        }
        let first_new = planner.tx.allocate();
        let item = match register {
            Register::Locations if !key.contains(['>', '›']) => {
                planner.put_location(None, key.into(), None, None)?.into()
            }
            _ => planner.add_named(register, key)?,
        };
        self.of(planner, register)?.insert(fold(key), item);
        // A path of locations may turn out to be there already.
        let is_new = item.instance > first_new;
        tally.of(register.kind()).added += usize::from(is_new);
        Ok((item, is_new))
    }

    /// An organization of that name, or else a person.
    pub fn party(&mut self, planner: &mut Planner, name: &str, tally: &mut Tally) -> Result<Party> {
        match self.find(planner, Register::Organizations, name)? {
            Some(organization) => organization.try_into(),
            None => self.entry(planner, Register::People, name, tally)?.0.try_into(),
        }
    }
}
