//! Plans a one-step job in a single operation: its order, its activity, its labour and its parts.

use super::activity::{self, Step};
use super::resource::{Need, NeedSource};
use crate::error::{FieldKey, Result, error};
use crate::language::{Phrase, phrase, tr};
use crate::model::arm::{Activity, Part, ResourceItem, WorkRequest};
use crate::model::check::CheckQuestion;
use crate::model::entity::Id;
use crate::model::quantity::Quantity;
use crate::model::text::{excerpt, filled};
use crate::model::words::{LABOUR, PART, TOOL};
use crate::work::activities::outline;
use crate::work::activities::planned_time;
use crate::work::requests::details::RequestDetails;
use crate::work::requests::request::{self, Request};
use crate::work::{Done, Planner, label};

#[derive(Debug, Clone, PartialEq)]
pub struct JobEstimate {
    /// With None, the activity is named after the request.
    pub name: Option<String>,
    /// With None, the activity has a duration and asks for no labour.
    pub craft: Option<Id<ResourceItem>>,
    /// The total labour of all the people.
    pub labour: Quantity,
    /// How many people share the labour, working at the same time.
    pub people: u32,
    pub parts: Vec<PartNeeded>,
    /// Tools from the catalogue. The job does not wait for them, but no other job can use them at the same time.
    pub tools: Vec<Id<ResourceItem>>,
    pub needs_stop: bool,
    pub checks: Vec<CheckQuestion>,
    /// The names of the permits needed.
    pub permits: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct PartNeeded {
    pub part: Id<Part>,
    pub quantity: Quantity,
    pub is_on_hand: bool,
}

impl JobEstimate {
    fn duration(&self) -> Result<Quantity> {
        let Some(labour) = self.labour.hours().filter(|&hours| hours > 0.0) else {
            return Err(error!("{labour} is not an amount of labour", labour = self.labour)
                .hint(phrase!("give a time above zero, such as 4, 1.5 h or 45 min"))
                .field(FieldKey::Hours));
        };
        if self.people == 0 {
            return Err(error!("the work takes at least one person").field(FieldKey::People));
        }
        Ok(Quantity::of_hours(labour / f64::from(self.people)))
    }
}

impl Planner<'_, '_> {
    /// Plans each of these requests as one activity with the same estimate.
    pub fn estimate_requests(
        &mut self,
        requests: &[Id<WorkRequest>],
        estimate: &JobEstimate,
    ) -> Result<Done> {
        let mut activities = Vec::new();
        for &request in requests {
            activities.push(self.estimate(request, estimate)?);
        }
        let names = label::several(self.db(), requests)?;
        let estimated = phrase!("Estimated {names}", names);
        let done = match requests {
            &[only] => self.with_readiness(only, estimated)?,
            _ => Done::new(estimated),
        };
        Ok(Done { added: activities.into_iter().map(Into::into).collect(), ..done })
    }

    /// Raises a request and plans it as one activity.
    pub fn raise_job(&mut self, request: Request, estimate: &JobEstimate) -> Result<Done> {
        let id = self.raise(request)?;
        self.estimate(id, estimate)?;
        self.with_readiness(id, phrase!("Added {name}", name = label::short(self.db(), id)?))
    }

    /// Adds a request's readiness to a summary, as in "Added WR-1: ready".
    pub(super) fn with_readiness(&mut self, id: Id<WorkRequest>, summary: Phrase) -> Result<Done> {
        let details = RequestDetails::read(self.db(), id, self.today())?;
        let readiness = details.readiness(self.db(), self.settings, &*self.supply_now()?)?;
        Ok(Done::on(id, Phrase::joined([summary, readiness.phrase()], ": ")))
    }

    /// Adds one activity to a request, and authorises the request if needed. If the request's only pending activity has
    /// no estimate, as after applying an empty job plan, that activity gets the estimate instead.
    pub fn estimate(
        &mut self,
        id: Id<WorkRequest>,
        estimate: &JobEstimate,
    ) -> Result<Id<Activity>> {
        let db = self.db();
        let id = request::latest(db, id)?;
        let duration = estimate.duration()?;
        self.refuse_closed(id)?;
        let request = request::read(db, id)?;
        let request_name = label::short(db, id)?;
        if estimate.needs_stop && request.assets().is_empty() {
            self.warn(tr!(
                "{request_name} needs a stop, but names no asset to be stopped",
                request_name
            ));
        }

        let planned = outline::pending(db, id.into())?;
        let blank = match planned[..] {
            [only] if planned_time::estimate(db, only)?.hours.is_none() => Some(only),
            _ => None,
        };
        if blank.is_none() && !planned.is_empty() {
            self.warn(tr!(
                "{request_name} had work planned already, and this adds to it",
                request_name
            ));
        }
        let description = request.description.unwrap_or_default();
        let first_line = description.lines().find_map(filled).unwrap_or(request_name);
        let old = match blank {
            Some(blank) => activity::read(db, blank)?,
            None => Step {
                name: excerpt(&first_line),
                order: Some(self.order_for(id)?),
                ..Step::default()
            },
        };
        let step = Step {
            name: estimate.name.clone().unwrap_or(old.name.clone()),
            duration: Some(duration),
            needs_stop: estimate.needs_stop || old.needs_stop,
            ..old
        };
        // The only possible error here is a duration that is too long, so it is reported on the hours field.
        let activity = self.save_activity(blank, step).map_err(|it| it.field(FieldKey::Hours))?;
        self.note_planned_for(activity, id)?;
        if let Some(craft) = estimate.craft {
            self.warn_if_nobody_has(craft)?;
            let labour = Some(estimate.labour.clone());
            self.save_need(
                None,
                Need::new(activity, LABOUR, NeedSource::Catalogue(craft), labour),
            )?;
        }
        for PartNeeded { part, quantity, is_on_hand } in estimate.parts.iter().cloned() {
            if quantity.amount <= 0.0 {
                let part = label::short(db, part)?;
                return Err(error!("the quantity of {part} must be above zero", part));
            }
            let need = Need::new(activity, PART, NeedSource::Exact(part.into()), Some(quantity));
            self.save_need(None, Need { is_on_hand, ..need })?;
        }
        for &tool in &estimate.tools {
            let need = Need::new(activity, TOOL, NeedSource::Catalogue(tool), None);
            self.save_need(None, Need { is_on_hand: true, ..need })?;
        }
        for name in &estimate.permits {
            self.save_need(None, Need::permit(activity, name))?;
        }
        let checks = [super::checks::questions(db, activity)?, estimate.checks.clone()].concat();
        self.set_checks(activity.into(), &checks)?;
        Ok(activity)
    }
}
