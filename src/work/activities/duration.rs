//! How long an activity or a step of a job plan takes. The ARM stores this as a property with a representation.

use crate::error::{FieldKey, Result, error};
use crate::language::phrase;
use crate::model::arm::*;
use crate::model::entity::{Id, Measure, Ref, Set};
use crate::model::quantity::Quantity;
use crate::model::words::DURATION;
use crate::store::Db;
use crate::work::Planner;

/// The longest duration allowed: one year, in hours.
const MOST_HOURS: f64 = 8760.0;

fn properties(db: &Db, of: Ref) -> Result<Vec<Id<ActivityProperty>>> {
    let properties = db.referring(ActivityProperty::described_element, of)?.into_iter();
    Ok(properties
        .filter(|(_, property)| property.name.eq_ignore_ascii_case(DURATION))
        .map(|(id, _)| id)
        .collect())
}

pub fn read(db: &Db, of: impl Into<Ref>) -> Result<Option<Quantity>> {
    for property in properties(db, of.into())? {
        for (_, represented) in db.referring(ActivityPropertyRepresentation::property, property)? {
            if let Some(&item) = db.get(represented.rep)?.items.0.first() {
                let NumericalItemWithUnit { unit, value_component: Measure(amount), .. } =
                    db.get(item)?;
                return Ok(Some(Quantity { amount, unit: db.get(unit)?.name }));
            }
        }
    }
    Ok(None)
}

impl Planner<'_, '_> {
    pub fn set_duration(&mut self, of: Ref, duration: Option<Quantity>) -> Result<()> {
        if read(self.db(), of)? == duration {
            return Ok(());
        }
        for old in properties(self.db(), of)? {
            self.remove(old)?;
        }
        let Some(duration) = duration else { return Ok(()) };
        if !duration.hours().is_some_and(|hours| hours > 0.0 && hours <= MOST_HOURS) {
            return Err(error!("{duration} is not a length of time that work can take", duration)
                .hint(phrase!("try 2 h, 45 min or 3 days"))
                .field(FieldKey::Duration));
        }
        let unit = self.unit(&duration.unit)?;
        let item = self.tx.insert(NumericalItemWithUnit {
            name: Some(DURATION.into()),
            unit,
            value_component: Measure(duration.amount),
        })?;
        let context_of_items =
            self.tx.insert(RepresentationContext { id: String::new(), kind: DURATION.into() })?;
        let rep = self.tx.insert(Representation {
            id: None,
            name: Some(DURATION.into()),
            description: None,
            context_of_items,
            items: Set::one(item),
        })?;
        let property = self.tx.insert(ActivityProperty {
            name: DURATION.into(),
            description: String::new(),
            described_element: of.try_into()?,
        })?;
        self.tx.insert(ActivityPropertyRepresentation {
            description: None,
            property,
            rep,
            role: DURATION.into(),
        })?;
        Ok(())
    }
}
