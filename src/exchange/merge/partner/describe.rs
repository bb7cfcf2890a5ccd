//! Describes a slot and its two values in words that a planner understands.

use itertools::Itertools;

use super::slot_pairs::SlotPair;
use super::view::MergeView;
use crate::error::Result;
use crate::exchange::merge::compare::describe_topic;
use crate::exchange::merge::conflict::DisputedValues;
use crate::exchange::merge::matching::id_or_name;
use crate::exchange::merge::{Conflict, batch};
use crate::language::{self, in_english, tr};
use crate::model::arm::*;
use crate::model::claims::Facts;
use crate::model::entity::{Id, Ref, Value};
use crate::model::keys::Records;
use crate::model::quantity::Quantity;
use crate::model::slots;
use crate::model::slots::{Slot, SlotKind};
use crate::model::words::PRIORITY;
use crate::store::Instances;
use crate::work::label;

pub fn conflict(view: &MergeView, at: usize, pair: &SlotPair) -> Result<Conflict> {
    Ok(Conflict {
        record: record_name(view, view.theirs(at))?,
        what: what(view, at, pair)?,
        values: Some(values(view, at, pair)?),
        can_keep_both: pair.slot_kind == SlotKind::WorkDone
            && pair.ours.is_some()
            && pair.theirs.is_some(),
    })
}

pub fn replacement(view: &MergeView, at: usize, pair: &SlotPair) -> Result<String> {
    let [here, in_file] = values(view, at, pair)?.quoted();
    let (record, what) = (record_name(view, view.theirs(at))?, what(view, at, pair)?);
    Ok(match (&pair.ours, &pair.theirs) {
        (_, None) => tr!("{record}: {what}: {here} is removed", record, what, here),
        (None, _) => tr!("{record}: {what}: {in_file} is added", record, what, in_file),
        _ => tr!("{record}: {what} {here} becomes {in_file}", record, what, here, in_file),
    })
}

pub fn note_of_their_value(view: &MergeView, at: usize, pair: &SlotPair) -> Result<String> {
    let what = in_english(|| what(view, at, pair))?;
    Ok(match in_english(|| values(view, at, pair))?.in_file {
        value if value.is_empty() => format!("An imported file has no {what}"),
        value => format!("An imported file has another {what}: {value}"),
    })
}

/// The name of a record in this store. Adds the activity or job plan for a required resource, and the version for a
/// request that has several.
pub fn record_name(view: &MergeView, record: Ref) -> Result<String> {
    let record = view.sides().in_store(record);
    let own = name(view, record)?;
    if record.kind == Kind::RequiredResource
        && let Some(holder) = view.holder(record)?
    {
        return Ok(tr!("{own} for {holder}", own, holder = name(view, holder)?));
    }
    if let Some(request) = record.to::<WorkRequest>().filter(|_| batch::index(record).is_none()) {
        let WorkRequest { request_id, version_id, .. } = view.db.get(request)?;
        if view.db.versions(&request_id)?.len() > 1 {
            return Ok(tr!("{own} version {version_id}", own, version_id));
        }
    }
    Ok(own)
}

fn name(view: &MergeView, record: Ref) -> Result<String> {
    let record = view.sides().in_store(record).whole();
    if batch::index(record).is_none() {
        return label::short(view.db, record);
    }
    if let Some(member) = record.to::<PersonInOrganization>() {
        return name(view, view.entity(member)?.concerned_person.into());
    }
    let values = view.values(record)?;
    Ok(match record.kind {
        Kind::Person => view.entity(Id::<Person>::new(record.instance))?.name(),
        Kind::Organization | Kind::Class => values[1].text().unwrap_or_default().to_owned(),
        kind => id_or_name(kind, &values).to_owned(),
    })
}

fn what(view: &MergeView, at: usize, pair: &SlotPair) -> Result<String> {
    let kind = view.batch.nodes[at].kind;
    let slot = pair.ours.as_ref().or(pair.theirs.as_ref());
    Ok(match (pair.slot_kind, slot) {
        (SlotKind::Attribute(index), _) => match kind.definition().attributes[index].name {
            "chosen_method" => tr!("job plan").into(),
            "required_quantity" => tr!("quantity").into(),
            "request_id" => tr!("id").into(),
            "version_id" => tr!("version").into(),
            name => language::word(&name.replace('_', " ")).into(),
        },
        (SlotKind::Subtype, _) => {
            if kind == Kind::Activity { tr!("order") } else { tr!("item") }.into()
        }
        (SlotKind::Answer, _) => tr!("request").into(),
        (SlotKind::WorkDone, _) => tr!("work done").into(),
        (SlotKind::History, _) if pair.kind == Kind::Booking => tr!("booked hours").into(),
        (SlotKind::History, _) => if pair.is_status() { tr!("status") } else { tr!("note") }.into(),
        (_, Some(slot)) if let Some(at) = slots::fact_name_attribute(pair.kind) => {
            view.values(slot.claims[0].fact)?[at].text().unwrap_or_default().into()
        }
        (_, _) if pair.kind == Kind::Failure => tr!("failure").into(),
        (_, slot) => slot.map(|slot| describe_topic(&slot.topic)).unwrap_or_default(),
    })
}

