//! Converts a file's units of time to those of this program, in which a day is a working day and not 24 hours.

use std::collections::HashSet;

use super::prune::kept_nodes;
use super::reading::{InstanceUse, ReadState};
use crate::exchange::merge::batch::{self, Batch};
use crate::exchange::merge::partner::Sender;
use crate::language::tr;
use crate::model::arm::{Kind, Unit, UnitFactor, ValueWithUnit};
use crate::model::entity::{Entity, Ref, Value};
use crate::model::quantity::{DAY, HOUR, hours_in};
use crate::model::text::rounded;

pub const SECONDS_IN_HOUR: f64 = 3600.0;

/// The conversion factor of a unit: one `unit` equals `value`, in `in_unit`. Each field is the index of a node.
#[derive(Clone, Copy)]
struct Factor {
    node: usize,
    unit: usize,
    value: usize,
    in_unit: usize,
}

/// Drops the conversion factors of the time units that the program knows. If a factor differs from the program's, as
/// for a day of 24 hours, the amounts in that unit are first converted to hours.
pub fn reconcile(reading: &mut ReadState) {
    let factors = factors(&reading.batch);
    let mut dropped = Vec::new();
    for &factor in &factors {
        let name = unit_name(&reading.batch, factor.unit).to_owned();
        let Some(known) = hours_in(&name) else { continue };
        let Some(stated) = stated_hours(&reading.batch, &factors, factor) else { continue };
        // Release 0.1 wrote its working day as 24 hours.
        let is_old_day = name == DAY && reading.provenance.sender == Sender::FirstRelease;
        if (stated / known - 1.0).abs() > 1e-6 && !is_old_day {
            convert_to_hours(reading, factor.unit, stated);
            let (stated, known) = (rounded(stated), rounded(known));
            let warning = tr!(
                "has a “{name}” of {stated} h, which here is {known} h; amounts in it were turned into hours",
                name,
                stated,
                known
            );
            reading.warn(reading.origin(factor.unit), &warning);
        }
        dropped.push(factor);
    }
    for factor in &dropped {
        reading.batch.nodes[factor.node].is_left_out = true;
    }
    absorb_unless_used(reading, dropped.iter().map(|factor| factor.value).collect());
    let defining = std::mem::take(&mut reading.defining_units);
    absorb_unless_used(reading, dropped.iter().map(|it| it.in_unit).chain(defining).collect());
}

fn target(value: &Value) -> Option<usize> {
    batch::index(value.refs().next()?)
}

fn factors(batch: &Batch) -> Vec<Factor> {
    let factor = |node: usize| {
        let values = &batch.nodes[node].values;
        let value = target(&values[UnitFactor::conversion_factor])?;
        let in_unit = target(&batch.nodes[value].values[ValueWithUnit::unit])?;
        Some(Factor { node, unit: target(&values[UnitFactor::unit])?, value, in_unit })
    };
    let nodes = kept_nodes(batch).filter(|(_, node)| node.kind == Kind::UnitFactor);
    nodes.filter_map(|(at, _)| factor(at)).collect()
}

fn unit_name(batch: &Batch, unit: usize) -> &str {
    batch.nodes[unit].values[Unit::name].text().unwrap_or_default()
}

/// The length of a unit in hours, according to the file's chain of conversion factors. Returns None if the chain is
/// circular or does not end in a unit of time.
fn stated_hours(batch: &Batch, factors: &[Factor], mut factor: Factor) -> Option<f64> {
    const LONGEST_CHAIN: usize = 8;
    let mut amount = 1.0;
    for _ in 0..LONGEST_CHAIN {
        let Value::Real(step) = batch.nodes[factor.value].values[ValueWithUnit::value_component]
        else {
            return None;
        };
        amount *= step;
        match factors.iter().find(|next| next.unit == factor.in_unit) {
            Some(&next) => factor = next,
            None => return Some(amount * hours_in(unit_name(batch, factor.in_unit))?),
        }
    }
    None
}

fn convert_to_hours(reading: &mut ReadState, unit: usize, hours_each: f64) {
    let old = Value::Ref(batch::local(Kind::Unit, unit));
    let hour = hour_unit(reading, unit);
    for node in reading.batch.nodes.iter_mut().filter(|node| !node.is_left_out) {
        if matches!(node.kind, Kind::ValueWithUnit | Kind::NumericalItemWithUnit)
            && let [.., in_unit, Value::Real(amount)] = &mut node.values[..]
            && *in_unit == old
        {
            *in_unit = Value::Ref(hour);
            *amount *= hours_each;
        }
    }
}

/// The batch's unit "hour", other than the one at `except`. One is added if there is none.
fn hour_unit(reading: &mut ReadState, except: usize) -> Ref {
    let is_hour = |&(at, node): &(usize, &batch::Node)| {
        at != except && node.kind == Kind::Unit && node.values[Unit::name].text() == Some(HOUR)
    };
    if let Some((at, _)) = kept_nodes(&reading.batch).find(is_hour) {
        return batch::local(Kind::Unit, at);
    }
    let values = Unit { name: HOUR.into(), si_unit: false }.into_values();
    let hour = reading.add(reading.origin(except), Kind::Unit, values);
    if let Some(node) = reading.batch.node_mut(hour) {
        node.subtype = Some(Box::new((Kind::TimeUnit, Vec::new())));
    }
    hour
}

/// Leaves these nodes out of the batch unless another node refers to them. They are not reported as left out.
fn absorb_unless_used(reading: &mut ReadState, mut nodes: HashSet<usize>) {
    if nodes.is_empty() {
        return;
    }
    for (_, node) in kept_nodes(&reading.batch) {
        let may_use = node
            .kind
            .definition()
            .attributes
            .iter()
            .zip(&node.values)
            .filter(|(it, _)| matches!(it.shape.targets(), [Kind::Unit | Kind::ValueWithUnit]));
        for used in may_use.filter_map(|(_, value)| target(value)) {
            nodes.remove(&used);
        }
    }
    for node in nodes {
        reading.batch.nodes[node].is_left_out = true;
        let origin = reading.origin(node);
        if reading.instance_uses[origin] == InstanceUse::Node(node as u32) {
            reading.absorb_whole(origin);
        }
    }
}
