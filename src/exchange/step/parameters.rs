//! The parameters of an instance in a file, reached by the names that the catalogue gives them.

use std::ops::Index;

use crate::part21::Parameter;

pub struct Parameters<'a> {
    names: &'a [&'static str],
    /// Until their count has been checked, there may be more or fewer of these than there are names.
    pub values: Vec<Parameter<'a>>,
}

impl<'a> Parameters<'a> {
    pub fn new(names: &'a [&'static str], values: Vec<Parameter<'a>>) -> Self {
        Self { names, values }
    }

    /// Returns None if the entity has no such attribute, or the file gives too few parameters.
    pub fn get(&self, attribute: &str) -> Option<&Parameter<'a>> {
        self.values.get(self.position(attribute)?)
    }

    /// Moves a parameter out, and leaves `$` in its place.
    pub fn take(&mut self, attribute: &str) -> Parameter<'a> {
        self.replace(attribute, Parameter::Absent)
    }

    /// Moves several parameters out, and returns them in the order asked for.
    pub fn take_all(&mut self, attributes: &[&str]) -> Vec<Parameter<'a>> {
        attributes.iter().map(|attribute| self.take(attribute)).collect()
    }

    /// Puts a new parameter in the place of one that the file gives, and returns the old one.
    pub fn replace(&mut self, attribute: &str, new: Parameter<'a>) -> Parameter<'a> {
        debug_assert!(self.names.contains(&attribute), "no {attribute} in {:?}", self.names);
        match self.position(attribute).and_then(|index| self.values.get_mut(index)) {
            Some(old) => std::mem::replace(old, new),
            None => Parameter::Absent,
        }
    }

    fn position(&self, attribute: &str) -> Option<usize> {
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
