//! The register of units.

use rust_decimal::Decimal;
use rust_decimal::prelude::FromPrimitive;

use crate::error::{FieldKey, Result, error};
use crate::model::arm::*;
use crate::model::arm::{Kind, Unit, UnitFactor};
use crate::model::entity::Id;
use crate::model::entity::Measure;
use crate::model::quantity::{CommonUnit, Quantity, hours_in, is_same_unit};
use crate::model::units::Units;
use crate::store::Db;
use crate::work::Planner;

/// The unit in the register that a word means.
pub fn find_unit(db: &Db, word: &str) -> Result<Option<(Id<Unit>, Unit)>> {
    let units = db.all::<Unit>()?;
    let named = |name: &str| {
        let exact = units.iter().find(|(_, unit)| unit.name == name);
        exact.or_else(|| units.iter().find(|(_, unit)| is_same_unit(&unit.name, name))).cloned()
    };
    Ok(named(word).or_else(|| named(CommonUnit::find(word)?.name)))
}

/// The size of this unit in terms of another unit, such as 200 litres for a drum.
pub fn factor(db: &Db, unit: Id<Unit>) -> Result<Option<Quantity>> {
    let factor = db.referring(UnitFactor::unit, unit)?.pop();
    factor.map(|(_, factor)| quantity(db, factor.conversion_factor)).transpose()
}

/// The built-in units, and the units that have a conversion factor in the register.
pub fn known(db: &Db) -> Result<Units> {
    let mut units = Units::default();
    for (_, UnitFactor { unit, conversion_factor }) in db.all()? {
        let one = quantity(db, conversion_factor)?;
        let amount = Decimal::from_f64(one.amount).unwrap_or_default();
        units.define(&db.get(unit)?.name, amount, &one.unit);
    }
    Ok(units)
}

impl Planner<'_, '_> {
    /// Finds the unit that a word means, and adds it to the register if it is missing.
    pub fn unit(&mut self, word: &str) -> Result<Id<Unit>> {
        if let Some((id, _)) = find_unit(self.db(), word)? {
            return Ok(id);
        }
        let (name, si_unit, subtype) = match CommonUnit::find(word) {
            Some(common) => (common.name, common.is_si, common.subtype),
            None => (word, false, Some(Kind::ContextDependentUnit)),
        };
        self.save_unit(None, Unit { name: name.into(), si_unit }, subtype)
    }

    pub(in crate::work) fn save_unit(
        &mut self,
        id: Option<Id<Unit>>,
        unit: Unit,
        subtype: Option<Kind>,
    ) -> Result<Id<Unit>> {
        let id = self.save_entry(id, unit, FieldKey::Name)?;
        self.tx.set_subtype(id.into(), subtype.map(|kind| (kind, Vec::new())))?;
        Ok(id)
    }

    /// Sets the size of this unit in terms of another unit. None removes the conversion factor.
    pub(in crate::work) fn set_factor(
        &mut self,
        unit: Id<Unit>,
        wanted: Option<Quantity>,
    ) -> Result<()> {
        let old = self.db().referring(UnitFactor::unit, unit)?.pop();
        let old_value = old.as_ref().map(|(_, factor)| factor.conversion_factor);
        let value = self.value(old_value, wanted)?;
        if value == old_value {
            return Ok(());
        }
        let Some(conversion_factor) = value else {
            return old.map_or(Ok(()), |(id, _)| self.remove(id));
        };
        let name = self.db().get(unit)?.name;
        if hours_in(&name).is_some() {
            return Err(error!("the length of the {name} is fixed", name));
        }
        let mut other = Some(self.db().get(conversion_factor)?.unit);
        while let Some(next) = other {
            if next == unit {
                return Err(error!("the {name} cannot be given in terms of itself", name));
            }
            other = match self.db().referring(UnitFactor::unit, next)?.pop() {
                Some((_, factor)) => Some(self.db().get(factor.conversion_factor)?.unit),
                None => None,
            };
        }
        self.tx.put(old.map(|(id, _)| id), UnitFactor { unit, conversion_factor }).map(drop)
    }
}

pub fn quantity(db: &Db, value: Id<ValueWithUnit>) -> Result<Quantity> {
    let ValueWithUnit { unit, value_component: Measure(amount) } = db.get(value)?;
    Ok(Quantity { amount, unit: db.get(unit)?.name })
}
