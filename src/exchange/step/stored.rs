//! The instances of the store as Part 21 parameters, for the writers of both schemas.

use foldhash::HashMap;

use crate::error::Result;
use crate::model::arm::{Kind, KnownAs, UnitFactor, ValueWithUnit};
use crate::model::entity::{Attr, Entity, Id, Ref, Shape, Value};
use crate::part21::Parameter;
use crate::store::{Db, Selection};
use crate::support::progress::Progress;

#[derive(Clone, Copy)]
pub struct StoredInstance<'a> {
    pub id: Ref,
    /// The id that the record has in this store, such as "WR-1@Beta". `values` has the owner's id, such as "WR-1".
    pub local_id: &'a str,
    values: &'a [Value],
    /// If the instance is of a subtype, this is the subtype and the values of its own attributes.
    subtype_part: Option<(Kind, &'a [Value])>,
}

impl<'a> StoredInstance<'a> {
    pub fn new(id: Ref, values: &'a [Value], subtype: Option<&'a (Kind, Vec<Value>)>) -> Self {
        Self {
            id,
            local_id: "",
            values,
            subtype_part: subtype.map(|(kind, values)| (*kind, &values[..])),
        }
    }

    pub fn entity<E: Entity>(self) -> Option<E> {
        (self.id.kind == E::KIND).then(|| E::from_values(self.values.to_vec()))?
    }

    pub fn subtype(self) -> Option<Kind> {
        self.subtype_part.map(|(kind, _)| kind)
    }

    /// The value of an attribute of the instance's entity, or of its subtype.
    pub fn value<E: Entity>(self, attribute: Attr<E>) -> &'a Value {
        match self.subtype_part {
            Some((kind, values)) if kind == E::KIND => &values[attribute],
            _ => {
                debug_assert_eq!(self.id.kind, E::KIND);
                &self.values[attribute]
            }
        }
    }

    /// The instance that an attribute refers to.
    pub fn target<E: Entity>(self, attribute: Attr<E>) -> Option<Ref> {
        self.value(attribute).refs().next()
    }

    /// The value of an attribute, as a parameter.
    pub fn get<E: Entity>(self, attribute: Attr<E>) -> Parameter<'a> {
        parameter(E::KIND.definition().attributes[attribute.index].shape, self.value(attribute))
    }

    /// All the parameters in the order of the ARM, which has those of a subtype last.
    pub fn parameters(self) -> Vec<Parameter<'a>> {
        let mut all: Vec<_> = parameters(self.id.kind, self.values).collect();
        if let Some((kind, values)) = self.subtype_part {
            all.extend(parameters(kind, values));
        }
        all
    }
}

/// Visits the instances that are to be exchanged, an entity at a time.
pub fn each_instance(
    db: &Db,
    selection: &Selection,
    progress: &Progress,
    mut visit: impl FnMut(StoredInstance) -> Result<()>,
) -> Result<()> {
    let total = db.size(selection)?;
    let known_as = db.all::<KnownAs>()?.into_iter();
    let given_ids: HashMap<Ref, String> =
        known_as.filter_map(|(_, it)| Some((it.record.into(), it.given_id?))).collect();
    for &kind in Kind::ALL.iter().filter(|&&kind| kind.is_exchanged() && kind.whole() == kind) {
        db.each_selected(selection, kind, |id, mut values, part| {
            let mut own_id = None;
            if let Some(index) = kind.name_attribute()
                && let Some(given) = given_ids.get(&id)
            {
                own_id = Some(std::mem::replace(&mut values[index], Value::Text(given.clone())));
            }
            let local_id = own_id.as_ref().or(kind.name_attribute().map(|index| &values[index]));
            let local_id = local_id.and_then(Value::text).unwrap_or_default();
            visit(StoredInstance { local_id, ..StoredInstance::new(id, &values, part.as_ref()) })?;
            progress.advance(1, total)
        })?;
    }
    Ok(())
}

pub fn factor_of(db: &Db, unit: Ref) -> Result<Option<Id<ValueWithUnit>>> {
    Ok(db.referring(UnitFactor::unit, unit)?.pop().map(|(_, factor)| factor.conversion_factor))
}

/// The number that an instance of the store has in a file.
pub fn number(instance: Ref) -> u64 {
    instance.instance.0.unsigned_abs()
}

fn parameters(kind: Kind, values: &[Value]) -> impl Iterator<Item = Parameter<'_>> {
    kind.definition()
        .attributes
        .iter()
        .zip(values)
        .map(|(attribute, value)| parameter(attribute.shape, value))
}

fn parameter(shape: Shape, value: &Value) -> Parameter<'_> {
    match value {
        Value::Absent => Parameter::Absent,
        Value::Text(word) if shape == Shape::Enumeration => Parameter::Enumeration(word),
        Value::Text(text) => Parameter::text(text),
        Value::Integer(number) => Parameter::Integer(*number),
        Value::Real(number) if shape == Shape::Measure => {
            Parameter::Typed("any_number_value", Box::new(Parameter::Real(*number)))
        }
        Value::Real(number) => Parameter::Real(*number),
        Value::Boolean(truth) => Parameter::Enumeration(if *truth { "t" } else { "f" }),
        Value::Ref(target) => Parameter::Ref(number(*target)),
        Value::List(members) => {
            Parameter::List(members.iter().map(|member| parameter(shape, member)).collect())
        }
    }
}
