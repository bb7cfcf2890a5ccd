//! What an hour costs: a person's own rate, or else that of the craft.

use itertools::Itertools;
use rust_decimal::Decimal;

use crate::error::Result;
use crate::model::amount;
use crate::model::arm::{Activity, CraftRate, Kind, ResourceItem, UnbookedLabour};
use crate::model::entity::{Id, Ref};
use crate::store::Db;
use crate::work::Planner;
use crate::work::activities::done::Actual;
use crate::work::activities::needs::Needs;
use crate::work::activities::outline::activity_lines;
use crate::work::activities::resource::{self, NeedSource};
use crate::work::activities::summary;
use crate::work::plant::register::{self, Register};
use crate::work::schedule::people::{self, PersonId};
use crate::work::schedule::{booking, performers};

type Craft = Id<ResourceItem>;

pub fn of_craft(db: &Db, craft: Craft) -> Result<Option<Decimal>> {
    Ok(db.referring(CraftRate::craft, craft)?.pop().map(|(_, stored)| stored.rate))
}

/// The craft in which a person works on an activity: the one of theirs that it asks for, or its only one, or
/// their first.
pub fn craft_worked(db: &Db, activity: Id<Activity>, person: PersonId) -> Result<Option<Craft>> {
    let asked =
        summary::estimate(db, activity)?.labour.into_iter().map(|(craft, _)| craft).collect_vec();
    let theirs = people::crafts(db, person)?;
    let shared = theirs.iter().find(|craft| asked.contains(craft));
    Ok(shared.or(asked.iter().exactly_one().ok()).or(theirs.first()).copied())
}

pub fn of_person(db: &Db, activity: Id<Activity>, person: PersonId) -> Result<Option<Decimal>> {
    if let Some(own) = people::rate(db, person)? {
        return Ok(Some(own));
    }
    craft_worked(db, activity, person)?.map_or(Ok(None), |craft| of_craft(db, craft))
}

/// For hours that nobody has booked: the mean rate of those who are to work in the craft, or else the craft's
/// own, or else the mean of all its people's.
pub fn of_work(db: &Db, activity: Id<Activity>, craft: Option<Craft>) -> Result<Option<Decimal>> {
    let mut rates = Vec::new();
    for assigned in performers::of(db, activity)? {
        if let Some(person) = Ref::from(assigned.who).to()
            && (craft.is_none() || craft_worked(db, activity, person)? == craft)
        {
            rates.extend(of_person(db, activity, person)?);
        }
    }
    if let Some(craft) = craft.filter(|_| rates.is_empty()) {
        if let Some(rate) = of_craft(db, craft)? {
            return Ok(Some(rate));
        }
        for person in register::providers(db, craft)?.into_iter().filter_map(Ref::to) {
            rates.extend(people::rate(db, person)?);
        }
    }
    let sum: Decimal = rates.iter().sum();
    Ok(sum.checked_div(rates.len().into()).map(|mean| mean.round_dp(4).normalize()))
}

impl Planner<'_, '_> {
    pub fn set_craft_rate(&mut self, craft: Craft, rate: Option<Decimal>) -> Result<()> {
        let old = self.db().referring(CraftRate::craft, craft)?.pop().map(|(id, _)| id);
        match (old, rate) {
            (old, Some(rate)) => self.tx.put(old, CraftRate { craft, rate }).map(drop),
            (Some(old), None) => self.remove(old),
            (None, None) => Ok(()),
        }
    }

    /// Gives the hours in a record of work done their cost, unless hours were booked. A correction keeps the
    /// rate that they had.
    pub(in crate::work) fn price_unbooked_hours(
        &mut self,
        activity: Id<Activity>,
        actual: Option<&Actual>,
    ) -> Result<()> {
        let db = self.db();
        let old = db.referring(UnbookedLabour::activity, activity)?;
        for (id, _) in &old {
            self.remove(*id)?;
        }
        let has_rates =
            !old.is_empty() || db.has_any(Kind::PersonRate)? || db.has_any(Kind::CraftRate)?;
        let is_booked = booking::total(db, activity)?.is_some_and(|booked| booked.hours > 0.0);
        let Some(actual) = actual.filter(|_| has_rates && !is_booked) else { return Ok(()) };
        let day = actual.at.map_or(self.today(), |at| at.day());
        for used in actual.used.iter().filter(|used| used.part.is_none()) {
            let Some(hours) = used.quantity.as_ref().and_then(|it| it.hours()) else { continue };
            let rate = match old.iter().find(|(_, old)| old.craft_name == used.name) {
                Some((_, old)) => Some(old.rate),
                None => of_work(db, activity, craft_named(db, activity, &used.name)?)?,
            };
            if let Some(rate) = rate {
                let (craft_name, hours) = (used.name.clone(), amount::exact(hours));
                self.tx.insert(UnbookedLabour { activity, craft_name, day, hours, rate })?;
            }
        }
        Ok(())
    }
}

/// The craft that a line of an activity's record of work done means.
fn craft_named(db: &Db, activity: Id<Activity>, name: &str) -> Result<Option<Craft>> {
    for need in Needs::of_activities(db, &activity_lines(db, &[activity])?)?.counted() {
        if let NeedSource::Catalogue(craft) = need.source
            && resource::need_name(db, need)? == name
        {
            return Ok(Some(craft));
        }
    }
    Ok(Register::Catalogue.find(db, name)?.and_then(Ref::to))
}
