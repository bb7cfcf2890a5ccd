//! Work that is raised and completed at once.

use super::completion::Completion;
use super::estimate::{JobEstimate, PartNeeded};
use super::when_done::When;
use crate::error::{FieldKey, Result};
use crate::language::phrase;
use crate::model::amount;
use crate::model::date::Moment;
use crate::model::entity::Ref;
use crate::model::quantity::Quantity;
use crate::work::requests::request::Request;
use crate::work::schedule::booking::{HOUR_DECIMALS, HoursWorked};
use crate::work::schedule::people::{self, PersonId};
use crate::work::{Done, Planner, label};

pub struct QuickFix {
    pub description: String,
    pub assets: Vec<Ref>,
    pub time_taken: Quantity,
    /// Who did the work. None means the current user.
    pub who: Option<PersonId>,
    pub parts: Vec<PartNeeded>,
    /// When the work was finished. None means now.
    pub at: Option<Moment>,
    pub finding: Option<String>,
}

impl Planner<'_, '_> {
    /// Raises a request with one activity, books its time, uses its parts and completes it.
    pub fn record_fix(&mut self, fix: QuickFix) -> Result<Done> {
        let QuickFix { description, assets, time_taken, who, parts, at, finding } = fix;
        let day = at.map_or(self.today(), Moment::day);
        let request = Request {
            description: Some(description),
            purpose: self.settings.purpose.clone(),
            raised: Some(day.min(self.today())),
            affected: assets,
            ..Request::default()
        };
        let id = self.raise(request)?;
        let hours = amount::exact(time_taken.hours().unwrap_or_default()).round_dp(HOUR_DECIMALS);
        let estimate = JobEstimate {
            name: None,
            craft: None,
            labour: time_taken,
            people: 1,
            parts,
            tools: Vec::new(),
            needs_stop: false,
            checks: Vec::new(),
            permits: Vec::new(),
        };
        let activity = self.estimate(id, &estimate).map_err(|error| error.field(FieldKey::Time))?;
        let person = match who {
            Some(person) => person,
            None => {
                let me = self.me()?;
                people::as_person(self.db(), me)?
            }
        };
        self.book(
            None,
            &HoursWorked { activity, people: vec![person], day, hours, hours_left: None },
        )
        .map_err(|error| error.field(FieldKey::When))?;
        self.complete(
            &[id.into()],
            Completion {
                when: When::from(at),
                by: Some(person.into()),
                note: finding,
                ..Completion::default()
            },
        )?;
        Ok(Done::new(phrase!("Added and completed {name}", name = label::short(self.db(), id)?)))
    }
}
