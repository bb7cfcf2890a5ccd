//! Work that can be done only while its asset is stopped: an activity, a job plan or a step of one.

use crate::error::Result;
use crate::model::arm::NeedsStop;
use crate::model::entity::Ref;
use crate::store::Db;
use crate::work::Planner;

pub fn read(db: &Db, work: impl Into<Ref>) -> Result<bool> {
    Ok(!db.referring(NeedsStop::work, work)?.is_empty())
}

impl Planner<'_, '_> {
    pub fn set_needs_stop(&mut self, work: impl Into<Ref>, is_needed: bool) -> Result<()> {
        let work = work.into();
        let marks = self.db().referring(NeedsStop::work, work)?;
        if !is_needed {
            for (mark, _) in marks {
                self.tx.remove(mark)?;
            }
        } else if marks.is_empty() {
            self.tx.insert(NeedsStop { work: work.try_into()? })?;
        }
        Ok(())
    }
}
