//! The parameters of an instance in a file, accessed by the attribute names in the catalogue.
//!
//! `get` and indexing do not mark a parameter as read, so the parameter is still reported as left out. The `take`,
//! `follow` and `accept` methods mark it as read.

use std::ops::Index;

use super::unread::Unread;
use crate::part21::Parameter;

pub struct Parameters<'a> {
    instance: usize,
    unread: &'a Unread,
    names: &'a [&'static str],
    /// Until `ReadState::check_count` has run, there may be more or fewer values than names.
    values: Vec<Parameter<'a>>,
    /// For a complex instance, the position of each value among the parameters of all its parts.
    positions: Option<Vec<usize>>,
}

impl<'a> Parameters<'a> {
    pub fn new(
        instance: usize,
        unread: &'a Unread,
        names: &'a [&'static str],
        values: Vec<Parameter<'a>>,
        positions: Option<Vec<usize>>,
    ) -> Self {
        Self { instance, unread, names, values, positions }
    }

    /// All the parameters. Does not mark them as read.
    pub fn all(&self) -> &[Parameter<'a>] {
        &self.values
    }

    /// Drops the parameters for which the entity has no attribute, without marking them as read.
    pub fn truncate(&mut self) {
        self.values.truncate(self.names.len());
    }

    /// Returns None if the entity has no such attribute, or the file gives too few parameters.
    pub fn get(&self, attribute: &str) -> Option<&Parameter<'a>> {
        self.values.get(self.index_of(attribute)?)
    }

    /// Moves a parameter out, and leaves `$` in its place.
    pub fn take(&mut self, attribute: &str) -> Parameter<'a> {
        self.replace(attribute, Parameter::Absent)
    }

    /// Moves several parameters out, and returns them in the order asked for.
    pub fn take_all(&mut self, attributes: &[&str]) -> Vec<Parameter<'a>> {
        attributes.iter().map(|attribute| self.take(attribute)).collect()
    }

    /// Moves out the last parameter, even if the entity has no attribute for it.
    pub fn take_last(&mut self) -> Option<Parameter<'a>> {
        let last = self.values.pop()?;
        self.mark_read(self.values.len());
        Some(last)
    }

    pub fn into_values(self) -> Vec<Parameter<'a>> {
        (0..self.values.len()).for_each(|index| self.mark_read(index));
        self.values
    }

    /// Puts a new parameter in the place of one that the file gives, and returns the old one.
    pub fn replace(&mut self, attribute: &str, new: Parameter<'a>) -> Parameter<'a> {
        self.accept(attribute);
        match self.index_of(attribute).and_then(|index| self.values.get_mut(index)) {
            Some(old) => std::mem::replace(old, new),
            None => Parameter::Absent,
        }
    }

    /// Marks a reference as read and returns it. The instance that it refers to must be marked separately.
    pub fn follow(&self, attribute: &str) -> &Parameter<'a> {
        self.accept(attribute);
        &self[attribute]
    }

    /// Marks a parameter as read, because its information is kept in some other way.
    pub fn accept(&self, attribute: &str) {
        debug_assert!(self.names.contains(&attribute), "no {attribute} in {:?}", self.names);
        if let Some(index) = self.index_of(attribute).filter(|&index| index < self.values.len()) {
            self.mark_read(index);
        }
    }

    /// Marks a text as read if it is one of `words`, the fixed texts that the mapping uses for this attribute.
    pub fn accept_words(&self, attribute: &str, words: &[&str]) {
        let text = self.get(attribute).and_then(Parameter::as_text);
        if text.is_some_and(|text| words.iter().any(|word| word.eq_ignore_ascii_case(text))) {
            self.accept(attribute);
        }
    }

    /// Marks an id as read if it is a plain number. MIM requires ids for links and roles but the ARM has none, so
    /// programs that write MIM fill in a counter.
    pub fn accept_counter(&self, attribute: &str) {
        let text = self.get(attribute).and_then(Parameter::as_text);
        if text.is_some_and(|text| text.bytes().all(|byte| byte.is_ascii_digit())) {
            self.accept(attribute);
        }
    }

    /// The attribute name of the parameter at this position in the file.
    pub fn name_at(&self, position: usize) -> Option<&'static str> {
        let index = match &self.positions {
            Some(positions) => positions.iter().position(|&known| known == position)?,
            None => position,
        };
        self.names.get(index).copied()
    }

    fn mark_read(&self, index: usize) {
        let position = self.positions.as_ref().map_or(index, |positions| positions[index]);
        self.unread.read_parameter(self.instance, position);
    }

    fn index_of(&self, attribute: &str) -> Option<usize> {
        self.names.iter().position(|name| *name == attribute)
    }
}

/// The entity must have the attribute. If the file gives too few parameters, the result is `$`.
impl<'a> Index<&str> for Parameters<'a> {
    type Output = Parameter<'a>;

    fn index(&self, attribute: &str) -> &Parameter<'a> {
        debug_assert!(self.names.contains(&attribute), "no {attribute} in {:?}", self.names);
        self.get(attribute).unwrap_or(&Parameter::Absent)
    }
}
