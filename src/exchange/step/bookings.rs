//! Reads and writes booked hours. The standard allows hours only on an actual activity, so each booking is written as a
//! separate actual activity. Its link to the planned activity is a plain relationship named 'hours worked', and not an
//! `Activity_happening`.

use std::io::Write;

use foldhash::{HashMap, HashSet};

use super::stored::StoredInstance;
use super::writing::StepOutput;
use crate::error::{Result, error};
use crate::exchange::merge::batch::{self, Batch, FactIndex};
use crate::model::amount;
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::date::Moment;
use crate::model::entity::{Entity, Id, Instance, Measure, Ref, Set, Value};
use crate::model::fingerprint::{Fingerprint, Fingerprinter};
use crate::model::quantity::{HOUR, Quantity};
use crate::model::text::or_empty;
use crate::model::words::{ACTUAL_END, HOURS_WORKED};
use crate::store::{Instances, StoredRecords};

/// The text after the number in the description of the link, as in "3 hours left".
const HOURS_LEFT: &str = " hours left";

#[derive(Default)]
pub struct BookingWriter {
    hour: Option<Id<Unit>>,
    /// How many equal bookings of an activity have been written.
    counts: HashMap<(Id<Activity>, Fingerprint), u64>,
}

impl BookingWriter {
    /// Remembers the store's unit "hour", so that bookings can refer to it. Units are written before bookings.
    pub fn note_unit(&mut self, unit: StoredInstance) {
        if unit.value(Unit::name).text() == Some(HOUR) && unit.subtype() == Some(Kind::TimeUnit) {
            self.hour = unit.id.to();
        }
    }

    pub fn write(&mut self, out: &mut StepOutput<impl Write>, booking: Booking) -> Result<()> {
        let Booking { activity, person, day, hours, hours_left, .. } = booking;
        let planned = out.db.get(activity)?;
        // Every site computes the same id, so that a reader can recognise a booking that it receives twice.
        let mut content = Fingerprinter::new(&format!("{day} {hours} {}", or_empty(hours_left)));
        let content = content.part(StoredRecords::new(out.db).key(person.into())?).finish();
        let count = self.counts.entry((activity, content)).and_modify(|it| *it += 1).or_insert(0);
        let planned_id = out.db.given_id(activity)?.unwrap_or(planned.id.to_string());
        let id = format!("{planned_id}/{}", content.and(Fingerprint(*count))).into();

        let actual = Activity { id, name: HOURS_WORKED.into(), description: None, ..planned };
        let actual = out.add_entity(actual, Some((Kind::ActivityActual, Vec::new())))?;
        let link = ActivityRelationship {
            name: HOURS_WORKED.into(),
            description: hours_left.map(|left| format!("{left}{HOURS_LEFT}")),
            relating_activity: actual,
            related_activity: activity,
        };
        out.add_entity(link, None)?;
        let assigned_date = out.add_entity(CalendarDate::from(day), None)?.into();
        let items = Set(vec![actual.into()]);
        out.add_entity(
            DateOrDateTimeAssignment { assigned_date, role: ACTUAL_END.into(), items },
            None,
        )?;

        let unit = match self.hour {
            Some(unit) => unit,
            None => {
                let hour = Unit { name: HOUR.into(), si_unit: false };
                *self.hour.insert(out.add_entity(hour, Some((Kind::TimeUnit, Vec::new())))?)
            }
        };
        let value = ValueWithUnit { unit, value_component: Measure(amount::approximate(hours)) };
        let quantity = Some(out.add_entity(value.clone(), None)?);
        out.current_booking_hours = quantity.zip(Some(value));
        let used = ResourceAsRealized { name: HOURS_WORKED.into(), description: None, quantity };
        let by = (Kind::ResourceAsRealizedByReference, vec![Value::Ref(person.into())]);
        let assigned_resource = out.add_entity(used, Some(by))?;
        let item = Id::new(actual.instance());
        out.add_entity(ResourceAsRealizedAssignment { assigned_resource, item }, None).map(drop)
    }
}

impl<W: Write> StepOutput<'_, W> {
    /// Writes an instance of our entities that is not in the store.
    pub(super) fn add_entity<E: Entity>(
        &mut self,
        entity: E,
        subtype: Option<(Kind, Vec<Value>)>,
    ) -> Result<Id<E>> {
        let id = Ref { kind: E::KIND, instance: Instance(self.new_number().cast_signed()) };
        // Reserve the next number for the instance's companion. See `companion_number`.
        self.new_number();
        self.write_instance(StoredInstance::new(id, &entity.into_values(), subtype.as_ref()))?;

        Ok(Id::new(id.instance))
    }
}

impl Instances for Batch {
    fn entity<E: Entity>(&self, id: Id<E>) -> Result<E> {
        let node = batch::index(id.into()).map(|at| &self.nodes[at]).filter(|it| !it.is_left_out);
        node.and_then(|node| E::from_values(node.values.clone())).ok_or_else(|| {
            error!("the record {name} in the file is incomplete", name = E::KIND.definition().name)
        })
    }
}

/// Replaces each actual activity that is linked as 'hours worked' by a booking. If its data is incomplete, it stays an
/// activity.
pub fn read(batch: &mut Batch) {
    let is_link = |node: &batch::Node| {
        node.kind == Kind::ActivityRelationship
            && !node.is_left_out
            && node.values[ActivityRelationship::name].text() == Some(HOURS_WORKED)
    };
    let links = Vec::from_iter((0..batch.nodes.len()).filter(|&at| is_link(&batch.nodes[at])));
    if links.is_empty() {
        return;
    }
    let (facts, mut seen) = (FactIndex::new(batch), HashSet::default());
    for link in links {
        let Some((actual, booking)) = booking_of(batch, &facts, link) else { continue };
        for at in facts.about(actual).chain([actual, link]) {
            batch.nodes[at].is_left_out = true;
        }
        if seen.insert((booking.activity, batch.nodes[actual].id().map(str::to_owned))) {
            batch.add(booking);
        }
    }
}

/// Builds the booking for an 'hours worked' link. Returns the node of the actual activity, and the booking.
fn booking_of(batch: &Batch, facts: &FactIndex, link: usize) -> Option<(usize, Booking)> {
    let link = ActivityRelationship::from_values(batch.nodes[link].values.clone())?;
    let actual = batch::index(link.relating_activity.into())?;
    let fact = |kind| facts.about(actual).map(|at| &batch.nodes[at]).find(|it| it.kind == kind);
    let date = DateOrDateTimeAssignment::from_values(
        fact(Kind::DateOrDateTimeAssignment)?.values.clone(),
    )?;
    let used = ResourceAsRealizedAssignment::from_values(
        fact(Kind::ResourceAsRealizedAssignment)?.values.clone(),
    )?;
    let (_, by) = batch.nodes[batch::index(used.assigned_resource.into())?].subtype.as_deref()?;
    let value = batch.entity(batch.entity(used.assigned_resource).ok()?.quantity?).ok()?;
    let quantity =
        Quantity { amount: value.value_component.0, unit: batch.entity(value.unit).ok()?.name };
    let hours_left =
        link.description.and_then(|it| amount::read(it.strip_suffix(HOURS_LEFT)?).ok());
    let booking = Booking {
        activity: link.related_activity,
        person: by.first()?.refs().next()?.to()?,
        day: batch.moment(date.assigned_date).map(Moment::day).ok()?,
        hours: amount::exact(quantity.hours().filter(|hours| (0.0..=24.0).contains(hours))?),
        hours_left: hours_left.filter(|left| !left.is_sign_negative()),
        rate: None,
    };
    Some((actual, booking))
}
