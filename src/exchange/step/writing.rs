//! The state of writing one file, which the writers of both schemas share.
//!
//! An instance of the store keeps its number in the file. Other instances get numbers above all those of the store.

use std::collections::HashMap;
use std::io::Write;

use super::stored::{StoredInstance, number};
use crate::error::Result;
use crate::model::arm::{Schema, ValueWithUnit};
use crate::model::entity::{Id, Ref};
use crate::part21::{Parameter, Writer};
use crate::store::{Db, Selection};

pub struct StepOutput<'a, W: Write> {
    pub db: &'a Db,
    pub selection: &'a Selection,
    pub schema: Schema,
    pub writer: Writer<W>,
    /// The quantity of hours of the booking that is being written. It is held here because it is not in the store.
    pub current_booking_hours: Option<(Id<ValueWithUnit>, ValueWithUnit)>,
    /// A number above all those of the store. `first_free + n` is reserved for the companion of instance `n`.
    first_free: u64,
    last_number: u64,
    /// The numbers of the instances that are written only once, such as roles, by their content.
    shared: HashMap<String, u64>,
}

impl<'a, W: Write> StepOutput<'a, W> {
    pub fn new(
        db: &'a Db,
        selection: &'a Selection,
        schema: Schema,
        writer: Writer<W>,
    ) -> Result<Self> {
        let first_free = db.next_instance()?.0.unsigned_abs();
        let (last_number, shared) = (first_free * 2, HashMap::new());
        Ok(Self {
            db,
            selection,
            schema,
            writer,
            current_booking_hours: None,
            first_free,
            last_number,
            shared,
        })
    }

    pub fn write_instance(&mut self, instance: StoredInstance) -> Result<()> {
        match self.schema {
            Schema::Arm => super::arm::write_instance(self, instance),
            Schema::Mim => self.write_as_mim(instance),
        }
    }

    /// Writes an instance that has no number of its own, and returns a reference to it.
    pub fn add(&mut self, entity: &str, parameters: &[Parameter]) -> Result<Parameter<'static>> {
        let number = self.new_number();
        self.writer.instance(number, entity, parameters)?;
        Ok(Parameter::Ref(number))
    }

    pub fn new_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    /// Like `add`, but refers to an earlier instance with the same content if there is one.
    pub fn add_shared(
        &mut self,
        entity: &str,
        parameters: &[Parameter],
    ) -> Result<Parameter<'static>> {
        let mut key = entity.to_owned();
        for parameter in parameters {
            key.push('\0');
            match parameter {
                Parameter::Text(text) => key += text,
                other => key += &format!("\0{other:?}"),
            }
        }
        if !self.shared.contains_key(&key) {
            self.add(entity, parameters)?;
            self.shared.insert(key.clone(), self.last_number);
        }
        Ok(Parameter::Ref(self.shared[&key]))
    }

    /// The number reserved for an ARM instance's companion, which is a second MIM instance that it may need. The number
    /// can be referred to before the companion is written.
    pub fn companion_number(&self, of: Ref) -> u64 {
        if number(of) < self.first_free { self.first_free + number(of) } else { number(of) + 1 }
    }
}
