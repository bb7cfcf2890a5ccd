//! Tracks the parts of a file that the readers have not imported.
//!
//! Every attribute of every instance starts as unread. It stays unread unless a reader uses it or accepts it as
//! carrying no information. So anything that a reader overlooks is reported, and no list of unsupported data is needed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::reading::{InstanceUse, ReadState};
use crate::language::tr;
use crate::part21::Parameter;

/// For each instance, a bit for each of its parameters in the order of the file, which is set while
/// that parameter is unread. Several threads may read at once.
pub struct Unread(Vec<AtomicU32>);

/// This bit is set until a reader has handled the instance's subtype. If it stays set, a lost subtype is reported.
const SUBTYPE: u32 = 1 << 31;
/// No entity has this many attributes. Any further parameters share the last bit.
const MOST_PARAMETERS: usize = 31;

fn bit(position: usize) -> u32 {
    1 << position.min(MOST_PARAMETERS - 1)
}

/// Whether a parameter carries no information, so that dropping it loses nothing.
pub fn is_blank(parameter: &Parameter) -> bool {
    match parameter {
        Parameter::Absent | Parameter::Derived => true,
        Parameter::Text(text) => ["", "/IGNORE", "/NULL"].contains(&text.trim()),
        Parameter::List(members) => members.is_empty(),
        _ => false,
    }
}

impl Unread {
    pub fn new(instances: usize) -> Self {
        Self((0..instances).map(|_| AtomicU32::new(u32::MAX)).collect())
    }

    /// Marks the blank and missing parameters of an instance as read. Once the other parameters are read too, the
    /// instance need not be parsed again for the report.
    pub fn open(&self, instance: usize, parameters: &[Parameter]) {
        let filled = parameters.iter().enumerate().filter(|(_, parameter)| !is_blank(parameter));
        let bits = filled.fold(SUBTYPE, |bits, (position, _)| bits | bit(position));
        self.0[instance].fetch_and(bits, Relaxed);
    }

    pub fn read_parameter(&self, instance: usize, position: usize) {
        self.0[instance].fetch_and(!bit(position), Relaxed);
    }

    pub fn read_all_parameters(&self, instance: usize) {
        self.0[instance].fetch_and(SUBTYPE, Relaxed);
    }

    pub fn read_subtype(&self, instance: usize) {
        self.0[instance].fetch_and(!SUBTYPE, Relaxed);
    }

    fn bits(&self, instance: usize) -> u32 {
        self.0[instance].load(Relaxed)
    }
}

/// Counts everything that is not imported: whole instances under the name of their entity, attributes as
/// `ENTITY.attribute`, and instances that are imported as a supertype as `ENTITY as SUPERTYPE`.
pub fn count_left_out(reading: &ReadState) -> BTreeMap<String, usize> {
    let document = reading.document;
    let mut left_out = reading.lost_attributes.clone();
    let mut whole_instances = vec![0; document.entities.len()];
    let narrower: Vec<_> = document.entities.iter().map(|it| reading.narrower_parts(it)).collect();
    for (instance, outcome) in reading.instance_uses.iter().enumerate() {
        let Some(entity) = document.entity(instance) else { continue };
        let is_left_out = match *outcome {
            InstanceUse::LeftOut => true,
            InstanceUse::Absorbed => false,
            InstanceUse::Node(index) => reading.batch.nodes[index as usize].is_left_out,
        };
        if is_left_out {
            whole_instances[entity] += 1;
            continue;
        }
        let unread = reading.unread.bits(instance);
        if unread & SUBTYPE != 0 {
            for part in &narrower[entity] {
                let name = tr!(
                    "{part} as {entity}",
                    part,
                    entity = reading.entity(instance).to_uppercase()
                );
                *left_out.entry(name).or_default() += 1;
            }
        }
        if unread & !SUBTYPE != 0 {
            for name in unread_attributes(reading, instance, unread) {
                *left_out.entry(name).or_default() += 1;
            }
        }
    }
    let names = document.entities.iter().map(|entity| entity.to_uppercase());
    left_out.extend(names.zip(whole_instances).filter(|(_, count)| *count > 0));
    left_out
}

fn unread_attributes(reading: &ReadState, instance: usize, unread: u32) -> Vec<String> {
    let known = reading.unchecked_parameters(instance);
    let mut names = Vec::new();
    let mut position = 0;
    for (entity, parameters) in reading.document.parts(instance) {
        for (number, parameter) in (1..).zip(&parameters) {
            if unread & bit(position) != 0 && !is_blank(parameter) {
                let attribute = known.name_at(position).map_or(number.to_string(), str::to_owned);
                names.push(format!("{}.{attribute}", entity.to_uppercase()));
            }
            position += 1;
        }
    }
    names
}
