//! Work orders: the authority to carry out requests.

use super::request;
use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::*;
use crate::model::entity::Ref;
use crate::model::entity::{Id, PossiblyEmptySet};
use crate::model::words::AUTHORISED_BY;
use crate::store::Db;
use crate::work::{Done, Planner, label};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Order {
    /// A new order with None here is given the next number.
    pub name: Option<String>,
    pub description: Option<String>,
    /// The requests that the order covers, each in its latest version.
    pub requests: Vec<Id<WorkRequest>>,
}

pub fn read(db: &Db, id: Id<WorkOrder>) -> Result<Order> {
    let WorkOrder { name, description, in_response_to } = db.get(id)?;
    let mut requests = Vec::new();
    for version in in_response_to.0 {
        let latest = request::latest(db, version)?;
        if !requests.contains(&latest) {
            requests.push(latest);
        }
    }
    Ok(Order { name: Some(name), description, requests })
}

pub fn of_request(db: &Db, request: Id<WorkRequest>) -> Result<Vec<Id<WorkOrder>>> {
    Ok(db.referring(WorkOrder::in_response_to, request)?.into_iter().map(|(id, _)| id).collect())
}

pub fn of_activity(db: &Db, activity: Id<Activity>) -> Result<Option<Id<WorkOrder>>> {
    Ok(db.as_subtype::<DirectedActivity>(activity)?.map(|directed| directed.directive))
}

impl Planner<'_, '_> {
    /// Authorises requests by a new work order, or edits the order that `id` names.
    pub fn save_work_order(&mut self, id: Option<Id<WorkOrder>>, order: Order) -> Result<Done> {
        let answered = label::several(self.db(), &order.requests)?;
        let saved = self.save_order(id, order)?;
        let name = label::short(self.db(), saved)?;
        let summary = match id {
            Some(_) => phrase!("Edited {name}", name),
            None => phrase!("Authorised {answered} by {name}", answered, name),
        };
        Ok(Done::on(saved, summary))
    }

    /// Adds or edits an order. Each request that is new on the order becomes authorised.
    pub(in crate::work) fn save_order(
        &mut self,
        id: Option<Id<WorkOrder>>,
        order: Order,
    ) -> Result<Id<WorkOrder>> {
        if order.requests.is_empty() {
            return Err(error!("an order answers at least one request").field(FieldKey::Answers));
        }
        let old = id.map(|id| self.db().get(id)).transpose()?;
        let prefix = &self.settings.order_prefix;
        let name = match order.name.or(old.as_ref().map(|old| old.name.clone())) {
            Some(name) => name,
            None => self.tx.next_id(WorkOrder::name, prefix)?,
        };
        if old.as_ref().is_none_or(|old| old.name != name)
            && !self.db().having(WorkOrder::name, &name)?.is_empty()
        {
            return Err(error!("there is already an order {name}", name).field(FieldKey::Order));
        }
        self.tx.reserve_id(&name, prefix)?;

        // When an order gets more requests, record that its existing activities were planned for its only request.
        if let Some(id) = id
            && let [only] = read(self.db(), id)?.requests[..]
            && order.requests.len() > 1
        {
            for activity in activities(self.db(), id)? {
                self.set_planned_for(activity, only)?;
            }
        }

        // Earlier versions of a request stay on the order that covered them.
        let mut answered = Vec::new();
        let mut added = order.requests.clone();
        for version in old.into_iter().flat_map(|old| old.in_response_to.0) {
            let latest = request::latest(self.db(), version)?;
            if order.requests.contains(&latest) {
                answered.push(version);
            }
            added.retain(|&request| request != latest);
        }
        for &request in &added {
            self.authorise(request, &name)?;
        }
        answered.extend(added);
        self.tx.put(
            id,
            WorkOrder {
                name,
                description: order.description,
                in_response_to: PossiblyEmptySet(answered),
            },
        )
    }

    /// Returns the latest order of a request. If the request has no order, a new order is created to authorise it.
    pub fn order_for(&mut self, request: Id<WorkRequest>) -> Result<Id<WorkOrder>> {
        match of_request(self.db(), request)?.pop() {
            Some(order) => Ok(order),
            None => self.save_order(None, Order { requests: vec![request], ..Order::default() }),
        }
    }

    /// Puts a request on a new order without changing its status. This is for work that is already past authorisation.
    pub fn add_order_keeping_status(&mut self, request: Id<WorkRequest>) -> Result<Id<WorkOrder>> {
        let name = self.tx.next_id(WorkOrder::name, &self.settings.order_prefix)?;
        self.tx.insert(WorkOrder {
            name,
            description: None,
            in_response_to: PossiblyEmptySet(vec![request]),
        })
    }

    pub(in crate::work) fn refuse_closed(&self, request: Id<WorkRequest>) -> Result<()> {
        match self.db().status(request)? {
            Some(status) if self.settings.workflow.is_closed(Some(&status)) => {
                let name = label::short(self.db(), request)?;
                Err(error!("{name} is {status}", name, status = status.shown())
                    .hint(phrase!("reopen it first, by setting its status")))
            }
            _ => Ok(()),
        }
    }

    fn authorise(&mut self, request: Id<WorkRequest>, order: &str) -> Result<()> {
        self.refuse_closed(request).map_err(|error| error.field(FieldKey::Answers))?;
        let workflow = &self.settings.workflow;
        let status = self.db().status(request)?;
        if workflow.after(status.as_ref()).contains(&&workflow.authorised) {
            let change =
                self.status_now(&workflow.authorised, Some(format!("{AUTHORISED_BY}{order}")))?;
            self.record_status(request.into(), change)?;
        }
        Ok(())
    }
}

/// Returns the request on whose screen an item is shown. If there are several and `preferred` is
/// among them, it returns `preferred`.
pub fn request_of(
    db: &Db,
    item: Ref,
    preferred: Option<Id<WorkRequest>>,
) -> Result<Option<Id<WorkRequest>>> {
    let order = match item.to::<Activity>() {
        Some(activity) => of_activity(db, activity)?,
        None => item.to(),
    };
    let answered = match order {
        Some(order) => read(db, order)?.requests,
        None => Vec::new(),
    };
    Ok(preferred
        .filter(|request| answered.contains(request))
        .or(answered.first().copied())
        .or(item.to()))
}

pub fn activities(db: &Db, order: Id<WorkOrder>) -> Result<Vec<Id<Activity>>> {
    Ok(db
        .referring(DirectedActivity::directive, order)?
        .into_iter()
        .map(|(id, _)| id.up())
        .collect())
}
