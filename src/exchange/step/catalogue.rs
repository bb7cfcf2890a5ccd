//! The entities of a schema that we read, and how to tell one in a file.

use std::collections::HashMap;

#[derive(Default)]
pub struct Catalogue(HashMap<&'static str, Known>);

#[derive(Debug, Clone, Copy)]
pub struct Known {
    /// The entity that it is read as: its own name, or that of a supertype.
    pub name: &'static str,
    parent: Option<&'static str>,
    /// How many attributes that entity has, inherited ones included.
    pub attributes: usize,
    /// A subtype that we only know by name may add attributes of its own.
    pub may_have_more: bool,
}

impl Catalogue {
    pub fn add(&mut self, name: &'static str, parent: Option<&'static str>, attributes: usize) {
        self.0.insert(name, Known { name, parent, attributes, may_have_more: false });
    }

    /// Adds lines of the form `entity count [< supertype]` and `entity: subtype subtype…`, or with
    /// `=` for other names of the very same entity.
    pub fn add_table(&mut self, table: &'static str) {
        for line in table.split(';') {
            let mut words = line.split_whitespace();
            let (Some(name), Some(second)) = (words.next(), words.next()) else { continue };
            match (second.parse(), self.0.get(name).copied()) {
                (Ok(attributes), _) => self.add(name, words.nth(1), attributes),
                (_, Some(known)) => self.0.extend(
                    words.map(|other| (other, Known { may_have_more: second == ":", ..known })),
                ),
                (_, None) => {}
            }
        }
    }

    /// What an entity of a file is to us. Of the parts of a complex one, the most specific decides.
    pub fn identify(&self, entity: &str) -> Option<Known> {
        let parts = entity.split(' ').filter_map(|part| self.0.get(part));
        parts.max_by_key(|known| (self.lineage(known).len(), !known.may_have_more)).copied()
    }

    /// The entity and its supertypes, in the order in which their attributes are written.
    pub fn lineage(&self, known: &Known) -> Vec<&'static str> {
        let parents = std::iter::successors(known.parent, |parent| self.0.get(parent)?.parent);
        let mut lineage: Vec<_> = [known.name].into_iter().chain(parents).collect();
        lineage.reverse();
        lineage
    }
}
