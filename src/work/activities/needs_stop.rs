//! The flag for work that can be done only while its asset is stopped. An activity, a job plan or a step can have it.

use crate::error::Result;
use crate::model::arm::Class;
use crate::model::entity::Ref;
use crate::model::words::{NEEDS_STOP, SCHEDULE};
use crate::store::Db;
use crate::work::Planner;

pub fn read(db: &Db, work: impl Into<Ref>) -> Result<bool> {
    let classes = db.classes(work)?;
    Ok(classes.iter().any(|it| it.role.as_deref() == Some(SCHEDULE) && it.class.id == NEEDS_STOP))
}

impl Planner<'_, '_> {
    pub(in crate::work) fn set_needs_stop(
        &mut self,
        work: impl Into<Ref>,
        is_needed: bool,
    ) -> Result<()> {
        self.set_flag(work.into(), SCHEDULE, Class::named(NEEDS_STOP), is_needed)
    }
}