fn values(view: &MergeView, at: usize, pair: &SlotPair) -> Result<DisputedValues> {
    let theirs = view.theirs(at);
    let value = |record: Ref, slot: &Option<Slot>| match slot {
        Some(slot) => value(view, record, slot),
        None => Ok(String::new()),
    };
    Ok(DisputedValues {
        here: value(view.sides().in_store(theirs), &pair.ours)?,
        in_file: value(theirs, &pair.theirs)?,
    })
}

fn value(view: &MergeView, record: Ref, slot: &Slot) -> Result<String> {
    let mut words = Vec::new();
    match slot.slot_kind {
        SlotKind::Attribute(index) => add_value(view, &view.values(record)?[index], &mut words)?,
        SlotKind::Subtype | SlotKind::Answer => {
            for &target in &slot.targets {
                words.push(name(view, target)?);
            }
        }
        SlotKind::WorkDone => {
            for actual in slot.claims.iter().filter_map(|claim| claim.target) {
                // List the resources used before the date, whatever order they were written in.
                let mut facts = view.facts_about(actual, None)?;
                facts.sort_by_key(|(fact, _)| fact.kind);
                facts.into_iter().try_for_each(|(fact, _)| add_instance(view, fact, &mut words))?;
            }
        }
        SlotKind::Single | SlotKind::Element | SlotKind::History => {
            for claim in &slot.claims {
                match (claim.member, claim.target) {
                    (Some(member), _) => words.push(name(view, member)?),
                    (None, Some(class))
                        if class.kind == Kind::Class && claim.topic.role() == PRIORITY =>
                    {
                        add_value(view, &view.values(class)?[Class::id], &mut words)?;
                    }
                    _ => add_instance(view, claim.fact, &mut words)?,
                }
            }
        }
    }
    Ok(words.iter().filter(|word| !word.is_empty()).join(", "))
}

fn add_value(view: &MergeView, value: &Value, words: &mut Vec<String>) -> Result<()> {
    match value {
        Value::Text(text) => words.push(text.clone()),
        Value::Boolean(truth) => words.push(if *truth { tr!("yes") } else { tr!("no") }.into()),
        Value::Ref(target) => add_instance(view, *target, words)?,
        Value::List(members) => {
            members.iter().try_for_each(|member| add_value(view, member, words))?
        }
        Value::Absent | Value::Integer(_) | Value::Real(_) => {}
    }
    Ok(())
}

/// Appends the words for a fact or a value, including the values that it owns and the facts about it.
fn add_instance(view: &MergeView, instance: Ref, words: &mut Vec<String>) -> Result<()> {
    let values = view.values(instance)?;
    match (instance.kind, &values[..]) {
        (Kind::CalendarDate | Kind::DateTime, _) => {
            words.push(view.moment(instance.try_into()?)?.to_the_minute())
        }
        (
            Kind::ValueWithUnit | Kind::NumericalItemWithUnit,
            [.., Value::Ref(unit), Value::Real(amount)],
        ) => {
            words.push(Quantity { amount: *amount, unit: name(view, *unit)? }.to_string());
        }
        // The class of a note or a status has its kind as its name, and the text as its description.
        (Kind::Class, [Value::Text(id), name, description]) if Class::is_carrier_id(id) => {
            add_value(view, if name.text() == Some(id) { description } else { name }, words)?;
        }
        (Kind::Booking, [_, person, day, hours, ..]) => {
            [person, day, hours].into_iter().try_for_each(|it| add_value(view, it, words))?
        }
        (Kind::CheckLine, _) => {
            words.push(view.entity(Id::<CheckLine>::new(instance.instance))?.in_words())
        }
        (Kind::Representation, _) => add_value(view, &values[Representation::items], words)?,
        (Kind::ActivityProperty, _) => add_facts_about(view, instance, words)?,
        (kind, _) if kind.is_record() => words.push(name(view, instance)?),
        (kind, _) => {
            for (index, attribute) in kind.definition().attributes.iter().enumerate() {
                if Some(index) != kind.subject() && attribute.name != "role" {
                    add_value(view, &values[index], words)?;
                }
            }
            add_facts_about(view, instance, words)?;
        }
    }
    Ok(())
}

fn add_facts_about(view: &MergeView, subject: Ref, words: &mut Vec<String>) -> Result<()> {
    view.facts_about(subject, None)?
        .into_iter()
        .try_for_each(|(fact, _)| add_instance(view, fact, words))
}
