//! The operations that raise a request, correct it, revise it and set its priority.

use super::request::{self, Request};
use crate::error::Result;
use crate::language::{ToPhrase, phrase};
use crate::model::arm::{VersionId, WorkRequest};
use crate::model::entity::Id;
use crate::model::words::Priority;
use crate::work::{Done, Planner, label};

impl Planner<'_, '_> {
    /// Raises a request, which is the subject of the result.
    pub fn raise_request(&mut self, request: Request) -> Result<Done> {
        let id = self.raise(request)?;
        Ok(Done::on(id, phrase!("Added {name}", name = label::short(self.db(), id)?)))
    }

    /// Corrects the latest version of a request in place. If `version_id` is given, the version gets that id.
    pub fn correct_request(
        &mut self,
        id: Id<WorkRequest>,
        request: Request,
        version_id: Option<VersionId>,
    ) -> Result<Done> {
        self.edit_request(id, request)?;
        if let Some(version_id) = version_id {
            self.rename_version(id, version_id)?;
        }
        Ok(Done::on(id, phrase!("Edited {name}", name = label::short(self.db(), id)?)))
    }

    /// Creates the next version of a request, and leaves the previous version unchanged.
    pub fn revise_request(&mut self, last: Id<WorkRequest>, request: Request) -> Result<Done> {
        let revised = self.revise(last, request)?;
        let WorkRequest { request_id, version_id: next, .. } = self.db().get(revised)?;
        Ok(Done::on(revised, phrase!("Revised {request_id} to version {next}", request_id, next)))
    }

    /// Gives each of these requests the same priority, or none.
    pub fn set_priority(
        &mut self,
        requests: &[Id<WorkRequest>],
        priority: Option<Priority>,
    ) -> Result<Done> {
        for &id in requests {
            let old = request::read(self.db(), id)?;
            self.write_details(id, &old, &Request { priority, ..old.clone() })?;
        }
        let names = label::several(self.db(), requests)?;
        let word = priority.map_or(phrase!("none"), |priority| priority.to_phrase());
        Ok(Done::new(phrase!("Set the priority of {names} to {word}", names, word)))
    }
}
