//! Merging the meters of a duplicate asset into the asset that is kept.

use crate::language::phrase;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::error::{Result, error};
use crate::model::arm::{Asset, Meter, MeterReading};
use crate::model::entity::Id;
use crate::work::{Planner, label};

impl Planner<'_, '_> {
    /// Merges meters that have the same unit. A meter in any other unit is moved later, with the asset's other facts.
    pub(in crate::work) fn merge_meters(
        &mut self,
        kept: Id<Asset>,
        duplicate: Id<Asset>,
    ) -> Result<()> {
        let db = self.db();
        for ((ours, meter), (theirs, other)) in db
            .referring(Meter::asset, kept)?
            .into_iter()
            .cartesian_product(db.referring(Meter::asset, duplicate)?)
        {
            if meter.unit == other.unit {
                self.merge_readings(ours, theirs)?;
                self.tx.redirect(theirs.into(), ours.into(), &HashSet::default())?;
                self.remove(theirs)?;
            }
        }
        Ok(())
    }

    /// Deletes the second copy of readings that both meters have. Refuses if the rest cannot have
    /// come from a single meter.
    fn merge_readings(&mut self, ours: Id<Meter>, theirs: Id<Meter>) -> Result<()> {
        let db = self.db();
        let mut all = db.referring(MeterReading::meter, ours)?;
        let values: HashMap<_, _> = all.iter().map(|(_, it)| (it.at, it.value)).collect();
        for (id, reading) in db.referring(MeterReading::meter, theirs)? {
            if values.get(&reading.at) == Some(&reading.value) {
                self.remove(id)?;
            } else {
                all.push((id, reading));
            }
        }
        all.sort_by_key(|(_, it)| it.at);
        for ((earlier_id, earlier), (later_id, later)) in all.iter().tuple_windows() {
            let begins_anew = later.new_meter_from.or(later.rolled_over_at).is_some();
            if earlier.meter != later.meter
                && (earlier.at == later.at || (later.value < earlier.value && !begins_anew))
            {
                return Err(error!(
                    "{one} does not agree with {other}",
                    one = label::short(db, *earlier_id)?,
                    other = label::short(db, *later_id)?
                )
                .hint(phrase!("correct or delete one of them first")));
            }
        }
        Ok(())
    }
}
